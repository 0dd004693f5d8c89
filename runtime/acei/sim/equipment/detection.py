"""Train detection: track circuits, axle-counter evaluators and treadles."""

from typing import Literal

from acei.sim.equipment.wiring import Equipment, Wires

EVALUATION_MS = 500

# The passing faults of a track circuit. Each waits for its moment, happens once, and is over.
Glitch = Literal["shunt-loss", "slow-pickup", "missed", "dip"]


class TrackCircuit(Equipment):
    def __init__(self, element: str, wires: Wires) -> None:
        super().__init__(element, wires)
        self.axles = 0  # those that are really there
        self.wheel_on_boundary = False
        self.glitch: Glitch | None = None  # waiting or under way
        self._glitch_ms = 0
        self._glitch_ends_ms: int | None = None
        self._was_occupied = False

    @property
    def glitch_begun(self) -> bool:
        return self._glitch_ends_ms is not None

    def give_glitch(self, glitch: Glitch | None, lasting_ms: int = 0) -> None:
        self.glitch, self._glitch_ms, self._glitch_ends_ms = glitch, lasting_ms, None

    def count_in(self, axles: int) -> None:
        self.axles += axles

    def count_out(self, axles: int) -> None:
        self.axles -= axles

    def update(self, now_ms: int) -> int | None:
        occupied = bool(self.axles)
        if self.glitch and self._glitch_ends_ms is None and self._is_its_moment(occupied):
            self._glitch_ends_ms = now_ms + self._glitch_ms
        self._was_occupied = occupied
        if self._glitch_ends_ms is not None:
            if now_ms >= self._glitch_ends_ms or (self.glitch == "missed" and not occupied):
                self.give_glitch(None)
            else:
                occupied = self.glitch in ("slow-pickup", "dip")
        self.report("clear", not occupied and "occupied" not in self.faults)
        return self._glitch_ends_ms

    def _is_its_moment(self, occupied: bool) -> bool:
        return {
            "shunt-loss": occupied,
            "slow-pickup": self._was_occupied and not occupied,
            "missed": occupied and not self._was_occupied,
        }.get(self.glitch or "", True)


class AxleCounter(TrackCircuit):
    """An evaluator knows only its count, so a reset can make occupied track show clear."""

    def __init__(self, element: str, wires: Wires) -> None:
        super().__init__(element, wires)
        self._count = 0
        self._pulsed = False
        self._answer_ms: int | None = None

    def count_in(self, axles: int) -> None:
        super().count_in(axles)
        self._count += axles

    def count_out(self, axles: int) -> None:
        super().count_out(axles)
        self._count -= axles - ("miscount" in self.faults)
        self.faults.discard("miscount")
        if self._count < 0:
            self.faults.add("disturbed")

    def update(self, now_ms: int) -> int | None:
        if not self.wires.powered:
            self.faults.add("disturbed")
        if self.wire("reset") and not self._pulsed:
            self._answer_ms = now_ms + EVALUATION_MS
        self._pulsed = self.wire("reset")
        if self._answer_ms is not None and now_ms >= self._answer_ms:
            self._answer_ms = None
            if self.wires.powered and not self.wheel_on_boundary and "reset" not in self.faults:
                self._count = 0
                self.faults.discard("disturbed")
        self.report("clear", not self._count and not self.faults & {"occupied", "disturbed"})
        return self._answer_ms


class Treadle(Equipment):
    pressed = False

    def update(self, now_ms: int) -> None:
        self.report("treadle", self.pressed and "treadle" not in self.faults)
