"""The bits and registers that masters read, kept up to date from the hub's feed."""

import math
import struct
from collections.abc import Mapping, Sequence

from acei.gateways.hub import Hub, Sample, Update
from acei.gateways.modbus.address_map import AddressMap, Place
from acei.gateways.modbus.items import (
    CHECKSUMS,
    MAP_FORMAT,
    QUALITY_OFFSET,
    SERVER_ITEMS,
    SPACE,
    Item,
    active_item,
    unacknowledged_item,
)
from acei.interlocking.tags import Value
from acei.journal.records import Alarm

_ADDRESSES = 0x10000


class Image:
    """An address that lies between tags reads 0, with bad quality."""

    def __init__(self, hub: Hub, addresses: AddressMap) -> None:
        self._hub, self._places = hub, addresses.places
        self._bits = [False] * _ADDRESSES
        self._registers = [0] * SPACE["ir"].stop
        self._register_count = addresses.end("ir")
        self._bit_blocks = [range(addresses.end("di"))] + [
            range(offset, offset + addresses.end(table)) for table, offset in QUALITY_OFFSET.items()
        ]
        self._server: dict[str, int] = {
            "server.heartbeat": 0,
            "server.format": MAP_FORMAT,
            **{name: addresses.checksum(release) for release, name in CHECKSUMS.items()},
        }
        self._alive: bool | None = None
        self.update(Update(hub.tags, hub.analogues, (), hub.status))

    def bits(self, address: int, count: int) -> list[bool] | None:
        """None if the range goes beyond the last tag."""
        last = address + count - 1
        served = any(address in block and last in block for block in self._bit_blocks)
        return self._bits[address : last + 1] if served else None

    def registers(self, address: int, count: int) -> list[int] | None:
        served = address + count <= self._register_count
        return self._registers[address : address + count] if served else None

    def update(self, update: Update) -> None:
        self._put_samples(update.tags)
        self._put_samples(update.analogues)
        status, alarms = update.status, self._hub.alarms.values()
        if status.alive != self._alive:
            self._alive = status.alive
            self._put_alarms(list(alarms))
        elif update.alarm_events:
            self._put_alarms([event.alarm for event in update.alarm_events])
        if status.alive and status.number != self._server.get("server.scan_number"):
            self._server["server.heartbeat"] += 1
        self._server["server.scan_alive"] = status.alive
        self._server["server.scan_number"] = status.number
        self._server["server.overruns"] = status.overruns
        for address, item in SERVER_ITEMS.items():
            self._registers[address : address + item.width] = _words(item, self._server[item.name])

    def _put_samples(self, samples: Mapping[str, Sample]) -> None:
        for name, sample in samples.items():
            self._put(self._places[name], sample.value, sample.good)

    def _put_alarms(self, changed: Sequence[Alarm]) -> None:
        good = bool(self._alive)
        for alarm in changed:
            self._put(self._places[active_item(alarm.spec.id)], alarm.active, good)
            self._put(
                self._places[unacknowledged_item(alarm.spec.id)], not alarm.acknowledged, good
            )
        alarms = self._hub.alarms.values()
        self._server["server.active_alarms"] = sum(alarm.active for alarm in alarms)
        self._server["server.unacknowledged_alarms"] = sum(not a.acknowledged for a in alarms)

    def _put(self, place: Place, value: Value | float, good: bool) -> None:
        self._bits[place.quality_address] = good
        if place.item.table == "di":
            self._bits[place.address] = bool(value)
        else:
            self._registers[place.address : place.end] = _words(place.item, value)


def _words(item: Item, value: Value | float) -> Sequence[int]:
    """High word first. Counts wrap."""
    if isinstance(value, str):
        return [item.values.index(value)]
    if item.type == "uint16":
        return [int(value) & 0xFFFF]
    if item.type == "uint32":
        return divmod(int(value) & 0xFFFF_FFFF, 0x10000)
    try:
        packed = struct.pack(">f", value)
    except OverflowError:
        packed = struct.pack(">f", math.copysign(math.inf, value))
    return struct.unpack(">HH", packed)
