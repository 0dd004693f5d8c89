"""Two real nodes on real etcd. Starting them is slow, so each test goes through several steps."""

import signal
import time

import aiohttp
import yaml
from asyncua import Client, ua

from acei.gateways.mqtt.console import Console
from acei.gateways.mqtt.settings import BrokerSettings
from acei.sim.actions import perform
from tests.support.environment import free_port
from tests.support.mosquitto import Mosquitto
from tests.support.pair import loop_pair
from tests.support.running_station import TEST_ROUTE, TEST_SIGNAL
from tests.support.waiting import until

ROUTE_STATE = f"route.{TEST_ROUTE}.state"


async def test_the_standby_takes_over_and_the_signal_never_drops(tmp_path):
    heard = []
    with Mosquitto(tmp_path) as broker:
        mqtt = {"port": broker.port, "neighbours": ["neighbour"], "heartbeat_s": 0.2}
        console = Console(BrokerSettings(port=broker.port), ["loop"], on_entry=heard.append)
        async with loop_pair(tmp_path, site={"mqtt": mqtt}) as pair, console:
            for node in pair.nodes:
                ports = {name: {"port": free_port()} for name in ("opcua", "metrics")}
                node.site.write_text(node.site.read_text() + yaml.safe_dump(ports))
            first, second = await pair.start()
            await scada_sees_one_station(first, second)
            await first.clear_test_signal()

            await a_frozen_node_writes_nothing_when_it_thaws(pair, first, second)
            status, said = await second.acei("switchover")
            assert (status, said) == (0, f"accepted: switchover\n  node {first.name} is active\n")
            await pair.settled()

            perform(pair.rack.plant, "fault lamp S3")
            await until(lambda: first.alarm("signal.S3.dark"))
            assert (await first.command("ack signal.S3.dark", user="anna")).accepted
            await until(lambda: accepted(first, "lever 01 reverse"))
            await until(lambda: pair.rack.output("point.01.drive_reverse"), "the throw")
            assert (await first.command("tb 03", reason="a test", user="anna")).accepted
            pair.cluster.members[first.name].kill()
            await first.end(signal.SIGKILL)
            await everything_carries_over(pair, second)

            last = (await second.snapshot()).last_alarm_event
            await until(lambda: any(entry.number == last for entry in heard), "the neighbour")
            assert [entry.number for entry in heard if entry.number][:last] == [*range(1, last + 1)]
            assert await second.end() == 0
            status, said = await second.acei("replay")
            assert status == 0 and "replay matches" in said


async def accepted(node, text, **details):
    return (await node.command(text, **details)).accepted


async def urls_of(node):
    async def all_up():
        urls = (await node.snapshot()).everything.status.gateways
        return len(urls) == 3 and urls

    return await until(all_up, "the gateways", every_s=0.1)


async def scada_sees_one_station(active, standby):
    refusal = f"node {standby.name} is the standby; the active node is {active.name}"
    assert (await standby.command(f"route {TEST_ROUTE}")).reasons == (refusal,)
    assert f"active: {active.name}, standby: {standby.name}" in (await standby.acei("status"))[1]
    urls = {node: await urls_of(node) for node in (active, standby)}
    servers = {f"urn:acei:server:loop:{node.name}": [urls[node]["opcua"]] for node in urls}
    for node, role, level in ((active, "active", 255), (standby, "standby", 1)):
        async with Client(urls[node]["opcua"], timeout=20) as client:

            def read(name, client=client):
                return client.get_node(getattr(ua.ObjectIds, f"Server_{name}")).read_value()

            async def lists_both(read=read):
                return set(await read("ServerRedundancy_ServerUriArray")) == servers.keys()

            await until(lists_both, "the redundant set", every_s=0.1)
            assert await read("ServiceLevel") == level
            assert await read("ServerRedundancy_RedundancySupport") == ua.RedundancySupport.Warm
            assert {
                s.ApplicationUri: s.DiscoveryUrls for s in await client.find_servers()
            } == servers
        async with aiohttp.ClientSession() as session:
            metrics = await (await session.get(urls[node]["metrics"])).text()
            assert f'acei_node_role{{role="{role}",station="loop"}} 1.0' in metrics
            health = await session.get(urls[node]["metrics"].replace("metrics", "healthz"))
            assert (health.status, (await health.json())["pair"]["role"]) == (200, role)


async def a_frozen_node_writes_nothing_when_it_thaws(pair, active, standby):
    began_s = time.monotonic()
    active.process.send_signal(signal.SIGSTOP)
    await standby.becomes("active")
    await until(lambda: pair.witness.writes[-1].node == standby.name, "its first write")
    active.process.send_signal(signal.SIGCONT)
    assert await pair.settled() == (standby, active)
    writers = [spell[0].node for spell in pair.witness.spells(began_s)]
    assert writers in ([standby.name], [active.name, standby.name])


async def everything_carries_over(pair, node):
    await node.becomes("active")
    assert await node.value("station.in_service") and await node.has(ROUTE_STATE, "clear")
    assert await node.has("point.03.tb_count", 1)
    assert [e.user for e in node.events(kinds=["command"], subject="tb 03")] == ["anna"]
    alarm = (await node.snapshot()).alarms["signal.S3.dark"]
    assert (alarm.active, alarm.acknowledged_by) == (True, "anna")
    await until(lambda: node.has("point.01.position", "reverse"), "the throw to finish")
    for cause in ("standby_missing", "member_missing"):
        await until(lambda cause=cause: node.alarm(f"station.{cause}"), cause)
    assert (await node.acei("switchover"))[1].endswith("no standby is ready\n")
    assert pair.rack.output(TEST_SIGNAL) and not pair.witness.drops
    perform(pair.rack.plant, "fault occupied t2")
    await until(lambda: not pair.rack.output(TEST_SIGNAL), "the signal to be replaced")


async def test_an_upgrade_and_a_lost_quorum(tmp_path):
    async with loop_pair(tmp_path) as pair:
        old, new = pair.nodes
        new.station = old.station.with_name("newer.yaml")
        new.station.write_text(old.station.read_text().replace("release_s: 12", "release_s: 13"))
        await old.start()
        await old.clear_test_signal()
        assert await pair.start() == (old, new) and not (await old.pair()).same_logic

        assert await old.end() == 0
        await new.becomes("active")
        await until(lambda: not pair.rack.output(TEST_SIGNAL), "danger, as after a restart")
        assert await new.value(ROUTE_STATE) not in ("idle", "clear")
        alone = "switchover", "--alone", "--reason=both other machines are lost"
        assert (await new.acei(*alone))[1].endswith("etcd has its quorum\n")

        await new.clear_test_signal()
        await nobody_writes_without_a_quorum(pair, new)
        status, said = await new.acei(*alone[:2])
        assert status == 1 and "Your duties" in said
        assert (await new.acei(*alone))[0] == 0 and await new.is_("alone")
        assert await new.alarm("station.working_alone") and await new.alarm("station.state_lost")
        await until(lambda: accepted(new, "resume", reason="every train stands"), every_s=0.1)
        await new.clear_test_signal()

        drops = len(pair.witness.drops)
        pair.cluster.members["witness"].start()
        await new.becomes("active")
        await until(lambda: accepted(new, "tb 03", reason="etcd has it again"))
        assert pair.rack.output(TEST_SIGNAL) and len(pair.witness.drops) == drops
        assert await new.end() == 0 and not pair.rack.output(TEST_SIGNAL)


async def nobody_writes_without_a_quorum(pair, node):
    for name in ("a", "witness"):
        pair.cluster.members[name].kill()
    lit = []
    pair.rack.listeners.append(lambda tag, value: value and lit.append(tag))
    assert not await accepted(node, "route S1-S3")
    await node.becomes("waiting")
    writes = len(pair.witness.writes)
    await until(lambda: not pair.rack.output(TEST_SIGNAL), "the watchdog")
    assert pair.rack.devices["signals"].watchdog.tripped
    assert len(pair.witness.writes) == writes and not lit

    async def says_why():
        return "no quorum" in (await node.pair()).problem

    await until(says_why, every_s=0.1)
