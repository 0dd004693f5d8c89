"""The Modbus TCP listener. Each master is answered in turn, one request at a time."""

import asyncio
import ipaddress
import logging
import struct
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

from acei.files.hosts import url_host
from acei.gateways.access import RateLimit
from acei.gateways.hangup import has_hung_up
from acei.gateways.hub import Hub
from acei.gateways.modbus.address_map import allocate
from acei.gateways.modbus.image import Image
from acei.gateways.modbus.items import items_in_order
from acei.gateways.modbus.mailbox import Caller, Mailbox
from acei.gateways.modbus.requests import Responder
from acei.gateways.modbus.settings import ModbusSettings
from acei.gateways.site import Site

IDLE_TIMEOUT_S = 120.0
_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length of the rest, unit
_LONGEST_REQUEST = 253

_log = logging.getLogger(__name__)


@asynccontextmanager
async def serve(hub: Hub, site: Site) -> AsyncIterator[str]:
    """Raises InputError for mistakes in the pinned addresses, and OSError if the port is taken."""
    settings = site.modbus or ModbusSettings()
    alarms = [alarm.spec for alarm in hub.alarms.values()]
    items = items_in_order(hub.interlocking, hub.analogues, alarms)
    addresses = allocate(items, settings.addresses, hub.interlocking.station.path)
    for warning in addresses.warnings:
        _log.warning("%s", warning)
    image = Image(hub, addresses)
    masters = _Masters(hub, image, site, settings)
    unsubscribe = hub.subscribe(image.update)
    try:
        listener = await asyncio.start_server(masters.admit, settings.host, settings.port)
        try:
            yield f"modbus://{url_host(settings.host)}:{listener.sockets[0].getsockname()[1]}"
        finally:
            listener.close()
            await masters.dismiss()
    finally:
        unsubscribe()


class _Masters:
    def __init__(self, hub: Hub, image: Image, site: Site, settings: ModbusSettings) -> None:
        self._image, self._most = image, settings.max_connections
        self._mailboxes: dict[object, Mailbox] = {}
        if settings.mailbox:
            for master in settings.mailbox.masters:
                withdrawn = partial(site.withdrawn, f"modbus.mailbox.masters: {master}")
                self._mailboxes[master] = Mailbox(hub, settings.mailbox, str(master), withdrawn)
        self._conversations: set[asyncio.Task[None]] = set()
        self._log_limit = RateLimit(10, 10)

    def admit(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("peername")
        if peer is None:  # it has gone again already
            writer.transport.abort()
        elif len(self._conversations) >= self._most:
            self._warn(peer[0], f"max_connections is {self._most}")
            writer.transport.abort()
        else:
            conversation = asyncio.create_task(self._converse(peer[0], reader, writer))
            self._conversations.add(conversation)
            conversation.add_done_callback(self._conversations.discard)
            conversation.add_done_callback(lambda _: writer.transport.abort())

    async def dismiss(self) -> None:
        for conversation in self._conversations:
            conversation.cancel()
        await asyncio.gather(*self._conversations, return_exceptions=True)

    async def _converse(
        self, master: str, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        mailbox = self._mailboxes.get(ipaddress.ip_address(master))
        responder = Responder(self._image, mailbox, Caller(partial(has_hung_up, writer.transport)))
        with suppress(asyncio.IncompleteReadError, OSError):  # which includes the timeout
            while True:
                async with asyncio.timeout(IDLE_TIMEOUT_S):
                    header = await reader.readexactly(_HEADER.size)
                    transaction, protocol, length, unit = _HEADER.unpack(header)
                    if protocol != 0 or not 1 <= length - 1 <= _LONGEST_REQUEST:
                        self._warn(master, "what it sent is not Modbus TCP")
                        return
                    response = await responder.respond(await reader.readexactly(length - 1))
                    writer.write(_HEADER.pack(transaction, 0, len(response) + 1, unit) + response)
                    await writer.drain()
                # Requests that are already buffered would otherwise never yield to other gateways.
                await asyncio.sleep(0)

    def _warn(self, master: str, cause: str) -> None:
        if not self._log_limit.take(""):
            _log.warning("closed the connection from %s: %s", master, cause)
