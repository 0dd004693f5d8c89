"""The control socket in the state folder, and its client.

A connection carries one Call, as a line of JSON, and one Reply. After the reply to `subscribe`,
it carries an Update on each line. Whoever may open the socket may give any command.
"""

import asyncio
import math
import os
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from acei.interlocking.commands import Answer, Request
from acei.interlocking.definition import UnknownTagError
from acei.journal.records import storable
from acei.logic.circuit import Relays
from acei.logic.explanation import Cause
from acei.scan.command_desk import COMMAND_LIFE_S, DISK_WAIT_S
from acei.scan.messages import Snapshot, Update

SOCKET_FILE = "control.sock"
FORMAT = 1
REPLY_TIMEOUT_S = 5
_PAIR_TIMEOUT_S = 30
_LONGEST_REPLY_BYTES = 256_000_000
_LONGEST_TEXT = 2000  # above the desk's limits, so that it is the desk that refuses


@dataclass(frozen=True, slots=True)
class Call:
    method: Literal["command", "why", "relays", "snapshot", "subscribe", "switchover", "alone"]
    request: Request | None = None
    given_at_s: float = 0  # the monotonic clock is the same in every process
    tag: str = ""
    format: int = FORMAT


@dataclass(frozen=True, slots=True)
class Reply:
    answer: Answer | None = None
    cause: Cause | None = None
    relays: Relays | None = None
    snapshot: Snapshot | None = None
    unknown_tag: str = ""
    error: str = ""


CALL, REPLY, UPDATE = TypeAdapter(Call), TypeAdapter(Reply), TypeAdapter(Update)


class NoAnswerError(ConnectionError):
    """The call was sent, so a command may have been carried out."""


@contextmanager
def socket_path(state_dir: Path) -> Iterator[str]:
    """A name for the socket that is short enough, however deep the folder lies."""
    path = str(state_dir / SOCKET_FILE)
    if len(os.fsencode(path)) < 100:
        yield path
        return
    descriptor = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{SOCKET_FILE}"
    finally:
        os.close(descriptor)


@asynccontextmanager
async def calling(
    state_dir: Path, call: Call, timeout_s: float = REPLY_TIMEOUT_S
) -> AsyncIterator[tuple[Reply, asyncio.StreamReader]]:
    """The reply, and what follows it. Raises ConnectionError with a message for the user."""
    try:
        with socket_path(state_dir) as path:
            async with asyncio.timeout(timeout_s):
                reader, writer = await asyncio.open_unix_connection(
                    path, limit=_LONGEST_REPLY_BYTES
                )
    except (FileNotFoundError, ConnectionRefusedError, NotADirectoryError):
        raise ConnectionError(f"no station is running with --state {state_dir}") from None
    except OSError as error:
        cause = error.strerror or "it does not answer"
        raise ConnectionError(f"cannot reach the station in {state_dir}: {cause}") from None
    with closing(writer):
        try:
            writer.write(CALL.dump_json(call) + b"\n")
            async with asyncio.timeout(timeout_s):
                reply = REPLY.validate_json(await reader.readline())
        except (OSError, ValidationError):
            raise NoAnswerError(f"the station in {state_dir} does not answer") from None
        if reply.error:
            raise ConnectionError(reply.error)
        yield reply, reader


async def send_command(state_dir: Path, request: Request, expires_s: float = math.inf) -> Answer:
    """After `expires_s`, on the monotonic clock, the command is refused instead."""
    request = replace(
        request,
        text=storable(request.text, _LONGEST_TEXT),
        user=storable(request.user, _LONGEST_TEXT),
        reason=request.reason and storable(request.reason, _LONGEST_TEXT),
    )
    call = Call("command", request, min(time.monotonic(), expires_s - COMMAND_LIFE_S))
    try:
        async with calling(state_dir, call, COMMAND_LIFE_S + 2 * DISK_WAIT_S) as (reply, _):
            assert reply.answer
            return reply.answer
    except NoAnswerError as error:
        raise NoAnswerError(f"{error}; see whether the command was carried out") from None


async def ask_pair(state_dir: Path, method: Literal["switchover", "alone"], why: Request) -> Answer:
    call = Call(method, replace(why, reason=why.reason and storable(why.reason, _LONGEST_TEXT)))
    async with calling(state_dir, call, _PAIR_TIMEOUT_S) as (reply, _):
        assert reply.answer
        return reply.answer


async def ask_why(state_dir: Path, tag: str) -> Cause:
    async with calling(state_dir, Call("why", tag=storable(tag, _LONGEST_TEXT))) as (reply, _):
        if reply.cause is None:
            raise UnknownTagError(reply.unknown_tag)
        return reply.cause


async def ask_relays(state_dir: Path) -> Relays:
    async with calling(state_dir, Call("relays")) as (reply, _):
        assert reply.relays
        return reply.relays


async def ask_snapshot(state_dir: Path) -> Snapshot:
    async with calling(state_dir, Call("snapshot")) as (reply, _):
        assert reply.snapshot
        return reply.snapshot
