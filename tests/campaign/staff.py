"""The people at the station. They use only the steps that docs/running.md gives."""

import asyncio
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from itertools import count

from acei.interlocking.commands import Request
from acei.sim.actions import PlantInstructor
from acei.sim.dispatcher import Dispatcher
from acei.sim.plant import Plant
from tests.support.running_station import TEST_ROUTE
from tests.support.waiting import until

SPEED = 5  # of the plant against the clock, so every outage hides five times the movement
STUCK_S = 6


class FastPlant(Plant):
    def step(self, now_ms):
        return super().step(now_ms * SPEED)


class Staff:
    """Signs every command with a number of its own, to find it again in the journal."""

    def __init__(self, station, hub, seed):
        self.confirmed = {}  # by signature
        self.unconfirmed = 0
        self._station, self._hub, self._plant = station, hub, station.rack.plant
        self._signatures = (f"staff{number}" for number in count(1))
        routes = {name: r for name, r in hub.interlocking.routes.items() if name != TEST_ROUTE}
        self._routes, self._since = routes, {}
        self.dispatcher = Dispatcher(
            replace(hub.interlocking, routes=routes),
            self,
            PlantInstructor(self._plant),
            seed=seed,
            tell=lambda _: None,
        )

    def value(self, tag):
        return self._hub.tags[tag].value

    async def command(self, request):
        request = replace(request, user=next(self._signatures))
        answer = await self._hub.command(request)
        if answer.accepted and answer.reasons:
            self.unconfirmed += 1
        elif answer.accepted:
            self.confirmed[request.user] = answer
        return answer

    async def give(self, text):
        return await self.command(Request(text, reason="the fault campaign"))

    @asynccontextmanager
    async def at_work(self):
        """If one of their jobs fails, so does the campaign."""
        async with asyncio.TaskGroup() as group:
            jobs = [
                group.create_task(job()) for job in (self.work_the_trains, self.use_sealed_keys)
            ]
            yield
            for job in jobs:
                job.cancel()

    async def work_the_trains(self):
        while True:
            await asyncio.sleep(1 / SPEED)
            if self._hub.status.alive:
                await self.dispatcher.step()
                await self._free_stuck_routes()
                await self._finish_throws()

    async def use_sealed_keys(self):
        """Harmless, since no lever is moved under a train; any moment may find a key on its way."""
        while True:
            await asyncio.sleep(0.13)
            await self.give("tb 03")

    async def return_to_service(self):
        station = self._station
        if station.process.returncode is not None:
            await station.start()
        await until(lambda: self._hub.status.alive, "the scan")
        if await station.alarm("station.state_lost"):
            await until(lambda: not self._moving(), "the trains to stand", timeout_s=120)
            await until(self._resumed, "resume to be accepted")
        await until(self._healthy, "the station to be in service with every input good")
        for name, alarm in (await station.snapshot()).alarms.items():
            if not alarm.acknowledged:
                await self.give(f"ack {name}")

    async def _resumed(self):
        return (await self.give("resume")).accepted

    async def _healthy(self):
        now = (await self._station.snapshot()).everything
        return now.tags["station.in_service"].value and all(s.good for s in now.tags.values())

    def _moving(self):
        return [v for v in self._plant.view().vehicles if v.speed_kmh > 0 and v.sections]

    async def _finish_throws(self):
        """A restart in the middle of a throw leaves the point without detection."""
        for name, point in self._hub.interlocking.station.points.items():
            position = self.value(f"point.{name}.position")
            if position == "unknown" and self.value(f"section.{point.section}.clear"):
                await self.give(f"tc {name}")
                if not (await self.give(f"lever {name} normal")).accepted:
                    await self.give(f"lever {name} reverse")
            elif position != "moving" and self.value(f"point.{name}.lever") != "auto":
                await self.give(f"lever {name} auto")

    async def _free_stuck_routes(self):
        """A train that passed unseen leaves its locking behind."""
        for name, route in self._routes.items():
            state, now_s = self.value(f"route.{name}.state"), time.monotonic()
            if self._since.get(name, ("", 0))[0] != state:
                self._since[name] = (state, now_s)
            if state in ("idle", "clear") or now_s - self._since[name][1] < STUCK_S:
                continue
            if any(
                vehicle.facing == route.origin or set(vehicle.sections) & set(route.path.sections)
                for vehicle in self._moving()
            ):
                continue
            self._since[name] = (state, now_s)
            if state == "held":
                await self.give(f"tl {route.origin}")
            elif not (await self.give(f"cancel {name}")).accepted:
                for section in route.path.sections:
                    await self.give(f"tabulate {section}")
                    await self.give("tld")
