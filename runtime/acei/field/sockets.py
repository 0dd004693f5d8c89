"""TCP for field devices: no request is delivered after we give it up, and no name holds us up."""

import asyncio
import contextlib
import fcntl
import ipaddress
import math
import socket
import struct
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from acei.field.status import DeviceError

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
# Linux's `struct arpreq`: family and address, the hardware address, flags, a mask, the interface.
_ARP_REQUEST = struct.Struct("=H2x4s8x16xi16x16s")
_SIOCGARP, _RESOLVED = 0x8954, 0x02


class HostName:
    """Looks a name up in a thread of its own, once at a time.

    With a dead name server, the retries would fill the loop's pool, which commands wait for.
    """

    def __init__(self, host: str) -> None:
        self._host = host
        self._thread = ThreadPoolExecutor(1, "field-lookup")
        self._lookup: Future[list[str]] | None = None

    async def addresses(self) -> list[str]:
        """A lookup that outlasts one attempt to connect serves the next."""
        with contextlib.suppress(ValueError):
            return [str(ipaddress.ip_address(self._host))]
        lookup = self._lookup = self._lookup or self._thread.submit(self._look_up)
        await asyncio.shield(asyncio.gather(asyncio.wrap_future(lookup), return_exceptions=True))
        self._lookup = None
        return lookup.result()

    def _look_up(self) -> list[str]:
        found = socket.getaddrinfo(self._host, None, type=socket.SOCK_STREAM)
        return [str(address[0]) for *_, address in found]


class Tether:
    """By default the kernel goes on resending for minutes, even after the socket is closed."""

    def __init__(self, transport: asyncio.BaseTransport, timeout_s: float) -> None:
        self._socket = transport.get_extra_info("socket")
        # This ends the resending when we close the socket, or are killed.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        if hasattr(socket, "TCP_USER_TIMEOUT"):  # only Linux has it
            # This ends it when we are suspended, and cannot close anything.
            limit_ms = math.ceil(timeout_s * 1000)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, limit_ms)
        peer = transport.get_extra_info("peername")
        self._arp_request = _arp_request(peer[0]) if peer else None

    def check(self) -> None:
        """Call it before a write.

        When our own cable is pulled, the kernel forgets the device's hardware address. A packet
        then waits up to 3 s for it, in a queue that not even a reset empties.
        """
        if self._arp_request is None or self._socket.fileno() < 0:
            return
        with contextlib.suppress(OSError):
            entry = fcntl.ioctl(self._socket.fileno(), _SIOCGARP, self._arp_request)
            if _ARP_REQUEST.unpack(entry)[2] & _RESOLVED:
                return
        raise DeviceError("the network link is down")


def _arp_request(address: str) -> bytes | None:
    """None unless the device is on one of this machine's own IPv4 networks."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/thread-self/net/arp").read_bytes().splitlines()[1:]:
            neighbour, _, flags, *_, interface = line.split()
            if neighbour.decode() == address and int(flags, 16) & _RESOLVED:
                return _ARP_REQUEST.pack(socket.AF_INET, socket.inet_aton(address), 0, interface)
    return None
