"""Runs one train of the timetable: brings it, makes it call, and records how far it has got."""

from typing import Literal

from acei.exercise.clock_times import time_text
from acei.exercise.model import Train
from acei.exercise.scene import Progress, Scene, said, train_subject
from acei.sim.actions import perform
from acei.sim.instructor import ActionError
from acei.sim.motion.driver import braking_m
from acei.sim.motion.harsh import ACCELERATION_MS2
from acei.sim.vehicles import Vehicle

SHORTEST_STOP_S = 30
NOTICE_S = 60  # before a train is due to leave its stop
DRIVER_CALLS_AFTER_S, DRIVER_CALLS_AGAIN_S = 10, 120
_LOOK_AHEAD_S = 1.1  # a little longer than the session ever goes without a step
_STOP_SHORT_M = 3

Stage = Literal["expected", "sent", "running", "braking", "calling", "done"]


class Journey:
    def __init__(self, scene: Scene, train: Train) -> None:
        self.train = train
        self.stage: Stage = "expected"
        self.ended_s: float | None = None  # at its destination
        self._scene, self._name = scene, train.number
        self._stop_to_make = train.stop
        self._leaves_s = 0.0
        self._notice_given = False
        self._driver_calls_s: float | None = None

    def stand_ready(self) -> None:
        """One that starts at a signal is there from the beginning."""
        if not self.train.from_line:
            perform(self._scene.plant, self.train.placing)
            self._scene.hold(self._name, self._scene.booked_to_wait)
            self.stage, self._leaves_s = "calling", self.train.starts_s

    def step(self) -> None:
        scene = self._scene
        if self.stage == "expected" and scene.now_s >= self.train.starts_s:
            self._send()
        vehicle = scene.vehicle(self._name)
        if self.stage in ("expected", "done") or vehicle is None:
            return
        if vehicle.wrecked or vehicle.kind == "wagon":  # it has no driver to take orders
            return
        if self.stage == "sent":
            self.stage = "running"
            text = said("{train} is announced from {line}", train=self._name, line=vehicle.line)
            self._report("announced", text)
        if self.stage == "running":
            self._run(vehicle)
        elif self.stage == "braking" and not vehicle.moving:
            self._call(vehicle)
        elif self.stage == "calling":
            self._wait(vehicle)

    def _send(self) -> None:
        try:
            perform(self._scene.plant, self.train.placing)
            self.stage = "sent"
        except ActionError as error:  # the trainer has given its number to another vehicle
            self.stage = "done"
            self._scene.tell(str(error))

    def _run(self, vehicle: Vehicle) -> None:
        train, head = self.train, vehicle.head
        if head.piece.kind == "line" and head.ahead is None:
            line = head.piece.name
            text = said("{train} has left for {line}", train=self._name, line=line)
            self._end(text, rightly=train.to_line and line == train.destination)
        elif self._must_brake(vehicle):
            self._scene.hold(self._name, self._scene.booked_to_wait)
            self.stage = "braking"
        elif not (train.to_line or vehicle.moving) and head.piece.section == train.destination:
            text = said("{train} has arrived on {section}", train=self._name, section=_on(vehicle))
            self._end(text, rightly=True)
        else:
            self._mind_the_signal(vehicle)

    def _must_brake(self, vehicle: Vehicle) -> bool:
        """Whether it is time to brake for the end of its stop, as the points lie."""
        if not self._stop_to_make:
            return False
        plant, gain_ms = self._scene.plant, ACCELERATION_MS2 * _LOOK_AHEAD_S
        speed_ms = min(vehicle.speed_ms + gain_ms, vehicle.top_speed_kmh / 3.6)  # at the next step
        needed_m = braking_m(speed_ms) + speed_ms * _LOOK_AHEAD_S + _STOP_SHORT_M
        distance_m, at_stop = vehicle.head_room_m, _on(vehicle) in self._stop_to_make
        for passage in plant.geometry.walk(vehicle.head.ahead, plant.traffic.lie):
            in_stop = passage.piece.section in self._stop_to_make
            if distance_m > needed_m or (at_stop and not in_stop):
                break
            distance_m, at_stop = distance_m + passage.piece.length_m, in_stop
        return at_stop and distance_m <= needed_m

    def _call(self, vehicle: Vehicle) -> None:
        scene = self._scene
        if _on(vehicle) not in self._stop_to_make:  # something has stopped it short
            scene.let_go(self._name, scene.booked_to_wait)
            self.stage = "running"
            return
        self.stage, self._stop_to_make, self._notice_given = "calling", (), False
        self._leaves_s = max(self.train.departs_s or 0, scene.now_s + SHORTEST_STOP_S)
        text = said("{train} has stopped on {section}", train=self._name, section=_on(vehicle))
        self._report("called", text)

    def _wait(self, vehicle: Vehicle) -> None:
        scene = self._scene
        if not self._notice_given and scene.now_s >= self._leaves_s - NOTICE_S:
            self._notice_given = True
            signal, time = scene.plant.traffic.facing(vehicle), time_text(self._leaves_s)
            blanks = {"train": self._name, "signal": signal, "time": time}
            scene.tell(said("{train} is due to leave from {signal} at {time}", **blanks))
        if scene.now_s >= self._leaves_s:
            scene.let_go(self._name, scene.booked_to_wait)
            self.stage, self._driver_calls_s = "running", None

    def _mind_the_signal(self, vehicle: Vehicle) -> None:
        scene = self._scene
        if vehicle.moving or self._name in scene.told_to_halt:
            self._driver_calls_s = None
        elif self._driver_calls_s is None:
            self._driver_calls_s = scene.now_s + DRIVER_CALLS_AFTER_S
        elif scene.now_s >= self._driver_calls_s:
            self._driver_calls_s = scene.now_s + DRIVER_CALLS_AGAIN_S
            signal = scene.plant.traffic.facing(vehicle)
            scene.tell(said("{train} is waiting at {signal}", train=self._name, signal=signal))

    def _end(self, text: str, *, rightly: bool) -> None:
        self.stage, self.ended_s = "done", self._scene.now_s if rightly else None
        self._report("arrived" if rightly else "misrouted", text)

    def _report(self, progress: Progress, text: str) -> None:
        self._scene.record(train_subject(self._name), progress, text)
        self._scene.tell(text)


def _on(vehicle: Vehicle) -> str:
    return vehicle.head.piece.section
