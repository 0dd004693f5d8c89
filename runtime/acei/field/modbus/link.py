"""The connection that the Modbus devices of one endpoint share, whatever its framing."""

import asyncio
import math
from abc import ABC, abstractmethod
from time import monotonic

from acei.field.fence import WriteFence
from acei.field.modbus.markers import Markers
from acei.field.modbus.requests import Request
from acei.field.modbus.streams import Stream
from acei.field.status import GarbledError, SilenceError
from acei.field.timing import LineTiming


class Link(ABC):
    def __init__(self, stream: Stream, timing: LineTiming, fence: WriteFence) -> None:
        self.timing = timing
        self.reply_s = 0.0  # how long the last reply took
        self.shared = fence.shared
        self._stream = stream
        self._fence = fence
        self._quiet_until_s = -math.inf

    async def open(self, unit: int, markers: Markers, timeout_s: float) -> None:
        """Get ready to exchange with a unit."""
        await self._stream.open(timeout_s)

    @abstractmethod
    async def exchange(
        self, unit: int, request: Request, timeout_s: float, expires_s: float = math.inf
    ) -> bytes:
        """The reply to this very request, which may be an exception."""

    def close(self) -> None:
        self._stream.close()

    async def _take_turn(self, request: Request, timeout_s: float, expires_s: float) -> None:
        """Wait until the request may go. The caller then sends it without awaiting anything."""
        stream = self._stream
        await stream.open(timeout_s)  # another unit's failure may have closed it
        limit_s = max(monotonic(), self._quiet_until_s) + self.timing.gap_s + timeout_s
        while (
            free_s := max(self._quiet_until_s, stream.heard_s + self.timing.gap_s)
        ) > monotonic():
            if free_s > limit_s:
                raise GarbledError(f"{request.purpose}: the line is never silent")
            await asyncio.sleep(free_s - monotonic())
        if request.writes:
            stream.check()
            self._fence.check(expires_s)

    def _send(self, request: Request, framed: bytes) -> None:
        """A process that is frozen between the fence and the kernel sends late, so look again."""
        if request.writes:
            self._fence.check_open()
        self._stream.send(framed)


def silence(request: Request, timeout_s: float) -> SilenceError:
    return SilenceError(f"{request.purpose}: no reply in {timeout_s * 1000:.0f} ms")
