"""What the scan process tells its clients. Each travels as one line of JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from acei.field.status import DeviceStatus
from acei.interlocking.tags import Value
from acei.journal.records import Alarm, AlarmEvent


@dataclass(frozen=True, slots=True)
class Sample:
    """A tag's value. Every tag has bad quality while the scan is not heard from."""

    value: Value | float  # a float only among the analogue values
    good: bool
    time: datetime  # UTC, when value or quality last changed


# A node is `waiting` while it knows of no active one, and `unknown` while it is not heard from.
Role = Literal["active", "standby", "waiting", "alone", "unknown"]


@dataclass(frozen=True, slots=True)
class PairStatus:
    """The pair, as one of its nodes sees it."""

    node: str
    role: Role
    active: str = ""  # the active node's name
    standby: str = ""  # the name of the node that is ready to take over
    same_logic: bool = True  # otherwise a takeover is a restart
    members: Mapping[str, str] = field(default_factory=dict)  # by URL: why it is missing, or ""
    problem: str = ""
    other_opcua_servers: Mapping[str, str] = field(default_factory=dict)  # the URL of each URI

    @property
    def refusal(self) -> str:
        """Why this node takes no command, or nothing."""
        if self.role == "standby":
            return f"node {self.node} is the standby; the active node is {self.active}"
        return "no node is active" if self.role == "waiting" else ""


@dataclass(frozen=True, slots=True)
class ScanStatus:
    """The scan's health. Percentiles are over recent scans; the rest, over the whole run."""

    alive: bool
    number: int
    period_ms: int
    overruns: int
    scan_p50_ms: float
    scan_p99_ms: float
    scan_max_ms: float
    lateness_p50_ms: float
    lateness_p99_ms: float
    lateness_max_ms: float
    devices: tuple[DeviceStatus, ...]
    gateways: Mapping[str, str] = field(default_factory=dict)  # the URL of each that runs
    failed_gateways: Mapping[str, str] = field(default_factory=dict)  # why each other does not
    alarm_path_fault: str = ""  # why alarms do not reach the neighbour
    pair: PairStatus | None = None  # only the active node's scan is alive

    @property
    def stands_by(self) -> bool:
        """It is heard from, and it is by its role in a pair that it does not scan."""
        return self.pair is not None and bool(self.pair.refusal)


@dataclass(frozen=True, slots=True)
class Update:
    """What has changed. One comes at least four times a second, if only with the status."""

    tags: Mapping[str, Sample]
    analogues: Mapping[str, Sample]
    alarm_events: Sequence[AlarmEvent]
    status: ScanStatus


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Everything, as a subscriber's first message."""

    station: str
    logic: str  # the Program's digest
    journal_id: str
    alarms: Mapping[str, Alarm]
    last_alarm_event: int
    everything: Update  # every tag, and the last event of each alarm in this run
    proved: bool = False
    notices: Sequence[str] = ()  # about the logic, and the state that it took over


@dataclass(frozen=True, slots=True)
class GatewayReport:
    """What the gateway process tells the scan process every second."""

    urls: Mapping[str, str] = field(default_factory=dict)
    failures: Mapping[str, str] = field(default_factory=dict)
    complete: bool = False  # every gateway has been tried
    alarm_path_fault: str | None = None  # empty if there is none, and None until that is known
    opcua_server: tuple[str, str] | None = None  # its URI and URL, for the other node of a pair
