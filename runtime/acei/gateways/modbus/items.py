"""What the server shows, and the fixed parts of its address space.

SCADA systems are configured with these numbers, so none of them may ever change.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from acei.field.status import DEVICE_ALARMS
from acei.interlocking.alarms import ALARM_KINDS, AlarmKind, AlarmSpec
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Tag, parse_tag
from acei.journal.runtime_alarms import PAIR_ALARM_KINDS, RUNTIME_ALARM_KINDS, pair_alarms

Table = Literal["di", "ir"]
DataType = Literal["bool", "uint16", "uint32", "float32"]

MAP_FORMAT = 1
SPACE: dict[Table, range] = {"di": range(25_000), "ir": range(100, 15_000)}
# An item's quality is the discrete input at its own address plus this.
QUALITY_OFFSET: dict[Table, int] = {"di": 25_000, "ir": 50_000}
WIDTHS: dict[DataType, int] = {"bool": 1, "uint16": 1, "uint32": 2, "float32": 2}


@dataclass(frozen=True, slots=True)
class Item:
    name: str
    type: DataType
    description: str
    values: tuple[str, ...] = ()  # an enumeration's, numbered from 0
    release: int = 1  # the one that brought its kind

    @property
    def table(self) -> Table:
        return "di" if self.type == "bool" else "ir"

    @property
    def width(self) -> int:
        return WIDTHS[self.type]


# By input register. They have no quality: they are how a master judges the rest.
SERVER_ITEMS = {
    0: Item("server.heartbeat", "uint16", "Counts up while the scan runs, and wraps to 0"),
    1: Item("server.scan_alive", "uint16", "1 while the scan is heard from"),
    2: Item("server.format", "uint16", "The version of this address layout"),
    3: Item("server.map_checksum", "uint16", "Changes when any name, type or address changes"),
    4: Item("server.active_alarms", "uint16", "Alarms that are raised"),
    5: Item("server.unacknowledged_alarms", "uint16", "Alarms that wait for acknowledgement"),
    6: Item("server.scan_number", "uint32", "The number of the last scan"),
    8: Item("server.overruns", "uint32", "Scans that were skipped"),
    10: Item("server.map_checksum_2", "uint16", "The checksum, with what release 2 added"),
}
# SCADA compares a checksum with its value at commissioning, so an upgrade must not change it.
# Each covers the items up to one release.
CHECKSUMS = {1: "server.map_checksum", 2: "server.map_checksum_2"}

# Every kind of alarm, by the first and the last word of its id.
EVERY_ALARM_KIND: dict[tuple[str, str], AlarmKind] = {
    (element, cause): kind
    for table in (ALARM_KINDS, RUNTIME_ALARM_KINDS, PAIR_ALARM_KINDS, {"device": DEVICE_ALARMS})
    for element, kinds in table.items()
    for cause, kind in kinds.items()
}


def active_item(alarm: str) -> str:
    return f"alarm.{alarm}.active"


def unacknowledged_item(alarm: str) -> str:
    return f"alarm.{alarm}.unacknowledged"


def items_in_order(
    interlocking: Interlocking, analogues: Iterable[str], alarms: Iterable[AlarmSpec]
) -> list[Item]:
    """The order of allocation: release by release, so that an upgrade shifts nothing.

    Within a release, what the I/O map brings is last, but for what a standby brings.
    """
    tags = sorted(interlocking.tags.values(), key=lambda tag: tag.name.lower())
    items = [Item(t.name, _type_of(t), t.description, t.values, t.release) for t in tags]
    for alarm in sorted(alarms, key=lambda spec: (spec.id.startswith("device."), spec.id.lower())):
        element, *_, cause = alarm.id.split(".")
        release = EVERY_ALARM_KIND[element, cause].release
        waits = "It waits for acknowledgement"
        items.append(Item(active_item(alarm.id), "bool", alarm.text_en, release=release))
        items.append(Item(unacknowledged_item(alarm.id), "bool", waits, release=release))
    for name in sorted(analogues, key=str.lower):
        tag = parse_tag(name.removesuffix("_value"))
        items.append(Item(name, "float32", f"The value behind {tag.name}", release=tag.release))
    of_pair = {name(a.id) for a in pair_alarms() for name in (active_item, unacknowledged_item)}
    return sorted(items, key=lambda item: (item.release, item.name in of_pair))


def _type_of(tag: Tag) -> DataType:
    if tag.role == "counter":
        return "uint32"
    return "uint16" if tag.values else "bool"
