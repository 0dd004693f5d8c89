"""What waits for etcd and what does not, on the virtual clock, with an etcd that can be held."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path

import pytest

from acei.interlocking.commands import Request
from acei.scan.core import on_folder
from acei.sim.plant import Plant
from acei.standby.core import PairCore
from acei.standby.etcd import Pair
from acei.standby.ledger import NOTHING, Stored
from acei.standby.records import Beat, Entry, Presence, State
from acei.standby.replicator import Replicator
from acei.standby.state_copy import StateCopy
from acei.standby.term import Term
from tests.support.bench_hub import Rig
from tests.support.pair import loop_for_a_pair
from tests.support.running_station import TEST_ROUTE, TEST_SIGNAL
from tests.support.waiting import until

RELEASED = Path(__file__).parents[1] / "released" / "standby_1"


class HeldLedger:
    def __init__(self):
        self.answering = asyncio.Event()
        self.answering.set()
        self.stored = []

    async def store(self, token, replaces, sequence, *parts):
        await self.answering.wait()
        self.stored.append(parts)
        return sequence


@asynccontextmanager
async def node_core(folder):
    interlocking, io_map = loop_for_a_pair(folder, {})
    make = partial(PairCore, interlocking, io_map, StateCopy(folder / "state"), None)
    async with on_folder(make, interlocking, folder / "state", 10) as core:
        yield core


@asynccontextmanager
async def in_service(core, ledger):
    rig = Rig(Plant(core.interlocking))
    rig.core = core
    for tag in rig.plant.inputs:
        rig.force(tag, False)
        rig.release(tag)
    with ThreadPoolExecutor(1) as encoder:
        replicator = Replicator(ledger, Term(1, 0), core.mirror, encoder, ("a", "run"))
        storing = asyncio.create_task(replicator.run())
        core.begin(core.mirror.inherit(), rig.write, replicator)
        await rig.run(2)
        yield rig
        storing.cancel()


async def test_a_signal_and_its_confirmation_wait_for_etcd_and_danger_does_not(tmp_path):
    ledger = HeldLedger()
    async with node_core(tmp_path) as core, in_service(core, ledger) as rig:
        ledger.answering.clear()
        answer = asyncio.create_task(rig.command(Request(f"route {TEST_ROUTE}")))
        await until(lambda: core.engine.values[f"route.{TEST_ROUTE}.state"] != "idle")
        for _ in range(100):
            rig.scan()
            await asyncio.sleep(0)
        assert not rig.wires.get(TEST_SIGNAL) and not answer.done()
        ledger.answering.set()
        assert (await answer).accepted
        await rig.run(0.5)
        assert rig.wires[TEST_SIGNAL]

        ledger.answering.clear()
        rig.force("section.t2.clear", False)
        rig.scan()
        assert not rig.wires[TEST_SIGNAL]


def released(name):
    return Pair(f"acei/loop/{name}", (RELEASED / name).read_bytes(), 7)


def stored_by_release(state=None):
    entries = [released(f"log/{path.name}") for path in sorted((RELEASED / "log").iterdir())]
    return Stored(state or released("state"), released("alarms"), entries)


async def test_what_format_1_left_in_etcd_is_taken_up(tmp_path):
    assert Beat.decode(released("beat").value).term_ms == 200
    assert Presence.decode(released("presence").value).ready
    assert all(Entry.decode(entry.value) for entry in stored_by_release().entries)
    async with node_core(tmp_path) as core:
        core.mirror.take(stored_by_release(), "run", other_is_active=False)
        async with in_service(core, HeldLedger()):
            assert core.engine.values[f"route.{TEST_ROUTE}.state"] not in ("idle", "registered")
            assert core.engine.values["point.03.tb_count"] == 1
            assert core.alarms.alarms["signal.S3.dark"].acknowledged_by == "anna"
            assert not core.alarms.alarms["station.state_lost"].active


def older():
    state = State.decode(released("state").value)
    return Pair("", state.model_copy(update={"sequence": 1}).encode(), 8)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (lambda: NOTHING, "etcd has no state"),
        (lambda: Pair("", released("state").value[:-4], 8), "damaged"),
        (older, "older than one that this node has seen"),
    ],
)
async def test_a_state_that_is_missing_damaged_or_restored_is_lost(tmp_path, state, cause):
    async with node_core(tmp_path) as core:
        core.mirror.take(stored_by_release(), "run", other_is_active=False)
        core.mirror.take(stored_by_release(state()), "run", other_is_active=False)
        start = core.mirror.inherit()
        assert cause in start.state_lost and start.retained.counters == {"point.03.tb_count": 1}
