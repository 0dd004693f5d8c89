"""A movement that has been let along one way, and where its head has got to."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from acei.proof.circuit import FALSE
from acei.proof.ground import Leg
from acei.proof.trains.stage import Stage
from acei.proof.ways import Way

# An arrival runs from a line to its home signal, and an overrun from a signal into its exit zone.
MovementKind = Literal["train", "shunt", "arrival", "overrun"]


@dataclass(eq=False)
class Movement:
    """Each `int` but `berth` is a wire, and each list has one for every leg."""

    name: str
    kind: MovementKind
    origin: str  # a signal, or the line of an arrival
    legs: tuple[Leg, ...]
    end: str = ""  # the signal that it must stop at
    way: Way | None = None
    berth: int = 0  # the leg from which only open track is left, with no signal on it
    # In the previous step:
    was_waiting: int = FALSE
    was_fast: int = FALSE
    was_missed: int = FALSE
    was_at: list[int] = field(default_factory=list)
    was_due: list[int] = field(default_factory=list)
    # In this one:
    taken: int = FALSE  # a driver reads an aspect that gives it the way
    given: int = FALSE  # a driver may pass the origin, whatever it shows by now
    starts: int = FALSE  # and does
    waiting: int = FALSE  # or has yet to
    fast: int = FALSE  # it is not driven on sight
    still_fast: int = FALSE  # and has not ended in this step
    missed: int = FALSE  # the track circuit under it does not show it
    brings: int = FALSE  # a driver to the signal at its end, who may be acting on that
    enters: list[int] = field(default_factory=list)
    at: list[int] = field(default_factory=list)  # its head is there
    due: list[int] = field(default_factory=list)  # its head is there, or has yet to get there

    @property
    def under_route(self) -> bool:
        return self.kind in ("train", "shunt")

    @property
    def sections(self) -> tuple[str, ...]:
        return tuple(leg.section for leg in self.legs)

    @property
    def whole(self) -> tuple[str, ...]:
        """The sections of its way, of which a shunt move is followed only as far as its berth."""
        return self.way.path.sections if self.way else self.sections

    @property
    def ahead(self) -> list[int]:
        """Its head has yet to get there."""
        return [self.waiting, *self.due[:-1]]

    def remember(self, stage: Stage) -> None:
        free = stage.circuit.free
        self.was_waiting, self.was_fast, self.was_missed = free(), free(), free()
        self.was_due = [free() for _ in self.legs]
        steps = pairwise([self.was_waiting, *self.was_due])
        self.was_at = [stage.both(due, -ahead) for ahead, due in steps]

    def move(self, stage: Stage, goes: list[int], ends: list[int]) -> None:
        """Into each leg that it `goes` to. Where it `ends`, it is left as a vehicle."""
        onward = zip(self.was_at, goes[1:], strict=False)
        self.enters = [self.starts, *(stage.both(was_at, go) for was_at, go in onward)]
        self.at = [
            stage.both(stage.either(enters, stage.both(was_at, -leaves)), -end)
            for was_at, enters, leaves, end in zip(
                self.was_at, self.enters, (*self.enters[1:], FALSE), ends, strict=True
            )
        ]

    def settle(self, stage: Stage, still_coming: int) -> None:
        """End the step. A driver who is no longer coming to the signal has forgotten its aspect."""
        behind = self.waiting = stage.both(self.given, -self.starts, still_coming)
        stage.circuit.feed(self.was_waiting, behind)
        for was_due, at in zip(self.was_due, self.at, strict=True):
            self.due.append(behind := stage.either(behind, at))
            stage.circuit.feed(was_due, behind)
        self.still_fast = stage.both(self.fast, behind)
        stage.circuit.feed(self.was_fast, self.still_fast)
        stage.circuit.feed(self.was_missed, self.missed)
