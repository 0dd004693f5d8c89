"""The last check before a write leaves this process, on every protocol."""

import math
from time import monotonic

from acei.field.status import DeviceError


class FencedError(DeviceError):
    """A write was not sent."""


class FenceClosedError(FencedError):
    """This process may not write at all, which is no fault of the device's."""


class WriteFence:
    """Nothing is awaited between `check` and handing the request to the kernel."""

    shared = False  # whether another process may have left outputs on

    def __init__(self, closes_s: float = math.inf) -> None:
        self.closes_s = closes_s  # on the monotonic clock; not even "false" is written after it

    @property
    def is_open(self) -> bool:
        return monotonic() < self.closes_s

    def check(self, expires_s: float) -> None:
        """`expires_s` is when the scan behind the values becomes too old."""
        if monotonic() > expires_s:
            raise FencedError("the outputs were older than stale_ms before they could be sent")
        self.check_open()

    def check_open(self) -> None:
        if not self.is_open:
            raise FenceClosedError("writing is forbidden")
