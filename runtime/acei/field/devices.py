"""The I/O map's devices: what each protocol needs, and times that suit the scan period."""

import math
import os
import re
from pathlib import Path
from typing import Any

from acei.field.addresses import AddressError, parse_node_id
from acei.field.profiles import Profile, built_in_profiles
from acei.field.settings import (
    FILE_KEYS,
    PROTOCOL_KEYS,
    REQUIRED_KEYS,
    Device,
    DeviceSettings,
    IoMapFile,
)
from acei.files.document import Document
from acei.files.problems import did_you_mean, quote

# With two periods of 50 ms on top, a signal is at danger within half a second.
DEFAULT_STALE_MS = 350

_HOST = r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,252}|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*"
_URL = re.compile(r"opc\.tcp://(?:[\w.-]+|\[[0-9A-Fa-f:]+\]):([0-9]{1,5})(?:/[!-~]*)?", re.ASCII)
_COMMON_KEYS = {"protocol", "timeout_ms", "stale_ms"}
_CONNECTION_KEYS = ("protocol", "baud", "parity", "stop_bits", "user", *FILE_KEYS)


def read_devices(document: Document, file: IoMapFile, scan_ms: int) -> dict[str, Device]:
    """Every device, as yet without channels. Mistakes are reported to the document."""
    profiles = built_in_profiles() | {name.lower(): p for name, p in file.profiles.items()}
    devices: dict[str, Device] = {}
    for name, settings in file.devices.items():
        reader = _DeviceReader(document, name, settings)
        device = reader.read(profiles, scan_ms)
        for other in devices.values():
            reader.compare(device, other)
        devices[name] = device
    return devices


def beside(file: Path, name: str | Path) -> Path:
    """A path written in a file, which may have come from Windows."""
    return file.parent / str(name).replace("\\", "/")


class _DeviceReader:
    def __init__(self, document: Document, name: str, settings: DeviceSettings) -> None:
        self._document = document
        self._name = name
        self._settings = settings

    def read(self, profiles: dict[str, Profile], scan_ms: int) -> Device:
        settings = self._settings
        self._check_keys()
        by_protocol = {
            "modbus_tcp": self._tcp,
            "modbus_rtu": self._rtu,
            "modbus_rtu_over_tcp": self._rtu_over_tcp,
            "opcua": self._opcua,
        }
        settings = settings.model_copy(update=by_protocol[settings.protocol]())
        profile = profiles.get(settings.profile.lower())
        if profile is None:
            hint = did_you_mean(settings.profile, profiles) or f"use one of {', '.join(profiles)}"
            self._report("profile", f"there is no profile {quote(settings.profile)}", hint)
            profile = Profile()
        stale_ms = settings.stale_ms or max(DEFAULT_STALE_MS, 4 * scan_ms, 3 * settings.timeout_ms)
        unit_ms = profile.watchdog.unit_ms if profile.watchdog else 1
        watchdog_ms = min(math.ceil((settings.watchdog_ms or stale_ms) / unit_ms), 0xFFFF) * unit_ms
        for key in ("stale_ms", "watchdog_ms"):
            if (getattr(settings, key) or math.inf) < 2 * scan_ms:
                self._report(key, f"{key} is under two scans", f"make it {2 * scan_ms} or more")
        if settings.timeout_ms > stale_ms:
            self._report("stale_ms", "stale_ms is under timeout_ms", "raise it, or lower the other")
        if settings.watchdog_ms and not profile.watchdog:
            hint = "name the device's profile, or preset_watchdog"
            self._report("watchdog_ms", f"profile {quote(settings.profile)} has no watchdog", hint)
        return Device(self._name, settings, profile, stale_ms, watchdog_ms)

    def compare(self, device: Device, other: Device) -> None:
        if device.name.lower() == other.name.lower():
            self._report("", f"the name is taken by {other.name}", "letter case does not count")
        elif device.endpoint and device.place == other.place:
            self._report("", f"it is at the same place as {other.name}", "list each device once")
        elif device.endpoint == other.endpoint:
            for key in _CONNECTION_KEYS:
                if getattr(device.settings, key) != getattr(other.settings, key):
                    message = f"{key} differs from that of {other.name}, on the same line"
                    self._report(key, message, "make them the same")

    def _check_keys(self) -> None:
        protocol, given = self._settings.protocol, self._settings.model_fields_set
        for key in sorted(given - PROTOCOL_KEYS[protocol] - _COMMON_KEYS):
            self._report(key, f"{key} does not apply to {protocol}", "remove it")
        needed = REQUIRED_KEYS[protocol]
        if needed not in given or not getattr(self._settings, needed):
            self._report("", f"{needed} is missing", f"add '{needed}: ...'")

    def _tcp(self) -> dict[str, Any]:
        host, port = self._settings.host, self._settings.port
        if host and not re.fullmatch(_HOST, host):
            hint = "give a name or an IP address, and the port under 'port'"
            self._report("host", f"{quote(host)} is not a host", hint)
        if not re.fullmatch("[0-9]{1,5}", port) or not 0 < int(port) <= 0xFFFF:
            self._report("port", f"{quote(port)} is not a TCP port", "ports run from 1 to 65535")
        return {"port": port.lstrip("0")}

    def _rtu(self) -> dict[str, Any]:
        port = self._settings.port
        if "port" in self._settings.model_fields_set and (port.isdigit() or not port.isprintable()):
            self._report("port", f"{quote(port)} is not a serial device", "write /dev/ttyUSB0")
        self._check_serial_unit()
        return {"port": os.path.abspath(beside(self._document.path, port))}

    def _rtu_over_tcp(self) -> dict[str, Any]:
        self._check_serial_unit()
        return self._tcp()

    def _check_serial_unit(self) -> None:
        if not 1 <= self._settings.unit <= 247:
            self._report("unit", "a serial line has no such unit", "units run from 1 to 247")

    def _opcua(self) -> dict[str, Any]:
        settings = self._settings
        url = _URL.fullmatch(settings.url)
        if settings.url and not (url and 0 < int(url[1]) <= 0xFFFF):
            self._report("url", "the URL is not valid", "write opc.tcp://host:4840")
        changes: dict[str, Any] = {
            key: beside(self._document.path, path).absolute()
            for key in FILE_KEYS
            if (path := getattr(settings, key))
        }
        for key, path in changes.items():
            if not os.path.isfile(path):
                self._report(key, f"{key} is not a file: {quote(path)}", "check the path")
        if 0 < len(changes.keys() - {"password_file"}) < 3:
            self._report("", "encryption needs certificate, key and server_certificate", "give all")
        if bool(settings.user) != bool(settings.password_file):
            self._report("", "a login needs user and password_file", "give both")
        if settings.user and not settings.certificate:
            hint = "add certificate, key and server_certificate"
            self._report("user", "the password would go to an unproved server", hint, warning=True)
        if settings.heartbeat:
            try:
                changes["heartbeat"] = parse_node_id(settings.heartbeat).node
            except AddressError as error:
                self._report("heartbeat", str(error), error.hint)
        return changes

    def _report(self, key: str, message: str, hint: str, *, warning: bool = False) -> None:
        location = ("devices", self._name, key)
        self._document.report(location, f"device {self._name}: {message}", hint, warning=warning)
