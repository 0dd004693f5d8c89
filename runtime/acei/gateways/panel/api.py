"""The routes under /api. They pass commands on and decide nothing about the railway."""

import asyncio
import hashlib
import json
import math
import time
from collections.abc import Awaitable
from dataclasses import asdict
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar

from aiohttp import WSCloseCode, web
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from acei.diagram.layout import lay_out
from acei.diagram.svg import to_svg
from acei.gateways.access import LONGEST_COMMAND, RIGHTS, Access, LoginError, RateLimit
from acei.gateways.hangup import has_hung_up
from acei.gateways.hub import EXPIRED, Hub
from acei.gateways.panel.circuits import Circuits
from acei.gateways.panel.description import describe
from acei.gateways.panel.live import Feed
from acei.gateways.panel.past import Past, Question
from acei.gateways.panel.sessions import Sessions
from acei.gateways.panel.settings import PanelSettings
from acei.gateways.panel.stamps import Stamps
from acei.gateways.panel.wording import answer_json, events_json, language_of
from acei.gateways.users import User
from acei.interlocking.commands import CommandError
from acei.interlocking.definition import UnknownTagError
from acei.journal.database import time_of
from acei.journal.records import Event, EventKind
from acei.language.translation import Language, cause_in, mentions
from acei.sim.instructor import Instructor
from acei.sim.sayings import plant_says

MOST_PAGES = 50
MOST_EVENTS = 1000
GUEST = "demo"
STAMP_HEADER = "Acei-Stamp"
_QUERY_BURST, _QUERY_EVERY_S = 100, 0.025  # for each user: questions that the scan has to answer
_PING_S = 20

Text = Annotated[str, Field(max_length=LONGEST_COMMAND)]


class _Form(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Login(_Form):
    name: str
    password: str


class _Command(_Form):
    text: str
    reason: str | None = None
    role: Literal["operator", "dco"] = "operator"  # heeded only where there is no login


class _Text(_Form):
    text: Text


class _Circuit(_Form):
    circuit: Text
    relay: bool = False


class _Moment(_Form):
    at: int | None = Field(None, ge=0, le=10**17)  # Unix microseconds
    why: Text | None = None
    circuit: Text | None = None
    relay: bool = False


class _Search(_Form):
    kind: EventKind | None = None
    text: Text | None = None
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None
    limit: int = Field(200, ge=1, le=MOST_EVENTS)


Form = TypeVar("Form", bound=BaseModel)
Result = TypeVar("Result")


class Api:
    def __init__(
        self, hub: Hub, settings: PanelSettings, access: Access, *, exercise: bool = False
    ) -> None:
        self._hub, self._settings, self._access = hub, settings, access
        self._exercise = exercise
        self._sessions = Sessions(access)
        self._stamps = Stamps()
        self._past = Past(hub)
        self._sockets: set[web.WebSocketResponse] = set()
        self._queries = RateLimit(_QUERY_BURST, _QUERY_EVERY_S)
        self._description = json.dumps(describe(hub))
        # Browsers share cookies among ports, and two panels may run on one machine.
        self._cookie = f"acei-{hub.interlocking.station.name}-{settings.port}"

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/session", self._session),
            web.post("/api/login", self._login),
            web.post("/api/logout", self._logout),
            web.get("/api/station", self._station),
            web.get("/api/diagram.svg", self._drawing),
            web.get("/api/live", self._live),
            web.get("/api/stamp", self._stamp),
            web.get("/api/command", self._look_up),
            web.post("/api/command", self._command),
            web.get("/api/why", self._why),
            web.get("/api/circuit", self._circuit),
            web.get("/api/past", self._moment),
            web.get("/api/journal", self._journal),
            web.get("/api/instructor/offers", self._offers),
            web.get("/api/instructor/view", self._plant),
            web.post("/api/instructor/action", self._perform),
        ]

    async def close_pages(self, _: web.Application) -> None:
        closing = (socket.close(code=WSCloseCode.GOING_AWAY) for socket in self._sockets)
        await asyncio.gather(*closing)

    @cached_property
    def _diagram(self) -> asyncio.Task[str]:
        """Laid out once, off the loop that the other gateways share."""
        station = self._hub.interlocking.station
        drawing = asyncio.to_thread(lambda: to_svg(lay_out(station), standalone=False))
        return asyncio.create_task(drawing)

    def _known(self, request: web.Request) -> User | None:
        if not self._settings.login:
            return User(GUEST, "operator")
        return self._sessions.user(request.cookies.get(self._cookie, ""))

    def _user(self, request: web.Request) -> User:
        if user := self._known(request):
            return user
        raise web.HTTPUnauthorized(text="log in first")

    def _asker(self, request: web.Request) -> User:
        user = self._user(request)
        if self._queries.take(user.name):
            raise web.HTTPTooManyRequests(text="too many requests; wait a moment")
        return user

    async def _session(self, request: web.Request) -> web.Response:
        session: dict[str, Any] = {
            "login": self._settings.login,
            "language": self._settings.language,
            "user": None,
            "exercise": self._exercise,
        }
        if user := self._known(request):
            session["user"] = {"name": user.name, "role": user.role}
            # A page that outlives a restart must not show an old station.
            station = self._description + await asyncio.shield(self._diagram)
            session["edition"] = hashlib.sha256(station.encode()).hexdigest()
        return web.json_response(session)

    async def _login(self, request: web.Request) -> web.Response:
        form = await read_form(request, _Login)
        try:
            user = await self._access.login(form.name, form.password, request.remote or "")
        except LoginError as error:
            refusal = web.HTTPTooManyRequests if error.retry_s else web.HTTPUnauthorized
            raise refusal(text=str(error)) from None
        response = web.json_response({"name": user.name, "role": user.role})
        secure = request.headers["Origin"].startswith("https:")
        token = self._sessions.open(user)
        response.set_cookie(self._cookie, token, httponly=True, samesite="Strict", secure=secure)
        return response

    async def _logout(self, request: web.Request) -> web.Response:
        self._sessions.close(request.cookies.get(self._cookie, ""))
        response = web.json_response({})
        response.del_cookie(self._cookie)
        return response

    async def _station(self, request: web.Request) -> web.Response:
        self._user(request)
        return web.json_response(text=self._description)

    async def _drawing(self, request: web.Request) -> web.Response:
        self._user(request)
        return web.Response(text=await asyncio.shield(self._diagram), content_type="image/svg+xml")

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        self._user(request)
        if len(self._sockets) >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open already")
        socket = web.WebSocketResponse(
            timeout=1, heartbeat=_PING_S, max_msg_size=64, compress=False
        )
        self._sockets.add(socket)
        try:
            await socket.prepare(request)
            await Feed(self._hub, socket).run(lambda: self._known(request) is not None)
        finally:
            self._sockets.discard(socket)
        return socket

    async def _look_up(self, request: web.Request) -> web.Response:
        """What typed text means, so that a sealed key's duties can be shown before it is used."""
        self._user(request)
        try:
            command = self._hub.interlocking.command((await read_form(request, _Text)).text)
        except CommandError:
            return web.json_response(None)
        return web.json_response(asdict(command))

    async def _stamp(self, request: web.Request) -> web.Response:
        self._user(request)
        return web.json_response(self._stamps.issue())

    async def _expiry_s(self, request: web.Request) -> float:
        """When this action's time is up. One with no stamp is good while its client waits."""
        if stamp := request.headers.get(STAMP_HEADER):
            return self._stamps.expiry_s(stamp)
        return EXPIRED if await has_hung_up(request.transport) else math.inf

    async def _command(self, request: web.Request) -> web.Response:
        self._user(request)
        form, expires_s = await read_form(request, _Command), await self._expiry_s(request)
        user = self._user(request)  # again, since the body may have been long in coming
        if not self._settings.login:
            user = User(GUEST, form.role)
        answer = await self._access.command(self._hub, user, form.text, form.reason, expires_s)
        return web.json_response(answer_json(answer, language_of(request)))

    async def _why(self, request: web.Request) -> web.Response:
        self._asker(request)
        try:
            cause = await _reachable(self._hub.why((await read_form(request, _Text)).text))
        except UnknownTagError as error:
            raise web.HTTPNotFound(text=str(error)) from None
        return web.json_response(asdict(cause_in(cause, language_of(request))))

    async def _circuit(self, request: web.Request) -> web.Response:
        self._asker(request)
        form, relays = await read_form(request, _Circuit), await _reachable(self._hub.relays())
        circuits = Circuits(self._hub.interlocking, relays, language_of(request))
        try:
            found = await asyncio.to_thread(circuits.named, form.circuit, relay_first=form.relay)
        except UnknownTagError as error:
            raise web.HTTPNotFound(text=str(error)) from None
        return web.json_response(found)

    async def _moment(self, request: web.Request) -> web.Response:
        self._asker(request)
        form, language = await read_form(request, _Moment), language_of(request)
        time_then = None if form.at is None else time_of(form.at)
        question = Question(time_then, language, form.why, form.circuit, form.relay)
        return web.json_response(await self._past.answer(question))

    async def _journal(self, request: web.Request) -> web.Response:
        self._asker(request)
        form = await read_form(request, _Search)
        search = self._hub.events(
            kinds=[form.kind] if form.kind else [],
            newest_first=True,
            **form.model_dump(exclude={"kind"}),
        )
        events = await _reachable(search)
        if form.text and (language := language_of(request)) != "en":
            found = {e.id: e for e in (*events, *await self._shown_with_text(form, language))}
            events = [found[number] for number in sorted(found, reverse=True)[: form.limit]]
        rows = await asyncio.to_thread(events_json, events, language_of(request), self._hub.alarms)
        return web.json_response(rows)

    async def _shown_with_text(self, form: _Search, language: Language) -> list[Event]:
        """The journal can search only its English, so a translation is sought in recent events."""
        search = self._hub.events(
            kinds=[form.kind] if form.kind else ["command", "alarm", "system"],
            since=form.since,
            until=form.until,
            limit=MOST_EVENTS,
            newest_first=True,
        )
        recent, text = await _reachable(search), form.text or ""
        return await asyncio.to_thread(
            lambda: [e for e in recent if mentions(e, text, language, self._hub.alarms)]
        )

    def _instructor(self) -> Instructor:
        if self._hub.instructor is None:
            raise web.HTTPNotFound(text="this station is not simulated")
        return self._hub.instructor

    async def _offers(self, request: web.Request) -> web.Response:
        self._asker(request)
        return web.json_response([asdict(o) for o in await _reachable(self._instructor().offers())])

    async def _plant(self, request: web.Request) -> web.Response:
        self._asker(request)
        view = asdict(await _reachable(self._instructor().view()))
        for accident in view["accidents"]:
            accident["text"] = plant_says(accident["text"], language_of(request))
        return web.json_response(view)

    async def _perform(self, request: web.Request) -> web.Response:
        if not RIGHTS[self._asker(request).role].verbs:
            raise web.HTTPForbidden(text="a viewer may not work the plant")
        form, expires_s = await read_form(request, _Text), await self._expiry_s(request)
        self._user(request)
        if time.monotonic() > expires_s:
            raise web.HTTPBadRequest(text="the action came too late; give it again")
        outcome = await _reachable(self._instructor().perform(form.text))
        message = plant_says(outcome.message, language_of(request))
        return web.json_response(asdict(outcome) | {"message": message})


async def read_form(request: web.Request, form: type[Form]) -> Form:
    """The query of a GET, or the JSON body of a POST."""
    try:
        if request.method != "POST":
            return form.model_validate(dict(request.query))
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="send application/json")
        return form.model_validate_json(await request.read())
    except ValidationError as error:
        faults = (": ".join([*map(str, e["loc"]), e["msg"]]) for e in error.errors())
        raise web.HTTPBadRequest(text="; ".join(faults)) from None


async def _reachable(answer: Awaitable[Result]) -> Result:
    try:
        return await answer
    except OSError as error:
        raise web.HTTPServiceUnavailable(text=str(error)) from None
