"""The names of one kind of thing. They match in any letter case and keep their first spelling."""

import re
from collections.abc import Iterable, Iterator

from acei.files.document import Document, Location
from acei.files.problems import did_you_mean, quote

NAME = re.compile(r"[A-Za-z0-9_]{1,64}")
STATION_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_-]{0,63}")
NAME_HINT = "a name is up to 64 letters, digits and _"
_MOST_HINTS = 50


class Names:
    def __init__(self, document: Document, noun: str) -> None:
        self.noun = noun
        self.locations: dict[str, Location] = {}
        self._document = document
        self._spelt: dict[str, str] = {}

    @classmethod
    def of(cls, document: Document, noun: str, known: Iterable[str]) -> "Names":
        """Names that are already checked, to resolve references against."""
        names = cls(document, noun)
        names.locations = dict.fromkeys(known, ())
        names._spelt = {name.lower(): name for name in names.locations}
        return names

    def __iter__(self) -> Iterator[str]:
        return iter(self.locations)

    def find(self, name: str) -> str | None:
        return self._spelt.get(name.lower())

    def mention(self, name: str, location: Location) -> str:
        """The name's spelling. Its first mention brings it into being."""
        if known := self.find(name):
            return known
        if name and not NAME.fullmatch(name):
            self._document.report(location, f"{quote(name)} cannot name a {self.noun}", NAME_HINT)
        self._spelt[name.lower()] = name
        self.locations[name] = location
        return name

    def declare(self, name: str, location: Location, *rivals: "Names") -> None:
        """Add a name that neither these names nor `rivals` may have yet."""
        for names in (self, *rivals):
            if known := names.find(name):
                line = self._document.line(*names.locations[known])
                message = f"{quote(name)} is already the name of a {names.noun}, on line {line}"
                self._document.report(location, message, "names match in any case; rename one")
        self.mention(name, location)

    def resolve(self, name: str, location: Location, hint: str) -> str | None:
        """The spelling of a name that must exist."""
        known = self.find(name)
        if known is None and name:
            message = f"there is no {self.noun} {quote(name)}"
            self._document.report(location, message, self.guess(name) or hint)
        return known

    def guess(self, name: str) -> str:
        return did_you_mean(name, self) if len(self._document.problems) < _MOST_HINTS else ""
