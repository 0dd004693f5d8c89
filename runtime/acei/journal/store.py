"""Writes batches of records to the journal, and keeps it within its size. It blocks."""

import sqlite3
from dataclasses import dataclass, field
from pathlib import Path

from acei.interlocking.definition import Interlocking
from acei.interlocking.stored import checksum, pack
from acei.journal import database
from acei.journal.database import ALARM_EVENT, JOURNAL_FILE
from acei.journal.records import AlarmEvent, Event, ScanRecord

MOST_ALARM_EVENTS = 100_000
# Commands, alarms and system events outlive tag changes, so that a chattering input cannot
# push a sealed key out of the journal. One of each kind is kept for this much of the limit.
_BYTES_PER_LASTING_EVENT = 5000
_BYTES_PER_ALARM_EVENT = 2500
_MOST_STRETCHES_PER_WRITE = 4  # or a lowered limit would hold up the answers to commands
_LARGEST_IDLE_WAL_BYTES = 8_000_000


@dataclass(slots=True)
class Batch:
    events: list[Event] = field(default_factory=list)
    scans: list[ScanRecord] = field(default_factory=list)
    alarm_events: list[AlarmEvent] = field(default_factory=list)
    counters: dict[str, int] = field(default_factory=dict)
    journal_id: str = ""  # if it changes, which starts the alarm events afresh


class JournalStore:
    """The file is opened by the first write, so a full disk does not prevent a start."""

    def __init__(
        self, state_dir: Path, journal_id: str, interlocking: Interlocking, limit_bytes: int
    ) -> None:
        self._path = state_dir / JOURNAL_FILE
        self._journal_id = journal_id
        packed = pack(interlocking)
        self.stored = checksum(packed)
        self._program = (self.stored, interlocking.program.digest, packed)
        self.limit_bytes = limit_bytes
        self._connection: sqlite3.Connection | None = None

    def write(self, batch: Batch) -> None:
        """All of it is on disk on return. A batch that failed may be written again."""
        try:
            connection = self._connection = self._connection or self._open()
            connection.execute("BEGIN IMMEDIATE")
            with connection:
                self._insert(connection, batch)
                self._prune(connection)
        except sqlite3.Error as error:
            raise OSError(str(error)) from None

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _open(self) -> sqlite3.Connection:
        connection = database.connect(self._path, "mode=rwc")
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute(f"PRAGMA journal_size_limit = {_LARGEST_IDLE_WAL_BYTES}")
            with connection:
                if not database.stored_format(connection):
                    connection.executescript(f"BEGIN IMMEDIATE; {database.SCHEMA}")
                    connection.execute("INSERT INTO journal VALUES (?)", (self._journal_id,))
                connection.execute(database.PROGRAMS)
                connection.execute("REPLACE INTO programs VALUES (?, ?, ?)", self._program)
        except BaseException:
            connection.close()
            raise
        return connection

    def _insert(self, connection: sqlite3.Connection, batch: Batch) -> None:
        insert = connection.executemany
        insert(
            "REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            map(database.event_row, batch.events),
        )
        insert(
            "REPLACE INTO scans VALUES (?, ?, ?, ?, ?, ?, ?)", map(database.scan_row, batch.scans)
        )
        if batch.journal_id:
            connection.execute("UPDATE journal SET id = ?", (batch.journal_id,))
            connection.execute("DELETE FROM alarm_events")
            connection.execute("DELETE FROM last_alarm_events")
        insert("REPLACE INTO counters VALUES (?, ?)", batch.counters.items())
        for event in batch.alarm_events:
            record = ALARM_EVENT.dump_json(event).decode()
            insert("REPLACE INTO alarm_events VALUES (?, ?)", [(event.number, record)])
            insert("REPLACE INTO last_alarm_events VALUES (?, ?)", [(event.alarm.spec.id, record)])
        if batch.alarm_events:
            kept = min(MOST_ALARM_EVENTS, self.limit_bytes // _BYTES_PER_ALARM_EVENT)
            oldest = batch.alarm_events[-1].number - kept
            connection.execute("DELETE FROM alarm_events WHERE number <= ?", (oldest,))

    def _prune(self, connection: sqlite3.Connection) -> None:
        """Drop the oldest stretches between checkpoints, so that what is left can be replayed."""
        query = connection.execute
        for _ in range(_MOST_STRETCHES_PER_WRITE):
            oldest = query(
                "SELECT number, first_event FROM scans WHERE checkpoint IS NOT NULL"
                " ORDER BY number LIMIT 2"
            ).fetchall()
            if len(oldest) < 2 or self._used_bytes(connection) <= self.limit_bytes:
                return
            (_, first_event), (next_scan, next_event) = oldest
            query("DELETE FROM scans WHERE number < ?", (next_scan,))
            in_use = "(SELECT logic FROM scans WHERE checkpoint IS NOT NULL)"
            query(f"DELETE FROM logic WHERE digest NOT IN {in_use}")
            query(
                f"DELETE FROM programs WHERE checksum != ? AND checksum NOT IN {in_use}",
                (self.stored,),
            )
            query(
                "DELETE FROM events WHERE id >= ? AND id < ?"
                " AND +kind IN ('input', 'output', 'indication')",
                (first_event, next_event),
            )
            for kind in ("command", "alarm", "system"):
                query(
                    "DELETE FROM events WHERE kind = :kind AND id <= min(:before - 1, (SELECT id"
                    " FROM events WHERE kind = :kind ORDER BY id DESC LIMIT 1 OFFSET :kept))",
                    {
                        "kind": kind,
                        "before": next_event,
                        "kept": self.limit_bytes // _BYTES_PER_LASTING_EVENT,
                    },
                )

    def _used_bytes(self, connection: sqlite3.Connection) -> int:
        """The logic that runs does not count, or a large one would leave no room for records."""
        used: int = connection.execute(
            "SELECT (page_count - freelist_count) * page_size"
            " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        ).fetchone()[0]
        return used - len(self._program[2])
