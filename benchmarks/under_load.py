"""Lateness and memory of the real runtime, with trains running and clients reading everything.

The plant, the broker, the clients and cyclictest all share the machine with it.
"""

import asyncio
import time
from pathlib import Path
from statistics import median

from acei.demo.assembly import SimulatedSite
from acei.demo.staff import Staff
from acei.scan.timing import RECENT_SCANS
from acei.station.loader import load_station
from benchmarks import cyclictest
from benchmarks.clients import reading_everything
from benchmarks.figures import Figure, NotMeasuredError, percentile, spread
from benchmarks.layouts import edited
from benchmarks.processes import Memory, memory, running

USUAL_PERIOD_MS = 50
LATENESS_S = 300
MEMORY_S = 1800
_MEMORY_SAMPLES = 120
_MOST_GROWTH = 0.02


def measure(
    layout: Path,
    folder: Path,
    period_ms: int,
    priority: int,
    *,
    lateness_s: float = 0,
    memory_s: float = 0,
) -> list[Figure]:
    """Both watches start together, in one run. One of no seconds is left out."""
    path = edited(layout, folder / f"every_{period_ms}_ms.yaml", scan_ms=period_ms)
    return asyncio.run(_run(path, priority, lateness_s, memory_s))


async def _run(path: Path, priority: int, lateness_s: float, memory_s: float) -> list[Figure]:
    async with running(load_station(path), priority) as site:
        async with reading_everything(site) as received:
            staff = Staff(site, lambda who, text: None)
            working = asyncio.create_task(staff.work())
            watching = asyncio.create_task(_watch(site, priority, lateness_s, memory_s))
            tasks: list[asyncio.Task[object]] = [working, watching]
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            if not working.cancelled():
                working.result()
        if accidents := site.rack.plant.accidents:
            raise NotMeasuredError(f"there was an accident: {accidents[0].text}")
    load = Figure(
        "The load during that run",
        f"{staff.dispatcher.journeys_done} journeys completed, no accident",
        "values read: " + ", ".join(f"{name} {count:,}" for name, count in received.items()),
    )
    return [*watching.result(), load]


async def _watch(
    site: SimulatedSite, priority: int, lateness_s: float, memory_s: float
) -> list[Figure]:
    lateness, weights = await asyncio.gather(
        _lateness(site, lateness_s, priority), _memory(site, memory_s)
    )
    return lateness + weights


async def _lateness(site: SimulatedSite, seconds: float, priority: int) -> list[Figure]:
    if not seconds:
        return []
    before = site.hub.status
    period_ms = before.period_ms
    # The runtime keeps its percentiles over that many scans, and cyclictest gets the same span.
    window_s = min(seconds, RECENT_SCANS * period_ms / 1000)
    await asyncio.sleep(seconds - window_s)
    kernel_ms, _ = await asyncio.gather(
        cyclictest.lateness_ms(period_ms, window_s, priority), asyncio.sleep(window_s)
    )
    status = site.hub.status
    missed = status.overruns - before.overruns
    times = status.lateness_p99_ms / percentile(kernel_ms, 99) if kernel_ms else None
    judged = period_ms == USUAL_PERIOD_MS
    full = judged and seconds >= LATENESS_S
    policy = f"SCHED_FIFO {priority}" if priority else "normal priority"
    return [
        Figure(
            f"Lateness of scan start at {period_ms} ms, {policy}, {window_s:g} s under load",
            f"p50 {status.lateness_p50_ms:.2f}, p99 {status.lateness_p99_ms:.2f} ms"
            + (f": {times:.1f} times" if times else "")
            + f"; max {status.lateness_max_ms:.2f} ms, start-up included",
            f"cyclictest: {spread(kernel_ms) if kernel_ms else 'missing, or not permitted'}",
            "p99 within 2 times" if judged else "",
            times <= 2 if full and times else None,
        ),
        Figure(
            f"Cycles missed in {seconds:g} s at {period_ms} ms",
            f"{missed} of {status.number - before.number + missed:,}",
            f"cyclictest: {sum(ms >= period_ms for ms in kernel_ms)}" if kernel_ms else "",
            f"none in {LATENESS_S} s" if judged else "",
            not missed if full else None,
        ),
        Figure(
            "Scan time in that run, idle scans included",
            f"p50 {status.scan_p50_ms:.2f}, p99 {status.scan_p99_ms:.2f} ms",
        ),
    ]


async def _memory(site: SimulatedSite, seconds: float) -> list[Figure]:
    if not seconds:
        return []
    samples: list[Memory] = []
    began_s = time.monotonic()
    for number in range(1, _MEMORY_SAMPLES + 1):
        await asyncio.sleep(began_s + seconds * number / _MEMORY_SAMPLES - time.monotonic())
        samples.append(memory(site))
    return [
        _memory_figure("scan process", [each.scan_mb for each in samples], 100, seconds),
        _memory_figure("both processes", [each.both_mb for each in samples], 350, seconds),
    ]


def _memory_figure(name: str, samples_mb: list[float], limit_mb: int, seconds: float) -> Figure:
    """Caches and windows fill at first, so growth counts from a third of the way in."""
    third, tenth = len(samples_mb) // 3, len(samples_mb) // 10
    settled_mb, last_mb = median(samples_mb[third - tenth : third]), median(samples_mb[-tenth:])
    met = max(samples_mb) < limit_mb and last_mb <= settled_mb * (1 + _MOST_GROWTH)
    return Figure(
        f"Memory over {seconds / 60:.3g} minutes of traffic, {name}",
        f"peak {max(samples_mb):.1f} MB, {last_mb:.1f} at the end",
        f"{samples_mb[0]:.1f} MB at first, {settled_mb:.1f} after a third",
        f"under {limit_mb} MB; flat within {_MOST_GROWTH:.0%} after a third",
        met if seconds >= MEMORY_S else None,
    )
