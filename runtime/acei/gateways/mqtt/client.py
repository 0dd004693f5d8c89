"""One connection to the broker, within its limits and with every wait bounded."""

import asyncio
import logging
import socket
import ssl
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

import aiomqtt
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from acei.gateways.mqtt.broker_limits import BrokerLimits
from acei.gateways.mqtt.messages import Message, encode
from acei.gateways.mqtt.topics import Topic, parse_topic

REPLY_TIMEOUT_S = 5.0
_SUBSCRIPTIONS_AT_ONCE = 8  # the least that brokers are known to allow
_LARGEST_SUBSCRIBE_BYTES = 4096  # with that many topics

_log = logging.getLogger(__name__)


class Incoming(NamedTuple):
    topic: Topic
    payload: bytes
    retained: bool


class Connection(aiomqtt.Client):
    """Adds what aiomqtt lacks. This class is the only user of its private names."""

    def __init__(self, *arguments: Any, packet_bytes: int, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.limits = BrokerLimits(packet_bytes)
        # By kind of topic, what the broker has not allowed when it was last tried.
        self.refusals: dict[str, str] = {}
        self._confirmations: dict[int, asyncio.Future[ReasonCode]] = {}
        self._window = asyncio.Semaphore()

    async def send(
        self, topic: str, message: Message, *, qos: int = 1, retain: bool = False
    ) -> None:
        """Within the broker's limits. What is not delivered is noted in `refusals`."""
        payload, limits = encode(message), self.limits
        if not limits.allows(topic, payload):
            size = f"the limit of {limits.packet_bytes} bytes to a packet"
            self._note(topic, f"{size} is too low for {topic}")
            return
        async with self._window, asyncio.timeout(REPLY_TIMEOUT_S):
            reason = await self._publish(
                topic, payload, min(qos, limits.qos), retain and limits.retain
            )
        refusal = f"the broker refused a publish: {reason}; check its ACL for {topic}"
        self._note(topic, refusal if reason.is_failure else "")

    async def listen_to(self, topics: Iterable[str], qos: int, *, mark_live: bool = False) -> None:
        """With `mark_live`, MQTT 5 marks a message as retained even when it comes at once."""
        is_5 = self._client.protocol == aiomqtt.ProtocolVersion.V5.value
        options = SubscribeOptions(qos, retainAsPublished=mark_live) if is_5 else qos
        wanted: list[Any] = [(topic, options) for topic in topics]
        is_roomy = self.limits.packet_bytes >= _LARGEST_SUBSCRIBE_BYTES
        at_once = _SUBSCRIPTIONS_AT_ONCE if is_roomy else 1
        for start in range(0, len(wanted), at_once):
            some = wanted[start : start + at_once]
            async with asyncio.timeout(REPLY_TIMEOUT_S):
                codes = await self.subscribe(some)
            for (topic, _), code in zip(some, codes, strict=False):
                if isinstance(code, ReasonCode) and code.is_failure:
                    self._note(topic, f"the broker refused the subscription to {topic}")

    async def incoming(self) -> AsyncIterator[Incoming]:
        async for message in self.messages:
            # An empty payload only removes a retained message.
            if (topic := parse_topic(message.topic.value)) and message.payload:
                yield Incoming(topic, message.payload, bool(message.retain))

    async def open(self) -> None:
        # A disconnection is reported through `lost`, so asyncio need not log it.
        self._disconnected.add_done_callback(lambda done: done.cancelled() or done.exception())
        async with asyncio.timeout(2 * REPLY_TIMEOUT_S):
            await self.__aenter__()

    async def lost(self) -> NoReturn:
        """aiomqtt goes on waiting for the replies that a lost connection will never bring."""
        await asyncio.wait([self._disconnected])
        raise aiomqtt.MqttError("disconnected")

    async def close(self) -> None:
        """Say goodbye, so that the broker discards the will."""
        with suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(1):
                await self.__aexit__(None, None, None)

    def abort(self) -> None:
        """Cut what is left of the connection. aiomqtt leaves it open after a timeout."""
        if isinstance(open_socket := self._client.socket(), socket.socket):
            with suppress(OSError):
                open_socket.shutdown(socket.SHUT_RDWR)

    @property
    def certificate_has_expired(self) -> bool:
        """TLS looks at the broker's certificate only as it connects."""
        open_socket = self._client.socket()
        with suppress(OSError, ValueError):
            if isinstance(open_socket, ssl.SSLSocket) and (peer := open_socket.getpeercert()):
                return time.time() > ssl.cert_time_to_seconds(str(peer["notAfter"]))
        return False

    async def _publish(self, topic: str, payload: bytes, qos: int, retain: bool) -> ReasonCode:
        """aiomqtt's own `publish` does not say that the broker refused."""
        sent = self._client.publish(topic, payload, qos, retain)
        if sent.rc:
            raise aiomqtt.MqttCodeError(sent.rc)
        confirmation = self._confirmations[sent.mid] = asyncio.Future()
        try:
            return await confirmation
        finally:
            del self._confirmations[sent.mid]

    def _note(self, topic: str, refusal: str) -> None:
        kind = topic.split("/")[2]
        if refusal and kind not in self.refusals:
            _log.warning("%s", refusal)
        if refusal:
            self.refusals[kind] = refusal
        else:
            self.refusals.pop(kind, None)

    def _on_connect(self, *arguments: Any) -> None:
        self.limits = BrokerLimits.announced(arguments[4], self.limits.packet_bytes)
        self._window = asyncio.Semaphore(self.limits.unconfirmed_publishes)
        super()._on_connect(*arguments)

    def _on_socket_register_write(self, *arguments: Any) -> None:
        """aiomqtt's own comes a turn late, when a broker may have ended the connection."""

        def write() -> None:
            try:
                self._client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def register() -> None:
            if (number := arguments[2].fileno()) >= 0:
                self._loop.add_writer(number, write)

        self._loop.call_soon_threadsafe(register)

    def _on_subscribe(self, *arguments: Any) -> None:
        if arguments[2] in self._pending_subscribes:  # or else it was given up meanwhile
            super()._on_subscribe(*arguments)

    def _on_publish(self, *arguments: Any) -> None:
        confirmation = self._confirmations.get(arguments[2])
        if confirmation and not confirmation.done():
            confirmation.set_result(arguments[3])

    def _on_disconnect(self, *arguments: Any) -> None:
        if self._connected.cancelled():  # it was given up as it opened, and aiomqtt would raise
            return
        # Otherwise a broker that hangs up before its CONNACK is waited for until the timeout.
        if not self._connected.done():
            cause = "it closed the connection at once; check the port, TLS and the MQTT version"
            self._connected.set_exception(aiomqtt.MqttError(cause))
        super()._on_disconnect(*arguments)
