"""What random traffic does with vehicles: orders, shunting, overruns and runaways."""

import math
from itertools import takewhile

_RUNAWAY_S = 150
_PATIENCE_MS = 90_000


class Drivers:
    def __init__(self, shift):
        self._shift = shift
        self._chance, self._ground = shift.chance, shift.ground
        self._traffic = shift.plant.traffic

    def give_orders(self):
        for vehicle in list(self._shift.vehicles):
            luck = self._chance.random()
            if vehicle.moving:
                if luck < 0.15:
                    self._shift.perform(f"halt {vehicle.name}")
            elif vehicle.halted and vehicle.kind != "wagon" and luck < 0.5:
                self._shift.perform(f"go {vehicle.name}")
            elif luck > 0.85:
                self._shift.perform(f"remove {vehicle.name}")
            elif luck > 0.6 and vehicle in self._shift.vehicles:
                self.shunt(vehicle)

    def clear_jams(self):
        """Whoever has stood for long is sent on, turned round or taken away."""
        shift = self._shift
        for vehicle in list(shift.vehicles):
            stood_ms = 0 if vehicle.moving else shift.bench.now_ms - vehicle.stopped_ms
            if stood_ms < _PATIENCE_MS or self._chance.random() < 0.5:
                continue
            if vehicle.halted and vehicle.kind != "wagon" and stood_ms < 3 * _PATIENCE_MS:
                shift.perform(f"go {vehicle.name}")
            elif self._chance.random() < 0.4 and vehicle in shift.vehicles:
                self.shunt(vehicle)
            else:
                shift.perform(f"remove {vehicle.name}")

    def shunt(self, vehicle):
        """One of the things that are done at a stand."""
        perform, name = self._shift.perform, vehicle.name
        if self._could_meet_an_overrun(vehicle):
            return  # the signaller lets nobody set back into an exit zone that is in use
        deed = self._chance.choice(["reverse", "reverse", "set-back", "split", "become"])
        if self._chance.random() < 0.5 and perform(f"couple {name}"):
            perform(f"go {name}")
        elif vehicle.kind == "wagon" or deed == "become":
            perform(f"become {name} {self._chance.choice(['train', 'shunt'])}")
        elif deed == "set-back":
            perform(f"set-back {name} {self._chance.choice([10, 60, 300])}")
        elif deed == "split":
            perform(f"split {name} {self._chance.choice([12, 20, 50])} {self._shift.new_name()}")
        elif perform(f"{deed} {name}"):
            perform(f"go {name}")

    def _could_meet_an_overrun(self, vehicle):
        geometry = self._shift.plant.geometry
        near = set(vehicle.sections)
        for place in (vehicle.head.ahead, vehicle.body[0].behind):
            way = takewhile(lambda p: p.piece.plain, geometry.walk(place, self._traffic.lie))
            near.update(passage.piece.section for passage in way)
        return any(
            passage.piece.section in near
            for train in self._shift.vehicles
            if train.overrun_m or train.run_left_m < math.inf
            for passage in (train.head, *self._ground.ahead(train, self._ground.reach_m(train)))
        )

    def overrun(self):
        """Within the exit zone, and only by a train that has kept running since its last signal."""
        vehicles = self._shift.vehicles
        setting_back = any(v.routeless and v.moving and v.driving == "sight" for v in vehicles)
        if setting_back or self._ground.misses_a_vehicle():
            return
        train = self._shift.pick(filter(self._ground.may_overrun, vehicles))
        if train and (signal := self._traffic.facing(train)) in self._shift.station.signals:
            zone_m = int(self._ground.exit_zone_m(signal)) - 1
            if zone_m > 0:
                overrun_m = self._chance.choice([zone_m, self._chance.randint(1, zone_m)])
                self._shift.perform(f"overrun {train.name} {min(overrun_m, 30_000)}")

    def stable_wagon(self):
        """Anywhere on plain track, so also between a route and what protects it."""
        passage = self._shift.plant.geometry.rightwards_over(
            self._chance.choice(list(self._shift.station.sections))
        )
        wagons = sum(vehicle.kind == "wagon" for vehicle in self._shift.vehicles)
        if wagons >= 2 or not passage or not self._ground.can_hold(passage.piece):
            return
        if not self._shift.value(f"section.{passage.piece.section}.locked"):
            self._shift.perform(f"wagon {self._shift.new_name()} on {passage.piece.section}")
            self._shift.wait(0.1)

    def run_away(self):
        """Only towards a derailer that is the last thing between the wagon and a train's route."""
        shift, geometry = self._shift, self._shift.plant.geometry
        derailers = set(shift.station.derailers)
        if shift.value("station.regime") != "j":
            derailers -= set(shift.station.j_derailers)
        trains = [v for v in shift.vehicles if v.driving == "signals" and not v.routeless]
        if not (trains and derailers):
            return
        name = self._chance.choice(sorted(derailers))
        given = {p.piece.section for t in trains for p in self._ground.to_next_signal(t)}
        for side, backwards in (("right", False), ("left", True)):
            front = shift.station.track.past("derailer", name, backwards=backwards)
            rear = shift.station.track.past("derailer", name, backwards=not backwards)
            behind = geometry.way_on(rear, self._traffic.lie)
            free = behind and self._ground.can_hold(behind.piece)
            if free and behind.piece.section not in given and self._leads_into(front, given):
                self._let_roll(behind.piece.section, side, shift.station.derailers[name], given)
                return

    def _leads_into(self, place, sections):
        """By plain track, with no signal or point on the way to protect them instead."""
        geometry = self._shift.plant.geometry
        for passage in geometry.walk(place, self._traffic.lie):
            if geometry.boundary(place).signals:
                return False
            if not passage.piece.plain:
                return passage.piece.section in sections
            place = passage.ahead
        return False

    def _let_roll(self, section, side, derailer, given):
        shift, name = self._shift, self._shift.new_name()
        if derailer.section in given or shift.value(f"section.{section}.locked"):
            return
        lies = f"derailer.{derailer.name}.detected_closed"
        if shift.plant.inputs[lies] and shift.perform(f"wagon {name} on {section}"):
            wagon = shift.vehicles[-1]
            shift.perform(f"runaway {name} {side}")
            shift.wait(_RUNAWAY_S, until=lambda: wagon.wrecked or not shift.plant.inputs[lies])
            shift.perform(f"remove {name}")
