"""A pair beside a single node, under the same commands; and then its takeovers, on the wire."""

import asyncio
import random
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from acei.demo.assembly import SimulatedSite
from acei.demo.pair import SimulatedPair, simulated_pair
from acei.field.addresses import Address
from acei.interlocking.commands import Request
from acei.sim.devices.terminals import Terminals
from acei.station.loader import load_station
from acei.station.model import Station
from acei.station.routes import Route
from benchmarks.figures import Figure, NotMeasuredError, percentile, spread
from benchmarks.processes import running
from benchmarks.wire import longest_train_route, until

_AFTER_CUT_S = 2  # longer than the devices' watchdogs
_SETTLING_S = 0.3


class Timing(NamedTuple):
    scan_p50_ms: float
    scan_p99_ms: float
    clearings_ms: list[float]


def measure(layout: Path, clearings: int, cuts: int, priority: int) -> list[Figure]:
    if not shutil.which("etcd"):
        raise NotMeasuredError("etcd is not installed")
    return asyncio.run(_measure(load_station(layout), clearings, cuts, priority))


async def _measure(station: Station, clearings: int, cuts: int, priority: int) -> list[Figure]:
    async with running(station, priority) as site:
        single = await _timing(site, clearings)
    options = [f"--priority={priority}"] if priority else []
    async with simulated_pair(station, lambda line: print(line, file=sys.stderr), options) as pair:
        paired = await _timing(pair, clearings)
        outcomes = [await _cut_power(pair) for _ in range(cuts)]
    gaps_s, drops = [gap_s for gap_s, _ in outcomes], sum(dropped for _, dropped in outcomes)
    with_standby, without = paired.clearings_ms, single.clearings_ms
    later_ms = max(percentile(with_standby, p) - percentile(without, p) for p in (50, 99))
    return [
        Figure(
            "A pair's scan",
            *(f"p50 {t.scan_p50_ms:.2f}, p99 {t.scan_p99_ms:.2f} ms" for t in (paired, single)),
            "p99 within 20% of a single node",
            paired.scan_p99_ms <= 1.2 * single.scan_p99_ms,
        ),
        Figure(
            f"A pair's command to its signal's clearing, on the wire; {clearings} routes",
            *(spread(timing.clearings_ms) for timing in (paired, single)),
            f"at most one period, {station.scan_ms} ms, later",
            later_ms <= station.scan_ms,
        ),
        Figure(
            f"A device unwritten as the active PC loses power; {cuts} cuts",
            f"median {median(gaps_s):.2f}, max {max(gaps_s):.2f} s; {drops} signals dropped",
            "",
            "under 0.75 s, and none dropped",
            max(gaps_s) < 0.75 and not drops,
        ),
    ]


async def _timing(site: SimulatedSite, count: int) -> Timing:
    """Each command comes at a random moment of the cycle. The first throws the points."""
    route, chance = longest_train_route(site), random.Random(1)
    times_ms = []
    for _ in range(count + 1):
        await asyncio.sleep(_SETTLING_S + chance.random() * site.hub.status.period_ms / 1000)
        times_ms.append(await _clear(site, route))
        await _free(site, route)
    status = site.hub.status
    return Timing(status.scan_p50_ms, status.scan_p99_ms, times_ms[1:])


def _proceed(route: Route) -> str:
    return f"signal.{route.origin}.proceed"


async def _clear(site: SimulatedSite, route: Route) -> float:
    cleared_s: list[float] = []

    def note(tag: str, value: bool) -> None:
        if tag == _proceed(route) and value:
            cleared_s.append(time.perf_counter())

    site.rack.listeners.append(note)
    given_s = time.perf_counter()
    answer = await site.command(Request(f"route {route.id}"))
    await until(lambda: cleared_s, f"{route.id} did not clear: {answer}")
    site.rack.listeners.remove(note)
    return (cleared_s[0] - given_s) * 1000


async def _free(site: SimulatedSite, route: Route) -> None:
    answer = await site.command(Request(f"cancel {route.id}"))
    await until(
        lambda: site.value(f"route.{route.id}.state") == "idle", f"{route.id} stayed: {answer}"
    )


async def _cut_power(pair: SimulatedPair) -> tuple[float, bool]:
    """For how long a device went unwritten, and whether the signal dropped."""
    route = longest_train_route(pair)
    if not pair.rack.output(_proceed(route)):
        await _clear(pair, route)
    written_s: dict[str, list[float]] = defaultdict(list)
    undoings = [
        _note_writes(device.terminals, written_s[name])
        for name, device in pair.rack.devices.items()
        if device.device.outputs
    ]
    await asyncio.sleep(_SETTLING_S + random.random() / 10)
    if not (machine := pair.active):
        raise NotMeasuredError("no node is active; is the machine overloaded?")
    await machine.cut_power()
    await asyncio.sleep(_AFTER_CUT_S)
    for undo in undoings:
        undo()
    now_s, dropped = time.perf_counter(), not pair.rack.output(_proceed(route))
    gap_s = max(b - a for times_s in written_s.values() for a, b in pairwise([*times_s, now_s]))
    await machine.switch_on()
    await pair.until(lambda: pair.is_serving, "the node did not come back")
    return gap_s, dropped


def _note_writes(terminals: Terminals, times_s: list[float]) -> Callable[[], None]:
    write, watched = terminals.write, next(iter(terminals.outputs_at))

    def noting(cell: Address, value: int) -> None:
        if cell == watched:
            times_s.append(time.perf_counter())
        write(cell, value)

    vars(terminals)["write"] = noting
    return lambda: delattr(terminals, "write")
