"""Drives a movement over every route of the model, to show that the model is not empty.

A model in which nothing could move would have no accident. Each route has a run of its own, which
is one bit of every value, so all of them take the same few steps.
"""

from collections.abc import Callable, Iterable

from acei.interlocking.definition import STATE_SECURED
from acei.proof.circuit import FALSE, TRUE
from acei.proof.search import Start
from acei.proof.trains.movement import Movement
from acei.proof.trains.stage import STORE
from acei.proof.trains.world import World
from acei.sim.plant import Plant

_STEPS_TO_REST = 6
_STEPS_TO_CLEAR = 12


def at_rest(world: World) -> Start:
    """A healthy field with no vehicle, once every timer that runs by itself has expired."""
    circuit, healthy = world.stage.circuit, _healthy(world)
    dues = (timer.due for timer in world.see.logic.program.timers)
    given = {circuit.inputs[name]: 1 for name in (*healthy, *dues)}
    for _ in range(_STEPS_TO_REST):
        given |= circuit.state_after(circuit.evaluate(given))
    return Start(healthy, frozenset(latch for latch in circuit.latches if given[latch]))


def _healthy(world: World) -> frozenset[str]:
    """The choices of a field that has no fault and answers at once."""
    station, reports = world.stage.station, world.stage.reports
    plant = Plant(world.stage.interlocking).inputs
    names = {
        *(tag for tag, value in plant.items() if value or tag in reports),
        *(f"{lever.kind}.{name}.moves" for name, lever in station.levers.items()),
        *(f"point.{name}.magnet_locked" for name in station.points),
        STATE_SECURED,
        STORE,
    }
    return frozenset(names.intersection(world.stage.circuit.inputs))


def routes_run(world: World) -> set[str]:
    """Those that a movement has run from its signal to its berth."""
    return _Rehearsal(world).run()


class _Rehearsal:
    def __init__(self, world: World) -> None:
        self._world, self._station = world, world.stage.station
        self._rows = world.stage.witnesses.rows
        self._lanes = (1 << len(self._rows)) - 1
        self._key_bits = world.see.logic.program.key_bits
        inputs = world.stage.circuit.inputs
        self._crossings = {
            inputs[f"crossing.{name}.is_down"]: -world.see.tag(f"crossing.{name}.keep_open")
            for name in self._station.crossings
        }
        lines = (f"line.{name}.left_running" for name in self._station.lines)
        self._directions = [inputs[name] for name in lines if name in inputs]
        drivers = [(f"{m.name}.heeds", f"{m.name}.goes") for m in self._rows]
        dues = (timer.due for timer in world.see.logic.program.timers)
        healthy = {inputs[name] for name in (*_healthy(world), *dues)}
        varied = {inputs[name] for name in (*self._key_bits, *sum(drivers, ()))}
        varied.update(self._crossings, self._directions)
        fixed = {n: TRUE if n in healthy else FALSE for n in inputs.values() if n not in varied}
        watched = [wire for m in self._rows for wire in (self._off(m), m.due[-1], m.enters[-1])]
        watched += (*self._crossings.values(), *world.vehicles.was_occupied.values(), *varied)
        self._circuit, self._wire = world.stage.circuit.narrowed(watched, fixed)
        self._given = {
            self._wire[node]: self._lanes for node in self._directions if node in healthy
        }
        for lane, names in enumerate(drivers):
            self._given |= {self._wire[inputs[name]]: 1 << lane for name in names}

    def run(self) -> set[str]:
        for _ in range(_STEPS_TO_REST):
            self._step()
        values, arrived, put_down = self._set_routes(), 0, 0
        longest = max((len(movement.legs) for movement in self._rows), default=0)
        for number in range(2 * _STEPS_TO_CLEAR + longest):
            cleared = self._own(values, self._off)
            self._put_down(cleared & ~put_down)
            put_down |= cleared
            if number == _STEPS_TO_CLEAR:  # LN-1: the rest may wait for the other direction
                for node in map(self._wire.__getitem__, self._directions):
                    self._given[node] = self._given.get(node, 0) ^ self._lanes & ~put_down
            values = self._step()
            arrived |= self._own(values, lambda movement: movement.enters[-1])
            if arrived == self._lanes:
                break
        return {route.id for lane, route in enumerate(self._rows.values()) if arrived >> lane & 1}

    def _off(self, movement: Movement) -> int:
        return self._world.see.tag(f"signal.{movement.origin}.proceed")

    def _set_routes(self) -> list[int]:
        routes = self._rows.values()
        # SCA-6: a derailer of regime J is held open by its lever, not called by the route.
        for derailer in self._station.j_derailers:
            settings = (route.path.settings + route.exit.settings for route in routes)
            lever = f"lever {derailer} open"
            self._step([lever if (derailer, "open") in needed else "" for needed in settings])
        return self._step([f"route {route.id}" for route in routes])

    def _put_down(self, lanes: int) -> None:
        """Each vehicle at its signal, even where none could turn up by itself."""
        for lane, movement in enumerate(self._rows):
            if rear := self._world.vehicles.was_occupied.get(movement.legs[0].behind):
                self._given[self._wire[rear]] |= lanes & 1 << lane

    def _own(self, values: list[int], wire: Callable[[Movement], int]) -> int:
        """Of each lane's own movement."""
        return sum(values[self._wire[wire(m)]] & 1 << lane for lane, m in enumerate(self._rows))

    def _step(self, commands: Iterable[str] = ()) -> list[int]:
        stage, given, wire = self._world.stage, self._given, self._wire
        numbers = [stage.key_numbers.get(command, 0) for command in commands]
        for bit, name in enumerate(self._key_bits):
            lanes = sum((number >> bit & 1) << lane for lane, number in enumerate(numbers))
            given[wire[stage.circuit.inputs[name]]] = lanes
        values = self._circuit.evaluate(given, self._lanes)
        given |= self._circuit.state_after(values)
        given |= {wire[down]: values[wire[told]] for down, told in self._crossings.items()}
        return values
