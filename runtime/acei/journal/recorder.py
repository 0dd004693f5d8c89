"""Numbers what happens and hands it to the store. Recording never waits and never fails."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from acei.interlocking.commands import Answer, Request
from acei.interlocking.tags import Value
from acei.journal.reader import Position
from acei.journal.records import (
    TAG_EVENT_KINDS,
    AlarmEvent,
    Checkpoint,
    Event,
    EventKind,
    ScanRecord,
    storable,
    utc_now,
)
from acei.journal.store import Batch, JournalStore
from acei.journal.write_behind import WriteBehind

MOST_WAITING_RECORDS = 60_000
LONGEST_DETAIL = 1500
_MOST_UNWORDED_REFUSALS = 200  # each holds a copy of the relays, while the disk does not answer
# Pruning goes a checkpoint at a time, so they must be close in a small journal.
_MOST_RECORDS_PER_CHECKPOINT = 5000
_LIMIT_BYTES_PER_RECORD = 2000

TagChange = tuple[EventKind, str, Value, bool]  # its kind, name, value and quality


class Answered(NamedTuple):
    request: Request
    answer: Answer
    refusal: Callable[[], Answer] | None = None  # finds the reasons that the answer still lacks


class Recorder(WriteBehind):
    """`scan` is the number of the scan in progress, or else of the last one."""

    def __init__(self, store: JournalStore, position: Position) -> None:
        super().__init__("the journal")
        self.journal_id = position.journal_id
        self.stored = store.stored  # the checksum of the logic that runs
        self.scan = position.scan
        self.unbroken = False  # whether the next record follows on from the last
        self._store = store
        self._last_event = position.event
        self._waiting = Batch()
        self._unworded: dict[int, Callable[[], Answer]] = {}  # refusals, by their event
        self._checkpoint_every = min(
            _MOST_RECORDS_PER_CHECKPOINT, store.limit_bytes // _LIMIT_BYTES_PER_RECORD
        )
        self._records_since_checkpoint = 0

    @property
    def checkpoint_due(self) -> bool:
        return not self.unbroken or self._records_since_checkpoint >= self._checkpoint_every

    def record_scan(
        self,
        clock_ms: int,
        time: datetime,
        changes: Iterable[TagChange],
        command: Answered | None,
        checkpoint: Checkpoint | None,
    ) -> None:
        first = self._last_event + 1
        if command:
            self.record_command(command.request, command.answer, time)
            if command.refusal:
                self._unworded[self._last_event] = command.refusal
        for kind, tag, value, good in changes:
            self._add(time, kind, tag, value, good)
        count = self._last_event + 1 - first
        self._waiting.scans.append(ScanRecord(self.scan, clock_ms, time, first, count, checkpoint))
        self._records_since_checkpoint += 1
        if checkpoint:
            self._records_since_checkpoint, self.unbroken = 0, True

    def record_command(self, request: Request, answer: Answer, time: datetime) -> None:
        outcome, detail = "accepted" if answer.accepted else "refused", _detail(answer)
        self._add(time, "command", answer.command, outcome, True, *_signed(request), detail=detail)

    def record_sealed_request(self, command: str, request: Request) -> int:
        self._add(utc_now(), "system", command, "requested", True, *_signed(request))
        return self.write_soon()

    def record_alarm(self, event: AlarmEvent) -> int:
        self._waiting.alarm_events.append(event)
        spec = event.alarm.spec
        user = event.alarm.acknowledged_by if event.change == "acknowledged" else ""
        detail = spec.text_en + (" (chattering)" if event.alarm.chattering else "")
        self._add(event.time, "alarm", spec.id, event.change, True, "", user, detail=detail)
        return self.write_soon()

    def record_system(
        self, subject: str, what: str, detail: str = "", time: datetime | None = None
    ) -> None:
        self._add(time or utc_now(), "system", subject, what, True, detail=detail)

    def adopt(self, journal_id: str) -> None:
        """From now on, alarm events are numbered as in that journal. Their texts stay as events."""
        self.journal_id = self._waiting.journal_id = journal_id
        self._waiting.alarm_events = []
        self.write_soon()

    def record_counters(self, counters: Mapping[str, int]) -> None:
        self._waiting.counters |= counters

    def flush(self) -> None:
        """Call between scans, a few times a second: tag changes do not ask for a write."""
        waiting = self._waiting
        if len(waiting.events) + len(waiting.scans) > MOST_WAITING_RECORDS:
            self._drop_tag_changes()
        while len(self._unworded) > _MOST_UNWORDED_REFUSALS:
            del self._unworded[next(iter(self._unworded))]
        if (waiting.events or waiting.scans) and not self.trouble:
            self.write_soon()

    async def _write(self) -> None:
        batch, self._waiting = self._waiting, Batch()
        unworded, self._unworded = self._unworded, {}

        def write() -> None:
            for index, event in enumerate(batch.events if unworded else ()):
                if refusal := unworded.get(event.id):
                    detail = storable(_detail(refusal()), LONGEST_DETAIL)
                    batch.events[index] = replace(event, detail=detail)
            self._store.write(batch)

        try:
            await self._in_thread(write)
        except OSError:
            later = self._waiting
            later.events[:0] = batch.events
            later.scans[:0] = batch.scans
            if not later.journal_id:
                later.journal_id = batch.journal_id
                later.alarm_events[:0] = batch.alarm_events
            later.counters = batch.counters | later.counters
            raise

    def _drop_tag_changes(self) -> None:
        """Make room in memory, keeping the newest commands and alarms."""
        waiting, kept = self._waiting, MOST_WAITING_RECORDS // 2
        before = len(waiting.events)
        waiting.events = [e for e in waiting.events if e.kind not in TAG_EVENT_KINDS][-kept:]
        waiting.alarm_events = waiting.alarm_events[-kept:]
        waiting.scans = []
        self.unbroken = False
        lost = before - len(waiting.events)
        self.record_system("journal", "gap", f"{lost} events could not be written and were dropped")

    def _add(
        self,
        time: datetime,
        kind: EventKind,
        subject: str,
        value: Value,
        good: bool,
        source: str = "",
        user: str = "",
        reason: str = "",
        detail: str = "",
    ) -> None:
        self._last_event += 1
        self._records_since_checkpoint += 1
        texts = (source, user, reason, detail and storable(detail, LONGEST_DETAIL))
        event = Event(self._last_event, self.scan, time, kind, subject, value, good, *texts)
        self._waiting.events.append(event)


def _detail(answer: Answer) -> str:
    return "; ".join(answer.reasons or (f"{d.rule}: {d.text_en}" for d in answer.duties))


def _signed(request: Request) -> tuple[str, str, str]:
    return request.source, request.user, request.reason or ""
