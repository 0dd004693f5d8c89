"""Finds the tag that someone asks about, as in `why S1`, `why deviatoio 01` or `why S1 S3`."""

from collections.abc import Mapping

from acei.files.problems import did_you_mean, quote
from acei.interlocking.grammar import lever_names
from acei.interlocking.route_names import RouteNames
from acei.interlocking.tags import Tag
from acei.interlocking.vocabulary import KIND_WORDS, SHUNT_VERBS, words_of
from acei.station.model import Station
from acei.station.routes import Route

# What a question about a whole element is about: the tag that shows it held restrictive.
_MAIN_SIGNALS = {
    "signal": ("proceed", "aspect"),
    "point": ("locked",),
    "derailer": ("locked",),
    "section": ("locked",),
    "route": ("state",),
    "crossing": ("keep_open",),
    "line": ("block_clear", "announce"),
    "station": ("in_service",),
}


class UnknownTagError(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class TagNames:
    def __init__(
        self, station: Station, routes: Mapping[str, Route], tags: Mapping[str, Tag]
    ) -> None:
        self._tags = {name.lower(): tag for name, tag in tags.items()}
        self._routes = RouteNames(station, routes)
        self._levers = {name.lower(): lever for name, lever in lever_names(station).items()}

    def exactly(self, name: str) -> Tag:
        """The tag of that name, in any letter case."""
        if tag := self._tags.get(name.strip().lower()):
            return tag
        hint = self._hint(name.strip())
        raise UnknownTagError(f"there is no tag {quote(name)}" + (hint and f"; {hint}"))

    def meant(self, text: str) -> Tag:
        """A tag, or the main tag of an element. The kind may be left out, or be in Italian."""
        if tag := self._tags.get(text.strip().lower()):
            return tag
        found = self._candidates(text)
        if len(found) > 1:
            names = ", ".join(f"{tag.kind}.{tag.element}" for tag in found)
            raise UnknownTagError(f"{quote(text.strip())} names more than one thing: {names}")
        return found[0] if found else self.exactly(text)

    def _candidates(self, text: str) -> list[Tag]:
        words = _words(text)
        if words in (["station"], ["stazione"]):
            return self._of_kind("station", [])
        if len(words) > 1 and (kind := KIND_WORDS.get(words[0])):
            kinds = ("point", "derailer") if kind == "point" else (kind,)
            shunt = words[0] in SHUNT_VERBS
            if found := [tag for kind in kinds for tag in self._of_kind(kind, words[1:], shunt)]:
                return found
        return [tag for kind in _MAIN_SIGNALS for tag in self._of_kind(kind, words) if words]

    def _of_kind(self, kind: str, words: list[str], shunt: bool = False) -> list[Tag]:
        """`words` are an element's name, and perhaps one of its signals."""
        readings = [(words, signal) for signal in _MAIN_SIGNALS[kind]]
        readings += [(words[:-1], signal) for signal in words[-1:]]
        for name, signal in readings:
            typed = " ".join(name)
            elements = [typed]
            if kind == "route":
                elements = [self._routes.find(name, shunt) or ""]
            elif kind in ("point", "derailer"):
                elements.append(self._levers.get(typed, ""))
            for element in elements:
                if tag := self._tags.get(".".join(filter(None, (kind, element.lower(), signal)))):
                    return [tag]
        return []

    def _hint(self, name: str) -> str:
        """A tag of the element that was named, or else an element with a name like it."""
        words = _words(name)
        kind = KIND_WORDS.get(words[0], "") if len(words) > 1 else ""
        for text in (name, name.rpartition(".")[0]):
            for main in self._candidates(text)[:1]:
                if text == name:
                    return f"did you mean {main.name}?"
                own = {
                    tag.signal: tag.name
                    for tag in self._tags.values()
                    if (tag.kind, tag.element) == (main.kind, main.element)
                }
                close = did_you_mean(words[-1], own)
                return did_you_mean(name, own.values()) if close else f"it has {', '.join(own)}"
        if kind == "route":
            return self._routes.hint(words[1:])
        if not kind and "." not in name and len(name.replace("-", " ").split()) > 1:
            return self._routes.hint(words)
        others = [t for t in self._tags.values() if t.kind != "route" and kind in ("", t.kind)]
        if name.count(".") > 1 or name.lower().startswith("stat"):
            return did_you_mean(name, [tag.name for tag in others])
        return did_you_mean("".join(words[-1:]), [tag.element for tag in others if tag.element])


def _words(text: str) -> list[str]:
    return words_of(text.lower().replace("c.d.b.", "cdb ").replace(".", " "))
