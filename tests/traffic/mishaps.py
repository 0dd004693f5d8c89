"""The faults of random traffic. Train detection has one at a time, as docs/safety.md allows."""

from acei.sim.equipment.detection import AxleCounter

_MOST_FAULTS = 2
_SHORT_M = 20
_OF_DETECTION = ("occupied", "miscount", "disturbed", "power")


class Mishaps:
    def __init__(self, shift):
        self._shift = shift
        self._chance, self._ground = shift.chance, shift.ground
        self._undoing = []
        self._inputs = [tag.name for tag in shift.bench.interlocking.tags_with("input")]
        self._faults = {}
        approaches = {s for sections in self._ground.approaches.values() for s in sections}
        # No signal stands before these, so only the barriers themselves protect them.
        unguarded = [c.name for c in shift.station.crossings.values() if approaches & {*c.sections}]
        for offer in shift.offers:
            if offer.undo and offer.action not in (f"fault barriers {c}" for c in unguarded):
                self._faults.setdefault(offer.action.split()[1], []).append(offer)
        detectors = self._ground.detectors
        self._circuits = [name for name, d in detectors.items() if not isinstance(d, AxleCounter)]

    @property
    def any_left(self):
        return bool(self._undoing)

    def make_fault(self):
        if len(self._undoing) >= _MOST_FAULTS:
            return
        if self._chance.random() < 0.25:
            tag = self._chance.choice(self._inputs)
            if not tag.startswith(("section.", "station.")) or self._detection_is_sound():
                self._shift.log.append(f"force {tag} bad")
                self._shift.bench.force(tag, False, good=False)
                self._undoing.append(f"release {tag}")
            return
        kind = self._chance.choice(sorted(self._faults))
        if kind == "power" or self._chance.random() < 0.4:
            kind = self._chance.choice([kind, "occupied", "occupied", "detection"])
        offer = self._shift.pick(self._faults.get(kind, ()))
        if offer and (kind not in _OF_DETECTION or self._detection_is_sound()):
            if kind == "occupied" and (near := self._shift.pick(self._near_vehicles())):
                offer = next(o for o in self._faults[kind] if o.element == f"section.{near}")
            self._shift.perform(offer.action)
            self._undoing.append(offer.undo)

    def mend(self):
        undo = self._undoing.pop(self._chance.randrange(len(self._undoing)))
        if undo.startswith("release"):
            self._shift.log.append(undo)
            self._shift.bench.release(undo.split()[1])
            self._shift.wait(0.05)
        else:
            self._shift.perform(undo)

    def glitch(self):
        """Where it matters: under or ahead of a vehicle. True once it has begun."""
        if not self._circuits or not self._detection_is_sound():
            return False
        make = self._chance.choice([self._lose_shunt, self._pick_up_slowly, self._miss, self._dip])
        return make()

    def end_glitches(self):
        if any(self._ground.detectors[name].glitch for name in self._circuits):
            self._shift.perform("glitch off all")

    def restart(self):
        shift = self._shift
        if any(undo.startswith("repair aspect") for undo in self._undoing):
            return  # a lamp that is stuck at green is kept dark only by an output
        if self._ground.misses_a_vehicle():
            return  # that would be two faults
        lost = self._chance.random() < 0.2
        seconds = self._chance.choice([0, 1, 5, 20, 60, 600])
        shift.log.append(f"restart{' without state' * lost} after {seconds} s")
        shift.bench.restart(state_lost=lost, seconds=seconds)
        shift.wait(shift.station.timers.startup_hold_s + 1)
        if lost:
            # Before `resume`, no movement may be under way that the logic has forgotten.
            for vehicle in list(shift.vehicles):
                if vehicle.moving or not vehicle.routeless:
                    shift.perform(f"remove {vehicle.name}")
            shift.command("resume")

    def take_over(self):
        if not self._ground.misses_a_vehicle():
            after_ms = self._chance.choice([100, 500, 1900])
            self._shift.log.append(f"takeover after {after_ms} ms")
            self._shift.bench.take_over(after_ms / 1000)

    def change_disk(self):
        disk_ms = self._chance.choice([0, 0, 100, 700, 3000])
        self._shift.log.append(f"disk {disk_ms} ms")
        self._shift.bench.disk.write_ms = disk_ms

    def _detection_is_sound(self):
        """If it is, this also lets the sections show the truth for long enough."""
        forced = any(undo.startswith("release section.") for undo in self._undoing)
        if forced or "repair power" in self._undoing or not self._ground.shows_the_truth():
            return False
        self._shift.wait(self._shift.station.timers.section_clear_s + 0.1)
        return self._ground.shows_the_truth()

    def _near_vehicles(self):
        sections = []
        for vehicle in self._shift.vehicles:
            sections += vehicle.sections
            sections += (p.piece.section for p in self._ground.ahead(vehicle, 600))
        return [section for section in sections if section]

    def _circuit_near_a_vehicle(self):
        return self._shift.pick(s for s in self._near_vehicles() if s in self._circuits)

    def _lose_shunt(self):
        section = self._circuit_near_a_vehicle()
        return section and self._give("shunt-loss", section, self._chance.choice([300, 1500, 1990]))

    def _pick_up_slowly(self):
        section = self._circuit_near_a_vehicle()
        return section and self._give("slow-pickup", section, self._chance.choice([700, 2000]))

    def _miss(self):
        """A section that a short vehicle has a route to run right through."""
        vehicle = self._shift.pick(
            v
            for v in self._shift.vehicles
            if v.length_m <= _SHORT_M and v.kind != "wagon" and not v.halted
        )
        if vehicle is None:
            return False
        traffic = self._shift.plant.traffic
        way = self._ground.to_next_signal(vehicle)
        under_route = way if not vehicle.routeless else []
        signal = traffic.signals.get(traffic.facing(vehicle))
        if signal and signal.showing == ("main" if vehicle.kind == "train" else "shunt"):
            further = traffic.up_to_signal(vehicle, vehicle.head.ahead, passing=True)
            under_route = [*under_route, *list(further)[len(way) :]]
        sections = list(dict.fromkeys(passage.piece.section for passage in under_route))[:-1]
        section = self._shift.pick(
            s for s in sections if s in self._circuits and self._ground.is_empty([s])
        )
        return section and self._give("missed", section, self._chance.choice(["", "", 3000, 9000]))

    def _dip(self):
        if self._chance.random() < 0.3:
            return self._give("dip", "all", self._chance.choice([100, 990]))
        near = [s for s in dict.fromkeys(self._near_vehicles()) if s in self._circuits]
        first = self._chance.randrange(len(near) or 1)
        lasting_ms = self._chance.choice([100, 400])
        for number, section in enumerate(near[first : first + self._chance.randint(1, 4)]):
            self._shift.perform(f"glitch dip {section} {lasting_ms + 150 * number}")
        return bool(near)

    def _give(self, kind, section, lasting_ms=""):
        shift = self._shift
        shift.perform(f"glitch {kind} {section} {lasting_ms}".strip())
        if section == "all":
            return True
        detector = self._ground.detectors[section]
        if not shift.wait(60, until=lambda: detector.glitch_begun or not detector.glitch):
            shift.perform(f"glitch off {section}")
            return False
        return True
