"""Pushes changes to one page over a WebSocket.

A page that reads slowly is sent only the latest values, so nothing queues up for it.
"""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from aiohttp import web

from acei.gateways.hub import Hub, Sample, Update
from acei.gateways.neighbour import report_of, view_as_json, view_of
from acei.gateways.panel.wording import status_json

LOGGED_OUT = 4401  # a WebSocket close code
_SHORTEST_INTERVAL_S = 0.08
_HEARTBEAT_S = 0.5
_SEND_TIMEOUT_S = 10


class Feed:
    def __init__(self, hub: Hub, socket: web.WebSocketResponse) -> None:
        self._hub, self._socket = hub, socket
        self._tags, self._analogues = set(hub.tags), set(hub.analogues)
        self._view: dict[str, Any] | None = None
        self._changed = asyncio.Event()

    async def run(self, is_logged_in: Callable[[], bool]) -> None:
        """Until the page leaves, stops reading, or loses its session."""
        unsubscribe = self._hub.subscribe(self._note)
        sender = asyncio.create_task(self._send(is_logged_in))
        try:
            # The page says nothing; reading only serves pings and the closing handshake.
            await self._socket.receive()
        finally:
            unsubscribe()
            sender.cancel()
            with suppress(asyncio.CancelledError):
                await sender

    def _note(self, update: Update) -> None:
        self._tags.update(update.tags)
        self._analogues.update(update.analogues)
        if update.tags or update.analogues or update.alarm_events:
            self._changed.set()

    async def _send(self, is_logged_in: Callable[[], bool]) -> None:
        with suppress(ConnectionError, TimeoutError):
            while is_logged_in():
                self._changed.clear()
                async with asyncio.timeout(_SEND_TIMEOUT_S):
                    await self._socket.send_json(self._message())
                await asyncio.sleep(_SHORTEST_INTERVAL_S)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_HEARTBEAT_S):
                        await self._changed.wait()
            await self._socket.close(code=LOGGED_OUT)
        await self._socket.close()

    def _message(self) -> dict[str, Any]:
        hub = self._hub
        message = {
            "tags": _samples(hub.tags, self._tags),
            "analogues": _samples(hub.analogues, self._analogues),
            "status": status_json(hub.status),
        }
        self._tags, self._analogues = set(), set()
        view = view_as_json(view_of(report_of(hub)))
        if view != self._view:
            message["neighbour"] = self._view = view
        return message


def _samples(samples: Mapping[str, Sample], names: Iterable[str]) -> dict[str, Any]:
    """Each as its value, its quality, and the time of its last change in Unix milliseconds."""
    chosen = ((name, samples[name]) for name in names)
    return {name: (s.value, s.good, round(s.time.timestamp() * 1000)) for name, s in chosen}
