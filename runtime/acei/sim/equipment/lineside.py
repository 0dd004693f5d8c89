"""Signal heads, level crossings, the block on each line, and the power supply."""

from typing import Literal

from acei.sim.equipment.wiring import Equipment, Travel, Wires
from acei.sim.instructor import ActionError

Showing = Literal["stop", "main", "shunt", "call_on"]

SIGHTING_MS = 1000
JUST_PASSED_MS = 60_000
BARRIERS_MS = 20_000
ANNOUNCE_MS = 2000

LINE_SETTINGS = ("left", "right", "in-service", "out-of-service")


class SignalHead(Equipment):
    """`showing` is what the lamps say; `seen` is what a driver has had time to take in."""

    def __init__(self, element: str, wires: Wires, *, main: bool) -> None:
        super().__init__(element, wires)
        self.main = main
        self.showing: Showing = "stop"
        self.seen: Showing = "stop"
        self.spent_until_ms = 0  # its aspect was for a movement that has just passed
        self.movements = 0  # that have passed it
        self._lit = False
        self._since_ms = 0

    @property
    def promises(self) -> bool:
        """Whether it shows better than G, which says that the next signal is clear."""
        return self._lit and self.wire("light_green")

    @property
    def p_lit(self) -> bool:
        return self.wires.powered and self.wire("p_lit")

    def passed(self, now_ms: int) -> None:
        self.movements += 1
        if self.showing != "stop":
            self.spent_until_ms = now_ms + JUST_PASSED_MS

    def update(self, now_ms: int) -> int | None:
        lit = self.wires.powered and "lamp" not in self.faults and not self.wire("extinguish")
        self._lit = lit
        self.report("lamp_ok", lit)
        self.report("aspect_ok", "aspect" not in self.faults)
        showing = self._lamps() if lit else "stop"
        if showing != self.showing:
            self.showing, self.seen, self._since_ms = showing, "stop", now_ms
            self.spent_until_ms = 0
        if now_ms >= self._since_ms + SIGHTING_MS:
            self.seen = showing
        return None if self.seen == showing else self._since_ms + SIGHTING_MS

    def _lamps(self) -> Showing:
        if "aspect" in self.faults:
            return "main"
        if self.wire("proceed"):
            return "main" if self.main and not self.wire("light_shunt") else "shunt"
        return "call_on" if self.wire("call_on") else "stop"


class Barriers(Equipment):
    """They fall when `keep_open` is off, so they start closed."""

    def __init__(self, element: str, wires: Wires) -> None:
        super().__init__(element, wires)
        self._travel = Travel(BARRIERS_MS, at_home=False)

    @property
    def closed(self) -> bool:
        return self._travel.at_far_end

    def update(self, now_ms: int) -> int | None:
        stuck = "barriers" in self.faults
        target_ms = 0 if self.wire("keep_open") else None if stuck else BARRIERS_MS
        due_ms = self._travel.drive(now_ms, target_ms)
        self.report("closed", self.closed and not stuck)
        return due_ms


class Block(Equipment):
    """The block section next to the station on one line."""

    def __init__(self, element: str, wires: Wires, *, outward_when_left: bool | None) -> None:
        """`outward_when_left` is None for a line with no direction to set."""
        super().__init__(element, wires)
        self.occupied = False
        self.may_arrive: bool | None = None  # None until that wire has shown that it is there
        self.outward_when_left = outward_when_left
        self.in_service = True
        self._left_running = True
        self._announced_ms = -2 * ANNOUNCE_MS

    @property
    def next_announcement_ms(self) -> int:
        """Pulses are kept apart, so that each train gives its own rising edge."""
        return self._announced_ms + 2 * ANNOUNCE_MS

    @property
    def set_inward(self) -> bool:
        return self.outward_when_left != self._left_running

    def announce(self, now_ms: int) -> None:
        self._announced_ms = now_ms

    def set(self, setting: str) -> None:
        if not self.wire("direction_free"):
            raise ActionError(f"the station locks the direction and service of line {self.name}")
        if setting in ("left", "right"):
            self._left_running = setting == "left"
        else:
            self.in_service = setting == "in-service"

    def update(self, now_ms: int) -> int | None:
        if self.wire("may_arrive") or self.may_arrive is not None:
            self.may_arrive = self.wire("may_arrive")
        clear = self.in_service and not self.occupied and "block" not in self.faults
        self.report("block_clear", clear)
        self.report("in_service", self.in_service)
        self.report("left_running", self._left_running)
        pulse_end_ms = self._announced_ms + ANNOUNCE_MS
        self.report("announce", now_ms < pulse_end_ms)
        return pulse_end_ms if now_ms < pulse_end_ms else None


class PowerSupply(Equipment):
    def update(self, now_ms: int) -> None:
        self.report("power_ok", "power" not in self.faults)
