"""The report's wiring list: every field tag, and where it is wired."""

from collections.abc import Iterator
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from acei.field.automatic import direction
from acei.field.channels import Channel
from acei.field.io_map import IoMap, load_io_map
from acei.field.settings import Device
from acei.field.wiring import STRAPPED, UNUSED, field_tags
from acei.files.problems import InputError
from acei.interlocking.definition import Interlocking
from acei.report.markup import row, table, tag


def wiring_list(interlocking: Interlocking) -> Iterator[Element]:
    path = interlocking.station.io_map
    try:
        io_map = load_io_map(path, interlocking) if path else None
    except InputError:
        io_map = None
    if io_map:
        yield from _wired(interlocking, io_map)
        return
    cause = "Its I/O map has errors, listed under Warnings." if path else "It has no I/O map."
    yield tag("p", f"The station is not wired. {cause} These are the tags to wire.")
    rows = (row(t.name, direction(t), t.description) for t in field_tags(interlocking))
    yield table(("Tag", "Direction", "Meaning"), rows)


def _wired(interlocking: Interlocking, io_map: IoMap) -> Iterator[Element]:
    yield tag("p", f"From {io_map.path.name} and {io_map.wiring_list.name}.")
    devices = io_map.devices.values()
    yield table(
        ("Device", "Protocol", "Reached at", "Channels"),
        (row(d.name, d.settings.protocol, _place(d), str(len(d.channels))) for d in devices),
    )
    wires = {
        channel.tag: (device.name, str(channel.address), ", ".join(_options(channel)))
        for device in devices
        for channel in device.channels
    }
    rows = []
    for field in field_tags(interlocking):
        unwired = ("", STRAPPED if io_map.fixed_inputs.get(field.name) else UNUSED, "")
        wire = wires.get(field.name, unwired)
        rows.append(row(field.name, direction(field), *wire, field.description))
    yield table(("Tag", "Direction", "Device", "Address", "Options", "Meaning"), rows)


def _place(device: Device) -> str:
    """The page is sent to others, so a login within a URL is left out."""
    login, at, _ = urlsplit(device.settings.url or "").netloc.rpartition("@")
    return device.place.replace(login + at, "", 1)


def _options(channel: Channel) -> Iterator[str]:
    if channel.invert:
        yield "inverted"
    if channel.complement:
        yield f"complement {channel.complement}"
    if channel.debounce_ms:
        yield f"debounce {channel.debounce_ms:g} ms"
    if channel.read_back:
        yield f"read back at {channel.read_back}"
    if channel.analogue:
        yield f"{channel.analogue.type}, threshold {channel.analogue.threshold:g}"
