"""The station of an exercise, as the panel sees it."""

import math
from pathlib import Path

from acei.exercise.pace import Pace
from acei.exercise.scene import said
from acei.exercise.session import Session
from acei.gateways.feed_hub import FeedHub
from acei.interlocking.commands import Answer, Request, acknowledged_alarm
from acei.logic.circuit import Relays
from acei.logic.explanation import Cause
from acei.sim.actions import PlantInstructor
from acei.sim.instructor import ActionError, Outcome


class ExerciseHub(FeedHub):
    def __init__(self, session: Session, pace: Pace, state_dir: Path) -> None:
        self.session, self.pace = session, pace
        core = session.core
        snapshot = core.feed.snapshot(core.status())
        super().__init__(core.interlocking, state_dir, snapshot, _Trainer(session))
        core.feed.listeners.append(self.follow)

    @property
    def standstill(self) -> str:
        """Why the trainee can do nothing now, if that is so."""
        if self.session.scene.over:
            return said("the exercise is over")
        return said("the exercise is paused") if self.pace.paused else ""

    async def command(self, request: Request, expires_s: float = math.inf) -> Answer:
        if self.standstill and not acknowledged_alarm(request.text):
            return Answer(False, request.text.strip(), (self.standstill,))
        self.pace.set()  # whoever acts wants to see what comes of it
        return await self.session.command(request)

    async def why(self, tag: str) -> Cause:
        return await self.session.core.why(tag)

    async def relays(self) -> Relays:
        return self.session.core.relays()


class _Trainer(PlantInstructor):
    """What is done in the instructor's view goes into the debrief."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.scene.plant)
        self._session = session

    async def perform(self, action: str) -> Outcome:
        if self._session.scene.over:
            return Outcome(False, said("the exercise is over"))
        try:
            return Outcome(True, self._session.act(action))
        except ActionError as error:
            return Outcome(False, str(error))
