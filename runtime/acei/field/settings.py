"""The I/O map's file format, and a device with its defaults worked out."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints, field_validator

from acei.field.channels import Channel
from acei.field.profiles import Profile
from acei.files.document import FileModel
from acei.files.hosts import url_host

FORMAT = 1
MAX_DEVICES = 250

Protocol = Literal["modbus_tcp", "modbus_rtu", "modbus_rtu_over_tcp", "opcua"]

_MODBUS_KEYS = {
    *("unit", "profile", "watchdog_ms", "max_bits", "max_registers"),
    *("connect_delay_ms", "pause_ms"),
}
PROTOCOL_KEYS = {
    "modbus_tcp": {"host", "port", *_MODBUS_KEYS},
    "modbus_rtu": {"port", "baud", "parity", "stop_bits", *_MODBUS_KEYS},
    "modbus_rtu_over_tcp": {"host", "port", "baud", "parity", "stop_bits", *_MODBUS_KEYS},
    "opcua": {
        "url",
        "heartbeat",
        "min_service_level",
        "user",
        "password_file",
        "certificate",
        "key",
        "server_certificate",
    },
}
REQUIRED_KEYS = {
    "modbus_tcp": "host",
    "modbus_rtu": "port",
    "modbus_rtu_over_tcp": "host",
    "opcua": "url",
}
FILE_KEYS = ("password_file", "certificate", "key", "server_certificate")


def _lower(text: Any) -> Any:
    return text.strip().lower() if isinstance(text, str) else text


def _parity(text: Any) -> Any:
    return {"n": "none", "e": "even", "o": "odd"}.get(str(text).lower(), _lower(text))


Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]{1,64}$")]
Milliseconds = Annotated[int, Field(ge=1, le=60_000)]


class DeviceSettings(FileModel):
    protocol: Annotated[Protocol, BeforeValidator(_lower)]
    host: str = Field("", description="Modbus over TCP: a name or an IP address")
    port: str = Field("502", description="The TCP port, or the serial device of modbus_rtu")
    unit: int = Field(1, ge=0, le=255)
    baud: int = Field(19_200, ge=300, le=4_000_000)
    parity: Annotated[Literal["none", "even", "odd"], BeforeValidator(_parity)] = "even"
    stop_bits: int = Field(1, ge=1, le=2)
    profile: str = "generic"
    timeout_ms: Milliseconds = Field(100, description="The wait for each reply")
    stale_ms: Milliseconds | None = Field(None, description="Older inputs read false")
    watchdog_ms: Milliseconds | None = Field(None, description="The device's own watchdog time")
    connect_delay_ms: int = Field(0, ge=0, le=60_000, description="The wait after connecting")
    pause_ms: int = Field(0, ge=0, le=60_000, description="The least pause between requests")
    max_bits: int = Field(2000, ge=1, le=2000, description="The most bits in one request")
    max_registers: int = Field(125, ge=2, le=125, description="The most registers in one request")
    url: str = Field("", description="OPC UA: opc.tcp://host:port")
    heartbeat: str = Field("", description="OPC UA: a Boolean node that each scan toggles")
    min_service_level: int = Field(2, ge=0, le=255, description="OPC UA: below it, it has failed")
    user: str = ""
    password_file: Path | None = None
    certificate: Path | None = None
    key: Path | None = None
    server_certificate: Path | None = None


class IoMapFile(FileModel):
    format: int
    devices: dict[Name, DeviceSettings] = Field(max_length=MAX_DEVICES)
    channels: str = Field(description="The wiring list, CSV or .xlsx")
    profiles: dict[Name, Profile] = Field(default_factory=dict)

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this version of acei reads format {FORMAT} only")
        return number


@dataclass(frozen=True)
class Device:
    name: str
    settings: DeviceSettings  # with its paths made absolute
    profile: Profile
    stale_ms: int
    watchdog_ms: int
    channels: tuple[Channel, ...] = ()

    @property
    def inputs(self) -> list[Channel]:
        return [channel for channel in self.channels if not channel.output]

    @property
    def outputs(self) -> list[Channel]:
        return [channel for channel in self.channels if channel.output]

    @property
    def endpoint(self) -> str:
        """Devices with the same endpoint share one connection."""
        settings = self.settings
        if settings.protocol in ("modbus_rtu", "opcua"):
            return settings.url or settings.port
        host = "127.0.0.1" if settings.host.lower() == "localhost" else settings.host.lower()
        return f"{url_host(host)}:{settings.port}"

    @property
    def place(self) -> str:
        unit = "" if self.settings.protocol == "opcua" else f" unit {self.settings.unit}"
        return self.endpoint + unit

    @property
    def has_watchdog(self) -> bool:
        return self.profile.watchdog is not None or bool(self.settings.heartbeat)

    @cached_property
    def guarded(self) -> bool:
        """Whether it has outputs, and a watchdog that would switch them off."""
        return self.has_watchdog and bool(self.outputs)

    @property
    def tolerance_ms(self) -> int:
        """How long it can go unserved before its inputs are stale or its watchdog trips."""
        return min(self.stale_ms, self.watchdog_ms) if self.guarded else self.stale_ms
