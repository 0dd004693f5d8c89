"""Tells the user that a long proof is still going."""

import sys
import time

_EVERY_S = 5


class ProgressLines:
    """A line on standard error every few seconds, so a short run has none."""

    def __init__(self) -> None:
        self._started = self._told = time.monotonic()

    def __call__(self, what: str, done: int, total: int) -> None:
        now = time.monotonic()
        if now - self._told >= _EVERY_S:
            self._told = now
            print(f"{now - self._started:4.0f} s  {what}: {done} of {total}", file=sys.stderr)
