"""The real runtime, `acei run`, as a child process that cannot outlive its parent."""

import asyncio
import ctypes
import os
import re
import signal
import sys
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress

_STOP_WAIT_S = 15
_PR_SET_PDEATHSIG = 1
# Alarms are left to the neighbour's console to tell.
_ROUTINE_LINE = re.compile(r"\S+ (info: |warning: alarm )")


@asynccontextmanager
async def runtime_process(
    arguments: Sequence[str], on_trouble: Callable[[str], None]
) -> AsyncIterator[asyncio.subprocess.Process]:
    """`on_trouble` gets each warning and error in the runtime's log."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "acei", "run", *arguments),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
        # Ctrl-C must not reach it: it is stopped in order, while its field still answers.
        start_new_session=True,
        preexec_fn=stop_with_parent(),
    )
    assert process.stdout
    relay = asyncio.create_task(_relay(process.stdout, on_trouble))
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        # The log ends only when the gateway process has gone too.
        await asyncio.wait([relay], timeout=_STOP_WAIT_S)
        if not relay.done():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        await process.wait()


async def _relay(log: asyncio.StreamReader, on_trouble: Callable[[str], None]) -> None:
    while not log.at_eof():
        with suppress(ValueError):  # a line beyond the reader's limit is dropped
            line = (await log.readline()).decode(errors="replace").rstrip()
            if line and not _ROUTINE_LINE.match(line):
                on_trouble(line)


def stop_with_parent() -> Callable[[], object] | None:
    """Have Linux send the child SIGTERM if this process is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
