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
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from acei.station.model import OPPOSITE, Station
from acei.station.plain_track import starting_track, survey
from acei.station.routes import Route, Setting, Zone
from acei.station.track import End, Leg, Place


class Beside(NamedTuple):
    """How a section between a zone and its protection is proved."""

    # Other trains run over it: it is a flat crossing, or beyond a main signal that faces away.
    # Or it is the berth in rear of `berth_of`, such a signal, where they wait to do so.
    far: bool = False
    berth_of: str = ""
    behind_j: bool = False  # it is behind a derailer of regime J, and counts only outside J


@dataclass
class Exposure:
    """One place at which a vehicle could come on to a zone from the side."""

    section: str
    point: str  # "" at a flat crossing
    protections: list[Setting] = field(default_factory=list)
    between: dict[str, Beside] = field(default_factory=dict)  # up to those protections
    unprotected: list[str] = field(default_factory=list)  # sections and lines that nothing guards


@dataclass
class _Branch:
    """A way that is being followed, with the sections that it has passed."""

    place: Place
    sections: dict[str, Beside]
    ahead: Beside = field(default_factory=Beside)  # what its next sections will be


def strictest(*findings: dict[str, Beside]) -> dict[str, Beside]:
    """Where two searches pass one section, it is proved in the stricter way."""
    merged: dict[str, Beside] = {}
    for finding in findings:
        for name, how in finding.items():
            known = merged.get(name, how)
            berth_of = known.berth_of and how.berth_of
            merged[name] = Beside(known.far and how.far, berth_of, known.behind_j and how.behind_j)
    return merged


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
        self.considered: set[str] = set()  # the path's flanks in any round, useless ones too
        while True:
            self._needs = dict(self._needed_anyway)
            self._legs_reached: dict[str, set[Leg]] = defaultdict(set)
            self.exposures = [list(self._search(zone)) for zone in zones]  # for each zone
            self.considered |= {f.name for f in self.flanks(0) if f.position != "danger"}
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

    def between(self, zone: int) -> dict[str, Beside]:
        """The sections between a zone and its protections."""
        return strictest(*(exposure.between for exposure in self.exposures[zone]))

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
        branches = [_Branch(place, {}) for place in starts]
        reached: set[End] = set()
        while branches:
            branch = branches.pop()
            end = track.end_ahead(branch.place)
            if self._ends_on_stretch(branch, exposure) or end in reached:
                exposure.between = strictest(exposure.between, branch.sections)
                continue
            if end.leg is None:
                open_end = [end.name] if end.kind == "line" else [*branch.sections][-1:]
                exposure.unprotected += [] if branch.ahead.far else open_end
                continue
            reached.add(end)
            if self._leads_away(end, exposure) or end.name in self._run_over:
                exposure.between = strictest(exposure.between, branch.sections)
                continue
            self._pass(branch, self._station.points[end.name].section)
            for _, onward in reversed(track.ways_on(end)):
                branches.append(_Branch(onward, dict(branch.sections), branch.ahead))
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
                branch.ahead = branch.ahead._replace(behind_j=True)
                self._pass(branch, station.derailers[item.name].section)
            elif item.name == self._origin:
                return True
            elif item.direction != branch.place.direction:
                if item.name != self._destination:
                    exposure.protections.append(Setting(item.name, "danger"))
                return True
            elif station.signals[item.name].main:
                self._pass_berth(branch, item.name, exposure)
        return False

    def _pass(self, branch: _Branch, section: str) -> None:
        if section not in self._own_sections:
            flat_crossing = len(survey(self._station).named[section]) > 1
            how = branch.ahead._replace(far=True) if flat_crossing else branch.ahead
            branch.sections.setdefault(section, how)

    def _pass_berth(self, branch: _Branch, signal: str, exposure: Exposure) -> None:
        berth = [name for name in starting_track(self._station, signal) if name in branch.sections]
        for name in berth:
            branch.sections[name] = branch.sections[name]._replace(far=True, berth_of=signal)
        if berth and not branch.ahead.far:
            exposure.unprotected.append(berth[0])
            branch.ahead = branch.ahead._replace(far=True)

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
