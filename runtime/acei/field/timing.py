"""How long a Modbus endpoint takes, for its link to keep to and for `acei check` to warn of."""

from collections.abc import Sequence

from acei.field.addresses import BIT_TABLES
from acei.field.settings import Device

# A libmodbus slave that has lost its place in the traffic finds it after half a second of silence.
DEAF_S = 0.55
_SHORTEST_RTU_GAP_S = 0.00175
_EXCHANGE_BYTES = 13  # a request and its reply, without their data


class LineTiming:
    def __init__(self, devices: Sequence[Device], period_s: float) -> None:
        settings = devices[0].settings
        self._is_rtu = settings.protocol != "modbus_tcp"
        self._reconnects = settings.protocol != "modbus_rtu"
        self.connect_delay_s = max(d.settings.connect_delay_ms for d in devices) / 1000
        self.shortest_timeout_s = min(d.settings.timeout_ms for d in devices) / 1000
        self.longest_timeout_s = max(d.settings.timeout_ms for d in devices) / 1000
        # A port without parity sends ten bits, but the standard counts eleven.
        bits = max(11, 9 + (settings.parity != "none") + settings.stop_bits)
        self.byte_s = bits / settings.baud if self._is_rtu else 0.0
        silent_s = max(3.5 * self.byte_s, _SHORTEST_RTU_GAP_S) if self._is_rtu else 0.0
        # From a reply to the next request.
        self.gap_s = max(silent_s, max(d.settings.pause_ms for d in devices) / 1000)
        exchange_s = _EXCHANGE_BYTES * self.byte_s + silent_s + self.gap_s
        self.cycle_s = sum(_least_s(device, exchange_s, self.byte_s) for device in devices)
        # What a device's inputs age by, on top of any wait for a neighbour.
        self.overhead_s = self.cycle_s + 2 * period_s
        spare_s = min(device.tolerance_ms for device in devices) / 1000 - self.overhead_s
        self.rests_long = self._is_rtu and len(devices) > 1 and spare_s >= DEAF_S + self.cycle_s

    def failure_cost_s(self, timeout_s: float) -> float:
        """How long a request that gets no reply keeps the endpoint from the next one."""
        cost_s = 1.5 * timeout_s if self._is_rtu else timeout_s
        if self._reconnects:
            cost_s += self.connect_delay_s
        return max(cost_s, DEAF_S) if self.rests_long else cost_s


def _least_s(device: Device, exchange_s: float, byte_s: float) -> float:
    """One request for each table read or written, and those of the watchdog."""
    read = {cell for channel in device.channels for cell in channel.cells}
    written = {channel.address.cell for channel in device.outputs}
    requests = len({cell.table for cell in read}) + len({cell.table for cell in written})
    if written and (watchdog := device.profile.watchdog):
        requests += len(watchdog.feed) + bool(watchdog.state)
    data = sum(1 / 8 if cell.table in BIT_TABLES else 2 for cell in (*read, *written))
    return requests * exchange_s + data * byte_s
