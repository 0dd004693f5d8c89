"""What carries a Modbus link's bytes: a TCP connection or a serial port."""

import asyncio
import contextlib
import math
import os
import socket
import termios
from abc import ABC, abstractmethod
from functools import partial
from time import monotonic

import serial

from acei.field.settings import DeviceSettings
from acei.field.sockets import HostName, Tether
from acei.field.status import ConnectError, DeviceError

_MOST_UNREAD_BYTES = 4096


class Stream(ABC):
    def __init__(self, connect_delay_s: float) -> None:
        self.received = bytearray()
        self.heard_s = -math.inf  # when the last byte came, or the stream was opened
        self.connect_delay_s = connect_delay_s
        self._stirred = asyncio.Event()
        self._usable_s = -math.inf

    @property
    @abstractmethod
    def is_open(self) -> bool: ...

    @property
    def _is_held(self) -> bool:
        """Whether `open` leaves it as it is."""
        return self.is_open

    def check(self) -> None:  # noqa: B027
        """Raise if what is sent now could be held up in this machine, out of our reach."""

    @abstractmethod
    def send(self, data: bytes) -> None:
        """If this fails, so does the wait for the reply."""

    @abstractmethod
    def abandon(self) -> None:
        """Make sure that nothing which was sent leaves this machine from now on."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    async def _connect(self, timeout_s: float) -> None: ...

    async def open(self, timeout_s: float) -> None:
        if not self._is_held:
            await self._connect(timeout_s)
            self.heard_s = monotonic()
            self._usable_s = self.heard_s + self.connect_delay_s
        if (wait_s := self._usable_s - monotonic()) > 0:
            await asyncio.sleep(wait_s)
            self.received.clear()  # some device servers greet whoever connects

    async def wait_for(self, size: int) -> None:
        while len(self.received) < size:
            if not self.is_open:
                raise DeviceError(self._loss)
            self._stirred.clear()
            await self._stirred.wait()

    async def take(self, size: int) -> bytes:
        await self.wait_for(size)
        data = bytes(self.received[:size])
        del self.received[:size]
        return data

    @property
    @abstractmethod
    def _loss(self) -> str: ...

    def hear(self, data: bytes) -> None:
        """No data means that the stream has ended."""
        self.received += data[: _MOST_UNREAD_BYTES - len(self.received)]
        self.heard_s = monotonic()
        self._stirred.set()


class _Receiver(asyncio.Protocol):
    """One for each connection, so that an old one's last events do not reach the new one."""

    def __init__(self, stream: Stream) -> None:
        self.stream: Stream | None = stream

    def data_received(self, data: bytes) -> None:
        if self.stream:
            self.stream.hear(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.data_received(b"")


class TcpStream(Stream):
    _loss = "the device closed the connection"

    def __init__(self, host: str, port: int, connect_delay_s: float, longest_s: float) -> None:
        """`longest_s` is the longest timeout of any request."""
        super().__init__(connect_delay_s)
        self._host, self._port, self._longest_s = HostName(host), port, longest_s
        self._connection: tuple[asyncio.Transport, _Receiver] | None = None
        self._tether: Tether | None = None

    @property
    def is_open(self) -> bool:
        return self._connection is not None and not self._connection[0].is_closing()

    @property
    def _is_held(self) -> bool:
        """A connection that the device ended must fail a request: it may have lost power."""
        return self._connection is not None

    def check(self) -> None:
        try:
            if self._tether:
                self._tether.check()
        except DeviceError:
            self.close()
            raise

    def send(self, data: bytes) -> None:
        if self._connection and self.is_open:
            self._connection[0].write(data)

    def abandon(self) -> None:
        self.close()

    def close(self) -> None:
        if self._connection:
            (transport, receiver), self._connection = self._connection, None
            receiver.stream = None
            transport.abort()
        self.received.clear()

    async def _connect(self, timeout_s: float) -> None:
        try:
            async with asyncio.timeout(2 * timeout_s):
                self._connection = await self._dial(await self._host.addresses())
            self._tether = Tether(self._connection[0], self._longest_s)
        except TimeoutError:
            raise ConnectError("cannot connect: no answer") from None
        except socket.gaierror as error:
            raise ConnectError(f"cannot connect: {error.strerror}") from None
        except OSError as error:
            self.close()
            cause = os.strerror(error.errno) if error.errno else error
            raise ConnectError(f"cannot connect: {cause}", error.errno) from None

    async def _dial(self, addresses: list[str]) -> tuple[asyncio.Transport, _Receiver]:
        connect = partial(asyncio.get_running_loop().create_connection, lambda: _Receiver(self))
        for address in addresses[:-1]:
            with contextlib.suppress(OSError):
                return await connect(address, self._port)
        return await connect(addresses[-1], self._port)


class SerialStream(Stream):
    _loss = "the serial port has failed"

    def __init__(self, settings: DeviceSettings, connect_delay_s: float) -> None:
        super().__init__(connect_delay_s)
        self._settings = settings
        self._port: serial.Serial | None = None

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def send(self, data: bytes) -> None:
        try:
            sent = os.write(self._port.fileno(), data) if self._port else 0
        except OSError:
            sent = 0
        if sent < len(data):
            self.close()

    def abandon(self) -> None:
        if self._port is not None:
            with contextlib.suppress(termios.error):  # the adapter is unplugged
                self._port.reset_output_buffer()

    def close(self) -> None:
        if self._port is not None:
            asyncio.get_running_loop().remove_reader(self._port.fileno())
            self.abandon()  # or closing waits for a blocked line to drain
            port, self._port = self._port, None
            self.hear(b"")
            port.close()

    async def _connect(self, timeout_s: float) -> None:
        settings = self._settings
        try:
            # A USB adapter takes tens of milliseconds to open, and a failing one takes seconds.
            self._port = await asyncio.to_thread(
                serial.Serial,
                settings.port,
                settings.baud,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                timeout=0,
                exclusive=True,
            )
        except (OSError, ValueError, termios.error) as error:
            number = error.errno if isinstance(error, OSError) else None
            raise ConnectError(f"cannot open the serial port: {error}", number) from None
        asyncio.get_running_loop().add_reader(self._port.fileno(), self._read, self._port.fileno())

    def _read(self, descriptor: int) -> None:
        try:
            data = os.read(descriptor, _MOST_UNREAD_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self.hear(data)
        else:
            self.close()
