"""The driver of the harsh motion: reads the signals, and works out how far the vehicle may run.

The driver knows the line ahead and its speeds, but of the signals only what has been seen. Each
thing to slow down for is turned into a *reach*: the distance in which full braking from here
would have to end. All braking curves are parallel, so the shortest reach is the one to drive by.
"""

import math
from dataclasses import dataclass

from acei.sim.equipment.lineside import SignalHead
from acei.sim.equipment.wiring import earliest
from acei.sim.geometry import Passage
from acei.sim.motion.traffic import BRAKING_MS2, STOP_SHORT_M, Traffic
from acei.sim.vehicles import ON_SIGHT_KMH, Driving, Vehicle

READING_M = 200.0
STAND_OFF_M = 1.0  # from a signal or a buffer
P_WAIT_MS = 120_000  # at a signal at danger, before the driver acts on its P
_WATCH_MS = 1000  # between looks at a vehicle that moves ahead
_ON_SIGHT_MS = ON_SIGHT_KMH / 3.6


@dataclass(slots=True)
class Outlook:
    limit_ms: float  # the speed allowed here
    reach_m: float
    look_again_m: float = math.inf  # where the next signal can be read
    look_again_ms: int | None = None

    def slow_to(self, speed_ms: float, distance_m: float) -> None:
        self.reach_m = min(self.reach_m, distance_m + braking_m(speed_ms))


def braking_m(speed_ms: float) -> float:
    return speed_ms * speed_ms / (2 * BRAKING_MS2)


class Driver:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._geometry = traffic.geometry

    def look_ahead(self, vehicle: Vehicle) -> Outlook:
        """It also brings `vehicle.given` up to date with the signals in view."""
        if vehicle.kind == "wagon":
            return Outlook(vehicle.own_limit_ms, 0.0 if vehicle.halted else math.inf)
        limits_ms = (self._geometry.limit_ms(passage) for passage in vehicle.body)
        reach_m = 0.0 if vehicle.halted else vehicle.run_left_m
        outlook = Outlook(min(vehicle.own_limit_ms, *limits_ms), reach_m)
        if self._traffic.now_ms < vehicle.rests_until_ms:
            outlook.reach_m, outlook.look_again_ms = 0.0, vehicle.rests_until_ms
        if vehicle.careful:
            self._mind_vehicles(vehicle, vehicle.head, -vehicle.head_m, outlook)
        self._read_the_line(vehicle, outlook)
        return outlook

    def permission(self, vehicle: Vehicle, signals: list[SignalHead]) -> tuple[Driving, str] | None:
        """How it may go on past the next signals, and what lets it."""
        return self._aspect(vehicle, signals) or self._order(vehicle, signals)

    def _read_the_line(self, vehicle: Vehicle, outlook: Outlook) -> None:
        passage, distance_m = vehicle.head, vehicle.head_room_m
        horizon_m = distance_m + braking_m(vehicle.top_speed_kmh / 3.6) + READING_M
        careful, routeless = vehicle.careful, vehicle.careful and vehicle.routeless
        signals_met, in_own_section = 0, True
        while passage.ahead is not None and distance_m <= horizon_m:
            onward = self._geometry.way_on(passage.ahead, self._traffic.lie)
            if vehicle.kind == "train":
                self._read_distant(vehicle, passage, distance_m, signals_met, outlook)
            if signals := self._traffic.obeyed(vehicle, passage.ahead):
                in_view = self._in_view(vehicle, distance_m, outlook, in_rear=in_own_section)
                driving = self._read(vehicle, signals, signals_met, outlook, in_view=in_view)
                if driving is None:
                    overrun_m = 0.0 if signals_met else vehicle.overrun_m
                    outlook.slow_to(0.0, distance_m + (overrun_m or -STAND_OFF_M))
                    if not overrun_m:
                        return
                elif driving == "sight":
                    outlook.slow_to(_ON_SIGHT_MS, distance_m)
                careful, routeless, signals_met = driving == "sight", False, signals_met + 1
            if onward is None or self._is_limit(vehicle, onward, routeless=routeless):
                outlook.slow_to(0.0, distance_m - STAND_OFF_M)
                return
            outlook.slow_to(self._geometry.limit_ms(onward), distance_m)
            if careful:
                self._mind_vehicles(vehicle, onward, distance_m, outlook)
            in_own_section = in_own_section and onward.piece.section == passage.piece.section
            passage, distance_m = onward, distance_m + onward.piece.length_m

    def _in_view(
        self, vehicle: Vehicle, distance_m: float, outlook: Outlook, *, in_rear: bool
    ) -> bool:
        if vehicle.head.piece.kind == "line":
            if not in_rear:
                return False  # nothing in the station is seen before its first section
        elif in_rear:
            return True
        if distance_m > READING_M + STAND_OFF_M:
            outlook.look_again_m = min(outlook.look_again_m, distance_m - READING_M)
            return False
        return True

    def _read(
        self,
        vehicle: Vehicle,
        signals: list[SignalHead],
        number: int,
        outlook: Outlook,
        *,
        in_view: bool,
    ) -> Driving | None:
        """How the driver expects to pass the signals ahead of which `number` others come."""
        if not in_view:
            return "signals" if number < vehicle.given else None
        permission = self._aspect(vehicle, signals)
        if permission is None or permission[0] == "sight":
            vehicle.given = min(vehicle.given, number)
        else:
            vehicle.given = number + 1 + signals[0].promises
        if permission is None and number == 0:
            self._wait_at(vehicle, signals, outlook)
            permission = self._order(vehicle, signals)
        return permission[0] if permission else None

    def _read_distant(
        self, vehicle: Vehicle, passage: Passage, end_m: float, number: int, outlook: Outlook
    ) -> None:
        """A distant signal tells of the next main signal, until that can be read itself."""
        for name in self._geometry.distants_on(passage):
            in_view = self._in_view(vehicle, end_m, outlook, in_rear=passage is vehicle.head)
            if in_view and name in self._traffic.signals and vehicle.given >= number:
                vehicle.given = number + self._traffic.signals[name].promises

    def _aspect(self, vehicle: Vehicle, signals: list[SignalHead]) -> tuple[Driving, str] | None:
        for signal in signals:
            if signal.seen == "stop" or self._traffic.now_ms < signal.spent_until_ms:
                continue
            if vehicle.kind == "train" and signal.seen == "main":
                return "signals", f"signal {signal.name}"
            if signal.seen == ("shunt" if vehicle.kind == "shunt" else "call_on"):
                return "sight", f"signal {signal.name}"
        return None

    def _order(self, vehicle: Vehicle, signals: list[SignalHead]) -> tuple[Driving, str] | None:
        lit = next((f"the P of {signal.name}" for signal in signals if signal.p_lit), "")
        return ("sight", lit) if vehicle.ordered_on or (lit and vehicle.waited_for_p) else None

    def _wait_at(self, vehicle: Vehicle, signals: list[SignalHead], outlook: Outlook) -> None:
        now_ms = self._traffic.now_ms
        times_ms = [signal.spent_until_ms for signal in signals if signal.seen != "stop"]
        if vehicle.kind == "train" and not vehicle.moving and signals[0].p_lit:
            vehicle.waited_for_p |= now_ms >= vehicle.stopped_ms + P_WAIT_MS
            times_ms.append(vehicle.stopped_ms + P_WAIT_MS)
        outlook.look_again_ms = earliest(
            outlook.look_again_ms, *(time_ms for time_ms in times_ms if time_ms > now_ms)
        )

    def _is_limit(self, vehicle: Vehicle, onward: Passage, *, routeless: bool) -> bool:
        """Whether the driver stops short of that piece, whatever the signals show."""
        if onward.piece.kind == "line" and vehicle.kind == "shunt":
            return True
        return routeless and self._geometry.needs_a_route(onward)

    def _mind_vehicles(
        self, vehicle: Vehicle, passage: Passage, start_m: float, outlook: Outlook
    ) -> None:
        """Stop short of whoever is on this piece, which starts `start_m` ahead of the driver."""
        piece, traffic = passage.piece, self._traffic
        own_track = {piece} if piece.plain else None
        for other in traffic.vehicles:
            if other is vehicle or not (piece.plain or piece.section in other.sections):
                continue
            own_track = own_track or traffic.track_through(passage)
            if not any(theirs.piece in own_track for theirs in other.body):
                continue
            gap_m = start_m
            if piece.plain:
                spans = other.spans(piece, passage.direction)
                gap_m += min((a for a, b in spans if b + start_m > 0), default=math.inf)
            room_m = gap_m - STOP_SHORT_M
            if other.moving and passage not in other.body:
                # It comes this way, so each driver takes half of the room that is to spare.
                room_m = (room_m + braking_m(vehicle.speed_ms) - braking_m(other.speed_ms)) / 2
            outlook.slow_to(0.0, room_m)
            if other.moving and gap_m < math.inf:
                outlook.look_again_ms = earliest(outlook.look_again_ms, traffic.now_ms + _WATCH_MS)
