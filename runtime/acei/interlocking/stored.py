"""An Interlocking as bytes: what `acei build` writes, and what the journal keeps.

The first line gives the format and the SHA-256 of the rest, which is a zip archive of JSON and
tables of numbers. Records are stored by field name, so a later release, whose records have more
fields, reads them with its defaults.
"""

import hashlib
import io
import json
import re
import zlib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path, PurePath
from typing import Any, get_type_hints
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

from pydantic import TypeAdapter

from acei.files.problems import Problem, UnreadableError
from acei.files.shipped import examples
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.commands import Command
from acei.interlocking.definition import Interlocking, Provenance, Reading
from acei.interlocking.tags import parse_tag
from acei.logic.stored import restore_program, store_program
from acei.station.model import Station
from acei.station.routes import Route, Zone
from acei.station.track import Stretch, Track

FORMAT = 1
MAGIC = b"acei built station"
_HEADER = re.compile(MAGIC + rb", format (\d{1,9}), sha256 ([0-9a-f]{64})")
_COMPRESSION = 3  # higher levels delay a start from YAML, and save little
# They say where the station's files were, which is no part of the station.
_LOCAL_FIELDS = ("path", "io_map", "control_table", "layout_lines", "warnings")


@dataclass
class _Records:
    routes: dict[str, Route]
    exit_zones: dict[str, Zone]
    tags: list[str]
    readings: dict[str, Reading]
    commands: dict[str, Command]
    alarms: dict[str, AlarmSpec]


def pack(interlocking: Interlocking) -> bytes:
    """The same Interlocking always gives the same bytes, wherever its files lie."""
    known = vars(interlocking)
    if "packed" not in known:
        known["packed"] = _pack(interlocking)
    packed: bytes = known["packed"]
    return packed


def checksum(packed: bytes) -> str:
    header = _HEADER.match(packed)
    assert header
    return header[2].decode()


def unpack(packed: bytes, path: Path) -> Interlocking:
    """`path` is the file that held the bytes. Every failure is an UnreadableError."""
    archive = _checked_archive(packed, path)
    try:
        part = ZipFile(io.BytesIO(archive)).read
        records = _adapter(_Records).validate_json(part("records.json"))
        program, explanations = restore_program(part)
        interlocking = Interlocking(
            station=_station_of(json.loads(part("station.json")), path),
            routes=records.routes,
            program=program,
            tags={name: parse_tag(name) for name in records.tags},
            readings=records.readings,
            commands=records.commands,
            alarms=records.alarms,
            explanations=explanations,
            provenance=_adapter(Provenance).validate_json(part("provenance.json")),
        )
    except (BadZipFile, zlib.error, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0]
        message = f"this version of acei cannot read the built station: {cause}"
        hint = "run it with the version that built it, or build it again"
        raise UnreadableError([Problem(path, None, message, hint)]) from None
    vars(interlocking).update(packed=packed, exit_zones=records.exit_zones)
    return interlocking


def _pack(interlocking: Interlocking) -> bytes:
    records = _Records(
        interlocking.routes,
        interlocking.exit_zones,
        list(interlocking.tags),
        interlocking.readings,
        interlocking.commands,
        interlocking.alarms,
    )
    parts = {
        "provenance.json": _json(_plain(Provenance, interlocking.provenance)),
        "station.json": _json(_plain_station(interlocking.station)),
        "records.json": _json(_plain(_Records, records)),
        **store_program(interlocking.program, interlocking.explanations),
    }
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED, _COMPRESSION)
    digest = hashlib.sha256(buffer.getvalue()).hexdigest().encode()
    return b"%s, format %d, sha256 %s\n%s" % (MAGIC, FORMAT, digest, buffer.getvalue())


def _checked_archive(packed: bytes, path: Path) -> bytes:
    def refusal(message: str, hint: str) -> UnreadableError:
        return UnreadableError([Problem(path, None, message, hint)])

    line, _, archive = packed.partition(b"\n")
    number = re.match(MAGIC + rb", format (\d{1,9})", line)
    if number and int(number[1]) > FORMAT:
        message = f"this has format {int(number[1])}, and this version of acei reads {FORMAT}"
        raise refusal(message, "upgrade acei, or build the station again with this version")
    header = _HEADER.fullmatch(line)
    again = "copy it again as a binary file, or build it again"
    if not header or int(header[1]) != FORMAT:
        raise refusal("the built station is damaged: its first line is wrong", again)
    if hashlib.sha256(archive).hexdigest().encode() != header[2]:
        raise refusal("the built station is damaged or cut short: its checksum is wrong", again)
    return archive


def _plain_station(station: Station) -> dict[str, Any]:
    plain = {name: _plain(kind, getattr(station, name)) for name, kind in _station_fields().items()}
    io_map = station.io_map
    if io_map and io_map.is_relative_to(station.path.parent):
        io_map = io_map.relative_to(station.path.parent)
    return plain | {
        "track": _plain(list[Stretch], list(station.track.stretches)),
        "io_map": io_map,
        "example": station.path.resolve() in examples().values(),
        "own_table": station.control_table is not None,
    }


def _station_of(plain: dict[str, Any], path: Path) -> Station:
    values = {
        name: _adapter(kind).validate_python(plain[name])
        for name, kind in _station_fields().items()
        if name in plain
    }
    # The I/O map is named as in the station file, so it is sought beside the built one.
    io_map = path.parent / plain["io_map"] if plain["io_map"] else None
    if io_map and plain["example"] and not io_map.exists():
        io_map = examples().get(plain["name"], path).parent / plain["io_map"]
    return Station(
        path=path,
        track=Track(_adapter(list[Stretch]).validate_python(plain["track"])),
        io_map=io_map,
        control_table=path if plain["own_table"] else None,
        **values,
    )


@cache
def _station_fields() -> dict[str, Any]:
    kinds = get_type_hints(Station, include_extras=True)
    names = (field.name for field in fields(Station))
    return {name: kinds[name] for name in names if name not in (*_LOCAL_FIELDS, "track")}


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _plain(kind: Any, value: object) -> Any:
    return _adapter(kind).dump_python(value, by_alias=True, warnings=False)


def _json(plain: object) -> bytes:
    def settled(value: Any) -> object:
        return value.as_posix() if isinstance(value, PurePath) else sorted(value)

    return json.dumps(plain, separators=(",", ":"), default=settled).encode()
