"""What a node knows of the pair's state and alarms, and what it would start from.

An alarm event reaches the journal and the clients only through here, once etcd has it. So both
nodes give each event the same number, and no number is ever used twice.
"""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from uuid import uuid4

from acei.interlocking.commands import Answer
from acei.interlocking.definition import Interlocking
from acei.journal.recorder import Recorder
from acei.journal.records import AlarmEvent
from acei.scan.feed import Feed
from acei.scan.migration import migrate
from acei.scan.retained import RetainedState
from acei.scan.state_folder import Inheritance
from acei.standby.etcd import Pair
from acei.standby.ledger import ENTRIES_AT_ONCE, Stored
from acei.standby.records import Entry, OpenAlarms, State
from acei.standby.state_copy import StateCopy

UNKNOWN = -1  # a revision that no key has

log = logging.getLogger(__name__)


class Mirror:
    def __init__(
        self,
        interlocking: Interlocking,
        folder: Inheritance,
        journal: Recorder,
        feed: Feed,
        record_alarm: Callable[[AlarmEvent], None],
        copy: StateCopy,
        copied: State | None,
    ) -> None:
        self.revision = UNKNOWN  # of etcd's state, once all that goes with it has been read
        self.last_entry = 0
        self.alarms = dict(folder.position.alarms)
        self.last_alarm_event = folder.position.alarm_event
        self.sequence = copied.sequence if copied else 0
        self._interlocking, self._folder = interlocking, folder
        self._journal, self._feed, self._record_alarm = journal, feed, record_alarm
        self._copy = copy
        self._state = copied
        self._doubt = ""  # why etcd's state is not the one to start from
        self._caught_up = False
        used = bool(folder.position.scan or folder.retained.relays)
        self._first_start = not (folder.state_lost or used or copied)
        # What this node left when it last ran without etcd.
        self._own = folder.retained if used and not folder.state_lost else None

    @property
    def doubt(self) -> str:
        return self._doubt if self.revision != UNKNOWN else ""

    def take(self, stored: Stored, run: str, *, other_is_active: bool) -> None:
        """Follow etcd. Only a node that is seen to be active overrules what this one knows."""
        state = State.decode(stored.state.value)
        self.revision, self._doubt = stored.state.revision, self._doubt_about(stored.state, state)
        if state is None:
            return
        if self._doubt and not other_is_active:
            self.sequence = max(self.sequence, state.sequence)
            return
        if self._own:
            log.warning("the active node's state replaces the one in this node's folder")
        self._doubt = ""
        if state.journal_id != self._journal.journal_id or state.sequence < self.last_entry:
            read_from_start, self.last_entry, self.alarms = self.last_entry == 0, 0, {}
            self._adopt(state.journal_id)
            if not read_from_start:
                self.revision = UNKNOWN
                return
        self._take_entries(stored.entries, run)
        if len(stored.entries) == ENTRIES_AT_ONCE:
            self.revision = UNKNOWN
            return
        self._take_open_alarms(stored.alarms, state.last_alarm_event)
        self.stored(state, stored.state.value, stored.state.revision, ())

    def stored(
        self, state: State, encoded: bytes, revision: int, events: Iterable[AlarmEvent]
    ) -> None:
        """etcd has this state."""
        self._state, self.revision, self._caught_up = state, revision, True
        self.sequence = self.last_entry = state.sequence
        self._own, self._first_start, self._doubt = None, False, ""
        self._copy.save_soon(encoded)
        for event in events:
            self.note(event)

    def note(self, event: AlarmEvent) -> None:
        self.alarms[event.alarm.spec.id], self.last_alarm_event = event.alarm, event.number
        self._record_alarm(event)

    def worked_alone(self, state: RetainedState) -> None:
        self._own, self._first_start = state, False

    def inherit(self, *, alone: bool = False, rejoining: bool = False) -> Inheritance:
        """What to start from. Call it once for each start."""
        logic = self._interlocking
        lost = "" if rejoining else self._doubt
        if alone:
            lost = "this node works alone, and the other may have run since it last heard of it"
            self._copy.forget_changes()
        if lost and not self._own:  # the neighbour may have seen events that this node has not
            self._adopt(uuid4().hex)
        state = self._own or (self._state.retained if self._state else self._folder.retained)
        if lost:
            counters = self._folder.retained.counters
            higher = {tag: n for tag, n in counters.items() if n > state.counters.get(tag, 0)}
            state = replace(state, counters=state.counters | higher)
        migration = self._folder.migration if state is self._folder.retained else None
        if state.logic != logic.program.digest:
            migration = migrate(state, logic)
            state = migration.state
        return Inheritance(self._folder.position, state, lost, "", migration)

    def _doubt_about(self, found: Pair, state: State | None) -> str:
        if not found.revision:
            return "" if self._own or self._first_start else "etcd has no state for this station"
        if self._own:
            return "this node has run without etcd, which holds another state"
        if state is None:
            return "etcd's state is damaged, or was written by a newer acei"
        if self._state and state.sequence < self._state.sequence:
            return "etcd's state is older than one that this node has seen"
        return ""

    def _take_entries(self, entries: list[Pair], run: str) -> None:
        for found in entries:
            number = found.key.rpartition("/")[2]
            self.last_entry = int(number) if number.isdecimal() else self.last_entry + 1
            entry = Entry.decode(found.value)
            if entry is None or entry.journal_id != self._journal.journal_id:
                continue
            for event in entry.alarm_events:
                if event.number > self.last_alarm_event:
                    self.note(event)
            # Of earlier commands, nothing tells which the journal has already.
            for given in entry.commands if self._caught_up and entry.run != run else ():
                answer = Answer(True, given.request.text, (f"on node {entry.node}",))
                self._journal.record_command(given.request, answer, given.time)

    def _take_open_alarms(self, found: Pair, last_event: int) -> None:
        """The entries say the same, unless some were deleted before this node read them."""
        stored = OpenAlarms.decode(found.value)
        closed = {id_: a for id_, a in self.alarms.items() if a.acknowledged and not a.active}
        alarms = closed | {alarm.spec.id: alarm for alarm in stored.alarms} if stored else closed
        if (alarms, last_event) != (self.alarms, self.last_alarm_event):
            self.alarms, self.last_alarm_event = alarms, last_event
            self._feed.adopt(self._journal.journal_id, alarms, last_event)

    def _adopt(self, journal_id: str) -> None:
        self.last_alarm_event = 0
        self._journal.adopt(journal_id)
        self._feed.adopt(journal_id, self.alarms, 0)
