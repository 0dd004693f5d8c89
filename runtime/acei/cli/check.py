"""`acei check`: a station, its control table and its I/O map."""

import argparse
import sys

from acei.built.loading import is_built, read_built
from acei.built.provenance import outdated
from acei.field.checks import check_io_map
from acei.files.problems import Problem, raise_errors
from acei.files.shipped import find_station
from acei.principles.assembly import build_interlocking, control_table
from acei.station.advice import findings
from acei.station.loader import load_station


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a station file, a built one, or an example's name"
    )


def run(arguments: argparse.Namespace) -> int:
    path = find_station(arguments.station)
    if is_built(path):
        interlocking = read_built(path)
        station, routes = interlocking.station, interlocking.routes
        problems = findings(station, routes) + check_io_map(interlocking)
        if news := outdated(interlocking):
            problems.append(Problem(path, None, news, warning=True))
    else:
        station = load_station(path)
        routes = control_table(station)
        problems = findings(station, routes)
        if station.io_map or station.control_table:
            problems += check_io_map(build_interlocking(station, routes))
    raise_errors(problems)
    for warning in problems:
        print(warning, file=sys.stderr)
    counts = {
        "section": len(station.sections),
        "point": len(station.points),
        "signal": len(station.signals),
        "route": len(routes),
        "warning": len(problems),
    }
    summary = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    print(f"{station.name} is valid: {summary}")
    return 0
