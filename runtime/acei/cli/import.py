"""`acei import`: a station file from railML, RailJSON or OpenStreetMap."""

import argparse
import shlex
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from acei.cli.station_name import station_name_argument, station_name_like
from acei.files.problems import InputError, Problem
from acei.files.writing import write_whole
from acei.importing.conversion import Imported, import_station
from acei.importing.geometry import Area
from acei.importing.notes import sentences
from acei.importing.writing import wrapped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="railML 2 or 3, RailJSON, or OpenStreetMap"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="STATION",
        type=Path,
        help="the station file to write; by default, FILE's name with .yaml, in this folder",
    )
    parser.add_argument(
        "--name", type=station_name_argument, help="the station's name; by default, its file's"
    )
    parser.add_argument(
        "--area",
        metavar="W,S,E,N",
        type=_area,
        help="keep only the track within these longitudes and latitudes; "
        "write --area=-0.2,... where the first is negative",
    )
    parser.add_argument(
        "--buffers",
        action="store_true",
        help="track that ends with no marker ends at a buffer stop, not at an open line",
    )
    parser.add_argument("--force", action="store_true", help="overwrite the station file")


def run(arguments: argparse.Namespace) -> int:
    source: Path = arguments.file
    output: Path = arguments.output or Path(source.name.partition(".")[0] + ".yaml")
    if output.exists() and source.exists() and output.samefile(source):
        raise InputError([Problem(output, None, "this is the source", "name another with -o")])
    if output.is_file() and not arguments.force:
        hint = "name another with -o, or add --force to overwrite it"
        raise InputError([Problem(output, None, "the file exists", hint)])
    name = arguments.name or station_name_like(output.stem)
    imported = import_station(source, name, arguments.area, buffers=arguments.buffers)
    write_whole(output, imported.text)
    print(*_summary(imported, output), sep="\n")
    return 0


def _summary(imported: Imported, output: Path) -> Iterator[str]:
    for topic, told in groupby(sentences(imported.notes), key=lambda sentence: sentence[0]):
        yield topic.value
        for _, sentence in told:
            yield from wrapped(sentence, "  - ", "    ")
    station = imported.station
    counts = Counter({"point": len(station.points) - 2 * len(station.compounds)})
    nouns = {"double_slip": "double slip", "single_slip": "single slip"}
    counts.update(nouns.get(c.kind, "three-way point") for c in station.compounds.values())
    counts["main signal"] = sum(signal.main for signal in station.signals.values())
    counts["shunting signal"] = len(station.signals) - counts["main signal"]
    counts["distant signal"], counts["derailer"] = len(station.distants), len(station.derailers)
    counts["level crossing"], counts["section"] = len(station.crossings), len(station.sections)
    counts["line"], counts["buffer"] = len(station.lines), len(station.buffers)
    listing = ", ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n)
    yield ""
    yield from wrapped(f"Read from {imported.format}: {listing}.", "", "")
    if imported.listed_routes:
        derived, listed = imported.derived_routes, imported.listed_routes
        yield f"Of the {listed} routes that the source lists, {derived} are derived."
    if not station.signals:
        yield "There are no signals, so there are no routes until you add some."
    yield f"Wrote {output}. Next: acei check {shlex.quote(str(output))}"


def _area(text: str) -> Area:
    try:
        area = Area(*map(float, text.replace(";", ",").split(",")))
    except (TypeError, ValueError):
        message = "give four numbers with decimal points, as in 11.33,44.50,11.35,44.51"
        raise argparse.ArgumentTypeError(message) from None
    if not (-180 <= area.west < area.east <= 180 and -90 <= area.south < area.north <= 90):
        raise argparse.ArgumentTypeError("the order is west,south,east,north, in degrees")
    return area
