"""`acei routes`: the control table, for people, spreadsheets and tools."""

import argparse
import json
import sys
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from acei.built.loading import is_built, read_built
from acei.files.shipped import find_station
from acei.principles.assembly import control_table
from acei.station.conflicts import Conflicts
from acei.station.loader import load_station
from acei.station.model import Station
from acei.station.routes import Route, Setting, Zone
from acei.station.side_sections import side_sections
from acei.station.table_csv import write_table

_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a station file, a built one, or an example's name"
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="write the control_table form")
    form.add_argument("--json", action="store_true", help="write a list with one object per route")


def run(arguments: argparse.Namespace) -> int:
    path = find_station(arguments.station)
    built = read_built(path) if is_built(path) else None
    station = built.station if built else load_station(path)
    routes = built.routes if built else control_table(station)
    if arguments.csv:
        sys.stdout.write(write_table(station, routes))
        return 0
    conflicts = Conflicts(station, routes)
    if arguments.json:
        # Written route by route: the conflicts of a very large station do not fit in memory.
        print("[")
        for number, route in enumerate(routes.values(), 1):
            record = _record(station, route, conflicts.of(route.id))
            print(json.dumps(record) + "," * (number < len(routes)))
        print("]")
    else:
        for route in routes.values():
            print(*_lines(station, route, conflicts.of(route.id)), sep="\n", end="\n\n")
        print(f"{len(routes)} route{'s' * (len(routes) != 1)}")
    return 0


def _record(station: Station, route: Route, conflicts: list[str]) -> dict[str, Any]:
    def zone(zone: Zone) -> dict[str, Any]:
        return {
            "points": {name: lie for name, lie in zone.settings if name in station.points},
            "derailers": {name: lie for name, lie in zone.settings if name in station.derailers},
            "sections": zone.sections,
            "flank": dict(zone.flanks),
        }

    ends = {"id": route.id, "from": route.origin, "to": route.destination, "kind": route.kind}
    return ends | zone(route.path) | {"exit": zone(route.exit), "conflicts": conflicts}


def _lines(station: Station, route: Route, conflicts: list[str]) -> Iterator[str]:
    def spelt(settings: Iterable[Setting]) -> list[str]:
        return [f"{name} {position}" for name, position in settings]

    yield f"{route.id}  {route.kind} route from {route.origin} to {route.destination}"
    rows = {
        "sections": list(route.path.sections),
        "points": spelt(route.path.settings),
        "flank": spelt(route.path.flanks),
        "exit zone": [*route.exit.sections, *spelt(route.exit.settings)],
        "exit flank": spelt(route.exit.flanks),
        "also clear": side_sections(station, route),
        "conflicts": conflicts,
    }
    for label, entries in rows.items():
        yield from textwrap.wrap(
            ", ".join(entries),
            _WIDTH,
            initial_indent=f"  {label:12}",
            subsequent_indent=" " * 14,
            break_on_hyphens=False,
        )
