"""What the scan process tells its clients. Each travels as one line of JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from acei.field.status import DeviceStatus
from acei.interlocking.tags import Value
from acei.journal.records import Alarm, AlarmEvent


@dataclass(frozen=True, slots=True)
class Sample:
    """A tag's value. Every tag has bad quality while the scan is not heard from."""

    value: Value | float  # a float only among the analogue values
    good: bool
    time: datetime  # UTC, when value or quality last changed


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
