"""python -m tests.campaign.standby [--faults N] [--seed N] [--kind KIND]..."""

import argparse
import asyncio
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.campaign.cable.__main__ import ISOLATED
from tests.campaign.standby.network import Network
from tests.campaign.standby.run import run_faults
from tests.support.environment import program
from tests.support.pair import PATIENT


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.campaign.standby")
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--kind", action="append", help="as a run prints it; by default, all")
    parser.add_argument("--patient", action="store_true", help="long timeouts, for a busy machine")
    parser.add_argument("--folder", type=Path, help="a new folder for the journals and logs")
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    arguments, tell = parser.parse_args(), partial(print, flush=True)
    if not arguments.isolated:
        again = sys.executable, "-m", __package__, "--isolated", *sys.argv[1:]
        os.execv(program("unshare"), ["unshare", *ISOLATED, *again])
    folder = (arguments.folder or Path(tempfile.mkdtemp(prefix="acei-standby-"))).absolute()
    tell(f"seed {arguments.seed}; the journals and logs are in {folder}")
    plan = arguments.seed, arguments.faults, arguments.kind, PATIENT if arguments.patient else {}
    asyncio.run(run_faults(folder, Network(), *plan, tell))


if __name__ == "__main__":
    main()
