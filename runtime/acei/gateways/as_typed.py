"""Rewrites a site or users file, as a person typed it, into the spelling that its model takes.

Only what has one clear meaning is rewritten. The rest is left for the model to refuse.
"""

import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from acei.files.document import Document, Location
from acei.files.problems import quote

_SWITCHES = {
    **dict.fromkeys(("true", "yes", "on", "enabled", "sì", "si", "si'", "sí", "vero"), True),
    **dict.fromkeys(("false", "no", "off", "disabled", "falso"), False),
}
# Other words for a choice. Each counts only where that choice is on offer.
_CHOICES = {
    "en": r"english|inglese|en[-_][a-z]{2}",
    "it": r"italian|italiano|it[-_][a-z]{2}",
    "3.1.1": r"(mqtt ?)?v?(3\.1\.1|311)",
    "5": r"(mqtt ?)?v?5(\.0)?",
    "local": r"locale",
    "operator": r"operatore",
    "maintainer": r"manutentore",
    "viewer": r"osservatore",
}
_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "second": 1, "seconds": 1, "secondi": 1, "min": 60}
_BYTES = {"b": 1, "byte": 1, "bytes": 1, "kib": 1024, "mib": 1024**2, "kb": 1000, "mb": 1000**2}
_AMOUNT = re.compile(r"([0-9]{1,12}(?:[.,][0-9]{1,9})?) ?([a-z]*)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def respell(document: Document, model: type[BaseModel]) -> None:
    document.data = _value(document, (), document.data, model)


def _value(document: Document, location: Location, given: Any, annotation: Any) -> Any:
    kind = _plain(annotation)
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return _part(document, location, given, kind)
    if origin is dict and isinstance(given, dict):
        return {k: _value(document, (*location, k), v, arguments[1]) for k, v in given.items()}
    if origin is tuple and isinstance(given, str):
        return [entry for entry in re.split(r"[\s,;]+", given) if entry]
    if origin is tuple and isinstance(given, list):
        return [entry.strip() if isinstance(entry, str) else entry for entry in given]
    if not isinstance(given, str):
        return given
    word = given.strip().lower()
    if origin is Literal:
        return next((c for c in arguments if _is_choice(word, c)), given)
    if kind is bool:
        return _SWITCHES.get(word, given)
    if kind in (int, float):
        return _number(document, location, word) or given
    if kind is Path and "\\" in given:
        # As Windows writes it, unless a file really has that name.
        return given if _exists(document.path.parent / given) else given.replace("\\", "/")
    return given.strip() if location[-1] == "host" else given


def _part(document: Document, location: Location, given: Any, model: type[BaseModel]) -> Any:
    if not isinstance(given, dict):
        return given
    part: dict[str, Any] = {}
    for typed, value in given.items():
        key = re.sub(r"[\s-]+", "_", typed.strip().lower())
        if key not in model.model_fields:
            part[typed] = value
            continue
        if key != typed and (key in given or key in part):
            document.report((*location, typed), f"key {quote(key)} is repeated", "keep one")
            continue
        _move_lines(document, (*location, typed), (*location, key))
        field = model.model_fields[key]
        kind = _plain(field.annotation)
        is_optional_part = field.default is None and hasattr(kind, "model_fields")
        switch = _SWITCHES.get(value.strip().lower()) if isinstance(value, str) else None
        if not is_optional_part or switch is None:
            part[key] = _value(document, (*location, key), value, kind)
        elif switch:  # `panel: yes` takes every default, and `panel: no` leaves it out
            part[key] = {}
    return part


def _number(document: Document, location: Location, word: str) -> str:
    """The amount in the unit that the key's name ends with; empty if it is not plainly one."""
    key, amount = str(location[-1]), _AMOUNT.fullmatch(word)
    if amount is None:
        return ""
    if _THOUSANDS.fullmatch(amount[1]):
        if "." in word and not amount[2]:  # it has always been read as a decimal point
            message = f"in {key}, the point is read as a decimal point, not as thousands"
            document.report(location, message, "write no separator", warning=True)
        return ""
    units = _SECONDS if key.endswith("_s") else _BYTES if key.endswith("_bytes") else {}
    factor = units.get(amount[2]) if amount[2] else 1
    return f"{float(amount[1].replace(',', '.')) * factor:.15g}" if factor else ""


def _is_choice(word: str, choice: str) -> bool:
    return word == choice or (choice in _CHOICES and bool(re.fullmatch(_CHOICES[choice], word)))


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _plain(annotation: Any) -> Any:
    """The type itself, without `| None` and without what is annotated on it."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = next(each for each in get_args(annotation) if each is not NoneType)
    return annotation


def _move_lines(document: Document, old: Location, new: Location) -> None:
    if old != new:
        below = [place for place in document.lines if place[: len(old)] == old]
        document.lines |= {(*new, *place[len(old) :]): document.lines[place] for place in below}
