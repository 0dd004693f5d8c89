"""Whether a field can be shared by two nodes, and how long a takeover leaves it unwritten."""

from collections.abc import Iterator, Sequence

from acei.field.io_map import IoMap
from acei.field.settings import Device
from acei.field.timing import LineTiming
from acei.files.document import read_document
from acei.files.problems import raise_errors

# The failed machine may also have been etcd's leader, whose election runs alongside the term.
_ELECTION_MS = 300
_CLAIM_MS = 50
_READING_MS = 100  # to connect and read, on top of what the line itself is known to need
_OPCUA_SESSION_MS = 300


def first_read_ms(io_map: IoMap) -> float:
    """How long a takeover waits for the devices' first poll. One that is later is offline."""
    lines = (_line_ms(line, io_map.scan_ms) for line in io_map.endpoints)
    debounces = (c.debounce_ms for device in io_map.devices.values() for c in device.inputs)
    return _READING_MS + max(lines, default=0) + max(debounces, default=0)


def takeover_ms(io_map: IoMap, term_ms: int) -> int:
    """From the last write of the old node to the first of the new, on a healthy network."""
    return round(io_map.scan_ms + max(term_ms, _ELECTION_MS) + _CLAIM_MS + first_read_ms(io_map))


def grace_s(io_map: IoMap) -> float:
    """How long a term may lapse before an input would go stale, since none is read meanwhile."""
    stale_ms = min((device.stale_ms for device in io_map.devices.values()), default=0)
    return min(max(stale_ms - 4 * io_map.scan_ms, 0), 500) / 1000


def check_fitness(io_map: IoMap, term_ms: int) -> None:
    """Raises InputError with every reason why a pair cannot run on this I/O map."""
    document, needed_ms = read_document(io_map.path), takeover_ms(io_map, term_ms)
    for name, device in io_map.devices.items():
        for key, message, hint in _faults(device, needed_ms):
            document.report(("devices", name, key), f"device {name} {message}", hint)
    raise_errors(document.problems)


def _faults(device: Device, needed_ms: int) -> Iterator[tuple[str, str, str]]:
    if device.settings.protocol == "modbus_rtu":
        message = "is on a local serial line, which the standby cannot reach"
        yield "protocol", message, "put a serial device server before it: modbus_rtu_over_tcp"
    if device.outputs and not device.has_watchdog:
        message = "has outputs but no watchdog, and a pair without a quorum writes nothing"
        opcua = device.settings.protocol == "opcua"
        yield "profile", message, "give it a heartbeat node" if opcua else "name its profile"
    elif device.outputs and device.profile.watchdog and device.watchdog_ms < needed_ms:
        message = f"has a watchdog of {device.watchdog_ms} ms, and a takeover may take {needed_ms}"
        yield "watchdog_ms", message, f"give it watchdog_ms: {(needed_ms // 1000 + 1) * 1000}"
    if blind := [channel.tag for channel in device.outputs if not channel.read_back]:
        more = f" and {len(blind) - 1} more" if blind[1:] else ""
        message = f"has no read-back for {blind[0]}{more}, and a takeover must see every output"
        yield "protocol", message, "fill in the column read_back of the wiring list"


def _line_ms(line: Sequence[Device], scan_ms: int) -> float:
    if line[0].settings.protocol == "opcua":
        return _OPCUA_SESSION_MS
    timing = LineTiming(line, scan_ms / 1000)
    return 1000 * (timing.connect_delay_s + 2 * timing.cycle_s)
