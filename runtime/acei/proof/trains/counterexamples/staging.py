"""Plays the events on the simulated plant, and writes down the steps of a scenario as it goes.

The model has no distances or speeds, so a run that it allows need not be one that the plant plays.
The trains are first left to their drivers. If that ends well, they are pushed, section by section,
at the moments that the run needs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

from acei.proof.counterexample import REASON
from acei.proof.trains.counterexamples.script import Event
from acei.proof.trains.world import World
from acei.sim.bench import Bench
from acei.sim.instructor import Motion
from acei.sim.plant import MOTIONS
from acei.sim.scenario.session import Session, StepError
from acei.sim.scenario.steps import parse_step
from acei.sim.vehicles import Vehicle

_LENGTH_M = 15  # shorter than any section
_PATIENCE_S = 120
_SOON_S = 2
_MOST_PUSHES = 40


def stage_in_plant(
    world: World, steps: Sequence[Sequence[Event]]
) -> Iterator[tuple[tuple[str, ...], str]]:
    """For each way of playing it that ends badly, the scenario's steps and its kind of accident."""
    for motion, pushed in product(MOTIONS, (False, True)):
        take = _Take(world, motion, pushed=pushed)
        with suppress(StepError, ValueError):
            take.play(steps)
        if accidents := take.bench.accidents:
            kinds = dict.fromkeys(accident.kind for accident in accidents)
            expected = (f"expect accident {kind}" for kind in kinds)
            yield (*take.steps, *expected), accidents[0].kind


class _Take:
    def __init__(self, world: World, motion: Motion, *, pushed: bool) -> None:
        self._world, self._pushed = world, pushed
        self.bench = Bench(world.stage.interlocking, motion=motion)
        self.steps = [] if motion == "steady" else [f"motion {motion}"]
        self._session = Session(self.bench, Path())
        self._last_moved = ""
        self._beyond_control: set[str] = set()  # the vehicles that have passed a signal at danger

    def play(self, steps: Sequence[Sequence[Event]]) -> None:
        """Until the accident."""
        for events in steps:
            for event in events:
                if not self.bench.accidents:
                    self._play(event)
            scanned = any(event.kind in ("command", "restart", "shows") for event in events)
            if not scanned and not self.bench.accidents:
                self._do("scan")
        self._wait(_SOON_S if self._pushed else _PATIENCE_S, lambda: False)
        if self._last_moved and not self.bench.accidents:
            sections = set(self._vehicle(self._last_moved).sections[-1:])
            self._push(self._last_moved, lambda vehicle: sections.isdisjoint(vehicle.sections))

    def _play(self, event: Event) -> None:
        kind, what, who, movement = event
        if kind == "stands":
            self._do(f"{movement} {who} at {what} length {_LENGTH_M}", f"halt {who}")
        elif kind == "stabled":
            self._do(f"wagon {who} on {what}")
        elif kind == "arrives":
            self._do(f"train {who} from {what} length {_LENGTH_M}")
        elif kind in ("passes", "runs past", "overruns"):
            self._set_out(event)
        elif kind == "enters":
            self._move(who, lambda vehicle: what in vehicle.sections)
        elif kind == "clears":
            self._move(who, lambda vehicle: what not in vehicle.sections)
        elif kind == "goes":
            self._do(f"remove {who}")
        elif kind == "settles":
            self._wait(_PATIENCE_S, lambda: self.bench.plant.inputs[what])
        elif kind == "expires":
            self._wait_for_timer(what)
        elif kind == "shows":
            self._expect(what, who)
        elif kind == "command" and self.bench.interlocking.commands[what].sealed:
            self._do(f"{what} because {REASON}")
        elif kind != "reads":
            self._do(
                {"misreads": f"force {what} {who}", "reads truly": f"release {what}"}.get(
                    kind, what
                )
            )

    def _set_out(self, event: Event) -> None:
        vehicle, signal = self._vehicle(event.who), event.what
        if not vehicle.body:
            raise StepError(f"{event.who} has come in")
        wanted = "shunt" if event.movement == "shunt" else "train"
        if event.kind != "overruns":
            if vehicle.kind != wanted:
                self._do(f"halt {event.who}", f"become {event.who} {wanted}")
            if self.bench.plant.traffic.facing(vehicle) != signal:
                self._do(f"halt {event.who}", f"reverse {event.who}")
        if event.kind != "passes":
            self._beyond_control.add(event.who)
        elif vehicle.halted and not self._pushed:
            self._beyond_control.discard(event.who)
            self._do(f"go {event.who}")

    def _move(self, name: str, done: Callable[[Vehicle], bool]) -> None:
        vehicle, self._last_moved = self._vehicle(name), name
        on_the_line = not vehicle.sections
        if (self._pushed or name in self._beyond_control) and not (on_the_line and vehicle.line):
            self._push(name, done)
            return
        self._wait(_PATIENCE_S, lambda: done(vehicle))
        if self._pushed and not self.bench.accidents:
            self._do(f"halt {name}")

    def _push(self, name: str, done: Callable[[Vehicle], bool]) -> None:
        vehicle = self._vehicle(name)
        for _ in range(_MOST_PUSHES):
            if vehicle.body and not done(vehicle) and not self.bench.accidents:
                room_m = min(vehicle.head_room_m, vehicle.tail_room_m)
                self._do(f"push {name} {math.floor(room_m) + 1}")

    def _wait_for_timer(self, timer: str) -> None:
        machine = self.bench.engine.machine
        longest_s = max(t.delay_ms for t in self._world.see.logic.program.timers) / 1000
        if not machine[f"{timer}.running"]:
            self._do("scan")
        self._wait(longest_s + 1, lambda: machine[timer] or not machine[f"{timer}.running"])

    def _expect(self, tag: str, value: str) -> None:
        """Only a signal that clears is demanded, which keeps sound logic from passing."""
        clears = tag.endswith(".proceed") and value == "true"
        self._wait(_PATIENCE_S if clears else _SOON_S, lambda: self.bench[tag] == (value == "true"))
        if clears and not self.bench.accidents:
            self._do(f"expect {tag} is true")

    def _wait(self, seconds: float, until: Callable[[], object]) -> None:
        started_ms = self.bench.now_ms
        self.bench.run(seconds, lambda: self.bench.accidents or until())
        if waited_ms := self.bench.now_ms - started_ms:
            self.steps.append(f"wait {waited_ms / 1000:g} s")

    def _do(self, *steps: str) -> None:
        for step in steps:
            parse_step(step)(self._session)
            self.steps.append(step)

    def _vehicle(self, name: str) -> Vehicle:
        plant = self.bench.plant
        for vehicle in (*plant.traffic.vehicles, *plant.waiting):
            if vehicle.name == name:
                return vehicle
        raise StepError(f"{name} is on the track")
