"""A page fetches a stamp just before it acts. So an action's age is known on our clock alone."""

import secrets
import time

from acei.gateways.hub import EXPIRED

STAMP_LIFE_S = 5


class Stamps:
    """A stamp is no secret: it guards against delay, and the login against strangers."""

    def __init__(self) -> None:
        self._run = secrets.token_hex(4)  # the clock means nothing to a stamp of another run
        self._origin_s = time.monotonic()

    def issue(self) -> str:
        return f"{self._run}-{int((time.monotonic() - self._origin_s) * 1000)}"

    def expiry_s(self, stamp: str) -> float:
        run, _, issued_ms = stamp.partition("-")
        if run != self._run or not issued_ms.isdecimal() or len(issued_ms) > 15:
            return EXPIRED
        return self._origin_s + int(issued_ms) / 1000 + STAMP_LIFE_S
