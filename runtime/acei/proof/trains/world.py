"""The whole model: the railway, with the logic in it."""

from acei.interlocking.definition import Interlocking
from acei.proof.ground import Ground
from acei.proof.trains.accidents import Accidents
from acei.proof.trains.detection import Detection
from acei.proof.trains.equipment import Equipment
from acei.proof.trains.stage import Stage
from acei.proof.trains.timetable import Timetable
from acei.proof.trains.vehicles import Vehicles
from acei.proof.trains.witnesses import Witnesses


class World:
    def __init__(self, interlocking: Interlocking) -> None:
        ground = Ground(interlocking.station)
        self.timetable = timetable = Timetable(ground)
        self.stage = stage = Stage(interlocking, ground, Witnesses(interlocking, timetable))
        self.equipment = Equipment(stage)
        self.vehicles = Vehicles(stage, timetable, self.equipment)
        self.detection = Detection(stage, timetable, self.vehicles)
        self.vehicles.drivers.settle(self.detection.in_view)
        self._bind_the_operator()
        self.see = stage.connect()
        Accidents(self.see, ground, timetable, self.equipment, self.vehicles).claim_all()

    def _bind_the_operator(self) -> None:
        """The sealed keys that lift a protection of the trains are left alone."""
        for text in self.stage.interlocking.commands:
            verb, *words = text.split()
            if verb in ("tb", "tld", "call_on") or (verb, words[-1:]) == ("te", ["on"]):
                self.stage.forbidden.add(self.stage.key(text))
