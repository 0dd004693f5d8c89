"""The gateway process and its Hub, beside a real scan process."""

import signal
import socket

import aiohttp
import psutil
import pytest

from acei.gateways.live_hub import connect
from acei.interlocking.commands import Request
from acei.sim.actions import perform
from tests.support.mosquitto import Mosquitto
from tests.support.running_station import TEST_SIGNAL, loop_station
from tests.support.waiting import until


@pytest.fixture
async def station(tmp_path):
    async with loop_station(tmp_path) as station:
        yield station


def site(station, text):
    path = station.folder / "site.yaml"
    path.write_text(f"format: 1\n{text}\n")
    return path


async def status(station):
    return (await station.snapshot()).everything.status


async def url(station, name):
    async def running():
        return (await status(station)).gateways.get(name)

    return await until(running, f"the {name} gateway")


async def health_is(address, status):
    async with aiohttp.ClientSession() as session:
        origin = "/".join(address.split("/")[:3])
        async with session.get(f"{origin}/healthz") as response:
            return response.status == status


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


async def test_a_failing_gateway_spares_the_rest_and_a_dead_process_is_restarted(station):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        await station.start(
            "--site", site(station, f"modbus: {{port: {port}}}\nmetrics: {{port: 0}}")
        )
        await url(station, "metrics")
        await until(lambda: station.alarm("station.gateway_failed"))
        assert list((await status(station)).failed_gateways) == ["modbus"]
    assert str(port) in await url(station, "modbus")

    station.interlocking.station.path.write_text("edited since the start")
    first = station.gateway_process()
    first.kill()
    perform(station.rack.plant, "fault lamp S1")
    await until(lambda: gone(first) and station.gateway_process() not in (None, first))
    await url(station, "modbus")
    await until(lambda: len(station.events(subject="station.gateway_failed")) == 4)
    assert station.events(subject="signal.S1.dark")
    await station.clear_test_signal()

    second = station.gateway_process()
    assert await station.end() == 0
    assert gone(second) and "Traceback" not in "".join(station.log)


async def test_the_gateways_show_a_dead_scan_and_return_even_on_a_full_disk(
    station,
):
    options = ("--site", site(station, "metrics: {port: 0}"))
    await station.start(*options)
    address, orphan = await url(station, "metrics"), station.gateway_process()
    await until(lambda: health_is(address, 200))
    await station.end(signal.SIGKILL)
    await until(lambda: health_is(address, 503))
    await station.start(*options, disk_full=True)
    await until(lambda: gone(orphan))
    await url(station, "metrics")
    await until(lambda: station.alarm("station.journal_failed"))
    assert not await station.alarm("station.state_lost")


async def test_a_hub_has_bad_quality_while_the_scan_is_silent_and_then_catches_up(station):
    await station.start()
    await station.clear_test_signal()
    async with connect(station.state_dir) as hub:
        updates = []
        hub.subscribe(lambda _: 1 / 0)  # one gateway's bug is not another's
        hub.subscribe(updates.append)
        await until(lambda: updates)
        assert (
            hub.tags[TEST_SIGNAL].value is True and hub.tags.keys() == hub.interlocking.tags.keys()
        )
        assert (await hub.relays()).is_up(hub.interlocking.program.slots[TEST_SIGNAL])

        station.process.send_signal(signal.SIGSTOP)
        await until(lambda: not hub.status.alive)
        assert not any(sample.good for sample in hub.tags.values())
        assert (await hub.command(Request("stop all"))).reasons == ("the scan is not running",)
        with pytest.raises(ConnectionError):
            await hub.why("signal.T1")
        with pytest.raises(ConnectionError):
            await hub.relays()
        updates.clear()
        await until(lambda: len(updates) > 1, "the heartbeat")

        station.process.send_signal(signal.SIGCONT)
        await until(lambda: all(sample.good for sample in hub.tags.values()))
        await until(lambda: hub.alarms["station.scan_stalled"].cleared_at)
        assert hub.tags[TEST_SIGNAL].value is False
        assert (await hub.command(Request("ack station.scan_stalled", user="anna"))).accepted
        await until(lambda: hub.alarms["station.scan_stalled"].acknowledged_by == "anna")
        numbers = [event.number for event in await hub.alarm_events(0)]
        assert numbers[: hub.last_alarm_event] == list(range(1, hub.last_alarm_event + 1))


async def test_a_broker_that_stays_away_is_an_alarm_everywhere(station):
    broker = Mosquitto(station.folder / "broker")
    await station.start(
        "--site", site(station, f"mqtt: {{port: {broker.port}}}\nmetrics: {{port: 0}}")
    )
    metrics = await url(station, "metrics")
    await until(lambda: station.alarm("station.alarm_path_broken"), every_s=0.2)
    await until(lambda: health_is(metrics, 503))
    async with aiohttp.ClientSession() as session, session.get(metrics) as response:
        assert 'acei_alarm_path_up{station="loop"} 0.0' in await response.text()
    assert f"ALARM PATH BROKEN: no broker at {broker.url}" in (await station.acei("status"))[1]
    with broker:
        await until(lambda: health_is(metrics, 200), every_s=0.2)
    journalled = station.events(subject="station.alarm_path_broken")
    assert [event.value for event in journalled] == ["raised", "cleared"]
