"""Which parts of the logic bear on the claims about a place. This decides only the speed.

A claim that fails with just these in view is tried again with the whole station.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.parts import EVERYTHING, Parts, spread
from acei.proof.properties.release import Release
from acei.station.exit_zones import ExitZone, ExitZones
from acei.station.needs import signals_at_danger
from acei.station.routes import Route

# Each route and each signal's exit zones are a part. So are these, in every route alike.
_MECHANISMS = ("always", "tabulator", "setting", "holding", "clearing", "passages", "promises")
_MECHANISMS_OF_PLACE = {
    "signal": ("clearing",),
    "aspect": ("clearing",),
    "setting": ("setting", "holding", "clearing"),
    "promise": ("tabulator", "setting", "holding", "clearing", "passages", "promises"),
    "command": ("setting", "holding", "clearing"),
    "passage": ("passages",),
    "danger": ("setting", "holding"),
    "overlap": ("setting",),
    "exit": ("tabulator", "setting", "holding", "clearing"),
    "reset": ("tabulator",),
}
# Relays whose causes matter in the scan itself, if at all, and the part that these causes are.
_OPAQUE = {
    "setting": re.compile(r"accepted\.route .*"),
    "holding": re.compile(r"route\..*\.holds\d+"),
    "clearing": re.compile(r"route\..*\.(clear|calling)"),
    "always": re.compile(r"accepted\..*|passage\..*|section\..*\.(selected|locked)"),
}


class Places:
    def __init__(self, see: Observer, movements: Movements) -> None:
        self._see, self._movements = see, movements
        routes = see.interlocking.routes.values()
        self._zones = ExitZones(see.station, routes)
        self.exit_zones = self._zones.all
        self.main_line = [
            name for t in see.station.main_tracks for name in (t.arrival, t.departure)
        ]
        self.zones_in: dict[str, list[ExitZone]] = defaultdict(list)
        self.zones_beyond: dict[str, list[ExitZone]] = defaultdict(list)
        for zone in self.exit_zones:
            self.zones_beyond[zone.destination].append(zone)
            for section in zone.zone.sections:
                self.zones_in[section].append(zone)
        self.routes_in: dict[str, list[Route]] = defaultdict(list)
        self._routes: dict[str, list[Route]] = defaultdict(list)
        for route in routes:
            for section in dict.fromkeys(route.path.sections):
                self.routes_in[section].append(route)
            stopped = (f"stopping {signal}" for signal in signals_at_danger(route.path))
            for key in (f"from {route.origin}", f"to {route.destination}", *stopped):
                self._routes[key].append(route)
        names = [*_MECHANISMS, *_named(routes), *(f"exit.{name}" for name in see.station.signals)]
        self._bits = {name: 1 << number for number, name in enumerate(names)}

    def zones_never_of(self, route: Route) -> list[ExitZone]:
        """Those beyond its destination that it can neither take nor be swung to."""
        possible = self._zones.possible(route)
        others = (zone for zone in self.zones_beyond[route.destination] if zone not in possible)
        return list(others) if route.path.sections and possible else []

    def focus(self, place: str) -> int:
        kind, _, name = place.partition(".")
        parts = {"always", *_MECHANISMS_OF_PLACE.get(kind, ()), *self._parts_near(kind, name)}
        return sum(self._bits.get(part, 0) for part in parts)

    def parts(self, release: Release) -> Parts:
        """Call this last, when the circuit is complete."""
        wires, bits = self._see.logic.wires, self._bits
        opaque = {abs(wire): bits["always"] for w in self._see.stopwatches.values() for wire in w}
        opaque |= dict.fromkeys(map(abs, release.went_on.values()), bits["passages"])
        for promise in release.promises.values():
            opaque |= dict.fromkeys(map(abs, promise.owed.values()), bits["promises"])
        for part, relays in _OPAQUE.items():
            for name in filter(relays.fullmatch, wires):
                opaque.setdefault(abs(wires[name]), bits[part])
        named: dict[int, int] = defaultdict(int)
        for name, wire in wires.items():
            named[abs(wire)] |= bits.get(_part_of(name), EVERYTHING)
        logic = self._see.logic
        restarts = logic.restart, logic.forgotten
        return Parts(spread(logic.circuit, named, EVERYTHING, restarts), opaque)

    def _parts_near(self, kind: str, name: str) -> Iterator[str]:
        yield from (f"route.{route}" for route in self.main_line)
        starting = self._routes[f"from {name}"]
        if kind in ("signal", "setting", "promise", "command", "aspect", "danger"):
            yield from _named(starting)
        if kind == "promise":  # an onward route may take over the exit zone
            for end in {route.destination for route in starting}:
                yield from _named(self._routes[f"from {end}"])
                if self.zones_beyond[end][1:]:
                    yield from _named(self._routes[f"to {end}"])
        if kind in ("signal", "promise", "command"):
            yield from (f"exit.{route.destination}" for route in starting)
        if kind == "signal":  # a train may be using a flat crossing on its flank
            ways, named = self._movements.starting_at.get(name, ()), self._movements.ground.named
            flanks = (flank for way in ways for flank in self._movements.path_flanks(way))
            for section in {s for flank in flanks for s in flank.between if len(named[s]) > 1}:
                yield from _named(self.routes_in.get(section, ()))
        if kind == "setting":
            sections = {section for route in starting for section in route.path.sections}
            yield from (f"exit.{z.destination}" for s in sections for z in self.zones_in[s])
        if kind == "aspect":
            onward = {route.destination for route in starting}
            yield from _named(r for signal in onward for r in self._routes[f"from {signal}"])
        if kind in ("section", "passage", "timers"):
            yield from _named(self.routes_in.get(name, ()))
        if kind == "danger":
            yield from _named(self._routes[f"stopping {name}"])
        for zone in self.exit_zones:
            own = kind in ("exit", "overlap", "rivals") and zone.destination == name
            if own or (kind == "danger" and name in signals_at_danger(zone.zone)):
                yield f"exit.{zone.destination}"
                yield from _named(self._routes[f"to {zone.destination}"])
                yield from _named(r for s in zone.signals for r in self._routes[f"from {s}"])
            if own and kind != "exit":
                yield from _named(r for s in zone.zone.sections for r in self.routes_in.get(s, ()))


def _named(routes: Iterable[Route]) -> Iterator[str]:
    return (f"route.{route.id}" for route in routes)


def _part_of(relay: str) -> str:
    kind, name, *_ = f"{relay}.".split(".")
    verb, _, target = name.partition(" ")
    if kind == "accepted" and verb in ("route", "cancel"):
        return f"route.{target}"
    if (kind == "accepted" and verb in ("tld", "trcb", "tabulate")) or name == "tabulating":
        return "tabulator"
    return f"{kind}.{name}"
