"""`acei new`: a folder with everything that a station needs to be checked, tested and run."""

import argparse
import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from acei.cli.first_scenarios import first_scenarios
from acei.cli.station_name import station_name_like
from acei.field.automatic import automatic_files, write_automatic_map
from acei.field.checks import check_io_map
from acei.field.io_map import load_io_map
from acei.files.problems import InputError, Problem, UnreadableError, did_you_mean, raise_errors
from acei.files.shipped import examples, find_station, shipped_folder
from acei.files.text import read_text
from acei.interlocking.definition import Interlocking
from acei.principles.assembly import load_interlocking

STATION, IO_MAP, SITE, SCENARIO = "station.yaml", "io.yaml", "site.yaml", "first.scenario"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="NAME", type=Path, help="the folder to make; it names the station"
    )
    parser.add_argument(
        "--from",
        dest="model",
        metavar="EXAMPLE",
        help="an example's name, or a station file; by default, a small passing loop",
    )


def run(arguments: argparse.Namespace) -> int:
    folder: Path = arguments.folder
    model = load_interlocking(_find_model(arguments.model))
    name = station_name_like(Path(os.path.abspath(folder)).name)
    # Everything is made and checked elsewhere first, so that a failure leaves nothing behind.
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        _write_station(model, name, draft)
        _write_io_map(model, draft)
        interlocking = load_interlocking(draft / STATION)
        raise_errors(check_io_map(interlocking))
        _write(draft / SCENARIO, first_scenarios(interlocking, draft / SCENARIO))
        if not (folder / SITE).exists():  # the installer leaves one in the station's folder
            shutil.copyfile(shipped_folder() / "starter" / SITE, draft / SITE)
        written = _deliver(draft, folder)
    station, scenarios = (shlex.quote(str(folder / file)) for file in (STATION, SCENARIO))
    print(f"Made station {name} in {folder}: {', '.join(written)}. Next:")
    print(f"  acei check {station}\n  acei test {scenarios}\n  acei demo {station}")
    return 0


def _find_model(name: str | None) -> Path:
    path = find_station(name) if name else shipped_folder() / "starter" / STATION
    if not path.exists():
        hint = did_you_mean(path.name, examples()) or f"the examples are {', '.join(examples())}"
        raise UnreadableError([Problem(path, None, "there is no such example or file", hint)])
    return path


def _write_station(model: Interlocking, name: str, draft: Path) -> None:
    source = model.station
    text = _with_key(source.path, read_text(source.path), "name", name)
    text = _with_key(source.path, text, "io_map", IO_MAP, after="name")
    if source.control_table:
        table = f"control_table{source.control_table.suffix}"
        shutil.copyfile(source.control_table, draft / table)
        text = _with_key(source.path, text, "control_table", table)
    _write(draft / STATION, text)


def _write_io_map(model: Interlocking, draft: Path) -> None:
    if model.station.io_map:
        io_map = load_io_map(model.station.io_map, model)
        path, wiring, keep = io_map.path, io_map.wiring_list, True
    else:
        write_automatic_map(model, draft)
        (path, wiring), keep = automatic_files(model, draft), False
    listed = f"wiring{wiring.suffix}"
    shutil.copyfile(wiring, draft / listed)
    text = re.sub(r"`acei sim \w+`", "`acei sim`", read_text(path))
    _write(draft / IO_MAP, _with_key(path, text, "channels", listed))
    if not keep:
        path.unlink()
        wiring.unlink()


def _with_key(path: Path, text: str, key: str, value: str, after: str = "") -> str:
    """Only that line changes, so the file keeps its comments and its order."""

    def line_of(key: str) -> re.Match[str] | None:
        return re.search(rf"""^["']?{key}["']? *:.*$""", text, re.MULTILINE | re.IGNORECASE)

    if found := line_of(key):
        return f"{text[: found.start()]}{key}: {value}{text[found.end() :]}"
    if after and (found := line_of(after)):
        return f"{text[: found.end()]}\n{key}: {value}{text[found.end() :]}"
    hint = f"write '{key}: ...' at the start of a line of its own"
    raise InputError([Problem(path, None, f"cannot find the line that gives {key}", hint)])


def _write(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8")


def _deliver(draft: Path, folder: Path) -> list[str]:
    names = sorted((file.name for file in draft.iterdir()), key=lambda n: (n != STATION, n))
    taken = [folder / name for name in names if os.path.lexists(folder / name)]
    if folder.exists() and not folder.is_dir():
        taken = [folder]
    if taken:
        hint = "nothing was changed; choose another name"
        raise InputError([Problem(taken[0], None, "the file exists", hint)])
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        shutil.copyfile(draft / name, folder / name)  # a copy takes the folder's group
    return names
