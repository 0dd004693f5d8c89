"""What every format is read into: pieces of track, their joins, and things along them."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from acei.files.problems import quote
from acei.importing.notes import Note, Topic

MAX_LENGTH_M = 1_000_000

Hand = Literal["left", "right"]
Role = Literal["main", "shunt", "both", "block", "distant"]
JunctionKind = Literal["plain", "single_slip", "double_slip", "three_way"]


class SourceError(Exception):
    """The source cannot become a station. The message names the element."""

    def __init__(self, message: str, hint: str = "", line: int | None = None) -> None:
        super().__init__(message)
        self.message, self.hint, self.line = message, hint, line


@dataclass(eq=False)
class Element:
    id: str
    labels: tuple[str, ...] = ()  # what the source calls it, best first
    line: int | None = None
    name: str = ""  # in the station file
    notes: list[Note] = field(default_factory=list)

    def note(self, topic: Topic, text: str, subject: str = "") -> None:
        """Without a `subject`, the note is about this element, under the name that it gets."""
        self.notes.append(Note(topic, text, subject))

    @property
    def called(self) -> str:
        return self.name or self.id or next(iter(self.labels), "") or f"line {self.line}"


@dataclass(eq=False, kw_only=True)
class Mark(Element):
    """A thing at a distance along the track."""

    kind: Literal["signal", "detector", "derailer", "level_crossing", "diamond", "ignored"]
    at: float = 0
    direction: int = 0  # of the movements that a signal governs: +1 is towards a greater `at`
    role: Role = "main"
    counts_axles: bool = False
    whole: Hashable = None  # the same in each mark of a crossing that lies on several tracks

    def ignore(self, why: str) -> None:
        self.kind, self.notes = "ignored", [Note(Topic.IGNORED, why)]


class Spot(NamedTuple):
    """Where a drawing or map has the track at distance `at`. `y` grows downwards, or southwards."""

    at: float
    x: float
    y: float


class Speed(NamedTuple):
    start: float
    end: float
    kmh: float


@dataclass(eq=False, kw_only=True)
class Piece(Element):
    """Unbranched track. Where it is not `measured`, its length only orders what is on it."""

    length: float
    measured: bool = True
    marks: list[Mark] = field(default_factory=list)
    speeds: list[Speed] = field(default_factory=list)
    shape: list[Spot] = field(default_factory=list)

    def place(self, mark: Mark, at: float) -> Mark:
        mark.at = min(max(at, 0), self.length)
        if abs(mark.at - at) >= 0.5 and mark.kind != "ignored":
            noun = mark.kind.replace("_", " ")
            mark.note(
                Topic.MOVED, f"{noun} back to its track's end, from {abs(mark.at - at):.0f} m past"
            )
        if mark.kind == "signal" and not mark.direction:
            mark.direction = 1
            mark.note(Topic.GUESSED, "signal with no one direction faces the way its track runs")
        self.marks.append(mark)
        return mark

    def cut(self, positions: list[float]) -> list["Piece"]:
        """The parts between these rising positions. A signal at a cut stands before it."""
        bounds = list(pairwise([0.0, *positions, self.length]))
        parts = [
            Piece(self.id, self.labels, self.line, length=end - start, measured=self.measured)
            for start, end in bounds
        ]
        for mark in self.marks:
            number = (bisect_right if mark.direction < 0 else bisect_left)(positions, mark.at)
            mark.at -= bounds[number][0]
            parts[number].marks.append(mark)
        for at, x, y in sorted(self.shape):
            for number in range(bisect_left(positions, at), bisect_right(positions, at) + 1):
                parts[number].shape.append(Spot(at - bounds[number][0], x, y))
        for start, end, kmh in self.speeds:
            for number in range(bisect_right(positions, start), bisect_left(positions, end) + 1):
                first, last = bounds[number]
                speed = Speed(max(start, first) - first, min(end, last) - first, kmh)
                parts[number].speeds.append(speed)
        return parts


class Tip(NamedTuple):
    """A piece's start (0) or end (1)."""

    piece: Piece
    end: int

    @property
    def at(self) -> float:
        return self.piece.length * self.end


@dataclass(eq=False, kw_only=True)
class Junction(Element):
    """A point, slip or three-way point. Its legs have the station file's names."""

    kind: JunctionKind
    legs: dict[str, Tip]
    speed_kmh: float | None = None
    hand: Hand | None = None  # of the reverse leg, seen from the toe
    partner: "Junction | None" = None


@dataclass(eq=False, kw_only=True)
class Terminal(Element):
    kind: Literal["line", "buffer"]
    tip: Tip


class ListedRoute(NamedTuple):
    """A route as the source lists it. Text stands for a reference that leads nowhere."""

    name: str
    origin: Element | str
    destination: Element | str
    points: list[tuple[Junction | str, frozenset[str]]]  # with the legs that it is known to use


@dataclass
class Network:
    format: str
    pieces: list[Piece] = field(default_factory=list)
    links: list[tuple[Tip, Tip]] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    terminals: list[Terminal] = field(default_factory=list)
    routes: list[ListedRoute] = field(default_factory=list)
    section_names: list[tuple[list[str], str]] = field(default_factory=list)  # limits' ids, name
    picture: Literal["schematic", "map"] = "schematic"  # what the pieces' shapes are from
    free_ends: Literal["line", "buffer"] = "line"  # what ends track that has no marker
    facing_in_doubt: bool = False  # only an attribute says which way each point faces
    ids_are_names: bool = True  # false where an id is only a database's number
    credit: str = ""
    notes: list[Note] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # kinds that a station does not hold

    def diamond(self, about: Element, *roads: tuple[Tip, Tip]) -> None:
        """Join two roads that cross on the flat."""
        for tip, onward in roads:
            tip.piece.place(Mark(about.id, line=about.line, kind="diamond", whole=about), tip.at)
            self.links.append((tip, onward))
        roads[0][0].piece.marks[-1].notes += about.notes


def checked_length(length: float, track: str, line: int | None = None) -> float:
    if not 0 <= length <= MAX_LENGTH_M:
        hint = f"a track is from 0 to {MAX_LENGTH_M:,} m long"
        raise SourceError(f"track {quote(track)} is {length:g} m long", hint, line)
    return length
