"""Point machines, SO5 power units and derailers."""

from acei.sim.equipment.wiring import Equipment, Travel, Wires, earliest
from acei.sim.instructor import ActionError

POINT_THROW_MS = 4000
DERAILER_THROW_MS = 3000
SO5_BLADES_MS = 10_000
SO5_FROG_MS = 9000
MAGNET_MS = 500
HAND_MOVES = ("insert", "open", "close", "remove")
_OBSTACLE_MS = 300  # how far short of its end an obstructed part stops


class MovingPart:
    """Blades, a frog or a derailer. An obstacle lies in the gap that was open when it came."""

    def __init__(self, positions: tuple[str, str], throw_ms: int) -> None:
        self._positions = positions
        self._travel = Travel(throw_ms)
        self._free_side = positions[0]

    @property
    def lies(self) -> str | None:
        """Where it is mechanically locked, or None in between."""
        if self._travel.at_home:
            return self._positions[0]
        return self._positions[1] if self._travel.at_far_end else None

    def drive(self, now_ms: int, position: str | None, *, obstructed: bool) -> int | None:
        target_ms = None
        if position is not None and position != self.lies:
            short_ms = _OBSTACLE_MS if obstructed and position != self._free_side else 0
            home = position == self._positions[0]
            target_ms = short_ms if home else self._travel.length_ms - short_ms
        due_ms = self._travel.drive(now_ms, target_ms)
        self._free_side = self.lies or self._free_side
        return due_ms


class Machine(Equipment):
    """An electric point machine or derailer. It moves only while one drive wire is on."""

    def __init__(
        self, element: str, wires: Wires, positions: tuple[str, str], throw_ms: int
    ) -> None:
        super().__init__(element, wires)
        self.breaker_closed = True
        self.positions = positions
        self._blades = MovingPart(positions, throw_ms)
        self._magnet = Travel(MAGNET_MS)

    @property
    def lies(self) -> str | None:
        return self._blades.lies

    @property
    def trailable(self) -> bool:
        return not self._magnet.at_far_end

    def update(self, now_ms: int) -> int | None:
        due_ms = self._blades.drive(now_ms, self._driven(), obstructed="obstruction" in self.faults)
        for position in self.positions:
            detected = self._blades.lies == position and "detection" not in self.faults
            self.report(f"detected_{position}", detected)
        self.report("ist_closed", self.breaker_closed)
        magnet_due_ms = self._magnet.drive(now_ms, MAGNET_MS if self.wire("magnet_on") else 0)
        self.report("magnet_locked", self._magnet.at_far_end and "magnet" not in self.faults)
        return earliest(due_ms, magnet_due_ms)

    def _driven(self) -> str | None:
        called = [position for position in self.positions if self.wire(f"drive_{position}")]
        return called[0] if len(called) == 1 and self._has_power() else None

    def _has_power(self) -> bool:
        return self.breaker_closed and self.wires.powered


class Derailer(Machine):
    """Its hand lever (leva a cric) takes the motor out of gear while it is inserted."""

    def __init__(self, element: str, wires: Wires) -> None:
        super().__init__(element, wires, ("open", "closed"), DERAILER_THROW_MS)
        self._lever_in = False
        self._by_hand: str | None = None

    def work_by_hand(self, move: str) -> None:
        if self._lever_in == (move == "insert"):
            state = "is already in" if self._lever_in else "is not in"
            raise ActionError(f"the hand lever of derailer {self.name} {state}")
        self._lever_in = move != "remove"
        self._by_hand = {"open": "open", "close": "closed"}.get(move)

    def update(self, now_ms: int) -> int | None:
        self.report("hand_lever_in", self._lever_in)
        return super().update(now_ms)

    def _driven(self) -> str | None:
        return self._by_hand if self._lever_in else super()._driven()


class So5Machine(Machine):
    """Hydraulic blades and a movable frog, each with its own power unit."""

    def __init__(self, element: str, wires: Wires) -> None:
        super().__init__(element, wires, ("normal", "reverse"), SO5_BLADES_MS)
        self._frog = MovingPart(self.positions, SO5_FROG_MS)

    @property
    def lies(self) -> str | None:
        return self._blades.lies if self._blades.lies == self._frog.lies else None

    @property
    def trailable(self) -> bool:
        return False

    def update(self, now_ms: int) -> int | None:
        due_ms = self._frog.drive(now_ms, self._driven(), obstructed="frog" in self.faults)
        for position in self.positions:
            self.report(f"frog_{position}", self._frog.lies == position)
        self.report("oil_ok", "oil" not in self.faults)
        self.report("supply_ok", "supply" not in self.faults and self.wires.powered)
        self.report("imd_closed", "imd" not in self.faults)
        blades_due_ms = super().update(now_ms)
        for position in self.positions:
            self.report(f"locked_{position}", self.lies == position)
        return earliest(due_ms, blades_due_ms)

    def _has_power(self) -> bool:
        return super()._has_power() and not self.faults & {"oil", "supply", "imd"}
