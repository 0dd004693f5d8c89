"""The published picture of the station, and the changes to it since the last update."""

import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime

from acei.interlocking.definition import Interlocking
from acei.journal.records import Alarm, AlarmEvent
from acei.scan.messages import Sample, ScanStatus, Snapshot, Update

HEARTBEAT_S = 0.15
# An alarm event waits for the journal, so that its number is final, but a slow disk cannot hide it.
_LONGEST_ALARM_WAIT_S = 0.5

Listener = Callable[[Update], None]


class Feed:
    def __init__(
        self,
        interlocking: Interlocking,
        journal_id: str,
        alarms: Mapping[str, Alarm],
        last_alarm_event: int,
    ) -> None:
        self.changed_tags: dict[str, Sample] = {}
        self.changed_analogues: dict[str, Sample] = {}
        self.listeners: list[Listener] = []
        self.after_adopting: Callable[[], None] = lambda: None  # no update can tell of that
        self.notices: list[str] = []  # what the start could not carry over, and why
        self._interlocking = interlocking
        self._journal_id = journal_id
        self._tags: dict[str, Sample] = {}
        self._analogues: dict[str, Sample] = {}
        self._alarms = dict(alarms)
        self._last_alarm_event = last_alarm_event
        self._latest_events: dict[str, AlarmEvent] = {}
        self._waiting_events: deque[tuple[AlarmEvent, int, float]] = deque()
        self._published_s = 0.0

    @property
    def heartbeat_due(self) -> bool:
        return time.monotonic() - self._published_s >= HEARTBEAT_S

    def add_alarm_event(self, event: AlarmEvent, journal_ticket: int) -> None:
        due_s = time.monotonic() + _LONGEST_ALARM_WAIT_S
        self._waiting_events.append((event, journal_ticket, due_s))

    def adopt(self, journal_id: str, alarms: Mapping[str, Alarm], last_alarm_event: int) -> None:
        """Take the alarms as another node has them, where events do not lead there."""
        self._journal_id, self._last_alarm_event = journal_id, last_alarm_event
        self._alarms = {
            id_: replace(alarms.get(id_, Alarm(alarm.spec)), spec=alarm.spec)
            for id_, alarm in self._alarms.items()
        }
        self._latest_events.clear()
        self._waiting_events.clear()
        self.after_adopting()

    def lose_quality(self, time: datetime) -> None:
        for known, changed in (
            (self._tags, self.changed_tags),
            (self._analogues, self.changed_analogues),
        ):
            changed |= {name: Sample(s.value, False, time) for name, s in (known | changed).items()}

    def publish(
        self, journal_attempted: int, status: Callable[[], ScanStatus], *, always: bool = False
    ) -> None:
        events = self._take_alarm_events(journal_attempted)
        if not (always or events or self.changed_tags or self.changed_analogues):
            return
        update = Update(self.changed_tags, self.changed_analogues, events, status())
        self._tags |= self.changed_tags
        self._analogues |= self.changed_analogues
        self.changed_tags, self.changed_analogues = {}, {}
        self._published_s = time.monotonic()
        for listener in tuple(self.listeners):
            listener(update)

    def snapshot(self, status: ScanStatus) -> Snapshot:
        events = sorted(self._latest_events.values(), key=lambda event: event.number)
        return Snapshot(
            self._interlocking.station.name,
            self._interlocking.program.digest,
            self._journal_id,
            dict(self._alarms),
            self._last_alarm_event,
            Update(dict(self._tags), dict(self._analogues), events, status),
            self._interlocking.proved,
            self.notices,
        )

    def _take_alarm_events(self, journal_attempted: int) -> list[AlarmEvent]:
        events = []
        while self._waiting_events:
            event, ticket, due_s = self._waiting_events[0]
            if ticket > journal_attempted and time.monotonic() < due_s:
                break
            self._waiting_events.popleft()
            self._last_alarm_event = event.number
            # An alarm that the station no longer has is cleared in the journal alone.
            if (alarm_id := event.alarm.spec.id) in self._alarms:
                self._alarms[alarm_id], self._latest_events[alarm_id] = event.alarm, event
                events.append(event)
        return events
