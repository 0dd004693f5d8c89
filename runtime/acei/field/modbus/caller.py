"""Asks one Modbus unit, and finds another way where the unit refuses or ignores the usual one."""

import math
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from acei.field.addresses import Address
from acei.field.driver import MakeRoom, unshared
from acei.field.fence import FencedError
from acei.field.modbus import requests
from acei.field.modbus.link import Link
from acei.field.modbus.markers import Markers
from acei.field.modbus.requests import ILLEGAL_FUNCTION, NOT_REACHED, RefusedError, Request
from acei.field.settings import Device
from acei.field.status import ConnectError, DeviceError, GarbledError

# Once could be a lost packet.
IGNORED_TO_FALL_BACK = 2
# Writing a longer run one by one would take longer than the outputs stay fresh.
MOST_SINGLE_WRITES = 64

Result = TypeVar("Result")


@dataclass(slots=True)
class _Habit:
    """Which of two ways the unit takes a kind of request in."""

    fallen_back: bool = False
    has_worked: bool = False
    ignored: int = 0

    def switch(self) -> None:
        self.fallen_back, self.has_worked, self.ignored = not self.fallen_back, False, 0


class Caller:
    def __init__(self, device: Device, link: Link, markers: Markers) -> None:
        self.make_room: MakeRoom = unshared
        self.expires_s = math.inf  # of the outputs that are being written
        self._link = link
        self._markers = markers
        self._unit = device.settings.unit
        self._timeout_s = device.settings.timeout_ms / 1000
        self.slowest_s: float | None = None  # of its replies
        self._habits: dict[str, _Habit] = defaultdict(_Habit)
        self._unanswered: _Habit | None = None

    @property
    def failure_cost_s(self) -> float:
        return self._link.timing.failure_cost_s(self._timeout_s)

    async def open(self) -> None:
        await self._link.open(self._unit, self._markers, await self._patience_s())
        if habit := self._unanswered:
            # Only a unit that answers something else can be said to have ignored a request.
            self._unanswered = None
            await self.ping()
            habit.ignored += 1
            if habit.ignored == IGNORED_TO_FALL_BACK:
                habit.switch()

    async def ping(self) -> None:
        """Any answer from the unit itself will do."""
        try:
            await self.ask(self._markers.mapped[0])
        except RefusedError as error:
            if error.code in NOT_REACHED:
                raise

    async def ask(self, request: Request) -> bytes:
        timeout_s = await self._patience_s()
        reply = await self._link.exchange(self._unit, request, timeout_s, self.expires_s)
        if request.refused_by(reply):
            raise RefusedError(request, reply[1])
        self.slowest_s = max(self.slowest_s or 0, self._link.reply_s)
        return reply

    async def read(self, cell: Address) -> int:
        return int(requests.values(await self.ask(requests.read(cell, 1)))[0])

    async def write(
        self, first: Address, data: Sequence[int], request: Request | None = None
    ) -> None:
        """Function 5 or 6 and function 15 or 16 stand in for each other. `request` saves coding."""
        usual = request or requests.write(first, data)

        async def otherwise() -> bytes:
            if len(data) == 1:
                return await self.ask(requests.write(first, data, as_many=True))
            for offset, value in enumerate(data):
                await self.ask(requests.write(first.shifted(offset), [value]))
            return b""

        if len(data) > MOST_SINGLE_WRITES:
            await self.ask(usual)
        else:
            await self.either(f"function {usual.pdu[0]}", lambda: self.ask(usual), otherwise)

    async def either(
        self,
        kind: str,
        usual: Callable[[], Awaitable[Result]],
        otherwise: Callable[[], Awaitable[Result]],
        refusal: int = ILLEGAL_FUNCTION,
    ) -> Result:
        """Do it the usual way, unless the unit has refused that, or ignored it from the start."""
        habit = self._habits[kind]
        try:
            result = await (otherwise if habit.fallen_back else usual)()
        except (ConnectError, FencedError, GarbledError):
            raise
        except DeviceError as error:
            code = error.code if isinstance(error, RefusedError) else None
            if code == refusal and not habit.fallen_back:
                habit.switch()
                return await self.either(kind, usual, otherwise, refusal)
            if code == refusal and not habit.has_worked:
                habit.switch()  # it is no better, so the usual way gets the next try
            elif code in (None, *NOT_REACHED) and not habit.has_worked:
                self._unanswered = self._unanswered or habit
            raise
        habit.has_worked = True
        return result

    async def _patience_s(self) -> float:
        """The timeout, cut to what the neighbours can spare, but not below what the unit needs."""
        excess_s = self.failure_cost_s - await self.make_room()
        if excess_s <= 0:
            return self._timeout_s
        shortest_s = self._link.timing.shortest_timeout_s
        least_s = shortest_s if self.slowest_s is None else max(2 * self.slowest_s, shortest_s / 4)
        return min(self._timeout_s, max(self._timeout_s - excess_s, least_s))
