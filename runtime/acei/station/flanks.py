"""RT-3: the search for flank protection.

A zone is exposed wherever another track joins or crosses it: at the unused leg of each point, and
at each flat crossing. From there every branch is followed to its first protection, which is a
point that can lead away, a derailer, or a signal that faces the route.

A point that is reached by both of its legs leads on to the route whichever way it lies. It
protects nothing, so the search is made again and goes past it. It is still listed if its lever
must lie that way in any case, as the other point of a crossover does.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

from acei.station.model import OPPOSITE, Station
from acei.station.plain_track import survey
from acei.station.routes import Route, Setting, Zone
from acei.station.track import End, Leg, Place


@dataclass
class Exposure:
    """One place at which a vehicle could come on to a zone from the side."""

    section: str
    point: str  # "" at a flat crossing
    protections: list[Setting] = field(default_factory=list)
    between: list[str] = field(default_factory=list)  # the sections up to those protections
    outside_j: list[str] = field(default_factory=list)  # more of them, behind a derailer of J
    unprotected: list[str] = field(default_factory=list)  # sections and lines that nothing guards


@dataclass
class _Branch:
    """A way that is being followed, with the sections that it has passed."""

    place: Place
    sections: list[str]
    # It has passed a berth where trains wait to run away from the route. To prove the track clear
    # from there on would stop the route for every such train.
    past_berth: bool = False
    before_j: int | None = None  # how many of the sections lie before a derailer of regime J

    def ends_protected(self, exposure: Exposure) -> None:
        count = len(self.sections) if self.before_j is None else self.before_j
        exposure.between += self.sections[:count]
        exposure.outside_j += self.sections[count:]


class FlankSearch:
    """The search for one route. Each flank that it finds becomes something that the route needs."""

    def __init__(
        self,
        station: Station,
        origin: str,
        destination: str,
        zones: Sequence[Zone],
        also_needed: Iterable[Setting] = (),
    ) -> None:
        self._station = station
        self._origin, self._destination = origin, destination
        self._run_over = dict(setting for zone in zones for setting in zone.settings)
        self._own_sections = {section for zone in zones for section in zone.sections}
        self._needed_anyway = {
            station.levers[name].name: position
            for name, position in (*also_needed, *self._run_over.items())
            if position != "danger"
        }
        self._useless = set(self._crossing_halves())
        while True:
            self._needs = dict(self._needed_anyway)
            self._legs_reached: dict[str, set[Leg]] = defaultdict(set)
            self.exposures = [list(self._search(zone)) for zone in zones]  # for each zone
            both_ways = {point for point, legs in self._legs_reached.items() if len(legs) > 1}
            if both_ways <= self._useless:
                break
            self._useless |= both_ways

    @classmethod
    def of_row(cls, station: Station, route: Route) -> "FlankSearch":
        """The search for a row of the table, whose flank points lie as the row says."""
        zones = route.path, route.exit
        return cls(station, route.origin, route.destination, zones, route.path.flanks)

    def flanks(self, zone: int) -> tuple[Setting, ...]:
        """A zone's protections, but for the points that the route itself runs over."""
        found = (flank for exposure in self.exposures[zone] for flank in exposure.protections)
        return tuple(
            flank
            for flank in dict.fromkeys(found)
            if flank.position == "danger" or flank.name not in self._run_over
        )

    def between(self, zone: int) -> dict[str, bool]:
        """The sections between a zone and its protections, and whether each is so in regime J."""
        exposures = self.exposures[zone]
        outside_j = {name: False for exposure in exposures for name in exposure.outside_j}
        return outside_j | {name: True for exposure in exposures for name in exposure.between}

    def _crossing_halves(self) -> Iterator[str]:
        """The two straight roads of a single slip cross, so neither point shields the other."""
        for slip in self._station.compounds.values():
            unused = [point for point in slip.points if point not in self._run_over]
            if slip.kind == "single_slip" and len(unused) == 1:
                yield unused[0]

    def _search(self, zone: Zone) -> Iterator[Exposure]:
        track, points = self._station.track, self._station.points
        for name, position in zone.settings:
            if name in points:
                unused_leg = track.leaving_leg(name, cast(Leg, OPPOSITE[position]))
                yield self._follow(Exposure(points[name].section, name), [unused_leg])
        for name in self._crossing_halves():
            if points[name].section in zone.sections:
                other_road = track.leaving_leg(name, "normal")
                yield self._follow(Exposure(points[name].section, name), [other_road])
        for section in zone.sections:
            for stretch, index in self._crossing_tracks(section):
                both_ways = [Place(stretch, index + way, way) for way in (1, -1)]
                yield self._follow(Exposure(section, ""), both_ways)

    def _crossing_tracks(self, section: str) -> list[tuple[int, int]]:
        """Where the layout names the section on a stretch that the route does not run along."""
        station, track = self._station, self._station.track
        named = survey(station).named[section]
        if len(named) + survey(station).devices[section] < 2:
            return []
        own = {track.past("signal", self._origin).stretch}
        for name, position in self._run_over.items():
            if name in station.points:
                own |= {
                    track.leaving_leg(name, cast(Leg, leg)).stretch for leg in ("toe", position)
                }
        return [place for place in named if place[0] not in own]

    def _follow(self, exposure: Exposure, starts: list[Place]) -> Exposure:
        track = self._station.track
        branches = [_Branch(place, []) for place in starts]
        reached: set[End] = set()
        while branches:
            branch = branches.pop()
            end = track.end_ahead(branch.place)
            if self._ends_on_stretch(branch, exposure) or end in reached:
                branch.ends_protected(exposure)
                continue
            if end.leg is None:
                exposure.unprotected += [end.name] if end.kind == "line" else branch.sections[-1:]
                continue
            reached.add(end)
            if self._leads_away(end, exposure) or end.name in self._run_over:
                branch.ends_protected(exposure)
                continue
            self._pass(branch, self._station.points[end.name].section)
            for _, onward in reversed(track.ways_on(end)):
                branches.append(replace(branch, place=onward, sections=list(branch.sections)))
        return exposure

    def _ends_on_stretch(self, branch: _Branch, exposure: Exposure) -> bool:
        station = self._station
        for item in station.track.ahead(branch.place):
            if item.kind == "section":
                self._pass(branch, item.name)
            elif item.kind == "derailer":
                if item.name in self._run_over:
                    return True
                exposure.protections.append(Setting(item.name, "closed"))
                # SCA-3: a derailer of regime J protects nothing outside J.
                if item.name not in station.j_derailers:
                    return True
                if branch.before_j is None:
                    branch.before_j = len(branch.sections)
                self._pass(branch, station.derailers[item.name].section)
            elif item.name == self._origin:
                return True
            elif item.direction != branch.place.direction:
                if item.name != self._destination:
                    exposure.protections.append(Setting(item.name, "danger"))
                return True
            elif station.signals[item.name].main and branch.sections and not branch.past_berth:
                exposure.unprotected.append(branch.sections.pop())
                branch.past_berth = True
        return False

    def _pass(self, branch: _Branch, section: str) -> None:
        known = section in self._own_sections or section in branch.sections
        if not known and not branch.past_berth:
            branch.sections.append(section)

    def _leads_away(self, end: End, exposure: Exposure) -> bool:
        """Whether the point at `end` protects. If it does, the route now needs it so."""
        if end.leg is None or end.leg == "toe":
            return False
        self._legs_reached[end.name].add(end.leg)
        away = OPPOSITE[end.leg]
        lever = self._station.levers[end.name].name
        if end.name in self._useless:
            if self._needed_anyway.get(lever) == away:
                exposure.protections.append(Setting(end.name, away))
            return False
        if self._needs.setdefault(lever, away) != away:
            return False
        exposure.protections.append(Setting(end.name, away))
        return True
