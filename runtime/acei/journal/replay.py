"""Runs a journal's inputs and commands through the logic again, and compares all that follows."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import cast

from pydantic_core import to_jsonable_python

from acei.interlocking.commands import Request, Source
from acei.interlocking.definition import STATE_SECURED, Interlocking
from acei.interlocking.engine import Engine, ScanResult
from acei.journal.presentation import spell
from acei.journal.reader import JournalReader
from acei.journal.records import Checkpoint, Event, ScanRecord


@dataclass(frozen=True, slots=True)
class Difference:
    scan: int
    time: datetime
    text: str


@dataclass(slots=True)
class Replay:
    """How far replay got. `engine` holds the station as the last replayed scan left it."""

    engine: Engine | None = None
    bad_inputs: set[str] = field(default_factory=set)
    first: ScanRecord | None = None
    last: ScanRecord | None = None
    scans: int = 0  # with those between the records, in which nothing may happen
    commands: int = 0
    stretches: int = 0  # each start begins one, and so does a gap in the journal
    difference: Difference | None = None
    # The first and last record of each run of scans of the first release, which stored no Program.
    skipped: list[tuple[ScanRecord, ScanRecord]] = field(default_factory=list)


def replay(
    journal: JournalReader,
    last_scan: int | None = None,
    *,
    onward_from: Replay | None = None,
    logics: dict[str, Interlocking] | None = None,
) -> Replay:
    """The whole journal or, given a scan, only as much as leads up to it. Stops at a difference.

    `logics` keeps the last logic that was unpacked, by its checksum, from one call to the next.
    """
    state, logics, skipping = onward_from or Replay(), {} if logics is None else logics, False
    first_scan = 0 if last_scan is None else journal.checkpoint_before(last_scan) or 0
    if state.last:
        first_scan = state.last.number + 1
    for scan, events in journal.scans(first_scan):
        if last_scan is not None and scan.number > last_scan:
            break
        checkpoint = scan.checkpoint
        try:
            if checkpoint and not (state.engine and checkpoint.follows_on):
                if key := checkpoint.stored:
                    if key not in logics:
                        logics.clear()
                        logics[key] = journal.interlocking(key)
                    _begin_stretch(state, logics[key], checkpoint)
                elif not skipping:
                    state.engine = None
                    state.skipped.append((scan, scan))
                skipping = not key
            elif not skipping:
                _pass_idle_scans(state, scan)
            if skipping:
                state.skipped[-1] = (state.skipped[-1][0], scan)
                continue
            _replay_scan(state, scan, events)
        except _DiffersError as error:
            state.difference = Difference(scan.number, scan.time, str(error))
            break
        state.first, state.last = state.first or scan, scan
        state.scans += 1
    return state


class _DiffersError(Exception):
    pass


def _begin_stretch(state: Replay, interlocking: Interlocking, checkpoint: Checkpoint) -> None:
    if state.engine is None or state.engine.interlocking is not interlocking:
        state.engine = Engine(interlocking)
    state.engine.restore(checkpoint.snapshot)
    state.bad_inputs = set(checkpoint.bad_inputs)
    state.stretches += 1


def _pass_idle_scans(state: Replay, scan: ScanRecord) -> None:
    if state.engine is None or state.last is None:
        raise _DiffersError("the journal does not begin with a checkpoint")
    idle = scan.number - state.last.number - 1
    if idle and not state.engine.machine.settled:
        raise _DiffersError(f"the logic had more to do in scan {state.last.number + 1}")
    if scan.checkpoint and scan.checkpoint.snapshot != to_jsonable_python(state.engine.snapshot()):
        raise _DiffersError("the relays and timers differ from the recorded checkpoint")
    state.scans += idle


def _replay_scan(state: Replay, scan: ScanRecord, events: list[Event]) -> None:
    engine = state.engine
    assert engine
    if len(events) != scan.event_count:
        raise _DiffersError(f"{scan.event_count - len(events)} of the scan's events are missing")
    for event in events:
        if event.kind == "input" and event.subject == STATE_SECURED:
            engine.set_secured(bool(event.value))
        elif event.kind == "input":
            if event.subject not in engine.machine.program.slots:
                raise _DiffersError(f"{event.subject} is not an input of this logic")
            engine.set_input(event.subject, bool(event.value), event.good)
            (state.bad_inputs.discard if event.good else state.bad_inputs.add)(event.subject)
    command = next((event for event in events if event.kind == "command"), None)
    result = engine.scan(scan.clock_ms, _request(command) if command else None)
    if command and result.answer:
        state.commands += 1
        answer = "accepted" if result.answer.accepted else "refused"
        if answer != command.value:
            raise _DiffersError(f"{command.subject} was {command.value}, and is {answer} in replay")
    _compare_tags(engine, result, events)


def _request(command: Event) -> Request:
    return Request(command.subject, cast(Source, command.source), command.user, command.reason)


def _compare_tags(engine: Engine, result: ScanResult, events: Iterable[Event]) -> None:
    tags = engine.interlocking.tags
    recorded = {e.subject: e.value for e in events if e.kind in ("output", "indication")}
    replayed = {tag: value for tag, value in result.changes.items() if tags[tag].role != "input"}
    if recorded == replayed:
        return
    tag = next(tag for tag in (*recorded, *replayed) if recorded.get(tag) != replayed.get(tag))
    then, now = (
        f"became {spell(changes[tag])}" if tag in changes else "did not change"
        for changes in (recorded, replayed)
    )
    raise _DiffersError(f"{tag} {then} in the journal, and {now} in replay")
