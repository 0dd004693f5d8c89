"""The harsh motion: vehicles accelerate and brake, and so cannot always stop where they should.

Between two events a vehicle has one acceleration. Its driver looks again at each boundary, at the
end of each phase, and whenever a signal, a point or a vehicle ahead changes. A vehicle that meets
a signal at danger with way on it passes the signal, and brakes to a stand.
"""

import math
from collections.abc import Mapping

from acei.sim.equipment.lineside import Barriers, Block, SignalHead
from acei.sim.equipment.machines import Machine
from acei.sim.equipment.wiring import earliest
from acei.sim.geometry import Geometry, Passage
from acei.sim.motion.driver import Driver, Outlook, braking_m
from acei.sim.motion.traffic import BRAKING_MS2, Traffic
from acei.sim.vehicles import CLOSE_M, Vehicle

ACCELERATION_MS2 = 0.8
_REPORTING_MS = 60_000  # until a driver who could not stop goes on, on sight
_BRAKE_WITHIN_M = 0.1  # of the braking curve, since events fall on whole milliseconds
_ARRIVED_M = 0.3
_SAME_SPEED_MS = 0.01
_TOUCHING_M = 0.5
_BUFFER_SPEED_MS = 2.0  # that a buffer takes without harm
_OVERSPEED = 1.5  # times a point's speed, at which a vehicle leaves the rails


class HarshTraffic(Traffic):
    def __init__(
        self,
        geometry: Geometry,
        machines: Mapping[str, Machine],
        signals: Mapping[str, SignalHead],
        barriers: Mapping[str, Barriers],
    ) -> None:
        super().__init__(geometry, machines, signals, barriers)
        self._driver = Driver(self)
        self._alerted = False

    def alert(self) -> None:
        self._alerted = True

    def admits(self, train: Vehicle, block: Block, approach: tuple[str, ...]) -> bool:
        """Where the station tells the block when a train may come, the block believes it."""
        if not block.set_inward:
            return False
        if block.may_arrive is None:
            return super().admits(train, block, approach)
        return block.may_arrive and not any(v.line_on == block.name for v in self.vehicles)

    def admit(self, train: Vehicle) -> None:
        """It comes as fast as it may, given that it has seen no aspect yet."""
        super().admit(train)
        outlook = self._driver.look_ahead(train)
        stoppable_ms = math.sqrt(2 * BRAKING_MS2 * max(0.0, outlook.reach_m))
        train.speed_ms, train.due_ms = min(outlook.limit_ms, stoppable_ms), self.now_ms

    def barriers_lifted(self, barriers: Barriers) -> None:
        for vehicle in self.vehicles:
            under = any(self.barriers.get(section) is barriers for section in vehicle.sections)
            if under and vehicle.let_on_by:
                text = f"was on {barriers.name} when its barriers rose"
                self._wreck(vehicle, "open-crossing", f"{text}, let on by {vehicle.let_on_by}")

    def drive(self) -> int | None:
        alerted, self._alerted = self._alerted, False
        for vehicle in list(self.vehicles):
            if alerted:
                self._check_underneath(vehicle)
            if alerted or (vehicle.due_ms is not None and vehicle.due_ms <= self.now_ms):
                vehicle.due_ms = None
                if not vehicle.wrecked:
                    self._drive(vehicle)
        self._check_foul_joints()
        return earliest(*(vehicle.due_ms for vehicle in self.vehicles))

    def _drive(self, vehicle: Vehicle) -> None:
        was_moving = vehicle.moving
        if self._leave_piece(vehicle):
            self._warn_others(vehicle)
            return
        if was_moving and vehicle.head_room_m <= CLOSE_M:
            self._cross_boundary(vehicle)
            self._warn_others(vehicle)
        gap_m = self._gap_on_piece_m(vehicle)
        if was_moving and gap_m <= _TOUCHING_M:
            if vehicle.careful:
                vehicle.speed_ms = 0.0  # on sight there is always a little braking in hand
            else:
                self._collide(vehicle)
        if vehicle.wrecked:
            return
        if was_moving and not vehicle.speed_ms and vehicle.acceleration_ms2 <= 0:
            vehicle.acceleration_ms2, vehicle.overrun_m = 0.0, 0.0
            vehicle.stopped_ms, vehicle.hindered = self.now_ms, True
        overran = vehicle.routeless and vehicle.driving == "signals"
        if not vehicle.speed_ms and (overran or vehicle.run_left_m <= _ARRIVED_M):
            vehicle.end_run()
            if not vehicle.routeless:
                vehicle.halted, vehicle.rests_until_ms = False, self.now_ms + _REPORTING_MS
        outlook = self._driver.look_ahead(vehicle)
        wait_ms = self._choose_phase(vehicle, outlook)
        if wait_ms is not None:
            wait_ms = min(wait_ms, self._next_look_ms(vehicle, outlook, gap_m))
            vehicle.due_ms = self.now_ms + max(1, int(wait_ms))
            if not was_moving:
                self._warn_others(vehicle)
        vehicle.due_ms = earliest(vehicle.due_ms, outlook.look_again_ms)

    def _choose_phase(self, vehicle: Vehicle, outlook: Outlook) -> float | None:
        """Set the acceleration, and say for how many milliseconds. None if it stands."""
        speed_ms, limit_ms = vehicle.speed_ms, outlook.limit_ms
        spare_m = outlook.reach_m - braking_m(speed_ms)
        if not speed_ms and spare_m <= _ARRIVED_M:
            vehicle.acceleration_ms2 = 0.0
            return None
        if spare_m <= _BRAKE_WITHIN_M:
            vehicle.acceleration_ms2 = -BRAKING_MS2
            return math.ceil(1000 * speed_ms / BRAKING_MS2)
        if speed_ms > limit_ms + _SAME_SPEED_MS:
            vehicle.acceleration_ms2 = -BRAKING_MS2
            return 1000 * (speed_ms - limit_ms) / BRAKING_MS2
        if speed_ms < limit_ms - _SAME_SPEED_MS:
            vehicle.acceleration_ms2 = ACCELERATION_MS2
            to_curve_m = spare_m * BRAKING_MS2 / (BRAKING_MS2 + ACCELERATION_MS2)
            to_limit_ms = 1000 * (limit_ms - speed_ms) / ACCELERATION_MS2
            return min(to_limit_ms, vehicle.time_to_run_ms(to_curve_m))
        vehicle.acceleration_ms2 = 0.0
        return vehicle.time_to_run_ms(spare_m)

    def _next_look_ms(self, vehicle: Vehicle, outlook: Outlook, gap_m: float) -> float:
        room_m = min(vehicle.head_room_m, vehicle.tail_room_m, outlook.look_again_m)
        wait_ms = vehicle.time_to_run_ms(room_m) + 1
        if gap_m < math.inf and not vehicle.careful:
            # Too early at worst: the other is taken to be the fastest, and to come this way.
            closing_kmh = vehicle.top_speed_kmh + max(v.top_speed_kmh for v in self.vehicles)
            wait_ms = min(wait_ms, 3600 * gap_m / closing_kmh)
        return wait_ms

    def _gap_on_piece_m(self, vehicle: Vehicle) -> float:
        if not vehicle.head.piece.plain:
            return math.inf  # a second vehicle is met on entering the section
        return self.gap_m(vehicle, vehicle.head, vehicle.head_m)

    def _warn_others(self, vehicle: Vehicle) -> None:
        """Those who drive on sight, or may run into it, have to look again."""
        piece = vehicle.head.piece if vehicle.body else None
        for other in self.vehicles:
            watching = other.careful and not other.halted
            if other is not vehicle and (watching or other.head.piece is piece):
                other.due_ms = self.now_ms

    def _cross_boundary(self, vehicle: Vehicle) -> None:
        place = vehicle.head.ahead
        assert place is not None
        passage = self.geometry.way_on(place, self.lie)
        if passage is None:
            self._hit_buffer(vehicle, self.geometry.boundary(place).buffer)
            return
        if signals := self.obeyed(vehicle, place):
            if permission := self._driver.permission(vehicle, signals):
                vehicle.pass_signal(*permission)
            else:
                vehicle.pass_at_danger()
                if not vehicle.routeless:
                    vehicle.let_on_by = f"signal {signals[0].name}, too late at danger"
            for signal in signals:
                signal.passed(self.now_ms)
        self._enter_piece(vehicle, passage)
        self._check_speed(vehicle, passage)
        if not passage.piece.plain and self.gap_m(vehicle, passage, 0.0) < 0:
            self._collide(vehicle)

    def _hit_buffer(self, vehicle: Vehicle, buffer: str) -> None:
        if vehicle.kind != "wagon" and vehicle.speed_ms > _BUFFER_SPEED_MS:
            self._wreck(vehicle, "collision", f"ran into buffer {buffer}")
        vehicle.speed_ms = vehicle.acceleration_ms2 = 0.0
        vehicle.halted = True

    def _check_speed(self, vehicle: Vehicle, passage: Passage) -> None:
        too_fast = vehicle.speed_ms > _OVERSPEED * self.geometry.limit_ms(passage)
        if passage.position == "reverse" and too_fast and vehicle.kind == "train":
            text = f"took point {passage.piece.name} at {vehicle.speed_ms * 3.6:.0f} km/h"
            self._wreck(vehicle, "derailment", f"{text}, and derailed")
