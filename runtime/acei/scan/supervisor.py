"""Keeps the gateway process running. The scan goes on whatever becomes of it."""

import asyncio
import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from pydantic import TypeAdapter

from acei.scan.messages import GatewayReport

REPORT = TypeAdapter(GatewayReport)
FIRST_REPORT_S = 180  # a large station takes a while to build
SILENCE_S = 30
_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 30
_STEADY_AFTER_S = 30
_STOP_WAIT_S = 5

log = logging.getLogger(__name__)


class Supervisor:
    """The child gets `brief` as one line on its standard input, and writes a GatewayReport
    on its standard output every second."""

    def __init__(
        self,
        command: Sequence[str],
        brief: bytes,
        cpus: set[int] | None,
        on_report: Callable[[GatewayReport], None],
    ) -> None:
        self._command = command
        self._brief = brief
        self._cpus = cpus
        self._on_report = on_report

    async def run(self) -> None:
        pause_s = _FIRST_PAUSE_S
        while True:
            began_s = time.monotonic()
            try:
                cause = await self._run_once()
            except OSError as error:
                cause = f"it cannot be started: {error}"
            if time.monotonic() - began_s > _STEADY_AFTER_S:
                pause_s = _FIRST_PAUSE_S
            log.error("the gateway process failed (%s); restarting it in %g s", cause, pause_s)
            self._on_report(GatewayReport(failures={"process": cause}))
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    async def _run_once(self) -> str:
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(*self._command, stdin=pipe, stdout=pipe)
        assert process.stdin and process.stdout
        try:
            if self._cpus:
                os.sched_setaffinity(process.pid, self._cpus)
            process.stdin.write(self._brief + b"\n")
            process.stdin.close()
            timeout_s = FIRST_REPORT_S
            while line := await asyncio.wait_for(process.stdout.readline(), timeout_s):
                self._on_report(REPORT.validate_json(line))
                timeout_s = SILENCE_S
            status = await asyncio.wait_for(process.wait(), _STOP_WAIT_S)
        except (TimeoutError, ValueError):
            _signal(process.kill)
            return "it stopped reporting"
        finally:
            await _end(process)
        return f"it ended on signal {-status}" if status < 0 else f"it ended with status {status}"


async def output_of(command: Sequence[str], cpus: set[int] | None) -> str:
    """Run a command once, off the scan's CPU. Raises OSError if it fails."""
    pipe, nothing = asyncio.subprocess.PIPE, asyncio.subprocess.DEVNULL
    process = await asyncio.create_subprocess_exec(
        *command, stdin=nothing, stdout=pipe, stderr=pipe
    )
    try:
        if cpus:
            os.sched_setaffinity(process.pid, cpus)
        output, errors = await process.communicate()
    finally:
        await _end(process)
    if process.returncode:
        raise OSError(errors.decode(errors="replace").strip().rpartition("\n")[2])
    return output.decode(errors="replace").strip()


async def _end(process: asyncio.subprocess.Process) -> None:
    if process.returncode is None:
        _signal(process.terminate)
        with suppress(TimeoutError):
            await asyncio.wait_for(process.wait(), _STOP_WAIT_S)
        _signal(process.kill)
    await process.wait()


def _signal(send: Callable[[], None]) -> None:
    with suppress(ProcessLookupError):
        send()
