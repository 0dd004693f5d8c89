"""One OPC UA device. The library runs in a thread of its own, since it is slow.

Coding a request, reading a key or shaking hands would each hold up the scan, and with it every
other device.
"""

import asyncio
import logging
import math
import threading
from collections.abc import Coroutine, Mapping
from functools import cache
from typing import Any, TypeVar

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from acei.field.addresses import Address
from acei.field.driver import MakeRoom
from acei.field.fence import WriteFence
from acei.field.inputs import Cells
from acei.field.opcua.session import Session
from acei.field.settings import Device
from acei.field.status import DeviceError

STATE_NODE, SERVICE_LEVEL_NODE = "ns=0;i=2259", "ns=0;i=2267"
_LEVEL_MEANINGS = {0: "is under maintenance", 1: "has no data"}
# A small server may not have the nodes that tell its health, or not show them to this user.
_NOT_TOLD = (
    StatusCodes.BadNodeIdUnknown,
    StatusCodes.BadNotReadable,
    StatusCodes.BadUserAccessDenied,
)

Result = TypeVar("Result")


class ServerUnfitError(DeviceError):
    """The server answers, but says that it is not to be relied on."""


@cache
def worker_loop() -> asyncio.AbstractEventLoop:
    """The loop on which all the OPC UA devices are served."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="field-opcua", daemon=True).start()
    return loop


async def _in_worker(work: Coroutine[Any, Any, Result]) -> Result:
    return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, worker_loop()))


class OpcuaDriver:
    def __init__(self, device: Device, fence: WriteFence) -> None:
        # It logs a traceback for each lost connection; the device's status has the cause.
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self.failure_cost_s = device.settings.timeout_ms / 1000
        self.bad_statuses: dict[Address, str] = {}  # in the last read
        self._session = Session(device.settings, fence)
        self._cells = list(dict.fromkeys(c for channel in device.channels for c in channel.cells))
        self._outputs = device.outputs
        self._heartbeat_node = device.settings.heartbeat
        self._heartbeat = False
        self._least_level = device.settings.min_service_level

    def share(self, make_room: MakeRoom) -> None:
        """A server is one device, so it has no neighbours."""

    async def connect(self) -> None:
        if not self._session.is_open:
            await _in_worker(self._session.open())

    async def prepare(self, suspect: bool) -> bool:
        await self.connect()
        return False

    async def write(self, outputs: Mapping[str, bool], expires_s: float) -> None:
        if values := [(c.address.node, outputs[c.tag]) for c in self._outputs]:
            await _in_worker(self._session.write(values, expires_s))

    async def feed(self) -> None:
        if self._heartbeat_node:
            self._heartbeat = not self._heartbeat
            beat = [(self._heartbeat_node, self._heartbeat)]
            await _in_worker(self._session.write(beat, math.inf))

    async def read(self) -> Cells:
        return await _in_worker(self._read())

    async def peek(self) -> Cells:
        return await self.read()

    async def close(self) -> None:
        await _in_worker(self._session.close())

    async def _read(self) -> Cells:
        # Its health comes last, so that it vouches for every value before it.
        nodes = [*(cell.node for cell in self._cells), STATE_NODE, SERVICE_LEVEL_NODE]
        *values, state, level = await self._session.read(nodes)
        _check_health(state, level, self._least_level)
        results = dict(zip(self._cells, values, strict=True))
        self.bad_statuses = {
            cell: result.StatusCode.name
            for cell, result in results.items()
            if result.StatusCode and not result.StatusCode.is_good()
        }
        return {cell: _number(result) for cell, result in results.items()}


def _check_health(state: ua.DataValue, level: ua.DataValue, least_level: int) -> None:
    status = state.StatusCode
    if status and not status.is_good() and status.value not in _NOT_TOLD:
        raise ServerUnfitError(f"the server's state is {status.name}")
    if number := _number(state):
        name = {known.value: known.name for known in ua.ServerState}.get(int(number), number)
        raise ServerUnfitError(f"the server's state is {name}, not Running")
    if (number := _number(level)) is not None and number < least_level:
        meaning = _LEVEL_MEANINGS.get(int(number), "is degraded")
        raise ServerUnfitError(f"the server {meaning}: its ServiceLevel is {number}")


def _number(result: ua.DataValue) -> float | None:
    """A Boolean or a number with a good status. Uncertain is not good enough."""
    value = result.Value.Value if result.Value else None
    good = result.StatusCode is None or result.StatusCode.is_good()
    return value if good and isinstance(value, int | float) and math.isfinite(value) else None
