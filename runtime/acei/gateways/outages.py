"""The times for which the journal's last value of a tag does not hold.

The journal records only changes, so without these a signal would seem clear all through a stop.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from acei.journal.reader import JournalReader
from acei.journal.records import Event, EventKind

TAG_EVENTS: tuple[EventKind, ...] = ("input", "output", "indication")
_TICK = timedelta(microseconds=1)


@dataclass(frozen=True, slots=True)
class Outage:
    event: int  # the record that tells of it, which places it among the others
    since: datetime
    # A stall ends with the values as they were. Otherwise each tag's next record ends it.
    until: datetime | None = None
    records_lost: bool = False  # the station ran, but its changes could not be written


def outages(journal: JournalReader) -> list[Outage]:
    oldest = next(journal.events(kinds=TAG_EVENTS, limit=1), None)
    if oldest is None:
        return []
    return list(_outages(journal, list(journal.events(kinds=["system"], after=oldest.id))))


def _outages(journal: JournalReader, notes: list[Event]) -> Iterator[Outage]:
    running, stalled_at = True, None
    for note in notes:
        match note.subject, note.value:
            case "runtime", "stopped":
                running = False
                yield Outage(note.id, note.time)
            case "runtime", "started":
                if running:  # so it was killed, or lost its power
                    yield Outage(note.id, _last_sign_of_life(journal, note) + _TICK)
                running = True
            case "scan", "stalled":
                stalled_at = note.time
            case "scan", "resumed" if stalled_at:
                yield Outage(note.id, stalled_at + _TICK, until=note.time)
            case "journal", "gap":
                yield Outage(note.id, _last_change(journal, note) + _TICK, records_lost=True)


def _last_sign_of_life(journal: JournalReader, start: Event) -> datetime:
    """The later of the last run's last record and, where it follows that, the note of its death."""
    times = [event.time for event in journal.events(after=start.id - 3, limit=2)]
    return min(max(times), start.time - 2 * _TICK)


def _last_change(journal: JournalReader, note: Event) -> datetime:
    earlier = journal.events(until=note.time, newest_first=True)
    found = (event.time for event in earlier if event.id < note.id and event.kind in TAG_EVENTS)
    return next(found, note.time)
