"""The node's own copy of the pair's state, for the day that etcd has none to give.

It may be behind, so it is never trusted with locking. `retained.state` is emptied for the same
reason: a start without `standby` then finds the state lost.
"""

import asyncio
import time
from contextlib import suppress
from pathlib import Path

from acei.journal.write_behind import WriteBehind
from acei.scan.retained import RETAINED_FILE, StateFile, replace_file
from acei.standby.records import State

COPY_FILE = "standby.state"
_SAVE_EVERY_S = 1  # etcd's member may be waiting for the same disk


def load_copy(state_dir: Path) -> State | None:
    with suppress(OSError):
        return State.decode((state_dir / COPY_FILE).read_bytes())
    return None


class StateCopy(WriteBehind):
    def __init__(self, state_dir: Path) -> None:
        super().__init__("the copy of the pair's state")
        self._state_dir = state_dir
        self._content = b""
        self._due_s = 0.0

    def save_soon(self, content: bytes) -> None:
        self._content = content
        self.write_soon()

    def forget_changes(self) -> None:
        """The node is about to work alone, and to keep `retained.state` again."""
        self._content = b""

    async def _write(self) -> None:
        await asyncio.sleep(self._due_s - time.monotonic())
        self._due_s = time.monotonic() + _SAVE_EVERY_S
        if content := self._content:
            await self._in_thread(lambda: self._save(content))

    def _save(self, content: bytes) -> None:
        retained = self._state_dir / RETAINED_FILE
        if not retained.exists() or retained.stat().st_size:
            StateFile(retained).forget()
        replace_file(self._state_dir / COPY_FILE, content)
