"""The Core of one node of a pair. It scans only between `begin` and `retire`."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from acei.field.io_map import IoMap
from acei.interlocking.commands import Answer, Request
from acei.interlocking.definition import Interlocking
from acei.journal.alarms import AlarmModel
from acei.journal.recorder import Recorder, TagChange
from acei.journal.records import AlarmEvent, utc_now
from acei.journal.runtime_alarms import pair_alarms
from acei.journal.store import JournalStore
from acei.logic.explanation import Cause
from acei.principles.takeover import TAKING_OVER, on_wire
from acei.scan.command_desk import DISK_WAIT_S, CommandDesk
from acei.scan.core import Core
from acei.scan.messages import PairStatus, Sample, ScanStatus
from acei.scan.retained import RetainedState, StateWriter
from acei.scan.state_folder import Inheritance
from acei.standby.mirror import Mirror
from acei.standby.records import State
from acei.standby.replicator import Replicator
from acei.standby.state_copy import StateCopy

_NOT_CONFIRMED = "not confirmed, since etcd did not store it; see whether it was carried out"
NO_LONGER_ACTIVE = "this node is no longer active"


class _PairDesk(CommandDesk):
    """A command is confirmed only once the other node would find it."""

    def __init__(
        self, logic: Interlocking, alarms: AlarmModel, journal: Recorder, replicator: Replicator
    ) -> None:
        super().__init__(logic, alarms, journal, replicator)
        self._replicator = replicator

    async def _confirmed(self, request: Request, answer: Answer) -> Answer:
        if not answer.accepted:
            await self._journal.on_disk(self._journal.write_soon(), DISK_WAIT_S)
            return answer
        self._replicator.add_command(replace(request, text=answer.command))
        if await self._replicator.on_disk(self._replicator.ticket, DISK_WAIT_S):
            return await super()._confirmed(request, answer)
        self._journal.record_system(answer.command, "unconfirmed", "etcd did not store it")
        return Answer(False, answer.command, (_NOT_CONFIRMED,))


class PairCore(Core):
    def __init__(
        self,
        interlocking: Interlocking,
        io_map: IoMap,
        copy: StateCopy,
        copied: State | None,
        on_disk: StateWriter,
        folder: Inheritance,
        store: JournalStore,
    ) -> None:
        alarms = [*io_map.alarms.values(), *pair_alarms()]
        super().__init__(interlocking, on_disk, folder, store, lambda _: None, alarms)
        self.mirror = Mirror(
            interlocking, folder, self.journal, self.feed, self._on_alarm, copy, copied
        )
        self.pair: Callable[[], PairStatus | None] = lambda: None
        self.role_changer: Callable[[str, Request], Awaitable[Answer]] = super().change_role
        self.pair_alarms: Mapping[str, bool] = {}
        self._on_disk = on_disk
        self._specs = [alarm.spec for alarm in self.alarms.alarms.values()]
        self._stopped, self._as_stored = True, False
        now = utc_now()
        self.feed.changed_tags = {t: Sample(v, False, now) for t, v in self.engine.values.items()}
        self.feed.changed_analogues = {name: Sample(0.0, False, now) for name in io_map.analogues}
        self.publish()

    @property
    def scanning(self) -> bool:
        return self._started and not self._stopped

    def report_start(self, inheritance: Inheritance) -> None:
        """History has a gap from the end of the last run until this node is active."""
        super().report_start(replace(inheritance, state_lost="", migration=None))
        self.journal.record_system("runtime", "stopped", "it waits to become the active node")

    def begin(
        self,
        start: Inheritance,
        write_outputs: Callable[[dict[str, bool]], None],
        replicator: Replicator | None,
    ) -> None:
        """Get ready for a first scan. Without a replicator, the state goes to the node's disk."""
        logic, mirror = self.interlocking, self.mirror
        self._start_engine(start)
        emit = replicator.add_alarm_event if replicator else mirror.note
        self.alarms = AlarmModel(self._specs, mirror.alarms, mirror.last_alarm_event, emit)
        if replicator:
            replicator.alarms, replicator.journal_id = self.alarms.alarms, self.journal.journal_id
            replicator.after_storing = self.publish
            self.desk = _PairDesk(logic, self.alarms, self.journal, replicator)
        else:
            self.desk = CommandDesk(logic, self.alarms, self.journal, self._on_disk)
        self.retained = replicator or self._on_disk
        self.journal.unbroken = False
        self._begin_run(write_outputs, unsaved=True)
        self._as_stored = bool(replicator) and not (start.state_lost or start.migration)
        super().report_start(start)

    def take_over(self, wires: Iterable[str]) -> None:
        """FS-5. Just before the first scan, whose checkpoint keeps these inputs for replay."""
        slots = self.interlocking.program.slots
        for name in (TAKING_OVER, *map(on_wire, wires)):
            if name in slots:
                self.engine.machine.set(name, True)

    def retire(self, cause: str) -> None:
        """Scan no more, and leave the outputs to the other node or to the watchdogs."""
        if not self._stopped:
            self._stopped = True
            self.desk.close(NO_LONGER_ACTIVE)
            self.journal.record_system("runtime", "stopped", f"{cause}; no output is written")
            self.journal.write_soon()
        self.devices = tuple
        self.feed.lose_quality(utc_now())
        self.feed.publish(self.journal.attempted, self.status, always=True)

    def state_now(self) -> RetainedState:
        return self._retained_state()()

    def status(self) -> ScanStatus:
        return replace(super().status(), alive=self.scanning, pair=self.pair())

    async def give(self, request: Request, given_at_s: float) -> Answer:
        if self.scanning:
            return await super().give(request, given_at_s)
        return Answer(False, request.text.strip()[:200], (self._refusal(),))

    async def change_role(self, method: str, request: Request) -> Answer:
        return await self.role_changer(method, request)

    async def why(self, tag: str) -> Cause:
        if not self.scanning:
            raise ConnectionError(self._refusal())
        return await super().why(tag)

    def set_alarm(self, alarm_id: str, condition: bool) -> None:
        if self.scanning:
            super().set_alarm(alarm_id, condition)

    def _on_alarm(self, event: AlarmEvent) -> None:
        """The other node's events are recorded, but are not this one's to log."""
        if self.scanning:
            super()._on_alarm(event)
        else:
            self.feed.add_alarm_event(event, self.journal.record_alarm(event))

    def _refusal(self) -> str:
        pair = self.pair()
        return (pair and pair.refusal) or "the active node is changing; give it again"

    def _latch_secured(self, stalled: bool) -> list[TagChange]:
        """The first scan's state is always stored, but what it starts from may be already."""
        return [] if self._as_stored and not self._started else super()._latch_secured(stalled)

    def _follow_alarms(self, conditions: dict[str, bool], time: datetime) -> None:
        conditions.update(self.pair_alarms)
        super()._follow_alarms(conditions, time)
