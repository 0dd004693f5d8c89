"""Replays the harsh plant's random traffic in the proof's model, which must allow all of it.

The relays are given as they really were. The solver must then find choices for the model's drivers,
vehicles and faults that bring about the same inputs, with vehicles on the same sections.
"""

from typing import NamedTuple

from acei.proof.circuit import FALSE, TRUE
from acei.proof.solver import CircuitSolver
from acei.proof.trains.rehearsal import at_rest
from acei.proof.trains.world import World
from acei.proof.unrolling import Unrolling
from acei.station.plain_track import entry_track
from tests.support.random_traffic import RandomTraffic

_UNWATCHED_STEP_MS = 100
_STEPS_AT_A_GO = 25


class Step(NamedTuple):
    time_ms: int
    values: list  # of the machine. None while the logic is down
    restart: bool
    occupied: frozenset
    plant: dict  # its inputs and outputs


class AssumedTraffic(RandomTraffic):
    """Careless traffic, but with nothing that the proof's assumptions leave out."""

    LEFT_OUT = ("tb", "tld", "call_on", "te", "trcb", "regime", "resume")
    LEFT_OUT_OF_PLANT = ("pass", "runaway", "hand-lever", "push", "fault power", "fault aspect")

    def __init__(self, interlocking, seed):
        super().__init__(interlocking, seed)
        self._troubled = False
        entries = (entry_track(self.station, line) for line in self.station.lines)
        self._entry_track = {section for sections in entries for section in sections}
        self.steps, self._engine = [], self.bench.engine
        self.bench.listeners.append(lambda _: self._record())
        self.bench._leave_unwatched = self._leave_unwatched
        restart = self.bench.restart
        self.bench.restart = lambda state_lost, seconds: restart(seconds=min(seconds, 60))
        self._record()

    def command(self, text, source=None):
        return text.split()[0] not in self.LEFT_OUT and super().command(text, source)

    def perform(self, action):
        verb, _, rest = action.partition(" ")
        if not any(vehicle.given or not vehicle.routeless for vehicle in self.vehicles):
            self._troubled = not self.ground.shows_the_truth() or self.mishaps.any_left
        if verb == "glitch" and not rest.startswith("off"):
            kind, section, *_ = rest.split()
            misses = kind == "missed" or (kind == "shunt-loss" and self.ground.is_empty([section]))
            # A missed vehicle must be under a route, and have met no other fault.
            if misses and (self._troubled or section in self._entry_track):
                return False
        self._troubled |= verb in ("glitch", "fault")
        return not action.startswith(self.LEFT_OUT_OF_PLANT) and super().perform(action)

    def _record(self, *, down=False):
        bench, engine = self.bench, self.bench.engine
        if (
            self.steps
            and self.steps[-1].values
            and bench.now_ms - self.steps[-1].time_ms > self.station.scan_ms
        ):
            self.steps.append(self.steps[-1]._replace(restart=False))  # for the idle scans
        occupied = frozenset(section for vehicle in self.vehicles for section in vehicle.sections)
        values = None if down else list(engine.machine.values)
        plant = self.plant.inputs | self.plant.outputs
        self.steps.append(
            Step(bench.now_ms, values, down or engine is not self._engine, occupied, plant)
        )
        self._engine = engine

    def _leave_unwatched(self, for_ms):
        self._troubled = True
        end_ms = self.bench.now_ms + for_ms
        self._record(down=True)
        while self.bench.now_ms < end_ms:
            self.bench.now_ms = min(end_ms, self.bench.now_ms + _UNWATCHED_STEP_MS)
            self.plant.step(self.bench.now_ms)
            self._record(down=True)


def first_refused(interlocking, steps):
    """The last few steps up to the first that the model does not allow, or None."""
    world = World(interlocking)
    stage, wires, slots = world.stage, world.see.logic.wires, interlocking.program.slots
    relays = {
        r.name: wires[r.name] for r in interlocking.program.relays if abs(wires[r.name]) != TRUE
    }
    reports = {tag: wire for tag, wire in stage.reports.items() if tag in interlocking.tags}
    watched = [*reports.values(), *world.vehicles.occupied.values()]
    unrolling = Unrolling(
        stage.circuit, watched, at_rest(world).latches, set(map(abs, relays.values()))
    )
    known = {name: wire for name, wire in relays.items() if abs(wire) in set(unrolling.nodes)}
    known |= {timer.due: wires[timer.due] for timer in interlocking.program.timers}
    steps, happens = _without_repeats(steps), []
    with CircuitSolver(unrolling.flat) as solver:
        for step in steps:
            given = {stage.restart: TRUE if step.restart else FALSE}
            for name, wire in known.items():
                up = step.values[slots[name]] if step.values else _while_down(world, name, step)
                given[abs(wire)] = TRUE if up == (wire > 0) else FALSE
            scan = unrolling.extend(given)
            heard = reports if step.values else {}
            facts = [wire if step.values[slots[tag]] else -wire for tag, wire in heard.items()]
            facts += (w if s in step.occupied else -w for s, w in world.vehicles.occupied.items())
            happens.append(unrolling.flat.all_of(scan[fact] for fact in facts))
        if solver.solve(happens):
            return None
        allowed, refused = 0, len(steps)
        while refused - allowed > 1:
            middle = (allowed + refused) // 2
            allowed, refused = (
                (middle, refused) if solver.solve(happens[:middle]) else (allowed, middle)
            )
        return steps[max(0, allowed - 4) : refused]


def _while_down(world, relay, step):
    """Only the outputs that the plant still has are up."""
    readings = world.stage.interlocking.readings
    return any(on and (relay, True) in readings[tag].cases for tag, on in step.plant.items())


def _without_repeats(steps):
    return [
        step
        for step, before, earlier in zip(steps, [None, *steps], [None, None, *steps], strict=False)
        if not (before and earlier and step[1:] == before[1:] == earlier[1:])
    ]
