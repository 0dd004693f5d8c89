"""The half of a Hub that follows the scan's feed and reads the journal."""

import asyncio
import logging
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from acei.files.problems import InputError
from acei.gateways.outages import Outage, outages
from acei.interlocking.definition import Interlocking
from acei.journal.reader import JournalReader, read_journal
from acei.journal.records import AlarmEvent, Event, EventKind, utc_now
from acei.scan.messages import Sample, Snapshot, Update
from acei.sim.instructor import Instructor

Record = TypeVar("Record")

log = logging.getLogger(__name__)


class FeedHub:
    """A subclass brings the feed, and adds `command` and `why`."""

    def __init__(
        self,
        interlocking: Interlocking,
        state_dir: Path,
        snapshot: Snapshot,
        instructor: Instructor | None,
    ) -> None:
        self.interlocking = interlocking
        self.state_dir = state_dir
        self.instructor = instructor
        self.alarm_backlog: int | None = None
        self.alarm_path_fault: str | None = None
        self.opcua_server: tuple[str, str] | None = None
        self.journal_id = snapshot.journal_id
        self.last_alarm_event = snapshot.last_alarm_event
        self.alarms = dict(snapshot.alarms)
        self.tags = dict(snapshot.everything.tags)
        self.analogues = dict(snapshot.everything.analogues)
        self.status = snapshot.everything.status
        self._listeners: list[Callable[[Update], None]] = []
        self._journal_trouble = ""

    def subscribe(self, listener: Callable[[Update], None]) -> Callable[[], None]:
        self._listeners.append(listener)

        def unsubscribe() -> None:
            if listener in self._listeners:
                self._listeners.remove(listener)

        return unsubscribe

    async def events(
        self,
        *,
        kinds: Collection[EventKind] = (),
        subject: str | None = None,
        text: str | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        limit: int = 1000,
        newest_first: bool = False,
    ) -> list[Event]:
        return await self._read(
            lambda journal: list(
                journal.events(
                    kinds=kinds,
                    subject=subject,
                    text=text,
                    since=since,
                    until=until,
                    limit=limit,
                    newest_first=newest_first,
                )
            )
        )

    async def outages(self) -> list[Outage]:
        return await self._read(outages)

    async def alarm_events_at(self, times: Collection[datetime]) -> list[AlarmEvent]:
        return await self._read(lambda journal: journal.alarm_events_at(times))

    async def alarm_events(self, after: int, limit: int = 1000) -> list[AlarmEvent]:
        return await self._read(lambda journal: journal.alarm_events(after, limit))

    def follow(self, update: Update) -> None:
        if not update.status.alive:
            update = replace(
                update,
                tags=_made_bad(self.tags | dict(update.tags)),
                analogues=_made_bad(self.analogues | dict(update.analogues)),
            )
        self.tags |= update.tags
        self.analogues |= update.analogues
        self.status = update.status
        for event in update.alarm_events:
            self.alarms[event.alarm.spec.id] = event.alarm
            self.last_alarm_event = event.number
        for listener in tuple(self._listeners):
            try:
                listener(update)
            except Exception:
                log.exception("a gateway failed on an update")

    def lose_scan(self) -> None:
        """Give every tag bad quality. Call it again as the heartbeat while the scan is silent."""
        devices = tuple(replace(device, online=False) for device in self.status.devices)
        pair = self.status.pair and replace(self.status.pair, role="unknown", active="", standby="")
        status = replace(self.status, alive=False, devices=devices, pair=pair)
        self.follow(Update({}, {}, (), status))

    def regain_scan(self, snapshot: Snapshot) -> None:
        """Catch up in one update, with the last event of each alarm that changed meanwhile."""
        if snapshot.journal_id != self.journal_id:
            self.journal_id, self.last_alarm_event = snapshot.journal_id, 0
        everything, now = snapshot.everything, utc_now()
        events = [e for e in everything.alarm_events if e.number > self.last_alarm_event]
        if everything.status.pair:  # it may have taken alarms from the other node, with no event
            self.alarms |= {id_: a for id_, a in snapshot.alarms.items() if id_ in self.alarms}
            self.last_alarm_event = snapshot.last_alarm_event
        self.follow(
            Update(
                {tag: replace(sample, time=now) for tag, sample in everything.tags.items()},
                {tag: replace(sample, time=now) for tag, sample in everything.analogues.items()},
                events,
                everything.status,
            )
        )

    async def _read(self, query: Callable[[JournalReader], list[Record]]) -> list[Record]:
        """An unreadable journal has its own alarm, and to a gateway it is an empty one."""

        def read() -> list[Record]:
            with read_journal(self.state_dir) as journal:
                return query(journal)

        try:
            return await asyncio.to_thread(read)
        except InputError as error:
            if str(error) != self._journal_trouble:
                self._journal_trouble = str(error)
                log.error("%s", error)
            return []


def _made_bad(samples: dict[str, Sample]) -> dict[str, Sample]:
    now = utc_now()
    return {tag: Sample(sample.value, False, now) for tag, sample in samples.items() if sample.good}
