"""Reads a scenario file, and reports all its mistakes in one go."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from acei.files.problems import InputError, Problem, quote, raise_errors
from acei.files.shipped import examples
from acei.files.text import read_text
from acei.sim.instructor import Motion
from acei.sim.plant import MOTIONS
from acei.sim.scenario.steps import Act, StepSyntaxError, file_beside, parse_step

FORMAT = 1
SUFFIX = ".scenario"
LONGEST_LINE = 1000
_MOST_PROBLEMS = 100

_COMMENT = re.compile(r"(^|\s)#.*")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_RULE = re.compile(r"((?:[a-z0-9]+-[0-9]+,? )+)(allowed|refused)(?: ?:.*)?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Step:
    line: int
    text: str
    act: Act


@dataclass(frozen=True, slots=True)
class Claim:
    """The steps from this line on show a rule's `allowed` or its `refused` case."""

    line: int
    rule: str
    case: str


@dataclass(frozen=True)
class Scenario:
    path: Path
    line: int
    title: str
    station: Path
    table: Path | None = None
    steps: list[Step] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    motion: Motion = "steady"


def read_scenarios(path: Path) -> list[Scenario]:
    """Raises InputError."""
    reader = _Reader(path)
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = " ".join(_COMMENT.sub("", line).split())
        try:
            if text:
                reader.read(number, text)
        except StepSyntaxError as error:
            reader.problems.append(Problem(path, number, str(error), error.hint))
        if len(reader.problems) >= _MOST_PROBLEMS:
            break
    return reader.finish()


class _Reader:
    def __init__(self, path: Path) -> None:
        self.problems: list[Problem] = []
        self._path = path
        self._scenarios: list[Scenario] = []
        self._format_seen = False
        self._station: Path | None = None
        self._table: Path | None = None
        self._motion: Motion = "steady"
        self._in_scenario = False

    def read(self, number: int, text: str) -> None:
        keyword, _, rest = text.partition(" ")
        keyword = keyword.lower().removesuffix(":")
        if not self._format_seen:
            self._read_format(number, keyword, rest)
        elif len(text) > LONGEST_LINE:
            raise StepSyntaxError(f"the line is over the limit of {LONGEST_LINE} characters")
        elif control := _CONTROL.search(text):
            raise StepSyntaxError(f"the line holds the control character {quote(control[0])}")
        elif keyword in ("station", "table"):
            self._read_file_name(keyword, rest)
        elif keyword == "motion":
            self._read_motion(rest)
        elif keyword == "scenario":
            self._begin(number, rest)
        elif not self._in_scenario:
            self._begin(number, "")
            raise StepSyntaxError("this step is in no scenario", "put `scenario TITLE` above it")
        elif keyword == "rule":
            self._read_claims(number, rest)
        else:
            self._scenarios[-1].steps.append(Step(number, text, parse_step(text)))

    def finish(self) -> list[Scenario]:
        raise_errors(self.problems)
        if not self._scenarios:
            self._problem(None, "the file has no scenario", "start one with `scenario TITLE`")
        for scenario in self._scenarios:
            if not scenario.steps:
                self._problem(scenario.line, "this scenario has no steps")
            for claim in scenario.claims:
                end = min((c.line for c in scenario.claims if c.line > claim.line), default=None)
                following = (step.line for step in scenario.steps if step.line > claim.line)
                if not any(end is None or line < end for line in following):
                    self._problem(claim.line, "no step follows to show this rule")
        raise_errors(self.problems)
        return self._scenarios

    def _read_format(self, number: int, keyword: str, version: str) -> None:
        if keyword != "format":
            self._problem(number, f"a scenario file starts with `format {FORMAT}`")
        elif version != str(FORMAT):
            message = f"this acei reads scenario format {FORMAT}, not {quote(version)}"
            self._problem(number, message, "a newer format needs a newer acei")
        if self.problems:
            raise InputError(self.problems)
        self._format_seen = True

    def _read_file_name(self, keyword: str, name: str) -> None:
        self._in_scenario = False
        path = file_beside(self._path.parent, name)
        if keyword == "table":
            self._table = path
        else:
            if not _is_file(path):
                path = examples().get(name.lower(), path)
            self._station, self._table = path, None
        if not _is_file(path):
            hint = "the path is relative to this file"
            raise StepSyntaxError(f"there is no {keyword} file {quote(name)}", hint)

    def _read_motion(self, word: str) -> None:
        """Under a title it is for that scenario, and anywhere else for those that follow."""
        motion = next((known for known in MOTIONS if known == word.lower()), None)
        if motion is None:
            hint = f"use: motion {'|'.join(MOTIONS)}"
            raise StepSyntaxError(f"{quote(word)} is not a motion", hint)
        if self._in_scenario and not self._scenarios[-1].steps:
            self._scenarios[-1] = replace(self._scenarios[-1], motion=motion)
        else:
            self._motion, self._in_scenario = motion, False

    def _begin(self, number: int, title: str) -> None:
        station = self._station or self._path
        title = title or f"line {number}"
        scenario = Scenario(self._path, number, title, station, self._table, motion=self._motion)
        self._scenarios.append(scenario)
        self._in_scenario = True
        if self._station is None:
            self._station = station  # so that it is said once
            self._problem(number, "no station is named", "put `station FILE` above this line")

    def _read_claims(self, number: int, text: str) -> None:
        found = _RULE.fullmatch(text)
        if not found:
            hint = "use: rule RT-1[, RT-2] allowed|refused[: TEXT]"
            raise StepSyntaxError("this rule line is not complete or correct", hint)
        for rule in found[1].replace(",", " ").upper().split():
            self._scenarios[-1].claims.append(Claim(number, rule, found[2].lower()))

    def _problem(self, line: int | None, message: str, hint: str = "") -> None:
        self.problems.append(Problem(self._path, line, message, hint))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
