"""A checked exercise. Times are seconds since the midnight before its start."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from acei.exercise.schema import Goals, Words
from acei.files.problems import Problem
from acei.interlocking.commands import Request
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Value

STAGE_HAND = "exercise"  # the user of the commands that the file gives
SETUP_STEP_S = 15  # after each step of the setup, for points to move

# A plant action, or a command.
Step = str | Request


@dataclass(frozen=True, slots=True)
class Train:
    number: str
    kind: Literal["train", "shunt"]
    origin: str
    from_line: bool
    starts_s: int
    stop: tuple[str, ...]
    departs_s: int | None
    destination: str
    to_line: bool
    due_s: int
    measures: str = ""  # as a plant action takes them

    @property
    def placing(self) -> str:
        """The plant action that brings it."""
        where = "from" if self.from_line else "at"
        return f"{self.kind} {self.number} {where} {self.origin} {self.measures}".strip()


@dataclass(frozen=True, slots=True)
class Happening:
    earliest_s: int
    latest_s: int
    actions: tuple[str, ...]  # of which one is drawn
    commands: tuple[Request, ...]
    message: Words | None


@dataclass(frozen=True, slots=True)
class StateGoal:
    tag: str
    value: Value
    at_s: int | None  # None is the end, whenever that comes
    text: Words | None


@dataclass(frozen=True, slots=True)
class Exercise:
    path: Path
    title: Words
    briefing: Words | None
    interlocking: Interlocking
    start_s: int
    end_s: int
    walk_s: float
    repair_s: float
    setup: tuple[Step, ...]
    trains: tuple[Train, ...]
    happenings: tuple[Happening, ...]
    limits: Goals
    states: tuple[StateGoal, ...]
    warnings: tuple[Problem, ...] = ()

    @property
    def name(self) -> str:
        return self.path.stem
