"""Answers one master's requests. pymodbus decodes and encodes them; the data is ours.

Its own datastore is not used: that lets masters write to coils marked read-only, and does not
say which master is writing.
"""

from collections.abc import Sequence
from typing import cast

from pymodbus.constants import ExcCodes
from pymodbus.datastore import ModbusServerContext
from pymodbus.exceptions import ModbusIOException
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from acei.gateways.modbus.image import Image
from acei.gateways.modbus.mailbox import ADDRESSES, Caller, Mailbox

READ_BITS = (1, 2)
READ_REGISTERS = (3, 4)
WRITE_REGISTERS = (6, 16)
_WRITE_ONE_REGISTER = 6


class Responder:
    """Coils mirror the discrete inputs, and holding registers the input registers."""

    def __init__(self, image: Image, mailbox: Mailbox | None, caller: Caller) -> None:
        self._image, self._mailbox, self._caller = image, mailbox, caller
        self._functions = READ_BITS + READ_REGISTERS + (WRITE_REGISTERS if mailbox else ())
        self._decoder = DecodePDU(is_server=True)

    async def respond(self, request: bytes) -> bytes:
        """Both are a function code and its data."""
        response = await self._response(request)
        return bytes([response.function_code]) + self._decoder.encode(response)

    async def _response(self, request: bytes) -> ModbusPDU:
        function = request[0]
        if function not in self._functions:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
        try:
            decoded = self._decoder.decode(request)
        except ModbusIOException:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
        response = await decoded.datastore_update(cast(ModbusServerContext, self), 0)
        if function == _WRITE_ONE_REGISTER and not response.isError():
            return decoded  # the protocol asks for an echo, where pymodbus reads back
        return response

    # The two calls that pymodbus makes on a datastore.

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int = 1
    ) -> list[int] | list[bool] | ExcCodes:
        values: list[int] | list[bool] | None
        if function in READ_BITS:
            values = self._image.bits(address, count)
        elif self._mailbox and address in ADDRESSES:
            values = self._mailbox.read(self._caller, address, count)
        else:
            values = self._image.registers(address, count)
        return values or ExcCodes.ILLEGAL_ADDRESS

    async def async_setValues(
        self, unit: int, function: int, address: int, values: Sequence[int]
    ) -> ExcCodes | None:
        if self._mailbox is None:
            return ExcCodes.ILLEGAL_FUNCTION
        return await self._mailbox.write(self._caller, address, values)
