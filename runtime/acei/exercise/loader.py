"""Reads an exercise file, and checks its times and names against its station."""

import re
from collections.abc import Iterable
from pathlib import Path

from acei.built.loading import is_built, open_layout, read_built
from acei.built.simulation import with_other_hold
from acei.exercise.clock_times import DAY_S, seconds_of, time_text
from acei.exercise.model import Exercise, Happening, StateGoal, Train
from acei.exercise.rehearsal import Rehearsal
from acei.exercise.schema import FORMAT, EventEntry, ExerciseFile, StateEntry, TrainEntry
from acei.files.document import Document, Location, read_document
from acei.files.problems import (
    InputError,
    Problem,
    UnreadableError,
    did_you_mean,
    quote,
    raise_errors,
)
from acei.files.shipped import examples, shipped_folder
from acei.files.words import SWITCHES, choice_of
from acei.interlocking.definition import Interlocking, UnknownTagError
from acei.interlocking.tags import Tag, Value
from acei.journal.recipe import with_startup_hold
from acei.principles.assembly import interlocking_of

LONGEST_S = 12 * 3600
STARTUP_HOLD_S = 1  # the plant starts empty
_TRAIN_NUMBER = re.compile(r"\w{1,20}", re.ASCII)
_SENTENCE_LISTS = ("setup", "one_of")


def shipped_exercises() -> dict[str, Path]:
    return {path.stem: path for path in sorted((shipped_folder() / "exercises").glob("*.yaml"))}


def load_exercise(name: str | Path) -> Exercise:
    """A file, or the shipped exercise of that name. Raises InputError."""
    document = read_document(_find(name))
    _keep_sentences_whole(document.data)
    document.respell(ExerciseFile)
    _check_format(document)
    file = document.validate(ExerciseFile)
    return _Reader(document, file, _open_station(document, file.station)).exercise()


def _find(name: str | Path) -> Path:
    path, shipped = Path(name), shipped_exercises()
    if path.is_file() or len(path.parts) > 1 or path.suffix:
        return path
    if found := shipped.get(path.name.lower()):
        return found
    hint = f"give a file, or one of {', '.join(shipped)}"
    raise UnreadableError([Problem(path, None, "there is no such exercise", hint)])


def _keep_sentences_whole(data: object) -> None:
    """Text in place of a list is otherwise split into words, as a list of names would be."""
    if isinstance(data, list):
        for entry in data:
            _keep_sentences_whole(entry)
    elif isinstance(data, dict):
        for key, value in data.items():
            word = re.sub("[ -]", "_", key.strip().lower())
            if isinstance(value, str) and word in _SENTENCE_LISTS:
                data[key] = [part for part in re.split("[,;\n]", value) if part.strip()]
            elif isinstance(value, str) and word == "between":
                data[key] = re.split(r" *(?:[-\u2013;]|, |\band\b|\be\b) *", value.strip())
            else:
                _keep_sentences_whole(value)


def _check_format(document: Document) -> None:
    if "layout" in document.data:
        message, hint = "this is a station file, not an exercise", "`acei exercise` lists some"
        raise InputError([Problem(document.path, document.line("layout"), message, hint)])
    given = str(document.data.get("format", FORMAT))
    if re.fullmatch("[0-9]{1,9}", given) and int(given) > FORMAT:
        message, hint = f"format {given} is newer than this acei reads", "upgrade acei"
        raise InputError([Problem(document.path, document.line("format"), message, hint)])


def _open_station(document: Document, name: str) -> Interlocking:
    path = document.path.parent / name.strip().replace("\\", "/")
    if not path.is_file() or path.samefile(document.path):
        if name.strip().lower() not in examples():
            hint = f"give a path from this file's folder, or one of {', '.join(examples())}"
            document.report(("station",), f"there is no station {quote(name)}", hint)
            raise InputError(document.problems)
        path = examples()[name.strip().lower()]
    if is_built(path):
        return with_other_hold(read_built(path), STARTUP_HOLD_S)
    return interlocking_of(with_startup_hold(open_layout(path), STARTUP_HOLD_S))


class _Reader:
    def __init__(self, document: Document, file: ExerciseFile, interlocking: Interlocking) -> None:
        self._document, self._file, self._interlocking = document, file, interlocking
        self._report = document.report
        self._station = interlocking.station
        self._rehearsal = Rehearsal(document, interlocking)
        self._start_s = seconds_of(file.start)
        self._end_s = self._after_start(file.end)

    def exercise(self) -> Exercise:
        file, document = self._file, self._document
        if file.format != FORMAT:
            self._report(("format",), "format is not valid", f"write 'format: {FORMAT}'")
        if not 0 < self._end_s - self._start_s <= LONGEST_S:
            message = f"the end must come after the start, and within {LONGEST_S // 3600} hours"
            self._report(("end",), message, "times are on the 24-hour clock")
            raise InputError(document.problems)
        setup = [self._rehearsal.set_up(("setup", n), text) for n, text in enumerate(file.setup)]
        trains = [self._train(number, entry) for number, entry in file.timetable.items()]
        happenings = [self._happening(("events", n), e) for n, e in enumerate(file.events)]
        self._rehearsal.check_vehicle_names()
        states = [self._state(("goals", "states", n), s) for n, s in enumerate(file.goals.states)]
        raise_errors(document.problems)
        return Exercise(
            path=document.path,
            title=file.title,
            briefing=file.briefing,
            interlocking=self._interlocking,
            start_s=self._start_s,
            end_s=self._end_s,
            walk_s=file.walk_s,
            repair_s=file.repair_s,
            setup=tuple(setup),
            trains=tuple(sorted(trains, key=lambda train: train.starts_s)),
            happenings=tuple(happenings),
            limits=file.goals,
            states=tuple(filter(None, states)),
            warnings=tuple(document.problems),
        )

    def _after_start(self, text: str) -> int:
        """An exercise may run past midnight."""
        return self._start_s + (seconds_of(text) - self._start_s) % DAY_S

    def _time(self, at: Location, text: str) -> int:
        seconds = self._after_start(text)
        if seconds > self._end_s:
            span = f"{time_text(self._start_s)} to {time_text(self._end_s)}"
            self._report(at, f"{time_text(seconds)} is outside the exercise", f"it runs {span}")
        return seconds

    def _in_order(self, at: Location, times_s: list[int], message: str) -> None:
        if times_s != sorted(times_s) and max(times_s) <= self._end_s:
            self._report(at, message, "put the times in order")

    def _name(self, at: Location, text: str, noun: str, *kinds: Iterable[str]) -> str:
        known = [name for kind in kinds for name in kind]
        for name in known:
            if name.lower() == text.strip().lower():
                return name
        hint = did_you_mean(text, known) or "name one of the station's"
        self._report(at, f"{self._station.name} has no {noun} {quote(text)}", hint)
        return ""

    def _train(self, number: str, entry: TrainEntry) -> Train:
        at, station = ("timetable", number), self._station
        origin = self._name(
            (*at, "from"), entry.origin, "line or signal", station.lines, station.signals
        )
        end = self._name((*at, "to"), entry.to, "line or section", station.lines, station.sections)
        stop = [self._name((*at, "stop"), name, "section", station.sections) for name in entry.stop]
        measures = {"length": entry.length_m, "speed": entry.speed_kmh}
        train = Train(
            number=number,
            kind=entry.kind,
            origin=origin,
            from_line=origin in station.lines,
            starts_s=self._time((*at, "starts"), entry.starts),
            stop=tuple(stop),
            departs_s=self._time((*at, "departs"), entry.departs) if entry.departs else None,
            destination=end,
            to_line=end in station.lines,
            due_s=self._time((*at, "due"), entry.due),
            measures=" ".join(f"{word} {value}" for word, value in measures.items() if value),
        )
        times_s = [train.starts_s, train.departs_s or train.starts_s, train.due_s]
        self._in_order(at, times_s, f"{number} must start, then depart, then be due")
        if entry.departs and not stop:
            self._report(at, f"{number} departs, but has no stop", "add 'stop: SECTION'")
        if not _TRAIN_NUMBER.fullmatch(number):
            hint = "use up to 20 letters, digits and _"
            self._report(at, f"{quote(number)} cannot be a train's number", hint)
        elif train.kind == "shunt" and (train.from_line or train.to_line):
            hint = "start it at a signal, and end it in a section"
            self._report(at, f"{number} is a shunt move, and cannot run on a line", hint)
        elif origin:
            self._rehearsal.bring(at, train)
        return train

    def _happening(self, at: Location, entry: EventEntry) -> Happening:
        times_s = [self._time((*at, "between"), text) for text in entry.between]
        if entry.at and not times_s:
            times_s = [self._time((*at, "at"), entry.at)] * 2
        elif entry.at or len(times_s) != 2:
            hint = "write either 'at: 08:05' or 'between: [08:05, 08:10]'"
            self._report(at, "an event needs one time, or two to come between", hint)
            times_s = [self._start_s] * 2
        self._in_order(at, times_s, "the first time comes after the second")
        if entry.do and entry.one_of:
            self._report(at, "an event has both do and one_of", "make it two events")
        if not (entry.do or entry.one_of or entry.dco or entry.neighbour or entry.say):
            self._report(at, "this event does nothing", "add do, one_of, dco, neighbour or say")
        rehearsal = self._rehearsal
        actions = [rehearsal.action((*at, "do"), entry.do)] if entry.do else []
        actions += [rehearsal.action((*at, "one_of", n), a) for n, a in enumerate(entry.one_of)]
        commands = [rehearsal.command((*at, "dco"), entry.dco, "dco")] if entry.dco else []
        if entry.neighbour:
            commands.append(rehearsal.command((*at, "neighbour"), entry.neighbour, "neighbour"))
        return Happening(times_s[0], times_s[1], tuple(actions), tuple(commands), entry.say)

    def _state(self, at: Location, entry: StateEntry) -> StateGoal | None:
        try:
            tag = self._interlocking.tag(entry.tag)
        except UnknownTagError as error:
            self._report((*at, "tag"), str(error), "name a tag, such as station.regime")
            return None
        value = _value_of(tag, entry.value.strip())
        if value is None:
            kind = "a whole number" if tag.role == "counter" else "true or false"
            hint = f"it is {', '.join(tag.values) or kind}"
            self._report((*at, "is"), f"{tag.name} cannot be {quote(entry.value)}", hint)
            return None
        at_s = self._time((*at, "at"), entry.at) if entry.at else None
        return StateGoal(tag.name, value, at_s, entry.text)


def _value_of(tag: Tag, text: str) -> Value | None:
    if tag.values:
        return choice_of(text, tag.values)
    if tag.role == "counter":
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else None
    return SWITCHES.get(text.lower())
