"""What happened in an exercise. It is read from the journal, and from nowhere else."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from acei.exercise.model import STAGE_HAND, Exercise, StateGoal, Train
from acei.exercise.scene import ACCIDENT, CALL, EXERCISE, GROUND, duty_subject, train_subject
from acei.exercise.telephone import WRITTEN_ORDER
from acei.files.problems import Problem, UnreadableError
from acei.interlocking.commands import acknowledged_alarm
from acei.interlocking.tags import Value
from acei.journal.reader import JournalReader, read_journal
from acei.journal.records import TAG_EVENT_KINDS, Event


class Entry(NamedTuple):
    time_s: float
    event: Event


@dataclass(frozen=True, slots=True)
class TrainResult:
    train: Train
    called: Entry | None
    ended: Entry | None  # at its destination, or by the wrong line

    @property
    def delay_s(self) -> int | None:
        """None if it never got there."""
        if self.ended and self.ended.event.value == "arrived":
            return max(0, int(self.ended.time_s) - self.train.due_s)
        return None

    @property
    def missed_its_stop(self) -> bool:
        return bool(self.train.stop) and self.called is None


@dataclass(frozen=True, slots=True)
class KeyUse:
    """A sealed key, or another command that has duties."""

    command: Entry
    sealed: bool
    findings: tuple[Event, ...]

    @property
    def neglected(self) -> bool:
        return any(finding.value == "neglected" for finding in self.findings)


@dataclass(frozen=True, slots=True)
class Debrief:
    exercise: Exercise
    run: str  # the exercise's name and its seed
    ended_s: float
    trains: list[TrainResult]
    refusals: list[Entry]
    keys: list[KeyUse]
    calls: list[Entry]
    ground: list[Entry]  # the faults, and whatever else the trainee did not cause
    accidents: list[Entry]
    states: dict[StateGoal, Value | None]  # None if the exercise did not get that far

    @property
    def written_orders(self) -> int:
        return sum(call.event.value == WRITTEN_ORDER for call in self.calls)


def read_debrief(exercise: Exercise, state_dir: Path) -> Debrief:
    """Raises UnreadableError if the journal there is not that of a whole run of this exercise."""
    with read_journal(state_dir) as journal:
        marks = list(journal.events(kinds=["system"], subject=EXERCISE))
        if [mark.value for mark in marks] != ["started", "stopped"]:
            message = "this is not the journal of a finished exercise"
        elif not marks[0].detail.startswith(repr(exercise.name)):
            message = f"this is the journal of exercise {marks[0].detail}"
        else:
            return _Reading(exercise, journal, *marks).debrief()
    hint = f"keep one with: acei demo --exercise {exercise.name} --keep FOLDER"
    raise UnreadableError([Problem(state_dir, None, message, hint)])


class _Reading:
    def __init__(
        self, exercise: Exercise, journal: JournalReader, started: Event, stopped: Event
    ) -> None:
        self._exercise, self._journal = exercise, journal
        self._started, self._stopped = started, stopped
        events = journal.events(kinds=["system", "command"], after=started.id)
        self._entries = [Entry(self._time_s(e.time), e) for e in events if e.id < stopped.id]

    def debrief(self) -> Debrief:
        commands = [
            entry
            for entry in self._entries
            if entry.event.kind == "command" and entry.event.user != STAGE_HAND
            if not acknowledged_alarm(entry.event.subject)
        ]
        return Debrief(
            exercise=self._exercise,
            run=self._started.detail,
            ended_s=self._time_s(self._stopped.time),
            trains=[self._train(train) for train in self._exercise.trains],
            refusals=[entry for entry in commands if entry.event.value == "refused"],
            keys=list(self._keys([e for e in commands if e.event.value == "accepted"])),
            calls=self._notes(CALL),
            ground=self._notes(GROUND),
            accidents=self._notes(ACCIDENT),
            states={goal: self._value(goal) for goal in self._exercise.states},
        )

    def _time_s(self, time: datetime) -> float:
        return self._exercise.start_s + (time - self._started.time).total_seconds()

    def _notes(self, subject: str) -> list[Entry]:
        return [e for e in self._entries if e.event.kind == "system" and e.event.subject == subject]

    def _train(self, train: Train) -> TrainResult:
        notes = {entry.event.value: entry for entry in self._notes(train_subject(train.number))}
        return TrainResult(train, notes.get("called"), notes.get("arrived", notes.get("misrouted")))

    def _keys(self, accepted: list[Entry]) -> Iterator[KeyUse]:
        """A finding bears the time of its command, which has a scan to itself."""
        duties = [
            event
            for _, event in self._entries
            if event.kind == "system" and event.subject.startswith(duty_subject(""))
        ]
        for entry in accepted:
            findings = tuple(duty for duty in duties if duty.time == entry.event.time)
            command = self._exercise.interlocking.commands.get(entry.event.subject)
            sealed = bool(command and command.sealed)
            if findings or sealed:
                yield KeyUse(entry, sealed, findings)

    def _value(self, goal: StateGoal) -> Value | None:
        if goal.at_s is not None and goal.at_s > self._time_s(self._stopped.time) + 1:
            return None
        changes = self._journal.events(kinds=TAG_EVENT_KINDS, subject=goal.tag, newest_first=True)
        in_time = (
            change
            for change in changes
            if change.id < self._stopped.id
            and (goal.at_s is None or self._time_s(change.time) <= goal.at_s)
        )
        return next((change.value for change in in_time), None)
