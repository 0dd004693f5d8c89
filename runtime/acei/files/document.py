"""YAML as text with line numbers, within limits, validated by a pydantic model.

Every scalar stays the text that was typed (`01` is not 1, `NO` is not false); the model
converts those that it declares as numbers or Booleans. An empty value is None.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from acei.files.annotations import fields_of
from acei.files.as_typed import Respelling
from acei.files.faults import describe
from acei.files.problems import InputError, Problem, quote, raise_errors
from acei.files.syntax import syntax_problem
from acei.files.text import read_text

MAX_NESTING = 20
MAX_VALUES = 1_000_000
_MOST_HINTS = 200
_MOST_REPAIRS = 5
_TOO_DEEP = f"nesting is over the limit of {MAX_NESTING} levels"

Location = tuple[str | int, ...]


class FileModel(BaseModel):
    """A part of a file: unknown keys are errors, and a key left empty takes its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_values(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return {} if data is None else data
        known = fields_of(cls)
        return {key: value for key, value in data.items() if value is not None or key not in known}


Model = TypeVar("Model", bound=BaseModel)


@dataclass
class Document:
    path: Path
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def line(self, *location: str | int) -> int:
        """The line of a key or list entry, or of the nearest thing around it."""
        while location and location not in self.lines:
            location = location[:-1]
        return self.lines.get(location, 1)

    def report(
        self, location: Location, message: str, hint: str = "", *, warning: bool = False
    ) -> None:
        self.problems.append(Problem(self.path, self.line(*location), message, hint, warning))

    def respell(self, model: type[BaseModel]) -> None:
        """Turn what was typed, such as `600 m` or `sì`, into what `model` takes."""
        respelling = Respelling(self.path, self.lines)
        self.data = respelling.of(self.data, model)
        self.problems = list(dict.fromkeys([*self.problems, *respelling.problems]))

    def validate(self, model: type[Model]) -> Model:
        """The document as `model`, or an InputError with every problem so far."""
        self.respell(model)
        try:
            result = model.model_validate(self.data)
        except ValidationError as error:
            self.report_invalid(model, error)
            raise InputError(self.problems) from None
        raise_errors(self.problems)
        return result

    def salvage(self, model: type[Model], stand_ins: Mapping[str, Any]) -> Model:
        """What is valid of the document, so that later checks can add their own problems.

        A wrong value is reported and dropped, and a missing key takes its stand-in.
        """
        self.respell(model)
        for attempt in range(_MOST_REPAIRS):
            try:
                return model.model_validate(self.data)
            except ValidationError as error:
                if attempt == 0:
                    self.report_invalid(model, error)
                for detail in error.errors(include_url=False):
                    _repair(self.data, detail["loc"], detail["type"] == "missing", stand_ins)
        raise InputError(self.problems)

    def report_invalid(self, model: type[BaseModel], error: ValidationError) -> None:
        for count, detail in enumerate(error.errors(include_url=False)):
            location = tuple(part for part in detail["loc"] if part != "[key]")
            self.report(location, *describe(model, location, detail, count < _MOST_HINTS))


def read_document(path: Path) -> Document:
    """Parse a YAML file. Repeated keys are left in `problems`; worse raises InputError."""
    return parse_document(path, read_text(path))


def parse_document(path: Path, text: str) -> Document:
    document = Document(path)
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        _Reader(document, iter(events)).read()
    except yaml.YAMLError as error:
        problem = syntax_problem(path, text, error)
        if "nesting depth" in str(error):  # the scanner reads ahead, so its limit can come first
            problem = Problem(path, problem.line, _TOO_DEEP)
        raise InputError([*document.problems, problem]) from None
    if not isinstance(document.data, dict):
        what = "is empty" if document.data is None else "is not a list of 'key: value' lines"
        raise InputError([Problem(path, 1, f"the file {what}", "start it with 'format: 1'")])
    return document


class _Reader:
    """Builds plain data from parser events, counting aliases at their expanded size."""

    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self._document = document
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def read(self) -> None:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                first = next(self._events)
                data = self._value(first, ())
                if data is not None and self._document.data is not None:
                    raise self._refusal(first, "a second document starts here", "remove the '---'")
                self._document.data = self._document.data or data

    def _value(self, event: Any, location: Location) -> Any:
        if len(location) > MAX_NESTING:
            raise self._refusal(event, _TOO_DEEP)
        before = self._count
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(event, f"alias {quote(event.anchor)} has no anchor above it")
            value, size = self._anchors[event.anchor]
            self._spend(event, size)
            return value
        if isinstance(event, yaml.ScalarEvent):
            self._spend(event, 1 + len(event.value) // 16)
            value = None if not event.style and event.value in ("", "~") else event.value
        else:
            self._spend(event, 1)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(location) if is_list else self._mapping(location)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _list(self, location: Location) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            here = (*location, len(items))
            self._document.lines[here] = _line_of(event)
            items.append(self._value(event, here))
        return items

    def _mapping(self, location: Location) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be a plain name")
            key, line = event.value, _line_of(event)
            here = (*location, key)
            first_line = self._document.lines.setdefault(here, line)
            value = self._value(next(self._events), here)
            if key == "<<" and isinstance(value, dict):
                merged |= value
            elif key in entries:
                message = f"key {quote(key)} is repeated"
                hint = f"it is first given on line {first_line}; keep one"
                self._document.problems.append(Problem(self._document.path, line, message, hint))
            else:
                entries[key] = value
        return merged | entries

    def _spend(self, event: Any, values: int) -> None:
        self._count += values
        if self._count > MAX_VALUES:
            message = f"the file is over the limit of {MAX_VALUES:,} values, aliases expanded"
            raise self._refusal(event, message)

    def _refusal(self, event: Any, message: str, hint: str = "") -> InputError:
        problem = Problem(self._document.path, _line_of(event), message, hint)
        return InputError([*self._document.problems, problem])


def _line_of(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _repair(data: Any, location: Location, missing: bool, stand_ins: Mapping[str, Any]) -> None:
    with suppress(LookupError, TypeError, ValueError):
        *parents, key = location
        for part in parents:
            if data[part] is None:
                data[part] = {}
            data = data[part]
        if missing:
            data[key] = stand_ins[str(key)]
        elif isinstance(data, list):
            data[int(key)] = ""
        elif data[key] is None:
            del data[key]
        else:
            data[key] = None
