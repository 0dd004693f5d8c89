"""Looks out for what is wrong although luck, or a driver, averts the accident."""

from itertools import takewhile

from acei.sim.equipment.lineside import JUST_PASSED_MS

_STAYS_OFF_MS = 200_000  # longer than any light may last behind a movement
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
            if signal.spent_until_ms and self._bench.now_ms > passed_ms + _STAYS_OFF_MS:
                self.seen.append(f"stays off: {name} shows {signal.showing} behind a movement")
        signalled = [v for v in self._traffic.vehicles if v.driving == "signals" and not v.moving]
        for train in signalled:
            way = takewhile(lambda p: p.piece.plain, self._ground.ahead(train, 100_000))
            towards_it = {passage.reversed() for passage in way}
            for other in (other for other in signalled if other.head in towards_it):
                self.seen.append(f"face to face: {train.name} and {other.name} on a single track")

    def _look_at(self, result):
        values = self._bench.engine.values
        for tag, value in result.changes.items():
            if value is True and tag.endswith(".proceed"):
                signal = tag.split(".")[1]
                if values[f"signal.{signal}.aspect"] != "shunt":
                    self._look_beyond(signal)
            elif value is False and tag.startswith("section.") and tag.endswith(".locked"):
                self._look_behind(tag.split(".")[1])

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

    def _look_behind(self, section):
        """A section has been freed, which may be the exit zone of a train that still runs."""
        if not self._bench.engine.values["station.in_service"]:
            return
        for train in filter(self._ground.may_overrun, self._traffic.vehicles):
            signal = self._traffic.facing(train)
            beyond = self._ground.beyond(signal) if signal in self._station.signals else []
            if beyond and beyond[0].piece.section == section:
                self.seen.append(f"exit zone: {section} is freed while {train.name} runs")

    def _standing_in(self, sections):
        for vehicle in self._traffic.vehicles:
            stood_ms = 0 if vehicle.moving else self._bench.now_ms - vehicle.stopped_ms
            if stood_ms > _SHOWN_MS and not set(sections).isdisjoint(vehicle.sections):
                return vehicle.name
        return None
