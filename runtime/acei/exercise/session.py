"""One run of an exercise: the runtime's own core over the simulated plant, on a virtual clock.

Time passes only in `run` and `command`. So the trainer can pause or hurry it, every timer of the
logic keeps its true length, and the journal is stamped in the timetable's time.
"""

import asyncio
import random
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import NamedTuple

from acei.exercise.duties import Check, check_of
from acei.exercise.inspections import Inspections
from acei.exercise.journeys import Journey
from acei.exercise.model import SETUP_STEP_S, Exercise, Happening
from acei.exercise.scene import (
    ACCIDENT,
    EXERCISE,
    GROUND,
    ExerciseClock,
    Scene,
    duty_subject,
    said,
)
from acei.exercise.telephone import Telephone
from acei.field.status import Latched
from acei.files.problems import InputError, Problem
from acei.interlocking.commands import Answer, Request
from acei.interlocking.tags import Value
from acei.journal.records import stamped_by
from acei.scan.command_desk import DISK_WAIT_S
from acei.scan.core import Core, open_core
from acei.sim.actions import perform
from acei.sim.equipment.wiring import earliest
from acei.sim.instructor import ActionError
from acei.sim.plant import Plant

_SETTLING_S = 5  # for the start-up hold, and for the sections to count as clear
_LONGEST_STEP_MS = 1000
_POLL_S = 0.001


class _Judging(NamedTuple):
    check: Check
    rule: str
    given_s: float


class _Drawn(NamedTuple):
    time_s: int
    action: str
    happening: Happening


class Session:
    def __init__(
        self, exercise: Exercise, core: Core, plant: Plant, clock: ExerciseClock, seed: int
    ) -> None:
        self.exercise, self.core, self.seed = exercise, core, seed
        self.scene = Scene(exercise, clock, plant, core.journal, core.engine.values)
        self._inspections = Inspections(self.scene)
        self.telephone = Telephone(self.scene, self._inspections)
        self.journeys = [Journey(self.scene, train) for train in exercise.trains]
        self._to_come = draw(exercise.happenings, seed)
        self._judging: list[_Judging] = []
        self._unsent = {tag: (value, True) for tag, value in plant.inputs.items()}
        self._turn = asyncio.Lock()  # the clock stands while a command is being answered
        self._told_complete = False

    async def set_up(self) -> None:
        scene, exercise = self.scene, self.exercise
        time_s = exercise.start_s - SETUP_STEP_S * len(exercise.setup)
        for step in exercise.setup:
            await self._scan_until(time_s)
            if isinstance(step, str):
                perform(scene.plant, step)
            else:
                await self._give(step)
            time_s += SETUP_STEP_S
        await self._scan_until(exercise.start_s)
        for journey in self.journeys:
            journey.stand_ready()
        await self._scan()
        text = said("{quoted}, seed {number}", quoted=repr(exercise.name), number=self.seed)
        scene.record(EXERCISE, "started", text, exercise.start_s)
        await self._write_journal()

    async def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        """Let that much time pass, or less if the condition is met or the exercise ends."""
        scene = self.scene
        end_s = min(scene.now_s + seconds, self.exercise.end_s)
        async with self._turn:
            while scene.now_s < end_s and not (scene.over or until()):
                self._skip_idle_scans(end_s)
                await self._scan()
                await self._play()
                if scene.plant.accidents or scene.now_s >= self.exercise.end_s:
                    await self._finish()

    async def command(self, request: Request) -> Answer:
        """The trainee's command, which takes one scan."""
        async with self._turn:
            before = dict(self.scene.tags)
            answer = await self._give(request)
            if answer.accepted and answer.duties and not self._changes_nothing(answer, before):
                check = check_of(self.scene, self._inspections, answer, before)
                self._judging.append(_Judging(check, answer.duties[0].rule, self.scene.now_s))
                self._judge()
            return answer

    def act(self, action: str) -> str:
        """A plant action of the file's or the trainer's. Raises ActionError."""
        verb, *words = action.lower().split() or [""]
        secured = [name for name in self.scene.secured if [name.lower()] == words[:1]]
        if verb == "runaway" and secured:
            outcome = said("{name} is secured, and does not run away", name=secured[0])
        else:
            outcome = perform(self.scene.plant, action)
        # Of the local device's many moves, only a broken seal is worth the trainer's eye.
        if verb != "device" or words[-1].startswith("tl-"):
            self.scene.record_later(GROUND, "noted", outcome, self.scene.now_s)
        return outcome

    async def finish(self) -> None:
        async with self._turn:
            await self._finish()

    async def _finish(self) -> None:
        scene = self.scene
        if scene.over:
            return
        scene.over = True
        self._judge()
        scene.reveal()
        for accident in scene.plant.accidents:
            scene.record(ACCIDENT, "noted", accident.text)
            scene.tell(accident.text)
        scene.record(EXERCISE, "stopped")
        scene.tell(said("the exercise is over"))
        await self._write_journal()

    async def _play(self) -> None:
        scene = self.scene
        scene.plant.traffic.advance(scene.plant.now_ms)  # it moves them only at its own events
        while self._to_come and self._to_come[0].time_s <= scene.now_s:
            await self._stage(self._to_come.popleft())
        for journey in self.journeys:
            journey.step()
        self._inspections.step()
        self.telephone.step()
        self._judge()
        complete = all(journey.stage == "done" for journey in self.journeys)
        if complete and self.journeys and not self._told_complete:
            self._told_complete = True
            scene.tell(said("the timetable has no more trains"))

    async def _stage(self, drawn: _Drawn) -> None:
        scene = self.scene
        if drawn.action:
            try:
                self.act(drawn.action)
            except ActionError as error:
                text = f"{said('an event was left out')}: {error}"
                scene.record_later(GROUND, "failed", text, scene.now_s)
        for request in drawn.happening.commands:
            answer = await self._give(request)
            if not answer.accepted:
                refused = said("{command}, from another desk, was refused", command=answer.command)
                scene.tell(f"{refused}: {answer.reasons[0]}")
        if drawn.happening.message:
            scene.tell(drawn.happening.message)

    def _judge(self) -> None:
        self._judging = [judging for judging in self._judging if self._has_more(judging)]

    def _has_more(self, judging: _Judging) -> bool:
        for finding in judging.check:
            if finding is None:
                return True
            subject = duty_subject(finding.rule or judging.rule)
            self.scene.record_later(subject, finding.verdict, finding.text, judging.given_s)
        return False

    @staticmethod
    def _changes_nothing(answer: Answer, before: dict[str, Value]) -> bool:
        """Giving SP again is no taking over."""
        return answer.command == "regime sp" and before["station.regime_called"] == "sp"

    async def _give(self, request: Request) -> Answer:
        answer = asyncio.create_task(self.core.desk.give(request, time.monotonic()))
        while not answer.done():
            if self.core.desk.waiting:
                await self._scan()
            await asyncio.wait([answer], timeout=_POLL_S)
        return answer.result()

    async def _scan_until(self, end_s: float) -> None:
        while self.scene.now_s < end_s:
            self._skip_idle_scans(end_s)
            await self._scan()

    async def _scan(self) -> None:
        clock, retained = self.scene.clock, self.core.retained
        clock.now_ms += self.core.schedule.period_ms
        changes = self.scene.plant.step(clock.now_ms)
        inputs, self._unsent = self._unsent | {tag: (v, True) for tag, v in changes.items()}, {}
        self.core.scan(clock.now_ms, Latched(inputs))
        if not retained.all_secured:
            await retained.on_disk(retained.ticket, DISK_WAIT_S)

    def _skip_idle_scans(self, end_s: float) -> None:
        """Move the clock to just before the first scan that can change anything."""
        machine, plant, clock = self.core.engine.machine, self.scene.plant, self.scene.clock
        if machine.settled and plant.quiet:
            step_ms = min(_LONGEST_STEP_MS, round((end_s - clock.now_s) * 1000))
            wake_ms = earliest(
                clock.now_ms + step_ms, machine.next_deadline_ms, plant.next_event_ms
            )
            period_ms = self.core.schedule.period_ms
            clock.now_ms += max(0, (wake_ms or 0) - clock.now_ms - 1) // period_ms * period_ms

    async def _write_journal(self) -> None:
        await self.core.journal.on_disk(self.core.journal.write_soon(), DISK_WAIT_S)


def draw(happenings: tuple[Happening, ...], seed: int) -> deque[_Drawn]:
    chance = random.Random(seed)
    drawn = [
        _Drawn(chance.randint(h.earliest_s, h.latest_s), chance.choice(h.actions or ("",)), h)
        for h in happenings
    ]
    return deque(sorted(drawn, key=lambda each: each.time_s))


@asynccontextmanager
async def open_session(exercise: Exercise, state_dir: Path, seed: int) -> AsyncIterator[Session]:
    """A session that is set up, and stands at its start. `state_dir` gets its journal."""
    plant = Plant(exercise.interlocking, "harsh")
    settling_s = _SETTLING_S + exercise.interlocking.station.timers.section_clear_s
    clock = ExerciseClock(exercise.start_s, settling_s + SETUP_STEP_S * len(exercise.setup))

    def write(outputs: dict[str, bool]) -> None:
        for tag, value in outputs.items():
            plant.set_output(tag, value)

    with stamped_by(clock.now):
        async with open_core(exercise.interlocking, state_dir, write) as core:
            session = Session(exercise, core, plant, clock, seed)
            try:
                await session.set_up()
            except ActionError as error:
                message = f"the exercise cannot be set up: {error}"
                raise InputError([Problem(exercise.path, None, message)]) from None
            try:
                yield session
            finally:
                await session.finish()
