"""The station keeps to what its broker allows, and the neighbour still learns everything."""

import pytest

from acei.gateways.mqtt.broker_limits import BrokerLimits
from acei.gateways.mqtt.messages import CommandAnswer, encode
from tests.gateways.mqtt.ends import POWER, Watcher, gateway
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import until


async def lose_every_input(hub):
    for tag in hub.interlocking.tags_with("input"):
        hub.force(tag.name, False)
    await hub.run(10)


@pytest.mark.parametrize(
    ("option", "settings"),
    [
        ("max_packet_size 2048", {"protocol": "5"}),
        ("max_packet_size 1024", {"protocol": "5"}),
        ("max_packet_size 2048", {"max_packet_bytes": 2048}),
        ("max_qos 0", {"protocol": "5"}),
        ("retain_available false", {"protocol": "5"}),
        ("max_inflight_messages 1", {"protocol": "5"}),
    ],
)
async def test_a_flood_of_alarms_arrives_whole_on_one_connection(
    hub, tmp_path, caplog, option, settings
):
    caplog.set_level("INFO")
    await lose_every_input(hub)
    with Mosquitto(tmp_path / "broker", option) as broker:
        async with (
            gateway(hub, broker.port, **settings),
            Watcher(broker.port, broker=settings) as console,
        ):
            await until(lambda: len(console.events) == hub.last_alarm_event > 10)
            assert bool(console.active("link.list_cut")) == ("packet" in option)
            for lamp in (console.view.power, *console.view.tracks.values()):
                truth = "alarm" if hub.alarms[lamp.alarm].active else "normal"
                assert lamp.state == truth or ("1024" in option and lamp.state == "unknown")
            assert (await console.command("piana", f"ack {POWER}")).accepted
    assert caplog.text.count("connected to the broker") == 1


def test_a_list_is_cut_no_further_than_it_must_be():
    def answer(count):
        return CommandAnswer(id="1", accepted=False, command="", reasons=("perché",) * count)

    for packet_bytes in range(60, 300, 7):
        limits = BrokerLimits(packet_bytes)
        fitting = [n for n in range(21) if limits.allows("topic", encode(answer(n)))]
        assert limits.fullest("topic", answer, 20, 1) == answer(max([1, *fitting]))
