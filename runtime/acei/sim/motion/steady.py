"""The steady motion, whose timing stored scenarios and Bench programs rely on.

Vehicles run at one speed from one event to the next, and start and stop at once. Braking shows in
one way only: a train too close to a signal that goes back to danger runs past it.
"""

import math

from acei.sim.equipment.lineside import SIGHTING_MS, SignalHead
from acei.sim.equipment.wiring import earliest
from acei.sim.motion.traffic import BRAKING_MS2, STOP_SHORT_M, Traffic
from acei.sim.vehicles import CLOSE_M, Driving, Vehicle

_START_AGAIN_M = 10.0
_CLOSE_WATCH_MS = 50


class SteadyTraffic(Traffic):
    def drive(self) -> int | None:
        for vehicle in self.vehicles:
            self._check_underneath(vehicle)
        for vehicle in list(self.vehicles):
            vehicle.speed_ms = 0.0
            if not (vehicle.halted or vehicle.wrecked):
                self._drive(vehicle)
        self._check_foul_joints()
        return earliest(*(self._next_event_ms(v) for v in self.vehicles if v.speed_ms))

    def signal_dropped(self, signal: SignalHead) -> None:
        """A train that saw it clear from its approach section, and cannot stop, goes on."""
        for vehicle in self.vehicles:
            if (
                vehicle.kind == "train"
                and vehicle.speed_ms
                and signal in self.obeyed(vehicle, vehicle.head.ahead)
                and self.now_ms - vehicle.head_entered_ms >= SIGHTING_MS
                and vehicle.head_room_m <= vehicle.speed_ms**2 / (2 * BRAKING_MS2)
            ):
                vehicle.may_pass = True

    def _drive(self, vehicle: Vehicle) -> None:
        if self._leave_piece(vehicle):
            return
        if vehicle.run_left_m <= CLOSE_M:
            vehicle.end_run()
            return
        if vehicle.head_room_m <= CLOSE_M and not self._cross_boundary(vehicle):
            return
        gap_m = self.gap_m(vehicle, vehicle.head, vehicle.head_m)
        if _stops_short(vehicle, vehicle.driving) and gap_m <= _START_AGAIN_M:
            return
        if gap_m <= CLOSE_M:
            self._collide(vehicle)
        else:
            vehicle.speed_ms = vehicle.own_limit_ms

    def _cross_boundary(self, vehicle: Vehicle) -> bool:
        place = vehicle.head.ahead
        assert place is not None
        passage = self.geometry.way_on(place, self.lie)
        if passage is None or (passage.piece.kind == "line" and vehicle.kind == "shunt"):
            return False
        signals = self.obeyed(vehicle, place)
        permission = self._permission(vehicle, signals) if signals else (vehicle.driving, "")
        if permission is None:
            if not vehicle.overrun_m:
                return False
            vehicle.pass_at_danger()
        else:
            driving, let_on_by = permission
            if driving == "block" and not self._block_allows(vehicle):
                return False
            gap_m = self.gap_m(vehicle, passage, 0.0)
            if _stops_short(vehicle, driving) and gap_m <= _START_AGAIN_M:
                return False
            if signals:
                vehicle.pass_signal(driving, let_on_by)
        for signal in signals:
            signal.passed(self.now_ms)
        self._enter_piece(vehicle, passage)
        return not vehicle.wrecked

    def _permission(
        self, vehicle: Vehicle, signals: list[SignalHead]
    ) -> tuple[Driving, str] | None:
        """How it may go on past the signals at one place, and what lets it."""
        for signal in signals:
            if vehicle.kind == "train" and (signal.seen == "main" or vehicle.may_pass):
                return "signals", f"signal {signal.name}"
            if signal.seen == ("shunt" if vehicle.kind == "shunt" else "call_on"):
                return "sight", f"signal {signal.name}"
        if not vehicle.ordered_on:
            return None
        return "sight", next((f"the P of {s.name}" for s in signals if s.p_lit), "")

    def _block_allows(self, vehicle: Vehicle) -> bool:
        ahead = {p.piece.section for p in self.up_to_signal(vehicle, vehicle.head.ahead)}
        return not ahead & self.claimed(apart_from=vehicle)

    def _next_event_ms(self, vehicle: Vehicle) -> int:
        room_m = min(vehicle.head_room_m, vehicle.tail_room_m, vehicle.run_left_m)
        wait_ms = max(1, math.ceil(1000 * room_m / vehicle.speed_ms))
        gap_m = self.gap_m(vehicle, vehicle.head, vehicle.head_m)
        if gap_m < math.inf:
            # Too early at worst: the other is taken to be the fastest, and to come this way.
            closing_ms = vehicle.speed_ms + max(other.speed_ms for other in self.vehicles)
            slack_m = max(0.0, gap_m - STOP_SHORT_M * _stops_short(vehicle, vehicle.driving))
            wait_ms = min(wait_ms, max(_CLOSE_WATCH_MS, int(1000 * slack_m / closing_ms)))
        return self.now_ms + wait_ms


def _stops_short(vehicle: Vehicle, driving: Driving) -> bool:
    """Of another vehicle. In this motion a train under the block does so too."""
    return vehicle.kind != "wagon" and driving != "signals"
