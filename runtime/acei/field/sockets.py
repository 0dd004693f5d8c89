"""Keeps the kernel from delivering a request after we have given it up."""

import asyncio
import contextlib
import fcntl
import math
import socket
import struct
from pathlib import Path

from acei.field.status import DeviceError

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
# Linux's `struct arpreq`: family and address, the hardware address, flags, a mask, the interface.
_ARP_REQUEST = struct.Struct("=H2x4s8x16xi16x16s")
_SIOCGARP, _RESOLVED = 0x8954, 0x02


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
