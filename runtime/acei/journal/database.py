"""The journal's SQLite file: its tables, how it is opened, and how records become rows."""

import sqlite3
import zlib
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from acei.files.problems import Problem, UnreadableError
from acei.journal.records import AlarmEvent, Checkpoint, Event, EventKind, ScanRecord

JOURNAL_FILE = "journal.sqlite"
FORMAT = 1

SCHEMA = f"""
CREATE TABLE journal (id TEXT NOT NULL);
CREATE TABLE logic (digest TEXT PRIMARY KEY, recipe TEXT NOT NULL);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, scan INTEGER NOT NULL, time_us INTEGER NOT NULL, kind TEXT NOT NULL,
    subject TEXT NOT NULL COLLATE NOCASE, value NOT NULL, boolean INTEGER NOT NULL,
    good INTEGER NOT NULL, source TEXT NOT NULL, user TEXT NOT NULL, reason TEXT NOT NULL,
    detail TEXT NOT NULL
);
CREATE INDEX events_by_subject ON events (subject);
CREATE INDEX events_by_kind ON events (kind);
CREATE INDEX events_by_time ON events (time_us);
CREATE TABLE scans (
    number INTEGER PRIMARY KEY, clock_ms INTEGER NOT NULL, time_us INTEGER NOT NULL,
    first_event INTEGER NOT NULL, event_count INTEGER NOT NULL, checkpoint BLOB, logic TEXT
);
CREATE INDEX checkpoints ON scans (number, logic) WHERE checkpoint IS NOT NULL;
CREATE TABLE alarm_events (number INTEGER PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE last_alarm_events (alarm TEXT PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE counters (tag TEXT PRIMARY KEY, count INTEGER NOT NULL);
PRAGMA user_version = {FORMAT};
"""
# It leaves the format as it is, so that the first release can still replay its own scans.
PROGRAMS = (
    "CREATE TABLE IF NOT EXISTS programs (checksum TEXT PRIMARY KEY, digest TEXT, built BLOB)"
)

Row = tuple[Any, ...]

ALARM_EVENT = TypeAdapter(AlarmEvent)
_CHECKPOINT = TypeAdapter(Checkpoint)
_TimeUs = Annotated[int, Field(ge=-(10**16), le=10**17)]
_EVENT_ROW: TypeAdapter[Row] = TypeAdapter(
    tuple[int, int, _TimeUs, EventKind, str, int | str, bool, bool, str, str, str, str]
)
_SCAN_ROW: TypeAdapter[Row] = TypeAdapter(
    tuple[int, int, _TimeUs, int, int, bytes | None, str | None]
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BUSY_TIMEOUT_S = 2


class DamagedJournalError(UnreadableError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__([Problem(path, None, f"the journal is damaged: {cause}")])


def connect(path: Path, options: str, *, alone: bool = False) -> sqlite3.Connection:
    """Open the file with SQLite's URI options. `alone` needs no shared memory file."""
    connection = sqlite3.connect(
        f"{path.absolute().as_uri()}?{options}",
        timeout=_BUSY_TIMEOUT_S,
        isolation_level=None,
        check_same_thread=False,
        uri=True,
    )
    try:
        if alone:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        if (found := stored_format(connection)) > FORMAT:
            message = f"the journal has format {found}, and this version of acei reads {FORMAT}"
            raise UnreadableError([Problem(path, None, message, "upgrade acei")])
    except BaseException:
        connection.close()
        raise
    return connection


def stored_format(connection: sqlite3.Connection) -> int:
    """0 until the tables have been made."""
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def microseconds(time: datetime) -> int:
    aware = time if time.tzinfo else time.replace(tzinfo=UTC)
    return (aware - _EPOCH) // timedelta(microseconds=1)


def event_row(event: Event) -> Row:
    return (
        *(event.id, event.scan, microseconds(event.time), event.kind, event.subject),
        *(event.value, isinstance(event.value, bool), event.good),
        *(event.source, event.user, event.reason, event.detail),
    )


def event_of(row: Row) -> Event:
    """Raises ValidationError, since SQLite does not notice damage inside a row."""
    id_, scan, time_us, kind, subject, value, boolean, *rest = _EVENT_ROW.validate_python(row)
    return Event(
        id_, scan, time_of(time_us), kind, subject, bool(value) if boolean else value, *rest
    )


def scan_row(scan: ScanRecord) -> Row:
    packed = scan.checkpoint and zlib.compress(_CHECKPOINT.dump_json(scan.checkpoint))
    return (
        *(scan.number, scan.clock_ms, microseconds(scan.time), scan.first_event, scan.event_count),
        *(packed, scan.checkpoint and (scan.checkpoint.stored or scan.checkpoint.digest)),
    )


def scan_of(row: Row) -> ScanRecord:
    number, clock_ms, time_us, first_event, event_count, packed, _ = _SCAN_ROW.validate_python(row)
    checkpoint = _CHECKPOINT.validate_json(zlib.decompress(packed)) if packed else None
    return ScanRecord(number, clock_ms, time_of(time_us), first_event, event_count, checkpoint)


def time_of(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_us)
