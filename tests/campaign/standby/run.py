"""A pair with trains running, through one fault after another, with checks after each."""

import asyncio
import gc
import random
import time
from collections import Counter, defaultdict
from contextlib import AsyncExitStack
from functools import partial
from itertools import pairwise
from statistics import median
from types import SimpleNamespace

from acei.gateways.live_hub import connect
from acei.gateways.mqtt.console import Console
from acei.gateways.mqtt.settings import BrokerSettings
from acei.journal.reader import read_journal
from tests.campaign.staff import FastPlant, Staff
from tests.campaign.standby.faults import Faults
from tests.support.mosquitto import Mosquitto
from tests.support.pair import loop_pair
from tests.support.running_station import TEST_ROUTE, TEST_SIGNAL
from tests.support.waiting import until

SHORTEST_FAULT_S, LONGEST_FAULT_S = 0.1, 4
KEY, KEY_COUNTER = "tb 03", "point.03.tb_count"
_BROKER_PORT = 1883
_FIRST_RESEND_S = 0.3


class ActiveHub:
    """What a SCADA that follows both nodes sees."""

    def __init__(self, hubs):
        self._hubs, self._last = hubs, hubs[0]
        self.keys_given = 0

    def __getattr__(self, name):
        alive = [hub for hub in self._hubs if hub.status.alive]
        if alive and self._last not in alive:
            self._last = alive[0]
        return getattr(self._last, name)

    async def command(self, request):
        self.keys_given += request.text == KEY
        return await self.__getattr__("command")(request)


class Campaign:
    def __init__(self, pair, hub, network, seed, tell):
        self.pair, self.hub, self._tell = pair, hub, tell
        self.staff = Staff(SimpleNamespace(rack=pair.rack), hub, seed)
        self._chance = random.Random(seed)
        self.faults = Faults(pair, network, self.staff, self._chance)
        self.done, self.dropped = Counter(), Counter()
        self.gaps_s = defaultdict(list)  # for each kind of single fault

    async def run(self, count, kinds):
        due, kinds = [], kinds or sorted(self.faults.single | self.faults.severe)
        async with self.staff.at_work():
            for number in range(1, count + 1):
                due = due or self._chance.sample(kinds, len(kinds))
                await self._suffer(number, due.pop())

    async def _suffer(self, number, kind):
        witness, chance = self.pair.witness, self._chance
        seconds = SHORTEST_FAULT_S * (LONGEST_FAULT_S / SHORTEST_FAULT_S) ** chance.random() ** 0.5
        ready = partial(self._ready, chance.uniform(0, 0.3))
        active, standby = await until(ready, "the test signal to clear", every_s=0.1)
        began_s, claims = time.monotonic(), self._claims()
        await self.faults.suffer(kind, active, standby)
        await asyncio.sleep(seconds)
        gap_s, dropped = witness.longest_gap_s(began_s), max(witness.drops, default=0) > began_s
        if await self.faults.repair():
            # TCP backs off for as long again, and until then the next fault would be a second one.
            await asyncio.sleep(seconds + _FIRST_RESEND_S)
        await self._return_to_service()
        writers = [active.name, *(spell[0].node for spell in witness.spells(began_s))]
        turns = [now for before, now in pairwise(writers) if now != before]
        outcome = f"unwritten for {gap_s:.2f} s" + ", signal at danger" * dropped
        self._tell(f"fault {number}: {kind}, {seconds:.1f} s; {len(turns)} takeovers, {outcome}")
        assert not witness.late_writes(began_s - 1), "a node wrote after the other had taken over"
        assert Counter(turns) <= self._claims() - claims, "a node wrote without a term"
        await self._check_nothing_is_lost()
        self.done[kind] += 1
        self.dropped[kind] += dropped
        if kind in self.faults.single:
            self.gaps_s[kind].append(gap_s)

    def _claims(self):
        nodes = self.pair.nodes
        return Counter({n.name: sum("has claimed" in line for line in n.log) for n in nodes})

    async def _ready(self, pause_s):
        """The active node and the standby, if the test signal is clear."""
        if self.staff.value(f"route.{TEST_ROUTE}.state") != "clear":
            await self.staff.give(f"route {TEST_ROUTE}")
        await asyncio.sleep(pause_s)
        nodes = await self.pair.settled()
        return self.pair.rack.output(TEST_SIGNAL) and self.staff.value(TEST_SIGNAL) and nodes

    async def _return_to_service(self):
        async def healthy():
            await self.faults.repair()  # a member may die of its full disk only now
            status, tags = self.hub.status, self.hub.tags.values()
            ready = status.alive and status.pair.standby and not any(status.pair.members.values())
            return ready and all(tag.good for tag in tags) and await self.pair.cluster.is_whole()

        await self.pair.start()
        await until(healthy, "both nodes, every member and every input", every_s=0.1)
        for name, alarm in list(self.hub.alarms.items()):
            if not alarm.acknowledged:
                await self.staff.give(f"ack {name}")

    async def _check_nothing_is_lost(self):
        """A counter shows a lost command even where its effect has since passed."""
        active, _ = await self.pair.settled()
        confirmed = sum(answer.command == KEY for answer in self.staff.confirmed.values())
        now = await active.snapshot()
        counted = now.everything.tags[KEY_COUNTER].value
        assert confirmed <= counted <= self.hub.keys_given, (confirmed, counted)
        assert now.everything.tags[f"route.{TEST_ROUTE}.state"].value != "idle", "locking was lost"
        assert not now.alarms["station.state_lost"].raised_at
        assert not self.pair.rack.plant.accidents, self.pair.rack.plant.accidents


async def run_faults(folder, network, seed, count, kinds, timing, tell):
    """Raises AssertionError at the first thing that is wrong."""
    await network.lay_cables()
    field, heard = network.hosts["field"], []
    site = {"mqtt": {"host": field, "port": _BROKER_PORT, "neighbours": ["neighbour"]}}
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        broker = stack.enter_context(Mosquitto(folder, f"listener {_BROKER_PORT} {field}"))
        await enter(Console(BrokerSettings(port=broker.port), ["loop"], on_entry=heard.append))
        pair = await enter(
            loop_pair(folder, timing=timing, plant=FastPlant, site=site, network=network)
        )
        stack.callback(_keep_logs, pair)
        await pair.start()
        hubs = [await enter(connect(node.state_dir, node.interlocking)) for node in pair.nodes]
        campaign = Campaign(pair, ActiveHub(hubs), network, seed, tell)
        gc.freeze()  # or the collector would hold up the devices
        await campaign.run(count, kinds)
        events = await _check_neighbour(campaign.hub, heard)
        active, standby = await pair.settled()
        assert [await standby.end(), await active.end()] == [0, 0]
        await _check_journals(pair, campaign.staff)
        _report(tell, campaign, events)


def _keep_logs(pair):
    for node in pair.nodes:
        (node.folder / "log.txt").write_text("".join(node.log))


async def _check_neighbour(hub, heard):
    def numbers():
        return [entry.number for entry in heard if entry.number]

    last = hub.last_alarm_event
    await until(lambda: len(numbers()) >= last, "the neighbour to have every alarm event")
    assert numbers() == list(range(1, len(numbers()) + 1)), numbers()
    return len(numbers())


async def _check_journals(pair, staff):
    recorded, alarm_events = {}, {}
    for node in pair.nodes:
        events = node.events(kinds=["command"])
        recorded |= {event.user: event.subject for event in events if event.value == "accepted"}
        with read_journal(node.state_dir) as journal:
            for event in journal.alarm_events(0, 1_000_000):
                assert alarm_events.setdefault(event.number, event) == event
        status, replayed = await node.acei("replay")
        assert (status == 0 and "replay matches" in replayed) or not _scanned(node), replayed
    missing = {u: a.command for u, a in staff.confirmed.items() if recorded.get(u) != a.command}
    assert staff.confirmed and not missing, f"confirmed, but in neither journal: {missing}"


def _scanned(node):
    return bool(node.events(kinds=["input"], limit=1))


def _report(tell, campaign, events):
    done, dropped, witness = campaign.done, campaign.dropped, campaign.pair.witness
    tell(f"{done.total()} faults of {len(done)} kinds, and no accident")
    tell(
        f"{len(witness.writes)} writes and {len(witness.spells()) - 1} takeovers: never two writers"
    )
    tell(f"{campaign.staff.dispatcher.journeys_done} journeys made")
    tell(f"{len(campaign.staff.confirmed)} confirmed commands, none lost")
    tell(f"{events} alarm events, each at the neighbour once and in order")
    single = [kind for kind in done if kind in campaign.faults.single]
    fell = {kind: dropped[kind] for kind in single if dropped[kind]}
    tell(
        f"the signal dropped in {sum(fell.values())} of {sum(map(done.get, single))} single faults"
    )
    for kind, times in fell.items():
        tell(f"    {kind}: {times} of {done[kind]}")
    for kind, gaps_s in sorted(campaign.gaps_s.items()):
        tell(f"{kind}: unwritten for {median(gaps_s):.2f} s, and {max(gaps_s):.2f} s at most")
