"""Modbus TCP. The connection is reset after any doubt, which ends both request and reply."""

import asyncio
import math
import struct
from time import monotonic

from acei.field.modbus.link import Link, silence
from acei.field.modbus.requests import Request
from acei.field.status import GarbledError

HEADER = struct.Struct(">HHHB")  # transaction, protocol, length from the unit on, unit


def frame(transaction: int, unit: int, pdu: bytes) -> bytes:
    return HEADER.pack(transaction, 0, len(pdu) + 1, unit) + pdu


class TcpLink(Link):
    _transaction = 0

    async def exchange(
        self, unit: int, request: Request, timeout_s: float, expires_s: float = math.inf
    ) -> bytes:
        await self._take_turn(request, timeout_s, expires_s)
        try:
            async with asyncio.timeout(timeout_s):
                return await self._exchange(unit, request)
        except BaseException as error:
            self._stream.abandon()
            if isinstance(error, TimeoutError):
                raise silence(request, timeout_s) from None
            raise

    async def _exchange(self, unit: int, request: Request) -> bytes:
        stream, sent_s = self._stream, monotonic()
        if stream.received:
            raise GarbledError("the device sent a reply that was not asked for")
        self._transaction = self._transaction % 0xFFFF + 1
        self._send(request, frame(self._transaction, unit, request.pdu))
        transaction, protocol, length, sender = HEADER.unpack(await stream.take(HEADER.size))
        if protocol != 0 or not 2 <= length <= 254:
            raise GarbledError("the reply is not Modbus TCP")
        reply = await stream.take(length - 1)
        # Some devices always answer with transaction 0.
        ours = transaction in (self._transaction, 0) and sender == unit
        if not (ours and request.answered_by(reply)):
            raise GarbledError(f"{request.purpose}: the reply does not match the request")
        self.reply_s = monotonic() - sent_s
        return reply
