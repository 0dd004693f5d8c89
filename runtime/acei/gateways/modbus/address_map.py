"""Gives each item its address: the pinned one, or else the next above all that are taken."""

import binascii
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from acei.field.addresses import AddressError, parse_modbus_address
from acei.files.problems import InputError, Problem, quote, raise_errors
from acei.files.tables import Row, read_table
from acei.gateways.modbus.items import (
    QUALITY_OFFSET,
    SERVER_ITEMS,
    SPACE,
    WIDTHS,
    DataType,
    Item,
    Table,
)

RETIRED = "Retired: the station no longer has this tag"

_COLUMNS = {
    "tag": ("name", "nome"),
    "address": ("indirizzo",),
    "type": ("tipo",),
    "description": ("descrizione",),
}
_SERVER_ADDRESSES = {item.name: address for address, item in SERVER_ITEMS.items()}


@dataclass(frozen=True, slots=True)
class Place:
    item: Item
    address: int

    @property
    def end(self) -> int:
        return self.address + self.item.width

    @property
    def quality_address(self) -> int:
        return self.address + QUALITY_OFFSET[self.item.table]


@dataclass
class AddressMap:
    places: dict[str, Place] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)

    def end(self, table: Table) -> int:
        """The address above the highest that is taken."""
        ends = (place.end for place in self.places.values() if place.item.table == table)
        return max(ends, default=SPACE[table].start)

    def in_address_order(self) -> list[Place]:
        return sorted(self.places.values(), key=lambda place: (place.item.table, place.address))

    def checksum(self, release: int = 1) -> int:
        """Of the items that this release knew."""
        lines = (
            f"{place.item.name.lower()} {place.item.type} {place.address}\n"
            for place in self.in_address_order()
            if place.item.release <= release
        )
        return binascii.crc_hqx("".join(lines).encode(), 0)


def allocate(items: Sequence[Item], pins: Path | None, station: Path) -> AddressMap:
    """Raises InputError for mistakes in the `pins` file, and where a table overflows."""
    result = _read_pins(pins, items) if pins else AddressMap()
    unpinned = [item for item in items if item.name not in result.places]
    free = {table: result.end(table) for table in SPACE}
    for item in unpinned:
        place = result.places[item.name] = Place(item, free[item.table])
        free[item.table] = place.end
        if place.end > SPACE[item.table].stop:
            message = f"there is no Modbus address left for {item.name}: {_limits(item.table)}"
            hint = "new tags go above the highest pinned address" if pins else ""
            raise InputError([Problem(pins or station, None, message, hint)])
    if pins and unpinned:
        message = f"tags not pinned yet: {len(unpinned)}, such as {unpinned[0].name}"
        hint = "replace the file with the list that acei io --scada now prints"
        result.warnings.append(Problem(pins, None, message, hint, warning=True))
    return result


class _BadPinError(ValueError):
    """Its arguments are a message and a hint."""


def _read_pins(path: Path, items: Sequence[Item]) -> AddressMap:
    table = read_table(path, _COLUMNS, required=("tag", "address"))
    known = {item.name.lower(): item for item in items}
    result, problems = AddressMap(), table.problems
    lines: dict[str, int] = {}
    owners: dict[tuple[Table, int], Row] = {}
    for row in table.rows:
        name = row["tag"].lower()
        try:
            if lines.setdefault(name, row.line) != row.line and name:
                message = f"{quote(row['tag'])} is also on line {lines[name]}"
                raise _BadPinError(message, "keep one")
            if place := _pinned_place(row, known.get(name)):
                _claim(place, row, owners)
                result.places[place.item.name] = place
                if name not in known and row["description"].lower() != RETIRED.lower():
                    message = f"there is no tag {quote(row['tag'])}; its address stays reserved"
                    problems.append(row.problem(message, "check its spelling", warning=True))
        except _BadPinError as error:
            problems.append(row.problem(*error.args))
    if not result.places and not problems:
        hint = "fill it from acei io --scada, or leave `addresses` out"
        problems.append(table.header.problem("the file pins no address", hint))
    raise_errors(problems)
    result.warnings = problems
    return result


def _pinned_place(row: Row, item: Item | None) -> Place | None:
    """None for a row that pins nothing: a note, or one of the server's own registers."""
    name = row["tag"]
    if item is None and not row["address"]:
        return None
    if not name:
        raise _BadPinError("the row has an address but no tag", "name the tag")
    table, address = _address(row["address"])
    if (fixed := _SERVER_ADDRESSES.get(name.lower())) is not None:
        if (table, address) != ("ir", fixed):
            raise _BadPinError(f"{name} cannot be moved", f"it is always ir:{fixed}")
        return None
    item = item or Item(name, _retired_type(table, row["type"]), RETIRED)
    if table != item.table:
        raise _BadPinError(f"{item.name} is a {item.type}", f"give it an address {item.table}:N")
    place = Place(item, address)
    if address not in SPACE[item.table] or place.end - 1 not in SPACE[item.table]:
        raise _BadPinError(f"{quote(name)} does not fit at {table}:{address}", _limits(item.table))
    return place


def _address(text: str) -> tuple[str, int]:
    hint = "write di:N for a bit or ir:N for a register, counted from 0"
    try:
        address = parse_modbus_address(text)
    except AddressError as error:
        raise _BadPinError(str(error), hint) from None
    if address.table not in SPACE or address.bit is not None:
        raise _BadPinError(f"no tag can be at {address}", hint)
    return address.table, address.number


def _claim(place: Place, row: Row, owners: dict[tuple[Table, int], Row]) -> None:
    for address in range(place.address, place.end):
        owner = owners.setdefault((place.item.table, address), row)
        if owner is not row:
            raise _BadPinError(
                f"{place.item.table}:{address} is taken by {quote(owner['tag'])}"
                f" on line {owner.line}",
                "a uint32 or a float32 takes two registers" if place.item.table == "ir" else "",
            )


def _retired_type(table: str, given: str) -> DataType:
    if table == "di":
        return "bool"
    return next((name for name in WIDTHS if name == given.lower() != "bool"), "uint16")


def _limits(table: Table) -> str:
    return f"tags lie in {table}:{SPACE[table].start} to {table}:{SPACE[table].stop - 1}"
