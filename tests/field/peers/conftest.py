import asyncio
import contextlib

import pytest


class Peer:
    """A program, and the lines that it has printed."""

    def __init__(self, process):
        self.process, self.lines = process, []
        self._reader = asyncio.create_task(self._read())

    async def _read(self):
        async for line in self.process.stdout:
            self.lines.append(line.decode().strip())

    async def end(self):
        with contextlib.suppress(ProcessLookupError):
            self.process.kill()
        self.process.stdin.close()
        await self._reader
        await self.process.wait()


@pytest.fixture
async def start_peer():
    peers = []

    async def start(*words, **options):
        pipes = {"stdin": asyncio.subprocess.PIPE, "stdout": asyncio.subprocess.PIPE}
        peers.append(
            Peer(await asyncio.create_subprocess_exec(*map(str, words), **pipes, **options))
        )
        return peers[-1]

    yield start
    for peer in peers:
        await peer.end()
