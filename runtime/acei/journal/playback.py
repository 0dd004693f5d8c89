"""The station as it stood at a past time, for someone who moves back and forth in a journal."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from acei.interlocking.definition import Interlocking
from acei.interlocking.engine import Engine
from acei.interlocking.tags import Value
from acei.journal.reader import JournalReader
from acei.journal.recollection import recollect
from acei.journal.records import ScanRecord
from acei.journal.replay import Replay, replay


@dataclass(frozen=True, slots=True)
class Moment:
    """It holds until its Player is next asked."""

    scan: ScanRecord | None = None  # the last one by then
    values: Mapping[str, Value] = field(default_factory=dict)
    bad_inputs: Collection[str] = ()
    alarms: Mapping[str, datetime | None] = field(default_factory=dict)  # and when it was raised
    engine: Engine | None = None  # None where the scans cannot be run again
    clock_ms: int = 0


class Player:
    """Keeps its place, so that moving forward costs only the scans in between."""

    def __init__(self) -> None:
        self._place: Replay | None = None
        self._logics: dict[str, Interlocking] = {}

    def at(self, journal: JournalReader, time: datetime) -> Moment:
        number = journal.scan_at(time)
        if number is None:
            return Moment()
        place, self._place = self._place, None
        checkpoint = journal.checkpoint_before(number) or 0
        if not (place and place.last and checkpoint <= place.last.number <= number):
            place = None
        place = replay(journal, number, onward_from=place, logics=self._logics)
        alarms: dict[str, datetime | None] = {**journal.alarms_raised_at(time)}
        if place.engine and place.last and not place.difference:
            self._place, engine, scan = place, place.engine, place.last
            # An alarm may have stood for longer than the journal reaches back.
            alarms = dict.fromkeys(engine.active_alarms()) | alarms
            clock_ms = scan.clock_ms + (time - scan.time) // timedelta(milliseconds=1)
            return Moment(scan, engine.values, place.bad_inputs, alarms, engine, clock_ms)
        if records := recollect(journal, number):
            return Moment(records.last, records.values, records.bad_inputs, alarms)
        return Moment()
