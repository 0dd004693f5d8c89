"""Starts and stops the OPC UA server.

asyncua supplies the wire: encoding, secure channels and the publishing cycle. Its `Server`
class is not used, since it lets anyone in and takes seconds to build its nodes.
"""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from ipaddress import ip_address
from typing import NoReturn

from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.server.internal_server import InternalServer, ServerDesc
from asyncua.ua import StatusCodes

from acei.files.hosts import url_host
from acei.files.problems import InputError, Problem
from acei.gateways.hub import Hub
from acei.gateways.opcua import limits
from acei.gateways.opcua.channel import Channel
from acei.gateways.opcua.conditions import Conditions
from acei.gateways.opcua.history import History
from acei.gateways.opcua.methods import Methods
from acei.gateways.opcua.model import station_nodes
from acei.gateways.opcua.pki import Pki, defect
from acei.gateways.opcua.publisher import Publisher
from acei.gateways.opcua.redundancy import other_descriptions, redundancy_node, redundancy_variables
from acei.gateways.opcua.refusals import RefusedError, log_refusal
from acei.gateways.opcua.security import Security
from acei.gateways.opcua.sessions import Services
from acei.gateways.opcua.settings import OpcUaSettings
from acei.gateways.opcua.space import Space
from acei.gateways.opcua.standard_nodes import standard_nodes
from acei.gateways.opcua.values import Values
from acei.gateways.site import Site
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.definition import Interlocking

_CHECK_STANDING_EVERY_S = 0.5

_log = logging.getLogger(__name__)


@asynccontextmanager
async def serve(hub: Hub, site: Site) -> AsyncIterator[str]:
    """Serve the station as the site file says, and yield the server's URL."""
    settings = site.opcua
    assert settings is not None
    services = await _services(hub, site, settings)
    connections: list[OPCUAProtocol] = []
    closing: set[asyncio.Task[None]] = set()
    listener = await asyncio.get_running_loop().create_server(
        lambda: _Connection(services, connections, closing), settings.host, settings.port
    )
    address, port, *_ = listener.sockets[0].getsockname()
    url = f"opc.tcp://{url_host(settings.host)}:{port}"
    host = socket.gethostname() if ip_address(address).is_unspecified else settings.host
    hub.opcua_server = services.security.server_uri, f"opc.tcp://{url_host(host)}:{port}"
    library = services.library
    library.endpoints = services.security.endpoints(url)
    _list_servers(hub, library)
    unsubscribe = hub.subscribe(services.publisher.on_update)
    watching = asyncio.create_task(_end_groundless_sessions(services))
    stop_listing = hub.subscribe(lambda _: _list_servers(hub, library) if hub.status.pair else None)
    try:
        yield url
    finally:
        watching.cancel()
        unsubscribe()
        stop_listing()
        listener.close()
        for transport in list(library.asyncio_transports):
            transport.abort()
        for session in services.sessions:
            await session.close_session()
        await listener.wait_closed()


def _list_servers(hub: Hub, library: InternalServer) -> None:
    own = library.endpoints[0].Server
    servers = own, *other_descriptions(hub, own)
    library._known_servers = {each.ApplicationUri: ServerDesc(each) for each in servers}


async def _end_groundless_sessions(services: Services) -> NoReturn:
    """Each request is checked too, but a subscriber is sent values without making any."""
    while True:
        await asyncio.sleep(_CHECK_STANDING_EVERY_S)
        for session in services.sessions:
            try:
                session.check_standing()
            except RefusedError as error:
                log_refusal(session.name, f"refused: {error}")
                await session.close_session()
                if isinstance(session.connection, Channel):
                    session.connection.refuse_idle_publishes()


class _Connection(OPCUAProtocol):
    processor: Channel | None

    def __init__(
        self, services: Services, others: list[OPCUAProtocol], closing: set[asyncio.Task[None]]
    ) -> None:
        super().__init__(services.library, [], others, [], limits.TRANSPORT)
        self._services, self._closing = services, closing

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        channel = Channel(self._services, transport)
        if len(self.clients) >= self.iserver.max_connections:
            cause = f"all {self.iserver.max_connections} connections are in use"
            channel.hang_up(StatusCodes.BadTcpServerTooBusy, cause)
            return
        super().connection_made(transport)
        self.processor = channel

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        # asyncua would gather a chunk of any declared size before it looked at that size.
        declared_bytes = int.from_bytes(self._buffer[4:8], "little")
        if self.processor and max(declared_bytes, len(self._buffer)) > limits.CHUNK_BYTES:
            cause = f"it sent a chunk of over {limits.CHUNK_BYTES} bytes, or is no OPC UA client"
            self.processor.hang_up(StatusCodes.BadTcpMessageTooLarge, cause)

    def connection_lost(self, ex: BaseException | None) -> None:
        super().connection_lost(ex)
        for task in self.closing_tasks:
            self._closing.add(task)
            task.add_done_callback(self._closing.discard)

    async def _activation_watchdog(self) -> None:
        """Hang up on a connection that has no session. asyncua looks only once."""
        while self.processor and self.transport:
            await asyncio.sleep(limits.LOGIN_S)
            if not self.processor.has_active_session:
                cause = f"it has no session after {limits.LOGIN_S} s"
                self.processor.hang_up(StatusCodes.BadTimeout, cause)
                self.transport.abort()
                return


async def _services(hub: Hub, site: Site, settings: OpcUaSettings) -> Services:
    limits.bound_decoding()
    node = hub.status.pair.node if hub.status.pair else ""
    security = _security(hub.interlocking.station.name, node, settings)
    specs = [alarm.spec for alarm in hub.alarms.values()]
    space = await asyncio.to_thread(_space, hub.interlocking, specs, list(hub.analogues))
    if node:
        space.add([redundancy_node(space)])
    conditions = Conditions(hub)
    values = Values(hub, space, conditions, security.server_uri, settings.max_sessions)
    if node:
        values.server_variables |= redundancy_variables(hub, security.server_uri)
    publisher = Publisher(hub, space, values, conditions)
    library = InternalServer()
    library.max_connections = settings.max_sessions + limits.SPARE_CONNECTIONS
    library.private_key = security.identity and security.identity.key
    methods = Methods(hub, publisher, site, settings.commands)
    history = History(hub, space)
    return Services(
        library, publisher, history, methods, security, site.access, settings.max_sessions
    )


def _security(station: str, node: str, settings: OpcUaSettings) -> Security:
    pki = Pki(settings.pki)
    security = Security(station, pki, settings.allows_anonymous, node)
    if security.identity is None and settings.needs_certificate:
        problem = Problem(pki.certificate_path, None, "there is no certificate", "acei cert new")
        raise InputError([problem])
    if fault := security.identity and defect(security.identity.certificate):
        _log.warning("the server's certificate %s; clients may refuse it", fault)
    return security


def _space(interlocking: Interlocking, alarms: list[AlarmSpec], analogues: list[str]) -> Space:
    space = Space()
    space.add(standard_nodes())
    space.add(station_nodes(interlocking, alarms, analogues))
    return space
