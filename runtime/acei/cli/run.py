"""`acei run`: the runtime."""

import argparse
import asyncio
import gc
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from acei.built import provenance
from acei.built.loading import SUFFIX, is_built, open_layout, read_built
from acei.built.simulation import with_other_hold
from acei.cli.state_arguments import add_state, whole_number
from acei.field.io_map import load_io_map
from acei.files.problems import InputError, Problem
from acei.files.shipped import find_station
from acei.interlocking.definition import Interlocking
from acei.interlocking.stored import pack
from acei.scan.core import DEFAULT_JOURNAL_MB
from acei.scan.cycle import RunOptions, run_station
from acei.scan.logs import logging_to_stderr
from acei.station.derivation import derive_routes
from acei.station.table_differences import compare

if TYPE_CHECKING:
    from acei.gateways.site import Site

_STATION_HELP = (
    "a built station, a station file, or an example's name; or a folder, whose station.acei"
    " runs with --require-proof if it is there, and otherwise its station.yaml"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("station", metavar="STATION", help=_STATION_HELP)
    add_state(parser)
    add("--require-proof", action="store_true", help="run only a built station that was proved")
    add("--site", type=Path, metavar="FILE", help="the site file; without one no port is opened")
    add("--io-map", type=Path, metavar="FILE", help="an I/O map in place of the station's own")
    add(
        "--journal-mb",
        type=whole_number(2, 1_000_000),
        default=DEFAULT_JOURNAL_MB,
        metavar="N",
        help="prune the journal to this size (default: %(default)s)",
    )
    add("--priority", type=whole_number(1, 99), metavar="N", help="scan under SCHED_FIFO, 1 to 99")
    add("--cpu", type=_cpu, metavar="N", help="pin the scan to this CPU, and the gateways off it")
    add = parser.add_argument_group("simulation only").add_argument
    add("--instructor", type=Path, metavar="SOCKET", help="the simulated plant's instructor")
    add(
        "--startup-hold",
        type=whole_number(0, 86_400),
        metavar="SECONDS",
        help="replace the station's start-up hold; needs --instructor",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.startup_hold is not None and not arguments.instructor:
        print(
            "acei run: --startup-hold is for simulation and needs --instructor;"
            " a real station sets timers.startup_hold_s in its file",
            file=sys.stderr,
        )
        return 2
    gc.disable()  # nothing that a start makes is garbage, and looking for it takes long
    try:
        interlocking = _logic(arguments)
        station = interlocking.station
        io_map_path = arguments.io_map or station.io_map
        if io_map_path is None:
            hint = "name one with `io_map:` or --io-map; `acei demo` needs none"
            raise InputError([Problem(station.path, None, "the station has no I/O map", hint)])
        site = _site(arguments.site) if arguments.site else None
        options = _options(interlocking, arguments, site)
        io_map = load_io_map(io_map_path, interlocking)
        for warning in (*station.warnings, *io_map.warnings, *_shortfalls(interlocking)):
            print(warning, file=sys.stderr)
        if site and site.standby:
            from acei.standby.running import prepare_node

            runner = prepare_node(interlocking, io_map, options, site.standby)
        else:
            runner = partial(run_station, interlocking, io_map, options)
        pack(interlocking)  # for the journal
        gc.freeze()
    finally:
        gc.enable()
    with logging_to_stderr():
        return 0 if asyncio.run(runner()) else 1


def _logic(arguments: argparse.Namespace) -> Interlocking:
    path, require_proof = find_station(arguments.station), arguments.require_proof
    if path.is_dir():
        path = _station_in(path)
        require_proof |= path.suffix == SUFFIX
    hold_s, built = arguments.startup_hold, read_built(path) if is_built(path) else None
    if require_proof and not (built and built.proved):
        message = "--require-proof refuses " + (
            "a station that was built without a proof" if built else "what is not a built station"
        )
        hint = f"prove it with `acei build {path} -o {path.with_suffix(SUFFIX)}`, and run that"
        raise InputError([Problem(path, None, message, hint)])
    if built:
        return built if hold_s is None else with_other_hold(built, hold_s)
    # A built station starts without these.
    from acei.journal.recipe import with_startup_hold
    from acei.principles.assembly import interlocking_of

    station = open_layout(path)
    return interlocking_of(station if hold_s is None else with_startup_hold(station, hold_s))


def _station_in(folder: Path) -> Path:
    """A built station that cannot be read is refused, and never passed over for the YAML."""
    built, source = folder / f"station{SUFFIX}", folder / "station.yaml"
    if not os.path.lexists(built):
        return source
    if built.exists() and source.exists() and source.stat().st_mtime > built.stat().st_mtime:
        message = f"this is newer than {built.name}, which is what runs"
        hint = f"`acei diff {built} {source}` says whether they differ"
        print(Problem(source, None, message, hint, warning=True), file=sys.stderr)
    return built


def _site(path: Path) -> "Site":
    from acei.gateways.site import load_site

    return load_site(path)


def _options(
    interlocking: Interlocking, arguments: argparse.Namespace, site: "Site | None"
) -> RunOptions:
    options = RunOptions(arguments.state, arguments.journal_mb, arguments.priority, arguments.cpu)
    path, built_by = interlocking.station.path.absolute(), interlocking.provenance.principles
    if built_by and built_by != provenance.principles_fingerprint():
        command = (sys.executable, "-P", "-m", provenance.__name__, str(path))
        options = replace(options, advice_command=command)
    if not (site and site.gateways):
        return options
    from acei.gateways.brief import HOST_COMMAND, Brief

    brief = Brief(
        built=pack(interlocking),
        station_path=path,
        state_dir=arguments.state.absolute(),
        site=site.path,
        instructor=arguments.instructor,
        scan_pid=os.getpid(),
    )
    brief_line = brief.model_dump_json().encode()
    return replace(options, gateway_command=HOST_COMMAND, gateway_brief=brief_line)


def _shortfalls(interlocking: Interlocking) -> Iterator[Problem]:
    """Where an unproved engineer's table asks less of a route than the derived table does."""
    station = interlocking.station
    if interlocking.proved or not station.control_table:
        return
    try:
        derived = derive_routes(station)
    except InputError as error:
        message = f"the table cannot be checked against the layout: {error.problems[0].message}"
        yield Problem(station.control_table, None, message, warning=True)
        return
    for found in compare(station, interlocking.routes, derived):
        stricter = found.text.startswith(f"route {found.route} adds ")
        if found.route and not stricter and (found.elements or not found.derived):
            hint = f"`acei verify {station.path}` says whether that is safe"
            yield Problem(station.control_table, None, found.text, hint, warning=True)


def _cpu(text: str) -> int:
    allowed = [str(cpu) for cpu in sorted(os.sched_getaffinity(0))]
    if text not in allowed:
        raise argparse.ArgumentTypeError(f"this process may use the CPUs {', '.join(allowed)}")
    return int(text)
