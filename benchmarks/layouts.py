"""The layouts that the benchmarks run on."""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from acei.files.document import read_document
from acei.files.shipped import examples

_LAYOUTS = Path(__file__).resolve().parents[2] / "shared" / "stations"
_STAND_IN_COPIES = 6  # of campo: about as many points as gretz has
_ELEMENTS = ("lines", "points", "derailers", "signals", "sections", "level_crossings")
_KEYS_THAT_NAME = ("section", "sections", "crossover")


def large_layout(folder: Path) -> Path:
    """gretz.yaml, whose licence keeps it out of this repository, or else a generated stand-in."""
    gretz = Path(os.environ.get("ACEI_LAYOUTS", _LAYOUTS)) / "gretz.yaml"
    if gretz.is_file():
        return gretz.absolute()
    return copies(examples()["campo"], _STAND_IN_COPIES, folder / "generated.yaml")


def edited(original: Path, path: Path, **keys: object) -> Path:
    path.write_text(yaml.safe_dump(read_document(original).data | keys))
    return path


def copies(original: Path, count: int, path: Path) -> Path:
    """Write one station that holds that many unconnected copies of another's track."""
    source = read_document(original).data
    station: dict[str, Any] = {"format": 1, "name": path.stem, "layout": [], "buffers": []}
    for number in range(count):
        prefix = f"n{number}_"
        station["layout"] += [_renamed(stretch, prefix) for stretch in source["layout"]]
        station["buffers"] += _renamed(source.get("buffers", []), prefix)
        for kind in _ELEMENTS:
            for name, keys in source.get(kind, {}).items():
                station.setdefault(kind, {})[prefix + name] = {
                    key: _renamed(value, prefix) if key in _KEYS_THAT_NAME else value
                    for key, value in (keys or {}).items()
                }
    path.write_text(yaml.safe_dump(station, sort_keys=False, width=10_000))
    return path


def _renamed(names: Any, prefix: str) -> Any:
    """Every word but a point's leg is a name."""
    if isinstance(names, list):
        return [_renamed(name, prefix) for name in names]
    return re.sub(r"(?<![\w.])(?=\w)", prefix, names)
