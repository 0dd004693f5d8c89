"""The state at a past scan as the records give it, where the logic cannot be run again."""

from dataclasses import dataclass, field

from acei.interlocking.tags import Value
from acei.journal.reader import JournalReader
from acei.journal.records import TAG_EVENT_KINDS, ScanRecord


@dataclass(slots=True)
class Recollection:
    last: ScanRecord
    values: dict[str, Value] = field(default_factory=dict)
    bad_inputs: set[str] = field(default_factory=set)
    alarms: list[str] = field(default_factory=list)
    # False once the run's first scan, which lists every tag, is pruned, or after a gap.
    complete: bool = True


def recollect(journal: JournalReader, last_scan: int) -> Recollection | None:
    """None if the journal has no scan that early."""
    stretch, end = journal.stretch_start(last_scan), journal.scan_up_to(last_scan)
    if not (stretch and stretch.checkpoint and end):
        return None
    snapshot = stretch.checkpoint.snapshot
    state = Recollection(end, dict(snapshot["counters"]), set(stretch.checkpoint.bad_inputs))
    state.complete = snapshot["first_scan"]
    for event in journal.events(kinds=TAG_EVENT_KINDS, after=stretch.first_event - 1):
        if event.scan > end.number:
            break
        state.values[event.subject] = event.value
        (state.bad_inputs.discard if event.good else state.bad_inputs.add)(event.subject)
    active = {}
    for event in journal.events(kinds=["alarm"]):
        if event.scan <= end.number and event.value != "acknowledged":
            active[event.subject] = event.value == "raised"
    state.alarms = [alarm for alarm, raised in active.items() if raised]
    return state
