"""python -m tests.campaign.cable [--faults N] [--jobs N] [--seed N] [--longest S]

The faults are shared out among jobs, each with its own namespaces and one of the protocols.
"""

import argparse
import asyncio
import json
import math
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.campaign.cable.network import Network
from tests.campaign.cable.run import PROTOCOLS, run_cuts
from tests.support.environment import program

ISOLATED = ("--map-root-user", "--net")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.campaign.cable")
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=6, help="stations that run at the same time")
    parser.add_argument("--seed", type=int, default=1, help="of the first job")
    parser.add_argument("--longest", type=float, default=30, help="the longest cut, in seconds")
    parser.add_argument("--minutes", type=float, default=math.inf, help="start no fault after that")
    parser.add_argument("--protocol", choices=PROTOCOLS, action="append", help="by default, all")
    parser.add_argument("--folder", type=Path, help="a new folder for the stations and journals")
    parser.add_argument("--stock-kernel", action="store_true", help="leave its ARP setting alone")
    parser.add_argument("--job", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    return _job(arguments) if arguments.job else _share_out(arguments)


def _job(arguments):
    folder, [protocol], tell = arguments.folder, arguments.protocol, partial(print, flush=True)
    network = Network(stock_kernel=arguments.stock_kernel)
    limits = arguments.faults, arguments.longest, arguments.minutes
    cuts = run_cuts(folder, network, protocol, arguments.seed, *limits, tell)
    (folder / "result.json").write_text(json.dumps(asyncio.run(cuts)))
    return 0


def _share_out(arguments):
    folder = (arguments.folder or Path(tempfile.mkdtemp(prefix="acei-cable-"))).absolute()
    print(f"the stations and their journals are in {folder}", flush=True)
    protocols, jobs = arguments.protocol or list(PROTOCOLS), []
    for number in range(min(arguments.jobs, arguments.faults)):
        seed, protocol = arguments.seed + number, protocols[number % len(protocols)]
        options = {"seed": seed, "protocol": protocol, "longest": arguments.longest}
        options |= {"faults": len(range(number, arguments.faults, arguments.jobs))}
        options |= {"folder": folder / f"seed-{seed}", "minutes": arguments.minutes}
        words = [program("unshare"), *ISOLATED, sys.executable, "-m", __package__, "--job"]
        words += [f"--{name}={value}" for name, value in options.items()]
        words += ["--stock-kernel"] * arguments.stock_kernel
        jobs.append((options, subprocess.Popen(words)))
    failed = [job.wait() != 0 for _, job in jobs]
    results = []
    for (options, _), has_failed in zip(jobs, failed, strict=True):
        name = f"seed {options['seed']} on {options['protocol']}"
        if has_failed:
            print(f"{name}: FAILED")
            continue
        results.append(json.loads((options["folder"] / "result.json").read_text()))
        summary = "{faults} faults; a write was at most {latest_s:.3f} s late, of {bound_s} allowed"
        print(f"{name}: {summary.format_map(results[-1])}")
    total = {key: sum(result[key] for result in results) for key in next(iter(results), ())}
    if total:
        print(f"{total['faults']} faults, {total['journeys']} journeys and no accident")
        print(f"{total['writes']} permissive writes, none later than its bound")
        print(f"{total['confirmed']} confirmed commands, all in the journal")
    return int(any(failed))


if __name__ == "__main__":
    sys.exit(main())
