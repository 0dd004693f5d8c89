"""The I/O map: a station's devices, each with the channels that its wiring list gives it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from acei.field.devices import beside, read_devices
from acei.field.settings import Device, IoMapFile
from acei.field.status import device_alarms
from acei.field.timing import LineTiming
from acei.field.wiring import WiringList
from acei.files.document import Document, read_document
from acei.files.problems import InputError, Problem, raise_errors
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.definition import Interlocking


@dataclass(frozen=True)
class IoMap:
    path: Path
    wiring_list: Path
    scan_ms: int
    devices: Mapping[str, Device]  # those that have a channel
    fixed_inputs: Mapping[str, bool]  # unused or strapped
    warnings: tuple[Problem, ...]

    @property
    def alarms(self) -> dict[str, AlarmSpec]:
        return device_alarms(self.devices)

    @property
    def analogues(self) -> tuple[str, ...]:
        devices = self.devices.values()
        return tuple(c.value_name for device in devices for c in device.channels if c.analogue)

    @property
    def endpoints(self) -> list[list[Device]]:
        """The devices, grouped by the connection that they share."""
        return _by_endpoint(self.devices)


def load_io_map(path: Path, interlocking: Interlocking) -> IoMap:
    """Read an I/O map and its wiring list, or raise InputError with all that is wrong."""
    document = read_document(path)
    file = document.validate(IoMapFile)
    scan_ms = interlocking.station.scan_ms
    devices = read_devices(document, file, scan_ms)
    wiring_path = beside(path, file.channels)
    try:
        wiring = WiringList(wiring_path, interlocking, devices)
    except InputError as error:
        raise type(error)([*document.problems, *error.problems]) from None
    devices = {
        name: replace(devices[name], channels=tuple(c)) for name, c in wiring.channels.items()
    }
    for device in devices.values():
        _warn_about(document, device)
    used = {name: device for name, device in devices.items() if device.channels}
    for line in _by_endpoint(used):
        if line[0].settings.protocol != "opcua":
            _warn_of_timing(document, line, scan_ms)
    problems = [*document.problems, *wiring.problems]
    raise_errors(problems)
    return IoMap(path, wiring_path, scan_ms, used, wiring.fixed_inputs, tuple(problems))


def _by_endpoint(devices: Mapping[str, Device]) -> list[list[Device]]:
    groups: dict[str, list[Device]] = defaultdict(list)
    for device in devices.values():
        groups[device.endpoint].append(device)
    return list(groups.values())


def _warn_about(document: Document, device: Device) -> None:
    location = ("devices", device.name)
    if not device.channels:
        message = f"device {device.name} has no channel, and is not polled"
        document.report(location, message, "wire a tag to it, or remove it", warning=True)
    if device.outputs and not device.has_watchdog:
        message = f"device {device.name} has outputs but no watchdog: a crash would leave them on"
        hint = "name its profile, or preset_watchdog if its watchdog is set with its own tools"
        if device.settings.protocol == "opcua":
            hint = "give it a heartbeat node, and have the server drop its outputs when that stops"
        document.report(location, message, hint, warning=True)


def _warn_of_timing(document: Document, line: list[Device], scan_ms: int) -> None:
    timing = LineTiming(line, scan_ms / 1000)
    for device in line:
        _warn_of_slow_line(document, device, timing, scan_ms)
        if others := [other for other in line if other is not device]:
            _warn_of_long_wait(document, device, min(others, key=lambda d: d.tolerance_ms), timing)


def _warn_of_slow_line(
    document: Document, device: Device, timing: LineTiming, scan_ms: int
) -> None:
    """An input ages for up to two cycles of the line, and one scan."""
    cycle_ms = timing.cycle_s * 1000
    if 2 * cycle_ms + scan_ms > device.stale_ms:
        message = (
            f"device {device.name}: the line is too slow, at {cycle_ms:.0f} ms or more a cycle"
        )
        faster = "lower pause_ms" if timing.gap_s > 20 * timing.byte_s + 0.002 else "raise baud"
        hint = f"{faster}, or make stale_ms more than {2 * cycle_ms + scan_ms:.0f}"
        document.report(("devices", device.name), message, hint, warning=True)


def _warn_of_long_wait(
    document: Document, device: Device, neighbour: Device, timing: LineTiming
) -> None:
    cost_s = timing.failure_cost_s(device.settings.timeout_ms / 1000)
    needed_ms = round((cost_s + timing.overhead_s) * 1000)
    if needed_ms > neighbour.tolerance_ms:
        key = "stale_ms" if needed_ms > neighbour.stale_ms else "watchdog_ms"
        message = (
            f"device {device.name}: if it dies, the wait of {cost_s * 1000:.0f} ms for it"
            f" can put its neighbour {neighbour.name} out of service"
        )
        hint = f"lower its timeout_ms, or raise the {key} of {neighbour.name} to {needed_ms}"
        document.report(("devices", device.name), message, hint, warning=True)
