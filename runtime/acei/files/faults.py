"""Says in the file's own terms why its model refused a value. No word of pydantic's is shown."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from acei.files.annotations import entry_of, expected_at, fields_of, homes_of, plain
from acei.files.problems import quote
from acei.files.words import UNITS, as_key, is_ambiguous, unit_of

_BOUNDS = {
    "greater_than": "more than {gt:,.15g}",
    "greater_than_equal": "at least {ge:,.15g}",
    "less_than": "less than {lt:,.15g}",
    "less_than_equal": "at most {le:,.15g}",
}
_SIZES = {
    "string_too_short": "it needs at least {min_length} character(s)",
    "string_too_long": "it can have at most {max_length} characters",
    "too_short": "it needs at least {min_length} entry or entries",
    "too_long": "it can have at most {max_length} entries",
}
# Words that people try for a key. Each is offered only where that key is allowed.
_OTHER_WORDS = {
    "kind": ("type", "tipo"),
    "name": ("nome", "station", "stazione"),
    "description": ("descrizione", "title"),
    "points": ("switches", "turnouts", "deviatoi", "scambi"),
    "signals": ("segnali",),
    "lines": ("linee",),
    "buffers": ("paraurti",),
    "section": ("sezione", "cdb"),
    "sections": ("sezioni", "cdb"),
    "length_m": ("lunghezza",),
    "speed_kmh": ("velocità", "velocita"),
    "language": ("lingua", "lang"),
    "format": ("version", "formato"),
}


def describe(
    model: type[BaseModel], location: Sequence[str | int], detail: Mapping[str, Any], hint: bool
) -> tuple[str, str]:
    """A message and a hint. A value is quoted only after "cannot be", where it can be removed."""
    name = ".".join(part for part in location if isinstance(part, str)) or "the file"
    if detail["type"] == "extra_forbidden":
        advice = _other_key(model, location, detail["input"]) if hint else ""
        return f"unknown key {quote(location[-1])}", advice
    if detail["type"] == "missing":
        return f"{name} is missing", f"add '{location[-1]}: ...'"
    given = detail["input"]
    if detail["loc"][-1:] == ("[key]",) and detail["type"].startswith("string"):
        return f"{quote(given)} cannot be a name", "a name is up to 64 letters, digits and _"
    key = next((part for part in reversed(location) if isinstance(part, str)), "")
    cause, advice = _cause(detail, expected_at(model, location), key)
    fault = f"cannot be {quote(given)}" if isinstance(given, str) else "is not valid"
    return f"{name} {fault}: {cause}", advice or "correct the value"


def _cause(detail: Mapping[str, Any], kind: Any, key: str) -> tuple[str, str]:
    fault, given, context = detail["type"], detail["input"], detail.get("ctx", {})
    unit = unit_of(key)[0]
    if fault in ("value_error", "assertion_error"):
        return str(context.get("error", "it is not allowed")), ""
    if fault in _BOUNDS:
        return f"it must be {_BOUNDS[fault].format(**context)} {unit}".strip(), ""
    if fault in _SIZES:
        return _SIZES[fault].format(**context), ""
    if fault == "string_pattern_mismatch":
        return "it has a character or a length that is not allowed", ""
    if kind in (int, float):
        if isinstance(given, str) and is_ambiguous(given):
            cause = "the point or comma could mark thousands or a fraction"
            return cause, "write it with no separator"
        number = "a whole number" if kind is int else "a number"
        return f"it must be {number}{f' of {unit}' * bool(unit)}", ""
    if kind is bool:
        return "it must be true or false", "yes, no and sì will also do"
    if get_origin(kind) is Literal:
        choices = [str(choice) for choice in get_args(kind)]
        close = _closest(as_key(given), choices) if isinstance(given, str) else None
        return f"it must be {_either(choices)}", f"did you mean {close}?" if close else ""
    if fields := fields_of(kind):
        return (
            "it must be 'key: value' pairs",
            f"write it as in {key}: {{{next(iter(fields))}: ...}}",
        )
    if get_origin(kind) is dict:
        inner = "{...}" if fields_of(entry_of(kind)) else "..."
        return "it must be 'name: value' pairs", f"write it as in {key}: {{NAME: {inner}}}"
    if get_origin(kind) in (list, tuple):
        return "it must be a list", f"write it as in {key}: [first, second]"
    if given is None:
        return "it is empty", "give it a value, or remove it"
    if isinstance(given, dict):
        return "it must be plain text", "put text that has a colon or braces in quotes"
    if isinstance(given, list):
        return "it must be one value, not a list", "remove the brackets, or put the text in quotes"
    return "it is not of the form that this key takes", ""


def _other_key(model: type[BaseModel], location: Sequence[str | int], value: Any) -> str:
    fields = fields_of(expected_at(model, location[:-1]))
    word = as_key(str(location[-1])[:100])
    meant = [key for key in fields if word in _OTHER_WORDS.get(key, ())]
    homes = list(homes_of(word, model))
    # A key that is right elsewhere is more likely misplaced than misspelt, unless it lacks an s.
    close = _closest(word, (k for k in fields if not homes or k.rstrip("s") == word.rstrip("s")))
    if meant or close:
        return f"did you mean {meant[0] if meant else close}?"
    if homes:
        places = [f"under {home}" if home else "at the top of the file" for home in homes[:3]]
        return f"it belongs {_either(places)}; check its indentation"
    listing = f"the keys here are {', '.join(fields)}" if fields else ""
    if value is None and any(get_origin(plain(f.annotation)) is list for f in fields.values()):
        return f"{listing}; a list needs brackets, as in [a, b]"
    return listing


def _closest(word: str, known: Iterable[str]) -> str | None:
    """A slip of the fingers, or the same word with another unit or none. Never a mere likeness."""
    stems = {key: _without_unit(key) for key in known}
    for key, stem in stems.items():
        if stem == _without_unit(word) or key.replace("_", "") == word.replace("_", ""):
            return key
    slips = {key: min(_slips(word, key), _slips(word, stem)) for key, stem in stems.items()}
    near = [key for key, count in slips.items() if count <= (len(word) > 2) + (len(word) > 8)]
    starts = [key for key in stems if len(word) > 3 and key.startswith(f"{word}_")]
    return min(near, key=slips.__getitem__, default=starts[0] if len(starts) == 1 else None)


def _without_unit(key: str) -> str:
    stem, _, ending = key.rpartition("_")
    return stem if stem and any(ending in units for _, units in UNITS.values()) else key


def _slips(word: str, key: str) -> int:
    """Letters added, lost or changed. Two that swapped places count as one."""
    edits = difflib.SequenceMatcher(None, word, key).get_opcodes()
    count = sum(max(b - a, d - c) for tag, a, b, c, d in edits if tag != "equal")
    return count - (count == 2 and sorted(word) == sorted(key))


def _either(words: list[str]) -> str:
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))
