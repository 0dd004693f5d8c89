"""What the first release kept in its journal instead of the Program: the station's files."""

import os
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import BaseModel, ConfigDict

from acei.files.problems import UnreadableError
from acei.files.text import read_bytes
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from acei.station.model import Station
from acei.station.routes import Route
from acei.station.table_csv import read_table


class Recipe(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_bytes="base64", val_json_bytes="base64")

    station_path: Path
    station: bytes
    table_path: Path | None
    table: bytes

    def read(self) -> tuple[Station, dict[str, Route]]:
        """The station and its control table, as this release understands them."""
        with ExitStack() as copies:
            station = load_station(_file_with(self.station, self.station_path, copies))
            if self.table_path:
                routes = read_table(station, _file_with(self.table, self.table_path, copies))
            else:
                routes = derive_routes(station)
        return replace(station, path=self.station_path, control_table=self.table_path), routes


def with_startup_hold(station: Station, seconds: float) -> Station:
    timers = station.timers.model_copy(update={"startup_hold_s": seconds})
    return replace(station, timers=timers)


def _file_with(content: bytes, original: Path, copies: ExitStack) -> Path:
    """The original if it is unchanged, since a full disk has no room for a copy."""
    with suppress(UnreadableError):
        if os.path.isfile(original) and read_bytes(original) == content:
            return original
    copy = Path(copies.enter_context(TemporaryDirectory(prefix="acei-")), f"copy{original.suffix}")
    copy.write_bytes(content)
    return copy
