"""What a console knows of one station. It has no socket, and is told the time.

The lamps come from the latest status and the events since, so they are right even while the
record is catching up. The record takes events strictly in order, and asks for any it has missed.
"""

import math
from dataclasses import replace

from acei.gateways.mqtt.entries import Entry
from acei.gateways.mqtt.messages import Backlog, Event, Offline, Receipt, Status
from acei.gateways.mqtt.own_alarms import OwnAlarms
from acei.gateways.mqtt.record import Position, Record
from acei.gateways.neighbour import Link, Report, View, by_urgency, is_open, view_of
from acei.journal.records import Alarm

MISSED_HEARTBEATS = 3  # the least that counts as silence, however slow a station's heartbeat
_MOST_OPEN_ALARMS = 50_000
_CLOCK_DRIFT = 0.01  # far more than any two clocks differ by


class Follower:
    def __init__(self, station: str, console: str, record: Record, silence_s: float) -> None:
        self.station = station
        self.own = OwnAlarms(station, record.add)
        self._console, self._record, self._silence_s = console, record, silence_s
        self._position = record.positions.get(station, Position())
        self._link: Link = "no_broker"
        self._status: Status | None = None
        self._alarms: dict[str, Alarm] = {}
        self._alarms_as_of = 0
        self._heard_s = self._status_heard_s = 0.0
        self._run_began_s = 0.0  # on our clock, going by the status that came quickest
        self._statuses_behind_us = 0
        self._receipt_due = False
        self._asked_at: Position | None = None
        # For each way of being stuck: the number that it is stuck at, and since when.
        self._stuck: dict[str, tuple[int | None, float]] = {}

    @property
    def token(self) -> str | None:
        """What a command must quote; None while no command can be given."""
        return self._status.token if self._status and self._link == "live" else None

    def token_age_s(self, now_s: float) -> float:
        """At least this long has passed since the station issued the token."""
        return max(0.0, now_s - self._status_heard_s)

    def view(self) -> View:
        report = Report(self.station)
        if status := self._status:
            alarms = tuple(self._alarms.values())
            report = Report(
                self.station,
                status.scan_alive,
                status.regime,
                status.inhibit,
                status.tracks,
                alarms,
                status.lamps_left_out,
                status.captions,
            )
        view = view_of(report, self._link)
        alarms = by_urgency([*view.alarms, *self.own.open()])
        return replace(view, alarms=alarms, bell=bool(self.ringing()))

    def ringing(self) -> list[Alarm]:
        """What waits for acknowledgement and can be given it now, the console's own first."""
        live = self._link == "live" and self._status and self._status.scan_alive
        alarms = [*self.own.open(), *(self._alarms.values() if live else ())]
        return [alarm for alarm in alarms if not alarm.acknowledged]

    def on_broker(self, connected: bool, now_s: float) -> None:
        self._link = "waiting" if connected else "no_broker"
        self._heard_s = now_s
        self._stuck.clear()
        if self._status:
            self._status = self._status.model_copy(update={"run": ""})

    def on_status(self, status: Status | Offline, retained: bool, now_s: float) -> None:
        self.own.set("link.unreadable", False)
        if isinstance(status, Offline):
            self._go_silent("offline", status.cause)
            return
        before = self._status
        same_run = before is not None and before.run == status.run
        if before and same_run and status.heartbeat <= before.heartbeat:
            return
        self._status, self._alarms_as_of = status, status.last_event
        self._status_heard_s = now_s
        self._alarms = {alarm.id: alarm.as_alarm() for alarm in status.alarms}
        delay_s = self._delay_s(status, before if same_run else None, now_s)
        # A broker or a bridge may hand over an old status. Only one that follows it is news.
        if retained or not same_run or delay_s > self._patience_s:
            if self._link == "live":
                self._link = "waiting"
            return
        self._link, self._heard_s = "live", now_s
        self.own.set("link.silent", False)
        self.own.set("link.scan_stopped", not status.scan_alive)
        self.own.set("link.list_cut", status.alarms_left_out > 0)
        self._check_journal(status)
        self._check_progress(status, now_s)

    def on_event(self, event: Event) -> None:
        if self._status and self._status.journal == event.journal:
            self._light(event)
        journal, number = self._position
        if event.journal != journal or number is None:
            return
        if event.number == number + 1:
            self._show(event)
        elif event.number > number and self._asked_at != self._position:
            self._receipt_due = True

    def on_backlog(self, backlog: Backlog) -> None:
        journal, number = self._position
        if backlog.journal != journal or (number is not None and backlog.after > number):
            return
        if number is None:
            self._move(Position(journal, number := backlog.after))
        for event in backlog.events:
            if event.number > number:
                if event.number > number + 1:
                    self.own.pulse("link.events_lost", f"#{number + 1} - #{event.number - 1}")
                self._show(event)
                number = event.number

    def check_silence(self, now_s: float) -> None:
        if self._link in ("live", "waiting") and now_s - self._heard_s > self._patience_s:
            self._go_silent("silent")

    def take_receipt(self) -> Receipt | None:
        """The receipt to send now, if one is due."""
        if not self._receipt_due:
            return None
        self._receipt_due, self._asked_at = False, self._position
        return Receipt(journal=self._position.journal, number=self._position.number)

    @property
    def _patience_s(self) -> float:
        heartbeat_s = self._status.heartbeat_s if self._status else 0
        return max(self._silence_s, MISSED_HEARTBEATS * heartbeat_s)

    def _delay_s(self, status: Status, before: Status | None, now_s: float) -> float:
        """How much longer this status was on its way than the quickest of its run."""
        began_s = now_s - status.run_s
        drift_s = _CLOCK_DRIFT * (status.run_s - before.run_s) if before else math.inf
        self._run_began_s = min(self._run_began_s + drift_s, began_s)
        return began_s - self._run_began_s

    def _go_silent(self, link: Link, cause: str = "") -> None:
        self._link = link
        self._stuck.clear()
        self.own.set("link.silent", True, cause)

    def _check_journal(self, status: Status) -> None:
        journal, number = self._position
        # One status may have been overtaken by an event. Two mean a journal from a backup.
        ahead = number is not None and number > status.last_event
        self._statuses_behind_us = self._statuses_behind_us + 1 if ahead else 0
        if journal != status.journal or self._statuses_behind_us > 1:
            if journal:
                self.own.pulse("link.events_lost", "the journal was replaced")
            is_new = journal not in ("", status.journal)
            self._move(Position(status.journal, 0 if is_new else None))

    def _check_progress(self, status: Status, now_s: float) -> None:
        """Ask again for what is missing, and raise an alarm if asking gets nowhere."""
        number, acknowledged = self._position.number, status.receipts.get(self._console)
        missing = number is None or number < status.last_event
        unheard = number is not None and acknowledged is not None and acknowledged < number
        self._receipt_due |= missing or unheard
        for alarm_id, lagging, reached in (
            ("link.events_missing", missing, number),
            ("link.receipts_missing", unheard, acknowledged),
        ):
            if not lagging:
                self._stuck.pop(alarm_id, None)
                self.own.set(alarm_id, False)
            elif alarm_id not in self._stuck or self._stuck[alarm_id][0] != reached:
                self._stuck[alarm_id] = reached, now_s
            elif now_s - self._stuck[alarm_id][1] > self._patience_s:
                self.own.set(alarm_id, True)

    def _light(self, event: Event) -> None:
        if event.number <= self._alarms_as_of:
            return
        self._alarms_as_of, alarm = event.number, event.alarm.as_alarm()
        self._alarms.pop(alarm.spec.id, None)
        if is_open(alarm) and len(self._alarms) < _MOST_OPEN_ALARMS:
            self._alarms[alarm.spec.id] = alarm

    def _show(self, event: Event) -> None:
        position = Position(self._position.journal, event.number)
        entry = Entry(self.station, event.number, event.time, event.change, event.alarm.as_alarm())
        self._record.add(entry, position)
        self._position, self._receipt_due = position, True

    def _move(self, position: Position) -> None:
        self._record.move(self.station, position)
        self._position, self._receipt_due = position, True
