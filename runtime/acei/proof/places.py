"""Which parts of the logic bear on the claims about a place. This decides only the speed.

A claim that fails with just these in view is tried again with the whole station.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.part_names import Bits, element_of, holders, route_parts
from acei.proof.parts import EVERYTHING, Parts, by_node, spread
from acei.proof.properties.release import Release
from acei.station.exit_zones import ExitZone, ExitZones
from acei.station.needs import signals_at_danger
from acei.station.routes import Route

# Each route and each signal's exit zones are a part. So are these, in every route alike.
_MECHANISMS_OF_PLACE = {
    "signal": ("clearing",),
    "aspect": ("clearing",),
    "setting": ("setting", "holding", "clearing"),
    "promise": ("tabulator", "setting", "holding", "clearing", "passages", "promises"),
    "waiting": ("setting", "holding", "clearing"),
    "command": ("setting", "holding", "clearing"),
    "passage": ("passages",),
    "danger": ("setting", "holding"),
    "overlap": ("setting",),
    "exit": ("tabulator", "setting", "holding", "clearing", "lies"),
    "timers": ("history",),
    "point": ("history",),
    "derailer": ("history",),
    "station": ("history",),
    "reset": ("tabulator",),
}
# These need the causes of no relay of a route.
_FROM_GUESSES_ALONE = ("section", "movements")
# The kinds of place whose guesses help at each of these. Any other is helped by all.
_HELPED_BY = {
    "signal": "signal first flat promise command danger exit rivals point derailer timers station",
    "aspect": "signal first",
    "setting": "signal first command",
    "promise": "signal first promise waiting passage timers station",
    "waiting": "signal first waiting station",
    "command": "signal first command",
    "passage": "signal section passage timers",
    "danger": "danger",
    "first": "first setting",
    "section": "section setting",
    "movements": "signal section setting promise",
    "overlap": "section setting overlap",
    "rivals": "signal overlap",
    "exit": "signal section promise waiting passage exit timers station",
    "reset": "reset",
}
_TABULATOR = re.compile(r"accepted\.(tld|trcb|tabulate)\b.*|station\.tabulating")
# Relays whose causes matter in the scan itself, if at all, and the part that these causes are.
_OPAQUE = {
    "setting": re.compile(r"accepted\.route .*"),
    "holding": re.compile(r"route\..*\.holds\d+"),
    "clearing": re.compile(r"route\..*\.(clear|calling)"),
    "always": re.compile(r"accepted\..*|passage\..*|section\..*\.(selected|locked)"),
}
# Relays whose causes in the earlier scan are written everywhere. The rest are `history`.
_TRACED = re.compile(
    r"route\.[^.]*\.(command\w+|whole|called_on|deserted|disturbed|locked|reached|rest_stands"
    r"|withdrawn|may_clear|active)\b.*|section\..*\.(routed|in_exit_zone)|lever\..*\.moving"
    r"|signal\..*\.(held_at_danger|routed|long_at_danger|time_released|call_on|proceed)\b.*"
    r"|exit\..*\.(held|proved|locked)|(station|regime|track|authority)\..*"
)
_LIES = re.compile(r"lever\..*\.(aimed|detected)|point\..*\.lies_.*")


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
        self._bits = Bits()

    def zones_never_of(self, route: Route) -> list[ExitZone]:
        """Those beyond its destination that it can neither take nor be swung to."""
        possible = self._zones.possible(route)
        others = (zone for zone in self.zones_beyond[route.destination] if zone not in possible)
        return list(others) if route.path.sections and possible else []

    def focus(self, place: str) -> int:
        kind, _, name = place.partition(".")
        helpers = _HELPED_BY.get(kind, "all").split()
        parts = [*_MECHANISMS_OF_PLACE.get(kind, ()), *self._parts_near(kind, name)]
        parts += () if kind in _FROM_GUESSES_ALONE else ["routes"]
        return self._bits.of((*parts, *(f"helpers of {other}" for other in helpers)))

    def audience(self, place: str) -> int:
        return self._bits.of(("helpers of all", f"helpers of {place.partition('.')[0]}"))

    def parts(self, release: Release) -> Parts:
        """Call this last, when the circuit is complete."""
        logic, bits = self._see.logic, self._bits
        wires, circuit = logic.wires, logic.circuit
        later = {abs(wire): bits["always"] for w in self._see.stopwatches.values() for wire in w}
        later |= dict.fromkeys(map(abs, release.went_on.values()), bits["passages"])
        for promise in release.promises.values():
            later |= dict.fromkeys(map(abs, promise.owed.values()), bits["promises"])
        for part, relays in _OPAQUE.items():
            for name in filter(relays.fullmatch, wires):
                later.setdefault(abs(wires[name]), bits[part])
        routes = (wire for name, wire in wires.items() if element_of(name)[0] == "route")
        of_routes = dict.fromkeys(map(abs, routes), bits["routes"])
        history, lies = bits["history"], bits.of(("history", "lies"))
        earlier = of_routes | {
            abs(wire): lies if _LIES.fullmatch(name) else history
            for name, wire in wires.items()
            if not _TRACED.fullmatch(name)
        }
        earlier |= dict.fromkeys(later, 0)
        named: dict[int, int] = defaultdict(int)
        for wire, parts in self._named(release):
            named[abs(wire)] |= parts
        return Parts(
            spread(circuit, named, EVERYTHING, restarts=(logic.restart, logic.forgotten)),
            (by_node(circuit, earlier), by_node(circuit, of_routes | later)),
            second_look=bits.of(("history", "routes", "helpers of all")),
        )

    def _named(self, release: Release) -> Iterator[tuple[int, int]]:
        """Wires, with the parts in which they are seen."""
        bits, routes = self._bits, self._see.interlocking.routes
        over = {name: bits.of(holders(route.path.sections)) for name, route in routes.items()}
        for relay, wire in self._see.logic.wires.items():
            kind, name = element_of(relay)
            if kind == "route":
                _, holds, number = relay.rpartition(".holds")
                held = routes[name].path.sections[int(number) :][:1] if holds else ()
                yield wire, bits[f"route.{name}"] | (bits.of(holders(held)) or over[name])
            elif kind == "exit":
                yield wire, bits[f"exit.{name}"]
            else:
                yield wire, bits["tabulator"] if _TABULATOR.fullmatch(relay) else EVERYTHING
        for way, promise in release.promises.items():
            own = bits.of(route_parts(self._movements.rows[way]))
            for section, owed in promise.owed.items():
                yield owed, own | bits.of(holders([section]))

    def _parts_near(self, kind: str, name: str) -> Iterator[str]:
        yield from (f"route.{route}" for route in self.main_line)
        starting = self._routes[f"from {name}"]
        if kind == "promise":
            starting = [self._see.interlocking.routes[name]]
            yield from route_parts(starting)
        if kind in ("signal", "setting", "waiting", "command", "aspect", "danger", "first"):
            yield from route_parts(starting)
        if kind == "promise":  # an onward route may take over the exit zone
            for end in {route.destination for route in starting}:
                yield from route_parts(self._routes[f"from {end}"])
                if self.zones_beyond[end][1:]:
                    yield from route_parts(self._routes[f"to {end}"])
        if kind in ("signal", "promise", "command"):
            yield from (f"exit.{route.destination}" for route in starting)
        if kind == "signal":  # a train may be using a flat crossing on its flank
            ways, named = self._movements.starting_at.get(name, ()), self._movements.ground.named
            flanks = (flank for way in ways for flank in self._movements.path_flanks(way))
            for section in {s for flank in flanks for s in flank.between if len(named[s]) > 1}:
                yield from route_parts(self.routes_in.get(section, ()))
        if kind == "setting":
            sections = {section for route in starting for section in route.path.sections}
            yield from (f"exit.{z.destination}" for s in sections for z in self.zones_in[s])
        if kind == "aspect":
            onward = {route.destination for route in starting}
            yield from route_parts(r for signal in onward for r in self._routes[f"from {signal}"])
        if kind in ("section", "flat", "movements"):
            yield from holders([name])
        if kind == "first":
            yield from holders(section for route in starting for section in route.path.sections[:1])
        if kind in ("passage", "timers"):
            yield from route_parts(self.routes_in.get(name, ()))
        if kind == "danger":
            yield from route_parts(self._routes[f"stopping {name}"])
        for zone in self.exit_zones:
            own = kind in ("exit", "overlap", "rivals") and zone.destination == name
            if own or (kind == "danger" and name in signals_at_danger(zone.zone)):
                yield f"exit.{zone.destination}"
                yield from route_parts(self._routes[f"to {zone.destination}"])
                yield from route_parts(r for s in zone.signals for r in self._routes[f"from {s}"])
            if own and kind != "exit":
                yield from holders(zone.zone.sections)
