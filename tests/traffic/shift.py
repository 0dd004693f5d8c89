"""One shift at a Bench: each thing done is logged as a step of a scenario that replays it."""

import random
from collections import Counter
from contextlib import suppress
from itertools import count

from acei.sim.actions import offers
from acei.sim.bench import Bench
from acei.sim.instructor import ActionError
from tests.traffic.ground import Ground
from tests.traffic.watch import Watch

REASON = "random traffic"


class Shift:
    """A subclass fills `deeds` with what may be done, and how often."""

    pauses_s = (0, 0.05, 0.5, 2, 5, 5, 10, 15, 20, 30)

    def __init__(self, interlocking, seed, motion="harsh"):
        self.bench = Bench(interlocking, motion=motion)
        self.station, self.routes = interlocking.station, interlocking.routes
        self.plant = self.bench.plant
        self.ground = Ground(self.plant)
        self.watch = Watch(self.bench, self.ground)
        self.chance = random.Random(seed)
        self.log = ["format 1", f"station {self.station.path}", f"motion {motion}"]
        self.log.append(f"scenario seed {seed}")
        self.accepted = Counter()
        self.performed = Counter()
        self.offers = list(offers(self.plant))
        self.deeds = {}
        self._numbers = count(1)
        self._routes_from = {}
        for route in self.routes.values():
            self._routes_from.setdefault((route.origin, route.kind), []).append(route)

    @property
    def vehicles(self):
        return self.plant.traffic.vehicles

    @property
    def trouble(self):
        """The accidents, and what was seen that only luck kept from being one."""
        return [*(f"{a.kind}: {a.text}" for a in self.plant.accidents), *self.watch.seen]

    def run(self, deeds):
        """Stops at the first accident. `log` is then a scenario that reproduces it."""
        for _ in range(deeds):
            self.chance.choices(list(self.deeds), list(self.deeds.values()))[0]()
            self.pause(self.chance.choice(self.pauses_s))
            self.watch.look_round()
            if self.plant.accidents:
                return

    def pause(self, seconds):
        self.wait(seconds)

    def command(self, text, source=None):
        """A movement that has stopped in a route loses it to `cancel`, and its driver is told."""
        verb, _, name = text.partition(" ")
        sections = {*self.routes[name].path.sections} if verb == "cancel" else set()
        stopped_in_it = [
            v for v in self.vehicles if v.hindered and not v.routeless and sections & {*v.sections}
        ]
        if any(vehicle.moving for vehicle in stopped_in_it) or not self._command(text, source):
            return False
        for vehicle in stopped_in_it:
            self.perform(f"become {vehicle.name} {vehicle.kind}")
        return True

    def _command(self, text, source):
        remote = self.value("station.regime") in ("j", "j-dl")
        for who in [source] if source else ["local", "dco"][: 1 + remote]:
            self.log.append(f"{who}: {text} because {REASON} => any")
            if self.bench.command(text, who, REASON).accepted:
                self.accepted[text.split()[0]] += 1
                return True
        return False

    def perform(self, action):
        self.log.append(f"{action} => any")
        with suppress(ActionError):
            self.bench.perform(action)
            self.performed[action.split()[0]] += 1
            return True
        return False

    def wait(self, seconds, until=None):
        started_ms = self.bench.now_ms
        met = self.bench.run(seconds, until)
        if self.bench.now_ms > started_ms:
            self.log.append(f"wait {self.bench.now_ms - started_ms} ms")
        return met

    def value(self, tag):
        """None where this logic has no such tag."""
        return self.bench.engine.values.get(tag)

    def state(self, route):
        return self.bench.engine.values[f"route.{route}.state"]

    def routes_from(self, signal, kind):
        return self._routes_from.get((signal, kind), [])

    def pick(self, choices):
        choices = list(choices)
        return self.chance.choice(choices) if choices else None

    def new_name(self):
        return f"V{next(self._numbers)}"

    def add_vehicle(self):
        most = 3 + len(self.station.sections) // 10
        if len(self.vehicles) + len(self.plant.waiting) >= most:
            return
        offered = [o.action for o in self.offers if o.action.startswith(("train", "shunt"))]
        from_lines = [action for action in offered if " from " in action]
        action = self.pick(from_lines if from_lines and self.chance.random() < 0.5 else offered)
        if not action:
            return
        kind, preposition, place, *_ = action.split()
        speed = f"speed {self.chance.choice([15, 30, 60, 100, 160, 160, 160])}"
        length_m = self.chance.choice([12, 20, 60, 150, 150, 400, 700])
        if preposition == "from":
            self.turn_line(place, inward=True)
            self.perform(f"train {self.new_name()} from {place} length {length_m} {speed}")
            return
        berth = self.ground.free_berth(place)
        if berth and not self.value(f"section.{berth.section}.locked"):
            length_m = min(length_m, int(berth.length_m) - 2)
            self.perform(f"{kind} {self.new_name()} at {place} length {length_m} {speed}")
            self.wait(0.1)  # nothing real comes from nowhere, so the logic gets time to see it

    def turn_line(self, line, *, inward):
        if setting := self.ground.line_setting(line, inward=inward):
            self.perform(f"line {line} {setting}")
            self.wait(0.1)
