"""`acei demo --exercise`: serves the exercise's panel, and prints its messages and its debrief."""

import asyncio
import json
import logging
import signal
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from acei.demo.output import line_printer
from acei.demo.ports import claimed_port
from acei.exercise.clock_times import time_text
from acei.exercise.debrief import read_debrief
from acei.exercise.hub import ExerciseHub
from acei.exercise.model import Exercise
from acei.exercise.pace import Pace
from acei.exercise.printing import briefing_lines, debrief_lines
from acei.exercise.routes import serve_panel
from acei.exercise.session import Session, open_session
from acei.exercise.sheets import Wording
from acei.gateways.panel.settings import PanelSettings
from acei.language.choice import default_language
from acei.language.translation import Language

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LOOK_EVERY_S = 0.2


@dataclass(frozen=True, slots=True)
class LessonOptions:
    seconds: float | None
    json: bool
    browser: bool
    seed: int
    speed: int | None  # None starts it paused
    keep: Path | None
    language: Language | None


class Lesson:
    def __init__(self, exercise: Exercise, options: LessonOptions) -> None:
        self._exercise, self._options = exercise, options
        self._wording = Wording(options.language or default_language())
        self._stop = asyncio.Event()

    async def run(self) -> None:
        """Until the time is up or a signal comes. The panel stays up after the debrief."""
        loop, options = asyncio.get_running_loop(), self._options
        logging.getLogger("acei.scan").setLevel(logging.ERROR)  # the panel shows its warnings
        for number in _STOP_SIGNALS:
            if signal.getsignal(number) is not signal.SIG_IGN or number != signal.SIGHUP:  # nohup
                loop.add_signal_handler(number, self._stop.set)
        with ExitStack() as stack:
            say = stack.enter_context(
                line_printer(lambda: loop.call_soon_threadsafe(self._stop.set))
            )
            port = stack.enter_context(claimed_port(PanelSettings().port))
            state_dir = options.keep or Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="acei-exercise-"))
            )
            async with open_session(self._exercise, state_dir, options.seed) as session:
                pace = Pace(session)
                pace.set(paused=options.speed is None, speed=options.speed)
                hub = ExerciseHub(session, pace, state_dir)
                async with serve_panel(hub, port, options.language) as url:
                    self._welcome(url, state_dir, say)
                    await self._teach(hub, say)

    def _welcome(self, url: str, state_dir: Path, say: Callable[[str], None]) -> None:
        label = self._wording.label
        if self._options.json:
            say(json.dumps({"panel": url, "state": str(state_dir), "seed": self._options.seed}))
        for line in briefing_lines(self._exercise, self._wording.language):
            say(line)
        say("")
        say(f"{label('Open the panel in a browser')}: {url}")
        if self._options.speed is None:
            say(label("The exercise waits until you press Start."))
        say(label("Ctrl-C stops it."))
        if self._options.browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    async def _teach(self, hub: ExerciseHub, say: Callable[[str], None]) -> None:
        async with asyncio.TaskGroup() as tasks:
            clock = tasks.create_task(hub.pace.keep())
            tasks.create_task(self._narrate(hub.session, hub.state_dir, say))
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), self._options.seconds)
            await hub.session.finish()
            clock.cancel()

    async def _narrate(self, session: Session, state_dir: Path, say: Callable[[str], None]) -> None:
        scene, told, over = session.scene, 0, False
        while not over:
            await asyncio.sleep(_LOOK_EVERY_S)
            over = scene.over
            for message in scene.messages[told:]:
                say(f"{time_text(message.time_s, exact=True)}  {self._wording.text(message.text)}")
            told = len(scene.messages)
        await session.finish()  # it waits until the journal has the end
        debrief = await asyncio.to_thread(read_debrief, self._exercise, state_dir)
        for line in ("", *debrief_lines(debrief, self._wording.language)):
            say(line)
