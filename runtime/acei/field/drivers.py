"""The drivers for the devices of one endpoint."""

from collections.abc import Sequence

from acei.field.driver import Driver
from acei.field.fence import WriteFence
from acei.field.modbus.driver import ModbusDriver, open_link
from acei.field.settings import Device


def make_drivers(devices: Sequence[Device], period_s: float, fence: WriteFence) -> Sequence[Driver]:
    if devices[0].settings.protocol == "opcua":
        from acei.field.opcua.driver import OpcuaDriver  # asyncua doubles the process's memory

        return [OpcuaDriver(device, fence) for device in devices]
    link = open_link(devices, period_s, fence)
    return [ModbusDriver(device, link) for device in devices]
