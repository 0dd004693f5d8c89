"""Which parts of the model bear on the claims about a place. This decides only the speed.

Each element is a part. It may be *open*, with its causes written out, or only *seen*, so that the
helpers speak for it. A claim that fails so is tried again with the whole station.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from acei.proof.circuit import Clause
from acei.proof.parts import EVERYTHING, Parts, spread
from acei.proof.trains.helpers.terms import Terms
from acei.proof.trains.movement import Movement
from acei.station.routes import Route

_ELEMENTS = ("route", "signal", "section", "lever", "exit", "line", "crossing")
# Two commands never come in one scan, and these show it wherever the routes are.
_TURNS = ("auto_command", "turn_left")
_OPEN = "wherever seen"  # a part that is open everywhere


class Focus:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._world = terms, terms.world
        self._station, self._ground = terms.stage.station, terms.stage.ground
        self._timetable, self._rows = terms.world.timetable, terms.stage.witnesses.rows
        self._movements = {route.id: movement for movement, route in self._rows.items()}
        self._bits: dict[str, int] = defaultdict(lambda: 1 << len(self._bits))

    def of(self, place: str) -> int:
        kind, _, name = place.partition(".")
        if kind == "fouling":  # few stations have any
            return EVERYTHING
        opened, seen = getattr(self, f"_at_{kind}")(name)
        focus = self._bits["always"] | self._bits[f"open {_OPEN}"]
        for part in opened:
            focus |= self._bits[part] | self._bits[f"open {part}"]
        for part in seen:
            focus |= self._bits[part]
        return focus

    def parts(self) -> Parts:
        """Call this last, when the circuit is complete."""
        circuit, bits = self._terms.stage.circuit, self._bits
        seen: dict[int, int] = defaultdict(int)
        shut: dict[int, int] = defaultdict(int)
        for wire, opener, *seen_in in self._named():
            for part in seen_in or [opener]:
                seen[abs(wire)] |= bits[part]
            shut[abs(wire)] |= bits[opener if opener == "always" else f"open {opener}"]
        named = {
            node: EVERYTHING if parts & bits["always"] else parts for node, parts in seen.items()
        }
        routes = sum(bit for part, bit in bits.items() if part.startswith("route."))
        of_wire = spread(circuit, named, routes, restarts=[self._terms.stage.restart])
        private: dict[Clause, int] = {}
        for place, clauses in self._terms.private.items():
            own = bits[f"open {place}"]
            private |= {c: private[c] | own if c in private else own for c in clauses}
        return Parts(of_wire, shut=dict(shut), private=private)

    def _named(self) -> Iterator[tuple[int, str] | tuple[int, str, str]]:
        """A wire, the part that has its causes, and the one in which it is seen if that differs."""
        terms, world, stage = self._terms, self._world, self._terms.stage
        for name, wire in terms.see.logic.wires.items():
            part = self._part_of(name)
            if name.startswith("accepted.route "):
                yield wire, f"setting {part}", part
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
        kind, name, *_ = f"{relay}.".split(".")
        verb, _, target = name.partition(" ")
        if kind == "accepted" and verb in ("route", "cancel"):
            return f"route.{target}"
        if kind in ("point", "derailer"):
            return self._lever(name)
        if kind == "passage":
            return f"section.{name}"
        return f"{kind}.{name}" if kind in _ELEMENTS and not relay.endswith(_TURNS) else "always"

    def _part_of_movement(self, movement: Movement) -> str:
        if movement in self._rows:
            return f"route.{self._rows[movement].id}"
        kind = {"arrival": "line", "overrun": "exit"}.get(movement.kind, "signal")
        return f"{kind}.{movement.origin}"

    def _lever(self, device: str) -> str:
        return f"lever.{self._station.levers[device].name}"

    def _at_lever(self, name: str) -> tuple[list[str], list[str]]:
        return [f"lever.{name}"], []

    def _at_signal(self, signal: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        in_rear = {train.origin for train in self._timetable.trains_to[signal] if train.under_route}
        distants = [name for name, d in self._station.distants.items() if d.signal == signal]
        signals = [f"signal.{name}" for name in (signal, *in_rear, *distants)]
        routes = [route for name in (signal, *in_rear) for route in terms.routes_from[name]]
        levers = {self._lever(name) for route in routes for name, _ in route.path.settings}
        return [f"aspects.{signal}", *signals], [*_named(routes), *levers]

    def _at_route(self, name: str) -> tuple[list[str], list[str]]:
        terms, route = self._terms, self._terms.stage.interlocking.routes[name]
        path, end = route.path.sections, route.destination
        sections = [*path, *self._ground.in_sight_of(route.origin)]
        sections += route.exit.sections[:1] if len(path) == 1 else ()
        opened = [f"route.{name}", f"setting route.{name}", f"signal.{route.origin}"]
        opened += (f"signal.{end}", f"exit.{end}", *self._track(sections, equipment=path))
        opened += self._lines(sections)
        opened += [f"line.{end}"] if len(path) == 1 else []
        seen = [f"exit.{zone.destination}" for s in sections for zone in terms.zones_in[s]]
        for overrun in (
            self._timetable.exit_zones[self._movements[name]] if name in self._movements else ()
        ):
            seen += (f"section.{section}" for section in overrun.sections)
        for section, behind in zip(path[1:-1], path, strict=False):
            for signal in self._ground.signals_at[section, behind]:
                if self._ground.plain_from(path) <= path.index(section):
                    opened.append(f"signal.{signal}")
                    seen += _named(terms.routes_from[signal])
        return opened, seen

    def _at_section(self, section: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        zones = terms.zones_in[section]
        seen = [*_named(terms.routes_in[section]), *(f"exit.{z.destination}" for z in zones)]
        seen += (self._part_of_movement(m) for m, _ in self._timetable.through[section])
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
        routes += (route for section in sections for route in terms.routes_in[section])
        return opened, [*_named(routes), *(f"route.{route}" for route in onward)]

    def _at_exit(self, signal: str) -> tuple[list[str], list[str]]:
        terms = self._terms
        sections = {s for zone in terms.exit_zones.beyond[signal] for s in zone.sections}
        opened = [
            f"exit.{signal}",
            f"signal.{signal}",
            *self._track([*sections, self._ground.rear[signal]], sections),
        ]
        opened += self._lines(sections)
        opened += (
            f"setting route.{r}"
            for z in terms.exit_zones.beyond[signal].values()
            for r in z.replaced
        )
        routes = [*terms.routes_to[signal], *(r for s in sections for r in terms.routes_in[s])]
        seen = [f"exit.{zone.destination}" for s in sections for zone in terms.zones_in[s]]
        seen += (self._part_of_movement(m) for s in sections for m, _ in self._timetable.through[s])
        return opened, [*seen, *_named(routes)]

    def _at_line(self, line: str) -> tuple[list[str], list[str]]:
        sections = next(m.sections for m in self._timetable.arrivals if m.origin == line)
        routes = [route for section in sections for route in self._terms.routes_in[section]]
        zones = (zone for section in sections for zone in self._terms.zones_in[section])
        opened = [f"line.{line}", *self._track(sections, ()), *_named(routes)]
        return opened, [f"exit.{zone.destination}" for zone in zones]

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


def _named(routes: Iterable[Route]) -> Iterator[str]:
    return (f"route.{route.id}" for route in routes)
