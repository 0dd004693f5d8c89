"""Opens what a user gives as STATION: an example's name, a station file or a built one."""

import os
from pathlib import Path

from acei.files.problems import Problem, UnreadableError
from acei.files.shipped import find_station
from acei.interlocking.definition import Interlocking
from acei.interlocking.stored import MAGIC, unpack
from acei.station.model import Station

SUFFIX = ".acei"
_LARGEST_FILE_BYTES = 900_000_000  # the journal must be able to hold it


def open_station(name: str | os.PathLike[str]) -> Interlocking:
    """A built file gives its own stored logic. Raises InputError."""
    path = find_station(os.fspath(name))
    if is_built(path):
        return read_built(path)
    from acei.principles.assembly import load_interlocking  # a built station starts without it

    return load_interlocking(path)


def open_layout(name: str | os.PathLike[str]) -> Station:
    """The station alone, without deriving its routes or its logic."""
    path = find_station(os.fspath(name))
    if is_built(path):
        return read_built(path).station
    from acei.station.loader import load_station

    return load_station(path)


def is_built(path: Path) -> bool:
    """By its name, so that a damaged one is not read as YAML, or else by its first words."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():
            return False  # a pipe can be read only once
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except (OSError, ValueError):
        return False


def read_built(path: Path) -> Interlocking:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > _LARGEST_FILE_BYTES
            packed = file.read() if path.is_file() and not too_large else b""
    except (OSError, ValueError) as error:
        message = f"cannot read the file: {getattr(error, 'strerror', None) or error}"
        raise UnreadableError([Problem(path, None, message, "check the path")]) from None
    if not packed.startswith(MAGIC):
        message = "this is not a built station, or its beginning is damaged"
        hint = f"make one with: acei build STATION -o {path.name}"
        raise UnreadableError([Problem(path, None, message, hint)])
    return unpack(packed, path)
