"""An exercise and its debrief as worded tables, which the panel and the terminal both show."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from acei.exercise.clock_times import length_text, time_text
from acei.exercise.debrief import Debrief, Entry, KeyUse, TrainResult
from acei.exercise.goals import goals_of, is_passed
from acei.exercise.model import Exercise, Train
from acei.exercise.scene import duty_subject, said
from acei.exercise.schema import Words
from acei.language.italian_exercise import LABELS
from acei.language.translation import Language, command_in, event_in
from acei.sim.sayings import plant_says

_MOST_REASONS = 3  # of one refusal; the journal has the rest

Mark = Literal["", "good", "bad"]


@dataclass(frozen=True, slots=True)
class Row:
    cells: tuple[str, ...]
    mark: Mark = ""


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    title: str
    headings: tuple[str, ...]
    rows: list[Row]


class Wording:
    def __init__(self, language: Language) -> None:
        self.language = language

    def label(self, english: str) -> str:
        return LABELS[english] if self.language == "it" else english

    def text(self, text: str | Words) -> str:
        if isinstance(text, Words):
            return text.text_in(self.language)
        return plant_says(text, self.language)

    def goals(self, exercise: Exercise) -> Sheet:
        rows = [Row((self.text(goal.text),)) for goal in goals_of(exercise)]
        return Sheet("goals", self.label("Goals"), (), rows)

    def timetable(self, exercise: Exercise) -> Sheet:
        label = self.label
        headings = (label("Train"), label("From"), label("Stop"), label("To"))
        rows = [Row(self._booked(train)) for train in exercise.trains]
        return Sheet("timetable", label("Timetable"), headings, rows)

    def verdict(self, debrief: Debrief) -> str:
        if is_passed(debrief):
            return self.label("Every goal is met")
        return self.label("Not every goal is met")

    def debrief(self, debrief: Debrief) -> list[Sheet]:
        label = self.label
        time, command = label("Time"), label("Command")
        trains = [self._train(result, debrief) for result in debrief.trains]
        keys = [row for key in debrief.keys for row in self._key(key)]
        refusals = [self._refusal(entry) for entry in debrief.refusals]
        story = sorted((*debrief.ground, *debrief.calls), key=lambda entry: entry.time_s)
        return [
            Sheet("goals", label("Goals"), (), list(self._goals(debrief))),
            Sheet(
                "delays",
                label("Delays"),
                (label("Train"), label("Due"), label("Actual"), label("Delay"), label("Remark")),
                trains,
            ),
            Sheet(
                "keys",
                label("Sealed keys and duties"),
                (time, command, label("Rule"), label("Finding")),
                keys,
            ),
            Sheet("refusals", label("Refused commands"), (time, command, label("Why")), refusals),
            Sheet("story", label("Faults and calls"), (), [self._note(entry) for entry in story]),
        ]

    def _booked(self, train: Train) -> tuple[str, ...]:
        stop = train.stop[0] if train.stop else ""
        if len(train.stop) > 1:
            stop += f" ({', '.join(train.stop[1:])})"
        if train.departs_s is not None:
            stop += f" → {time_text(train.departs_s)}"
        origin = f"{train.origin} {time_text(train.starts_s)}"
        return (train.number, origin, stop, f"{train.destination} {time_text(train.due_s)}")

    def _goals(self, debrief: Debrief) -> Iterator[Row]:
        for goal in goals_of(debrief.exercise):
            shortfall = goal.shortfall(debrief)
            yield Row((self.text(goal.text), self.text(shortfall)), "bad" if shortfall else "good")

    def _train(self, result: TrainResult, debrief: Debrief) -> Row:
        train, delay_s, ended = result.train, result.delay_s, result.ended
        remarks = []
        if delay_s is None:
            remarks += [ended.event.detail] if ended else []
            remarks.append(said("it did not reach {name}", name=train.destination))
        if result.missed_its_stop:
            remarks.append(said("it did not stop on {name}", name=train.stop[0]))
        actual = time_text(ended.time_s, exact=True) if ended else ""
        delay = "" if delay_s is None else length_text(delay_s)
        cells = (train.number, time_text(train.due_s), actual, delay, self.text("; ".join(remarks)))
        late = (delay_s or 0) > debrief.exercise.limits.delay_s
        return Row(cells, "bad" if remarks or late else "good")

    def _key(self, key: KeyUse) -> Iterator[Row]:
        event = key.command.event
        command = command_in(event.subject, self.language)
        reason = f"{self.label('Sealed, with the reason')} «{event.reason}»" if key.sealed else ""
        time = time_text(key.command.time_s, exact=True)
        yield Row((time, command, "", reason), "bad" if key.neglected else "good")
        verdicts = {
            "met": self.label("Met"),
            "neglected": self.label("NOT MET"),
            "unjudged": self.label("Not judged"),
        }
        for finding in key.findings:
            rule = finding.subject.removeprefix(duty_subject(""))
            text = f"{verdicts[str(finding.value)]}: {self.text(finding.detail)}"
            yield Row(("", "", rule, text), "bad" if finding.value == "neglected" else "")

    def _refusal(self, entry: Entry) -> Row:
        shown = event_in(entry.event, self.language)
        reasons = shown.detail.split("; ")
        why = "; ".join(reasons[:_MOST_REASONS] + ["..."] * (len(reasons) > _MOST_REASONS))
        return Row((time_text(entry.time_s, exact=True), shown.subject, why))

    def _note(self, entry: Entry) -> Row:
        return Row((time_text(entry.time_s, exact=True), self.text(entry.event.detail)))
