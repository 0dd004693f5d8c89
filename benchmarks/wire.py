"""From a field input's change to an output's change, both at the terminals of a Modbus device.

A section ahead of a clear signal is occupied at a random moment of the cycle, and the clock stops
when the device drops the signal's `proceed` wire.
"""

import asyncio
import random
import time
from collections.abc import Callable
from pathlib import Path

from acei.demo.assembly import SimulatedSite
from acei.interlocking.commands import Request
from acei.station.loader import load_station
from acei.station.routes import Route
from benchmarks.figures import Figure, NotMeasuredError, percentile, spread
from benchmarks.layouts import edited
from benchmarks.processes import running

_PATIENCE_S = 30


def measure(layout: Path, folder: Path, count: int, priority: int) -> list[Figure]:
    # The filter delays only the signal's clearing again, between one change and the next.
    station = load_station(edited(layout, folder / "wire.yaml", timers={"section_clear_s": 0.05}))

    async def run() -> list[float]:
        async with running(station, priority) as site:
            return await _reactions_ms(site, count)

    reactions_ms = asyncio.run(run())
    return [
        Figure(
            f"Field input change to output change, on the wire; {count} changes",
            spread(reactions_ms),
            f"the period: {station.scan_ms} ms",
            "p50 at most 0.8 periods, p99 under two",
            percentile(reactions_ms, 50) <= 0.8 * station.scan_ms
            and percentile(reactions_ms, 99) < 2 * station.scan_ms,
        )
    ]


async def _reactions_ms(site: SimulatedSite, count: int) -> list[float]:
    route = longest_train_route(site)
    # The last section, since occupying the first would pass for a train entering the route.
    section, proceed = route.path.sections[-1], f"signal.{route.origin}.proceed"
    period_s, chance = site.hub.status.period_ms / 1000, random.Random(1)
    dropped_s: asyncio.Queue[float] = asyncio.Queue()

    def note_drop(tag: str, value: bool) -> None:
        if tag == proceed and not value:
            dropped_s.put_nowait(time.perf_counter())

    site.rack.listeners.append(note_drop)
    reactions_ms = []
    for _ in range(count):
        answer = await site.command(Request(f"route {route.id}"))
        await until(lambda: site.rack.output(proceed), f"{route.id} did not clear: {answer}")
        await asyncio.sleep((1 + chance.random()) * period_s)
        if not dropped_s.empty():
            raise NotMeasuredError("the signal dropped by itself; is the machine overloaded?")
        await site.instructor.perform(f"fault occupied {section}")
        site.rack.catch_up()
        changed_s = time.perf_counter()
        reactions_ms.append(
            (await asyncio.wait_for(dropped_s.get(), _PATIENCE_S) - changed_s) * 1e3
        )
        await site.instructor.perform(f"repair occupied {section}")
        await until(lambda: site.value(f"section.{section}.clear"), "the section stayed occupied")
    return reactions_ms


def longest_train_route(site: SimulatedSite) -> Route:
    routes = site.hub.interlocking.routes.values()
    return max((r for r in routes if r.kind != "shunt"), key=lambda r: len(r.path.sections))


async def until(condition: Callable[[], object], otherwise: str) -> None:
    deadline_s = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise NotMeasuredError(otherwise)
        await asyncio.sleep(0.01)
