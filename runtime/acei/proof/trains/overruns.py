"""A train that fails to stop at the signal which ends its route, and runs on into the exit zone.

It may cover the zone at once, or roll on for as long as its stopping time allows, while its tail
leaves the route behind it.
"""

from collections.abc import Callable, Mapping

from acei.proof.circuit import FALSE, TRUE
from acei.proof.trains.movement import Movement
from acei.proof.trains.stage import Stage
from acei.proof.trains.timetable import Timetable


class Overruns:
    def __init__(
        self, stage: Stage, timetable: Timetable, has_stopped: Callable[[Movement], int]
    ) -> None:
        self._stage, self._timetable, self._has_stopped = stage, timetable, has_stopped
        self.beyond: dict[Movement, int] = {}  # the train is past its signal, and still rolling

    def begin(self, overrun: Movement, may_begin: int) -> None:
        """That ends the train's own movement."""
        stage = self._stage
        trains = map(self._at_the_end, self._timetable.overruns[overrun])
        overrun.enters = [stage.both(stage.any_of(trains), may_begin, self._goes(overrun, 0))]
        overrun.fast = TRUE

    def roll_on(self, given: Mapping[str, int]) -> None:
        """Once all others have moved. `given` tells by signal whether a driver may pass it."""
        stage, timetable = self._stage, self._timetable
        trains = [t for t, zones in timetable.exit_zones.items() if any(z.legs[1:] for z in zones)]
        was_beyond = {train: stage.circuit.free() for train in trains}
        rolls = {t: stage.both(was_beyond[t], -self._has_stopped(t)) for t in trains}
        begins = {train: self._may_begin_to_roll(train) for train in trains}
        for overrun, its_trains in timetable.overruns.items():
            unrouted = -self._goes_on_under_a_route(overrun, given)
            self._move(
                overrun,
                stage.both(unrouted, stage.any_of(rolls.get(t, FALSE) for t in its_trains)),
                stage.both(unrouted, stage.any_of(begins.get(t, FALSE) for t in its_trains)),
            )
        for train in trains:
            zones = timetable.exit_zones[train]
            began = stage.both(begins[train], stage.any_of(zone.enters[0] for zone in zones))
            moving = stage.any_of(at for zone in zones for at in zone.at)
            self.beyond[train] = stage.gathered(
                [stage.both(stage.either(began, rolls[train]), moving)]
            )
            stage.circuit.feed(was_beyond[train], self.beyond[train])

    def _move(self, overrun: Movement, rolls: int, may_roll: int) -> None:
        """In the zone's last section it is left as a vehicle."""
        stage = self._stage
        lasts = stage.either(rolls, stage.both(overrun.enters[0], may_roll))
        lasts = stage.both(lasts, -stage.choice(f"{overrun.name}.stops"))
        for number in range(1, len(overrun.legs)):
            was_at = stage.circuit.free()
            here = stage.either(overrun.enters[-1], stage.both(was_at, rolls))
            overrun.enters.append(stage.both(here, self._goes(overrun, number)))
            overrun.was_at.append(was_at)
            overrun.at.append(stage.both(here, -overrun.enters[-1], lasts))
            stage.circuit.feed(was_at, overrun.at[-1])
        overrun.at.append(FALSE)
        overrun.was_at.append(FALSE)

    def _goes_on_under_a_route(self, overrun: Movement, given: Mapping[str, int]) -> int:
        """One from a signal in the zone, or one that has taken it for its own train."""
        stage, timetable = self._stage, self._timetable
        signals = stage.ground.signals_along(overrun.legs)
        heads = (head for section in overrun.sections for head in timetable.through[section])
        onward = [(m, n) for m, n in heads if m.under_route and m.origin in signals]
        witnesses = map(stage.witnesses.of_entering, timetable.starting_at[overrun.origin])
        return stage.either(
            *map(given.__getitem__, signals),
            *(wire for m, n in onward for wire in (m.enters[n], m.at[n])),
            *(stage.all_of(map(stage.was_up, relays)) for relays in witnesses if relays),
        )

    def _may_begin_to_roll(self, train: Movement) -> int:
        """It is not being missed, and its tail passes the signal in a later scan than its head."""
        leaves = self._stage.leaves(train.sections[-1])
        return self._stage.both(self._at_the_end(train), -train.was_missed, -leaves)

    def _at_the_end(self, train: Movement) -> int:
        return self._stage.both(train.was_fast, train.was_at[-1], -self._has_stopped(train))

    def _goes(self, overrun: Movement, number: int) -> int:
        return self._stage.choice(f"{overrun.name}.goes{number}")
