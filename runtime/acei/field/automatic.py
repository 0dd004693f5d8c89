"""An I/O map for a station that has none, for the simulator and as a start for a real one."""

import itertools
from pathlib import Path

from acei.field.settings import FORMAT
from acei.field.wiring import REQUIRED_COLUMNS, field_tags
from acei.files.tables import write_csv
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Tag

DEFAULT_PORT = 1502
CHANNELS_PER_DEVICE = 1900  # so that one request writes all the outputs, and one reads the inputs
HEADER = (*REQUIRED_COLUMNS, "description")


def direction(tag: Tag) -> str:
    return "out" if tag.role == "output" else "in"


def automatic_files(interlocking: Interlocking, folder: Path) -> tuple[Path, Path]:
    """The map and its wiring list. Neither takes the name of the station file."""
    name = interlocking.station.name
    return folder / f"{name}.io.yaml", folder / f"{name}.io.csv"


def write_automatic_map(interlocking: Interlocking, folder: Path, port: int = DEFAULT_PORT) -> Path:
    """Write a map and its wiring list, for Modbus TCP on loopback from that port up."""
    path, wiring_list = automatic_files(interlocking, folder)
    lines = [f"format: {FORMAT}", "devices:"]
    rows = []
    for index, tags in enumerate(_share_out(field_tags(interlocking))):
        device = f"io{index + 1}"
        place = f"host: 127.0.0.1, port: {port + index}, unit: 1"
        lines.append(f"  {device}: {{protocol: modbus_tcp, {place}, profile: beckhoff_bk9000}}")
        numbers = {"di": itertools.count(), "coil": itertools.count()}
        for tag in tags:
            table = "coil" if tag.role == "output" else "di"
            address = f"{table}:{next(numbers[table])}"
            rows.append((tag.name, direction(tag), device, address, tag.description))
    folder.mkdir(parents=True, exist_ok=True)
    with wiring_list.open("w", encoding="utf-8") as file:
        write_csv(file, HEADER, rows)
    path.write_text("\n".join([*lines, f"channels: {wiring_list.name}", ""]), encoding="utf-8")
    return path


def _share_out(tags: list[Tag]) -> list[list[Tag]]:
    """An element stays on one device, so that the logic sees when its outputs are out of reach.

    The tags of a later release follow those already placed, even on a device that is full. It
    then takes a second request, and no released address moves.
    """
    groups: dict[tuple[int, str, str], list[Tag]] = {}
    for tag in tags:
        groups.setdefault((tag.release, tag.kind, tag.element), []).append(tag)
    devices: list[list[Tag]] = [[]]
    homes: dict[tuple[str, str], list[Tag]] = {}
    for (_, kind, element), group in groups.items():
        if (kind, element) not in homes:
            if len(devices[-1]) + len(group) > CHANNELS_PER_DEVICE:
                devices.append([])
            homes[kind, element] = devices[-1]
        homes[kind, element] += group
    return devices
