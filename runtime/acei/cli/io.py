"""`acei io`: the lists that wire a station to its field, and to SCADA."""

import argparse
import sys
from pathlib import Path

from acei.built.loading import open_station
from acei.field.automatic import HEADER, automatic_files, direction, write_automatic_map
from acei.field.io_map import IoMap, load_io_map
from acei.field.wiring import field_tags
from acei.files.problems import Problem, UnreadableError
from acei.files.tables import write_csv
from acei.interlocking.definition import Interlocking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a built station, a station file, or an example's name"
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--auto",
        metavar="DIR",
        type=Path,
        help="write a complete I/O map and wiring list, for Modbus TCP on loopback",
    )
    what.add_argument("--scada", action="store_true", help="print SCADA's tags and registers")
    what.add_argument("--nodeset", action="store_true", help="print the OPC UA model as NodeSet2")
    scada = parser.add_argument_group("for --scada and --nodeset")
    scada.add_argument("--io-map", metavar="FILE", type=Path, help="instead of the station's own")
    pins = scada.add_mutually_exclusive_group()
    pins.add_argument("--addresses", metavar="FILE", type=Path, help="pinned Modbus addresses")
    pins.add_argument("--site", metavar="FILE", type=Path, help="take those from a site file")


def run(arguments: argparse.Namespace) -> int:
    if (arguments.addresses or arguments.site) and not arguments.scada:
        print("acei io: --addresses and --site go with --scada", file=sys.stderr)
        return 2
    if arguments.io_map and not (arguments.scada or arguments.nodeset):
        print("acei io: --io-map goes with --scada or --nodeset", file=sys.stderr)
        return 2
    interlocking = open_station(arguments.station)
    if arguments.auto:
        _write_map(interlocking, arguments.auto)
    elif arguments.scada or arguments.nodeset:
        path = arguments.io_map or interlocking.station.io_map
        io_map = load_io_map(path, interlocking) if path else None
        if arguments.scada:
            _print_scada_list(interlocking, io_map, arguments)
        else:
            _print_nodeset(interlocking, io_map)
    else:
        rows = [(t.name, direction(t), "", "", t.description) for t in field_tags(interlocking)]
        write_csv(sys.stdout, HEADER, rows)
    return 0


def _write_map(interlocking: Interlocking, folder: Path) -> None:
    files = automatic_files(interlocking, folder)
    for path in files:
        if path.exists():
            hint = "remove it, or choose another folder"
            raise UnreadableError([Problem(path, None, "the file already exists", hint)])
    write_automatic_map(interlocking, folder)
    print(f"Wrote {files[0]} and {files[1]}. Name the first as io_map in the station file.")


def _print_scada_list(
    interlocking: Interlocking, io_map: IoMap | None, arguments: argparse.Namespace
) -> None:
    from acei.gateways.modbus.scada_list import write_scada_list
    from acei.gateways.site import load_site
    from acei.journal.runtime_alarms import every_alarm, pair_alarms

    site = load_site(arguments.site) if arguments.site else None
    pins = site.modbus.addresses if site and site.modbus else arguments.addresses
    alarms = every_alarm(interlocking, io_map.alarms.values() if io_map else ())
    alarms += pair_alarms() if site and site.standby else []
    analogues = io_map.analogues if io_map else ()
    for warning in write_scada_list(sys.stdout, interlocking, analogues, alarms, pins):
        print(warning, file=sys.stderr)


def _print_nodeset(interlocking: Interlocking, io_map: IoMap | None) -> None:
    from acei.gateways.opcua.nodeset import nodeset_xml  # asyncua is slow to import

    analogues, alarms = (io_map.analogues, io_map.alarms) if io_map else ((), {})
    print(nodeset_xml(interlocking, analogues, alarms.values()), end="")
