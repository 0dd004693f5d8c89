"""Runs the circuit against a field that answers at once, to show that each route can clear.

Logic that never cleared a signal would have every safety property. Each route has a run of
its own, which is one bit of every value, so all of them take the same few scans.
"""

from collections.abc import Sequence

from acei.interlocking.definition import STATE_SECURED
from acei.proof.circuit import TRUE
from acei.proof.observer import Observer
from acei.proof.search import Start
from acei.sim.plant import Plant
from acei.station.model import OPPOSITE

_SCANS_TO_SETTLE = 6
_MOST_TIMERS_IN_A_ROW = 4


class Rehearsal:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        interlocking, circuit = observer.interlocking, observer.circuit
        self._key_numbers = {key: n for n, key in enumerate(interlocking.program.keys, 1)}
        self._wires = observer.logic.wires
        self.clears = {
            name: observer.both(
                observer.shows(route.origin, route.kind),
                observer.tag(f"route.{name}.state", "clear"),
            )
            for name, route in interlocking.routes.items()
        }
        # Each input that an output brings about, and the output that undoes it.
        self._answers: dict[int, tuple[int, int]] = {}
        for tag in interlocking.tags_with("input"):
            element, (part, _, position) = f"{tag.kind}.{tag.element}", tag.signal.partition("_")
            if part in ("detected", "frog"):
                made = observer.tag(f"{element}.drive_{position}")
                undone = observer.tag(f"{element}.drive_{OPPOSITE[position]}")
            elif tag.signal == "magnet_locked":
                made = observer.tag(f"{element}.magnet_on")
                undone = -made
            elif tag.kind == "crossing":
                undone = observer.tag(f"{element}.keep_open")
                made = -undone
            else:
                continue
            self._answers[circuit.inputs[tag.name]] = made, undone
        self._lanes = 1
        self._given = {self._wires[tag]: int(up) for tag, up in Plant(interlocking).inputs.items()}
        self._given[self._wires.get(STATE_SECURED, TRUE)] = 1
        self.rest = self._come_to_rest()

    def routes_that_clear(self) -> set[str]:
        observer = self._observer
        routes = observer.interlocking.routes
        self._lanes = (1 << len(routes)) - 1
        resting = (*self.rest.latches, *(self._wires[name] for name in self.rest.inputs))
        self._given = dict.fromkeys(resting, self._lanes)
        # SCA-6: a derailer of regime J is held open by its lever, not called by the route.
        for derailer in observer.station.j_derailers:
            passes = (
                (derailer, "open") in route.path.settings + route.exit.settings
                for route in routes.values()
            )
            self._scan([f"lever {derailer} open" if needed else "" for needed in passes])
        self._scan([f"route {name}" for name in routes])
        waiting = dict(enumerate(routes))
        for number in range(4 * _SCANS_TO_SETTLE):
            if number == 2 * _SCANS_TO_SETTLE:  # LN-1: the rest may wait for the other direction
                for line in observer.station.lines:
                    self._given.pop(self._wires.get(f"line.{line}.left_running", 0), None)
            values = self._scan()
            waiting = {n: r for n, r in waiting.items() if not values[self.clears[r]] >> n & 1}
            if not waiting:
                break
        return routes.keys() - waiting.values()

    def _come_to_rest(self) -> Start:
        """The state in which a Bench begins: every timer that runs by itself has expired."""
        circuit, timers = self._observer.circuit, self._observer.logic.program.timers
        for _ in range(_MOST_TIMERS_IN_A_ROW):
            for _ in range(_SCANS_TO_SETTLE):
                before = self._given.copy()
                values = self._scan()
                if self._given == before:
                    break
            dues = {self._wires[t.due]: values[self._wires[t.running]] for t in timers}
            if dues.items() <= self._given.items():
                break
            self._given |= dues
        return Start(
            frozenset(name for name, node in circuit.inputs.items() if self._given.get(node)),
            frozenset(latch for latch in circuit.latches if self._given[latch]),
        )

    def _scan(self, keys: Sequence[str] = ()) -> list[int]:
        circuit, program, given = self._observer.circuit, self._observer.logic.program, self._given
        numbers = [self._key_numbers.get(key, 0) for key in keys]
        for bit, name in enumerate(program.key_bits):
            given[self._wires[name]] = sum((n >> bit & 1) << lane for lane, n in enumerate(numbers))
        values = circuit.evaluate(given, self._lanes)
        given |= circuit.state_after(values)
        for node, (made, undone) in self._answers.items():
            given[node] = given.get(node, 0) & ~values[undone] | values[made]
        for timer in program.timers:
            due = self._wires[timer.due]
            given[due] = given.get(due, 0) & values[self._wires[timer.running]]
        return values
