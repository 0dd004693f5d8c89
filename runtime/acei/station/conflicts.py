"""RT-4: which routes conflict. The logic never lists pairs; this is for people and checks."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from acei.station.lines import opposed_signals
from acei.station.model import OPPOSITE, Station
from acei.station.needs import (
    foul_sections,
    lever_positions,
    own_sections,
    signals_at_danger,
    signals_within,
)
from acei.station.routes import Route, Zone


class Conflicts:
    """Each set of routes is an int, with one bit for each route."""

    def __init__(self, station: Station, routes: dict[str, Route]) -> None:
        self._station = station
        self._routes = routes
        self._names = list(routes)
        self._in_path: dict[Hashable, int] = defaultdict(int)
        self._in_exit: dict[Hashable, int] = defaultdict(int)
        self._starting: dict[str, int] = defaultdict(int)
        self._ending: dict[str, int] = defaultdict(int)
        self._taken_over_from: dict[str, int] = defaultdict(int)
        self._opposed = opposed_signals(station, routes.values())
        self._trains = 0
        for number, route in enumerate(routes.values()):
            bit = 1 << number
            self._trains |= bit if route.kind == "train" else 0
            for users, zone in ((self._in_path, route.path), (self._in_exit, route.exit)):
                for used, _ in self._uses(route, zone):
                    users[used] |= bit
            self._in_path["cleared", route.origin] |= bit
            self._starting[route.origin] |= bit
            self._ending[route.destination] |= bit
            for signal in signals_within(station, route.destination, route.exit):
                self._taken_over_from[signal] |= bit

    def of(self, name: str) -> list[str]:
        route = self._routes[name]
        in_rear = self._taken_over_from[route.origin]
        onward, overlapping = 0, self._taken_over_from[route.destination]
        for signal in signals_within(self._station, route.destination, route.exit):
            onward |= self._starting[signal]
            overlapping |= self._ending[signal]
        found = self._in_path["danger", route.origin] | self._in_exit["danger", route.origin]
        for _, rival in self._uses(route, route.path):
            found |= self._in_path[rival] | self._in_exit[rival] & ~in_rear
        for used, rival in self._uses(route, route.exit):
            exempt = onward | in_rear | (overlapping if used == rival else 0)
            found |= self._in_path[rival] & ~onward | self._in_exit[rival] & ~exempt
        for signal in self._opposed.get(route.destination, ()) if route.kind == "train" else ():
            found |= self._ending[signal] & self._trains
        bits = reversed(f"{found:b}")
        return [
            other
            for other, bit in zip(self._names, bits, strict=False)
            if bit == "1" and other != name
        ]

    def _uses(self, route: Route, zone: Zone) -> Iterator[tuple[Hashable, Hashable]]:
        """Each thing that the zone uses, with the use that it excludes."""
        for section in zone.sections:
            yield section, section
            if self._station.sections[section].fouls:
                yield ("entered", section), ("foul", section)
        for section in foul_sections(self._station, zone, own_sections(self._station, route)):
            yield ("foul", section), ("entered", section)
        for lever, position in lever_positions(self._station, zone):
            yield (position, lever), (OPPOSITE[position], lever)
        for signal in signals_at_danger(zone):
            yield ("danger", signal), ("cleared", signal)
