"""Reads a journal, whether or not its station is running."""

import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from pydantic import TypeAdapter, ValidationError

from acei.files.problems import Problem, UnreadableError
from acei.interlocking.definition import Interlocking
from acei.interlocking.stored import unpack
from acei.journal import database
from acei.journal.database import ALARM_EVENT, JOURNAL_FILE, DamagedJournalError
from acei.journal.records import Alarm, AlarmEvent, Event, EventKind, ScanRecord, storable

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_COUNTERS = TypeAdapter(dict[str, int])
_TIMES = TypeAdapter(list[datetime])
_LARGEST_INTEGER = 2**63 - 1
_LONGEST_FILTER = 1000


@dataclass(frozen=True, slots=True)
class Position:
    """Where the last run left off. The defaults are those of a new journal."""

    journal_id: str = field(default_factory=lambda: uuid4().hex)
    scan: int = 0
    event: int = 0
    alarm_event: int = 0
    alarms: dict[str, Alarm] = field(default_factory=dict)
    counters: dict[str, int] = field(default_factory=dict)


class Changes(NamedTuple):
    """When the journal's first and last records were made, and those on either side of a time."""

    first: datetime | None
    last: datetime | None
    before: datetime | None
    after: datetime | None


class EmptyJournalError(UnreadableError):
    """Nothing has been recorded in this folder."""


class JournalReader:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._path = path
        self._query = connection.execute

    def events(
        self,
        *,
        kinds: Collection[EventKind] = (),
        subject: str | None = None,
        pattern: str | None = None,
        text: str | None = None,
        user: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        after: int = 0,
        limit: int | None = None,
        newest_first: bool = False,
    ) -> Iterator[Event]:
        """Events in the order of recording. In `pattern`, a subject, `*` stands for any text."""
        searched = "subject || ' ' || value || ' ' || user || ' ' || reason || ' ' || detail"
        filters = {
            "id > ?": after or None,
            "subject = ?": _storable(subject),
            r"subject LIKE ? ESCAPE '\'": pattern and _literal(pattern).replace("*", "%"),
            rf"{searched} LIKE ? ESCAPE '\'": text and f"%{_literal(text)}%",
            "user = ? COLLATE NOCASE": _storable(user),
            "time_us >= ?": since and database.microseconds(since),
            "time_us <= ?": until and database.microseconds(until),
        }
        used = {clause: value for clause, value in filters.items() if value not in (None, "")}
        of_kind = f"kind IN ({', '.join('?' * len(kinds))})" if kinds else "1"
        rows = self._query(
            f"SELECT * FROM events WHERE {' AND '.join([*used, of_kind])}"
            f" ORDER BY id {'DESC' if newest_first else 'ASC'} LIMIT ?",
            (*used.values(), *kinds, -1 if limit is None else _bounded(limit)),
        )
        return map(database.event_of, rows)

    def alarm_events(self, after: int, limit: int) -> list[AlarmEvent]:
        rows = self._query(
            "SELECT record FROM alarm_events WHERE number > ? ORDER BY number LIMIT ?",
            (_bounded(after), _bounded(limit)),
        )
        return [ALARM_EVENT.validate_json(record) for (record,) in rows]

    def alarm_events_at(self, times: Collection[datetime]) -> list[AlarmEvent]:
        """The alarm events that have exactly these times."""
        rows = self._query(
            "SELECT record FROM alarm_events WHERE json_extract(record, '$.time')"
            " IN (SELECT value FROM json_each(?)) ORDER BY number",
            (_TIMES.dump_json(list(times)).decode(),),
        )
        return [ALARM_EVENT.validate_json(record) for (record,) in rows]

    def scans(self, first: int = 0) -> Iterator[tuple[ScanRecord, list[Event]]]:
        """Each recorded scan from that number on, with its own events."""
        for row in self._query("SELECT * FROM scans WHERE number >= ? ORDER BY number", (first,)):
            scan = database.scan_of(row)
            rows = self._query(
                "SELECT * FROM events WHERE id >= ? AND id < ? ORDER BY id",
                (scan.first_event, _bounded(scan.first_event + scan.event_count)),
            )
            yield scan, [database.event_of(row) for row in rows]

    def scan_at(self, time: datetime) -> int | None:
        """The last recorded scan whose time is no later than this."""
        number: int | None = self._query(
            "SELECT max(number) FROM scans WHERE time_us <= ?", (database.microseconds(time),)
        ).fetchone()[0]
        return number

    def changes_around(self, time: datetime) -> Changes:
        def nearest(clause: str, order: str, time_us: int) -> datetime | None:
            query = f"SELECT * FROM events WHERE time_us {clause} ? ORDER BY time_us {order}"
            row = self._query(f"{query} LIMIT 1", (time_us,)).fetchone()
            return row and database.event_of(row).time

        oldest, time_us = next(self.scans(), None), database.microseconds(time)
        before, after = nearest("<", "DESC", time_us), nearest(">", "ASC", time_us)
        last = nearest("<", "DESC", _LARGEST_INTEGER)
        return Changes(oldest[0].time if oldest else None, last, before, after)

    def alarms_raised_at(self, time: datetime) -> dict[str, datetime]:
        """The alarms that stood then, and when each was raised, oldest first."""
        rows = self._query(
            "SELECT *, max(id) FROM events WHERE kind = 'alarm' AND time_us <= ?"
            " AND value != 'acknowledged' GROUP BY subject ORDER BY id",
            (database.microseconds(time),),
        )
        events = (database.event_of(row[:-1]) for row in rows)
        return {event.subject: event.time for event in events if event.value == "raised"}

    def stop_after(self, scan: ScanRecord, until: datetime | None) -> Event | None:
        """The record of the runtime's stop, if it came before any further scan and that time."""
        events = self.events(subject="runtime", until=until, after=scan.first_event - 1, limit=1)
        stop = next((event for event in events if event.value == "stopped"), None)
        later = "SELECT 1 FROM scans WHERE number > ? AND number <= ?"
        return (
            stop if stop and not self._query(later, (scan.number, stop.scan)).fetchone() else None
        )

    def checkpoint_before(self, scan: int) -> int | None:
        """The last scan, up to this one, from which replay can begin."""
        number: int | None = self._query(
            "SELECT max(number) FROM scans WHERE checkpoint IS NOT NULL AND number <= ?",
            (_bounded(scan),),
        ).fetchone()[0]
        return number

    def scan_up_to(self, number: int) -> ScanRecord | None:
        rows = self._query(
            "SELECT * FROM scans WHERE number <= ? ORDER BY number DESC LIMIT 1",
            (_bounded(number),),
        )
        return next(map(database.scan_of, rows), None)

    def stretch_start(self, number: int) -> ScanRecord | None:
        """The earliest checkpoint from which the records run unbroken up to that scan."""
        rows = self._query(
            "SELECT * FROM scans WHERE checkpoint IS NOT NULL AND number <= ? ORDER BY number DESC",
            (_bounded(number),),
        )
        scan = None
        for scan in map(database.scan_of, rows):
            if not (scan.checkpoint and scan.checkpoint.follows_on):
                break
        return scan

    def interlocking(self, key: str) -> Interlocking:
        """The logic that ran, by its stored checksum or else by its Program's digest."""
        (built,) = self._only_row(
            "SELECT built FROM programs WHERE ? IN (checksum, digest) ORDER BY rowid DESC", key
        )
        return unpack(built if isinstance(built, bytes) else b"", self._path)

    def recipe(self, digest: str) -> str | None:
        """The Recipe, in JSON, that the first release recorded for this logic."""
        row = self._query("SELECT recipe FROM logic WHERE digest = ?", (digest,)).fetchone()
        return row[0] if row else None

    def last_event(self) -> int:
        return int(self._query("SELECT max(id) FROM events").fetchone()[0] or 0)

    def last_alarms(self) -> dict[str, Alarm]:
        """Each alarm that was ever raised, as its last event left it."""
        return {
            alarm_id: ALARM_EVENT.validate_json(record).alarm
            for alarm_id, record in self._query("SELECT * FROM last_alarm_events")
        }

    def position(self) -> Position:
        journal_id, scan, alarm_event = self._only_row(
            "SELECT id, max(coalesce((SELECT max(number) FROM scans), 0),"
            " coalesce((SELECT scan FROM events ORDER BY id DESC LIMIT 1), 0)),"
            " coalesce((SELECT max(number) FROM alarm_events), 0) FROM journal"
        )
        alarms = self.last_alarms()
        counters = _COUNTERS.validate_python(dict(self._query("SELECT * FROM counters")))
        return Position(journal_id, scan, self.last_event(), alarm_event, alarms, counters)

    def _only_row(self, query: str, *parameters: str) -> database.Row:
        row: database.Row | None = self._query(query, parameters).fetchone()
        if row is None:
            raise sqlite3.DatabaseError("a record is missing")
        return row


@contextmanager
def read_journal(state_dir: Path) -> Iterator[JournalReader]:
    """One consistent view of the journal. Every failure is an UnreadableError."""
    path = state_dir / JOURNAL_FILE
    empty = Problem(path, None, "there is no journal here", "give the --state of `acei run`")
    if not path.exists():
        raise EmptyJournalError([empty])
    try:
        with closing(_connect(path)) as connection:
            connection.execute("BEGIN")
            if not database.stored_format(connection):
                raise EmptyJournalError([empty])
            yield JournalReader(connection, path)
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF in _DAMAGE:
            raise DamagedJournalError(path, error) from None
        raise UnreadableError([Problem(path, None, f"cannot read the journal: {error}")]) from None
    except (ValidationError, UnicodeDecodeError, zlib.error):
        raise DamagedJournalError(path, "a record cannot be decoded") from None


def _connect(path: Path) -> sqlite3.Connection:
    try:
        return database.connect(path, "mode=ro")
    except sqlite3.OperationalError:
        # A full or read-only disk has no room for the shared memory file.
        if Path(f"{path}-wal").exists():
            return database.connect(path, "mode=rw", alone=True)
        return database.connect(path, "immutable=1")


def _literal(text: str) -> str:
    return _storable(text).replace("\\", r"\\").replace("%", r"\%").replace("_", r"\_")


def _storable(text: str | None) -> str:
    return storable(text or "", _LONGEST_FILTER)


def _bounded(number: int) -> int:
    return max(0, min(number, _LARGEST_INTEGER))
