"""The I/O map of a simulated site."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from acei.field.automatic import write_automatic_map
from acei.field.io_map import IoMap, load_io_map
from acei.field.settings import Device
from acei.files.problems import InputError
from acei.interlocking.definition import Interlocking
from acei.standby.fitness import check_fitness
from acei.standby.settings import DEFAULT_TERM_MS

# Simulated devices wait for the CPU like any program, and a busy desktop is not a dead device.
STALE_MS = 1500
_TIMEOUT_MS = 500
_TIMING_KEYS = {"timeout_ms", "stale_ms", "watchdog_ms"}


def simulated_io_map(
    interlocking: Interlocking, folder: Path, on_trouble: Callable[[str], None]
) -> IoMap:
    """The station's own if it has a sound one. A rack then moves every device to loopback."""
    io_map = None
    if path := interlocking.station.io_map:
        try:
            io_map = load_io_map(path, interlocking)
        except InputError:
            on_trouble(f"{path} cannot be used (see `acei check`); using an automatic I/O map")
    return _made_patient(io_map or _automatic(interlocking, folder))


def io_map_for_a_pair(
    interlocking: Interlocking, folder: Path, on_trouble: Callable[[str], None]
) -> IoMap:
    io_map = simulated_io_map(interlocking, folder, on_trouble)
    try:
        check_fitness(io_map, DEFAULT_TERM_MS)
    except InputError as error:
        on_trouble(f"using an automatic I/O map, since {error.problems[0].message}")
        return _made_patient(_automatic(interlocking, folder))
    return io_map


def _automatic(interlocking: Interlocking, folder: Path) -> IoMap:
    return load_io_map(write_automatic_map(interlocking, folder), interlocking)


def _made_patient(io_map: IoMap) -> IoMap:
    return replace(io_map, devices={name: _patient(d) for name, d in io_map.devices.items()})


def _patient(device: Device) -> Device:
    """Times that the map states are kept."""
    if device.settings.model_fields_set & _TIMING_KEYS or device.stale_ms >= STALE_MS:
        return device
    settings = device.settings.model_copy(update={"timeout_ms": _TIMEOUT_MS, "stale_ms": STALE_MS})
    return replace(device, settings=settings, stale_ms=STALE_MS, watchdog_ms=STALE_MS)
