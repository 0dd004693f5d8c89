"""Serves the control socket. No client can make the scan wait: one that falls behind is cut off."""

import asyncio
import logging
import os
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, closing
from pathlib import Path

from acei.interlocking.definition import UnknownTagError
from acei.scan.control import (
    CALL,
    FORMAT,
    REPLY,
    REPLY_TIMEOUT_S,
    SOCKET_FILE,
    UPDATE,
    Call,
    Reply,
    socket_path,
)
from acei.scan.core import Core
from acei.scan.messages import Update

MOST_CLIENTS = 128
MOST_SUBSCRIBERS = 8
MOST_UNSENT_BYTES = 4_000_000  # beyond the snapshot

log = logging.getLogger(__name__)


class _Server:
    def __init__(self, core: Core, slack: Callable[[], Awaitable[None]]) -> None:
        self.clients: dict[asyncio.StreamWriter, asyncio.Task[object] | None] = {}
        self.subscribers: dict[asyncio.StreamWriter, int] = {}  # with what each may leave unsent
        self._core = core
        self._slack = slack
        self._turn = asyncio.Lock()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.clients[writer] = asyncio.current_task()
        try:
            with closing(writer):
                async with asyncio.timeout(REPLY_TIMEOUT_S):
                    line = await reader.readline()
                await self._answer(line, writer)
                if writer in self.subscribers:
                    await reader.read(1)
                async with asyncio.timeout(REPLY_TIMEOUT_S):
                    await writer.drain()
        except (OSError, ValueError):
            writer.transport.abort()
        finally:
            del self.clients[writer]
            self.subscribers.pop(writer, None)

    def forward(self, update: Update) -> None:
        line = UPDATE.dump_json(update) + b"\n" if self.subscribers else b""
        for writer, allowance in tuple(self.subscribers.items()):
            if writer.transport.get_write_buffer_size() > allowance:
                log.warning("a subscriber fell behind the feed and was cut off")
                del self.subscribers[writer]
                writer.transport.abort()
            elif not writer.is_closing():
                writer.write(line)

    def dismiss_subscribers(self) -> None:
        for writer in self.subscribers:
            writer.close()

    async def _answer(self, line: bytes, writer: asyncio.StreamWriter) -> None:
        try:
            call = CALL.validate_json(line)
        except ValueError:
            call = None
        if call is None or call.format != FORMAT:
            reply = Reply(error="the station does not understand; use its own version of acei")
        elif len(self.clients) > MOST_CLIENTS:
            reply = Reply(error="the station has too many clients; try again")
        elif call.method == "command" and call.request:
            reply = Reply(answer=await self._core.give(call.request, call.given_at_s))
        elif call.method in ("switchover", "alone") and call.request:
            reply = Reply(answer=await self._core.change_role(call.method, call.request))
        else:
            # These take milliseconds, so they take turns in the time between scans.
            async with self._turn:
                await self._slack()
                reply = await self._inspect(call)
        encoded = REPLY.dump_json(reply) + b"\n"
        writer.write(encoded)
        if reply.snapshot and call and call.method == "subscribe":
            self.subscribers[writer] = len(encoded) + MOST_UNSENT_BYTES

    async def _inspect(self, call: Call) -> Reply:
        if call.method == "why":
            try:
                return Reply(cause=await self._core.why(call.tag))
            except UnknownTagError as error:
                return Reply(unknown_tag=str(error))
            except ConnectionError as error:
                return Reply(error=str(error))
        if call.method == "relays":
            return Reply(relays=self._core.relays())
        if call.method == "subscribe" and len(self.subscribers) >= MOST_SUBSCRIBERS:
            return Reply(error="the station has too many subscribers")
        return Reply(snapshot=self._core.feed.snapshot(self._core.status()))


@asynccontextmanager
async def serve_control(
    core: Core, state_dir: Path, slack: Callable[[], Awaitable[None]]
) -> AsyncIterator[None]:
    """`slack` waits until there is time in hand before the next scan."""
    control = _Server(core, slack)
    (state_dir / SOCKET_FILE).unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as listener:
        with socket_path(state_dir) as path:
            listener.bind(path)
            os.chmod(path, 0o600)  # before it listens
        server = await asyncio.start_unix_server(control.serve, sock=listener)
        core.feed.listeners.append(control.forward)
        core.feed.after_adopting = control.dismiss_subscribers
        try:
            yield
        finally:
            server.close()
            (state_dir / SOCKET_FILE).unlink(missing_ok=True)
            control.dismiss_subscribers()
            # A command that was carried out still gets its answer.
            if serving := [task for task in control.clients.values() if task]:
                await asyncio.wait(serving, timeout=1)
