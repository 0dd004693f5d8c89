"""Looks out for what is wrong although the plant's drivers, or its block, avert the accident."""

from acei.sim.equipment.lineside import JUST_PASSED_MS

_STAYS_OFF_MS = 200_000  # longer than any light may last behind a movement


class Watch:
    def __init__(self, bench, ground):
        self.seen = []
        self._bench, self._ground = bench, ground
        self._signals = bench.plant.traffic.signals
        bench.listeners.append(self._look_at)

    def look_round(self):
        for name, signal in self._signals.items():
            passed_ms = signal.spent_until_ms - JUST_PASSED_MS
            if signal.spent_until_ms and self._bench.now_ms > passed_ms + _STAYS_OFF_MS:
                self.seen.append(f"stays off: {name} shows {signal.showing} behind a movement")

    def _look_at(self, result):
        for tag, value in result.changes.items():
            if value is True and tag.endswith(".proceed"):
                self._look_beyond(tag.split(".")[1])

    def _look_beyond(self, signal):
        values = self._bench.engine.values
        if values[f"signal.{signal}.aspect"] == "shunt":
            return
        way = self._ground.beyond(signal)
        for piece in (passage.piece for passage in way):
            block = self._ground.blocks[piece.name] if piece.kind == "line" else None
            if block and block.outward_when_left is not None and block.set_inward:
                self.seen.append(f"wrong direction: {signal} clears towards line {piece.name}")
        # A loss of shunt hides a vehicle that has only just come, but not one that stands.
        sections = {passage.piece.section for passage in way} - {""}
        for vehicle in self._bench.plant.traffic.vehicles:
            stood_ms = 0 if vehicle.moving else self._bench.now_ms - vehicle.stopped_ms
            if stood_ms > 5000 and not sections.isdisjoint(vehicle.sections):
                self.seen.append(f"occupied track: {signal} clears with {vehicle.name} beyond it")
