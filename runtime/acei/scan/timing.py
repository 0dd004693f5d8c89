"""Keeps the scan's time: absolute deadlines, overruns, stalls and their statistics."""

import asyncio
import time
from bisect import bisect_left, insort
from collections import deque

RECENT_SCANS = 6000
# Losing this much time, at once or in overruns one after another, is a stall (FS-3).
STALL_MS = 500
RECOVERY_MS = 1000
# The event loop wakes a millisecond late. So it wakes early, and the rest is slept outright.
_EARLY_WAKE_S = 0.002


class Durations:
    """Percentiles of the recent values, and the largest ever."""

    def __init__(self) -> None:
        self.largest = 0.0
        self._recent: deque[float] = deque()
        self._sorted: list[float] = []

    def add(self, value: float) -> None:
        if len(self._recent) == RECENT_SCANS:
            del self._sorted[bisect_left(self._sorted, self._recent.popleft())]
        self._recent.append(value)
        insort(self._sorted, value)
        self.largest = max(self.largest, value)

    def summary(self) -> tuple[float, float, float]:
        """The median, the 99th percentile and the largest."""
        values = self._sorted or [0.0]
        return values[len(values) // 2], values[len(values) * 99 // 100], self.largest


class Schedule:
    """Deadlines lie a whole number of periods from the first, so lateness never adds up."""

    def __init__(self, period_ms: int) -> None:
        self.period_ms = period_ms
        self.overruns = 0  # deadlines that were skipped
        self.scan_ms = Durations()
        self.lateness_ms = Durations()
        self.deadline_ms = 0  # of the next scan, on the scan's clock
        self._lost_ms = 0
        self._stalled_until_ms = 0

    def pass_over(self, now_ms: float) -> None:
        """The first scan evaluates every relay, and the deadlines that it takes are no overrun."""
        self.deadline_ms = max(
            self.deadline_ms, (int(now_ms) // self.period_ms + 1) * self.period_ms
        )

    def begin(self, now_ms: float) -> bool:
        """Note that a scan begins, and say whether the cycle counts as stalled."""
        late_ms = max(0.0, now_ms - self.deadline_ms)
        skipped = int(late_ms // self.period_ms)
        self.lateness_ms.add(late_ms)
        self.overruns += skipped
        self.deadline_ms += (skipped + 1) * self.period_ms
        self._lost_ms = self._lost_ms + skipped * self.period_ms if skipped else 0
        if self._lost_ms >= STALL_MS:
            self._stalled_until_ms = self.deadline_ms + RECOVERY_MS
        return now_ms < self._stalled_until_ms


async def sleep_until(deadline_s: float) -> None:
    """Wake at that reading of the monotonic clock. The loop always gets a turn first."""
    await asyncio.sleep(max(0, deadline_s - _EARLY_WAKE_S - time.monotonic()))
    if (rest_s := deadline_s - time.monotonic()) > 0:
        time.sleep(rest_s)  # noqa: ASYNC251
