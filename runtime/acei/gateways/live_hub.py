"""The Hub of a running station, over its control socket."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from acei.gateways.feed_hub import FeedHub
from acei.interlocking.commands import Answer, Request
from acei.interlocking.definition import Interlocking
from acei.journal.reader import read_journal
from acei.logic.circuit import Relays
from acei.logic.explanation import Cause
from acei.scan.control import UPDATE, Call, ask_relays, ask_snapshot, ask_why, calling, send_command
from acei.scan.feed import HEARTBEAT_S
from acei.sim.instructor import Instructor

SILENCE_S = 0.55  # then every tag has bad quality
_WATCH_EVERY_S = 0.05
_RECONNECT_S = 0.2


class LiveHub(FeedHub):
    _heard_s = 0.0

    async def command(self, request: Request, expires_s: float = math.inf) -> Answer:
        try:
            self._require_scan()
            return await send_command(self.state_dir, request, expires_s)
        except ConnectionError as error:
            return Answer(False, request.text.strip(), (str(error),))

    async def why(self, tag: str) -> Cause:
        self._require_scan()
        return await ask_why(self.state_dir, tag)

    async def relays(self) -> Relays:
        self._require_scan()
        return await ask_relays(self.state_dir)

    async def listen(self) -> None:
        """Follow the feed, and take it up again whenever it breaks."""
        while True:
            with suppress(OSError, ValueError):
                while await self._listen_once():
                    pass
            await asyncio.sleep(_RECONNECT_S)

    async def watch(self) -> None:
        """Notice a silent scan, and keep the updates coming in its place."""
        self._heard_s, told_s, suspected = time.monotonic(), 0.0, False
        while True:
            await asyncio.sleep(_WATCH_EVERY_S)
            now_s = time.monotonic()
            silent = now_s - self._heard_s > SILENCE_S
            # Twice running, since it may be this process that was held up, with updates unread.
            if silent and suspected and now_s - told_s >= HEARTBEAT_S:
                told_s = now_s
                self.lose_scan()
            suspected = silent

    async def _listen_once(self) -> bool:
        """Returns whether to subscribe again at once."""
        async with calling(self.state_dir, Call("subscribe")) as (reply, reader):
            if not reply.snapshot or reply.snapshot.logic != self.interlocking.program.digest:
                return False
            self._heard_s = time.monotonic()
            self.regain_scan(reply.snapshot)
            while line := await reader.readline():
                update = UPDATE.validate_json(line)
                if update.status.alive and not self.status.alive:
                    return True  # to get every tag's quality back from a new snapshot
                self._heard_s = time.monotonic()
                self.follow(update)
            self.lose_scan()
        return False

    def _require_scan(self) -> None:
        if not self.status.alive:
            pair = self.status.pair
            raise ConnectionError((pair and pair.refusal) or "the scan is not running")


@asynccontextmanager
async def connect(
    state_dir: Path, interlocking: Interlocking | None = None, instructor: Instructor | None = None
) -> AsyncIterator[LiveHub]:
    """A Hub on the station that runs in this folder, or ConnectionError.

    Without `interlocking`, the journal's copy of the logic is used.
    """
    if interlocking is None:
        digest = (await ask_snapshot(state_dir)).logic
        with read_journal(state_dir) as journal:
            interlocking = journal.interlocking(digest)
    digest = interlocking.program.digest
    snapshot = await ask_snapshot(state_dir)
    if snapshot.logic != digest:
        raise ConnectionError(f"the station in {state_dir} runs other logic")
    hub = LiveHub(interlocking, state_dir, snapshot, instructor)
    tasks = [asyncio.create_task(hub.listen()), asyncio.create_task(hub.watch())]
    try:
        updated = asyncio.Event()
        unsubscribe = hub.subscribe(lambda _: updated.set())
        await updated.wait()  # by the feed, or else by its silence
        unsubscribe()
        yield hub
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
