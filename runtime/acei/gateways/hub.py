"""What a gateway sees of the running station. Gateways know nothing else of the runtime."""

import math
from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from pathlib import Path
from typing import Protocol

from acei.field.status import DeviceStatus
from acei.gateways.outages import Outage
from acei.interlocking.commands import Answer, Request
from acei.interlocking.definition import Interlocking
from acei.journal.records import Alarm, AlarmEvent, Event, EventKind
from acei.logic.circuit import Relays
from acei.logic.explanation import Cause
from acei.scan.messages import Sample, ScanStatus, Update
from acei.sim.instructor import Instructor

__all__ = ["EXPIRED", "DeviceStatus", "Hub", "Sample", "ScanStatus", "Update"]

EXPIRED = 0.0  # the `expires_s` of a command that is known to be late


class Hub(Protocol):
    # How many alarm events the neighbour has not acknowledged. The MQTT gateway sets it.
    alarm_backlog: int | None
    # Why alarms do not reach the neighbour: empty if they do, None if that is not known yet.
    alarm_path_fault: str | None
    # The OPC UA gateway sets its URI and URL, for the other node of a pair to list.
    opcua_server: tuple[str, str] | None

    @property
    def interlocking(self) -> Interlocking: ...

    @property
    def state_dir(self) -> Path:
        """Where a gateway may keep files of its own."""

    @property
    def tags(self) -> Mapping[str, Sample]:
        """Every tag of the interlocking."""

    @property
    def analogues(self) -> Mapping[str, Sample]:
        """The scaled value behind each analogue input, as `<tag>_value`. The keys never change."""

    @property
    def alarms(self) -> Mapping[str, Alarm]:
        """Every alarm, the logic's and the runtime's, raised or not. The keys never change."""

    @property
    def status(self) -> ScanStatus: ...

    @property
    def journal_id(self) -> str:
        """Changes only when alarm event numbers start again from 1."""

    @property
    def last_alarm_event(self) -> int:
        """The number of the newest event that `alarms` reflects, or 0."""

    @property
    def instructor(self) -> Instructor | None:
        """The simulated plant's instructor. A real station has none."""

    def subscribe(self, listener: Callable[[Update], None]) -> Callable[[], None]:
        """Call `listener`, which must not block, with each update. Returns how to stop."""

    async def command(self, request: Request, expires_s: float = math.inf) -> Answer:
        """Give any command, `ack` included. A dead scan or a full queue is a refusal.

        So is reaching the logic after `expires_s`, on this machine's monotonic clock.
        """

    async def why(self, tag: str) -> Cause:
        """Raises UnknownTagError for a wrong name, and ConnectionError if the scan is dead."""

    async def relays(self) -> Relays:
        """As the last scan left them. Raises ConnectionError if the scan is dead."""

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
        """Journal events: of these kinds, about exactly this subject, or containing this text."""

    async def outages(self) -> list[Outage]:
        """The times for which the journal's tag values do not hold, oldest first."""

    async def alarm_events_at(self, times: Collection[datetime]) -> list[AlarmEvent]:
        """The alarm events on disk that have exactly these times."""

    async def alarm_events(self, after: int, limit: int = 1000) -> list[AlarmEvent]:
        """The alarm events on disk with a number above `after`, oldest first.

        An update's events are normally on disk already. While the disk is full or stalled they
        are not, and a crash may then give their numbers to other events.
        """
