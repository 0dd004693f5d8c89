"""TLS, credentials and reconnection."""

import asyncio
import time
from itertools import pairwise

import pytest

from acei.files.problems import InputError
from acei.gateways.mqtt.connection import FIRST_RETRY_S, LAST_RETRY_S, STEADY_S, Backoff
from acei.gateways.mqtt.credentials import load_credentials
from acei.gateways.mqtt.settings import BrokerSettings
from acei.gateways.site import load_site
from tests.gateways.mqtt.ends import Watcher, gateway, login, set_power
from tests.support.manual import code_blocks
from tests.support.waiting import until


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
async def test_tls_with_a_client_certificate_and_a_password(hub, pki, strict, protocol):
    station = login(pki, "piana") | {"protocol": protocol, "neighbours": ["monte"]}
    async with (
        gateway(hub, strict.port, **station) as url,
        Watcher(strict.port, broker=login(pki, "monte") | {"protocol": protocol}) as console,
    ):
        assert url == f"mqtts://127.0.0.1:{strict.port}"
        await set_power(hub, False)
        await until(lambda: console.events)
        assert (await console.command("piana", "ack station.power_lost")).accepted
    assert hub.alarms["station.power_lost"].acknowledged_by == "monte"


@pytest.mark.parametrize(
    ("changes", "host", "cause"),
    [
        ({"password_file": "piana.password"}, "127.0.0.1", "Not authorized"),
        ({"ca": "stranger.crt"}, "127.0.0.1", "certificate verify failed"),
        ({}, "localhost", "not valid for 'localhost'"),
        ({"certificate": None, "key": None}, "127.0.0.1", "TLS"),
        ({"ca": None, "certificate": None, "key": None}, "127.0.0.1", "TLS"),
    ],
    ids=["wrong password", "untrusted broker", "wrong name", "no certificate", "no TLS"],
)
async def test_a_refused_connection_says_why(pki, strict, changes, host, cause):
    settings = login(pki, "monte", **changes) | {"host": host}
    async with Watcher(strict.port, broker=settings) as console:
        alarm = await until(lambda: console.active("console.broker_lost"))
    assert cause in alarm.spec.text_en


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"password_file": "nowhere"}, "nowhere: error: cannot read the file"),
        ({"password_file": "passwords"}, "must hold one line"),
        ({"ca": "passwords"}, "passwords: error: this is no PEM certificate"),
        ({"key": "nowhere"}, "nowhere: error: cannot read the file"),
        ({"key": "stranger.key"}, "belong together"),
    ],
)
def test_a_bad_credentials_file_is_named_at_the_start(pki, changes, message):
    with pytest.raises(InputError, match=message):
        load_credentials(BrokerSettings(**login(pki, "monte", **changes)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("host: 'mqtt://broker'", "with no mqtt://"),
        ("host: 'broker:1883'", "the port has its own key"),
        ("host: broker..example", "only a name or an address"),
        ("protocol: 4", "must be 3.1.1 or 5"),
        ("neighbours: [a/b]", "a name is letters"),
        ("password_file: secret", "needs a username"),
        ("tls: false, ca: ca.crt", "TLS is off"),
        ("heartbeat_s: 10", "at least twice"),
    ],
)
def test_a_mistake_in_the_site_file_is_explained(tmp_path, settings, message):
    (tmp_path / "site.yaml").write_text(f"format: 1\nmqtt: {{{settings}}}\n")
    with pytest.raises(InputError, match=f"site.yaml:2: .*{message}"):
        load_site(tmp_path / "site.yaml")


def test_the_manuals_site_file_is_valid(tmp_path):
    (tmp_path / "site.yaml").write_text(code_blocks("mqtt.md", "yaml")[0])
    assert load_site(tmp_path / "site.yaml").mqtt.url == "mqtts://broker.example.net:8883"


def test_the_back_off_is_bounded_and_only_a_steady_connection_resets_it():
    backoff = Backoff()
    delays_s = [backoff.after(connected_s=1) for _ in range(20)]
    assert delays_s[0] <= FIRST_RETRY_S and all(
        LAST_RETRY_S / 2 < d <= LAST_RETRY_S for d in delays_s[8:]
    )
    assert backoff.after(STEADY_S) <= FIRST_RETRY_S


async def test_connections_that_are_accepted_and_then_dropped_back_off_too(hub):
    arrivals_s = []

    async def accept_then_drop(reader, writer):
        arrivals_s.append(time.monotonic())
        await reader.read(1000)
        writer.write(b"\x20\x02\x00\x00")  # CONNACK
        await reader.read(1000)
        writer.close()

    server = await asyncio.start_server(accept_then_drop, "127.0.0.1", 0)
    async with server, gateway(hub, server.sockets[0].getsockname()[1]):
        await until(lambda: len(arrivals_s) >= 5, timeout_s=15)
    for attempt, (before_s, after_s) in enumerate(pairwise(arrivals_s)):
        assert after_s - before_s >= 0.7 * FIRST_RETRY_S * 2**attempt
