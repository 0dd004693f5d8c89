"""RT-2: the track beyond a signal, and the ways that an onward route can lay it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from acei.station.flanks import Beside, FlankSearch, strictest
from acei.station.model import OPPOSITE, Station
from acei.station.needs import lever_positions, signals_at_danger, signals_within
from acei.station.routes import Route, Setting, Zone
from acei.station.walks import section_of, walk

EXIT_ZONE_M = 50


def exit_track(
    station: Station, signal: str, needed: Iterable[Setting], avoid: tuple[str, ...] = ()
) -> Zone:
    """The sections and points of an exit zone, facing points normal unless `needed` otherwise.

    On a loop it stops short of the route's own sections and of a point needed the other way.
    """
    needs = {station.levers[name].name: position for name, position in needed}
    sections: list[str] = []
    settings: list[Setting] = []
    start = station.track.past("signal", signal)
    for step in walk(station, start, lambda point: needs.get(station.levers[point].name, "normal")):
        if step.kind == "section" and step.name not in sections[-1:]:
            if _long_enough(station, sections) or step.name in (*avoid, *sections):
                break
            sections.append(step.name)
        elif step.position:
            if needs.setdefault(station.levers[step.name].name, step.position) != step.position:
                break
            settings.append(Setting(step.name, step.position))
    return Zone(tuple(sections), tuple(settings))


def _long_enough(station: Station, sections: list[str]) -> bool:
    lengths = [station.sections[section].length_m for section in sections]
    return None in lengths or sum(filter(None, lengths)) >= EXIT_ZONE_M


@dataclass(eq=False)
class ExitZone:
    """One way to lay the track beyond a signal: a table row's, or an onward route's."""

    destination: str
    number: int
    zone: Zone
    levers: set[tuple[str, str]]
    signals: dict[str, int]  # see signals_within
    # For each onward route that needs one of its levers the other way, the zone that replaces it.
    replaced: dict[str, "ExitZone"] = field(default_factory=dict)
    laid_for: list[str] = field(default_factory=list)  # the onward routes that call for this one
    beside: dict[str, Beside] = field(default_factory=dict)  # the track up to its flanks

    def agrees_with(self, station: Station, path: Zone) -> bool:
        needed = lever_positions(station, path)
        return not any((lever, OPPOSITE[position]) in needed for lever, position in self.levers)


class ExitZones:
    def __init__(self, station: Station, routes: Iterable[Route]) -> None:
        self._station = station
        self.beyond: dict[str, dict[Zone, ExitZone]] = defaultdict(dict)
        self.all: list[ExitZone] = []
        starting: dict[str, list[Route]] = defaultdict(list)
        for route in routes:
            starting[route.origin].append(route)
            if route.exit != Zone():
                self._find(route.destination, route.exit)
        # The list grows as replacements are found, since they can be replaced in their turn.
        for exit_zone in self.all:
            for signal in exit_zone.signals:
                for onward in starting[signal]:
                    if not exit_zone.agrees_with(station, onward.path):
                        self._replace(exit_zone, onward)

    def choices(self, route: Route) -> list[ExitZone]:
        """The zones that a route can take: its row's first, then those of onward routes."""
        if route.exit == Zone():
            return []
        own = self.beyond[route.destination][route.exit]
        others = (
            other
            for other in self.beyond[route.destination].values()
            if other is not own
            and other.laid_for
            and other.agrees_with(self._station, route.path)
            and set(route.path.sections).isdisjoint(other.zone.sections)
            and route.origin not in signals_at_danger(other.zone)
        )
        return [own, *others]

    def possible(self, route: Route) -> list[ExitZone]:
        """The zones that a route can take, or be swung to."""
        possible = self.choices(route)
        for zone in possible:
            possible += (
                new for new in dict.fromkeys(zone.replaced.values()) if new not in possible
            )
        return possible

    def _find(self, destination: str, zone: Zone) -> ExitZone:
        known = self.beyond[destination]
        if zone not in known:
            levers = lever_positions(self._station, zone)
            signals = signals_within(self._station, destination, zone)
            known[zone] = ExitZone(destination, len(known), zone, levers, signals)
            self.all.append(known[zone])
        return known[zone]

    def _replace(self, old: ExitZone, onward: Route) -> None:
        station, signal = self._station, old.destination
        kept = old.zone.sections[: old.signals[onward.origin]]
        before = (s for s in old.zone.settings if section_of(station, s.name) in kept)
        track = exit_track(station, signal, (*before, *onward.path.settings))
        needed = (*onward.exit.flanks, *onward.path.flanks, *onward.exit.settings)
        search = FlankSearch(station, signal, signal, [track], needed + onward.path.settings)
        new = old.replaced[onward.id] = self._find(
            signal, Zone(track.sections, track.settings, search.flanks(0))
        )
        new.beside = strictest(new.beside, search.between(0))
        if onward.id not in new.laid_for:
            new.laid_for.append(onward.id)
