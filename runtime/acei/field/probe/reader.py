"""Reads one device as the runtime would, behind a fence that lets no write through."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import NamedTuple

from acei.field.addresses import Address
from acei.field.channels import Channel
from acei.field.driver import Driver
from acei.field.drivers import make_drivers
from acei.field.fence import WriteFence
from acei.field.inputs import Cells, Input, contact
from acei.field.modbus.caller import IGNORED_TO_FALL_BACK
from acei.field.modbus.driver import ModbusDriver, open_link
from acei.field.settings import Device
from acei.field.status import ConnectError, DeviceError

_PATIENT_MS = 60_000


class Value(NamedTuple):
    state: str  # true, false or bad
    note: str = ""


@dataclass
class Reading:
    device: Device
    error: DeviceError | None = None
    poll_s: float = 0
    slowest_reply_s: float | None = None
    watchdog: str = ""
    values: dict[str, Value] = field(default_factory=dict)  # by tag, inputs first

    @property
    def sound(self) -> bool:
        return not self.error and all(value.state != "bad" for value in self.values.values())


def readers(devices: Sequence[Device]) -> list["Reader"]:
    """For the devices of one endpoint."""
    fence = WriteFence(closes_s=-math.inf)
    if devices[0].settings.protocol == "opcua":
        return list(map(Reader, devices, make_drivers(devices, 0, fence)))
    # No input can go stale here, so the line always gets its long rest after a silence.
    patient = [replace(d, stale_ms=_PATIENT_MS, watchdog_ms=_PATIENT_MS) for d in devices]
    link = open_link(patient, 0, fence)
    return [Reader(device, ModbusDriver(device, link)) for device in devices]


class Reader:
    def __init__(self, device: Device, driver: Driver) -> None:
        self.device = device
        self.driver = driver
        self._inputs = [Input(replace(c, debounce_ms=0, discrepancy_ms=0)) for c in device.inputs]

    async def read(self, attempts: int = IGNORED_TO_FALL_BACK + 1) -> Reading:
        """By default it tries often enough to find any fallback that the runtime would."""
        for _ in range(attempts):
            reading = Reading(self.device)
            try:
                await self._read(reading)
            except DeviceError as error:
                reading.error = error
            if reading.error is None or isinstance(reading.error, ConnectError):
                break
        return reading

    async def _read(self, reading: Reading) -> None:
        driver = self.driver
        await driver.connect()
        reading.watchdog = await self._watchdog()
        began_s = monotonic()
        cells = await driver.peek()
        reading.poll_s = monotonic() - began_s
        if isinstance(driver, ModbusDriver):
            reading.slowest_reply_s = driver.caller.slowest_s
        for reader in self._inputs:
            reader.update(cells, began_s)
            channel = reader.channel
            level = f"level {reader.level:g}" if channel.analogue else ""
            reading.values[channel.tag] = (
                self._bad(channel.address, f"it {reader.fault}")
                if reader.fault
                else Value(str(reader.value).lower(), level)
            )
        for channel in self.device.outputs:
            if channel.read_back:
                reading.values[channel.tag] = self._output(channel, cells)

    def _output(self, channel: Channel, cells: Cells) -> Value:
        assert channel.read_back
        state = contact(cells, channel.read_back)
        if state is None:
            return self._bad(channel.read_back, "it has no valid value")
        return Value(str(state).lower())

    def _bad(self, address: Address, otherwise: str) -> Value:
        status = self.driver.bad_statuses.get(address)
        if status == "BadNodeIdUnknown":
            return Value("bad", "the server has no such node; check its namespace and spelling")
        return Value("bad", f"its status is {status}" if status else otherwise)

    async def _watchdog(self) -> str:
        device, driver = self.device, self.driver
        if not device.outputs:
            return ""
        if isinstance(driver, ModbusDriver) and driver.watchdog:
            return f"the watchdog {await driver.watchdog.describe()}"
        if device.settings.heartbeat:
            return f"the watchdog is the server's own, on {device.settings.heartbeat}"
        return "it has no watchdog"
