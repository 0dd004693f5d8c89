"""Modbus RTU, on a serial port or through a serial device server.

After any failure the line is kept quiet, and the unit is not believed until it is back in step.
"""

import asyncio
import math
from time import monotonic

from pymodbus.framer import FramerRTU

from acei.field.addresses import Address
from acei.field.fence import WriteFence
from acei.field.modbus import requests
from acei.field.modbus.link import Link, silence
from acei.field.modbus.markers import Markers, Owed
from acei.field.modbus.requests import EXCEPTION_FLAG, Request
from acei.field.modbus.streams import Stream
from acei.field.status import DeviceError, GarbledError, SilenceError
from acei.field.timing import DEAF_S, LineTiming

_FRAMING_BYTES = 3
_MOST_MARKERS = 6


def frame(unit: int, pdu: bytes) -> bytes:
    body = bytes([unit]) + pdu
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


# A libmodbus slave takes the frame after an unanswered request for its reply. This one is for it
# to swallow: a read from a reserved unit, whose address makes it a well-formed reply as well.
_FILLER = frame(249, requests.read(Address("hr", 0x300), 1).pdu)
_FILLER_WANTED_S = DEAF_S - 0.1


class RtuLink(Link):
    def __init__(self, stream: Stream, timing: LineTiming, fence: WriteFence) -> None:
        super().__init__(stream, timing, fence)
        self._owed: dict[int, Owed] = {}
        self._silences_in_a_row = 0
        self._unanswered_s = -math.inf  # when the last request was sent, if nothing came back
        self._rest_s = 0.0

    async def open(self, unit: int, markers: Markers, timeout_s: float) -> None:
        await self._stream.open(timeout_s)
        if unit not in self._owed:
            self._owed[unit] = Owed(markers)
        owed = self._owed[unit]
        for _ in range(_MOST_MARKERS):
            if not owed.requests:
                return
            marker = owed.marker
            try:
                await self._exchange(unit, marker, timeout_s, math.inf)
            except SilenceError:
                if not owed.ignores(marker):
                    raise
                # It has just answered, and then had a whole timeout for any reply that was left.
                owed.requests.clear()
        if owed.requests:
            raise GarbledError("its replies cannot be matched to the requests")

    async def exchange(
        self, unit: int, request: Request, timeout_s: float, expires_s: float = math.inf
    ) -> bytes:
        if self._owed[unit].requests:
            raise DeviceError(f"{request.purpose}: an earlier request is still unanswered")
        return await self._exchange(unit, request, timeout_s, expires_s)

    async def _exchange(
        self, unit: int, request: Request, timeout_s: float, expires_s: float
    ) -> bytes:
        await self._fill_silence(timeout_s)
        await self._take_turn(request, timeout_s, expires_s)
        stream, sent_s, byte_s = self._stream, monotonic(), self.timing.byte_s
        on_wire_s = (len(request.pdu) + request.reply_length + 2 * _FRAMING_BYTES) * byte_s
        stream.received.clear()
        self._owed[unit].sent(request)
        try:
            async with asyncio.timeout(timeout_s + on_wire_s):
                self._send(request, frame(unit, request.pdu))
                sender, reply = await self._reply(request)
                while sender != unit or not request.answered_by(reply):  # it was a late one
                    sender, reply = await self._reply(request)
        except BaseException as error:
            cut_short = bool(stream.received)
            silent = isinstance(error, TimeoutError) and not cut_short
            self._silences_in_a_row = self._silences_in_a_row + 1 if silent else 0
            self._unanswered_s = sent_s if silent else -math.inf
            stream.abandon()
            self._rest(sent_s + on_wire_s, timeout_s)
            if not isinstance(error, TimeoutError):
                raise
            if cut_short:
                raise GarbledError(f"{request.purpose}: the reply is cut short") from None
            raise silence(request, timeout_s) from None
        self._silences_in_a_row = 0
        self.reply_s = monotonic() - sent_s
        return reply

    async def _reply(self, request: Request) -> tuple[int, bytes]:
        """The next frame's unit and reply. It must answer something that its unit owes."""
        stream = self._stream
        await stream.wait_for(3)
        unit, start = stream.received[0], bytes(stream.received[1:3])
        owed = self._owed[unit].requests if unit in self._owed else []
        lengths = [r.reply_length for r in owed if r.reply_start.startswith(start)]
        length = 2 if start[0] & EXCEPTION_FLAG else next(iter(lengths), 0)
        if length:
            data = await stream.take(length + _FRAMING_BYTES)
            reply = data[1 : 1 + length]
            if data == frame(unit, reply) and any(r.answered_by(reply) for r in owed):
                self._owed[unit].settle(reply)
                return unit, reply
        raise GarbledError(f"{request.purpose}: the reply is damaged, or is for another request")

    async def _fill_silence(self, timeout_s: float) -> None:
        """Keep an unanswered request from costing the other units theirs."""
        unanswered_s, self._unanswered_s = self._unanswered_s, -math.inf
        wanted_until_s = unanswered_s + _FILLER_WANTED_S
        if len(self._owed) == 1 or max(monotonic(), self._quiet_until_s) > wanted_until_s:
            return
        stream, timing = self._stream, self.timing
        pause_s = len(_FILLER) * timing.byte_s + max(timing.gap_s, self._rest_s / 2)
        await stream.open(timeout_s)
        await asyncio.sleep(self._quiet_until_s - pause_s - monotonic())
        if not stream.received and monotonic() < wanted_until_s:
            stream.send(_FILLER)
            self._quiet_until_s = monotonic() + pause_s

    def _rest(self, sent_s: float, timeout_s: float) -> None:
        """Leave time for a late reply and, where it harms nobody, for deaf slaves to recover."""
        self._rest_s = timeout_s / 2
        self._quiet_until_s = monotonic() + self._rest_s
        all_failed = all(owed.requests for owed in self._owed.values())
        if self.timing.rests_long or (all_failed and self._silences_in_a_row > 1):
            self._quiet_until_s = max(self._quiet_until_s, sent_s + DEAF_S)
