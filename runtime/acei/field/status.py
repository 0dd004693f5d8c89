"""What the field tells the scan: changed inputs, its devices' health, and its own alarms."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from acei.interlocking.alarms import AlarmKind, AlarmSpec

DEVICE_ALARMS = {
    "offline": AlarmKind(
        "critical", "I/O device {} is out of service", "Dispositivo di I/O {} fuori servizio"
    ),
    "output_mismatch": AlarmKind(
        "critical",
        "I/O device {}: an output does not read back as written",
        "Dispositivo di I/O {}: un'uscita riletta non corrisponde al comando",
    ),
    "input_fault": AlarmKind(
        "major",
        "I/O device {}: an input is contradictory or out of range",
        "Dispositivo di I/O {}: un ingresso è discordante o fuori campo",
    ),
    "watchdog_tripped": AlarmKind(
        "major",
        "I/O device {}: its watchdog or a loss of power switched the outputs off",
        "Dispositivo di I/O {}: uscite disattivate dal watchdog o per mancanza di tensione",
    ),
}


class DeviceError(Exception):
    """An exchange with a device failed. The text is for the maintainer."""


class ConnectError(DeviceError):
    """There is no connection, or no serial port."""

    def __init__(self, message: str, errno: int | None = None) -> None:
        super().__init__(message)
        self.errno = errno


class SilenceError(DeviceError):
    """Not one byte came back."""


class GarbledError(DeviceError):
    """What came back is not the reply."""


@dataclass(slots=True)
class Latched:
    """What has changed since the last latch. Values come with their quality: true is good."""

    inputs: dict[str, tuple[bool, bool]] = field(default_factory=dict)
    analogues: dict[str, tuple[float, bool]] = field(default_factory=dict)
    alarms: dict[str, bool] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class DeviceStatus:
    name: str
    protocol: str
    address: str
    online: bool
    age_ms: float | None  # of its last good reply
    errors: int
    last_error: str


def alarm_id(device: str, cause: str) -> str:
    return f"device.{device}.{cause}"


def device_alarms(devices: Iterable[str]) -> dict[str, AlarmSpec]:
    specs = [
        AlarmSpec(
            alarm_id(name, cause),
            kind.severity,
            f"device.{name}",
            "",
            kind.text_en.format(name),
            kind.text_it.format(name),
        )
        for name in devices
        for cause, kind in DEVICE_ALARMS.items()
    ]
    return {spec.id: spec for spec in specs}
