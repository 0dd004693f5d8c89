"""Helper invariants: what the relays are expected to remember, and how that ties to the observer.

Nothing here is trusted: each guess is proved or dropped. A guess is a clause, premise first,
with the place that `places` is to prove it in.
"""

from collections.abc import Iterator
from itertools import pairwise

from acei.proof.circuit import FALSE, Clause
from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.places import Places
from acei.proof.properties.circulars import reset_asked
from acei.proof.properties.release import Promise, Release
from acei.proof.properties.starting import Starting
from acei.proof.properties.throws import asked, thrown_with_a_key
from acei.station.exit_zones import ExitZone
from acei.station.model import OPPOSITE
from acei.station.routes import Route
from acei.station.walks import section_of

Guess = tuple[str, Clause]

_OF_PROMISES = "promise.", "waiting."


class Guesses:
    def __init__(
        self,
        see: Observer,
        places: Places,
        movements: Movements,
        release: Release,
        starting: Starting,
    ) -> None:
        self._see, self._places, self._movements = see, places, movements
        self._release, self._starting = release, starting
        self._routes = [(route, way) for way, rows in movements.rows.items() for route in rows]

    def meanings(self) -> Iterator[Guess]:
        """What follows from the relays' own conditions, with no need of a history."""
        see, relay, movements = self._see, self._relay, self._movements
        for route, way in self._routes:
            place = f"signal.{route.origin}"
            clear, cleared, calling = (
                relay(f"route.{route.id}.{name}") for name in ("clear", "command_used", "called_on")
            )
            yield place, (-clear, see.both(cleared, -calling, relay(f"route.{route.id}.may_clear")))
            yield place, (-movements.cleared(way), clear)
            yield place, (-movements.called_on(way), relay(f"route.{route.id}.calling"))
            yield place, (-relay(f"route.{route.id}.calling"), calling)
        for way in (way for way in movements.ways if way not in movements.rows):
            yield f"signal.{way.origin}", (-movements.cleared(way),)
        keys = {key: relay(f"keyboard.key{n}") for n, key in enumerate(see.logic.program.keys, 1)}
        for route in see.interlocking.routes.values():
            clauses = self._setting(route, keys[f"route {route.id}"])
            yield from ((f"setting.{route.origin}", clause) for clause in clauses)
        for name in see.station.signals:
            signal = f"signal.{name}"
            for light in ("proceed", "call_on"):
                yield signal, (-see.tag(f"{signal}.{light}"), relay(f"{signal}.routed"))

    def memories(self) -> Iterator[Guess]:
        """What the relays of a section, lever, signal or regime keep from scan to scan."""
        yield from (guess for guess in self._timers() if not guess[0].startswith(_OF_PROMISES))
        yield from self._levers()
        yield from self._regimes()
        yield from self._sections()
        for name in self._see.station.signals:
            routed, held = (self._relay(f"signal.{name}.{r}") for r in ("routed", "held_at_danger"))
            yield f"danger.{name}", (-routed, -held)

    def promises(self) -> Iterator[Guess]:
        """A route's relays hold at least what the observer counts as owed."""
        yield from (guess for guess in self._timers() if guess[0].startswith(_OF_PROMISES))
        for route, way in self._routes:
            clauses = self._route(route, self._release.promises[way])
            yield from ((f"promise.{route.id}", clause) for clause in clauses)
            commanded, whole = (
                self._relay(f"route.{route.id}.{r}") for r in ("commanded", "whole")
            )
            for implied in (whole, self._starting.commanded[route.origin]):
                yield f"command.{route.origin}", (-commanded, implied)
            called_on = self._relay(f"route.{route.id}.called_on")
            yield f"command.{route.origin}", (-called_on, self._starting.called[route.origin])

    def exit_zones(self) -> Iterator[Guess]:
        for route, way in self._routes:
            for zone in self._places.zones_never_of(route):
                last = self._hold(route, route.path.sections[-1])
                yield f"exit.{route.destination}", (-self._zone_held(zone), -last)
            for run, owed in self._release.promises[way].exit_owed.items():
                lies = {(device.name, device.position) for device in run.devices}
                alike = (
                    z
                    for z in self._places.zones_beyond[route.destination]
                    if lies <= {*z.zone.settings}
                )
                locked = (self._relay(f"exit.{z.destination}.{z.number}.locked") for z in alike)
                yield f"exit.{route.destination}", (-owed, self._see.any_of(locked))
        for zone in self._places.exit_zones:
            held = self._zone_held(zone)
            for section in zone.zone.sections:
                rivals = self._movements.leads_over(section, but=zone.signals)
                if any(r.destination == zone.destination for r in self._places.routes_in[section]):
                    # On a loop, the zone may lie over the path of a route to its own signal.
                    rivals = self._see.any_of(
                        self._movements.cleared(way)
                        for route, way in self._routes
                        if section in way.path.sections and route.origin not in zone.signals
                        if route.destination != zone.destination
                    )
                yield f"rivals.{zone.destination}", (-held, -rivals)

    def _relay(self, name: str) -> int:
        return self._see.logic.wires.get(name, FALSE)

    def _timers(self) -> Iterator[Guess]:
        for (timer, _), stopwatch in self._see.stopwatches.items():
            kind, name, *_ = timer.split(".")
            place = f"timers.{name}" if kind in ("section", "lever") else "timers"
            if kind in ("signal", "route"):
                place = f"{'waiting' if kind == 'signal' else 'promise'}.{name}"
            yield place, (-self._relay(f"{timer}.running"), stopwatch.timing)
            yield place, (-self._relay(timer), stopwatch.expired)
            if timer.endswith(".settled"):
                yield place, (-stopwatch.expired, self._relay(timer))

    def _levers(self) -> Iterator[Guess]:
        see, relay = self._see, self._relay
        for lever in see.station.distinct_levers:
            element, name = see.device(lever.name), f"lever.{lever.name}"
            wanted = [
                see.either(relay(f"{name}.{lie}.throwing"), relay(f"{name}.{lie}.by_handle"))
                for lie in lever.positions
            ]
            yield element, tuple(-wire for wire in wanted)
            yield element, tuple(-relay(f"{name}.{lie}.lever_set") for lie in lever.positions)
            yield element, (-thrown_with_a_key(see, lever), relay(f"{name}.thrown_by_lever"))
            for lie in lever.positions:
                yield element, (-relay(f"{name}.{lie}.by_lever"), asked(see, lever, lie))
                yield element, (-relay(f"{name}.{lie}.by_handle"), -relay(f"{name}.{lie}.throwing"))
        for (name, position), seen in self._movements.last_seen.items():
            yield see.device(name), (-relay(f"lever.{name}.{position}.aimed"), seen)
            yield see.device(name), (-relay(f"lever.{name}.{OPPOSITE[position]}.aimed"), -seen)

    def _regimes(self) -> Iterator[Guess]:
        see, relay, remote = self._see, self._relay, self._see.station.remote_regimes
        selections = (see.tag(f"section.{name}.selected") for name in see.station.sections)
        yield "station", (-relay("station.warming"),)
        yield "station", (-relay("station.hold_done"), relay("station.hold_over"))
        yield "station", (-self._starting.lost, relay("station.state_lost"))
        for name, regime in remote.items():
            for device in (*regime.boundary, *regime.derailers):
                yield (
                    "station",
                    (
                        -relay(f"regime.{name}.established"),
                        -relay(f"lever.{see.station.levers[device].name}.moving"),
                    ),
                )
            for rival in ("station.dis", *(f"regime.{o}.called" for o in remote if o != name)):
                yield "station", (-relay(f"regime.{name}.called"), -relay(rival))
        yield "station", (-relay("station.tp"), relay("station.dis"))
        yield "station", (-relay("station.tp_stored"), self._starting.tp_stored)
        yield "reset", (-relay("station.tabulated"), see.any_of(selections))
        for route in self._places.main_line:
            yield "station", (-relay("station.tp"), relay(f"route.{route}.selected"))

    def _hold(self, route: Route, section: str) -> int:
        return self._relay(f"route.{route.id}.holds{route.path.sections.index(section)}")

    def _zone_held(self, zone: ExitZone) -> int:
        return self._relay(f"exit.{zone.destination}.{zone.number}.held")

    def _setting(self, route: Route, key: int) -> Iterator[Clause]:
        """All that other routes need to know of this one, which keeps its relays out of view."""
        see, own = self._see, f"route.{route.id}"
        commanded = see.either(key, self._relay(f"{own}.auto_command"))
        registers = see.both(commanded, -see.was(self._relay(f"{own}.active")))
        holds = {section: self._hold(route, section) for section in route.path.sections}
        for section, hold in holds.items():
            zones = (z for z in self._places.zones_in[section] if route.origin not in z.signals)
            holders = (self._relay(f"section.{section}.routed"), *map(self._zone_held, zones))
            free = -see.any_of(map(see.was, holders))
            yield -hold, see.either(see.was(hold), see.both(registers, free))
        entered = self._relay(f"{own}.entered")
        unused = see.both(-entered, -see.logic.restart)
        yield -self._relay(f"{own}.clear"), see.all_of([*holds.values(), unused])

    def _sections(self) -> Iterator[Guess]:
        see, routes_in = self._see, self._places.routes_in
        for section, routes in routes_in.items():
            holds = [self._hold(route, section) for route in routes]
            alone = -see.circuit.several(holds)
            yield from ((f"section.{section}", (-hold, alone)) for hold in holds)
            if len(self._movements.ground.named[section]) > 1:  # a flat crossing on some flank
                locked = see.tag(f"section.{section}.locked")
                for route, hold in zip(routes, holds, strict=True):
                    yield (
                        f"flat.{section}",
                        (-hold, -self._relay(f"route.{route.id}.locked"), locked),
                    )
            # Said again of each signal's own routes, for where only those are in view.
            for origin in sorted({r.origin for r in routes if r.path.sections[0] == section}):
                own = [hold for r, hold in zip(routes, holds, strict=True) if r.origin == origin]
                alone = -see.circuit.several(own)
                yield from ((f"first.{origin}", (-hold, alone)) for hold in own)
        for name, busy in self._release.busy.items():
            yield f"timers.{name}", (-self._relay(f"section.{name}.busy"), busy)
            firm = f"section.{name}.firm"
            yield f"timers.{name}", (-self._relay(firm), self._relay(f"{firm}.delay"))
            wanted, sent = (self._relay(f"section.{name}.{r}") for r in ("reset_wanted", "reset"))
            yield "reset", (-wanted, sent, reset_asked(see, name))
        for (behind, ahead), went_on in self._release.went_on.items():
            for evidence in ("begun", "crossed"):
                passage = self._relay(f"passage.{behind}.{ahead}.{evidence}")
                yield f"passage.{behind}", (-passage, went_on)
        for zone in self._places.exit_zones:
            held = self._zone_held(zone)
            for section in zone.zone.sections:
                rivals = (r for r in routes_in.get(section, ()) if r.origin not in zone.signals)
                taken = see.any_of(self._hold(route, section) for route in rivals)
                yield f"overlap.{zone.destination}", (-held, -taken)

    def _route(self, route: Route, promise: Promise) -> Iterator[Clause]:
        see, sections = self._see, route.path.sections

        def own(name: str) -> int:
            return self._relay(f"route.{route.id}.{name}")

        set_and_shown = see.all_of(
            [own("locked"), own("shown"), see.either(-promise.inside, own("entered"))]
        )
        for section, owed in promise.owed.items():
            if section in sections:
                yield -owed, self._hold(route, section)
            yield -owed, set_and_shown
        holds = [self._hold(route, section) for section in sections]
        yield -own("lingers"), -see.all_of(holds)
        yield -own("divided"), see.both(own("entered"), -see.all_of(holds))
        yield -own("called_on"), own("locked")
        yield -own("called_on"), self._relay("station.in_service")
        yield -own("cancelled"), promise.cancelled
        yield -own("reached"), promise.reached
        if route.kind == "train" and sections[1:]:
            yield -own("onto_vehicles"), promise.reached
        yield -own("entered"), own("disturbed")
        at_the_end = promise.reached if route.kind == "train" else FALSE
        yield -next(iter(promise.owed.values())), promise.tld_used, at_the_end, own("whole")
        for behind, ahead in pairwise(promise.owed.values()):
            yield -behind, promise.tld_used, ahead
        for name, _ in route.path.settings:
            if (section := section_of(see.station, name)) in sections:
                yield -self._hold(route, section), -see.tcl(name)
                if route.kind == "train" and see.tag(f"point.{name}.magnet_on") != FALSE:
                    moving = self._relay(f"lever.{see.station.levers[name].name}.moving")
                    yield -promise.owed.get(section, FALSE), -moving
