"""What both motions share: who is where, what lies ahead of them, and what is an accident."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import takewhile

from acei.sim.equipment.lineside import Barriers, Block, SignalHead
from acei.sim.equipment.machines import Machine
from acei.sim.geometry import Geometry, Passage, Piece
from acei.sim.instructor import Accident, AccidentKind
from acei.sim.vehicles import CLOSE_M, Vehicle
from acei.station.track import Place

BRAKING_MS2 = 0.7
STOP_SHORT_M = 5.0
MOST_ACCIDENTS = 1000
_FOUL_M = 20.0  # from a joint that is marked as foul, to where a vehicle stands clear


class Traffic:
    def __init__(
        self,
        geometry: Geometry,
        machines: Mapping[str, Machine],
        signals: Mapping[str, SignalHead],
        barriers: Mapping[str, Barriers],
    ) -> None:
        """Machines are found by their element's name, and barriers by their section."""
        self.vehicles: list[Vehicle] = []
        self.accidents: deque[Accident] = deque(maxlen=MOST_ACCIDENTS)
        self.trains_gone = 0
        self.moved = False  # a vehicle has come on to a piece or left one; the plant resets it
        self.geometry = geometry
        self.signals = signals
        self.barriers = barriers
        self.now_ms = 0
        self._machines = machines
        self._points = {m.name: m for m in machines.values() if m.element.startswith("point.")}
        self._fouls = {n: s.fouls for n, s in geometry.station.sections.items() if s.fouls}

    def drive(self) -> int | None:
        """Let every driver act on what is there now, and say when one next has to."""
        raise NotImplementedError

    def admits(self, train: Vehicle, block: Block, approach: tuple[str, ...]) -> bool:
        """The block lets a train up to its first signal once nobody else has a claim there."""
        return self.claimed(apart_from=train).isdisjoint((block.element, *approach))

    def admit(self, train: Vehicle) -> None:
        """Put a train on its line, as far out as it is announced."""
        train.body.append(self.geometry.inbound(train.line))
        train.head_m = train.head.piece.length_m - self.geometry.station.lines[train.line].warning_m
        train.tail_m, train.head_entered_ms = train.head_m - train.length_m, self.now_ms
        train.let_on_by = f"the block of line {train.line}"
        self.vehicles.append(train)
        self.moved = True

    def alert(self) -> None:
        """Something that drivers look at, or run over, may have changed."""

    def signal_dropped(self, signal: SignalHead) -> None:
        """A main signal has gone back to danger."""

    def barriers_lifted(self, barriers: Barriers) -> None:
        """A closed crossing has begun to open."""

    def lie(self, point: str) -> str | None:
        return self._points[point].lies

    def is_set(self, passage: Passage) -> bool:
        """Whether a point or derailer lies as this way over it needs."""
        return self._machine(passage).lies == passage.position

    def advance(self, now_ms: int) -> None:
        if now_ms != self.now_ms:
            for vehicle in self.vehicles:
                if vehicle.moving:
                    vehicle.advance(now_ms - self.now_ms)
            self.now_ms = now_ms

    def facing(self, vehicle: Vehicle) -> str:
        """The next signal that it obeys, or else the buffer or the line ahead."""
        last = [vehicle.head, *self.up_to_signal(vehicle, vehicle.head.ahead)][-1]
        if last.ahead is None:
            return last.piece.name
        signals = self.obeyed(vehicle, last.ahead)
        return signals[0].name if signals else self.geometry.boundary(last.ahead).buffer

    def claimed(self, *, apart_from: Vehicle) -> set[str]:
        """The sections and lines that other vehicles are on or may run into. The block knows."""
        passages: list[Passage] = []
        for vehicle in self.vehicles:
            if vehicle is not apart_from:
                passages += vehicle.body
                if vehicle.kind != "wagon":
                    passing = vehicle.may_pass_next_signal
                    passages += self.up_to_signal(vehicle, vehicle.head.ahead, passing=passing)
        for signal in self.signals.values():
            if signal.showing != "stop":
                passages += self.up_to_signal(apart_from, self.geometry.beyond(signal.name))
        return {passage.piece.section or f"line.{passage.piece.name}" for passage in passages}

    def gap_m(self, vehicle: Vehicle, passage: Passage, from_m: float) -> float:
        """From a place on a piece to the next vehicle. Negative where they overlap."""
        piece = passage.piece
        others = [other for other in self.vehicles if other is not vehicle]
        if not piece.plain:
            return -math.inf if any(piece.section in o.sections for o in others) else math.inf
        spans = (span for other in others for span in other.spans(piece, passage.direction))
        return min((start - from_m for start, end in spans if end > from_m), default=math.inf)

    def obeyed(self, vehicle: Vehicle, place: Place | None) -> list[SignalHead]:
        if place is None or vehicle.kind == "wagon":
            return []
        signals = (self.signals[name] for name in self.geometry.boundary(place).signals)
        return [signal for signal in signals if signal.main or vehicle.kind == "shunt"]

    def up_to_signal(
        self, vehicle: Vehicle, place: Place | None, *, passing: bool = False
    ) -> Iterator[Passage]:
        for passage in self.geometry.walk(place, self.lie):
            if self.obeyed(vehicle, place):
                if not passing:
                    return
                passing = False
            yield passage
            place = passage.ahead

    def track_through(self, passage: Passage) -> set[Piece]:
        """The pieces of its section that lie in line with a passage."""
        pieces = {passage.piece}
        for place in (passage.ahead, passage.behind):
            way = (onward.piece for onward in self.geometry.walk(place, self.lie))
            pieces.update(takewhile(lambda piece: piece.section == passage.piece.section, way))
        return pieces

    def push(self, vehicle: Vehicle, distance_m: float) -> None:
        """Move it forward at once, whatever its driver sees, and leave it halted."""
        vehicle.speed_ms = vehicle.acceleration_ms2 = 0.0
        vehicle.pass_signal("sight", "a push")
        while distance_m > CLOSE_M and not vehicle.wrecked:
            if vehicle.head_room_m <= CLOSE_M and vehicle.head.ahead:
                passage = self.geometry.way_on(vehicle.head.ahead, self.lie)
                if passage is None:
                    break
                self._enter_piece(vehicle, passage)
            gap_m = max(0.0, self.gap_m(vehicle, vehicle.head, vehicle.head_m))
            step_m = min(distance_m, gap_m, vehicle.head_room_m, vehicle.tail_room_m)
            vehicle.move(step_m)
            distance_m -= step_m
            if step_m == gap_m:
                self._collide(vehicle)
            elif self._leave_piece(vehicle):
                return
        vehicle.give_up_route()
        vehicle.halted = True

    def _leave_piece(self, vehicle: Vehicle) -> bool:
        """Take the tail off a piece that it has reached the end of. True if the vehicle is gone."""
        if vehicle.tail_room_m <= CLOSE_M:
            vehicle.body.popleft()
            vehicle.tail_m, self.moved = 0.0, True
            if not vehicle.body:
                self.vehicles.remove(vehicle)
                self.trains_gone += 1
        return not vehicle.body

    def _enter_piece(self, vehicle: Vehicle, passage: Passage) -> None:
        vehicle.body.append(passage)
        vehicle.head_m, vehicle.head_entered_ms, self.moved = 0.0, self.now_ms, True
        piece = passage.piece
        barriers = self.barriers.get(piece.section)
        newly = vehicle.body[-2].piece.section != piece.section
        if barriers and newly and not barriers.closed and vehicle.let_on_by:
            text = f"ran over {barriers.name} with its barriers up"
            self._wreck(vehicle, "open-crossing", f"{text}, let on by {vehicle.let_on_by}")
        if not passage.position or self.is_set(passage):
            return
        machine = self._machine(passage)
        if piece.kind == "derailer" and vehicle.kind == "wagon":
            vehicle.wreck()  # which is what the derailer is there for
        elif piece.kind == "point" and passage.direction < 0 and machine.trailable:
            self._wreck(vehicle, "run-through", f"ran through point {piece.name}")
        else:
            state = machine.lies or "not locked"
            self._wreck(vehicle, "derailment", f"derailed on {piece.kind} {piece.name}, {state}")

    def _check_underneath(self, vehicle: Vehicle) -> None:
        for passage in vehicle.body:
            if passage.position and not self.is_set(passage):
                text = f"derailed: {passage.piece.kind} {passage.piece.name} moved under it"
                self._wreck(vehicle, "derailment", text)

    def _check_foul_joints(self) -> None:
        for vehicle in self.vehicles if self._fouls else ():
            for near in self._beyond_foul_joints(vehicle):
                section = near.piece.section
                for other in self.vehicles:
                    if section in other.sections and not self._in_line(other, near):
                        place = f"at the foul joint of section {section}"
                        self._wreck(other, "collision", f"collided with {vehicle.name} {place}")
                        vehicle.wreck()

    def _beyond_foul_joints(self, vehicle: Vehicle) -> Iterator[Passage]:
        """The way over each foul joint that one of its ends stands near."""
        ends = (vehicle.head, vehicle.head_room_m), (vehicle.body[0].reversed(), vehicle.tail_m)
        for passage, room_m in ends:
            fouled = self._fouls.get(passage.piece.section, ())
            if fouled and passage.ahead and room_m < _FOUL_M:
                way = self.geometry.way_on(passage.ahead, self.lie)
                if way and way.piece.section in fouled:
                    yield way

    def _in_line(self, vehicle: Vehicle, way: Passage) -> bool:
        """Whether a vehicle in that section is on the track that the way leads on to."""
        pieces = self.track_through(way) if not way.position or self.is_set(way) else set()
        return any(passage.piece in pieces for passage in vehicle.body)

    def _machine(self, passage: Passage) -> Machine:
        return self._machines[f"{passage.piece.kind}.{passage.piece.name}"]

    def _collide(self, vehicle: Vehicle) -> None:
        piece = vehicle.head.piece
        others = [
            other
            for other in self.vehicles
            if other is not vehicle
            and (piece.section in other.sections or any(other.spans(piece, 1)))
        ]
        place = f"in section {piece.section}" if piece.section else f"on line {piece.name}"
        names = " and ".join(other.name for other in others)
        self._wreck(vehicle, "collision", f"collided with {names} {place}")
        for other in others:
            other.wreck()

    def _wreck(self, vehicle: Vehicle, kind: AccidentKind, text: str) -> None:
        if not vehicle.wrecked:
            vehicle.wreck()
            text = f"{vehicle.name} {text}"
            self.accidents.append(Accident(self.now_ms, kind, vehicle.name, text))
