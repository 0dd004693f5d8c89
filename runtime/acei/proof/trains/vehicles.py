"""Which tracks have vehicles on them.

A head occupies each track that it enters. Any other vehicle may leave at any moment, and one may
turn up on any open track that has not been given to a movement. That covers every length of train,
any number of them, and all splitting, coupling and turning back.
"""

from collections import defaultdict

from acei.proof.circuit import FALSE
from acei.proof.ground import Track
from acei.proof.trains.drivers import Drivers
from acei.proof.trains.equipment import Equipment
from acei.proof.trains.stage import Stage
from acei.proof.trains.timetable import Timetable


class Vehicles:
    def __init__(self, stage: Stage, timetable: Timetable, equipment: Equipment) -> None:
        self._stage, self._timetable = stage, timetable
        sections = stage.station.sections
        self.was_occupied = {name: stage.circuit.free() for name in sections}
        self.was_missed = {name: stage.circuit.free() for name in sections}
        self.drivers = Drivers(stage, timetable, equipment, self.was_occupied, self.was_missed)
        self.given = self._given()
        self.tracks: dict[str, list[Track]] = {}
        self.on: dict[Track, int] = {}
        self.was_on: dict[Track, int] = {}
        self.turns_up: dict[str, int] = {}
        self.signalled_in: dict[str, int] = {}  # a head under a route is there, or enters
        self.occupied = {name: self._occupy(name) for name in sections}

    def _given(self) -> dict[str, int]:
        """By section. A train that may still overrun has its exit zone too."""
        stage, timetable = self._stage, self._timetable
        given: dict[str, list[int]] = {name: [] for name in stage.station.sections}
        for movement in (*timetable.signalled, *timetable.arrivals):
            ahead = movement.given
            for section, enters, at in zip(
                movement.sections, movement.enters, movement.at, strict=True
            ):
                given[section] += ahead, enters
                ahead = stage.either(ahead, at)
        for overrun, trains in timetable.overruns.items():
            bound = stage.any_of(stage.either(train.was_fast, train.taken) for train in trains)
            bound = stage.both(bound, self.drivers.laid(overrun.legs, before=False))
            for section, enters, at in zip(
                overrun.sections, overrun.enters, overrun.at, strict=True
            ):
                given[section] += bound, enters
                bound = stage.either(bound, at)
        return {name: stage.any_of(wires) for name, wires in given.items()}

    def _occupy(self, section: str) -> int:
        stage, ground = self._stage, self._stage.ground
        heads: dict[Track, list[int]] = defaultdict(list)
        signalled: list[int] = []
        others: list[int] = []
        for movement, number in self._timetable.through[section]:
            here = movement.enters[number], movement.at[number]
            heads[movement.legs[number].track] += here
            (signalled if movement.under_route else others).extend(here)
        self.signalled_in[section] = stage.gathered(signalled)
        if ground.is_open(section):
            fouled = (section, *stage.station.sections[section].fouls)
            free = stage.all_of(-self.given[name] for name in fouled)
            self.turns_up[section] = stage.both(stage.choice(f"vehicle.{section}.comes"), free)
            heads[ground.plain_track(section)].append(self.turns_up[section])
        leaves = stage.leaves(section)
        self.tracks[section] = list(heads)
        for track, coming in heads.items():
            was_on = self.was_on[track] = stage.circuit.free()
            self.on[track] = stage.any_of([*coming, stage.both(was_on, -leaves)])
            stage.circuit.feed(was_on, self.on[track])
        others += self.turns_up.get(section, FALSE), stage.both(self.was_occupied[section], -leaves)
        occupied = stage.either(self.signalled_in[section], *others)
        stage.circuit.feed(self.was_occupied[section], occupied)
        return occupied
