"""The wiring list: each field tag once, and no two outputs on one address."""

import difflib
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from acei.field.addresses import MODICON_DIGITS, Address
from acei.field.channels import Channel
from acei.field.settings import Device
from acei.field.wiring_rows import ANALOGUE_COLUMNS, RowError, check_direction, read_channel
from acei.files.problems import did_you_mean, quote
from acei.files.tables import Row, fold, read_table
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Tag

REQUIRED_COLUMNS = ("tag", "direction", "device", "address")
COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(ANALOGUE_COLUMNS, ()),
    "tag": ("tag name",),
    "direction": ("dir", "in/out", "direzione"),
    "device": ("dispositivo",),
    "address": ("addr", "indirizzo"),
    "invert": ("inverted", "inverse", "inv", "negate", "negated", "nc", "invertito", "negato"),
    "complement": ("complementare",),
    "discrepancy_ms": ("discordanza_ms",),
    "debounce_ms": ("antirimbalzo_ms",),
    "read_back": ("rilettura",),
    "threshold": ("soglia",),
    "hysteresis": ("isteresi",),
    "scale": ("scala",),
    "minimum": ("min", "minimo"),
    "maximum": ("max", "massimo"),
    "type": ("data type",),
}
# In place of an address: a tag that is not wired and stays false, or an input that stays true.
UNUSED, STRAPPED = "unused", "strapped"

_MOST_HINTS = 50


def field_tags(interlocking: Interlocking) -> list[Tag]:
    """Release by release, so that a list numbered in this order keeps its addresses."""
    tags = [tag for tag in interlocking.tags.values() if tag.role in ("input", "output")]
    return sorted(tags, key=lambda tag: tag.release)


def is_optional(tag: Tag) -> bool:
    """A list that was complete for the first release stays complete for every later one."""
    return tag.release > 1


class WiringList:
    """Reads a list. What is wrong with it is left in `problems`."""

    def __init__(self, path: Path, interlocking: Interlocking, devices: Mapping[str, Device]):
        self.channels: dict[str, list[Channel]] = {name: [] for name in devices}
        self.fixed_inputs: dict[str, bool] = {}
        self._interlocking = interlocking
        self._devices = {name.lower(): device for name, device in devices.items()}
        self._tags = {tag.name.lower(): tag for tag in field_tags(interlocking)}
        self._rows: dict[str, Row] = {}
        self._users: dict[tuple[str, Address], list[tuple[Address, Channel]]] = defaultdict(list)

        table = read_table(path, COLUMNS, REQUIRED_COLUMNS)
        self.problems = table.problems
        self._check_headings(table.header, table.other_headings)
        for row in table.rows:
            try:
                self._read(row)
            except RowError as error:
                known = self._tags.get(row["tag"].lower())
                message = f"{known.name}: {error}" if known else str(error)
                self.problems.append(row.problem(message, error.hint))
        for tag in self._tags.values():
            if tag.name in self._rows:
                continue
            if not is_optional(tag):
                hint = f"add a row for it; its address may be {UNUSED}"
                self.problems.append(table.header.problem(f"{tag.name} is not mapped", hint))
            elif tag.role == "input":
                self.fixed_inputs[tag.name] = False

    def _check_headings(self, header: Row, others: list[str]) -> None:
        """A misspelt `invert` must not pass for one of the engineer's own columns."""
        absent = {
            fold(heading): name
            for name in COLUMNS.keys() - header.cells.keys()
            for heading in (name, *COLUMNS[name])
        }
        for heading in others[:_MOST_HINTS]:
            typed = fold(heading)
            alike = [h for h in absent if h[0] == typed[:1] and abs(len(h) - len(typed)) <= 2]
            for close in difflib.get_close_matches(typed, alike, n=1, cutoff=0.8):
                hint = f"did you mean {absent[close]}? If not, give it a heading less like that"
                self.problems.append(header.problem(f"unknown column {quote(heading)}", hint))

    def _read(self, row: Row) -> None:
        if _is_subheading(row):
            return
        tag = self._tag(row)
        output, address = tag.role == "output", row["address"].lower()
        check_direction(row, output)
        if is_optional(tag) and not address and not row["device"]:
            address = UNUSED
        if address == UNUSED or (address == STRAPPED and not output):
            if not output:
                self.fixed_inputs[tag.name] = address == STRAPPED
            if address == STRAPPED:
                self._warn(row, f"{tag.name} is strapped, so it always reads true", "wire it")
            return
        if not address or not row["device"]:
            raise RowError("it is not mapped", f"give its device and address, or write {UNUSED}")
        device = self._devices.get(row["device"].lower())
        if device is None:
            hint = did_you_mean(row["device"], self.channels) or "add it to the I/O map's devices"
            raise RowError(f"there is no device {quote(row['device'])}", hint)
        channel = read_channel(row, tag.name, output, device)
        self._warn_of_modicon_number(row, channel.address)
        self._claim(row, device, channel)
        self.channels[device.name].append(channel)

    def _tag(self, row: Row) -> Tag:
        name = row["tag"]
        tag = self._tags.get(name.lower())
        if tag is None:
            if name in self._interlocking.tags:
                raise RowError(f"{name} is not a field tag", "only inputs and outputs are wired")
            hint = "`acei io` lists the field tags"
            if len(self.problems) < _MOST_HINTS:
                start = name[:4].lower()
                alike = [tag.name for key, tag in self._tags.items() if key.startswith(start)]
                hint = did_you_mean(name, alike or self._interlocking.tags) or hint
            raise RowError(f"there is no tag {quote(name)}", hint)
        first = self._rows.setdefault(tag.name, row)
        if first is not row:
            raise RowError(f"it is already mapped {_where(first, row)}", "keep one row")
        return tag

    def _claim(self, row: Row, device: Device, channel: Channel) -> None:
        contacts = [address for address in (channel.address, channel.complement) if address]
        for address in channel.cells if channel.analogue else contacts:
            if address.cell in _watchdog_cells(device) and channel.output:
                raise RowError(f"{address} belongs to the watchdog", "use another address")
            users = self._users[device.name, address.cell]
            sharing = [user for at, user in users if at == address or None in (at.bit, address.bit)]
            for other in sorted(sharing, key=lambda user: not user.output)[:1]:
                where = _where(self._rows[other.tag], row)
                message = f"{device.name} {address} is also used by {other.tag}, {where}"
                if channel.output and other.output:
                    raise RowError(message, "two outputs cannot share an address")
                self._warn(row, f"{channel.tag}: {message}", "check that this is meant")
            users.append((address, channel))

    def _warn_of_modicon_number(self, row: Row, address: Address) -> None:
        first = int(MODICON_DIGITS.get(address.table, 0)) * 10_000 + 1
        if ":" in row["address"] and 1 < first <= address.number < first + 9999:
            hint = f"if it is one, write {address.shifted(-first)}"
            self._warn(row, f"{address} counts from 0, but looks like a Modicon number", hint)

    def _warn(self, row: Row, message: str, hint: str) -> None:
        self.problems.append(row.problem(message, hint, warning=True))


def _is_subheading(row: Row) -> bool:
    """A title or a note among the rows, or a spare channel. A missing tag is still reported."""
    if fold(row["tag"]) in ("", "spare", "riserva"):
        return True
    return not (row["direction"] or row["device"] or row["address"]) and (
        "." not in row["tag"] or " " in row["tag"]
    )


def _watchdog_cells(device: Device) -> list[Address]:
    watchdog = device.profile.watchdog
    if watchdog is None:
        return [Address("node", node=device.settings.heartbeat)]
    steps = (*watchdog.settings, *watchdog.stop, *watchdog.recover, *watchdog.feed)
    return [step.address for step in steps]


def _where(row: Row, seen_from: Row) -> str:
    return f"on line {row.line}" + ("" if row.path == seen_from.path else f" of {row.path.name}")
