"""Modbus requests that know exactly what their reply must look like. pymodbus does the coding."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu import bit_message as bits
from pymodbus.pdu import register_message as registers

from acei.field.addresses import BIT_TABLES, Address
from acei.field.status import DeviceError

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
NOT_REACHED = (10, 11)  # a gateway's own exceptions
EXCEPTION_FLAG = 0x80
MOST_WRITTEN_BITS, MOST_WRITTEN_REGISTERS = 1968, 123

_MEANINGS = {
    1: "function not supported",
    2: "no such address",
    3: "value not allowed",
    4: "device failure, or its watchdog has tripped",
    6: "busy, or another master owns the outputs",
    10: "the gateway has no path to the unit",
    11: "the unit does not answer the gateway",
}
_READS: dict[str, type[ModbusPDU]] = {
    "coil": bits.ReadCoilsRequest,
    "di": bits.ReadDiscreteInputsRequest,
    "hr": registers.ReadHoldingRegistersRequest,
    "ir": registers.ReadInputRegistersRequest,
}
_BIT_READS = tuple(_READS[table].function_code for table in BIT_TABLES)
_READ_FUNCTIONS = tuple(message.function_code for message in _READS.values())
_CODEC = DecodePDU(is_server=False)


class RefusedError(DeviceError):
    """The device answered with an exception, so the link itself is sound."""

    def __init__(self, request: "Request", code: int) -> None:
        super().__init__(f"{request.purpose}: exception {code} ({_MEANINGS.get(code, 'unknown')})")
        self.request, self.code = request, code


@dataclass(frozen=True, slots=True)
class Request:
    purpose: str
    pdu: bytes
    reply_start: bytes
    reply_length: int

    @property
    def writes(self) -> bool:
        return self.pdu[0] not in _READ_FUNCTIONS

    def refused_by(self, reply: bytes) -> bool:
        return len(reply) == 2 and reply[0] == self.pdu[0] | EXCEPTION_FLAG

    def answered_by(self, reply: bytes) -> bool:
        fits = len(reply) == self.reply_length and reply.startswith(self.reply_start)
        return fits or self.refused_by(reply)


def read(first: Address, count: int) -> Request:
    pdu = _encode(_READS[first.table](address=first.number, count=count))
    size = (count + 7) // 8 if first.table in BIT_TABLES else 2 * count
    return Request(f"reading {_span(first, count)}", pdu, bytes([pdu[0], size]), 2 + size)


def values(reply: bytes) -> Sequence[int]:
    """What a read returned. Bits are padded to whole bytes."""
    response = _CODEC.decode(reply)
    return response.bits or response.registers


def changes(reply: bytes, before: bytes | None, count: int) -> Iterable[tuple[int, int]]:
    """The position and value of each item in the bytes where a read differs from the one before."""
    if before is None:
        return enumerate(values(reply)[:count])
    differing = [n for n in range(len(reply) - 2) if reply[n + 2] != before[n + 2]]
    if reply[0] in _BIT_READS:
        positions = [p for n in differing for p in range(8 * n, min(8 * n + 8, count))]
        return [(p, reply[2 + p // 8] >> p % 8 & 1) for p in positions]
    words = values(reply)
    return [(n // 2, words[n // 2]) for n in differing]


def write(first: Address, data: Sequence[int], *, as_many: bool = False) -> Request:
    single = len(data) == 1 and not as_many
    if first.table == "coil":
        coils = bits.WriteSingleCoilRequest if single else bits.WriteMultipleCoilsRequest
        pdu = _encode(coils(address=first.number, bits=[bool(bit) for bit in data]))
    elif single:
        pdu = _encode(registers.WriteSingleRegisterRequest(address=first.number, registers=data))
    else:
        pdu = _encode(registers.WriteMultipleRegistersRequest(address=first.number, registers=data))
    return Request(f"writing {_span(first, len(data))}", pdu, pdu[:5], 5)


def write_bits(register: Address, mask: int, value: int) -> Request:
    """Change only the bits in `mask`."""
    message = registers.MaskWriteRegisterRequest(
        address=register.number, and_mask=~mask & 0xFFFF, or_mask=value
    )
    return Request(f"writing bits of {register}", _encode(message), _encode(message), 7)


def merge(groups: Iterable[Sequence[Address]], most: int, gap: int) -> list[list[Address]]:
    """Runs of one table's cells, each at most `most` long and bridging at most `gap`.

    A group, such as the two words of a number, is never split between runs.
    """
    runs: list[list[int]] = []
    table = ""
    for group in sorted(groups, key=tuple):
        table, first, last = group[0].table, group[0].number, group[-1].number
        if runs and first - runs[-1][1] - 1 <= gap and last - runs[-1][0] < most:
            runs[-1][1] = max(runs[-1][1], last)
        else:
            runs.append([first, last])
    return [[Address(table, number) for number in range(first, last + 1)] for first, last in runs]


def _encode(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + _CODEC.encode(message)


def _span(first: Address, count: int) -> str:
    return str(first) + (f"-{first.number + count - 1}" if count > 1 else "")
