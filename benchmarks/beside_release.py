"""A dense terminus under this release and under another: the start, commands and lateness.

Each runs as a real `acei run` between the same simulated devices. This release runs a built file,
in a new state folder each time, so no cache can help it.
"""

import asyncio
import os
import random
import subprocess
import sys
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from acei.interlocking.commands import Request
from acei.scan.control import ask_snapshot, send_command
from acei.scan.messages import ScanStatus
from benchmarks.figures import Figure, NotMeasuredError
from benchmarks.terminus import terminus
from tests.support.environment import free_port

RELEASE = "ACEI_RELEASE"  # names the `acei` command of the release to compare with
TIMES_SOONER, MOST_P99_MS = 5, 2
_OURS = (sys.executable, "-m", "acei")
_SETTLING_S = 3


class Run(NamedTuple):
    start_s: float
    start_cpu_s: float
    status: ScanStatus
    accepted: int


def measure(folder: Path, commands: int, priority: int) -> list[Figure]:
    if not (other := os.environ.get(RELEASE)):
        raise NotMeasuredError(f"set {RELEASE} to the `acei` command of the first release")
    source, built = terminus(folder / "terminus.yaml"), folder / "terminus.acei"
    text = source.read_text() + "timers: {startup_hold_s: 1}\nio_map: terminus.io.yaml\n"
    source.write_text(text)
    # The proof takes over a minute, and changes nothing that is measured here.
    _call(*_OURS, "build", source, "-o", built, "--no-proof")
    _call(other, "io", source, "--auto", folder)
    io_map = folder / "terminus.io.yaml"
    for port in range(1502, 1512):
        io_map.write_text(io_map.read_text().replace(f"port: {port},", f"port: {free_port()},"))
    theirs = asyncio.run(_run((other,), source, built, commands, priority))
    ours = asyncio.run(_run(_OURS, built, built, commands, priority))
    return _figures(ours, theirs, commands)


def _figures(ours: Run, theirs: Run, commands: int) -> list[Figure]:
    def start(run: Run) -> str:
        return f"{run.start_s:.2f} s, with {run.start_cpu_s:.2f} s of CPU"

    def scans(run: Run) -> str:
        status = run.status
        return f"p50 {status.scan_p50_ms:.2f}, p99 {status.scan_p99_ms:.2f} ms"

    def late(run: Run) -> str:
        return f"p50 {run.status.lateness_p50_ms:.2f}, p99 {run.status.lateness_p99_ms:.2f} ms"

    sooner = theirs.start_s / ours.start_s
    return [
        Figure(
            'Terminus: start to "is scanning"',
            f"{start(ours)}: {sooner:.1f} times sooner",
            f"the release: {start(theirs)}",
            f"{TIMES_SOONER} times sooner",
            sooner >= TIMES_SOONER,
        ),
        Figure(
            f"Terminus: scans with {commands} commands, {ours.accepted} of them accepted",
            scans(ours),
            f"the release: {scans(theirs)}",
            f"p99 under {MOST_P99_MS} ms",
            ours.status.scan_p99_ms < MOST_P99_MS,
        ),
        Figure(
            "Terminus: lateness meanwhile",
            late(ours),
            f"the release: {late(theirs)}",
            "p99 no worse",
            round(ours.status.lateness_p99_ms, 2) <= round(theirs.status.lateness_p99_ms, 2),
        ),
    ]


async def _run(acei: tuple[str, ...], station: Path, built: Path, count: int, priority: int) -> Run:
    state = station.with_suffix(station.suffix + "-state")
    options = ["--state", state, *(["--priority", priority] if priority else [])]
    async with _process(*_OURS, "sim", built) as field:
        await _until_it_says(field, "127.0.0.1")
        began_s = time.monotonic()
        async with _process(*acei, "run", station, *options) as runtime:
            await _until_it_says(runtime, "is scanning")
            start_s, cpu = time.monotonic() - began_s, psutil.Process(runtime.pid).cpu_times()
            await asyncio.sleep(_SETTLING_S)
            accepted = await _give_commands(state, count)
            status = (await ask_snapshot(state)).everything.status
    return Run(start_s, cpu.user + cpu.system, status, accepted)


async def _give_commands(state: Path, count: int) -> int:
    """Routes at random, mostly refused since the throat is busy, and a cancel now and then.

    Two clients keep the queue filled, so that every scan has a command.
    """
    tags = (await ask_snapshot(state)).everything.tags
    routes = sorted(tag.split(".")[1] for tag in tags if tag.endswith(".state"))
    chance, standing, accepted = random.Random(1), [], []

    async def client() -> None:
        for _ in range(count // 2):
            cancelling = standing and chance.random() < 0.15
            text = f"cancel {standing.pop(0)}" if cancelling else f"route {chance.choice(routes)}"
            if (await send_command(state, Request(text))).accepted:
                accepted.append(text)
                standing.extend(text.split()[1:] * (not cancelling))

    await asyncio.gather(client(), client())
    return len(accepted)


@asynccontextmanager
async def _process(*words: object) -> AsyncIterator[asyncio.subprocess.Process]:
    process = await asyncio.create_subprocess_exec(
        *map(str, words),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"PYTHONUNBUFFERED": "1"},
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.communicate()


async def _until_it_says(process: asyncio.subprocess.Process, words: str) -> None:
    assert process.stdout
    said = ""
    while words not in said:
        if not (line := await process.stdout.readline()):
            raise NotMeasuredError(f"a process ended early: {said}")
        said += line.decode()


def _call(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True, stdout=subprocess.DEVNULL)
