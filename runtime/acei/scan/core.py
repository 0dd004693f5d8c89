"""One scan: latch the inputs, evaluate the logic, gate the outputs, then record and publish.

It has no clock and no socket of its own. The cycle gives it real time and the field; tests and
benchmarks give it a virtual clock and a simulated plant.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, closing
from copy import copy
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

from acei.field.status import DeviceStatus, Latched
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.commands import Answer, Request
from acei.interlocking.definition import STATE_SECURED, Interlocking
from acei.interlocking.engine import Engine, ScanResult
from acei.journal.alarms import AlarmModel
from acei.journal.bad_inputs import with_bad_inputs
from acei.journal.recorder import Answered, Recorder, TagChange
from acei.journal.records import AlarmEvent, Checkpoint, EventKind, utc_now
from acei.journal.runtime_alarms import (
    JOURNAL_FAILED,
    SCAN_STALLED,
    STATE_NOT_SAVED,
    every_alarm,
)
from acei.journal.store import JournalStore
from acei.logic.circuit import Relays, relays_of
from acei.logic.explanation import Cause
from acei.scan.command_desk import CommandDesk
from acei.scan.feed import Feed
from acei.scan.last_seen import seen_running
from acei.scan.meanings import Meanings
from acei.scan.messages import GatewayReport, Sample, ScanStatus
from acei.scan.output_gate import OutputGate
from acei.scan.realtime import keeping_what_it_makes
from acei.scan.retained import RETAINED_FILE, RetainedState, RetainedWriter, StateFile, StateWriter
from acei.scan.start_report import log_proof, report_start
from acei.scan.state_folder import Inheritance, take_folder
from acei.scan.timing import Schedule

DEFAULT_JOURNAL_MB = 500

Reading = tuple[bool, bool]  # an input's value, and whether its quality is good
_BAD: Reading = (False, False)

log = logging.getLogger(__name__)


class Core:
    def __init__(
        self,
        interlocking: Interlocking,
        retained: StateWriter,
        inheritance: Inheritance,
        store: JournalStore,
        write_outputs: Callable[[dict[str, bool]], None],
        field_alarms: Iterable[AlarmSpec],
    ) -> None:
        position = inheritance.position
        self.interlocking = interlocking
        self._start_engine(inheritance)
        self.journal = Recorder(store, position)
        self.retained = retained
        specs = every_alarm(interlocking, field_alarms)
        self.alarms = AlarmModel(specs, position.alarms, position.alarm_event, self._on_alarm)
        self.desk = CommandDesk(interlocking, self.alarms, self.journal, self.retained)
        self.feed = Feed(
            interlocking, position.journal_id, self.alarms.alarms, position.alarm_event
        )
        self.devices: Callable[[], tuple[DeviceStatus, ...]] = tuple
        self.gateways = GatewayReport()
        self.helpers: list[asyncio.Task[None]] = []  # if one of them fails, so does the scan
        self.journal.after_attempt = self.publish
        self._kinds: dict[str, EventKind] = {
            name: "indication" if tag.role == "counter" else tag.role
            for name, tag in interlocking.tags.items()
        }
        self._meanings = Meanings(
            interlocking.station, interlocking.routes, interlocking.exit_zones
        )
        interlocking.command("stop all")  # so that no scan has to index the commands
        self._begin_run(write_outputs, unsaved=inheritance.migration is not None)

    def _start_engine(self, inheritance: Inheritance) -> None:
        self.engine = Engine(
            self.interlocking,
            retained=inheritance.retained.relays,
            counters=inheritance.retained.counters,
            state_lost=bool(inheritance.state_lost),
            words_later=True,
        )

    def _begin_run(self, write: Callable[[dict[str, bool]], None], *, unsaved: bool) -> None:
        """What lasts from a first scan to a stop. A node of a pair has many such runs."""
        self.gate = OutputGate(self.interlocking, write)
        self.schedule = Schedule(self.interlocking.station.scan_ms)
        self._field = {tag.name: _BAD for tag in self.interlocking.tags_with("input")}
        self._latched: dict[str, Reading] = {}
        self._secured = True  # as the logic last heard it
        self._unsaved = unsaved
        self._now_ms, self._scanned_at = 0, utc_now()
        self._started = self._stalled = self._stopped = False

    def report_start(self, inheritance: Inheritance) -> None:
        self.feed.notices = report_start(self.journal, self.interlocking, inheritance)

    def check_helpers(self) -> None:
        for helper in self.helpers:
            if helper.done():
                helper.result()

    def scan(self, now_ms: int, field: Latched, *, stalled: bool = False) -> None:
        """Run one scan on what has changed in the field.

        While `stalled`, the outputs are safe and no input is believed, since trains may have
        moved unseen. The logic then drops its signals as for any loss of the field.
        """
        self.check_helpers()
        self._now_ms, time, journal = now_ms, utc_now(), self.journal
        if stalled and not self._stalled:
            journal.record_system("scan", "stalled", time=self._scanned_at)
            journal.record_system("scan", "resumed", time=time)
        self._scanned_at = time
        journal.scan += 1
        checkpoint = self._checkpoint() if journal.checkpoint_due else None
        latched = self._latch(field.inputs, stalled)
        securing = self._latch_secured(stalled)
        command = self.desk.next_command()
        idle = self.engine.machine.settled
        result = self.engine.scan(now_ms, command.request if command else None)
        self._write_outputs(result, stalled)

        answered = None
        if command and result.answer:
            command.refusal = result.refusal and partial(keeping_what_it_makes, result.refusal)
            answered = Answered(command.request, result.answer, command.refusal)
            command.answer.set_result(result.answer)
        if checkpoint or answered or not (idle and self.engine.machine.settled):
            changes = securing + self._changes(latched, result, time)
            journal.record_scan(now_ms, time, changes, answered, checkpoint)
        for name, (level, good) in field.analogues.items():
            self.feed.changed_analogues[name] = Sample(level, good, time)
        self._follow_alarms({**result.alarms, **field.alarms, SCAN_STALLED: stalled}, time)
        self._started, self._stalled = True, stalled
        self.publish()

    def publish(self) -> None:
        """Tell subscribers what has changed or, now and then, that nothing has."""
        if heartbeat := self.feed.heartbeat_due:
            self.journal.flush()
        self.feed.publish(self.journal.attempted, self.status, always=heartbeat)

    async def give(self, request: Request, given_at_s: float) -> Answer:
        return await self.desk.give(request, given_at_s)

    async def change_role(self, method: str, request: Request) -> Answer:
        return Answer(False, request.text, ("this station has no `standby` in its site file",))

    async def why(self, tag: str) -> Cause:
        """Explain from a copy and in a thread, since it can take longer than a period."""
        engine, still = copy(self.engine), self.engine.machine.still()
        engine.values = dict(engine.values)

        def explain() -> Cause:
            engine.machine = still()
            return engine.why(tag)

        offline = ", ".join(device.name for device in self.devices() if not device.online)
        bad, remedy = self._bad_inputs(), offline and f"bring device {offline} back online"
        return with_bad_inputs(await asyncio.to_thread(keeping_what_it_makes, explain), bad, remedy)

    def relays(self) -> Relays:
        return relays_of(self.engine.machine, self._now_ms)

    def set_alarm(self, alarm_id: str, condition: bool) -> None:
        self.alarms.set(alarm_id, condition, self._now_ms, utc_now())

    def stop(self, cause: str) -> None:
        """Make every output safe, for good (FS-3)."""
        if self._stopped:
            return
        self._stopped = True
        self.gate.shut()
        self.desk.close()
        self.journal.record_system("runtime", "stopped", f"{cause}; every output is false")
        self.journal.write_soon()
        self.feed.publish(self.journal.attempted, self.status, always=True)

    def status(self) -> ScanStatus:
        schedule = self.schedule
        return ScanStatus(
            not self._stopped,
            self.journal.scan,
            schedule.period_ms,
            schedule.overruns,
            *schedule.scan_ms.summary(),
            *schedule.lateness_ms.summary(),
            self.devices(),
            self.gateways.urls,
            self.gateways.failures,
            alarm_path_fault=self.gateways.alarm_path_fault or "",
        )

    def _latch(self, inputs: Mapping[str, Reading], stalled: bool) -> dict[str, Reading]:
        """Give the logic its inputs, and return those that changed."""
        self._field |= inputs
        if stalled:
            inputs = dict.fromkeys(self._field, _BAD)
        elif self._stalled or not self._started:
            inputs = self._field
        changed = {
            tag: reading
            for tag, (value, good) in inputs.items()
            if (reading := (value and good, good)) != self._latched.get(tag)
        }
        for tag, reading in changed.items():
            self.engine.set_input(tag, *reading)
        self._latched |= changed
        return changed

    def _latch_secured(self, stalled: bool) -> list[TagChange]:
        """Tell the logic whether its state is stored. A change is recorded, for replay.

        In a stall it is told no, so that nothing comes on behind the shut gate.
        """
        secured = self.retained.all_secured and not (self._unsaved or stalled)
        if secured == self._secured or STATE_SECURED not in self.interlocking.program.slots:
            return []
        self._secured = secured
        self.engine.set_secured(secured)
        return [("input", STATE_SECURED, secured, True)]

    def _write_outputs(self, result: ScanResult, stalled: bool) -> None:
        if result.retained_changed or self._unsaved:
            self._unsaved = False
            self.retained.save_soon(self._retained_state())
        if stalled and not self._stalled:
            self.gate.shut()
        elif self._stalled and not stalled:
            self.gate.open(self.engine.values)
        self.gate.follow(result.changes)

    def _changes(
        self, latched: dict[str, Reading], result: ScanResult, time: datetime
    ) -> list[TagChange]:
        kinds, counters = self._kinds, self.engine.counters
        changes: list[TagChange] = [("input", tag, *reading) for tag, reading in latched.items()]
        changes += [
            (kinds[tag], tag, value, True)
            for tag, value in result.changes.items()
            if tag not in self._field
        ]
        self.feed.changed_tags |= {
            tag: Sample(value, good, time) for _, tag, value, good in changes
        }
        if result.retained_changed:
            self.journal.record_counters({t: counters[t] for t in result.changes if t in counters})
        return changes

    def _follow_alarms(self, conditions: dict[str, bool], time: datetime) -> None:
        conditions[JOURNAL_FAILED] = bool(self.journal.trouble)
        conditions[STATE_NOT_SAVED] = bool(self.retained.trouble)
        if not self._started:
            active = [alarm for alarm, condition in conditions.items() if condition]
            self.alarms.start([*active, *self.engine.active_alarms()], self._now_ms, time)
            return
        for alarm_id, condition in conditions.items():
            self.alarms.set(alarm_id, condition, self._now_ms, time)
        self.alarms.clear_quiet(self._now_ms, time)

    def _on_alarm(self, event: AlarmEvent) -> None:
        self.feed.add_alarm_event(event, self.journal.record_alarm(event))
        spec = event.alarm.spec
        level = logging.WARNING if event.change == "raised" else logging.INFO
        log.log(level, "alarm %s %s: %s", spec.id, event.change, spec.text_en)

    def _bad_inputs(self) -> list[str]:
        return [tag for tag, (_, good) in self._latched.items() if not good]

    def _checkpoint(self) -> Checkpoint:
        digest, journal = self.interlocking.program.digest, self.journal
        snapshot = self.engine.snapshot()
        return Checkpoint(digest, snapshot, self._bad_inputs(), journal.unbroken, journal.stored)

    def _retained_state(self) -> Callable[[], RetainedState]:
        """Copy the state now. Picking through it is left to the writer's thread."""
        logic, relays, counters = (
            self.interlocking,
            self.engine.retained(),
            self.engine.counters.copy(),
        )
        return lambda: RetainedState(
            logic.station.name,
            logic.program.digest,
            relays,
            {tag: count for tag, count in counters.items() if count},
            self._meanings.behind(relays),
        )


AnyCore = TypeVar("AnyCore", bound=Core)


def open_core(
    interlocking: Interlocking,
    state_dir: Path,
    write_outputs: Callable[[dict[str, bool]], None],
    *,
    field_alarms: Iterable[AlarmSpec] = (),
    journal_mb: float = DEFAULT_JOURNAL_MB,
) -> AbstractAsyncContextManager[Core]:
    """A station on its state folder. However the block ends, the outputs end safe."""
    make = partial(Core, interlocking, write_outputs=write_outputs, field_alarms=field_alarms)
    return on_folder(make, interlocking, state_dir, journal_mb)


@asynccontextmanager
async def on_folder(
    make: Callable[[StateWriter, Inheritance, JournalStore], AnyCore],
    interlocking: Interlocking,
    state_dir: Path,
    journal_mb: float,
) -> AsyncIterator[AnyCore]:
    async with AsyncExitStack() as stack:
        inheritance = stack.enter_context(take_folder(state_dir, interlocking))
        journal_id = inheritance.position.journal_id
        store = JournalStore(state_dir, journal_id, interlocking, int(journal_mb * 1e6))
        stack.enter_context(closing(store))
        retained = RetainedWriter(StateFile(state_dir / RETAINED_FILE))
        core = make(retained, inheritance, store)
        for writer in (core.journal, retained):
            core.helpers.append(await stack.enter_async_context(writer.running()))
        await stack.enter_async_context(seen_running(state_dir, core.journal))
        stack.callback(core.stop, "the runtime ended")
        log_proof(interlocking)
        core.report_start(inheritance)
        yield core
