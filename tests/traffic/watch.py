"""Looks out for what is wrong although luck, or a driver, averts the accident."""

from itertools import takewhile

from acei.sim.equipment.lineside import JUST_PASSED_MS
from acei.station.walks import approach_section

_STAYS_OFF_MS = 70_000  # even where no section can show that the movement has passed
_SHOWN_MS = 5000  # a fault of detection can hide a vehicle that has only just come


class Watch:
    def __init__(self, bench, ground):
        self.seen = []
        self._bench, self._ground = bench, ground
        self._traffic, self._station = bench.plant.traffic, bench.plant.station
        bench.listeners.append(self._look_at)

    def look_round(self):
        for name, signal in self._traffic.signals.items():
            passed_ms = signal.spent_until_ms - JUST_PASSED_MS
            is_late = signal.spent_until_ms and self._bench.now_ms > passed_ms + _STAYS_OFF_MS
            if is_late and not (signal.showing == "call_on" and self._is_straddled(name)):
                self.seen.append(f"stays off: {name} shows {signal.showing} behind a movement")
        signalled = [v for v in self._traffic.vehicles if v.driving == "signals" and not v.moving]
        for train in signalled:
            way = takewhile(lambda p: p.piece.plain, self._ground.ahead(train, 100_000))
            towards_it = {passage.reversed() for passage in way}
            for other in (other for other in signalled if other.head in towards_it):
                self.seen.append(f"face to face: {train.name} and {other.name} on a single track")

    def _is_straddled(self, name):
        """A train that was called on may stop across the signal, which is not yet behind it."""
        sides = {approach_section(self._station, name), self._ground.beyond(name)[0].piece.section}
        return any(sides <= {*vehicle.sections} for vehicle in self._traffic.vehicles)

    def _look_at(self, result):
        values = self._bench.engine.values
        for tag, value in result.changes.items():
            if value is True and tag.endswith(".proceed"):
                signal = tag.split(".")[1]
                if values[f"signal.{signal}.aspect"] != "shunt":
                    self._look_beyond(signal)
            elif not values["station.in_service"]:
                return
            elif value is False and tag.startswith("section."):
                _, section, what = tag.split(".")
                if what == "locked":
                    self._look_behind(section, "is freed")
                elif what == "clear" and not values[f"section.{section}.locked"]:
                    self._look_for_intruder(section)
            elif value is True and tag.endswith((".drive_normal", ".drive_reverse")):
                point = self._station.points[tag.split(".")[1]]
                self._look_behind(point.section, "swings", point.name)

    def _look_beyond(self, signal):
        for passage in self._ground.beyond(signal):
            piece = passage.piece
            if piece.kind == "line":
                block = self._ground.blocks[piece.name]
                if block.outward_when_left is not None and block.set_inward:
                    self.seen.append(f"wrong direction: {signal} clears towards {piece.name}")
            elif vehicle := self._standing_in([piece.section]):
                self.seen.append(f"occupied track: {signal} clears with {vehicle} beyond it")
            elif not piece.plain and piece.kind != "derailer":
                self._look_aside(signal, passage)

    def _look_aside(self, signal, passage):
        for sections, derailer in self._ground.flanks(passage):
            if derailer in self._station.j_derailers:
                continue
            if vehicle := self._standing_in(sections):
                self.seen.append(f"occupied flank: {signal} clears with {vehicle} beside it")
            if self._bench.plant.inputs.get(f"derailer.{derailer}.detected_open"):
                self.seen.append(f"open flank: {signal} clears with derailer {derailer} open")

    def _look_for_intruder(self, section):
        """Plain track may be freed ahead of a vehicle that has stopped, but points may not."""
        for vehicle in self._traffic.vehicles:
            piece = vehicle.head.piece
            signalled = vehicle.let_on_by.startswith("signal") and vehicle.moving
            if signalled and piece.section == section and not piece.plain:
                self.seen.append(f"unlocked: {vehicle.name} runs into {section}, which is free")

    def _look_behind(self, section, event, point=None):
        """The section may be the exit zone of a train that still runs."""
        for train in filter(self._ground.may_overrun, self._traffic.vehicles):
            signal = self._traffic.facing(train)
            beyond = self._ground.beyond(signal) if signal in self._station.signals else []
            if beyond and beyond[0].piece.section == section and not self._is_aside(point, beyond):
                self.seen.append(f"exit zone: {section} {event} while {train.name} runs")

    def _is_aside(self, point, way):
        """A single slip's other point is neither on the way, nor able to protect it."""
        slips = (c for c in self._station.compounds.values() if c.kind == "single_slip")
        on_way = {passage.piece.name for passage in way if passage.piece.kind == "point"}
        return point not in on_way and any(point in slip.points for slip in slips)

    def _standing_in(self, sections):
        for vehicle in self._traffic.vehicles:
            stood_ms = 0 if vehicle.moving else self._bench.now_ms - vehicle.stopped_ms
            if stood_ms > _SHOWN_MS and not set(sections).isdisjoint(vehicle.sections):
                return vehicle.name
        return None
