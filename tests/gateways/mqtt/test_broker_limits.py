"""The station keeps to what its broker allows, and the neighbour still learns everything."""

import asyncio
import re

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


async def test_no_wildcard_and_no_more_publishes_in_flight_than_the_broker_takes(hub):
    """Mosquitto cannot be made to refuse wildcards, so this broker is written out by hand."""
    subscribed, unconfirmed, in_flight = [], [], []

    async def confirm_slowly(writer, packet_id):
        await asyncio.sleep(0.01)
        unconfirmed.remove(packet_id)
        writer.write(b"\x40\x02" + packet_id)

    async def broker(reader, writer):
        async with asyncio.TaskGroup() as group:
            while header := await reader.read(1):
                kind, size, shift = header[0] >> 4, 0, 0
                while (byte := (await reader.readexactly(1))[0]) & 0x80:
                    size, shift = size | (byte & 0x7F) << shift, shift + 7
                body = await reader.readexactly(size | byte << shift)
                if kind == 1:  # Receive Maximum 2, and no wildcard subscriptions
                    writer.write(bytes.fromhex("2008 0000 05 210002 2800"))
                elif kind == 8:
                    subscribed.extend(re.findall(rb"acei/[a-z/+#]+", body))
                    writer.write(b"\x90\x05" + body[:2] + b"\x00\x01\x01")
                elif kind == 3:
                    unconfirmed.append(body[2 + int.from_bytes(body[:2]) :][:2])
                    in_flight.append(len(unconfirmed))
                    group.create_task(confirm_slowly(writer, unconfirmed[-1]))
        writer.close()

    server = await asyncio.start_server(broker, "127.0.0.1", 0)
    async with server, gateway(hub, server.sockets[0].getsockname()[1], protocol="5"):
        await until(lambda: subscribed)
        await lose_every_input(hub)
        await until(lambda: len(in_flight) > len(hub.alarms) + hub.last_alarm_event)
        assert max(in_flight) == 2
    assert subscribed == [b"acei/piana/receipts/neighbour", b"acei/piana/commands/neighbour"]
