"""What the station says and hears during one connection to the broker."""

import asyncio
import logging
import secrets
import time
from contextlib import suppress
from itertools import count
from typing import NoReturn

from acei.gateways.hub import Hub, ScanStatus, Update
from acei.gateways.mqtt.client import Connection, Incoming
from acei.gateways.mqtt.command_gate import CommandGate
from acei.gateways.mqtt.connection import run_together
from acei.gateways.mqtt.mailbag import Mailbag
from acei.gateways.mqtt.messages import (
    AlarmState,
    Message,
    MessageError,
    Receipt,
    RetainedAlarm,
    Status,
    decode,
)
from acei.gateways.mqtt.receipts import Receipts
from acei.gateways.mqtt.settings import MqttSettings
from acei.gateways.mqtt.topics import ANY, alarm_topic, topic
from acei.gateways.neighbour import by_urgency, has_lamp, is_open, report_of
from acei.journal.records import Alarm, utc_now

MOST_ALARMS_IN_A_STATUS = 1000  # about 400 kB, which brokers commonly allow
_STATUS_TAGS = ("station.regime", "station.inhibit")
_MOST_WAITING_CONSOLES = 64
_MOST_WAITING_COMMANDS = 100

_log = logging.getLogger(__name__)


def speaks_for_station(status: ScanStatus) -> bool:
    """Of a pair, only the active node does. The two share one client id, and every topic."""
    return status.alive or status.pair is None


class Session:
    """Each kind of message has its own task, so a flood of one never holds up another."""

    def __init__(
        self,
        connection: Connection,
        hub: Hub,
        settings: MqttSettings,
        receipts: Receipts,
        gate: CommandGate,
    ) -> None:
        self._connection, self._hub, self._settings = connection, hub, settings
        self._receipts = receipts
        self._station = hub.interlocking.station.name
        self._gate = gate
        self._status_changed = asyncio.Event()
        self._scan_alive = hub.status.alive
        self._sent = hub.journal_id, hub.last_alarm_event
        self._events_due = asyncio.Event()
        self._alarms: Mailbag[str, Alarm] = Mailbag(len(hub.alarms))
        self._asking: Mailbag[str, Receipt] = Mailbag(_MOST_WAITING_CONSOLES)
        self._commands: asyncio.Queue[Incoming] = asyncio.Queue(_MOST_WAITING_COMMANDS)
        self._bad_receipt_logged = False

    async def run(self) -> None:
        consoles = [ANY] if self._connection.limits.wildcards else self._settings.neighbours
        inbound = [topic(self._station, "receipts", console) for console in consoles]
        inbound += [topic(self._station, "commands", console) for console in consoles]
        await self._connection.listen_to(inbound, qos=1, mark_live=True)
        # The broker may have lost its retained messages, so all are published again.
        for alarm in sorted(self._hub.alarms.values(), key=is_open, reverse=True):
            self._alarms.put(alarm.spec.id, alarm)
        unsubscribe = self._hub.subscribe(self._on_update)
        try:
            await run_together(
                self._send_status(),
                self._send_events(),
                self._send_alarms(),
                self._send_backlogs(),
                self._answer_commands(),
                self._receive(),
            )
        finally:
            unsubscribe()

    def _on_update(self, update: Update) -> None:
        # Each update is another try for an event that has not yet reached the disk.
        if self._sent != (self._hub.journal_id, self._hub.last_alarm_event):
            self._events_due.set()
        for event in update.alarm_events:
            self._alarms.put(event.alarm.spec.id, event.alarm)
        if update.status.alive != self._scan_alive or any(t in update.tags for t in _STATUS_TAGS):
            self._scan_alive = update.status.alive
            self._status_changed.set()

    async def _send_status(self) -> None:
        run, began_s = secrets.token_hex(8), time.monotonic()
        for heartbeat in count(1):
            self._status_changed.clear()
            status = self._status(run, heartbeat, time.monotonic() - began_s)
            if speaks_for_station(self._hub.status):
                await self._connection.send(topic(self._station, "status"), status, retain=True)
            with suppress(TimeoutError):
                async with asyncio.timeout(self._settings.heartbeat_s):
                    await self._status_changed.wait()

    def _status(self, run: str, heartbeat: int, run_s: float) -> Status:
        report = report_of(self._hub)
        status = Status(
            station=report.station,
            time=utc_now(),
            run=run,
            heartbeat=heartbeat,
            heartbeat_s=self._settings.heartbeat_s,
            run_s=round(run_s, 3),
            token=self._gate.new_token(),
            scan_alive=report.scan_alive,
            regime=report.regime,
            inhibit=report.inhibit,
            tracks=report.tracks,
            captions=report.captions,
            journal=self._hub.journal_id,
            last_event=self._hub.last_alarm_event,
            receipts=self._receipts.numbers,
            alarms=(),
        )
        # Where not all fit, those that light a lamp go first, and then those that ring the bell.
        alarms = sorted(report.alarms, key=lambda alarm: (not has_lamp(alarm), alarm.acknowledged))
        states = {alarm: AlarmState.of(alarm) for alarm in alarms[:MOST_ALARMS_IN_A_STATUS]}

        def listing(count: int) -> Status:
            left_out = alarms[count:]
            return status.model_copy(
                update={
                    "alarms": tuple(states[alarm] for alarm in by_urgency(alarms[:count])),
                    "alarms_left_out": len(left_out),
                    "lamps_left_out": any(map(has_lamp, left_out)),
                }
            )

        return self._connection.limits.fullest(topic(self._station, "status"), listing, len(states))

    async def _send_events(self) -> NoReturn:
        """Only from the journal: a crash may reuse the number of an event that is not on disk."""
        while True:
            await self._events_due.wait()
            self._events_due.clear()
            if self._sent[0] != self._hub.journal_id:
                self._sent = self._hub.journal_id, 0
            for event in await self._receipts.events_after(self._sent[1]):
                await self._connection.send(topic(self._station, "events"), event)
                self._sent = event.journal, event.number

    async def _send_alarms(self) -> NoReturn:
        while True:
            alarm_id, alarm = await self._alarms.take()
            message = RetainedAlarm.of(alarm)
            await self._connection.send(alarm_topic(self._station, alarm_id), message, retain=True)

    async def _send_backlogs(self) -> NoReturn:
        while True:
            console, receipt = await self._asking.take()
            if backlog := await self._receipts.answer(console, receipt):
                await self._send_part(topic(self._station, "backlog", console), backlog, "events")

    async def _answer_commands(self) -> NoReturn:
        while True:
            where, payload, retained = await self._commands.get()
            answer = await self._gate.handle(where.leaf, payload, retained)
            await self._send_part(topic(self._station, "answers", where.leaf), answer, "reasons")

    async def _send_part(self, where: str, message: Message, field: str) -> None:
        """Send the message with as much of the list in this field as the broker has room for."""
        whole = getattr(message, field)

        def part(count: int) -> Message:
            return message.model_copy(update={field: whole[:count]})

        await self._connection.send(
            where, self._connection.limits.fullest(where, part, len(whole), 1)
        )

    async def _receive(self) -> None:
        async for incoming in self._connection.incoming():
            where = incoming.topic
            if where.station != self._station or not where.leaf:
                continue
            if where.kind == "commands":
                # The console reports a command that gets no answer.
                with suppress(asyncio.QueueFull):
                    self._commands.put_nowait(incoming)
            elif where.kind == "receipts":
                self._take_receipt(where.leaf, incoming.payload)

    def _take_receipt(self, console: str, payload: bytes) -> None:
        try:
            self._asking.put(console, decode(Receipt, payload))
        except MessageError as error:
            if not self._bad_receipt_logged:
                _log.warning("a receipt from %s cannot be read: %s", console, error)
            self._bad_receipt_logged = True
