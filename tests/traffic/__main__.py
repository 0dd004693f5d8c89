"""The long run of random traffic: `make traffic`, or `python -m tests.traffic --help`."""

import argparse
import re
import sys
import time
from collections import Counter
from itertools import count
from pathlib import Path

from tests.support.random_traffic import RandomTraffic
from tests.traffic.everyday import EverydayTraffic
from tests.traffic.shrink import shrunk
from tests.traffic.stations import FIRST_RELEASE_LOGIC, interlockings, station_files

_DEEDS = 250
_EVERYDAY_ONE_IN = 4


def work_a_shift(interlocking, seed, *, everyday):
    """Returns the shift, and its trouble."""
    shift = (EverydayTraffic if everyday else RandomTraffic)(interlocking, seed)
    shift.run(_DEEDS)
    if not shift.trouble:
        shift.settle() if everyday else shift.put_right()
    left = [] if everyday else [f"not at rest: {what}" for what in shift.leftovers()]
    return shift, shift.trouble or left


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.traffic", description=__doc__)
    add = parser.add_argument
    add("stations", nargs="*", type=Path, help="station files, in place of the usual set")
    add("--hours", type=float, default=1000, help="simulated (default: %(default)s)")
    add("--generated", type=int, default=48, metavar="N", help="layouts (default: %(default)s)")
    add("--seed", type=int, default=0, help="of the first shift")
    add("--only", choices=["careless", "everyday"], help="one kind of shift")
    add("--logic-of", metavar="COMMIT", help=f"{FIRST_RELEASE_LOGIC} has the first release's")
    add("--shrink", type=int, default=2, metavar="N", help="scenarios to shorten of each kind")
    add("--output", type=Path, default=Path("build/traffic"), help="for layouts and scenarios")
    return parser.parse_args()


def main():
    arguments = _arguments()
    folder = arguments.output.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    paths = [p.absolute() for p in arguments.stations]
    paths = paths or list(station_files(folder, arguments.generated))
    stations = interlockings(paths, folder, arguments.logic_of)
    totals, found = Counter(), Counter()
    for seed in count(arguments.seed):
        if totals["hours"] >= arguments.hours:
            break
        turn, number = divmod(seed, len(stations))
        usually = (turn + number) % _EVERYDAY_ONE_IN == 0
        everyday = arguments.only == "everyday" if arguments.only else usually
        shift, trouble = work_a_shift(stations[number], seed, everyday=everyday)
        _add_up(totals, shift, everyday)
        totals["shifts with trouble"] += bool(trouble)
        kinds = {_kind(text): text for text in reversed(trouble)}
        for number_in_shift, (kind, text) in enumerate(kinds.items(), 1):
            found[kind] += 1
            shorten = found[kind] <= arguments.shrink and not kind.startswith("not at rest")
            log = shrunk(stations[number], shift.log, text) if shorten else shift.log
            path = folder / f"{shift.station.name}-{seed}-{number_in_shift}.scenario"
            path.write_text("\n".join([f"# {text}", *log, ""]))
            print(f"{path.name}, {len(log)} lines: {text}", flush=True)
    print(f"{len(set(paths))} stations, {time.process_time():.0f} s of CPU")
    print(", ".join(f"{number:.0f} {what}" for what, number in totals.items()))
    for kind, times in found.most_common():
        print(f"{times:5}  {kind}")
    print(f"The scenarios are in {folder}" if found else "No accident, near miss or stuck route")
    return 1 if found else 0


def _add_up(totals, shift, everyday):
    traffic = shift.plant.traffic
    totals["hours"] += shift.bench.now_ms / 3_600_000
    totals["hours without faults"] += everyday * shift.bench.now_ms / 3_600_000
    totals["shifts"] += 1
    totals["signals passed"] += sum(signal.movements for signal in traffic.signals.values())
    totals["restarts"] += sum(step.startswith("restart") for step in shift.log)
    totals["takeovers"] += sum(step.startswith("takeover") for step in shift.log)
    for verb in ("glitch", "fault", "overrun", "reverse", "set-back", "split", "couple", "runaway"):
        totals[verb] += shift.performed[verb]


def _kind(trouble):
    """Its words without the names of vehicles and elements."""
    return re.sub(r"\S*[\dA-Z_.]\S*", "_", trouble)


if __name__ == "__main__":
    sys.exit(main())
