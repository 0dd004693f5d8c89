"""A simulated Modbus device: request in, reply out, or whatever its fault makes of that."""

import asyncio
from collections.abc import Callable, Sequence
from typing import cast

from pymodbus import ModbusException
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.register_message import MaskWriteRegisterRequest
from pymodbus.pdu.utils import pack_bitstring

from acei.field.addresses import BIT_TABLES, LAST_INDEX, Address
from acei.field.modbus.requests import (
    EXCEPTION_FLAG,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
)
from acei.field.settings import Device
from acei.sim.devices.device import SimulatedDevice

DEVICE_FAILURE = 4
ECHO, MASK_WRITE = 8, 22
CODEC = DecodePDU(is_server=True)

_READ_TABLES = {1: "coil", 2: "di", 3: "hr", 4: "ir"}
_WRITE_TABLES = {5: "coil", 15: "coil", 6: "hr", 16: "hr", MASK_WRITE: "hr"}
_TIMEOUTS_LATE = 2.5
_MOST_LATE_REPLIES = 64

Send = Callable[[bytes], None]


class _RefusalError(Exception):
    """Carries the exception code to answer with."""


def refusal(request: bytes, code: int) -> bytes:
    return bytes([request[0] | EXCEPTION_FLAG, code])


class ModbusDevice(SimulatedDevice):
    def __init__(self, device: Device, drive: Callable[[str, bool], None]) -> None:
        super().__init__(device, drive)
        self.late_s = _TIMEOUTS_LATE * device.settings.timeout_ms / 1000
        self._held: tuple[bytes, Send] | None = None
        self._late_replies = 0
        self._busy_until_s = 0.0

    def set_fault(self, fault: str) -> None:
        super().set_fault(fault)
        held, self._held = self._held, None
        if held:  # a device that thaws carries on with the request that it had
            self.handle(*held)

    def handle(self, request: bytes, send: Send) -> None:
        if self.fault == "frozen":
            self._held = request, send
        if self.fault in ("dead", "cut", "frozen") or self._late_replies >= _MOST_LATE_REPLIES:
            return
        failed = self.fault == "exception"
        reply = refusal(request, DEVICE_FAILURE) if failed else self.answer(request)
        if self.fault == "short":
            reply = _shortened(reply)
        if self.fault == "late" or self._late_replies:
            self._send_late(reply, send)
        else:
            send(reply)

    def answer(self, request: bytes) -> bytes:
        function = request[0]
        if function == ECHO and request[1:3] == b"\0\0":
            return request
        if function not in _READ_TABLES and function not in _WRITE_TABLES:
            return refusal(request, ILLEGAL_FUNCTION)
        try:
            message = CODEC.decode(request)
            if function in _READ_TABLES:
                return bytes([function]) + self._read(function, message)
            self._write(function, message)
        except ModbusException:
            return refusal(request, ILLEGAL_VALUE)
        except _RefusalError as error:
            return refusal(request, error.args[0])
        return request if function == MASK_WRITE else request[:5]

    def _read(self, function: int, message: ModbusPDU) -> bytes:
        cells = self._cells(_READ_TABLES[function], message.address, message.count)
        watchdog, memory = self.watchdog, self.terminals.cells
        values = [watchdog.read(c) if c in watchdog.registers else memory.get(c, 0) for c in cells]
        watchdog.heard(function, cells[0] not in watchdog.registers)
        if cells[0].table in BIT_TABLES:
            data = pack_bitstring([bool(value) for value in values])
        else:
            data = b"".join(int(value).to_bytes(2, "big") for value in values)
        return bytes([len(data)]) + data

    def _write(self, function: int, message: ModbusPDU) -> None:
        table = _WRITE_TABLES[function]
        values: Sequence[int] = message.bits or message.registers
        if function == MASK_WRITE:
            masks = cast(MaskWriteRegisterRequest, message)
            present = self.terminals.written.get(Address(table, message.address), 0)
            values = [present & masks.and_mask | masks.or_mask & ~masks.and_mask]
        cells = self._cells(table, message.address, len(values))
        for cell, value in zip(cells, values, strict=True):
            if cell not in self.watchdog.registers:
                self.terminals.write(cell, int(value))
            elif not self.watchdog.write(cell, int(value)):
                raise _RefusalError(ILLEGAL_VALUE)
        self.watchdog.heard(function, cells[0] not in self.watchdog.registers)

    def _cells(self, table: str, first: int, count: int) -> list[Address]:
        settings = self.device.settings
        if not 1 <= count <= (settings.max_bits if table in BIT_TABLES else settings.max_registers):
            raise _RefusalError(ILLEGAL_VALUE)
        if first + count - 1 > LAST_INDEX:
            raise _RefusalError(ILLEGAL_ADDRESS)
        if self.watchdog.refusing and Address(table, first) not in self.watchdog.registers:
            raise _RefusalError(DEVICE_FAILURE)
        return [Address(table, number) for number in range(first, first + count)]

    def _send_late(self, reply: bytes, send: Send) -> None:
        """However late they are, replies keep their order, as a real device's do."""

        def deliver() -> None:
            self._late_replies -= 1
            send(reply)

        loop = asyncio.get_running_loop()
        due_s = loop.time() + (self.late_s if self.fault == "late" else 0)
        self._busy_until_s = max(due_s, self._busy_until_s + 0.001)
        self._late_replies += 1
        loop.call_at(self._busy_until_s, deliver)


def _shortened(reply: bytes) -> bytes:
    """A read's reply stays well formed, but has less in it than was asked for."""
    if reply[0] not in _READ_TABLES:
        return reply[:-1]
    data = reply[2:-2]
    return bytes([reply[0], len(data)]) + data
