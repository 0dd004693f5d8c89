"""Transactions on etcd, through its JSON gateway.

A member that has lost its leader holds a request for seconds, far longer than a term. So a request
that is not answered promptly goes to every member, again and again, and the first answer counts.
Every transaction must therefore do no harm if it is carried out twice, or late.
"""

import asyncio
import json
import os
import ssl
from base64 import b64decode, b64encode
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import aiohttp

from acei.files.credentials import client_tls, read_password
from acei.standby.settings import StandbySettings

# The waits between the rounds of one call, as shares of a term. An election ends in the first few.
_ROUNDS = (0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.4, 0.8, 2.6)
_LOGIN_S = 5  # etcd hashes the password slowly, on purpose
_STALE_LOGINS = ("invalid auth token", "revision of auth store is old", "revision in header is old")

Json = dict[str, Any]


class EtcdError(OSError):
    """There was no answer, so a transaction may or may not have been carried out."""


class Pair(NamedTuple):
    key: str
    value: bytes
    revision: int  # of its last change


class Outcome(NamedTuple):
    succeeded: bool  # whether every comparison held
    revision: int
    found: list[list[Pair]]  # for each `get` of the branch that was taken
    asked_s: float  # just before the request that was answered left


@dataclass(frozen=True)
class Credentials:
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def load_credentials(settings: StandbySettings) -> Credentials:
    tls = client_tls(settings.ca, settings.certificate, settings.key) if settings.uses_tls else None
    password = read_password(settings.password_file) if settings.password_file else None
    return Credentials(password, tls)


def get(key: str, before: str = "", **options: object) -> Json:
    return {"request_range": _span(key, before) | options}


def put(key: str, value: bytes) -> Json:
    return {"request_put": _span(key) | {"value": b64encode(value).decode()}}


def delete(key: str, before: str = "") -> Json:
    return {"request_delete_range": _span(key, before)}


def has_value(key: str, value: bytes) -> Json:
    return _span(key) | {"target": "VALUE", "value": b64encode(value).decode()}


def has_revision(key: str, revision: int) -> Json:
    """A key that does not exist has revision 0."""
    return _span(key) | {"target": "MOD", "mod_revision": revision}


class Member:
    def __init__(self, url: str, session: aiohttp.ClientSession, login: Json | None) -> None:
        self.url = url
        self._session = session
        self._login = login
        self._token: asyncio.Task[Json] | None = None
        self.cluster = self.id = ""  # as it last gave them

    async def call(self, method: str, body: bytes, timeout_s: float) -> Json:
        try:
            async with asyncio.timeout(timeout_s):
                return await self._post(method, body, await self._authorization())
        except TimeoutError:
            raise EtcdError("no answer") from None

    def close(self) -> None:
        if self._token:
            self._token.cancel()

    async def _authorization(self) -> dict[str, str]:
        if self._login is None:
            return {}
        token = self._token
        if token is None or (token.done() and token.exception()):
            token = self._token = asyncio.create_task(self._log_in())
            token.add_done_callback(_heed)
        return {"Authorization": str((await asyncio.shield(token)).get("token"))}

    async def _log_in(self) -> Json:
        async with asyncio.timeout(_LOGIN_S):
            return await self._post("auth/authenticate", json.dumps(self._login).encode(), {})

    async def _post(self, method: str, body: bytes, headers: dict[str, str]) -> Json:
        url, token = f"{self.url}/v3/{method}", self._token
        try:
            request = self._session.post(url, data=body, headers=headers, allow_redirects=False)
            async with request as response:
                content = await response.read()
        except (aiohttp.ClientError, OSError) as error:
            raise EtcdError(_cause(error)) from None
        try:
            reply = json.loads(content)
        except ValueError:
            reply = None
        header = reply.get("header") if isinstance(reply, dict) else None
        if response.status == 200 and isinstance(reply, dict) and isinstance(header, dict):
            self.cluster, self.id = str(header.get("cluster_id")), str(header.get("member_id"))
            return reply
        if response.status in (200, 404):
            raise EtcdError("this is not etcd, or it runs without enable-grpc-gateway")
        said = reply.get("message") if isinstance(reply, dict) else content.decode(errors="replace")
        message = " ".join(str(said).split())[:200].removeprefix("etcdserver: ")
        if headers and token is self._token and any(stale in message for stale in _STALE_LOGINS):
            self._token = None
        raise EtcdError(message)


class Etcd:
    def __init__(self, members: list[Member], term_s: float, clock: Callable[[], float]) -> None:
        self.members = members
        self._waits_s = [share * term_s for share in _ROUNDS]
        self._clock = clock
        self._preferred = members[0]
        self._attempts: set[asyncio.Task[Outcome]] = set()

    async def transact(
        self, compare: Sequence[Json], success: Sequence[Json], failure: Sequence[Json] = ()
    ) -> Outcome:
        """Raises EtcdError if no member has answered within five terms."""
        body = json.dumps({"compare": compare, "success": success, "failure": failure}).encode()
        causes = dict.fromkeys(self.members, "no answer")
        waiting: dict[asyncio.Task[Outcome], Member] = {}
        for number, wait_s in enumerate(self._waits_s):
            for member in self.members if number else [self._preferred]:
                waiting[self._start(member, body, sum(self._waits_s[number:]))] = member
            end_s = self._clock() + wait_s
            while waiting:
                done, _ = await asyncio.wait(
                    waiting, timeout=end_s - self._clock(), return_when=asyncio.FIRST_COMPLETED
                )
                if not done:
                    break
                for attempt in done:
                    member = waiting.pop(attempt)
                    try:
                        outcome = attempt.result()
                    except EtcdError as error:
                        causes[member] = str(error)
                    else:
                        self._preferred = member
                        return outcome
            if number:  # members that refuse at once are not asked any faster for that
                await asyncio.sleep(max(0, end_s - self._clock()))
        raise EtcdError("; ".join(f"{member.url}: {cause}" for member, cause in causes.items()))

    async def trouble_of(self, member: Member, key: str) -> str:
        """Why this member cannot serve a read that needs the quorum; or nothing."""
        try:
            body = json.dumps({"success": [get(key)]}).encode()
            await self._attempt(member, body, sum(self._waits_s))
        except EtcdError as error:
            return str(error)
        return ""

    async def compact(self, revision: int) -> None:
        """Discard the history before it."""
        body = json.dumps({"revision": revision}).encode()
        await self._preferred.call("kv/compaction", body, sum(self._waits_s))

    async def close(self) -> None:
        for member in self.members:
            member.close()
        for attempt in self._attempts:
            attempt.cancel()
        await asyncio.gather(*self._attempts, return_exceptions=True)

    def _start(self, member: Member, body: bytes, timeout_s: float) -> asyncio.Task[Outcome]:
        """An attempt that loses the race is left to finish, which keeps its connection."""
        attempt = asyncio.create_task(self._attempt(member, body, timeout_s))
        self._attempts.add(attempt)
        attempt.add_done_callback(self._attempts.discard)
        attempt.add_done_callback(_heed)
        return attempt

    async def _attempt(self, member: Member, body: bytes, timeout_s: float) -> Outcome:
        asked_s = self._clock()
        reply = await member.call("kv/txn", body, timeout_s)
        self._check_cluster(member)
        try:
            ranges = [r["response_range"] for r in reply["responses"] if "response_range" in r]
            found = [list(map(_pair, each.get("kvs", ()))) for each in ranges]
            revision = int(reply["header"]["revision"])
        except (LookupError, TypeError, ValueError, AttributeError):
            raise EtcdError("its answer is not etcd's") from None
        return Outcome(reply.get("succeeded") is True, revision, found, asked_s)

    def _check_cluster(self, member: Member) -> None:
        """Members that were never joined would each elect an active node of their own."""
        fellows = {other.id for other in self.members if other.cluster == member.cluster}
        if len(fellows) <= len(self.members) // 2:
            raise EtcdError("it is not known to be in one cluster with most of those listed")


@asynccontextmanager
async def open_etcd(
    settings: StandbySettings, credentials: Credentials, clock: Callable[[], float]
) -> AsyncIterator[Etcd]:
    """Nothing is connected until it is asked for."""
    connector = aiohttp.TCPConnector(ssl=credentials.tls or True, limit=0)
    login = {"name": settings.username, "password": credentials.password}
    async with aiohttp.ClientSession(
        connector=connector, cookie_jar=aiohttp.DummyCookieJar(), timeout=aiohttp.ClientTimeout()
    ) as session:
        members = [Member(u, session, login if settings.username else None) for u in settings.etcd]
        etcd = Etcd(members, settings.term_ms / 1000, clock)
        try:
            yield etcd
        finally:
            await etcd.close()


def _span(key: str, before: str = "") -> Json:
    ends = {"key": key, "range_end": before}
    return {name: b64encode(end.encode()).decode() for name, end in ends.items() if end}


def _pair(found: Json) -> Pair:
    key = b64decode(found["key"]).decode(errors="replace")
    return Pair(key, b64decode(found.get("value", "")), int(found["mod_revision"]))


def _heed(task: asyncio.Task[Any]) -> None:
    """Or asyncio would log each failure that nobody was still waiting for."""
    if not task.cancelled():
        task.exception()


def _cause(error: Exception) -> str:
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        cause = getattr(error.certificate_error, "verify_message", "")
        return f"its certificate is not trusted: {cause}"
    for inner in (error, error.__cause__):
        if isinstance(inner, ssl.SSLError) and getattr(inner, "reason", None):
            return f"TLS failed: {inner.reason.lower().replace('_', ' ')}"
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return "its name is not known"
    if isinstance(error, OSError) and error.errno and not isinstance(error, ssl.SSLError):
        return os.strerror(error.errno).lower()
    return "the connection was lost"
