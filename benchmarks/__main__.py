"""Measures each figure beside its comparison and its target. In full it takes about 45 minutes.

The exit status is 1 if a figure could not be measured. A missed target is only reported.
"""

import argparse
import importlib
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from acei.demo.assembly import DemoError
from benchmarks import beside_release, busy_scan, machine, rungs, scale, standby, under_load, wire
from benchmarks.figures import Figure, NotMeasuredError, as_markdown, as_text
from benchmarks.layouts import large_layout

ROWS = {
    "logic": "5,000 rungs, beside awlsim and C",
    "scan": "a busy scan",
    "scale": "the layout ten times over: start-up and memory",
    "traffic": "the layout ten times over, with ten times the changes in each scan",
    "terminus": "a dense terminus, beside the release that ACEI_RELEASE names",
    "wire": "from an input's change to an output's",
    "standby": "a pair beside a single node, and its takeovers; needs etcd",
    "lateness-10": "lateness at 10 ms, beside cyclictest",
    "lateness": "lateness at 50 ms, beside cyclictest",
    "memory": "memory under traffic; it shares a run with lateness",
    "import": "real files, and ten times the input in each format",
    "proof": "the prover",
    "alarm-feeds": "one console following many stations",
}
_USUAL_PRIORITY = 50
_FAST_PERIOD_MS, _FAST_S = 10, 60
_QUICK_S = 15

Job = Callable[[], list[Figure]]


def main() -> int:
    arguments = _arguments()
    figures: list[Figure] = []
    stolen: list[str] = []
    failed = False
    idling = machine.kept_awake() if arguments.awake else nullcontext()
    with tempfile.TemporaryDirectory() as name, idling:
        folder = Path(name)
        layout = arguments.layout or large_layout(folder)
        heading = [*machine.description(), f"Layout: {layout.name}"]
        if layout.parent == folder:
            heading[-1] += ", a generated stand-in: gretz.yaml is not in ACEI_LAYOUTS"
        if arguments.awake:
            heading.append("Idle CPUs were kept awake")
        for row, job in _jobs(arguments, layout, folder).items():
            print(f"{time.strftime('%H:%M:%S')} measuring {row}...", file=sys.stderr)
            began_s, stolen_s = time.monotonic(), machine.stolen_s()
            try:
                figures += job()
            except Exception as error:  # one row's failure must not lose the others' figures
                if not isinstance(error, NotMeasuredError | DemoError):
                    traceback.print_exc()
                figures.append(Figure(row, f"NOT MEASURED: {error}"))
                failed = True
            stolen.append(
                f"{row} {(machine.stolen_s() - stolen_s) / (time.monotonic() - began_s):.1%}"
            )
    heading.append(f"Stolen by the hypervisor, as a share of one CPU: {', '.join(stolen)}")
    print(*heading, "", (as_markdown if arguments.markdown else as_text)(figures), sep="\n")
    return int(failed)


def _jobs(arguments: argparse.Namespace, layout: Path, folder: Path) -> dict[str, Job]:
    chosen, quick, priority = arguments.rows or list(ROWS), arguments.quick, arguments.priority

    def seconds(given: float | None, full: float) -> float:
        return given or (_QUICK_S if quick else full)

    def of_module(name: str) -> Job:
        return lambda: importlib.import_module(f"benchmarks.{name}").measure(quick=quick)

    jobs: dict[str, Job] = {
        "logic": lambda: rungs.measure(scan_count=30 if quick else 100),
        "scan": lambda: busy_scan.measure(layout, 200 if quick else 3000),
        "scale": lambda: scale.measure_start_up(layout, folder),
        "traffic": lambda: scale.measure_scans(layout, folder, 200 if quick else 1000),
        "terminus": lambda: beside_release.measure(folder, 200 if quick else 2000, priority),
        "standby": lambda: standby.measure(layout, *((5, 1) if quick else (100, 5)), priority),
        "wire": lambda: wire.measure(layout, folder, 10 if quick else 300, priority),
        "lateness-10": lambda: under_load.measure(
            *(layout, folder, _FAST_PERIOD_MS, priority),
            lateness_s=seconds(arguments.lateness_seconds, _FAST_S),
        ),
        "import": of_module("imports"),
        "proof": of_module("proof"),
        "alarm-feeds": of_module("alarm_feeds"),
    }
    jobs = {row: job for row, job in jobs.items() if row in chosen}
    durations = {
        "lateness": seconds(arguments.lateness_seconds, under_load.LATENESS_S),
        "memory": seconds(arguments.memory_seconds, under_load.MEMORY_S),
    }
    if shared := [row for row in durations if row in chosen]:
        jobs[" and ".join(shared)] = lambda: under_load.measure(
            *(layout, folder, under_load.USUAL_PERIOD_MS, priority),
            lateness_s=durations["lateness"] if "lateness" in chosen else 0,
            memory_s=durations["memory"] if "memory" in chosen else 0,
        )
    return jobs


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {row:<13}{text}" for row, text in ROWS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help="by default, all")
    add("--quick", action="store_true", help="short runs, to see that everything works")
    add("--lateness-seconds", type=float, metavar="N", help="300, and 60 at 10 ms")
    add("--memory-seconds", type=float, metavar="N", help="1800")
    add("--priority", type=int, metavar="N", help="SCHED_FIFO 50 where permitted; 0 for none")
    add("--awake", action="store_true", help="keep idle CPUs from sleeping, like idle=poll")
    add("--layout", type=Path, metavar="FILE", help="a station file in place of gretz.yaml")
    add("--markdown", action="store_true", help="print the table in Markdown")
    arguments = parser.parse_args()
    for row in set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {row}; choose from {', '.join(ROWS)}")
    if arguments.layout and not arguments.layout.is_file():
        parser.error(f"there is no file {arguments.layout}")
    if arguments.priority is None:
        arguments.priority = _USUAL_PRIORITY * machine.may_take_priority(_USUAL_PRIORITY)
    elif arguments.priority and not machine.may_take_priority(arguments.priority):
        parser.error(f"this user may not run at priority {arguments.priority}")
    return arguments


if __name__ == "__main__":
    sys.exit(main())
