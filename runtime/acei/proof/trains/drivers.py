"""What drivers do: the aspects that they take, how far they run, and when they can stop.

A driver *takes* an aspect from where the signal can be read, or from the green of the signal
before. The movement is then *given* the way, and keeps it though the signal goes back to danger,
for as long as it is *coming* and cannot be known to have stopped.
"""

from acei.proof.circuit import FALSE, TRUE
from acei.proof.ground import SIGHT_M, Leg
from acei.proof.observer import Observer
from acei.proof.trains.equipment import Equipment
from acei.proof.trains.movement import Movement
from acei.proof.trains.overruns import Overruns
from acei.proof.trains.stage import Stage
from acei.proof.trains.timetable import Timetable

_SHUNT_STOPS_S = 30


class Drivers:
    """`was_occupied` and `was_missed` tell of each section's vehicles in the previous step."""

    def __init__(
        self,
        stage: Stage,
        timetable: Timetable,
        equipment: Equipment,
        was_occupied: dict[str, int],
        was_missed: dict[str, int],
    ) -> None:
        self._stage, self._timetable, self._ground = stage, timetable, stage.ground
        self._equipment, self._was_occupied, self._was_missed = equipment, was_occupied, was_missed
        signals, starting_at = stage.station.signals, timetable.starting_at
        self._moving = [*timetable.signalled, *timetable.arrivals]
        for movement in self._moving:
            movement.remember(stage)
        self._could_read = {name: stage.circuit.free() for name in signals}
        self._heeds = {movement: self._heeding(movement) for movement in timetable.signalled}
        for name in signals:
            self._take_aspects(name)
        self.given = {n: stage.gathered(m.given for m in starting_at[n]) for n in signals}
        self.passed = {n: stage.gathered(m.starts for m in starting_at[n]) for n in signals}
        self.overruns = Overruns(stage, timetable, self._has_stopped)
        for overrun in timetable.overruns:
            at_danger = -self.given[overrun.origin]
            self.overruns.begin(overrun, stage.both(at_danger, self.laid(overrun.legs)))
        for arrival in timetable.arrivals:
            invited = stage.output(f"line.{arrival.origin}.may_arrive")
            in_the_block = stage.either(invited, arrival.was_waiting)
            arrival.given = stage.both(in_the_block, stage.choice(f"{arrival.name}.heeds"))
            arrival.starts, arrival.fast = stage.both(arrival.given, self._goes(arrival)), TRUE
        for movement in self._moving:
            self._move(movement)
        self.overruns.roll_on(self.given)

    def settle(self, in_view: dict[str, int]) -> None:
        """End the step. `in_view` tells which sections have a vehicle that is not being missed."""
        stage, ground = self._stage, self._ground
        at_signal = {n: in_view[rear] if rear else TRUE for n, rear in ground.rear.items()}
        coming = {}
        for name in stage.station.signals:
            sections = ground.in_sight_of(name)
            near = stage.any_of(map(in_view.__getitem__, sections)) if sections else TRUE
            readers, trains = [near], [near]
            for train in self._timetable.trains_to[name]:
                readers.append(stage.both(train.fast, stage.any_of(self._within_sight(train))))
                if train.under_route:
                    under_way = stage.both(train.fast, stage.any_of(train.at))
                    setting_out = stage.both(train.given, at_signal[train.origin])
                    train.brings = stage.gathered([under_way, setting_out])
                else:
                    places = zip(train.at, map(in_view.__getitem__, train.sections), strict=True)
                    train.brings = stage.gathered(stage.both(*place) for place in places)
                trains.append(train.brings)
            stage.circuit.feed(self._could_read[name], stage.any_of(readers))
            coming[name] = stage.any_of(trains)
        for movement in self._moving:
            if movement.kind == "train":
                movement.settle(stage, coming[movement.origin])
            elif movement.kind == "shunt" and not self._only_plain_track(movement):
                movement.settle(stage, at_signal[movement.origin])
            else:
                movement.settle(stage, TRUE if movement.kind == "arrival" else FALSE)

    def laid(self, legs: tuple[Leg, ...], *, before: bool = True) -> int:
        """The facing points lead this way. One that lies neither way counts as normal."""
        lies = self._equipment.lay if before else self._equipment.lies
        return self._stage.all_of(
            lies[point.name, "reverse"] * (1 if point.position == "reverse" else -1)
            for leg in legs
            for point in leg.devices
            if point.facing
        )

    def can_stop(self, movement: Movement) -> int:
        """Its signal has been at danger for so long that nobody is still acting on it."""
        stage, signal = self._stage, movement.origin
        seconds = stage.station.timers.approach_release_s

        def at_danger(see: Observer) -> int:
            return -see.tag(f"signal.{signal}.proceed")

        any_movement = stage.outlasts(
            ("danger", signal), at_danger, seconds, stage.witnesses.of_danger(signal)
        )
        if movement.kind == "train":
            return any_movement
        timers = stage.witnesses.of_desertion(movement)
        seconds = min(seconds, _SHUNT_STOPS_S)
        return stage.either(
            any_movement, stage.outlasts(("danger", movement), at_danger, seconds, timers)
        )

    def _only_plain_track(self, movement: Movement) -> bool:
        return all(map(self._ground.is_open, movement.sections[:1])) and not movement.berth

    def _within_sight(self, train: Movement) -> list[int]:
        far_m, places = 0.0, []
        for leg, at in zip(train.legs[::-1], train.at[::-1], strict=True):
            if far_m < SIGHT_M:
                places.append(at)
            far_m += self._ground.length_m(leg.section)
        return places

    def _heeding(self, movement: Movement) -> int:
        """A driver would be led this way, and is not hard behind another movement."""
        stage, timetable = self._stage, self._timetable
        in_front = [other.was_at[0] for other in timetable.starting_at[movement.origin]]
        for zone in timetable.exit_zones[movement]:
            in_front += map(self._was_missed.__getitem__, zone.sections)
        heeds = stage.choice(f"{movement.name}.heeds")
        return stage.both(heeds, self.laid(movement.legs), -stage.any_of(in_front))

    def _shows(self, signal: str, kind: str) -> int:
        stage = self._stage
        shunting = stage.output(f"signal.{signal}.light_shunt")
        shunting = shunting if stage.station.signals[signal].main else TRUE
        proceed = stage.output(f"signal.{signal}.proceed")
        return stage.both(proceed, shunting if kind == "shunt" else -shunting)

    def _take_aspects(self, signal: str) -> None:
        stage, could_read = self._stage, self._could_read[signal]
        for_a_train = [stage.both(could_read, self._shows(signal, "train"))]
        for train in self._timetable.trains_to[signal]:
            if train.under_route:
                green = stage.output(f"signal.{train.origin}.light_green")
                seen = self._could_read[train.origin], self._shows(train.origin, "train"), green
                for_a_train.append(stage.both(self._heeds[train], *seen))
        for name, distant in stage.station.distants.items():
            if distant.signal == signal:
                green = stage.output(f"signal.{name}.light_green")
                for_a_train.append(stage.both(could_read, green))
        rear = self._ground.rear[signal]
        at_signal = self._was_occupied[rear] if rear else TRUE
        offered = {"train": stage.any_of(for_a_train), "shunt": self._shows(signal, "shunt")}
        for movement in self._timetable.starting_at[signal]:
            movement.taken = stage.both(self._heeds[movement], offered[movement.kind])
            goes_on = stage.both(
                movement.was_waiting,
                stage.choice(f"{movement.name}.heeds"),
                -self.can_stop(movement),
            )
            movement.given = stage.either(movement.taken, goes_on)
            if movement.kind == "shunt":
                movement.given = stage.both(movement.given, at_signal)
            movement.starts = stage.both(movement.given, at_signal, self._goes(movement))

    def _goes(self, movement: Movement) -> int:
        return self._stage.choice(f"{movement.name}.goes")

    def _move(self, movement: Movement) -> None:
        stage, legs = self._stage, movement.legs
        goes = [self._goes(movement)] * len(legs)
        ends = [stage.choice(f"{movement.name}.stops")] * len(legs)
        if movement.under_route:
            self._hold_back_unseen(movement, goes)
            self._end_at_a_stand(movement, ends)
        else:
            # Off a route, a vehicle that is given a signal on its way goes on under that.
            for number, leg in enumerate(legs[1:], 1):
                for signal in self._ground.signals_at[leg.behind, leg.section]:
                    goes[number] = stage.both(goes[number], -self.given[signal])
                    ends[number - 1] = stage.either(ends[number - 1], self.passed[signal])
        overruns = (overrun.enters[0] for overrun in self._timetable.exit_zones[movement])
        ends[-1] = stage.any_of([ends[-1], self.passed.get(movement.end, FALSE), *overruns])
        movement.move(stage, goes, ends)

    def _hold_back_unseen(self, movement: Movement, goes: list[int]) -> None:
        """One that is missed right through its first section has left the approach empty."""
        stage = self._stage
        if goes[1:]:
            timer = stage.witnesses.of_recovery(self._ground.rear[movement.origin])
            alone = stage.earlier(stage.expired(timer))
            goes[1] = stage.both(goes[1], stage.either(-movement.was_missed, alone))

    def _end_at_a_stand(self, movement: Movement, ends: list[int]) -> None:
        """In its berth, a movement that runs on sight is like any other vehicle."""
        stage, ground, legs = self._stage, self._ground, movement.legs
        if movement.kind == "train":
            rolls_on = stage.both(movement.was_fast, -self._has_stopped(movement))
            movement.fast = stage.either(movement.given, rolls_on)
        gives_up = stage.any_of(map(stage.was_up, stage.witnesses.of_cancelling(movement)))
        gives_up = gives_up if movement.kind == "shunt" else FALSE
        plain = ground.plain_from(movement.whole)
        for number, leg in enumerate(legs):
            if number >= plain:
                if 0 < number < len(movement.whole) - 1:
                    for signal in ground.signals_at[leg.section, leg.behind]:
                        setting_back = stage.was_up(stage.witnesses.of_setting(signal))
                        gives_up = stage.either(gives_up, setting_back)
                ends[number] = stage.either(ends[number], gives_up)
            if number >= movement.berth:
                ends[number] = stage.either(ends[number], -movement.fast)

    def _has_stopped(self, train: Movement) -> int:
        """It has been in its last two sections, or in its berth, for its stopping time."""
        stage, last_two = self._stage, max(len(train.legs) - 2, 0)
        witnesses = {last_two: stage.witnesses.of_stopping(train)}
        in_berth = witnesses.setdefault(min(train.berth, last_two), [])
        in_berth += stage.witnesses.of_desertion(train) + stage.witnesses.of_lingering(train)

        def shown(start: int) -> int:
            seconds = self._ground.stopping_s(train.legs, start)
            what = "stopping", train, start
            return stage.outlasts(what, lambda _: -train.ahead[start], seconds, witnesses[start])

        return stage.any_of(map(shown, witnesses))
