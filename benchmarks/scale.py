"""One layout beside ten copies of it, with ten times the traffic: scan, start-up and memory."""

import asyncio
from pathlib import Path
from statistics import fmean

from acei.principles.assembly import load_interlocking
from acei.station.loader import load_station
from benchmarks import same_traffic
from benchmarks.figures import Figure, percentile
from benchmarks.layouts import copies
from benchmarks.processes import memory, running

COPIES = 10
MOST_TIMES = 12

Costs = dict[tuple[str, str], float]  # by name and unit


def measure_start_up(layout: Path, folder: Path) -> list[Figure]:
    one, many = (asyncio.run(_start_up(path)) for path in _layouts(layout, folder))
    return _figures(one, many)


def measure_scans(layout: Path, folder: Path, scans: int) -> list[Figure]:
    single, tenfold = map(load_interlocking, _layouts(layout, folder))
    steps = same_traffic.record(single, scans)
    one = asyncio.run(same_traffic.play(single, 1, steps))
    many = asyncio.run(same_traffic.play(tenfold, COPIES, steps))
    changes = Figure(
        f"Ten times over: tags that change in {len(one.cpu_ms)} busy scans",
        f"{many.changes}: {many.changes / one.changes:.1f} times",
        f"one copy: {one.changes}",
    )
    return [changes, *_figures(_scan_costs(one.cpu_ms), _scan_costs(many.cpu_ms))]


def _layouts(layout: Path, folder: Path) -> list[Path]:
    return [copies(layout, count, folder / f"copies{count}.yaml") for count in (1, COPIES)]


def _figures(one: Costs, many: Costs) -> list[Figure]:
    return [
        Figure(
            f"Ten times over: {name}",
            f"{many[name, unit]:.{digits}f} {unit}: {many[name, unit] / cost:.1f} times",
            f"one copy: {cost:.{digits}f} {unit}",
            f"at most {MOST_TIMES} times",
            many[name, unit] <= MOST_TIMES * cost,
        )
        for (name, unit), cost in one.items()
        for digits in [0 if unit == "MB" else 2]
    ]


def _scan_costs(times_ms: list[float]) -> Costs:
    return {
        ("busy scan's CPU time, mean", "ms"): fmean(times_ms),
        ("busy scan's CPU time, p50", "ms"): percentile(times_ms, 50),
        ("busy scan's CPU time, p99", "ms"): percentile(times_ms, 99),
    }


async def _start_up(layout: Path) -> Costs:
    async with running(load_station(layout)) as site:
        used = memory(site)
    return {
        ("start-up, to the first scan", "s"): site.startup.scanning_s,
        ("start-up, to every gateway", "s"): site.startup.serving_s,
        ("memory, scan process", "MB"): used.scan_mb,
        ("memory, both processes", "MB"): used.both_mb,
    }
