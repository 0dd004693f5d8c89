"""Rewrites a file, as a person typed it, into the spelling that its model takes.

Only what has one clear meaning is rewritten. The rest is left for the model to refuse.
"""

import os
import re
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from acei.files.annotations import entry_of, fields_of, plain
from acei.files.problems import Problem, quote
from acei.files.words import SWITCHES, amount_of, as_key, choice_of, is_ambiguous

Location = tuple[str | int, ...]

_LISTS_OF_SENTENCES = ("layout",)
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?")
_FRACTION = re.compile(r"[0-9][0-9.]* ?[A-Za-z/]*")


class Respelling:
    """`lines` learns where the rewritten things were."""

    def __init__(self, path: Path, lines: dict[Location, int]) -> None:
        self._path, self._lines = path, lines
        self.problems: list[Problem] = []

    def of(self, given: Any, model: type[BaseModel]) -> Any:
        return self._value(given, model, (), ())

    def _value(self, given: Any, kind: Any, typed_at: Location, at: Location) -> Any:
        """`typed_at` is where the file has the value, and `at` is where the model will."""
        if typed_at in self._lines:
            self._lines[at] = self._lines[typed_at]
        origin = get_origin(kind)
        if fields_of(kind):
            return self._part(given, kind, typed_at, at) if isinstance(given, dict) else given
        if origin is dict:
            return self._mapping(given, entry_of(kind), typed_at, at)
        if origin in (list, tuple):
            return self._list(given, entry_of(kind), typed_at, at)
        if not isinstance(given, str):
            return given
        if origin is Literal:
            return choice_of(given, get_args(kind)) or given
        if kind is bool:
            return SWITCHES.get(given.strip().lower(), given)
        if kind in (int, float):
            return self._number(given, kind, at)
        if kind is Path and "\\" in given and not os.path.lexists(self._path.parent / given):
            return given.replace("\\", "/")
        return given.strip() if at[-1] == "host" else given

    def _part(self, given: dict[str, Any], kind: Any, typed_at: Location, at: Location) -> Any:
        fields = fields_of(kind)
        keys = {as_key(key): key for key in fields}
        part: dict[str, Any] = {}
        for typed, name, value in _entries(given, kind):
            key = keys.get(as_key(name))
            if key is None:
                self._value(value, Any, (*typed_at, typed), (*at, typed))
                part[typed] = value
                continue
            if key != typed and (key in given or key in part):
                self._report((*typed_at, typed), f"key {quote(key)} is repeated", "keep one")
                continue
            inner = plain(fields[key].annotation)
            switch = SWITCHES.get(value.strip().lower()) if isinstance(value, str) else None
            if switch is not None and fields[key].default is None and fields_of(inner):
                if not switch:  # `panel: no` leaves it out, and `panel: yes` takes every default
                    continue
                value = {}
            part[key] = self._value(value, inner, (*typed_at, typed), (*at, key))
        return part

    def _mapping(self, given: Any, entry: Any, typed_at: Location, at: Location) -> Any:
        """A list of names will do, where each is a part that can be left empty."""
        if isinstance(given, str) and fields_of(entry):
            given = _split(given, at)
        if isinstance(given, dict):
            entries = [((*typed_at, name), name, value) for name, value in given.items()]
        elif isinstance(given, list) and all(isinstance(each, str | dict) for each in given):
            entries = []
            for number, each in enumerate(given):
                if isinstance(each, dict):
                    entries += [((*typed_at, number, name), name, each[name]) for name in each]
                elif fields_of(entry):
                    entries.append(((*typed_at, number), each.strip(), None))
                else:
                    return given
        else:
            return given
        mapping = {}
        for place, name, value in entries:
            if name in mapping:
                self._report(place, f"{quote(name)} is listed twice", "keep one")
            else:
                mapping[name] = self._value(value, entry, place, (*at, name))
        return mapping

    def _list(self, given: Any, entry: Any, typed_at: Location, at: Location) -> Any:
        if entry is str and isinstance(given, dict) and not any(given.values()):
            return [self._value(n, str, (*typed_at, n), (*at, i)) for i, n in enumerate(given)]
        if isinstance(given, str) and not fields_of(entry):
            given = _split(given, at)
        if not isinstance(given, list):
            return given
        stripped = (each.strip() if isinstance(each, str) else each for each in given)
        return [self._value(v, entry, (*typed_at, i), (*at, i)) for i, v in enumerate(stripped)]

    def _number(self, given: str, kind: type, at: Location) -> str:
        if _PLAIN_NUMBER.fullmatch(given):
            # Such a file has always been accepted, so it keeps its meaning.
            if is_ambiguous(given) and (kind is float or given.endswith("000")):
                message = f"in {at[-1]}, the point is read as a decimal point, not as thousands"
                self._report(at, message, "write no separator", warning=True)
            return given
        amount = amount_of(given, at[-1])
        return given if amount is None else f"{amount:.15g}"

    def _report(self, at: Location, message: str, hint: str, *, warning: bool = False) -> None:
        while at and at not in self._lines:
            at = at[:-1]
        self.problems.append(Problem(self._path, self._lines.get(at, 1), message, hint, warning))


def _entries(given: dict[str, Any], kind: Any) -> list[tuple[str, str, Any]]:
    """Each key as typed, its name and its value, once two traps of YAML's braces are undone.

    `{length_m: 420,5}` has a key `5`, and `{section:c11}` has a key `section:c11`.
    """
    kinds = {as_key(key): plain(field.annotation) for key, field in fields_of(kind).items()}
    entries: list[tuple[str, str, Any]] = []
    for typed, value in given.items():
        before, name, number = entries[-1] if entries else ("", "", None)
        joined = re.fullmatch(r"([\w -]+?) *[:=] *(\S.*)", typed) if value is None else None
        is_number = isinstance(number, str) and kinds.get(as_key(name)) in (int, float)
        if value is None and is_number and _FRACTION.fullmatch(typed):
            entries[-1] = (before, name, f"{number},{typed}")
        elif joined and as_key(joined[1]) in kinds:
            entries.append((typed, joined[1], joined[2]))
        else:
            entries.append((typed, typed, value))
    return entries


def _split(text: str, at: Location) -> list[str]:
    separators = r"\n" if at[-1] in _LISTS_OF_SENTENCES else r"[\s,;]+"
    return [entry for entry in re.split(separators, text) if entry.strip()]
