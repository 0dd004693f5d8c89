"""`acei verify`: prove a station's logic safe."""

import argparse
import gc
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from acei.built.loading import is_built, open_layout, open_station
from acei.built.provenance import outdated
from acei.cli.progress import ProgressLines
from acei.cli.seconds_argument import seconds
from acei.collection import no_collection
from acei.files.shipped import find_station
from acei.interlocking.definition import Interlocking
from acei.principles.assembly import interlocking_of
from acei.proof import export
from acei.proof.obligations import obligations
from acei.proof.report import FORMAT, Report
from acei.proof.table_judgement import judge_table
from acei.proof.time_limit import OutOfTime, time_limit
from acei.proof.verification import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("station", help="a station file, a built one, or the name of an example")
    parser.add_argument(
        "--table", type=Path, metavar="CSV", help="a control table other than the station's"
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument(
        "--scenario",
        type=Path,
        metavar="FILE",
        help="where to write counterexamples (default: NAME-counterexamples.scenario)",
    )
    parser.add_argument(
        "--aiger",
        type=Path,
        metavar="FILE",
        help="also write the logic and its rules as AIGER: binary, or text for a FILE.aag",
    )
    parser.add_argument(
        "--certificate",
        type=Path,
        metavar="FILE",
        help="if all is proved, write that with its invariant, for another tool to confirm",
    )
    parser.add_argument(
        "--timeout",
        type=seconds,
        metavar="SECONDS",
        help="stop after this long, and report what is known by then",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.table and is_built(find_station(arguments.station)):
        return _refuse("a built station has its own table: give --table with the station file")
    verdict, judgements, progress = None, [], ProgressLines()
    with suppress(OutOfTime), time_limit(arguments.timeout):
        interlocking = _interlocking(arguments.station, arguments.table)
        station = interlocking.station
        scenario_path = arguments.scenario or Path(f"{station.name}-counterexamples.scenario")
        inputs = (find_station(arguments.station), station.path, station.control_table)
        if clash := _clash(inputs, (scenario_path, arguments.aiger, arguments.certificate)):
            return _refuse(clash)
        if is_built(station.path) and (warning := outdated(interlocking)):
            print(f"acei verify: warning: {warning}", file=sys.stderr)
        task = obligations(interlocking)
        problem = arguments.aiger and export.problem(task, binary=_is_binary(arguments.aiger))
        with no_collection():
            verdict = verify(task, progress)
            gc.freeze()  # all of it is kept to the end, and a collection would take seconds
        if station.control_table:
            judgements = judge_table(interlocking, verdict, progress)
    if verdict is None:
        unknown = json.dumps({"format": FORMAT, "status": "unknown", "timed_out": True}, indent=2)
        print(unknown if arguments.json else "UNKNOWN: the time ran out before the proof began.")
        return 1
    report = Report(interlocking, verdict, judgements, scenario_path)
    # The report comes first, so that a folder which cannot be written does not cost the run.
    print(json.dumps(report.as_json(), indent=2) if arguments.json else report.as_text())
    if problem:
        arguments.aiger.write_bytes(problem)
    if scenario := report.scenario_file():
        scenario_path.write_text(scenario, encoding="utf-8")
    if arguments.certificate and verdict.status == "proved":
        binary = _is_binary(arguments.certificate)
        arguments.certificate.write_bytes(export.certificate(task, verdict, binary=binary))
    elif arguments.certificate:
        print("acei verify: no certificate is written, as not all is proved", file=sys.stderr)
    return 0 if verdict.status == "proved" else 1


def _interlocking(name: str, table: Path | None) -> Interlocking:
    if table is None:
        return open_station(name)
    return interlocking_of(replace(open_layout(name), control_table=table))


def _clash(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> str:
    taken = {path.resolve(): "an input" for path in inputs if path}
    for output in filter(None, outputs):
        if use := taken.get(output.resolve()):
            return f"{output} is {use}, and is not overwritten"
        taken[output.resolve()] = "another output"
    return ""


def _is_binary(path: Path) -> bool:
    return path.suffix.lower() != ".aag"


def _refuse(reason: str) -> int:
    print(f"acei verify: {reason}", file=sys.stderr)
    return 2
