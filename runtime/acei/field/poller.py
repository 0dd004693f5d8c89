"""Polls the devices of one endpoint, in step with the scan.

Each completed scan starts one cycle: outputs at once, then inputs just in time for the next scan.
Without scans there are no cycles, and watchdogs run out.
"""

import asyncio
import contextlib
import math
from collections import deque
from collections.abc import Sequence
from functools import partial
from time import monotonic

from acei.field.unit import Unit

SAFE_WRITE_ATTEMPTS = 2
# The reads should end this long before the scan. The loop wakes up to 1 ms late, and the scan
# keeps it for its last 2 ms.
READ_MARGIN_S = 0.004
RECENT_READS = 20
_INHERITING_EVERY_S = 0.01


class Poller:
    def __init__(self, units: Sequence[Unit], period_s: float) -> None:
        self.units = units
        self.polled = asyncio.Event()
        self._with_outputs = [unit for unit in units if unit.image.outputs]
        self.unconfirmed: list[str] = []  # devices not known to be safe since `stop`
        self._period_s = period_s
        self._stall_s = min(unit.image.stale_s for unit in units)
        self._scanned = asyncio.Event()
        self._stopping = False
        self._next_scan_s = -math.inf
        self._readings_s = deque([0.0], maxlen=RECENT_READS)
        if len(units) > 1:
            for unit in units:
                unit.driver.share(partial(self._make_room, unit))

    def scan_completed(self, next_scan_s: float) -> None:
        self._next_scan_s = next_scan_s
        self._scanned.set()

    def poll_again(self) -> None:
        """Run one cycle before the first scan, with safe outputs."""
        self.polled.clear()
        self._scanned.set()

    def stop(self) -> None:
        """Have `run` write safe outputs and return."""
        if not self._stopping:
            self.unconfirmed = [unit.image.device.name for unit in self._with_outputs]
        self._stopping = True
        self._withdraw()
        self._scanned.set()

    async def run(self, *, inheriting: bool = False) -> None:
        try:
            await (self._read_until_scanned() if inheriting else self._start_safe())
            while not self._stopping and await self._next_scan():
                await self._cycle()
            await self._write_safe_outputs()
        finally:
            await self._close()

    async def _start_safe(self) -> None:
        for unit in self.units:
            if await unit.write():
                await unit.read()
        self.polled.set()

    async def _read_until_scanned(self) -> None:
        """A device that fails gets a second try, and is then offline for the first scan."""
        while not self._scanned.is_set():
            for unit in self.units:
                if unit.image.errors < 2 and not self._scanned.is_set():
                    await unit.inherit()
            if all(u.image.errors >= 2 or (u.image.settled and not u.failing) for u in self.units):
                self.polled.set()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_INHERITING_EVERY_S):
                    await self._scanned.wait()

    async def _next_scan(self) -> bool:
        last_scan_s = self._next_scan_s - self._period_s
        if not await self._scanned_by(max(last_scan_s + self._stall_s, monotonic())):
            if last_scan_s > -math.inf:  # until the first scan, the outputs are safe already
                self._withdraw()
                await self._write_safe_outputs()
                await self._close()
            await self._scanned.wait()
            self._scanned.clear()
        return not self._stopping

    async def _scanned_by(self, deadline_s: float) -> bool:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(deadline_s - monotonic()):
                await self._scanned.wait()
        scanned = self._scanned.is_set()
        self._scanned.clear()
        return scanned

    async def _cycle(self) -> None:
        read_at_s = self._next_scan_s - self._lead_s
        failing = [unit for unit in self.units if unit.failing]
        written = [unit for unit in self.units if not unit.failing and await unit.write()]
        for unit in failing:
            # Back-off must not keep a signal clear on a device that still takes writes.
            if unit.writable and unit.outdated:
                await unit.write()
        # The scan may release outputs between cycles, once the state behind them is on disk.
        while written and monotonic() < read_at_s and await self._scanned_by(read_at_s):
            written = [unit for unit in written if not unit.outdated or await unit.write()]
        if written:
            reading_from_s = monotonic()
            for unit in written:
                if not unit.failing:  # as it may be by now, from being served out of turn
                    await unit.read()
            self._readings_s.append(monotonic() - reading_from_s)
        self.polled.set()
        # Only one, so that dead devices cost the others on the line one timeout at most.
        retry = min(filter(self._due, failing), key=lambda unit: unit.retry_s, default=None)
        if retry and not self._stopping and await retry.write():
            await retry.read()

    @property
    def _lead_s(self) -> float:
        """Enough for nine in ten of the recent reads. A slower one is a scan late, and no more."""
        usual_s = sorted(self._readings_s)[(len(self._readings_s) - 1) * 9 // 10]
        return 1.25 * usual_s + READ_MARGIN_S

    async def _make_room(self, unit: Unit) -> float:
        """How long a request to a unit may take, without a healthy neighbour suffering for it."""
        neighbours = self._neighbours(unit)
        if unit.failing and (
            self._room_s(unit) < unit.driver.failure_cost_s
            or any(other.outdated or other.heard_s < unit.failed_s for other in neighbours)
        ):
            for other in neighbours:
                if await other.write():
                    await other.read()
        return self._room_s(unit)

    def _room_s(self, unit: Unit) -> float:
        neighbours = self._neighbours(unit)
        if not neighbours:
            return math.inf
        round_s = sum(sum(other.busy_s.values()) for other in neighbours) + 2 * self._period_s
        spare_s = min(other.due_s for other in neighbours) - monotonic() - round_s
        # Units often fail together. Any that has not answered since the last failure may need its
        # own share, but the last of them has nobody left to spare.
        failed_s = max(other.failed_s for other in self.units)
        return spare_s / max(1, sum(other.heard_s < failed_s for other in neighbours))

    def _neighbours(self, unit: Unit) -> list[Unit]:
        """The others that are in service."""
        now_s = monotonic()
        others = [other for other in self.units if other is not unit and not other.failing]
        return [other for other in others if other.image.online and other.image.scanning(now_s)]

    def _due(self, unit: Unit) -> bool:
        """No retry may hold the line while the scan that finds the device stale wants to write."""
        now_s, image = monotonic(), unit.image
        needed_s = image.sampled_s + image.stale_s + self._period_s if image.online else math.inf
        return unit.retry_s <= now_s <= needed_s - unit.driver.failure_cost_s

    def _withdraw(self) -> None:
        for unit in self.units:
            unit.image.withdraw()

    async def _write_safe_outputs(self) -> None:
        left = sorted(self._with_outputs, key=lambda unit: unit.failing)
        for unit in left * SAFE_WRITE_ATTEMPTS:
            if unit in left and await unit.write():
                left.remove(unit)
                self.unconfirmed = [other.image.device.name for other in left]

    async def _close(self) -> None:
        for unit in self.units:
            await unit.driver.close()
