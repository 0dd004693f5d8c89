"""A careful operator with sound equipment, who must never need a sealed key."""

from tests.traffic.drivers import Drivers
from tests.traffic.shift import Shift

_SETTLE_S = 900  # for the slowest vehicle to reach its signal, and every release to run
_RETRY_S = 150


class EverydayTraffic(Shift):
    """Vehicles run, shunt, turn back, split and couple, and some track circuits pick up late."""

    def __init__(self, interlocking, seed):
        super().__init__(interlocking, seed)
        self._drivers = Drivers(self)
        self._passed_before = {}  # how many had passed its signal when each route was commanded
        self.deeds = {
            self.route_a_vehicle: 30,
            self.add_vehicle: 6,
            self.order_vehicle: 16,
            self._drivers.stable_wagon: 1,
            self.slow_pick_up: 3,
            self.settle: 1.5,
        }

    def route_a_vehicle(self):
        vehicle = self.pick(v for v in self.vehicles if v.kind != "wagon" and not v.halted)
        if vehicle is None:
            return self.add_vehicle()
        signal = self.plant.traffic.facing(vehicle)
        route = self.pick(self.routes_from(signal, vehicle.kind))
        way = [vehicle.head, *self.ground.to_next_signal(vehicle)]
        if not route or self._is_routed(signal) or not self._has_way_to_signal(vehicle, way):
            return None
        if route.destination in self.station.lines and route.kind == "train":
            self.turn_line(route.destination, inward=False)
        if self.command(f"route {route.id}"):
            self._passed_before[route.id] = self.plant.traffic.signals[signal].movements
            if not self.wait(20, until=lambda: self.state(route.id) != "registered"):
                self.command(f"cancel {route.id}")
        return None

    def order_vehicle(self):
        vehicle = self.pick(self.vehicles)
        if vehicle is None:
            return
        luck, signal = self.chance.random(), self.plant.traffic.facing(vehicle)
        if vehicle.moving:
            if luck < 0.5 and not self._is_routed(signal):
                self.perform(f"halt {vehicle.name}")
        elif self._is_routed(signal) or (vehicle.halted and luck < 0.3):
            self.perform(f"go {vehicle.name}")
        elif luck < 0.85:
            self._drivers.shunt(vehicle)
        elif not any(self.value(f"section.{section}.locked") for section in vehicle.sections):
            self.perform(f"remove {vehicle.name}")

    def slow_pick_up(self):
        section = self.pick(s for v in self.vehicles if v.moving for s in v.sections)
        if section and self.ground.shows_the_truth():
            self.wait(self.station.timers.section_clear_s + 0.1)
            self.perform(f"glitch slow-pickup {section}")

    def settle(self):
        """Let everything come to rest, and cancel what is left. Nothing may stay locked."""
        for vehicle in list(self.vehicles):
            if vehicle.halted and vehicle.kind != "wagon":
                self.perform(f"go {vehicle.name}")
        for train in list(self.plant.waiting):
            self.perform(f"remove {train.name}")
        for _ in range(3):
            self.wait(_SETTLE_S, until=lambda: not any(v.moving for v in self.vehicles))
            self.wait(5)
        self.watch.look_round()
        for _ in range(_SETTLE_S // _RETRY_S):
            for route in self._left_behind():
                self.command(f"cancel {route.id}")
            if self.wait(_RETRY_S, until=lambda: not self._left_behind()):
                return
        for route in self._left_behind():
            movements = self.plant.traffic.signals[route.origin].movements
            if movements == self._passed_before.get(route.id):
                self.command(f"tl {route.origin}")  # a signal was cleared in vain: Tl is for that
            elif not any(vehicle.moving for vehicle in self.vehicles):
                self.watch.seen.append(f"stuck: route {route.id} stays {self.state(route.id)}")

    def _left_behind(self):
        """The routes that still lock track, with every vehicle gone or in their last section."""
        locking = [route for route in self.routes.values() if self.state(route.id) != "idle"]
        return [
            route
            for route in locking
            if not self.station.signals[route.origin].automatic
            and self.ground.is_empty(route.path.sections[:-1])
            and (self.ground.is_empty(route.path.sections) or self._holds_points(route, locking))
        ]

    def _holds_points(self, route, locking):
        others = {
            section
            for other in locking
            if other is not route
            for section in (*other.path.sections, *other.exit.sections)
        }
        with_points = {point.section for point in self.station.points.values()}
        return any(
            self.value(f"section.{section}.locked")
            for section in route.path.sections[:-1]
            if section in with_points and section not in others
        )

    def _is_routed(self, signal):
        routes = (*self.routes_from(signal, "train"), *self.routes_from(signal, "shunt"))
        return any(self.state(route.id) in ("registered", "locked", "clear") for route in routes)

    def _has_way_to_signal(self, vehicle, way):
        """It will get there: it stands at it, or runs under a route with nothing in between."""
        if not vehicle.moving:
            return len(way) == 1 and vehicle.head_room_m < 2
        others = {p.piece for other in self.vehicles if other is not vehicle for p in other.body}
        return not vehicle.routeless and others.isdisjoint(passage.piece for passage in way)
