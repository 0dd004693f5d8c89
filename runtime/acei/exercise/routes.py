"""The panel's routes under /api/exercise. That panel has no login, and listens on loopback."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from typing import Any

from aiohttp import web
from pydantic import BaseModel, ConfigDict, Field

from acei.exercise.clock_times import length_text, time_text
from acei.exercise.debrief import read_debrief
from acei.exercise.hub import ExerciseHub
from acei.exercise.journeys import Journey
from acei.exercise.pace import SPEEDS
from acei.exercise.scene import said
from acei.exercise.sheets import Wording
from acei.gateways.panel.api import Text, read_form
from acei.gateways.panel.server import serve
from acei.gateways.panel.settings import PanelSettings
from acei.gateways.panel.wording import language_of
from acei.gateways.site import Site
from acei.language.translation import Language
from acei.sim.instructor import ActionError
from acei.sim.vehicles import Vehicle

_MOST_MESSAGES = 50


class _Form(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Pace(_Form):
    paused: bool | None = None
    speed: int | None = Field(None, ge=min(SPEEDS), le=max(SPEEDS))


class _Call(_Form):
    text: Text


class _Selection(_Form):
    element: Text = ""


@asynccontextmanager
async def serve_panel(
    hub: ExerciseHub, port: int, language: Language | None = None
) -> AsyncIterator[str]:
    """Yields the panel's address."""
    settings = PanelSettings(port=port, login=False, language=language)
    site = Site(format=1, panel=settings).located_at(hub.state_dir / "site.yaml")
    async with serve(hub, site, _Routes(hub).all()) as url:
        yield url


class _Routes:
    def __init__(self, hub: ExerciseHub) -> None:
        self._hub, self._session, self._pace = hub, hub.session, hub.pace
        self._scene, self._exercise = hub.session.scene, hub.session.exercise

    def all(self) -> list[web.RouteDef]:
        return [
            web.get("/api/exercise/briefing", self._briefing),
            web.get("/api/exercise/now", self._now),
            web.get("/api/exercise/debrief", self._debrief),
            web.post("/api/exercise/pace", self._set_pace),
            web.post("/api/exercise/skip", self._skip),
            web.post("/api/exercise/finish", self._finish),
            web.post("/api/exercise/call", self._call),
        ]

    async def _briefing(self, request: web.Request) -> web.Response:
        wording, exercise = _wording(request), self._exercise
        return web.json_response(
            {
                "title": wording.text(exercise.title),
                "briefing": wording.text(exercise.briefing or ""),
                "end": time_text(exercise.end_s),
                "speeds": SPEEDS,
                "goals": asdict(wording.goals(exercise)),
                "timetable": asdict(wording.timetable(exercise)),
            }
        )

    async def _now(self, request: web.Request) -> web.Response:
        wording, scene = _wording(request), self._scene
        element = (await read_form(request, _Selection)).element
        calls = [
            {
                "text": call.text,
                "element": call.element,
                "label": (wording.language == "it" and call.label_it) or wording.text(call.label),
            }
            for call in self._session.telephone.calls()
            if call.element == element or call.element.startswith("vehicle.")
        ]
        messages = [
            {"time": time_text(message.time_s, exact=True), "text": wording.text(message.text)}
            for message in reversed(scene.messages[-_MOST_MESSAGES:])
        ]
        return web.json_response(
            {
                "time_ms": round(scene.clock.now().timestamp() * 1000),
                "begun": scene.now_s >= self._exercise.start_s + 1 or not self._pace.paused,
                "paused": self._pace.paused,
                "skipping": self._pace.skipping,
                "speed": self._pace.speed,
                "over": scene.over,
                "numbers": [_number(v) for v in scene.vehicles if v.kind != "wagon"],
                "progress": {j.train.number: self._progress(j) for j in self._session.journeys},
                "calls": calls,
                "messages": messages,
            }
        )

    def _progress(self, journey: Journey) -> dict[str, Any]:
        done = journey.stage == "done"
        reached_s = journey.ended_s if done else self._scene.now_s
        late_s = int(reached_s or 0) - journey.train.due_s
        missed = done and journey.ended_s is None
        return {"done": done, "missed": missed, "late": late_s > 0 and length_text(late_s)}

    async def _debrief(self, request: web.Request) -> web.Response:
        if not self._scene.over:
            raise web.HTTPConflict(text=said("the debrief comes when the exercise is over"))
        await self._session.finish()  # it waits until the journal has the end
        wording = _wording(request)
        debrief = await asyncio.to_thread(read_debrief, self._exercise, self._hub.state_dir)
        sheets = [asdict(sheet) for sheet in wording.debrief(debrief)]
        return web.json_response(
            {
                "verdict": wording.verdict(debrief),
                "run": wording.text(debrief.run),
                "sheets": sheets,
            }
        )

    async def _set_pace(self, request: web.Request) -> web.Response:
        form = await read_form(request, _Pace)
        self._pace.set(paused=form.paused, speed=form.speed)
        return web.json_response({})

    async def _skip(self, _: web.Request) -> web.Response:
        self._pace.skip()
        return web.json_response({})

    async def _finish(self, _: web.Request) -> web.Response:
        await self._session.finish()
        return web.json_response({})

    async def _call(self, request: web.Request) -> web.Response:
        text = (await read_form(request, _Call)).text
        try:
            if self._hub.standstill:
                raise ActionError(self._hub.standstill)
            self._pace.set()
            done, reply = True, self._session.telephone.call(text)
        except ActionError as error:
            done, reply = False, str(error)
        return web.json_response({"done": done, "message": _wording(request).text(reply)})


def _wording(request: web.Request) -> Wording:
    return Wording(language_of(request))


def _number(vehicle: Vehicle) -> dict[str, str]:
    piece = vehicle.head.piece
    element = f"section.{piece.section}" if piece.section else f"line.{piece.name}"
    return {"name": vehicle.name, "kind": vehicle.kind, "element": element}
