"""A device on an endpoint: its writes and reads, and the failures that decide when it is tried."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from time import monotonic

from acei.field.driver import Driver
from acei.field.fence import FenceClosedError, WriteFence
from acei.field.image import DeviceImage
from acei.field.inputs import contact
from acei.field.status import DeviceError

PROMPT_RETRIES = 3
FIRST_BACK_OFF_S = 0.1
LONGEST_BACK_OFF_S = 2.0
# Failures are forgotten only after this many good cycles, so short connections back off too.
CYCLES_TO_FORGIVE = 10

log = logging.getLogger(__name__)


class Unit:
    def __init__(self, image: DeviceImage, driver: Driver, fence: WriteFence) -> None:
        self.image = image
        self.driver = driver
        self._fence = fence
        self._inherited = False  # its outputs are as another node left them
        self._writing: asyncio.Timeout | None = None
        self.failing = False
        self.writable = True  # its last write succeeded, even if its reads fail
        self.retry_s = -math.inf
        self.failed_s = self.heard_s = -math.inf  # its last failure, and its last success
        self.busy_s = {"write": 0.0, "read": 0.0}  # how long each took, when it last succeeded
        self._written_s = math.inf
        self._failures = 0
        self._good_cycles = 0
        self._sent: Mapping[str, bool] = {}  # confirmed or not

    @property
    def outdated(self) -> bool:
        return self.image.wanted(monotonic()) is not self.image.written

    @property
    def due_s(self) -> float:
        """When its inputs go stale or its watchdog trips, unless it is served first."""
        image = self.image
        watchdog_s = image.device.watchdog_ms / 1000 if image.device.guarded else math.inf
        return min(image.sampled_s + image.stale_s, self._written_s + watchdog_s)

    async def inherit(self) -> None:
        """Read it as another node left it, and write nothing."""
        if not (self._fence.is_open and await self._attempt(self.driver.connect)):
            return
        await self.read()
        image, on_wire = self.image, self.image.on_wire()
        # The first scan may have come during the read, and has then relied on the one before.
        dropped = any(on and not on_wire.get(tag) for tag, on in self._sent.items())
        if dropped and image.scanning(monotonic()):
            image.tripped(monotonic())
        self._sent = image.written = on_wire
        self._inherited = True

    async def write(self) -> bool:
        """A device is read only after this succeeds, since a read may feed its watchdog."""
        if not self._fence.is_open:
            return False
        if not await self._attempt(partial(self._recallable, self._prepare)):
            self.writable = False
            return False
        # A failed look must not hold up a change, which may put a signal to danger.
        if self.failing and not await self._attempt(self._look_at_outputs) and not self.outdated:
            return False
        # Its watchdog may have tripped since the takeover read it.
        inherited, self._inherited = self._inherited, False
        if inherited and not await self._attempt(self._look_at_outputs):
            return False
        self.writable = await self._attempt(partial(self._recallable, self._write))
        return self.writable

    async def read(self) -> None:
        if await self._attempt(self._read):
            self.failing = False
            self._good_cycles += 1
            if self._good_cycles == CYCLES_TO_FORGIVE and self._failures:
                self._failures = 0
                log.info("device %s answers again", self.image.device.name)

    def recall(self) -> None:
        """Give up a write that is unanswered. That resets its connection, so it is not resent."""
        if self._writing and not self._writing.expired():
            self._writing.reschedule(0)

    async def _recallable(self, exchange: Callable[[], Awaitable[None]]) -> None:
        try:
            async with asyncio.timeout(None) as self._writing:
                await exchange()
        except TimeoutError:
            raise DeviceError("no reply before this node's term ran out") from None
        finally:
            self._writing = None

    async def _prepare(self) -> None:
        if await self.driver.prepare(suspect=self.failing or self.image.mismatched):
            self.image.tripped(monotonic())

    async def _look_at_outputs(self) -> None:
        """A short loss of power drops them, and a signal must not clear again by itself (RT-7)."""
        if expected := self.image.seen_on(self._sent):
            cells = await self.driver.peek()
            if not all(contact(cells, address) for address in expected):
                self.image.tripped(monotonic())

    async def _write(self) -> None:
        image, began_s = self.image, monotonic()
        outputs = self._sent = image.wanted(began_s)
        await self.driver.write(outputs, image.expiry_s(outputs))
        image.written = outputs
        if image.scanning(monotonic()):
            await self.driver.feed()
        if outputs:
            self._note_success("write", began_s)
            self._written_s = began_s

    async def _read(self) -> None:
        image, asked_s = self.image, monotonic()
        cells = await self.driver.read()
        gap_s = monotonic() - image.sampled_s
        if not self.failing and image.scanning(asked_s) and image.stale_s < gap_s < math.inf:
            image.last_error = f"{gap_s * 1000:.0f} ms passed between polls, which is over stale_ms"
        image.receive(cells, asked_s, monotonic())
        self._note_success("read", asked_s)

    def _note_success(self, step: str, began_s: float) -> None:
        self.heard_s = monotonic()
        self.busy_s[step] = self.heard_s - began_s

    async def _attempt(self, exchange: Callable[[], Awaitable[None]]) -> bool:
        try:
            await exchange()
        except FenceClosedError:
            return False
        except Exception as error:  # whatever a library raises, it is this device's failure
            self._fail(str(error) if isinstance(error, DeviceError) else repr(error))
            return False
        return True

    def _fail(self, cause: str) -> None:
        if not self._failures:
            log.warning("device %s: %s", self.image.device.name, cause)
        self.image.errors += 1
        self.image.last_error = cause
        self.failing, self._good_cycles = True, 0
        self._failures += 1
        self.retry_s = self.failed_s = monotonic()
        if self._failures > PROMPT_RETRIES:
            doublings = min(self._failures - PROMPT_RETRIES - 1, 10)
            self.retry_s += min(FIRST_BACK_OFF_S * 2**doublings, LONGEST_BACK_OFF_S)
