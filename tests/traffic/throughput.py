"""Journeys completed under today's logic and the first release's, in the same harsh motion."""

import argparse
import asyncio
import sys
import tempfile
from pathlib import Path

from acei.files.shipped import examples
from acei.sim.actions import PlantInstructor
from acei.sim.bench import Bench
from acei.sim.dispatcher import Dispatcher
from tests.traffic.stations import FIRST_RELEASE_LOGIC, interlockings

LEAST_SHARE = 0.9


class DispatchedBench:
    """The demo's dispatcher at a Bench."""

    def __init__(self, station, *, motion="harsh", step_s=2, **options):
        self.bench = Bench(station, motion=motion)
        self.told = []
        self._step_s = step_s
        instructor = PlantInstructor(self.bench.plant)
        self.dispatcher = Dispatcher(
            self.bench.interlocking, self, instructor, tell=self.told.append, **options
        )

    def value(self, tag):
        return self.bench[tag]

    async def command(self, request):
        return self.bench.command(request.text, request.source, request.reason)

    async def work(self, minutes):
        """How many journeys were finished, with none given up and no accident."""
        done_before, end_ms = self.dispatcher.journeys_done, self.bench.now_ms + minutes * 60_000
        while self.bench.now_ms < end_ms:
            await self.dispatcher.step()
            self.bench.run(seconds=self._step_s)
        assert (self.bench.accidents, self.dispatcher.journeys_given_up) == ([], 0), self.told[-9:]
        return self.dispatcher.journeys_done - done_before


def journeys(interlocking, hours):
    """Each hour has a seed of its own."""
    benches = (DispatchedBench(interlocking, seed=seed) for seed in range(hours))
    return sum(asyncio.run(bench.work(60)) for bench in benches)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.traffic.throughput", description=__doc__)
    parser.add_argument("stations", nargs="*", type=Path, help="in place of the examples")
    parser.add_argument("--hours", type=int, default=10, help="for each (default: %(default)s)")
    arguments = parser.parse_args()
    paths = [path.absolute() for path in arguments.stations] or list(examples().values())
    with tempfile.TemporaryDirectory() as folder:
        earlier = interlockings(paths, Path(folder), FIRST_RELEASE_LOGIC)
        today = interlockings(paths, Path(folder))
    print(f"Journeys in {arguments.hours} h: station, first release, today, share")
    shares = []
    for before, now in zip(earlier, today, strict=True):
        then, done = journeys(before, arguments.hours), journeys(now, arguments.hours)
        shares.append(done / max(1, then))
        print(f"{now.station.name:<12}{then:6}{done:6}{shares[-1]:7.0%}", flush=True)
    return 0 if min(shares) >= LEAST_SHARE else 1


if __name__ == "__main__":
    sys.exit(main())
