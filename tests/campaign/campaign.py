"""Runs the faults in a seeded order, then checks the plant, the journal and its replay."""

import asyncio
import random
from collections import Counter
from statistics import median

from acei.gateways.live_hub import connect
from tests.campaign.faults import Faults
from tests.campaign.staff import FastPlant, Staff
from tests.support.running_station import loop_station
from tests.support.waiting import until


async def run_campaign(folder, seed, fault_count, *, journeys_after, stale_ms=None, tell=print):
    """Raises AssertionError at the first thing that is wrong. Each kind of fault comes in turn."""
    chance, done = random.Random(seed), Counter()
    async with loop_station(folder, plant=FastPlant, stale_ms=stale_ms) as station:
        await station.start()
        async with connect(station.state_dir, station.interlocking) as hub:
            staff = Staff(station, hub, seed)
            faults, plant, due = Faults(station, hub, staff, chance), station.rack.plant, []
            async with staff.at_work():
                for number in range(1, fault_count + 1):
                    due = due or chance.sample(sorted(faults.kinds), len(faults.kinds))
                    await faults.clear_test_signal()
                    await asyncio.sleep(chance.uniform(0, 0.3))
                    tell(f"seed {seed}, fault {number}: {(kind := due.pop())}")
                    await faults.kinds[kind]()
                    await staff.return_to_service()
                    done[kind] += 1
                    assert not plant.accidents, plant.accidents
                await faults.clear_test_signal()
                wanted = staff.dispatcher.journeys_done + journeys_after
                await until(
                    lambda: staff.dispatcher.journeys_done >= wanted,
                    "trains to pass",
                    timeout_s=600,
                )
        assert not plant.accidents, plant.accidents
        assert await station.end() == 0
        assert "Traceback" not in "".join(station.log), "".join(station.log)
        check_journal(station, staff)
        status, replayed = await station.acei("replay")
        assert status == 0 and "replay matches" in replayed, replayed
    _report(tell, done, staff, faults, replayed)
    return done


def check_journal(station, staff):
    events = station.events(kinds=["command"])
    recorded = {event.user: event.subject for event in events if event.value == "accepted"}
    missing = {u: a.command for u, a in staff.confirmed.items() if recorded.get(u) != a.command}
    assert staff.confirmed and not missing, f"confirmed, but not in the journal: {missing}"


def _report(tell, done, staff, faults, replayed):
    dispatcher, confirmed = staff.dispatcher, staff.confirmed.values()
    tell(f"{done.total()} faults of {len(done)} kinds, and no accident")
    tell(f"{dispatcher.journeys_done} journeys made, {dispatcher.journeys_given_up} given up")
    tell(
        f"{len(confirmed)} confirmed commands ({sum(answer.sealed for answer in confirmed)} sealed"
        f" keys), all in the journal; {staff.unconfirmed} more were answered as not yet on disk"
    )
    for what, times_s in (
        ("fault to danger on the wire", faults.to_danger_s),
        ("scan stopped to bad quality", faults.to_bad_quality_s),
    ):
        if times_s:
            tell(f"{what}: median {median(times_s):.3f} s, most {max(times_s):.3f} s")
    tell(replayed.strip())
