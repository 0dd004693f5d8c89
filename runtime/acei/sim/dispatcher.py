"""Keeps trains running on any layout, as an operator would: by tags, commands and the telephone.

Its trains keep to their `ranks`. Other people's trains and routes are left alone.
"""

import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from typing import Protocol

from acei.interlocking.commands import Answer, Request, Source
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Value
from acei.sim.incidents import Incident, Scene, choose_incident
from acei.sim.instructor import Instructor, VehicleView
from acei.sim.journeys import Journey, Planner
from acei.sim.ranks import Ranks, Train
from acei.station.routes import Route

USER = "dispatcher"
GIVE_UP_S = 600
_ROUTES_AHEAD = 2
_SECTIONS_PER_TRAIN = 8
_MOST_TRAINS = 16
_PLANS_TRIED = 8
_HEADWAY_S = 8
_DWELL_S = 15
_ASK_AGAIN_S = 5
_TAGS_FOLLOW_S = 1
_CLEAR_AGAIN_S = 30
_BETWEEN_INCIDENTS_S = (60, 180)
_SPEEDS_KMH = (80, 100, 120)


class Desk(Protocol):
    def value(self, tag: str) -> Value: ...

    async def command(self, request: Request) -> Answer: ...


class Dispatcher:
    """Call `step` about once a second of the plant's time."""

    def __init__(
        self,
        interlocking: Interlocking,
        desk: Desk,
        instructor: Instructor,
        *,
        faults: bool = False,
        seed: int = 0,
        tell: Callable[[str], None] = print,
    ) -> None:
        self.journeys_done = 0
        self.journeys_given_up = 0
        self._interlocking = interlocking
        self._desk = desk
        self._instructor = instructor
        self._faults = faults
        self._tell = tell
        self._chance = random.Random(seed)
        self._planner = Planner(interlocking, self._chance)
        self._ranks = Ranks(interlocking)
        self._numbers = count(2001)
        self._trains = self._ranks.trains
        self._scene: Scene | None = None
        self._incident: Incident | None = None
        self._now_ms = self._next_train_ms = self._first_since_ms = 0
        self._next_incident_ms: int | None = None

    async def step(self) -> None:
        view = await self._instructor.view()
        if self._scene is None:
            self._scene = Scene(self._interlocking, self._desk.value, self._tell, view)
        scene = self._scene
        scene.view, self._now_ms = view, view.time_ms
        if not self._desk.value("station.in_service"):
            return
        # The tags show a new fault only a moment later, so nothing else is done meanwhile.
        if self._faults and await self._follow_incident(scene):
            return
        vehicles = {vehicle.name: vehicle for vehicle in view.vehicles}
        for train in list(self._trains):
            await self._follow(train, vehicles.get(train.name), scene)
        await self._start_a_train(scene)

    async def _follow(self, train: Train, vehicle: VehicleView | None, scene: Scene) -> None:
        if vehicle is None or vehicle.state == "wrecked":
            await self._forget(train)
            return
        self._note_progress(train, vehicle)
        if vehicle.state == "waiting":
            await self._turn_line(vehicle.line, outward=False)
        if vehicle.state in ("running", "halted"):
            train.moved_ms = self._now_ms
        stood_s = (self._now_ms - train.moved_ms) / 1000
        first_s = (self._now_ms - self._first_since_ms) / 1000
        if train is self._trains[0] and min(stood_s, first_s) > GIVE_UP_S:
            self._tell(f"train {train.name} cannot go on, and is withdrawn")
            self.journeys_given_up += 1
            await self._instructor.perform(f"remove {train.name}")
        elif not train.remaining:
            if stood_s >= _DWELL_S and scene.state(train.journey.moves[-1].route.id) == "idle":
                await self._instructor.perform(f"remove {train.name}")
        elif train.remaining[0].reverse_first and train.reversed_for != train.passed:
            if stood_s >= _DWELL_S and await self._perform(f"reverse {train.name}"):
                train.reversed_for = train.passed
        elif self._now_ms >= train.next_command_ms:
            await self._set_routes(train, scene)

    def _note_progress(self, train: Train, vehicle: VehicleView) -> None:
        train.sections = vehicle.sections
        for index in range(train.passed, train.granted):
            if vehicle.facing == train.journey.moves[train.passed].route.origin:
                return
            if vehicle.facing == train.journey.moves[index].route.destination:
                train.passed = index + 1
                return

    async def _set_routes(self, train: Train, scene: Scene) -> None:
        for index, move in enumerate(train.remaining[:_ROUTES_AHEAD], train.passed):
            route, state = move.route, scene.state(move.route.id)
            if (move.reverse_first and index != train.reversed_for) or self._ranks.must_give_way(
                train, index
            ):
                return
            if state == "clear" or self._desk.value("station.regime") == "tp":
                train.grant(index + 1)
                continue
            if route.id in scene.held_back and index >= train.granted:
                return
            # A signal at danger gets a while: barriers may be closing, or someone may mean it.
            waited_s = (self._now_ms - max(train.moved_ms, train.commanded_ms)) / 1000
            again = state in ("locked", "held") and waited_s >= _CLEAR_AGAIN_S
            if (state == "idle" or again) and self._is_free(route):
                await self._set_onward_first(train, index, scene)
            return

    async def _set_onward_first(self, train: Train, index: int, scene: Scene) -> None:
        """An exit zone does not swing in front of a train, so the routes that lay it go first."""
        moves, end = train.journey.moves, index + 1
        while (
            end < len(moves)
            and self._planner.lays_exit_zone(moves[end], moves[end - 1])
            and scene.state(moves[end].route.id) == "idle"
            and moves[end].route.id not in scene.held_back
            and self._is_free(moves[end].route)
            and not self._ranks.must_give_way(train, end)
        ):
            end += 1
        onward: list[Route] = []
        for move in reversed(moves[index + 1 : end]):
            if not await self._ask_for(move.route, train):
                await self._withdraw(onward, train)
                onward.clear()
            else:
                onward.append(move.route)
        accepted = await self._ask_for(moves[index].route, train)
        if accepted:
            train.grant(index + 1 + len(onward))
            train.commanded_ms = self._now_ms
        else:
            await self._withdraw(onward, train)
        train.next_command_ms = self._now_ms + 1000 * (_TAGS_FOLLOW_S if accepted else _ASK_AGAIN_S)

    async def _ask_for(self, route: Route, train: Train) -> bool:
        if route.destination in self._interlocking.station.lines:
            await self._turn_line(route.destination, outward=True)
        return await self._command(Request(f"route {route.id}"), f"for train {train.name}")

    async def _withdraw(self, routes: Iterable[Route], train: Train) -> None:
        for route in routes:
            await self._command(Request(f"cancel {route.id}"), f"not needed for train {train.name}")

    async def _turn_line(self, line: str, *, outward: bool) -> None:
        if setting := self._setting_needed(line, outward=outward):
            await self._instructor.perform(f"line {line} {setting}")

    def _setting_needed(self, line: str, *, outward: bool) -> str:
        outward_when_left = self._planner.geometry.outward_when_left(line)
        if outward_when_left is None:
            return ""
        left = outward_when_left == outward
        if self._desk.value(f"line.{line}.left_running") == left:
            return ""
        return "left" if left else "right"

    def _lines_allow(self, journey: Journey) -> bool:
        """A regime may hold a line against it."""
        held = self._desk.value("station.regime") in ("dis", "tp")
        ends = {journey.start.removeprefix("from "): False}
        ends[journey.moves[-1].route.destination] = True
        lines = ends.keys() & self._interlocking.station.lines.keys()
        return not held or not any(self._setting_needed(n, outward=ends[n]) for n in lines)

    def _is_free(self, route: Route) -> bool:
        """A route that had to wait for its track would hold its points against other trains."""
        sections = route.path.sections + route.exit.sections
        return all(self._desk.value(f"section.{section}.clear") for section in sections)

    async def _start_a_train(self, scene: Scene) -> None:
        station = self._interlocking.station
        most = min(_MOST_TRAINS, 2 + len(station.sections) // _SECTIONS_PER_TRAIN)
        if self._now_ms < self._next_train_ms or len(self._trains) >= most:
            return
        self._next_train_ms = self._now_ms + _HEADWAY_S * 1000
        ours = {train.name for train in self._trains}
        barred = {s for v in scene.view.vehicles if v.name not in ours for s in v.sections}
        regime = self._desk.value("station.regime")
        if regime == "j":
            barred |= station.sections.keys() - station.remote_regimes["j"].zone
        for _ in range(_PLANS_TRIED):
            tp = regime == "tp"
            journey = self._planner.plan_unmanned() if tp else self._planner.plan(barred)
            if journey and self._may_start(journey, rank := self._ranks.highest_rank(journey)):
                await self._start(journey, rank)
                return

    def _may_start(self, journey: Journey, rank: int) -> bool:
        approach = journey.moves[0].approach & self._interlocking.station.sections.keys()
        if journey.start.startswith("at "):
            # Put down while another train is just beyond, it would seem to have strayed from there.
            approach |= set(journey.moves[0].route.path.sections[:1])
        free = all(
            self._desk.value(f"section.{name}.clear")
            and not self._desk.value(f"section.{name}.locked")
            for name in approach
        )
        return free and self._lines_allow(journey) and self._ranks.has_room(journey, rank)

    async def _start(self, journey: Journey, rank: int) -> None:
        name, speed_kmh = str(next(self._numbers)), self._chance.choice(_SPEEDS_KMH)
        action = f"train {name} {journey.start} length {journey.length_m} speed {speed_kmh}"
        if (await self._instructor.perform(action)).done:
            self._ranks.add(Train(name, journey, self._now_ms), rank)
            end = journey.moves[-1].route.destination
            self._tell(f"train {name} starts {journey.start}, for {end}")

    async def _forget(self, train: Train) -> None:
        if train is self._trains[0]:
            self._first_since_ms = self._now_ms
        self._trains.remove(train)
        if not train.remaining:
            self.journeys_done += 1
            self._tell(f"train {train.name} has finished its journey")
        unused = train.journey.moves[train.passed : train.granted]
        await self._withdraw((move.route for move in unused if not move.automatic), train)

    async def _follow_incident(self, scene: Scene) -> bool:
        """True if something was done."""
        if self._next_incident_ms is None:
            self._next_incident_ms = (
                self._now_ms + self._chance.randint(*_BETWEEN_INCIDENTS_S) * 1000
            )
        if self._now_ms < self._next_incident_ms:
            return False
        acted = False
        try:
            if self._incident is None:
                self._incident = choose_incident(scene, self._chance)
            order = next(self._incident) if self._incident else None
            while order is not None and self._incident:
                acted = True
                if isinstance(order, Request):
                    order = self._incident.send(await self._command(order, order.reason or ""))
                else:
                    order = self._incident.send(await self._perform(order))
        except StopIteration:
            self._incident = self._next_incident_ms = None
        return acted

    async def _perform(self, action: str) -> bool:
        outcome = await self._instructor.perform(action)
        self._tell(outcome.message)
        return outcome.done

    async def _command(self, request: Request, purpose: str) -> bool:
        """Under remote control it speaks as the DCO, and for the tracks outside as the station."""
        remote = self._desk.value("station.regime") in ("j", "j-dl")
        sources: tuple[Source, ...] = ("dco", "local") if remote else ("local",)
        for source in sources:
            answer = await self._desk.command(replace(request, source=source, user=USER))
            if answer.accepted:
                self._tell(f"{answer.command} ({purpose})" if purpose else answer.command)
                return True
        return False
