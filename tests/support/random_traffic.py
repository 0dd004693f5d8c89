"""A careless operator on a Bench: any command, train or fault, but always within the duties."""

from acei.interlocking.commands import SOURCES
from acei.station.model import OPPOSITE
from tests.traffic.drivers import Drivers
from tests.traffic.tidying import TidyingShift

_LOCAL_PROCEDURE_END = ("let-go", "turn-back", "tl-tchmm", "withdraw-key", "return-key", "reseal")
_POUNCE_M = 2000


class RandomTraffic(TidyingShift):
    def __init__(self, interlocking, seed, motion="harsh"):
        super().__init__(interlocking, seed, motion)
        self.drivers = Drivers(self)
        self.by_verb = {}
        for text in interlocking.commands:
            self.by_verb.setdefault(text.split()[0], []).append(text)
        self._freed = False
        self.bench.listeners.append(self._note_freeing)
        self.deeds = {
            self.keep_traffic_moving: 30,
            self.route_a_vehicle: 5,
            self.any_command: 9,
            self.tidy_up: 14,
            self.add_vehicle: 6,
            self.drivers.give_orders: 6,
            self.drivers.stable_wagon: 0.7,
            self.drivers.run_away: 3,
            self.glitch_and_pounce: 9,
            self.change_of_mind: 5,
            self.call_on: 1.5,
            self.pounce: 3,
            self.mishaps.make_fault: 2,
            self.mend_fault: 6,
            self.section_key: 2,
            self.work_locally: 0.5,
            self.work_by_hand: 0.5,
            self.turn_a_line: 0.5,
            self.leave_unmanned: 1.5,
            self.mishaps.restart: 0.5,
            self.mishaps.take_over: 1.5,
            self.mishaps.change_disk: 0.3,
        }

    @property
    def signals_passed(self):
        return sum(signal.movements for signal in self.plant.traffic.signals.values())

    def pause(self, seconds):
        """Whenever the logic frees something, try to use it against each running vehicle."""
        end_ms = self.bench.now_ms + round(1000 * seconds)
        while self.wait(max(0, end_ms - self.bench.now_ms) / 1000, until=lambda: self._freed):
            self._freed = False
            for vehicle in [v for v in self.vehicles if v.moving and not v.routeless]:
                self._move_points_before(vehicle, self.ground.reach_m(vehicle))

    def _note_freeing(self, result):
        for tag, value in result.changes.items():
            self._freed |= value is False and tag.endswith(".locked")

    def keep_traffic_moving(self):
        self.drivers.overrun()
        self.drivers.clear_jams()
        for vehicle in list(self.vehicles):
            signal = self.plant.traffic.signals.get(self.plant.traffic.facing(vehicle))
            if signal and signal.showing == "stop" and self.chance.random() < 0.6:
                self._route(vehicle)
        if self.chance.random() < 0.4:
            self.add_vehicle()

    def route_a_vehicle(self):
        if vehicle := self.pick(self.vehicles):
            self._route(vehicle)

    def _route(self, vehicle):
        signal, chain = self.plant.traffic.facing(vehicle), []
        for _ in range(self.chance.randint(1, 3)):
            routes = self.routes_from(signal, vehicle.kind)
            formed = [r for r in routes if self.state(r.id) not in ("idle", "occupied")]
            free = [r for r in routes if self.ground.is_empty(r.path.sections)]
            if route := self.pick(formed or (self.chance.random() < 0.7 and free) or routes):
                chain.append(route)
                signal = route.destination
        if signal in self.station.lines and self.chance.random() < 0.8:
            self.turn_line(signal, inward=False)
        for route in chain[:: self.chance.choice([1, -1])]:
            if self.state(route.id) not in ("registered", "clear"):
                self.command(f"route {route.id}")

    def pounce(self):
        """Try to move the points under and ahead of a vehicle, and to send another its way."""
        vehicle = self.pick(v for v in self.vehicles if v.moving) or self.pick(self.vehicles)
        if vehicle:
            self._move_points_before(vehicle, _POUNCE_M)
            self.route_a_vehicle()

    def _move_points_before(self, vehicle, distance_m):
        for passage in (*vehicle.body, *self.ground.ahead(vehicle, distance_m)):
            element = f"{passage.piece.kind}.{passage.piece.name}"
            if passage.position and not self.value(f"{element}.locked"):
                lever = self.station.levers[passage.piece.name].name
                if self._within_duties(f"lever {lever} {OPPOSITE[passage.position]}"):
                    self.command(f"lever {lever} auto")

    def change_of_mind(self):
        """Take a route from a vehicle that is running to it or on it, and use what that frees."""
        if not (vehicle := self.pick(v for v in self.vehicles if v.moving)):
            return
        way = {p.piece.section for p in (*vehicle.body, *self.ground.ahead(vehicle, _POUNCE_M))}
        route = self.pick(
            route
            for route in self.routes.values()
            if self.state(route.id) != "idle" and not way.isdisjoint(route.path.sections)
        )
        if route and self.command(f"cancel {route.id}"):
            if self.state(route.id) == "held":
                self.command(f"tl {route.origin}")
                self.wait(self.chance.choice([0, 125]), lambda: self.state(route.id) == "idle")
            self.pause(0)
            self.route_a_vehicle()

    def glitch_and_pounce(self):
        if self.mishaps.glitch():
            for _ in range(2):
                self.pause(self.chance.choice([0.1, 0.9, 1.8, 2.2, 3.2, 8]))
                self.chance.choice(
                    [self.pounce, self.change_of_mind] * 4 + [self.mishaps.take_over]
                )()

    def call_on(self):
        train = self.pick(v for v in self.vehicles if v.kind == "train" and not v.moving)
        signal = train and self.plant.traffic.facing(train)
        if route := self.pick(self.routes_from(signal, "train")):
            self.command(f"route {route.id}")
            self.wait(self.chance.choice([0.1, 5, 12]))
            if f"call_on {signal}" in self.bench.interlocking.commands:
                self.command(f"call_on {signal}")

    def turn_a_line(self):
        if self.station.lines:
            self.turn_line(self.pick(self.station.lines), inward=self.chance.random() < 0.5)

    def work_by_hand(self):
        """With the desk's consent, and with the derailer's own section seen to be empty."""
        derailer = self.pick(self.station.derailers.values())
        consent = derailer and f"hand {derailer.name} on"
        if consent in self.bench.interlocking.commands and self.command(consent):
            self.perform(f"hand-lever {derailer.name} insert")
            self.route_a_vehicle()
            if self.ground.is_empty([derailer.section]):
                self.perform(f"hand-lever {derailer.name} {self.pick(['open', 'close'])}")
                self.wait(4)
            self.perform(f"hand-lever {derailer.name} remove")
            self.command(f"hand {derailer.name} off")

    def any_command(self):
        verb = self.chance.choice(list(self.by_verb))
        if verb not in ("tld", "trcb", "resume"):
            source = self.chance.choice([None, None, None, *SOURCES])
            self._within_duties(self.chance.choice(self.by_verb[verb]), source)

    def _within_duties(self, text, source=None):
        verb, *words = text.split()
        if verb in ("tb", "tc"):
            self.command(text, source)
            lever = self.station.levers[words[0]]
            self._within_duties(f"lever {lever.name} {self.chance.choice(lever.positions)}", source)
        elif verb == "lever":
            lever = self.station.levers[words[0]]
            excused = self.value(f"{lever.kind}.{lever.name}.tb")
            if not excused or self.ground.is_empty(lever.sections):
                return self.command(text, source)
        else:
            return self.command(text, source)
        return False

    def work_locally(self):
        """SO5-8: with MD or with Tl, whatever the routes; the agent sees the track itself."""
        points = [name for name, point in self.station.points.items() if point.so5]
        if not points:
            return
        point = self.chance.choice(points)
        lever = self.station.levers[point]
        authorised = self.command(f"md {lever.name} on")
        self.wait(0.2)
        for move in ("take-key", "turn-key") if authorised else ("tl-tch", "take-key", "turn-key"):
            self.perform(f"device {point} {move}")
        self.wait(1 if authorised else self.chance.choice([1, 305]))
        if self.ground.is_empty(lever.sections):
            self.perform(f"device {point} {self.chance.choice(['straight', 'diverging'])}")
            self.wait(self.chance.choice([3, 11, 11]))
        for move in _LOCAL_PROCEDURE_END:
            self.perform(f"device {point} {move}")

    def leave_unmanned(self):
        if not self.station.main_tracks:
            return
        for text in list(self.keys_off()):
            self.command(text)
        for line in self.station.lines:
            if self.plant.inputs.get(f"line.{line}.left_running") is False:
                self.turn_line(line, inward=not self.ground.blocks[line].set_inward)
        for track in self.station.main_tracks:
            self.command(f"select {track.arrival} on")
            self.command(f"select {track.departure} on")
        self.command("regime dis")
        self.wait(12)
        if self.command("regime tp"):
            for _ in range(self.chance.randint(1, 3)):
                self.chance.choice([self.mishaps.make_fault, self.mishaps.glitch, list])()
                for track in self.station.main_tracks:
                    self.perform(f"train {self.new_name()} from {track.line}")
                self.wait(self.chance.choice([10, 60, 200, 600]))
