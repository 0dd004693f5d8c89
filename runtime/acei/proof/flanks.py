"""RT-3: what stands between a route and whatever could run into its side."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from acei.proof.ground import Ground
from acei.proof.ways import Run, Way
from acei.station.model import OPPOSITE
from acei.station.track import End, Place

Lie = tuple[str, str]  # a lever and its position


class Flank(NamedTuple):
    kind: str
    name: str
    position: str
    protected: str  # the section of the route
    # Points nearer the route that the route may need the other way. Each will do in its stead.
    nearer: tuple[Lie, ...] = ()
    between: tuple[str, ...] = ()  # the sections up to it, as far as they are proved clear
    contested: bool = False  # it is such a point itself


class _Branch(NamedTuple):
    place: Place
    nearer: tuple[Lie, ...] = ()
    between: tuple[str, ...] = ()
    proved: bool = True  # not beyond the berth of a main signal that faces away


class Flanks:
    """The flanks of one way, with one of its exit zones."""

    def __init__(self, ground: Ground, way: Way, zone: Run) -> None:
        self._station, self._ground = ground.station, ground
        self._way, self._zone = way, zone
        self._devices = (*way.path.devices, *zone.devices)
        self._own = {(device.kind, device.name) for device in self._devices}
        self._own |= {("signal", way.origin), *([way.end[:2]] if way.end else [])}
        self._sections = {*way.path.sections, *zone.sections}

    def needs(self, also: Collection[Lie] = ()) -> set[Lie]:
        """Every position that the way, the exit zone or their flanks might call for.

        So a point that is reached by both legs is needed both ways, and protects nothing.
        """
        levers = self._station.levers
        needed = {*also, *((levers[d.name].name, d.position) for d in self._devices)}
        needed |= {
            (levers[p].name, lie) for p in self._slip_halves() for lie in levers[p].positions
        }
        while True:
            found = {
                (levers[flank.name].name, flank.position)
                for run in (self._way.path, self._zone)
                for flank in self.of(run, needed)
                if flank.kind == "point"
            }
            if found <= needed:
                return needed
            needed |= found

    def of(self, run: Run, needed: Collection[Lie]) -> Iterator[Flank]:
        """On every branch from each track that joins or crosses, the first thing that protects.

        The search goes past a point only if it is `needed` the other way, and ends at the route's
        own track.
        """
        station, track = self._station, self._station.track
        for point in run.devices:
            if point.kind == "point":
                unused = track.leaving_leg(point.name, point.unused_leg)
                yield from self._search(point.section, [unused], needed)
        for name in self._slip_halves():
            if (section := station.points[name].section) in run.sections:
                yield from self._search(section, [track.leaving_leg(name, "normal")], needed)
        own = {passage.stretch for passage in (*self._way.path.passages, *self._zone.passages)}
        for section in run.sections:
            for stretch, item, _ in self._ground.named[section]:
                if stretch not in own and not self._joins(stretch):
                    both_ways = [Place(stretch, item + way, way) for way in (1, -1)]
                    yield from self._search(section, both_ways, needed)

    def _joins(self, stretch: int) -> bool:
        """It is a leg of one of the route's points, and is searched from there."""
        left, _, right = self._station.track.stretches[stretch]
        return any(end.leg and end[:2] in self._own for end in (left, right))

    def _slip_halves(self) -> Iterator[str]:
        """The straight roads of a single slip cross: neither of its points shields the other."""
        for slip in self._station.compounds.values():
            unused = [point for point in slip.points if ("point", point) not in self._own]
            if slip.kind == "single_slip" and len(unused) == 1:
                yield unused[0]

    def _search(
        self, section: str, starts: list[Place], needed: Collection[Lie]
    ) -> Iterator[Flank]:
        station, track = self._station, self._station.track
        pending = [_Branch(place) for place in starts]
        reached: set[End] = set()
        while pending:
            branch = pending.pop()
            for item in track.ahead(branch.place):
                if item[:2] in self._own:
                    break
                if item.kind == "section":
                    branch = self._past(branch, item.name)
                elif item.kind == "derailer":
                    if item.name in station.j_derailers:  # SCA-3: it protects only in regime J
                        branch = branch._replace(between=(), proved=False)
                    yield Flank("derailer", item.name, "closed", section, *branch[1:3])
                    if item.name not in station.j_derailers:
                        break
                elif item.direction != branch.place.direction:
                    yield Flank("signal", item.name, "danger", section, *branch[1:3])
                    break
                elif station.signals[item.name].main and branch.proved:
                    branch = branch._replace(between=self._short_of_berth(branch), proved=False)
            else:
                end = track.end_ahead(branch.place)
                if end.leg is None or end[:2] in self._own or end in reached:
                    continue
                reached.add(end)
                if end.leg != "toe":
                    away = OPPOSITE[end.leg]
                    contested = (station.levers[end.name].name, end.leg) in needed
                    yield Flank("point", end.name, away, section, *branch[1:3], contested)
                    if not contested:
                        continue
                    branch = branch._replace(nearer=(*branch.nearer, (end.name, away)))
                branch = self._past(branch, station.points[end.name].section)
                pending += [branch._replace(place=onward) for _, onward in track.ways_on(end)]

    def _short_of_berth(self, branch: _Branch) -> tuple[str, ...]:
        between = branch.between[:-1]
        while between and self._ground.is_plain(between[-1]):
            between = between[:-1]
        return between

    def _past(self, branch: _Branch, section: str) -> _Branch:
        if section in self._sections or section in branch.between or not branch.proved:
            return branch
        return branch._replace(between=(*branch.between, section))
