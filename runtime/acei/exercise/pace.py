"""Lets a session's time pass as the trainer wishes: paused, at some speed, or skipping ahead."""

import asyncio
import time
from typing import NoReturn

from acei.exercise.session import Session

SPEEDS = (1, 2, 5, 10, 30)
_TICK_S = 0.05
_SKIPPING_SPEED = 400
_LONGEST_TICK_S = 0.25  # after a longer one, as when a laptop slept, the rest is not made up


class Pace:
    """An exercise starts paused, so that its briefing can be read."""

    def __init__(self, session: Session, speed: int = 1) -> None:
        self.speed, self.paused = speed, True
        self._session = session
        self._skipping_from: tuple[int, int] | None = None
        self._owed_s = 0.0

    @property
    def skipping(self) -> bool:
        return self._skipping_from is not None

    def set(self, *, paused: bool | None = None, speed: int | None = None) -> None:
        self.paused = self.paused if paused is None else paused
        self.speed = speed or self.speed
        self._skipping_from = None

    def skip(self) -> None:
        """Hurry on to the next message or alarm."""
        self.paused, self._skipping_from = False, self._news()

    async def keep(self) -> NoReturn:
        last_s = time.monotonic()
        while True:
            await asyncio.sleep(_TICK_S)
            now_s = time.monotonic()
            await self.tick(min(now_s - last_s, _LONGEST_TICK_S))
            last_s = now_s

    async def tick(self, real_s: float) -> None:
        """That much real time has passed."""
        session, scene = self._session, self._session.scene
        if self.skipping:
            await session.run(real_s * _SKIPPING_SPEED, until=self._skip_is_over)
            if self._skip_is_over():
                self._skipping_from = None
        elif not (self.paused or scene.over):
            # Time passes in whole scans, so what was run in excess is owed back.
            wanted_s, before_s = self._owed_s + real_s * self.speed, scene.now_s
            await session.run(wanted_s)
            self._owed_s = min(0.0, wanted_s - (scene.now_s - before_s))
        session.core.publish()

    def _skip_is_over(self) -> bool:
        return self._news() != self._skipping_from or self._session.scene.over

    def _news(self) -> tuple[int, int]:
        alarms = self._session.core.alarms.alarms.values()
        return len(self._session.scene.messages), sum(alarm.active for alarm in alarms)
