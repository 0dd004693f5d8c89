"""When a request was sent, on our own clock, however wrong the client's clock is.

Every request carries the client's time. The difference between that and our time is least for
the request that came quickest, and whatever another request adds to it is delay.
"""

import math
import time
from collections.abc import Callable
from datetime import UTC, datetime

from asyncua import ua

DEFAULT_LIMIT_S = 10  # for a request that names no time limit
_CLOCK_DRIFT = 0.01  # far more than any two clocks differ by
_DISORDER_S = 1  # a client's threads may send in another order than they stamp
_LONGEST_RESEND_S = 300  # a call that is stamped further back than this shows a clock step
_NO_TIME = datetime(1601, 1, 2, tzinfo=UTC)


class RequestAge:
    """One for each connection. Its first requests open the session, so they cannot be old."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._offset_s = math.inf  # our clock less the client's
        self._last_stamp_s = -math.inf
        self._last_sent_s = self._last_seen_s = clock()

    def expiry_s(self, header: ua.RequestHeader, *, is_call: bool = False) -> float:
        """When the client gives up on this request. Every request must pass through here."""
        limit_s = header.TimeoutHint / 1000 or DEFAULT_LIMIT_S
        return self._sent_s(header.Timestamp, is_call) + limit_s

    def _sent_s(self, stamp: datetime, is_call: bool) -> float:
        now_s = self._clock()
        if stamp < _NO_TIME:
            return now_s
        stamp_s = stamp.timestamp()
        back_s = self._last_stamp_s - stamp_s
        if is_call and _DISORDER_S < back_s < _LONGEST_RESEND_S:
            return stamp_s + self._offset_s  # it may be an old call that is sent again
        if back_s > _DISORDER_S:
            # The clock was put back. This request is only known to have followed the last.
            self._offset_s = now_s - stamp_s
        else:
            drift_s = _CLOCK_DRIFT * (now_s - self._last_seen_s)
            self._offset_s = min(self._offset_s + drift_s, now_s - stamp_s)
            self._last_sent_s = stamp_s + self._offset_s
        self._last_stamp_s, self._last_seen_s = stamp_s, now_s
        return self._last_sent_s
