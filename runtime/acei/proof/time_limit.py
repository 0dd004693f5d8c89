"""Ends a run wherever it has got to, when its time is up."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_S = 100_000_000  # the system's timer takes no more


class OutOfTime(BaseException):
    """Like KeyboardInterrupt it can come anywhere, so `except Exception` must not catch it."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Raises OutOfTime once, in the main thread."""
    if seconds is None:
        yield
        return

    def expire(*_: object) -> None:
        raise OutOfTime

    handler = signal.signal(signal.SIGALRM, expire)
    earlier_s, _ = signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_S))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, earlier_s)
        signal.signal(signal.SIGALRM, handler)
