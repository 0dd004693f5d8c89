"""What the poller asks of a protocol."""

import math
from collections.abc import Awaitable, Callable, Mapping
from typing import Protocol

from acei.field.addresses import Address
from acei.field.inputs import Cells

# Awaited before each request. It gives the seconds for which the request may hold the endpoint.
MakeRoom = Callable[[], Awaitable[float]]


async def unshared() -> float:
    return math.inf


class Driver(Protocol):
    """One device's protocol. Every call is bounded in time, and raises if it fails."""

    @property
    def bad_statuses(self) -> Mapping[Address, str]:
        """The device's own word for each cell that it called bad in the last read."""

    @property
    def failure_cost_s(self) -> float:
        """How long a request that gets no reply keeps the endpoint busy."""

    def share(self, make_room: MakeRoom) -> None:
        """Called if other devices are on the same endpoint."""

    async def connect(self) -> None:
        """Get ready to read, and write nothing."""

    async def prepare(self, suspect: bool) -> bool:
        """Connect and arm the watchdog where needed. Returns whether it was found tripped."""

    async def write(self, outputs: Mapping[str, bool], expires_s: float) -> None:
        """Send nothing after `expires_s`. Other values come as another mapping."""

    async def feed(self) -> None: ...

    async def read(self) -> Cells:
        """Poll every cell, and return at least those that changed since the last whole poll."""

    async def peek(self) -> Cells:
        """Read every cell, outputs' read-back included, without that counting as a poll."""

    async def close(self) -> None: ...
