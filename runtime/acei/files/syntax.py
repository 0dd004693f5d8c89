"""Says in plain words why a text is not YAML. It quotes no value, since one may be a secret."""

import re
from pathlib import Path

import yaml

from acei.files.problems import Problem

_QUOTE_IT = "put the whole value in quotes"
_LINE_UP = "line it up with the lines that it belongs with, using spaces"
_KEY_AND_VALUE = "write 'key: value', with a space after the colon"
# What the parser was in the middle of. The fault is where that began.
_UNFINISHED = {
    "flow mapping": ("a { is not closed, or lacks a comma", "write {key: value, key: value}"),
    "flow sequence": ("a [ is not closed, or lacks a comma", "write [one, two]"),
    "simple key": ("this line has no key", _KEY_AND_VALUE),
}
_JOINED = re.compile(r"\s*[\w-]+:\S")
_SECOND_COLON = re.compile(r"[^#]*?: [^#]*:(\s|$)")
_SPECIAL_START = re.compile(r"\s*(?:- +|[^:#]+: +)?([@%`&|>}\]]|- )")
_AFTER_CLOSING = re.compile(r"""[^#]*?[:-] +(["'].*["']|\{.*\}|\[.*\]) *[^\s#]""")


def syntax_problem(path: Path, text: str, error: yaml.YAMLError) -> Problem:
    if not (isinstance(error, yaml.MarkedYAMLError) and error.problem_mark):
        line = text.encode()[: getattr(error, "position", 0)].count(b"\n") + 1
        return Problem(path, line, "this line has a control character", "type the line again")
    rows, said = [*text.split("\n"), ""], f"{error.context} {error.problem}"
    line = min(error.problem_mark.line + 1, len(rows))
    began = error.context_mark.line + 1 if error.context_mark else line
    row, above = rows[line - 1], rows[line - 2] if line > 1 else ""
    if re.match(r" *\t", row):
        return Problem(path, line, "this line is indented with a tab", "use spaces, not tabs")
    if row.startswith("```"):
        hint = "remove the ``` lines, which came with the text when it was copied"
        return Problem(path, line, "``` is no part of the file", hint)
    if "escape" in said or "hexdecimal" in said:
        message = "a backslash has a special meaning between double quotes"
        return Problem(path, line, message, "use single quotes, or / in a path")
    if "quoted scalar" in said:
        return Problem(path, began, "a quote is not closed", "end the value with the same quote")
    for context, (message, hint) in _UNFINISHED.items():
        if context in said:
            return Problem(path, began, message, hint)
    if "mapping values" in said and _SECOND_COLON.match(row):
        return Problem(path, line, "the value has a colon of its own", _QUOTE_IT)
    if "mapping values" in said and _JOINED.match(above) and ": " not in above:
        return Problem(path, line - 1, "a space is missing after the colon", _KEY_AND_VALUE)
    return Problem(path, line, *_fault_of(row))


def _fault_of(row: str) -> tuple[str, str]:
    if _AFTER_CLOSING.match(row):
        return "something follows the closing quote or bracket", f"remove it, or {_QUOTE_IT}"
    start = _SPECIAL_START.match(row)
    if start and not (start[1] == "- " and not row[: start.start(1)].strip()):
        return f"a value cannot start with {start[1].strip()}", _QUOTE_IT
    return "this line does not fit under those above it", _LINE_UP
