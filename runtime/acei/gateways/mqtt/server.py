"""The station's MQTT gateway. It starts whether or not the broker is there, and keeps trying."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import NoReturn

import aiomqtt

from acei.gateways.hub import Hub, Update
from acei.gateways.mqtt.alarm_path import AlarmPath
from acei.gateways.mqtt.client import Connection
from acei.gateways.mqtt.command_gate import CommandGate
from acei.gateways.mqtt.connection import Broker, run_together
from acei.gateways.mqtt.messages import Offline, encode
from acei.gateways.mqtt.receipts import Receipts
from acei.gateways.mqtt.session import Session, speaks_for_station
from acei.gateways.mqtt.settings import MqttSettings
from acei.gateways.mqtt.topics import topic
from acei.gateways.site import Site

HEARTBEATS_WITHOUT_RECEIPT = 5  # before the log says that events are waiting
_WATCH_PATH_EVERY_S = 0.2
# A node whose connection the other has taken must not take it back before it knows why.
_LEARNING_OF_A_TAKEOVER_S = 1.0
_ALARM_TOPICS = ("status", "events", "receipts")  # a console cannot do without these

_log = logging.getLogger(__name__)


@asynccontextmanager
async def serve(hub: Hub, site: Site) -> AsyncIterator[str]:
    settings = site.mqtt or MqttSettings()
    running = asyncio.create_task(_Gateway(hub, site, settings).run())
    try:
        yield settings.url
    finally:
        running.cancel()
        await asyncio.wait([running])
        if not running.cancelled():
            running.result()


class _Gateway:
    def __init__(self, hub: Hub, site: Site, settings: MqttSettings) -> None:
        self._hub, self._site, self._settings = hub, site, settings
        self._station = hub.interlocking.station.name
        self._receipts = Receipts(hub, settings.neighbours)
        self._last_loss = ""
        self._path = AlarmPath(settings.url, time.monotonic())
        self._connection: Connection | None = None
        self._updated = asyncio.Event()
        self._has_successor = False
        farewell = encode(Offline(station=self._station, cause="connection lost"))
        will = aiomqtt.Will(topic(self._station, "status"), farewell, qos=1, retain=True)
        # With a fixed id, the broker ends a half-dead connection before it accepts the next,
        # so that the old will cannot overwrite the new status.
        # A pair has no will, which would sound as the standby took the connection over.
        self._broker = Broker(settings, f"acei-{self._station}", None if hub.status.pair else will)

    async def run(self) -> None:
        unsubscribe = self._hub.subscribe(self._on_update)
        try:
            await run_together(self._follow_role(), self._receipts.keep_saved())
        finally:
            unsubscribe()
            await self._receipts.save()

    def _on_update(self, update: Update) -> None:
        if update.status.alive:
            self._has_successor = bool(update.status.pair and update.status.pair.standby)
        self._updated.set()

    async def _follow_role(self) -> NoReturn:
        least_wait_s = _LEARNING_OF_A_TAKEOVER_S if self._hub.status.pair else 0
        while True:
            await self._until_speaking(True)
            self._path = AlarmPath(self._settings.url, time.monotonic())
            await run_together(
                self._broker.keep_connected(self._session, self._on_loss, least_wait_s),
                self._watch_backlog(),
                self._watch_path(),
                self._until_speaking(False),
            )
            self._connection = self._hub.alarm_path_fault = self._hub.alarm_backlog = None

    async def _until_speaking(self, wanted: bool) -> None:
        while speaks_for_station(self._hub.status) != wanted:
            self._updated.clear()
            await self._updated.wait()

    async def _session(self, connection: Connection) -> None:
        _log.info("connected to the broker at %s", self._settings.url)
        self._last_loss = ""
        self._connection = connection
        self._path.on_connection(time.monotonic())
        gate = CommandGate(self._hub, self._settings, withdrawn=self._site.withdrawn)
        try:
            await Session(connection, self._hub, self._settings, self._receipts, gate).run()
        except asyncio.CancelledError:
            await self._say_farewell(connection)
            raise
        except (aiomqtt.MqttError, TimeoutError):
            raise
        except Exception as error:
            # Alarms must go on flowing. The will tells the neighbour meanwhile.
            _log.exception("the MQTT session failed, and starts again")
            raise aiomqtt.MqttError(str(error)) from error

    async def _say_farewell(self, connection: Connection) -> None:
        """A clean disconnection sends no will. A standby that takes over needs none."""
        if self._has_successor and not self._hub.status.alive:
            return
        farewell = Offline(station=self._station, cause="stopped")
        with suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(1):
                await connection.send(topic(self._station, "status"), farewell, retain=True)

    def _on_loss(self, cause: str) -> None:
        if cause != self._last_loss:
            _log.warning("no broker at %s: %s", self._settings.url, cause)
        self._last_loss, self._connection = cause, None
        self._path.on_loss(cause, time.monotonic())

    async def _watch_path(self) -> NoReturn:
        while True:
            refusals = self._connection.refusals if self._connection else {}
            refusal = next((refusals[kind] for kind in _ALARM_TOPICS if kind in refusals), "")
            waiting, numbers = self._receipts.waiting(), self._receipts.numbers
            behind = {name: number for name, number in numbers.items() if waiting[name]}
            self._hub.alarm_path_fault = self._path.fault(refusal, behind, time.monotonic())
            await asyncio.sleep(_WATCH_PATH_EVERY_S)

    async def _watch_backlog(self) -> NoReturn:
        """A publish that the broker drops returns normally: only a missing receipt shows it."""
        before: dict[str, int] = {}
        stalled = dict.fromkeys(self._settings.neighbours, 0)
        while True:
            waiting, numbers = self._receipts.waiting(), dict(self._receipts.numbers)
            self._hub.alarm_backlog = max(waiting.values(), default=0)
            for name, events in waiting.items():
                stuck = events and numbers[name] == before.get(name)
                stalled[name] = stalled[name] + 1 if stuck else 0
                if stalled[name] == HEARTBEATS_WITHOUT_RECEIPT:
                    _log.warning(
                        "alarm events that %s has not acknowledged: %d. They wait on disk;"
                        " check its console, the broker and the broker's ACL",
                        name,
                        events,
                    )
            before = numbers
            await asyncio.sleep(self._settings.heartbeat_s)
