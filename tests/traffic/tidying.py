"""The documented ways out of trouble, with which a careless shift brings its station to rest."""

from acei.sim.equipment.machines import Machine
from tests.traffic.mishaps import Mishaps
from tests.traffic.shift import Shift


class TidyingShift(Shift):
    def __init__(self, interlocking, seed, motion="harsh"):
        super().__init__(interlocking, seed, motion)
        self.mishaps = Mishaps(self)
        signals = self.station.signals
        self._by_hand = {n: r for n, r in self.routes.items() if not signals[r.origin].automatic}

    def tidy_up(self):
        """Undo one thing, or the station would soon be locked solid."""
        facing = {self.plant.traffic.facing(vehicle) for vehicle in self.plant.traffic.vehicles}
        chores = list(self.keys_off())
        for name, route in self._by_hand.items():
            state = self.state(name)
            if state == "held":
                chores.append(f"tl {route.origin}")
            elif state == "registered" or (state != "idle" and route.origin not in facing):
                chores.append(f"cancel {name}")
        for text in self.chance.sample(chores, min(3, len(chores))):
            self.command(text)

    def keys_off(self):
        values = self.bench.engine.values
        if values["station.regime_called"] != "sp":
            yield "regime dis" if values["station.regime"] == "tp" else "regime sp"
        if values.get("station.inhibit"):
            yield "inhibit off"
        for lever in self.station.distinct_levers:
            element = f"{lever.kind}.{lever.name}"
            if values[f"{element}.lever"] != "auto":
                yield f"lever {lever.name} auto"
            for key in ("te", "md", "hand"):
                if values.get(f"{element}.{key}"):
                    yield f"{key} {lever.name} off"
            if values.get(f"{element}.tcl_lamp") == "red":
                yield f"tcl {lever.name} off"
        for name in self.routes:
            if values.get(f"route.{name}.selected"):
                yield f"select {name} off"
        for name in self.station.signals:
            if values.get(f"signal.{name}.extinguish"):
                yield f"relight {name}"
            if values.get(f"signal.{name}.barred"):
                yield f"lift {name}"

    def mend_fault(self):
        if self.mishaps.any_left:
            self.mishaps.mend()
        else:
            self._find_lost_points()

    def _find_lost_points(self):
        for lever in self.station.distinct_levers:
            lost = any(self.bench[f"{lever.kind}.{m}.position"] == "unknown" for m in lever.members)
            if lost and self.ground.is_empty(lever.sections):
                self.command(f"tc {lever.name}")
                self.command(f"lever {lever.name} {lever.positions[0]}")

    def section_key(self):
        """AXC-6: TR-cb only on empty track, and TlD never ahead of a vehicle."""
        claimed = self.ground.in_use()
        for name, section in self.station.sections.items():
            occupied = not self.bench[f"section.{name}.clear"]
            if occupied and section.axle_counter and self.ground.is_empty([name]):
                if self.command(f"tabulate {name}"):
                    self.command("trcb")
            elif self.bench[f"section.{name}.locked"] and name not in claimed:
                self.command(f"tabulate {name}")
                if self.bench[f"section.{name}.selected"] and name not in self.ground.in_use():
                    self.command("tld")

    def put_right(self):
        """Clear the track, repair everything, and take each documented way out."""
        for vehicle in (*self.plant.waiting, *self.plant.traffic.vehicles):
            self.perform(f"remove {vehicle.name}")
        while self.mishaps.any_left:
            self.mishaps.mend()
        self.mishaps.end_glitches()
        self.wait(20)
        for _ in range(3):
            for text in list(self.keys_off()):
                self.command(text)
            for name, route in self._by_hand.items():
                if self.state(name) != "idle":
                    self.command(f"cancel {name}")
                if self.state(name) == "held":
                    self.command(f"tl {route.origin}")
            self.wait(self.station.timers.approach_release_s + 1)
            self.section_key()
            self.wait(5)
            self._find_lost_points()
            self.wait(15)

    def leftovers(self):
        """What is not at rest. A block signal's route is always set, and may lock points too."""
        values = self.bench.engine.values
        in_use = [name for name in self._by_hand if self.state(name) != "idle"]
        locked = [tag for tag, value in values.items() if tag.endswith(".locked") and value]
        return [
            *(f"route {name} is {self.state(name)}" for name in in_use),
            *(locked if len(self._by_hand) == len(self.routes) else ()),
            *(m.element for m in self.plant.equipment if isinstance(m, Machine) and not m.lies),
            *(f"section {s}" for s in self.station.sections if not values[f"section.{s}.clear"]),
            *self.keys_off(),
        ]
