"""The neighbour's console, for one station or a whole line, without its terminal.

async with Console(BrokerSettings(port=1883), ["borgo"], on_entry=show) as console:
    lamps = console.views()["borgo"]
    answer = await console.command("borgo", "inhibit on")
"""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, Self

import aiomqtt

from acei.files.problems import did_you_mean, quote
from acei.gateways.mqtt.client import Connection, Incoming
from acei.gateways.mqtt.connection import Broker, run_together
from acei.gateways.mqtt.entries import Entry
from acei.gateways.mqtt.follower import Follower
from acei.gateways.mqtt.mailbag import Mailbag
from acei.gateways.mqtt.messages import (
    LONGEST_WORD,
    Backlog,
    Command,
    CommandAnswer,
    Event,
    MessageError,
    Receipt,
    decode,
    decode_status,
)
from acei.gateways.mqtt.own_alarms import OWN_ALARMS, OwnAlarms
from acei.gateways.mqtt.record import Record
from acei.gateways.mqtt.settings import BrokerSettings, checked_name
from acei.gateways.mqtt.topics import ANY, topic
from acei.gateways.neighbour import View, by_urgency
from acei.interlocking.commands import Answer, acknowledged_alarm
from acei.journal.records import Alarm

DEFAULT_NAME = "neighbour"
SILENCE_S = 5.0
MOST_STATIONS = 2000
_CHECKS_IN_A_SILENCE = 20

_log = logging.getLogger(__name__)


class Console:
    """With no `stations` it follows all that it hears, and those in its record.

    `on_entry` is given each event once and in order, and must not block. With a `state_dir`
    that holds across restarts. Raises ValueError for a bad name, InputError for a bad file.
    """

    def __init__(
        self,
        broker: BrokerSettings,
        stations: Iterable[str] = (),
        *,
        on_entry: Callable[[Entry], None] = lambda entry: None,
        name: str | None = None,
        state_dir: Path | None = None,
        silence_s: float = SILENCE_S,
    ) -> None:
        self.name = checked_name(name or broker.username or DEFAULT_NAME)
        self.url = broker.url
        self._wanted = [checked_name(station) for station in dict.fromkeys(stations)]
        self._silence_s = silence_s
        self._broker = Broker(broker, f"acei-watch-{secrets.token_hex(6)}")
        self._record = Record(state_dir, on_entry)
        self._own = OwnAlarms("", self._record.add)
        self._followers: dict[str, Follower] = {}
        for station in self._wanted or self._record.positions:
            self._follow(station)
        self._connection: Connection | None = None
        self._connected_s = 0.0
        self._receipts: Mailbag[str, Receipt] = Mailbag(MOST_STATIONS)
        self._awaited: dict[tuple[str, str], asyncio.Future[CommandAnswer]] = {}

    async def __aenter__(self) -> Self:
        self._running = asyncio.create_task(self.run())
        await asyncio.sleep(0)  # once started, it closes the record however soon it is stopped
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._running.cancel()
        await asyncio.wait([self._running])
        if not self._running.cancelled():
            self._running.result()

    async def run(self) -> None:
        """Work until cancelled, or until `on_entry` raises. `async with` runs this in a task."""
        try:
            self._record.show_interrupted()
            await run_together(
                self._broker.keep_connected(self._session, self._on_loss), self._keep_watch()
            )
        finally:
            self._set_connection(None)
            self._record.close()

    def views(self) -> dict[str, View]:
        """Each station, with the console's own alarms about it among its alarms."""
        return {station: follower.view() for station, follower in self._followers.items()}

    def own_alarms(self) -> tuple[Alarm, ...]:
        """The open alarms about the console as a whole, whose station is the empty name."""
        return by_urgency(self._own.open())

    def recent(self, count: int) -> list[Entry]:
        return self._record.recent(count)

    @property
    def bell(self) -> bool:
        unacknowledged = any(not alarm.acknowledged for alarm in self._own.open())
        return unacknowledged or any(each.ringing() for each in self._followers.values())

    async def command(self, station: str, text: str) -> Answer:
        """Give `ack ALARM` or `inhibit on|off`, and wait for the station's answer."""
        follower = self._followers.get(station)
        if station and follower is None:
            hint = did_you_mean(station, self._followers)
            reason = f"the console does not follow {quote(station)}" + (f"; {hint}" if hint else "")
            return Answer(False, text, (reason,))
        alarm_id = (acknowledged_alarm(text) or "").lower()
        if follower is None or alarm_id in OWN_ALARMS:
            if (follower.own if follower else self._own).acknowledge(alarm_id, self.name):
                return Answer(True, text)
            return Answer(False, text, ("no such alarm waits for acknowledgement",))
        if self._connection is None or follower.token is None:
            return Answer(False, text, (f"{station} is not being heard, so nothing was sent",))
        if len(text) > LONGEST_WORD or not text.isprintable():
            return Answer(False, text, (f"a command is at most {LONGEST_WORD} plain characters",))
        within_s = follower.token_age_s(time.monotonic()) + self._silence_s
        command = Command(
            id=secrets.token_hex(8), token=follower.token, command=text, within_s=within_s
        )
        return await self._send_command(self._connection, station, command)

    async def acknowledge_all(self, station: str | None = None) -> Answer:
        """Acknowledge what is on the list now, at one station or everywhere."""
        if station and station not in self._followers:
            return await self.command(station, "ack all")
        stations = ["", *self._followers] if station is None else [station]
        reasons = sum(await asyncio.gather(*map(self._acknowledge_at, stations)), ())
        return Answer(not reasons, "ack all", reasons)

    async def _acknowledge_at(self, station: str) -> tuple[str, ...]:
        """Returns the reasons of the first refusal, which the rest would only meet as well."""

        def waiting() -> list[str]:
            alarms = self._followers[station].ringing() if station else self._own.open()
            return [alarm.spec.id for alarm in alarms if not alarm.acknowledged]

        for alarm_id in waiting():
            answer = await self.command(station, f"ack {alarm_id}")
            # Someone else may have acknowledged it meanwhile.
            if not answer.accepted and alarm_id in waiting():
                return answer.reasons
        return ()

    async def _send_command(self, connection: Connection, station: str, command: Command) -> Answer:
        awaited = self._awaited[station, command.id] = asyncio.Future()
        try:
            async with asyncio.timeout(self._silence_s):
                await connection.send(topic(station, "commands", self.name), command)
                answer = await awaited
        except (aiomqtt.MqttError, TimeoutError):
            reason = f"{station} has not answered; see whether it acted, and check the broker's ACL"
            return Answer(False, command.command, (reason,))
        finally:
            del self._awaited[station, command.id]
        return Answer(answer.accepted, answer.command, answer.reasons)

    def _follow(self, station: str) -> Follower:
        self._followers[station] = Follower(station, self.name, self._record, self._silence_s)
        return self._followers[station]

    def _set_connection(self, connection: Connection | None) -> None:
        self._connection, self._connected_s = connection, time.monotonic()
        for follower in self._followers.values():
            follower.on_broker(connection is not None, self._connected_s)

    def _on_loss(self, cause: str) -> None:
        self._set_connection(None)
        self._own.set("console.broker_lost", True, f"{cause}; {self.url}")

    async def _session(self, connection: Connection) -> None:
        if not (self._wanted or connection.limits.wildcards):
            self._own.set("console.broker_lost", True, "it allows no wildcards; name the stations")
            await connection.lost()
        topics = [
            each
            for station in self._wanted or [ANY]
            for each in (
                topic(station, "backlog", self.name),
                topic(station, "answers", self.name),
                topic(station, "events"),
                topic(station, "status"),
            )
        ]
        # Receipts make delivery sure, so the broker need keep no queue for the console.
        await connection.listen_to(topics, qos=0)
        self._set_connection(connection)
        self._own.set("console.broker_lost", False)
        await run_together(self._receive(connection), self._send_receipts(connection))

    async def _receive(self, connection: Connection) -> None:
        async for incoming in connection.incoming():
            station, kind, _ = incoming.topic
            follower = self._followers.get(station)
            if follower is None and kind == "status" and not self._wanted:
                follower = self._discover(station)
            if follower is None:
                continue
            try:
                self._deliver(follower, incoming)
            except MessageError as error:
                # Other messages that cannot be read show as missing events or a missing answer.
                if kind == "status":
                    follower.own.set("link.unreadable", True, str(error))
            if receipt := follower.take_receipt():
                self._receipts.put(station, receipt)

    def _discover(self, station: str) -> Follower | None:
        if len(self._followers) >= MOST_STATIONS:
            return None
        follower = self._follow(station)
        follower.on_broker(True, time.monotonic())
        if len(self._followers) == MOST_STATIONS:
            _log.warning("the console follows %d stations, and will take no more", MOST_STATIONS)
        return follower

    def _deliver(self, follower: Follower, incoming: Incoming) -> None:
        (station, kind, leaf), payload, retained = incoming
        if kind == "status":
            follower.on_status(decode_status(payload), retained, time.monotonic())
        elif kind == "events":
            follower.on_event(decode(Event, payload))
        elif (kind, leaf) == ("backlog", self.name):
            follower.on_backlog(decode(Backlog, payload))
        elif (kind, leaf) == ("answers", self.name):
            answer = decode(CommandAnswer, payload)
            with suppress(KeyError, asyncio.InvalidStateError):
                self._awaited[station, answer.id].set_result(answer)

    async def _send_receipts(self, connection: Connection) -> NoReturn:
        while True:
            station, receipt = await self._receipts.take()
            await connection.send(topic(station, "receipts", self.name), receipt, qos=0)

    async def _keep_watch(self) -> NoReturn:
        while True:
            await asyncio.sleep(self._silence_s / _CHECKS_IN_A_SILENCE)
            now_s = time.monotonic()
            for follower in self._followers.values():
                follower.check_silence(now_s)
            if self._followers or now_s - self._connected_s > self._silence_s:
                alone = self._connection is not None and not self._followers
                self._own.set("console.no_station", alone)
            self._own.set("console.record_failed", bool(self._record.failure), self._record.failure)
