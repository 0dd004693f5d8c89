"""The track as vehicles meet it: pieces with a length, and the boundaries between them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from acei.station.model import Station
from acei.station.routes import Route
from acei.station.track import End, Item, Place

SHORTEST_PIECE_M = 20.0
PLAIN_SECTION_M = 200.0  # where the station file gives no length
POINT_SECTION_M = 40.0
LINE_M = 500.0


@dataclass(frozen=True, eq=False, slots=True)
class Piece:
    """A section along a stretch, a point, a derailer, or the first block section of a line."""

    kind: Literal["section", "point", "derailer", "line"]
    name: str
    section: str  # "" on a line
    length_m: float
    # Vehicles can stand one behind the other on it. Anywhere else, two in a section foul.
    plain: bool


class Passage(NamedTuple):
    """One way over a piece. Direction +1 is rightwards, from a toe, or out along a line."""

    piece: Piece
    direction: int
    behind: Place | None
    ahead: Place | None
    position: str = ""  # that a point or derailer must have

    def reversed(self) -> "Passage":
        return Passage(self.piece, -self.direction, self.ahead, self.behind, self.position)


class Boundary(NamedTuple):
    """What stands at the end of a piece: signals, then a buffer, one way on, or two."""

    signals: tuple[str, ...]
    ways: tuple[Passage, ...]
    buffer: str = ""


# How a point lies, or None where it is not locked either way.
Lie = Callable[[str], str | None]


class Geometry:
    def __init__(self, station: Station) -> None:
        self.station = station
        self._track = station.track
        self._pieces: dict[object, Piece] = {}
        self._boundaries: dict[Place, Boundary] = {}
        self._limits_ms: dict[Passage, float] = {}
        self._named = Counter(
            item.name
            for stretch in self._track.stretches
            for item, _ in groupby(stretch.items)
            if item.kind == "section"
        )
        self._fitted = Counter(point.section for point in station.points.values())
        self._fitted.update(derailer.section for derailer in station.derailers.values())
        self._distants: dict[Passage, list[str]] = {}
        for name, distant in station.distants.items():
            stretch, index, direction = distant.place
            for way in self.boundary(Place(stretch, index - direction, -direction)).ways:
                self._distants.setdefault(way.reversed(), []).append(name)

    def boundary(self, place: Place) -> Boundary:
        if place not in self._boundaries:
            self._boundaries[place] = self._survey(place)
        return self._boundaries[place]

    def way_on(self, place: Place, lie: Lie) -> Passage | None:
        """The next piece, as the points lie. None at a buffer."""
        ways = self.boundary(place).ways
        if len(ways) > 1 and lie(ways[0].piece.name) == "reverse":
            return ways[1]
        return ways[0] if ways else None

    def walk(self, place: Place | None, lie: Lie) -> Iterator[Passage]:
        """The pieces from here on, to a buffer, a line, or once round a loop."""
        visited: set[Place] = set()
        while place is not None and place not in visited:
            visited.add(place)
            passage = self.way_on(place, lie)
            if passage is None:
                return
            yield passage
            place = passage.ahead

    def limit_ms(self, passage: Passage) -> float:
        """The speed of the line, of the section, or of a point's reverse leg."""
        if passage not in self._limits_ms:
            station, piece = self.station, passage.piece
            section = station.sections.get(piece.section)
            limit_kmh = (section and section.speed_kmh) or station.speed_kmh
            if passage.position == "reverse":
                limit_kmh = min(limit_kmh, station.points[piece.name].speed_kmh)
            self._limits_ms[passage] = limit_kmh / 3.6
        return self._limits_ms[passage]

    def section_m(self, section: str) -> float:
        """The length that the station file gives or implies."""
        usual_m = POINT_SECTION_M if self._fitted[section] else PLAIN_SECTION_M
        return max(SHORTEST_PIECE_M, self.station.sections[section].length_m or usual_m)

    def needs_a_route(self, passage: Passage) -> bool:
        """Whether a vehicle that moves on sight, with no route, has to stop short of it."""
        piece, station = passage.piece, self.station
        if piece.kind == "line" or not piece.plain or station.sections[piece.section].fouls:
            return True
        facing_back = self.boundary(passage.behind).signals if passage.behind else ()
        return any(station.signals[name].main for name in facing_back) or any(
            piece.section in crossing.sections for crossing in station.crossings.values()
        )

    def distants_on(self, passage: Passage) -> Sequence[str]:
        """The distant signals for that direction. Each is taken to stand at the piece's end."""
        return self._distants.get(passage, ())

    def last_passage(self, route: Route) -> Passage:
        """Where a route enters its last section. A wrong table may never get there."""
        path = list(self.walk(self.beyond(route.origin), dict(route.path.settings).get))
        last = route.path.sections[-1:]
        return next((passage for passage in path if passage.piece.section in last), path[0])

    def inbound(self, line: str) -> Passage:
        return self._line(End("line", line)).reversed()

    def entry(self, end: End) -> tuple[str, tuple[str, ...]] | None:
        """From a line or a buffer: the main signal met before any point, and the way to it."""
        sections: list[str] = []
        for item in self._track.ahead(place := self._track.leaving(end)):
            if item.kind == "derailer":
                return None
            if item.kind == "section":
                sections.append(item.name)
            elif item.direction == place.direction and self.station.signals[item.name].main:
                return item.name, tuple(sections)
        return None

    def outward_when_left(self, line: str) -> bool | None:
        """Whether left-hand running takes trains out on a line. None if it has no direction."""
        entry = self.station.lines[line]
        if not entry.reversible:
            return None
        if entry.left_running:
            return entry.left_running == "out"
        for track in self.station.main_tracks:
            if line == track.line or line in track.departure.split("-")[1:2]:
                return line != track.line
        return None

    def beyond(self, signal: str) -> Place:
        return self._track.past("signal", signal)

    def in_rear_of(self, signal: str) -> Place:
        """The start of a walk back from a signal."""
        return self._track.past("signal", signal, backwards=True)

    def rightwards_over(self, section: str) -> Passage | None:
        """The piece of a section that the layout names."""
        if section not in self._named:
            return None
        stretch, after, direction = self._track.past("section", section)
        return self.boundary(Place(stretch, after - direction, direction)).ways[0]

    def _survey(self, place: Place) -> Boundary:
        signals: list[str] = []
        stretch, index, direction = place
        for item in self._track.ahead(place):
            if item.kind != "signal":
                piece = self._piece(
                    (stretch, index), item.kind, item.name, self._parts(stretch, item)
                )
                behind = Place(stretch, index - direction, -direction)
                ahead = Place(stretch, index + direction, direction)
                position = "open" if item.kind == "derailer" else ""
                passage = Passage(piece, direction, behind, ahead, position)
                return Boundary(tuple(signals), (passage,))
            if item.direction == direction:
                signals.append(item.name)
            index += direction
        end = self._track.end_ahead(place)
        if end.kind == "buffer":
            return Boundary(tuple(signals), (), end.name)
        if end.kind == "line":
            return Boundary(tuple(signals), (self._line(end),))
        piece = self._piece(("point", end.name), "point", end.name)
        ways = (
            Passage(piece, 1 if end.leg == "toe" else -1, self._track.leaving(end), ahead, position)
            for position, ahead in self._track.ways_on(end)
        )
        return Boundary(tuple(signals), tuple(ways))

    def _parts(self, stretch: int, item: Item) -> int:
        """A section is named on both sides of a distant signal that stands within it."""
        runs = groupby(self._track.stretches[stretch].items)
        return max(len(list(run)) for first, run in runs if first == item)

    def _line(self, end: End) -> Passage:
        piece = self._pieces.setdefault(end, Piece("line", end.name, "", LINE_M, True))
        return Passage(piece, 1, self._track.leaving(end), None)

    def _piece(
        self, key: object, kind: Literal["section", "point", "derailer"], name: str, parts: int = 1
    ) -> Piece:
        station = self.station
        if kind == "section":
            section = name
        else:
            section = (station.points[name] if kind == "point" else station.derailers[name]).section
        length_m = station.sections[section].length_m
        if kind == "section":
            length_m = (length_m or PLAIN_SECTION_M) / parts
        elif section in self._named:
            length_m = SHORTEST_PIECE_M
        else:
            length_m = (length_m or POINT_SECTION_M) / self._fitted[section]
        plain = self._named[section] == 1 and not self._fitted[section]
        piece = Piece(kind, name, section, max(length_m, SHORTEST_PIECE_M), plain)
        return self._pieces.setdefault(key, piece)
