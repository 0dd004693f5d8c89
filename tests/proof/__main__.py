"""Proves many generated layouts, or the station files that are named: `make proofs`."""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from acei.principles.assembly import load_interlocking
from acei.proof.obligations import obligations
from acei.proof.verification import verify
from tests.support.varied_layouts import varied_station


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.proof", description=__doc__)
    parser.add_argument("stations", nargs="*", type=Path)
    parser.add_argument("--layouts", type=int, default=200, help="how many to generate")
    parser.add_argument("--seed", type=int, default=0, help="that of the first")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.layouts)
    with tempfile.TemporaryDirectory() as folder:
        generated = (varied_station(s, Path(folder), connections=1 + s % 2) for s in seeds)
        statuses = Counter(map(prove, arguments.stations or generated))
    print(", ".join(f"{count} {status}" for status, count in statuses.most_common()))
    return 0 if statuses.keys() == {"proved"} else 1


def prove(path):
    started = time.monotonic()
    interlocking = load_interlocking(path)
    verdict = verify(obligations(interlocking))
    size = f"{len(interlocking.routes)} routes, {time.monotonic() - started:.0f} s"
    print(f"{verdict.status:<10}{path.stem}: {size}")
    for result in verdict.results:
        for claim in (result.violated or result.unknown)[:1]:
            print(f"    {result.status} {result.name}: {claim.failure}")
    if verdict.never_clear:
        print(f"    no movement on {', '.join(verdict.never_clear)}")
    sys.stdout.flush()
    return verdict.status


if __name__ == "__main__":
    sys.exit(main())
