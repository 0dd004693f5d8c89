"""Which parts of the model bear on the claims about a place. This decides only the speed.

Each element is a part. It may be *open*, with its causes written out, or only *seen*, so that the
helpers speak for it. A claim that fails so is tried again with the whole station.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from acei.proof.part_names import Bits, element_of, holders, route_parts
from acei.proof.parts import EVERYTHING, Parts, by_node, spread
from acei.proof.trains.helpers.terms import Audience, Terms, hold
from acei.proof.trains.movement import Movement

_ELEMENTS = ("route", "signal", "section", "lever", "exit", "line", "crossing")
_OPEN = "wherever seen"  # a part that is open everywhere
# Relays whose causes in the earlier scan are large, and are written only at a second look.
_SELDOM_TRACED = re.compile(
    r"(accepted|keyboard|passage|point|derailer)\..*|lever\..*(?<!moving)(?<!proved)"
    r"|route\..*\.(holds\d+|may_lock|entered|reached|\w*empty|guarded|path_clear|called_on|locked)"
    r"|section\..*\.(used|taken|expected|stood_in|train_stopped)|signal\..*\.passed"
)


class Focus:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._world = terms, terms.world
        self._station, self._ground = terms.stage.station, terms.stage.ground
        self._timetable, self._rows = terms.world.timetable, terms.stage.witnesses.rows
        self._movements = {route.id: movement for movement, route in self._rows.items()}
        self._bits = Bits()
        # Most wires are in these, and low bits make small numbers.
        sections, routes = self._station.sections, terms.stage.interlocking.routes.values()
        self._bits.of((*self._track(sections, sections), *holders(sections), *route_parts(routes)))
        self._bits.of(f"{kind}.{s}" for kind in ("signal", "exit") for s in self._station.signals)

    def of(self, place: str) -> int:
        kind, _, name = place.partition(".")
        if kind == "fouling":  # few stations have any
            return EVERYTHING
        opened, seen = getattr(self, f"_at_{kind}")(name)
        causes = (f"open {part}" for part in (*opened, _OPEN))
        alone = kind == "route" and not any(part.startswith("route.") for part in seen)
        return self._bits.of(("always" if alone else "rivals", *opened, *seen, *causes))

    def audience(self, place: str, audience: Audience) -> int:
        return self._bits[{"all": "always", "own": f"open {place}", "rivals": "rivals"}[audience]]

    def parts(self) -> Parts:
        """Call this last, when the circuit is complete."""
        stage, bits, wires = self._terms.stage, self._bits, self._terms.see.logic.wires
        seen: dict[int, int] = defaultdict(int)
        later: dict[int, int] = defaultdict(int)
        for wire, opener, *seen_in in self._named():
            seen[abs(wire)] |= bits[seen_in[0] if seen_in else opener]
            later[abs(wire)] |= bits[opener if opener == "always" else f"open {opener}"]
        self._show_to_sections(seen)
        seen |= {node: EVERYTHING for node, parts in seen.items() if parts & bits["always"]}
        routes = bits.of([part for part in bits if part.startswith(("route.", "holders."))])
        history = {abs(wires[n]): bits["history"] for n in filter(_SELDOM_TRACED.fullmatch, wires)}
        return Parts(
            spread(stage.circuit, seen, routes, restarts=[stage.restart]),
            (by_node(stage.circuit, later | history), by_node(stage.circuit, later)),
            second_look=bits.of(("history", "rivals")),
        )

    def _show_to_sections(self, seen: dict[int, int]) -> None:
        """A route is seen among the holders of each section, but for its other legs."""
        bits, routes = self._bits, self._terms.stage.interlocking.routes.values()
        section_of = {
            abs(copy(hold(route, section))): section
            for route in routes
            for section in route.path.sections
            for copy in self._terms.copies
        }
        for movement in self._rows:
            for wires in (movement.enters, movement.at, movement.due[:-1]):
                section_of |= zip(map(abs, wires), movement.sections, strict=False)
        over = {bits[f"route.{r.id}"]: bits.of(holders(r.path.sections)) for r in routes}
        shared: dict[int, int] = {}  # to save memory
        for node, parts in seen.items():
            if parts in over:
                parts |= bits.of(holders([section_of[node]])) if node in section_of else over[parts]
                seen[node] = shared.setdefault(parts, parts)

    def _named(self) -> Iterator[tuple[int, str] | tuple[int, str, str]]:
        """A wire, the part that has its causes, and the one in which it is seen if that differs."""
        terms, world, stage = self._terms, self._world, self._terms.stage
        for name, wire in terms.see.logic.wires.items():
            part = self._part_of(name)
            if name.startswith("accepted.route "):
                yield wire, f"setting {part}", part
            elif part.startswith("lever.") and name.endswith(".locked"):
                yield wire, _OPEN, part
            else:
                yield wire, part
        for name, wire in stage.stored.items():
            yield wire, _OPEN, self._part_of(name)
        for movement in self._timetable.movements:
            part = self._part_of_movement(movement)
            wires = (movement.given, movement.waiting, movement.still_fast, movement.missed)
            for wire in (*wires, *movement.enters, *movement.at, *movement.due):
                yield wire, part
            yield movement.taken, f"aspects.{movement.origin}", part
            yield movement.taken, part
            yield movement.brings, part, f"signal.{movement.end}"
            yield movement.brings, part
        for train, wire in world.vehicles.drivers.overruns.beyond.items():
            yield wire, self._part_of_movement(train)
            yield wire, f"exit.{train.end}", self._part_of_movement(train)
        for movement, was_calm in world.detection.was_calm.items():
            yield stage.now(was_calm), self._part_of_movement(movement)
        detection, vehicles = world.detection, world.vehicles
        for wire in (detection.may_begin, detection.faulty, *detection.kind.values()):
            yield wire, "always"
        for (_, section), wire in detection.faults.items():
            yield wire, f"section.{section}"
        for section in self._station.sections:
            own = vehicles.occupied, vehicles.signalled_in, terms.trodden
            yield from ((wires[section], f"section.{section}") for wires in own)
            yield detection.recovering[section](terms.see), f"section.{section}"
        for track, wire in vehicles.on.items():
            yield wire, f"section.{track.section}"
        for by_signal in (vehicles.drivers.given, vehicles.drivers.passed):
            yield from ((wire, _OPEN, f"signal.{name}") for name, wire in by_signal.items())
        for (device, _), wire in world.equipment.lies.items():
            yield wire, self._lever(device)
        for name, wire in world.equipment.closed.items():
            yield wire, f"crossing.{name}"

    def _part_of(self, relay: str) -> str:
        kind, name = element_of(relay)
        if kind in ("point", "derailer"):
            return self._lever(name)
        if kind == "passage":
            return f"section.{name}"
        return f"{kind}.{name}" if kind in _ELEMENTS else "always"

    def _part_of_movement(self, movement: Movement) -> str:
        if movement in self._rows:
            return f"route.{self._rows[movement].id}"
        kind = {"arrival": "line", "overrun": "exit"}.get(movement.kind, "signal")
        return f"{kind}.{movement.origin}"

    def _lever(self, device: str) -> str:
        return f"lever.{self._station.levers[device].name}"

    def _at_lever(self, name: str) -> tuple[list[str], list[str]]:
        return [f"lever.{name}", "history"], []

    def _at_signal(self, signal: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        in_rear = {train.origin for train in self._timetable.trains_to[signal] if train.under_route}
        distants = [name for name, d in self._station.distants.items() if d.signal == signal]
        signals = [f"signal.{name}" for name in (signal, *in_rear, *distants)]
        routes = [route for name in (signal, *in_rear) for route in terms.routes_from[name]]
        levers = {self._lever(name) for route in routes for name, _ in route.path.settings}
        return [f"aspects.{signal}", *signals], [*route_parts(routes), *levers]

    def _at_route(self, name: str) -> tuple[list[str], list[str]]:
        terms, route = self._terms, self._terms.stage.interlocking.routes[name]
        path, end = route.path.sections, route.destination
        sections = [*path, *self._ground.in_sight_of(route.origin)]
        sections += route.exit.sections[:1] if len(path) == 1 else ()
        opened = [f"route.{name}", f"setting route.{name}", f"signal.{route.origin}"]
        opened += (f"signal.{end}", f"exit.{end}", *self._track(sections, equipment=()))
        opened += (f"crossing.{name}" for s in path for name in self._ground.crossings.get(s, ()))
        opened += self._lines(sections)
        opened += [f"line.{end}"] if len(path) == 1 else []
        seen = [f"exit.{zone.destination}" for s in sections for zone in terms.zones_in[s]]
        seen += (self._lever(device) for s in path for device in self._ground.devices.get(s, ()))
        movement = self._movements.get(name)
        for overrun in self._timetable.exit_zones[movement] if movement else ():
            seen += (f"section.{section}" for section in overrun.sections)
            if overrun.legs[1:]:  # its train may roll on there
                opened.append(f"section.{overrun.sections[0]}")
                seen += route_parts(terms.routes_from[end])
        for section, behind in zip(path[1:-1], path, strict=False):
            for signal in self._ground.signals_at[section, behind]:
                if self._ground.plain_from(path) <= path.index(section):
                    opened.append(f"signal.{signal}")
                    seen += route_parts(terms.routes_from[signal])
        return opened, seen

    def _at_holders(self, section: str) -> tuple[list[str], list[str]]:
        return [f"section.{section}"], [*holders([section])]

    def _at_section(self, section: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        zones = terms.zones_in[section]
        seen = [*self._users([section]), *(f"exit.{zone.destination}" for zone in zones)]
        seen += (f"section.{name}" for zone in zones for name in zone.zone.sections)
        return [*self._track([section], [section]), *self._lines([section])], seen

    def _at_overlap(self, signal: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        sections = {s for zone in terms.exit_zones.beyond[signal] for s in zone.sections}
        ends = {signal, *(zone.destination for s in sections for zone in terms.zones_in[s])}
        zones = [zone for end in ends for zone in terms.exit_zones.beyond[end].values()]
        onward = {route for zone in zones for route in zone.replaced}
        routes = [route for end in ends for route in terms.routes_to[end]]
        opened = [f"exit.{end}" for end in ends]
        opened += (f"setting route.{route}" for route in (*onward, *(r.id for r in routes)))
        opened += (f"section.{s}" for s in (*sections, self._ground.rear[signal]))
        return opened, [
            *route_parts(routes),
            *holders(sections),
            *(f"route.{route}" for route in onward),
        ]

    def _at_exit(self, signal: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        sections = {s for zone in terms.exit_zones.beyond[signal] for s in zone.sections}
        opened = [
            f"exit.{signal}",
            f"signal.{signal}",
            *self._track([*sections, self._ground.rear[signal]], sections),
        ]
        opened += "history", *self._lines(sections)
        opened += (
            f"setting route.{r}"
            for z in terms.exit_zones.beyond[signal].values()
            for r in z.replaced
        )
        seen = [f"exit.{zone.destination}" for s in sections for zone in terms.zones_in[s]]
        return opened, [*seen, *self._users(sections), *route_parts(terms.routes_to[signal])]

    def _at_line(self, line: str) -> tuple[list[str], list[str]]:
        sections = next(m.sections for m in self._timetable.arrivals if m.origin == line)
        routes = [route for section in sections for route in self._terms.routes_in[section]]
        zones = (zone for section in sections for zone in self._terms.zones_in[section])
        opened = [f"line.{line}", *self._track(sections, ()), *route_parts(routes)]
        seen = [f"exit.{zone.destination}" for zone in zones]
        return opened, [*seen, *(f"signal.{route.origin}" for route in routes)]

    def _users(self, sections: Collection[str]) -> Iterator[str]:
        """The routes over these sections, and the movements that have no route."""
        yield from holders(sections)
        heads = (movement for name in sections for movement, _ in self._timetable.through[name])
        yield from (self._part_of_movement(m) for m in heads if m not in self._rows)

    def _track(self, sections: Iterable[str], equipment: Iterable[str]) -> Iterator[str]:
        """Those sections, and the points, derailers and level crossings in these."""
        yield from (f"section.{section}" for section in sections)
        for section in equipment:
            yield from (f"crossing.{name}" for name in self._ground.crossings.get(section, ()))
            yield from (self._lever(name) for name in self._ground.devices.get(section, ()))

    def _lines(self, sections: Iterable[str]) -> Iterator[str]:
        for section in sections:
            for movement, _ in self._timetable.through[section]:
                if movement.kind == "arrival":
                    yield f"line.{movement.origin}"
                    yield from (f"section.{name}" for name in movement.sections)
