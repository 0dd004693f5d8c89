"""TCP connections that take their unsent requests with them when they end."""

import asyncio
import math
import socket
import struct

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


def never_deliver_late(transport: asyncio.BaseTransport, timeout_s: float) -> None:
    """By default the kernel goes on resending for minutes, even after the socket is closed.

    The first option ends that when we close the socket, or are killed. The second ends it when
    this process is suspended, and cannot close anything.
    """
    connection = transport.get_extra_info("socket")
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
    if hasattr(socket, "TCP_USER_TIMEOUT"):  # only Linux has it
        limit_ms = math.ceil(timeout_s * 1000)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, limit_ms)
