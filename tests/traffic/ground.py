"""What the staff can see for themselves on the ground, and need for their duties."""

import math
from collections import defaultdict

from acei.sim.equipment.detection import TrackCircuit
from acei.sim.equipment.lineside import Block
from acei.sim.motion.driver import braking_m
from acei.sim.vehicles import ON_SIGHT_KMH, Vehicle
from acei.station.model import OPPOSITE
from acei.station.track import End, Place

EXIT_ZONE_M = 50
_NOBODY = Vehicle("nobody", "train", 1, 1)


class Ground:
    def __init__(self, plant):
        self._plant = plant
        self._traffic, self._geometry, self._station = plant.traffic, plant.geometry, plant.station
        self.detectors = plant.fitted(TrackCircuit)
        self.blocks = plant.fitted(Block)
        self._crossed = defaultdict(list)
        for number, stretch in enumerate(self._station.track.stretches):
            for index, item in enumerate(stretch.items):
                if item.kind == "section":
                    way = self._geometry.boundary(Place(number, index, 1)).ways[0]
                    self._crossed[item.name].append(way)
        entries = {line: self._geometry.entry(End("line", line)) for line in self._station.lines}
        self.approaches = {line: entry[1] for line, entry in entries.items() if entry}

    def is_empty(self, sections):
        return not any(self.detectors[section].axles for section in sections)

    def shows_the_truth(self):
        return all(
            not detector.glitch
            and not detector.faults - {"reset"}
            and self._plant.inputs[f"{detector.element}.clear"] == (not detector.axles)
            for detector in self.detectors.values()
        )

    def misses_a_vehicle(self):
        return any(detector.glitch == "missed" for detector in self.detectors.values())

    def ahead(self, vehicle, distance_m):
        """The pieces that start within that distance of its head, as the points lie."""
        start_m = vehicle.head_room_m
        for passage in self._geometry.walk(vehicle.head.ahead, self._traffic.lie):
            if start_m > distance_m:
                return
            yield passage
            start_m += passage.piece.length_m

    def to_next_signal(self, vehicle):
        return list(self._traffic.up_to_signal(vehicle, vehicle.head.ahead))

    def beyond(self, signal):
        """The pieces from a signal to the next main one."""
        first = self._geometry.way_on(self._geometry.beyond(signal), self._traffic.lie)
        return [first, *self._traffic.up_to_signal(_NOBODY, first.ahead)] if first else []

    def reach_m(self, vehicle):
        """To its next signal or as far as it needs to stop, and an exit zone more."""
        way_m = vehicle.head_room_m + sum(p.piece.length_m for p in self.to_next_signal(vehicle))
        return way_m + braking_m(vehicle.speed_ms) + 2 * EXIT_ZONE_M

    def may_overrun(self, vehicle):
        """A train under signals, at 30 km/h or more, that has run freely since the last one."""
        return (
            vehicle.driving == "signals"
            and vehicle.run_left_m == math.inf
            and not (vehicle.halted or vehicle.hindered or vehicle.wrecked)
            and vehicle.top_speed_kmh >= ON_SIGHT_KMH
        )

    def flanks(self, passage):
        """Each track that joins a piece from the side: its plain sections, and what protects it."""
        own = self._traffic.track_through(passage)
        if passage.piece.kind == "point":
            other_leg = OPPOSITE[passage.position]
            starts = [self._station.track.leaving_leg(passage.piece.name, other_leg)]
        else:
            crossing = [p for p in self._crossed[passage.piece.section] if p.piece not in own]
            starts = [place for p in crossing for place in (p.ahead, p.behind)]
        for start in starts:
            sections = []
            for way in self._geometry.walk(start, self._traffic.lie):
                signals = way.behind and self._geometry.boundary(way.behind).signals
                if signals or way.piece.kind == "derailer":
                    yield sections, None if signals else way.piece.name
                away = way.ahead and self._geometry.boundary(way.ahead).signals
                if signals or away or not way.piece.plain:  # trains may wait at such a signal
                    break
                sections.append(way.piece.section)

    def in_use(self):
        """The sections that vehicles are on, have been given, or could overrun into."""
        sections = self._traffic.claimed(apart_from=_NOBODY)
        for vehicle in self._traffic.vehicles:
            if vehicle.moving or not vehicle.routeless:
                reach_m = self.reach_m(vehicle) + 100
                sections.update(p.piece.section for p in self.ahead(vehicle, reach_m))
        for line, approach in self.approaches.items():
            if any(train.line == line for train in self._plant.waiting):
                sections.update(approach)
        return sections

    def free_berth(self, signal):
        """The piece behind a signal, if a vehicle can be put down there without endangering any."""
        ways = self._geometry.boundary(self._geometry.in_rear_of(signal)).ways
        piece = ways[0].piece if ways else None
        return piece if piece and self.can_hold(piece) else None

    def can_hold(self, piece):
        return (
            piece.plain
            and piece.section
            and piece.section not in self._traffic.barriers
            and not self._station.sections[piece.section].fouls
            and piece.section not in self.in_use()
        )

    def exit_zone_m(self, signal):
        """The sections that cover 50 m beyond a signal, whichever way the points may lie."""
        return self._zone_m(self._geometry.beyond(signal), ())

    def _zone_m(self, place, sections):
        lengths_m = [self._station.sections[section].length_m for section in sections]
        covered = None in lengths_m or sum(lengths_m) >= EXIT_ZONE_M
        ways_m = []
        for way in self._geometry.boundary(place).ways:
            section = way.piece.section
            same = sections[-1:] == (section,)
            if not section or (not same and (covered or section in sections)):
                return 0
            onward = sections if same else (*sections, section)
            ways_m.append(way.piece.length_m + self._zone_m(way.ahead, onward))
        return min(ways_m, default=0)

    def line_setting(self, line, *, inward):
        """The word that turns a line that way, or None if it needs no turning."""
        block = self.blocks[line]
        if block.outward_when_left is None or block.set_inward == inward:
            return None
        return "left" if block.outward_when_left != inward else "right"
