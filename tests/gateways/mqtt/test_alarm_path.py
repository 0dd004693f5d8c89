"""A path that carries no alarms is itself reported, and a neighbour's access can end."""

import asyncio
import subprocess
import time

import pytest

from acei.gateways.mqtt import alarm_path, client, connection
from acei.gateways.mqtt.alarm_path import AWAY_S, STEADY_S, UNCONFIRMED_S, AlarmPath
from acei.gateways.mqtt.server import serve
from acei.gateways.site import load_site
from tests.gateways.mqtt.ends import HEARTBEAT_S, POWER, Watcher, gateway, login, set_power
from tests.support.environment import program
from tests.support.mosquitto import Mosquitto
from tests.support.relay import relay_to
from tests.support.waiting import until


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(alarm_path, "AWAY_S", 0.2)
    monkeypatch.setattr(alarm_path, "STEADY_S", 0.1)
    monkeypatch.setattr(connection, "_CHECK_CREDENTIALS_EVERY_S", 0.05)


def fault_names(hub, words):
    return until(lambda: words in (hub.alarm_path_fault or ""), f"a fault with {words!r}")


def test_a_short_absence_is_no_fault_and_a_short_return_no_cure():
    path = AlarmPath("mqtt://broker", 0)
    path.on_connection(0)
    assert path.fault("", {}, 1) is None
    assert path.fault("", {}, STEADY_S) == ""
    path.on_loss("it went", 10)
    assert path.fault("", {}, 9 + AWAY_S) == ""
    for time_s in range(15, 30):
        path.on_connection(time_s)
        assert path.fault("", {}, time_s + 0.4) == "no broker at mqtt://broker: it went"
        path.on_loss("it went", time_s + 0.5)
    path.on_connection(30)
    assert path.fault("", {}, 30 + STEADY_S) == ""


def test_a_neighbour_is_a_fault_only_while_it_gets_no_further():
    path = AlarmPath("mqtt://broker", 0)
    path.on_connection(0)
    for step in range(1, 4):
        assert path.fault("", {"monte": step}, step * UNCONFIRMED_S) == ""
    assert "monte does not confirm" in path.fault("", {"monte": 3}, 4 * UNCONFIRMED_S)
    assert path.fault("", {}, 5 * UNCONFIRMED_S) == ""


@pytest.mark.usefixtures("impatient")
async def test_a_broker_that_goes_away_and_comes_back(hub, broker):
    async with gateway(hub, broker.port):
        await until(lambda: hub.alarm_path_fault == "")
        broker.kill()
        await fault_names(hub, "no broker at")
        broker.start()
        await until(lambda: hub.alarm_path_fault == "")


@pytest.mark.usefixtures("impatient")
async def test_a_refused_login_is_mended_by_saving_the_password(hub, tmp_path):
    passwords, password = tmp_path / "passwords", tmp_path / "password"
    command = [program("mosquitto_passwd"), "-c", "-b", passwords, "piana", "right"]
    await asyncio.to_thread(subprocess.run, command, check=True)
    password.write_text("a wrong one")
    with Mosquitto(tmp_path / "broker", f"password_file {passwords}", anonymous=False) as broker:
        async with gateway(hub, broker.port, username="piana", password_file=password):
            await fault_names(hub, "Not authorized")
            password.write_text("right")
            await until(lambda: hub.alarm_path_fault == "")


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("protocol", "words"), [("5", "refused a publish"), ("3.1.1", "does not confirm")]
)
async def test_an_acl_that_drops_the_stations_messages(hub, tmp_path, monkeypatch, protocol, words):
    monkeypatch.setattr(alarm_path, "UNCONFIRMED_S", 0.3)
    (acl := tmp_path / "acl").write_text("topic read acei/#\n")
    await set_power(hub, False)
    with Mosquitto(tmp_path / "broker", f"acl_file {acl}") as broker:
        async with gateway(hub, broker.port, protocol=protocol), Watcher(broker.port):
            await fault_names(hub, words)
            acl.write_text("topic readwrite acei/#\n")
            broker.reload()
            await until(lambda: hub.alarm_path_fault == "")


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("grounds", ["distrusted", "expired"])
async def test_the_connection_ends_with_the_trust_in_the_broker(
    hub, pki, strict, tmp_path, monkeypatch, caplog, grounds
):
    (ca := tmp_path / "ca.crt").write_text((pki / "broker.crt").read_text())
    async with gateway(hub, strict.port, **login(pki, "piana") | {"ca": ca}):
        await until(lambda: hub.alarm_path_fault == "")
        if grounds == "distrusted":
            ca.write_text((pki / "stranger.crt").read_text())
            await fault_names(hub, "certificate verify failed")
        else:
            monkeypatch.setattr(client.ssl, "cert_time_to_seconds", lambda _: time.time() - 1)
            await until(lambda: "its certificate has expired" in caplog.text)


async def test_a_neighbour_that_leaves_the_site_file_commands_no_more(hub, broker, tmp_path):
    site = f"format: 1\nmqtt: {{port: {broker.port}, heartbeat_s: {HEARTBEAT_S}, neighbours: [%s]}}"
    (path := tmp_path / "site.yaml").write_text(site % "neighbour")
    await set_power(hub, False)
    async with serve(hub, load_site(path)), Watcher(broker.port) as console:
        await console.live()
        path.write_text(site % "monte")
        answer = await console.command("piana", f"ack {POWER}")
    assert answer.reasons == ("the site file no longer has mqtt.neighbours: neighbour",)


async def test_a_command_that_its_console_has_given_up_on_is_refused(hub, broker, caplog):
    await set_power(hub, False)
    async with (
        gateway(hub, broker.port, command_expiry_s=300),
        relay_to(broker.port) as relay,
        Watcher(relay.port, silence_s=1) as console,
    ):
        await console.live()
        relay.cut()
        answer = await console.command("piana", f"ack {POWER}")
        assert "has not answered" in answer.reasons[0]
        relay.mend()
        await until(lambda: "the command has expired" in caplog.text)
    assert not hub.alarms[POWER].acknowledged
