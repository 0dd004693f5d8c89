"""Names for the station file: the source's where they serve, and otherwise its ids or new ones."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import count
from typing import TypeVar

from acei.importing.measures import pieces_under
from acei.importing.network import Element, Junction, Mark, Network, Terminal
from acei.importing.notes import Note, Topic
from acei.importing.runs import Port, Run
from acei.importing.sections import Division, Joint, Section

Thing = TypeVar("Thing", bound=Element)

_LONGEST = 32  # a longer name is a UUID or a sentence
_LETTERS = str.maketrans({"ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "ł": "l", "Ł": "L"})
_PREFIXES = {"main": "S", "both": "S", "block": "B", "shunt": "M", "distant": "D"}


def clean(text: str) -> str:
    """The nearest legal name, or nothing where too little of the text would be left."""
    letters = unicodedata.normalize("NFKD", text[:200].translate(_LETTERS))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    if any(letter.isalpha() and not letter.isascii() for letter in letters):
        return ""
    name = "_".join(re.findall(r"[A-Za-z0-9]+", letters))
    return name if len(name) <= _LONGEST else ""


class _Space:
    """Names that must differ from each other, in any letter case."""

    def __init__(self, *reserved: str) -> None:
        self.taken = {name.lower() for name in reserved}
        self._numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))

    def take(self, name: str, halves: str = "") -> bool:
        needed = {f"{name}{half}".lower() for half in ("", *halves)}
        if not name or needed & self.taken:
            return False
        self.taken |= needed
        return True

    def numbered(self, pattern: str, halves: str = "") -> str:
        names = (pattern.format(number) for number in self._numbers[pattern.lower()])
        return next(name for name in names if self.take(name, halves))


def give_names(network: Network, runs: list[Run], division: Division) -> None:
    """`runs` are in the file's order, which new names follow."""
    met = (thing for run in runs for thing in (run.left.owner, *run.marks, run.right.owner))
    things = list(dict.fromkeys(met))

    def marks(kind: str) -> list[Mark]:
        return [thing for thing in things if isinstance(thing, Mark) and thing.kind == kind]

    # `stop all` and the names of shunting routes use these two.
    places, levers = _Space("all", "m"), _Space()
    _name(network, marks("signal"), places, lambda mark: _PREFIXES[mark.role] + "{}")
    ends = [thing for thing in things if isinstance(thing, Terminal)]
    _name(network, ends, places, lambda end: "line{}" if end.kind == "line" else "stop{}")
    _name(network, [t for t in things if isinstance(t, Junction)], levers, lambda _: "{:02}")
    _name(network, marks("derailer"), levers, lambda _: "sc{}")
    roads: dict[Hashable, Mark] = {}
    for mark in marks("level_crossing"):
        roads.setdefault(mark.whole or mark, mark)
    _name(network, list(roads.values()), places, lambda _: "PL{}")
    for mark in marks("level_crossing"):
        mark.name = mark.name or roads[mark.whole].name
    others = _Space(*places.taken, *(derailer.name for derailer in marks("derailer")))
    sections = (s.section for run in runs for s in division.segments[run] if not s.is_void)
    _name_sections(network, list(dict.fromkeys(sections)), _source_names(network, division), others)


def _name(
    network: Network, things: Sequence[Thing], space: _Space, pattern: Callable[[Thing], str]
) -> None:
    halves = {t: "ab" * (isinstance(t, Junction) and t.kind != "plain") for t in things}
    choices = {t: [*t.labels, t.id] if network.ids_are_names else [*t.labels[:1]] for t in things}
    uses = Counter(name for texts in choices.values() for name in {clean(t).lower() for t in texts})
    for thing in things:
        unique = (name for name in map(clean, choices[thing]) if uses[name.lower()] == 1)
        thing.name = next((name for name in unique if space.take(name, halves[thing])), "")
    for thing in things:
        if not thing.name:
            shared = next(filter(None, map(clean, choices[thing])), "")
            thing.name = space.numbered(shared + "_{}" if shared else pattern(thing), halves[thing])
        known_as = next(iter(thing.labels), thing.id)
        if known_as and known_as != thing.name:
            told = repr(known_as[:60]) if thing.labels or network.ids_are_names else known_as
            if uses[clean(known_as).lower()] > 1 and clean(known_as):
                why = "its name is shared"
            elif clean(known_as) == thing.name:
                why = "a name is letters, digits and _"
            else:
                why = "it has no name that can be used"
            thing.note(Topic.RENAMED, why, f"{thing.name} ({told})")


def _name_sections(
    network: Network, sections: list[Section], stated: dict[Section, str], space: _Space
) -> None:
    by_stem: dict[str, list[Section]] = defaultdict(list)
    for section in sections:
        given = stated.get(section, "")
        if space.take(clean(given)):
            section.name = clean(given)
        else:
            by_stem[_stem(network, section)].append(section)
        section.labels = (given,) if given else ()
    for stem, alike in by_stem.items():
        if len(alike) == 1 and space.take(stem):
            alike[0].name = stem
    for stem, alike in by_stem.items():
        for section in alike:
            section.name = section.name or space.numbered(stem + "_{}" if stem else "t{}")
    for section in sections:
        if section.labels and section.labels[0] != section.name:
            subject = f"{section.name} ({section.labels[0][:60]!r})"
            section.note(Topic.RENAMED, "a section's name is shared or not legal", subject)


def _source_names(network: Network, division: Division) -> dict[Section, str]:
    """The source's name for each section whose limits are those that the source gives it."""
    limits: dict[str, Joint | Port] = {}
    for run, segments in division.segments.items():
        limits |= {d.id: joint for joint in division.joints[run] for d in joint.detectors}
        for segment in segments:
            joint = (segment.joints[0] or segment.joints[1]) if segment.is_void else None
            limits |= {port.owner.id: joint or port for port in segment.ports if not port.leg}
    by_limits = {}
    for section in division.sections:
        joints = [joint for segment in section.segments for joint in segment.joints if joint]
        ends = [port for segment in section.segments for port in segment.ports if not port.leg]
        by_limits[frozenset[Joint | Port | None]((*joints, *ends))] = section
    names = {}
    for ids, name in network.section_names:
        if named := by_limits.get(frozenset(map(limits.get, ids))):
            names[named] = name
        else:
            text = "sections whose stated limits are not those of any section here"
            network.notes.append(Note(Topic.IGNORED, text, name))
    return names


def _stem(network: Network, section: Section) -> str:
    """A section is called after its first point or derailer, or else the track that it is on."""
    derailers = [mark for s in section.segments for mark in s.marks if mark.kind == "derailer"]
    for lever in (*(point for s in section.segments for point in s.junctions), *derailers):
        return f"c{lever.name}" if lever.name[0].isdigit() else f"c_{lever.name}"
    metres: dict[str, float] = defaultdict(float)
    for segment in section.segments:
        for piece, length in pieces_under(segment):
            texts = (*piece.labels, piece.id * network.ids_are_names)
            metres[next(filter(None, map(clean, texts)), "")] += length
    return max(metres, key=metres.__getitem__, default="")
