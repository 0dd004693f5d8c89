"""A train, a shunting move or a wagon: where it is, and how it moves between two events."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from acei.sim.geometry import Passage, Piece
from acei.sim.instructor import VehicleKind

ON_SIGHT_KMH = 30.0
CLOSE_M = 1e-6
_CAR_M = 25
_AXLES_PER_CAR = 4
_CREEPING_MS = 1e-6

# Under the block up to its first signal, then under signals, or on sight.
Driving = Literal["block", "signals", "sight"]


@dataclass(eq=False, slots=True)
class Vehicle:
    name: str
    kind: VehicleKind
    length_m: float
    top_speed_kmh: float
    body: deque[Passage] = field(default_factory=deque)  # tail first
    # How far each end is along its piece. Out on a line, they may be off either end of it.
    head_m: float = 0.0
    tail_m: float = 0.0
    speed_ms: float = 0.0  # metres a second
    acceleration_ms2: float = 0.0
    head_entered_ms: int = 0
    stopped_ms: int = 0
    rests_until_ms: int = 0  # after a signal that it could not stop at
    due_ms: int | None = None  # when its driver next has to act
    driving: Driving = "sight"
    line: str = ""  # that it came from, while under the block
    let_on_by: str = ""  # the signal, P or block on whose word it runs
    routeless: bool = True  # it has passed no signal since it was put down, reversed or overran
    given: int = 0  # how many of the signals ahead its driver takes to be clear
    may_pass: bool = False  # the next signal, whatever it shows
    ordered_on: bool = False  # past the next signal, on sight
    waited_for_p: bool = False  # long enough at the next signal to act on its P
    hindered: bool = False  # it has stopped or been halted since its last signal
    overrun_m: float = 0.0  # past the next signal, if that is at danger
    run_left_m: float = math.inf  # until it halts by itself
    halted: bool = False
    wrecked: bool = False

    @property
    def head(self) -> Passage:
        return self.body[-1]

    @property
    def axles(self) -> int:
        return _AXLES_PER_CAR * max(1, round(self.length_m / _CAR_M))

    @property
    def sections(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(p.piece.section for p in self.body if p.piece.section))

    @property
    def line_on(self) -> str:
        ends = (self.head.piece, self.body[0].piece)
        return next((piece.name for piece in ends if piece.kind == "line"), "")

    @property
    def moving(self) -> bool:
        return bool(self.speed_ms or self.acceleration_ms2)

    @property
    def may_pass_next_signal(self) -> bool:
        return bool(self.may_pass or self.ordered_on or self.given or self.overrun_m)

    @property
    def own_limit_ms(self) -> float:
        limit_kmh = ON_SIGHT_KMH if self.driving == "sight" else self.top_speed_kmh
        return min(self.top_speed_kmh, limit_kmh) / 3.6

    @property
    def careful(self) -> bool:
        """Whether it drives on sight, and so stops short of another vehicle."""
        return self.kind != "wagon" and self.driving == "sight"

    @property
    def head_room_m(self) -> float:
        """To the next boundary. A line goes on for ever."""
        return self.head.piece.length_m - self.head_m if self.head.ahead else float("inf")

    @property
    def tail_room_m(self) -> float:
        return self.body[0].piece.length_m - self.tail_m

    def advance(self, elapsed_ms: int) -> None:
        """An event comes at each boundary, so neither end goes past one."""
        speed_ms, change_ms2 = self.speed_ms, self.acceleration_ms2
        distance_m = speed_ms * elapsed_ms / 1000
        if change_ms2:
            self.speed_ms = speed_ms + change_ms2 * elapsed_ms / 1000
            if self.speed_ms < _CREEPING_MS:
                self.speed_ms = 0.0
            distance_m = (self.speed_ms**2 - speed_ms**2) / (2 * change_ms2)
        self.move(min(distance_m, self.head_room_m, self.tail_room_m))

    def move(self, distance_m: float) -> None:
        self.head_m += distance_m
        self.tail_m += distance_m
        self.run_left_m -= distance_m

    def time_to_run_ms(self, distance_m: float) -> float:
        """At its present acceleration. Infinite if it stops first."""
        squared = self.speed_ms**2 + 2 * self.acceleration_ms2 * distance_m
        if distance_m == math.inf or squared <= 0:
            return math.inf if distance_m > 0 else 0.0
        return 2000 * distance_m / (self.speed_ms + math.sqrt(squared))

    def pass_signal(self, driving: Driving, let_on_by: str) -> None:
        self.driving, self.let_on_by, self.routeless = driving, let_on_by, False
        self.may_pass = self.ordered_on = self.waited_for_p = self.hindered = False
        self.given, self.overrun_m = max(0, self.given - 1), 0.0

    def pass_at_danger(self) -> None:
        """It overruns as far as it was told to. One that was taken by surprise keeps its route."""
        if self.run_left_m == math.inf or self.overrun_m:
            self.run_left_m, self.routeless = self.overrun_m, bool(self.overrun_m)
        if self.kind == "train":
            self.driving = "signals"
        self.given, self.overrun_m = 0, 0.0

    def end_run(self) -> None:
        """It has come as far as it was to go, and waits for an order."""
        self.halted, self.run_left_m, self.driving = True, math.inf, "sight"
        if self.routeless:
            self.let_on_by = ""

    def give_up_route(self) -> None:
        self.pass_signal("sight", "")
        self.routeless, self.given, self.run_left_m = True, 0, math.inf

    def change_ends(self) -> None:
        self.head_m, self.tail_m = self.tail_room_m, self.head.piece.length_m - self.head_m
        self.body = deque(passage.reversed() for passage in reversed(self.body))
        self.give_up_route()

    def wreck(self) -> None:
        self.wrecked, self.speed_ms, self.acceleration_ms2 = True, 0.0, 0.0

    def spans(self, piece: Piece, direction: int) -> Iterator[tuple[float, float]]:
        """What it covers of a piece, in metres along that direction."""
        for index, passage in enumerate(self.body):
            if passage.piece is piece:
                start_m = self.tail_m if index == 0 else 0.0
                end_m = self.head_m if index == len(self.body) - 1 else piece.length_m
                if passage.direction == direction:
                    yield start_m, end_m
                else:
                    yield piece.length_m - end_m, piece.length_m - start_m

    def straddles(self, passage: Passage) -> bool:
        """Whether it stands across the start of that piece."""
        body = list(self.body)
        return passage in body[1:] or passage.reversed() in body[:-1]
