"""A session with a field server: bounded reads and writes, within the server's own limits."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.ua_binary import struct_from_binary

from acei.field.fence import FencedError, WriteFence
from acei.field.opcua.node_ids import resolve
from acei.field.opcua.security import secure
from acei.field.settings import DeviceSettings
from acei.field.sockets import Tether
from acei.field.status import ConnectError, DeviceError, SilenceError

CONNECT_LIMIT_S = 3.0
CLOSE_LIMIT_S = 0.2
# Even where the server takes more, so that each request fits in its timeout.
NODES_PER_REQUEST = 100
# A session that was not closed must not use up one of the server's few for long.
SESSION_TIMEOUT_MS = 10_000

_NEVER_S = 1e9  # for the library's own health check, which ignores timeout_ms; each poll is one
_LIMIT_NODES = {"reading": "ns=0;i=11705", "writing": "ns=0;i=11707"}
_TOO_MUCH = (
    StatusCodes.BadTooManyOperations,
    StatusCodes.BadRequestTooLarge,
    StatusCodes.BadResponseTooLarge,
    StatusCodes.BadEncodingLimitsExceeded,
)

Item = TypeVar("Item")
Result = TypeVar("Result")


class _TooMuchError(DeviceError):
    """The server refused a request for its size."""


@contextlib.asynccontextmanager
async def _within(limit_s: float) -> AsyncIterator[None]:
    """If a reply comes just as the time runs out, the library raises its own `CancelledError`.

    Python 3.11's timeout lets that through, and it would end the device's polling for good.
    """
    async with asyncio.timeout(limit_s):
        try:
            yield
        except asyncio.CancelledError:
            raise asyncio.CancelledError from None


class Session:
    def __init__(self, settings: DeviceSettings, fence: WriteFence) -> None:
        self._settings = settings
        self._fence = fence
        self._timeout_s = settings.timeout_ms / 1000
        self._client: Client | None = None
        self._transport: asyncio.Transport | None = None
        self._tether: Tether | None = None
        self._namespaces: list[str] = []
        self._node_ids: dict[str, ua.NodeId] = {}
        self._most_nodes = dict.fromkeys(_LIMIT_NODES, NODES_PER_REQUEST)

    @property
    def is_open(self) -> bool:
        return self._client is not None

    async def open(self) -> None:
        if self._client is None:
            async with self._guard("connecting", CONNECT_LIMIT_S):
                await self._connect()

    async def read(self, nodes: Sequence[str]) -> list[ua.DataValue]:
        return await self._in_batches("reading", [self._node_id(n) for n in nodes], self._read)

    async def write(self, values: Sequence[tuple[str, bool]], expires_s: float) -> None:
        async def write(batch: Sequence[ua.WriteValue]) -> list[ua.StatusCode]:
            protocol = self._client and self._client.uaclient.protocol
            if not protocol or not self._tether:
                raise ConnectionError("the connection is closed")
            request = ua.WriteRequest(Parameters=ua.WriteParameters(NodesToWrite=list(batch)))
            self._tether.check()
            self._fence.check(expires_s)
            # The time goes out as TimeoutHint, after which the server may drop the request.
            reply = await protocol.send_request(request, self._timeout_s)
            return list(struct_from_binary(ua.WriteResponse, reply).Results)

        items = [
            ua.WriteValue(
                NodeId=self._node_id(node),
                AttributeId=AttributeIds.Value,
                Value=ua.DataValue(ua.Variant(value, ua.VariantType.Boolean)),
            )
            for node, value in values
        ]
        results = await self._in_batches("writing", items, write)
        for (node, _), status in zip(values, results, strict=True):
            if not status.is_good():
                raise DeviceError(f"writing {node}: {status.name}")

    async def close(self) -> None:
        client, self._client = self._client, None
        if client:
            try:
                with contextlib.suppress(Exception):
                    async with _within(CLOSE_LIMIT_S):
                        await client.disconnect()
            finally:
                client.disconnect_socket()
                self._reset()

    def _reset(self) -> None:
        """The library only ever closes gently, which still delivers what is on its way."""
        transport, self._transport = self._transport, None
        if transport:
            transport.abort()

    async def _connect(self) -> None:
        settings = self._settings
        limit_s = max(CONNECT_LIMIT_S, self._timeout_s)
        client = self._client = Client(settings.url, limit_s, watchdog_intervall=_NEVER_S)
        client.name = client.description = "acei"
        client.session_timeout = SESSION_TIMEOUT_MS
        secure(client, settings)
        await client.connect()
        protocol = client.uaclient.protocol
        assert protocol and protocol.transport
        self._transport = protocol.transport
        self._tether = Tether(self._transport, self._timeout_s)
        self._namespaces, self._node_ids = await client.get_namespace_array(), {}
        for purpose, node in _LIMIT_NODES.items():
            [result] = await self._read([self._node_id(node)])
            limit = result.Value.Value if result.Value else None
            if isinstance(limit, int) and limit > 0:  # 0 is no limit
                self._most_nodes[purpose] = min(limit, self._most_nodes[purpose])

    async def _read(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        assert self._client
        parameters = ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither)
        parameters.NodesToRead = [
            ua.ReadValueId(NodeId=node, AttributeId=AttributeIds.Value) for node in nodes
        ]
        return list(await self._client.uaclient.read(parameters))

    async def _in_batches(
        self,
        purpose: str,
        items: Sequence[Item],
        send: Callable[[Sequence[Item]], Awaitable[list[Result]]],
    ) -> list[Result]:
        """Not every server announces its limits, so a batch that is refused for size is halved."""
        if self._client is None:
            raise DeviceError(f"{purpose}: the connection is closed")
        results: list[Result] = []
        while batch := items[len(results) : len(results) + self._most_nodes[purpose]]:
            try:
                async with self._guard(purpose, self._timeout_s):
                    answers = await send(batch)
                    if len(answers) != len(batch):
                        raise DeviceError(f"{len(answers)} results came for {len(batch)} nodes")
                    results += answers
            except _TooMuchError:
                self._most_nodes[purpose] = max(1, len(batch) // 2)
                if len(batch) == 1 or self._client is None:
                    raise
        return results

    def _node_id(self, node: str) -> ua.NodeId:
        if node not in self._node_ids:
            self._node_ids[node] = resolve(node, self._namespaces)
        return self._node_ids[node]

    @contextlib.asynccontextmanager
    async def _guard(self, purpose: str, limit_s: float) -> AsyncIterator[None]:
        """Bound an exchange. A failed one ends the session, and its request and reply with it."""
        try:
            async with _within(limit_s):
                yield
        except FencedError:
            raise
        except BaseException as error:
            refused = isinstance(error, ua.UaStatusCodeError)
            too_much = isinstance(error, ua.UaStatusCodeError) and error.code in _TOO_MUCH
            if purpose == "writing" and not refused:
                self._reset()
            if not (too_much and self._transport and not self._transport.is_closing()):
                await self.close()
            if not isinstance(error, Exception):
                raise
            if isinstance(error, TimeoutError):
                raise SilenceError(f"{purpose}: no reply in {limit_s * 1000:.0f} ms") from None
            message = f"{purpose}: {str(error) or repr(error)}"
            if isinstance(error, OSError) and purpose == "connecting" and not error.filename:
                raise ConnectError(message, error.errno) from None
            raise (_TooMuchError if too_much else DeviceError)(message) from None
