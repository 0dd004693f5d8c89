"""What the parts of a running exercise share: the plant, the time, and what has been said."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal

from acei.exercise.model import Exercise
from acei.exercise.schema import Words
from acei.interlocking.tags import Value
from acei.journal.recorder import Recorder
from acei.sim.actions import perform
from acei.sim.plant import Plant
from acei.sim.vehicles import Vehicle

# The journal's `system` events that an exercise writes, and its debrief reads.
EXERCISE, CALL, GROUND, ACCIDENT = "exercise", "call", "ground", "accident"
Progress = Literal["announced", "called", "arrived", "misrouted"]
Verdict = Literal["met", "neglected", "unjudged"]


def train_subject(number: str) -> str:
    return f"train {number}"


def duty_subject(rule: str) -> str:
    return f"duty {rule}"


def said(template: str, **blanks: object) -> str:
    """A sentence for the trainee. A test finds each call, and wants its template in Italian."""
    return template.format(**blanks)


@dataclass(frozen=True, slots=True)
class Message:
    time_s: float
    text: str | Words


class ExerciseClock:
    """The timetable's time. It is at the exercise's start `lead_s` after the logic's own start."""

    def __init__(self, start_s: int, lead_s: float) -> None:
        self.now_ms = 0
        self._zero_s = start_s - lead_s
        start = datetime.combine(date.today(), time()) + timedelta(seconds=start_s)
        self._midnight = start.astimezone(UTC) - timedelta(seconds=start_s)

    @property
    def now_s(self) -> float:
        return self._zero_s + self.now_ms / 1000

    def date_of(self, seconds: float) -> datetime:
        return self._midnight + timedelta(seconds=seconds)

    def now(self) -> datetime:
        return self.date_of(self.now_s)


class Scene:
    def __init__(
        self,
        exercise: Exercise,
        clock: ExerciseClock,
        plant: Plant,
        journal: Recorder,
        tags: Mapping[str, Value],
    ) -> None:
        self.exercise, self.clock, self.plant, self.tags = exercise, clock, plant, tags
        self.station = exercise.interlocking.station
        self.messages: list[Message] = []
        self.told_to_halt: set[str] = set()  # by the trainee
        self.booked_to_wait: set[str] = set()  # by the timetable
        self.secured: set[str] = set()  # wagons
        self.over = False
        self._journal = journal
        self._held_back: list[tuple[str, str, str, float]] = []

    @property
    def now_s(self) -> float:
        return self.clock.now_s

    @property
    def vehicles(self) -> list[Vehicle]:
        return self.plant.traffic.vehicles

    def vehicle(self, name: str) -> Vehicle | None:
        return next((vehicle for vehicle in self.vehicles if vehicle.name == name), None)

    def vehicles_on(self, *sections: str) -> list[Vehicle]:
        return [v for v in self.vehicles if not set(v.sections).isdisjoint(sections)]

    def hold(self, name: str, cause: set[str]) -> None:
        """`cause` is `told_to_halt` or `booked_to_wait`."""
        perform(self.plant, f"halt {name}")
        cause.add(name)

    def let_go(self, name: str, cause: set[str]) -> None:
        cause.discard(name)
        if name not in self.told_to_halt | self.booked_to_wait:
            perform(self.plant, f"go {name}")

    def tell(self, text: str | Words) -> None:
        self.messages.append(Message(self.now_s, text))

    def record(self, subject: str, what: str, detail: str = "", at_s: float | None = None) -> None:
        time = None if at_s is None else self.clock.date_of(at_s)
        self._journal.record_system(subject, what, detail, time)

    def record_later(self, subject: str, what: str, detail: str, time_s: float) -> None:
        """For what the trainee must not read in the journal until the exercise is over."""
        self._held_back.append((subject, what, detail, time_s))

    def reveal(self) -> None:
        for record in sorted(self._held_back, key=lambda record: record[-1]):
            self.record(*record)
        self._held_back.clear()
