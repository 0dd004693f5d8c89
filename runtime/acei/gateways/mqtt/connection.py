"""One connection to the broker after another.

aiomqtt does not reconnect, so each attempt makes a new client.
"""

import asyncio
import logging
import math
import random
import socket
import time
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Any, NoReturn

import aiomqtt

from acei.files.hosts import is_loopback
from acei.files.problems import InputError
from acei.gateways.mqtt.broker_limits import LARGEST_PACKET_BYTES
from acei.gateways.mqtt.client import Connection
from acei.gateways.mqtt.credentials import credentials_version, load_credentials
from acei.gateways.mqtt.settings import BrokerSettings

KEEPALIVE_S = 5
FIRST_RETRY_S, LAST_RETRY_S = 0.1, 5.0
STEADY_S = 30.0  # a connection that ends sooner does not reset the back-off
_MOST_WAITING_MESSAGES = 10_000
_CHECK_CREDENTIALS_EVERY_S = 1.0
_RETAIN_NOT_SUPPORTED, _QOS_NOT_SUPPORTED = 0x9A, 0x9B

_log = logging.getLogger(__name__)


class Backoff:
    def __init__(self) -> None:
        self._delay_s = FIRST_RETRY_S

    def after(self, connected_s: float) -> float:
        """The wait before the next attempt. Jitter keeps a line's stations from coming at once."""
        delay_s = FIRST_RETRY_S if connected_s >= STEADY_S else self._delay_s
        self._delay_s = min(2 * delay_s, LAST_RETRY_S)
        return delay_s * random.uniform(0.75, 1)


class _GroundsEndedError(Exception):
    """The connection would not be made now, so it must not go on."""


class Broker:
    """Raises InputError if the password or a certificate cannot be read."""

    def __init__(
        self, settings: BrokerSettings, identifier: str, will: aiomqtt.Will | None = None
    ) -> None:
        self._settings, self._identifier, self._will = settings, identifier, will
        self._credentials = load_credentials(settings)
        if settings.password_file and not settings.uses_tls and not is_loopback(settings.host):
            _log.warning("the password goes to %s unencrypted; turn TLS on", settings.url)

    async def keep_connected(
        self,
        session: Callable[[Connection], Coroutine[Any, Any, None]],
        on_loss: Callable[[str], None],
        least_wait_s: float = 0,
    ) -> NoReturn:
        """Run `session` on each connection until cancelled. `on_loss` is told why each ended."""
        backoff = Backoff()
        while True:
            try:
                self._reload_credentials()
            except InputError as error:
                on_loss(" ".join(str(error).split()))
                await asyncio.sleep(backoff.after(0))
                continue
            connection, opened = self._new_connection(), math.inf
            try:
                await connection.open()
                opened = time.monotonic()
                await run_together(
                    session(connection), connection.lost(), self._grounds_end(connection)
                )
            except TimeoutError:
                on_loss("it does not answer")
            except _GroundsEndedError as error:
                on_loss(str(error))
            except aiomqtt.MqttError as error:
                self._soften_will(error)
                on_loss(str(error) if opened == math.inf else "the connection was lost")
            except asyncio.CancelledError:
                if opened != math.inf:
                    await connection.close()
                raise
            finally:
                connection.abort()
            await asyncio.sleep(max(least_wait_s, backoff.after(time.monotonic() - opened)))

    def _reload_credentials(self) -> None:
        if self._credentials.version != credentials_version(self._settings):
            self._credentials = load_credentials(self._settings)

    async def _grounds_end(self, connection: Connection) -> NoReturn:
        while self._credentials.version == credentials_version(self._settings):
            if connection.certificate_has_expired:
                raise _GroundsEndedError("its certificate has expired")
            await asyncio.sleep(_CHECK_CREDENTIALS_EVERY_S)
        raise _GroundsEndedError("our password or certificates have changed")

    def _soften_will(self, error: aiomqtt.MqttError) -> None:
        """A will is sent before the broker can announce its limits, and may be beyond them."""
        code = getattr(error, "rc", None)
        if self._will and code == _RETAIN_NOT_SUPPORTED:
            self._will = replace(self._will, retain=False)
        elif self._will and code == _QOS_NOT_SUPPORTED:
            self._will = replace(self._will, qos=0)

    def _new_connection(self) -> Connection:
        settings, versions = self._settings, aiomqtt.ProtocolVersion
        return Connection(
            settings.host,
            settings.broker_port,
            packet_bytes=settings.max_packet_bytes or LARGEST_PACKET_BYTES,
            username=settings.username,
            password=self._credentials.password,
            identifier=self._identifier,
            protocol=versions.V5 if settings.protocol == "5" else versions.V311,
            will=self._will,
            # Its own timeouts use wait_for, which can swallow a cancellation on Python 3.11.
            timeout=math.inf,
            keepalive=KEEPALIVE_S,
            max_queued_incoming_messages=_MOST_WAITING_MESSAGES,
            tls_context=self._credentials.tls,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )


async def run_together(*jobs: Coroutine[Any, Any, Any]) -> None:
    """Run until one job ends, then stop the rest. Its exception is raised as it is."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
