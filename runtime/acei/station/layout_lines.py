"""Reads the station file's `layout` entries into stretches of track."""

from typing import cast, get_args

from acei.files.document import Document, Location
from acei.files.problems import quote
from acei.files.words import choice_of
from acei.station.compounds import inner_ends
from acei.station.model import Compound
from acei.station.names import NAME, NAME_HINT, Names
from acei.station.schema import StationFile
from acei.station.track import End, Item, Leg, Place, Stretch

_END_HINT = "an end is a point's leg such as 01.toe, or is listed under lines or buffers"


class Layout:
    """The stretches, and the names of everything on them. `sound` says that they join up."""

    def __init__(
        self, document: Document, file: StationFile, compounds: dict[str, Compound]
    ) -> None:
        self._document = document
        self._compounds = {name.lower(): compound for name, compound in compounds.items()}
        self._compound_of = {half: c for c in compounds.values() for half in c.points}
        self._distant = {name for name, entry in file.signals.items() if entry.kind == "distant"}
        self.distants: dict[str, Place] = {}
        self.points = Names(document, "point")
        self.derailers = Names(document, "derailer")
        self.lines = Names(document, "line")
        self.buffers = Names(document, "buffer")
        self.signals = Names(document, "signal")
        self.sections = Names(document, "section")
        self._placed: dict[End | tuple[str, str], Location] = {}
        before = len(document.problems)
        self._declare(file)
        read = [self._stretch(text, n) for n, text in enumerate(file.layout)]
        for left, right in map(inner_ends, compounds.values()):
            self._placed[left] = self._placed[right] = ("points", left.name)
            read.append(Stretch(left, (), right))
        self._find_unplaced()
        self.stretches = [stretch for stretch in read if stretch]
        self.sound = len(document.problems) == before and bool(file.layout) and all(read)
        self._warn_of_namesakes()

    def _declare(self, file: StationFile) -> None:
        for name in file.points:
            self.points.declare(name, ("points", name))
        for name in file.derailers:
            self.derailers.declare(name, ("derailers", name), self.points)
        for name in file.lines:
            self.lines.declare(name, ("lines", name))
        for number, name in enumerate(file.buffers):
            if name:
                self.buffers.declare(name, ("buffers", number), self.lines)
        for name in file.signals:
            self.signals.declare(name, ("signals", name), self.lines, self.buffers)
        for name in file.sections:
            self.sections.declare(name, ("sections", name), self.derailers)
        for key, entries in (("points", file.points), ("derailers", file.derailers)):
            for name, entry in entries.items():
                if self.derailers.find(entry.section):
                    message = f"{quote(entry.section)} is a derailer, not a section"
                    self._document.report((key, name, "section"), message, "rename one")
                section = self.sections.mention(entry.section, (key, name, "section"))
                self._placed["section", section] = (key, name)

    def _stretch(self, text: str, number: int) -> Stretch | None:
        location = ("layout", number)
        words = text.split()
        if len(words) < 2:
            if text:
                message = f"layout entry {quote(text)} needs two ends"
                self._document.report(location, message, "write it as: west c1 S1> 01.toe")
            return None
        left, right = self._end(words[0], location), self._end(words[-1], location)
        items: list[Item] = []
        for item in filter(None, (self._item(word, location) for word in words[1:-1])):
            if item.kind == "signal" and item.name in self._distant:
                next_met = len(items) if item.direction > 0 else len(items) - 1
                self.distants[item.name] = Place(number, next_met, item.direction)
            else:
                items.append(item)
        return Stretch(left, tuple(items), right) if left and right else None

    def _end(self, word: str, location: Location) -> End | None:
        name, dot, leg = word.partition(".")
        if compound := dot and (self._compounds.get(name.lower()) or self._whole_of(name)):
            end = compound.legs.get(choice_of(leg, compound.legs) or "")
            end = end if name.lower() == compound.name.lower() else None
            if end is None:
                message = f"{quote(word)} is not a leg of {_noun(compound)} {compound.name}"
                legs = ", ".join(f"{compound.name}.{leg}" for leg in compound.legs)
                self._document.report(location, message, f"its legs are {legs}")
        elif dot:
            point = self.points.resolve(name or word, location, "add it under points")
            if (known := choice_of(leg, get_args(Leg))) is None:
                message = f"{quote(word)} is not a leg of a point"
                self._document.report(location, message, "the legs are toe, normal and reverse")
                return None
            end = End("point", point, cast(Leg, known)) if point else None
        elif line := self.lines.find(word):
            end = End("line", line)
        elif buffer := self.buffers.find(word):
            end = End("buffer", buffer)
        else:
            hint = self.lines.guess(word) or self.buffers.guess(word) or _END_HINT
            self._document.report(location, f"{quote(word)} cannot end a stretch", hint)
            return None
        if end:
            self._place(end, word, location)
        return end

    def _whole_of(self, point: str) -> Compound | None:
        return self._compound_of.get(self.points.find(point) or "")

    def _item(self, word: str, location: Location) -> Item | None:
        direction = 1 if word.endswith(">") else -1 if word.startswith("<") else 0
        name = word[:-1] if direction > 0 else word[1:] if direction < 0 else word
        if not NAME.fullmatch(name):
            hint = NAME_HINT
            if "<" in word or ">" in word:
                hint = "write a signal as S1> or <S1, with no space"
            elif "." in word:
                hint = "a point's leg ends a stretch; go on in a new entry"
            self._document.report(location, f"{quote(word)} cannot stand in a stretch", hint)
            return None
        if direction:
            if not self.signals.find(name):
                self.signals.declare(name, location, self.lines, self.buffers)
            item = Item("signal", self.signals.mention(name, location), direction)
        elif derailer := self.derailers.find(name):
            item = Item("derailer", derailer)
        else:
            item = Item("section", self.sections.mention(name, location))
            self._placed["section", item.name] = location
            return item
        self._place((item.kind, item.name), f"{item.kind} {item.name}", location)
        return item

    def _place(self, thing: End | tuple[str, str], words: str, location: Location) -> None:
        if thing in self._placed:
            hint = f"it is first on line {self._document.line(*self._placed[thing])}; keep one"
            self._document.report(location, f"{quote(words)} is in the layout twice", hint)
        self._placed.setdefault(thing, location)

    def _warn_of_namesakes(self) -> None:
        """Any other word in a stretch is a section, so a signal without its arrow becomes one."""
        for name, location in self.sections.locations.items():
            for names in (self.signals, self.lines, self.buffers):
                if names.find(name):
                    message = f"section {quote(name)} has the name of a {names.noun}"
                    hint = f"rename the section, or correct the entry if the {names.noun} was meant"
                    self._document.report(location, message, hint, warning=True)

    def _find_unplaced(self) -> None:
        report = self._document.report
        for point, location in self.points.locations.items():
            legs = {f"{point}.{leg}": End("point", point, leg) for leg in get_args(Leg)}
            hint = "each of a point's three legs ends one layout entry"
            if whole := self._whole_of(point):
                legs = {f"{whole.name}.{word}": end for word, end in whole.legs.items()}
                hint = f"each of a {_noun(whole)}'s four legs ends one layout entry"
            if ends := " or ".join(word for word, end in legs.items() if end not in self._placed):
                report(location, f"no stretch ends at {quote(ends)}", hint)
        placed = {thing[:2] for thing in self._placed}
        for names in (self.lines, self.buffers, self.derailers, self.signals, self.sections):
            for name, location in names.locations.items():
                if (names.noun, name) not in placed:
                    message = f"{names.noun} {quote(name)} is not in the layout"
                    report(location, message, "check its spelling there, or remove it")


def _noun(compound: Compound) -> str:
    return "three-way point" if compound.kind == "three_way" else compound.kind.replace("_", " ")
