"""The endpoints of simulated Modbus devices: a TCP port, or a pseudo-terminal for RTU."""

import asyncio
import contextlib
import os
import tty
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from pymodbus.framer import FramerRTU

from acei.field.modbus import rtu, tcp
from acei.sim.devices.modbus_device import CODEC, ModbusDevice, refusal

MOST_CONNECTIONS = 16
_NO_SUCH_UNIT = 11
_LONGEST_FRAME = 260
_MOST_UNSENT_BYTES = 65_536
# After this long a part of a frame is noise, and no longer waits for its end.
_FRAME_GAP_S = 0.05


class _Endpoint:
    def __init__(self, devices: Sequence[ModbusDevice], catch_up: Callable[[], None]) -> None:
        self._units = {device.device.settings.unit: device for device in devices}
        self._catch_up = catch_up

    def _handle(self, unit: int, request: bytes, send: Callable[[bytes], None]) -> None:
        self._catch_up()
        self._units[unit].handle(request, send)


class TcpEndpoint(_Endpoint):
    def __init__(self, devices: Sequence[ModbusDevice], catch_up: Callable[[], None]) -> None:
        super().__init__(devices, catch_up)
        self.connections: set[asyncio.StreamWriter] = set()
        self.accepted = 0
        self._server: asyncio.Server | None = None

    async def listen(self, host: str, port: int) -> int:
        self._server = await asyncio.start_server(self._serve, host, port)
        return int(self._server.sockets[0].getsockname()[1])

    async def close(self) -> None:
        if self._server:
            self._server.close()
        self._hang_up()
        await asyncio.sleep(0)

    def faults_changed(self) -> None:
        if self._dead:
            self._hang_up()

    @property
    def _dead(self) -> bool:
        return all(device.fault == "dead" for device in self._units.values())

    def _hang_up(self) -> None:
        for writer in self.connections:
            writer.transport.abort()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.accepted += 1
        self.connections.add(writer)
        # The port stays bound while the device is dead, so that no other program takes it.
        with contextlib.suppress(OSError, EOFError, asyncio.CancelledError):
            while not self._dead and len(self.connections) <= MOST_CONNECTIONS:
                if not await self._take_request(reader, writer):
                    break
        self.connections.discard(writer)
        writer.transport.abort()

    async def _take_request(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> bool:
        """Returns whether the connection may go on."""
        header = await reader.readexactly(tcp.HEADER.size)
        transaction, protocol, length, unit = tcp.HEADER.unpack(header)
        if protocol != 0 or not 2 <= length <= 254:
            return False
        pdu = await reader.readexactly(length - 1)

        def send(reply: bytes) -> None:
            _send(writer, tcp.frame(transaction, unit, reply))

        if unit in self._units:
            self._handle(unit, pdu, send)
        else:
            send(refusal(pdu, _NO_SUCH_UNIT))
        return True


class RtuOverTcpEndpoint(TcpEndpoint):
    """A serial device server, which passes RTU frames on as they are."""

    async def _take_request(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> bool:
        frames = _RtuFrames()
        while not self._dead and (data := await reader.read(4096)):
            for unit, request in frames.split(data):
                if unit in self._units:
                    self._handle(unit, request, partial(self._reply, writer, unit))
        return False

    def _reply(self, writer: asyncio.StreamWriter, unit: int, reply: bytes) -> None:
        # The line does not know of connections, so a late reply goes to whoever is there now.
        for connection in [writer] if writer in self.connections else self.connections:
            _send(connection, rtu.frame(unit, reply))


class SerialEndpoint(_Endpoint):
    def __init__(self, devices: Sequence[ModbusDevice], catch_up: Callable[[], None]) -> None:
        super().__init__(devices, catch_up)
        # The far end is kept open too, or the near one would fail whenever no master is there.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)
        self._frames = _RtuFrames()
        self._closed = False
        asyncio.get_running_loop().add_reader(self._near, self._read)

    async def close(self) -> None:
        self._closed = True
        asyncio.get_running_loop().remove_reader(self._near)
        os.close(self._near)
        os.close(self._far)

    def _read(self) -> None:
        with contextlib.suppress(BlockingIOError):
            for unit, request in self._frames.split(os.read(self._near, 4096)):
                if unit in self._units:
                    self._handle(unit, request, partial(self._reply, unit))

    def _reply(self, unit: int, reply: bytes) -> None:
        if not self._closed:
            with contextlib.suppress(BlockingIOError):  # nobody is reading the line
                os.write(self._near, rtu.frame(unit, reply))


class _RtuFrames:
    def __init__(self) -> None:
        self._framer = FramerRTU(CODEC)
        self._received = b""
        self._heard_s = 0.0

    def split(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """The unit and the request of each frame that these bytes complete."""
        now_s = asyncio.get_running_loop().time()
        earlier = self._received if now_s - self._heard_s < _FRAME_GAP_S else b""
        self._heard_s, self._received = now_s, (earlier + data)[-2 * _LONGEST_FRAME :]
        while self._received:
            used, unit, _, request = self._framer.decode(self._received)
            if not used:
                return
            self._received = self._received[used:]
            if request:
                yield unit, request


def _send(writer: asyncio.StreamWriter, data: bytes) -> None:
    if writer.transport.get_write_buffer_size() > _MOST_UNSENT_BYTES:
        writer.transport.abort()
    if not writer.is_closing():
        writer.write(data)
