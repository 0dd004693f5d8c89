"""When a runtime that was killed, or lost its power, was last known to be running.

That is kept as the time of an empty file, which needs no wait for the disk. After a power cut
it may be up to a minute early, so history is bad for a little longer than the outage lasted.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NoReturn

from acei.journal.recorder import Recorder

RUNNING_FILE = "running"
_TOUCH_EVERY_S = 1


@asynccontextmanager
async def seen_running(state_dir: Path, journal: Recorder) -> AsyncIterator[None]:
    """Record the end of the last run if it could not do so itself, then keep the file fresh."""
    path = state_dir / RUNNING_FILE
    with suppress(OSError):
        seen = datetime.fromtimestamp(path.stat().st_mtime, UTC)
        journal.record_system("scan", "died", "at about this time, with no orderly stop", seen)
    touching = asyncio.create_task(_keep_touching(path))
    try:
        yield
    finally:
        touching.cancel()
        with suppress(OSError):
            path.unlink()


async def _keep_touching(path: Path) -> NoReturn:
    while True:
        await asyncio.sleep(_TOUCH_EVERY_S)
        with suppress(OSError):
            await asyncio.to_thread(path.touch)
