"""A real Hub for gateway tests: the runtime's own core, over a simulated plant on a virtual clock.

async with bench_hub(station_path, tmp_path / "state") as hub:
    answer = await hub.command(Request("route S1-S3"))
    await hub.run(15)
    assert hub.tags["signal.S1.proceed"].value
"""

import asyncio
import math
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from acei.field.status import Latched
from acei.gateways.feed_hub import FeedHub
from acei.interlocking.commands import Answer
from acei.interlocking.definition import Interlocking
from acei.journal.records import utc_now
from acei.principles.assembly import load_interlocking
from acei.scan.command_desk import COMMAND_LIFE_S
from acei.scan.core import open_core
from acei.scan.messages import Sample
from acei.sim.actions import PlantInstructor
from acei.sim.plant import Plant

DISK_TIMEOUT_S = 30
TICK_S = 0.01


class Rig:
    """Scans a Core against a Plant. `wires` is what the field has been given."""

    def __init__(self, plant):
        self.plant = plant
        self.core = None
        self.now_ms = 0
        self.wires = {}
        self._forced = {}
        self._inputs = {}

    def write(self, outputs):
        self.wires |= outputs
        for tag, value in outputs.items():
            self.plant.set_output(tag, value)

    @asynccontextmanager
    async def running(self, interlocking, state_dir, **options):
        """One run of the station. The plant and the clock go on from one run to the next."""
        self.write({tag.name: False for tag in interlocking.tags_with("output")})
        self._inputs = {tag: (value, True) for tag, value in self.plant.inputs.items()}
        self._inputs |= self._forced
        async with open_core(interlocking, state_dir, self.write, **options) as self.core:
            yield self.core

    def force(self, tag, value, good=True):
        self._forced[tag] = self._inputs[tag] = (value, good)

    def release(self, tag):
        del self._forced[tag]
        self._inputs[tag] = (self.plant.inputs[tag], True)

    def scan(self, stalled=False):
        self.now_ms += self.core.schedule.period_ms
        for tag, value in self.plant.step(self.now_ms).items():
            if tag not in self._forced:
                self._inputs[tag] = (value, True)
        inputs, self._inputs = self._inputs, {}
        self.core.scan(self.now_ms, Latched(inputs), stalled=stalled)

    async def run(self, seconds):
        """Let virtual time pass (one scan at least), then wait until all of it is on disk."""
        for _ in range(max(1, round(seconds * 1000 / self.core.schedule.period_ms))):
            self.scan()
            if not self.core.retained.all_secured:
                await self.core.retained.on_disk(self.core.retained.ticket, DISK_TIMEOUT_S)
        await self.core.journal.on_disk(self.core.journal.write_soon(), DISK_TIMEOUT_S)

    async def command(self, request, expires_s=math.inf):
        given_at_s = min(time.monotonic(), expires_s - COMMAND_LIFE_S)
        answer = asyncio.ensure_future(self.core.desk.give(request, given_at_s))
        await asyncio.sleep(0)
        while not answer.done():
            if self.core.desk.waiting:
                self.scan()
            await asyncio.wait([answer], timeout=0.001)
        return answer.result()


class BenchHub(FeedHub):
    def __init__(self, rig, state_dir, instructor):
        self.rig, self.plant, self.core = rig, rig.plant, rig.core
        self.force, self.release, self.run = rig.force, rig.release, rig.run
        snapshot = self.core.feed.snapshot(self.core.status())
        super().__init__(self.core.interlocking, state_dir, snapshot, instructor)
        self.core.feed.listeners.append(self.follow)

    async def command(self, request, expires_s=math.inf):
        if not self.status.alive:
            return Answer(False, request.text, ("the scan is not running",))
        return await self.rig.command(request, expires_s)

    async def why(self, tag):
        if not self.status.alive:
            raise ConnectionError("the scan is not running")
        return await self.core.why(tag)

    async def relays(self):
        if not self.status.alive:
            raise ConnectionError("the scan is not running")
        return self.core.relays()

    def set_alarm(self, alarm_id, active):
        """For alarms that no scan sets again: the logic's, and `station.gateway_failed`."""
        self.core.set_alarm(alarm_id, active)

    def set_analogue(self, name, value, good=True):
        self.core.feed.changed_analogues[name] = Sample(value, good, utc_now())
        self.core.publish()

    def stall(self):
        """As when the scan process falls silent."""
        self.core.feed.listeners.remove(self.follow)
        self.lose_scan()

    def resume(self):
        self.core.feed.listeners.append(self.follow)
        self.regain_scan(self.core.feed.snapshot(self.core.status()))

    async def tick(self, speed):
        """Keep the heartbeat going and, at a speed above 0, the plant too."""
        owed_ms, last_s, beat_s = 0.0, time.monotonic(), 0.0
        while True:
            await asyncio.sleep(TICK_S)
            now_s = time.monotonic()
            owed_ms, last_s = owed_ms + min(now_s - last_s, 0.25) * 1000 * speed, now_s
            if not self.status.alive:
                owed_ms = 0
                if now_s - beat_s > 0.2:
                    beat_s = now_s
                    self.lose_scan()
                continue
            while owed_ms >= self.status.period_ms:
                owed_ms -= self.status.period_ms
                self.rig.scan()
            self.core.publish()


@asynccontextmanager
async def bench_hub(station, state_dir, *, live=False, speed=1.0, instructor=True, analogues=None):
    """A Hub past its start-up hold. `station` is a path or an Interlocking.

    Time stands still but for `run`, unless `live`. `analogues` maps names to first values.
    """
    interlocking = (
        station if isinstance(station, Interlocking) else load_interlocking(Path(station))
    )
    rig = Rig(Plant(interlocking))
    async with rig.running(interlocking, state_dir) as core:
        for name, value in (analogues or {}).items():
            core.feed.changed_analogues[name] = Sample(value, True, utc_now())
        await rig.run(interlocking.station.timers.startup_hold_s + 3)
        hub = BenchHub(rig, state_dir, PlantInstructor(rig.plant) if instructor else None)
        ticker = asyncio.create_task(hub.tick(speed if live else 0))
        try:
            yield hub
        finally:
            ticker.cancel()
            with suppress(asyncio.CancelledError):
                await ticker
