"""A console and a station, through a real broker."""

import signal
from contextlib import asynccontextmanager

import pytest

from acei.files.shipped import find_station
from acei.gateways.mqtt import client, connection
from tests.gateways.mqtt.ends import POWER, Watcher, gateway, set_power, tap
from tests.support.bench_hub import bench_hub
from tests.support.environment import free_port, missing
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import until


async def journalled(hub):
    return [(e.number, e.change, e.alarm.spec.id) for e in await hub.alarm_events(0)]


async def work_the_desk(hub, console):
    """TP-8 and TP-9, from the neighbour's side."""
    await console.live()
    assert (console.view.power.state, console.view.inhibit, console.bell) == (
        "normal",
        False,
        False,
    )
    await set_power(hub, False)
    await until(lambda: console.view.power.state == "alarm")
    assert console.view.power.flashing and console.bell
    await set_power(hub, True)
    await until(lambda: console.view.power.state == "normal")
    assert console.view.power.flashing and console.bell
    assert (await console.acknowledge_all()).accepted
    await until(lambda: not console.bell)
    assert hub.alarms[POWER].acknowledged_by == "neighbour"
    assert (await console.command("piana", "inhibit on")).accepted
    await until(lambda: console.view.inhibit)
    await until(lambda: len(console.events) == hub.last_alarm_event and hub.alarm_backlog == 0)
    assert console.events == await journalled(hub)


@pytest.mark.parametrize(("station", "neighbour"), [("3.1.1", "5"), ("5", "3.1.1")])
async def test_the_neighbours_desk_on_each_version_of_mqtt(hub, broker, station, neighbour):
    async with (
        gateway(hub, broker.port, protocol=station),
        Watcher(broker.port, broker={"protocol": neighbour}) as console,
    ):
        await work_the_desk(hub, console)


async def test_the_neighbours_desk_on_amqtt_which_misdelivers_retained_messages(hub):
    try:
        from amqtt.broker import Broker
    except ImportError:
        missing("amqtt, of the demo extra, is not installed")
    port = free_port()
    anyone = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    listener = {"type": "tcp", "bind": f"127.0.0.1:{port}"}
    amqtt = Broker({"listeners": {"default": listener}, "plugins": anyone})
    await amqtt.start()
    try:
        async with gateway(hub, port), Watcher(port, ()) as console, tap(port):
            await work_the_desk(hub, console)
    finally:
        await amqtt.shutdown()


async def test_each_track_has_its_own_alarm(hub, broker):
    async with gateway(hub, broker.port), Watcher(broker.port) as console:
        await console.live()
        hub.force("signal.S1.lamp_ok", False)
        await hub.run(10)
        await until(lambda: console.view.tracks["odd"].state == "alarm")
        assert (console.view.tracks["even"].state, console.view.power.state) == ("normal", "normal")


async def test_one_console_finds_a_whole_line(hub, broker, tmp_path):
    async with (
        bench_hub(find_station("bivio"), tmp_path / "bivio") as other,
        gateway(hub, broker.port),
        gateway(other, broker.port),
        Watcher(broker.port, ()) as console,
    ):
        await until(lambda: sum(view.live for view in console.views().values()) == 2)
        await set_power(other, False)
        await until(lambda: console.views()["bivio"].power.state == "alarm")
        assert console.view.power.state == "normal"
        assert "did you mean bivio" in (await console.command("bivo", "inhibit on")).reasons[0]


async def test_each_neighbour_gets_what_it_missed_and_an_onlooker_starts_from_now(hub, broker):
    await set_power(hub, False)
    async with gateway(hub, broker.port, neighbours=["monte", "valle"]):
        for name in ("monte", "valle"):
            assert hub.alarm_backlog != 0
            async with Watcher(broker.port, name=name) as console, tap(broker.port) as client:
                while (await client.next_status())["receipts"][name] < hub.last_alarm_event:
                    pass
                assert console.events == await journalled(hub)
        await until(lambda: hub.alarm_backlog == 0)
        async with tap(broker.port) as client, Watcher(broker.port, name="guest") as console:
            await until(lambda: client.on("backlog/guest"))
            assert console.view.power.state == "alarm"
            before = hub.last_alarm_event
            await set_power(hub, True)
            await until(lambda: len(console.events) == hub.last_alarm_event - before)
            assert not (await console.acknowledge_all()).accepted


async def test_a_stopped_scan_or_gateway_is_an_alarm_and_no_lamp_stays_normal(hub, broker):
    async with Watcher(broker.port) as console:
        async with gateway(hub, broker.port):
            await console.live()
            hub.stall()
            await until(lambda: console.active("link.scan_stopped"))
            assert (console.view.link, console.view.power.state) == ("scan_stopped", "unknown")
            hub.resume()
            await console.live()
        await until(lambda: console.active("link.silent"))
        view = console.view
        assert (view.link, view.inhibit, view.regime, view.bell) == ("offline", None, None, True)
        assert {lamp.state for lamp in (view.power, *view.tracks.values())} == {"unknown"}
        assert "nothing was sent" in (await console.command("piana", "inhibit on")).reasons[0]
        assert (await console.acknowledge_all()).accepted
        assert not console.bell


async def test_a_frozen_broker_is_noticed_and_nothing_is_lost(hub, broker, monkeypatch):
    monkeypatch.setattr(connection, "KEEPALIVE_S", 1)
    monkeypatch.setattr(client, "REPLY_TIMEOUT_S", 1)
    async with gateway(hub, broker.port), Watcher(broker.port, silence_s=0.5) as console:
        await console.live()
        broker.process.send_signal(signal.SIGSTOP)
        await set_power(hub, False)
        await until(lambda: console.active("link.silent"))
        assert console.view.power.state == "unknown"
        await until(lambda: console.active("console.broker_lost"))
        assert console.view.link == "no_broker"
        broker.process.send_signal(signal.SIGCONT)
        await until(lambda: len(console.events) == hub.last_alarm_event)
        await until(lambda: console.view.power.state == "alarm")
        assert not console.active("console.broker_lost")


async def test_hearing_nobody_is_an_alarm(broker):
    async with (
        Watcher(broker.port, (), silence_s=0.1) as anyone,
        Watcher(broker.port, silence_s=0.1) as named,
    ):
        await until(lambda: anyone.active("console.no_station") and named.active("link.silent"))


async def test_a_status_that_cannot_be_read_is_an_alarm(broker):
    async with tap(broker.port) as client, Watcher(broker.port) as console:
        await client.send("status", {"format": 2}, retain=True)
        alarm = await until(lambda: console.active("link.unreadable"))
        assert "newer than this acei reads" in alarm.spec.text_en


@asynccontextmanager
async def acl_that_drops(folder, *dropped):
    """Yields the broker, and a function that mends its ACL."""
    acl = folder / "acl"

    def write(*without):
        leaves = (
            "status",
            "alarms/+",
            "events",
            "backlog/+",
            "answers/+",
            "receipts/+",
            "commands/+",
        )
        acl.write_text("".join(f"topic acei/+/{leaf}\n" for leaf in leaves if leaf not in without))

    def mend():
        write()
        broker.reload()

    write(*dropped)
    with Mosquitto(folder, f"acl_file {acl}") as broker:
        yield broker, mend


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
async def test_events_that_the_acl_drops_are_noticed_at_both_ends(hub, tmp_path, caplog, protocol):
    async with (
        acl_that_drops(tmp_path, "events", "backlog/+") as (broker, mend),
        gateway(hub, broker.port, protocol=protocol),
        Watcher(broker.port, silence_s=0.5) as console,
    ):
        await console.live()
        await set_power(hub, False)
        await until(lambda: console.active("link.events_missing"))
        await until(lambda: "alarm events that neighbour has not acknowledged" in caplog.text)
        await until(lambda: console.view.power.state == "alarm")
        assert (console.events, hub.alarm_backlog) == ([], hub.last_alarm_event)
        assert ("refused a publish: Not authorized" in caplog.text) == (protocol == "5")
        mend()
        await until(lambda: not console.active("link.events_missing") and hub.alarm_backlog == 0)
        assert console.events == await journalled(hub)


async def test_receipts_and_commands_that_the_acl_drops_are_noticed(hub, broker, tmp_path):
    state_dir = tmp_path / "console"
    async with gateway(hub, broker.port), Watcher(broker.port, state_dir=state_dir) as console:
        await console.live()
        await set_power(hub, False)
        await until(lambda: console.events)
    async with (
        acl_that_drops(tmp_path, "receipts/+", "commands/+") as (strict, mend),
        gateway(hub, strict.port),
        Watcher(strict.port, silence_s=0.5, state_dir=state_dir) as console,
    ):
        await console.live()
        await set_power(hub, True)
        await until(lambda: console.active("link.receipts_missing"))
        await console.live()
        assert "has not answered" in (await console.command("piana", "inhibit on")).reasons[0]
        mend()
        await until(lambda: not console.active("link.receipts_missing") and not hub.alarm_backlog)
