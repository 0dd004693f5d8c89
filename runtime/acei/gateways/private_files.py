"""Files that may hold secrets: never quoted in a message, never left open to everyone."""

import os
import re
import stat
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from acei.files.document import Document, Model, read_document
from acei.files.problems import InputError, Problem

FORMAT = 1

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = re.compile(f" cannot be {_QUOTED}")
_ALIAS = re.compile(f"alias {_QUOTED} has no anchor above it")
_UNKNOWN_KEY = re.compile(f"unknown key ({_QUOTED})")


def read_private_document(path: Path, model: type[Model]) -> tuple[Document, Model]:
    """Read and validate a versioned YAML file. Its errors give lines and keys, but no values."""
    keys: set[str] = set()
    try:
        document = read_document(path)
        document.respell(model)
        keys = _keys_with_values(document.data)
        _check_format(document)
        return document, document.validate(model)
    except InputError as error:
        raise type(error)(_without_values(problem, keys) for problem in error.problems) from None


def write_private(path: Path, content: bytes) -> None:
    """Replace a file in one step. Others can never read it.

    It keeps the owner and group of the file that it replaces, or takes those of its folder,
    so that what root writes stays readable by the service's own user.
    """
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    replaced = path.exists()
    model = (path if replaced else path.parent).stat()
    # A set-group-ID folder says that its group is meant to share what is in it.
    shared = model.st_mode & (stat.S_IRGRP if replaced else stat.S_ISGID)
    descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            with suppress(PermissionError):
                os.fchown(descriptor, model.st_uid, model.st_gid)
                os.fchmod(descriptor, 0o640 if shared else 0o600)
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        os.replace(temporary, path)
    finally:
        Path(temporary).unlink(missing_ok=True)


def _check_format(document: Document) -> None:
    given = document.data.get("format")
    if given is None or given == str(FORMAT):
        return
    if isinstance(given, str) and given.isdecimal() and len(given) < 9 and int(given) > FORMAT:
        message, hint = f"format {given} is newer than this acei reads", "upgrade acei"
    else:
        message, hint = "format is not valid", f"write 'format: {FORMAT}'"
    raise InputError([Problem(document.path, document.line("format"), message, hint)])


def _keys_with_values(data: Any) -> set[str]:
    """The keys that are safe to show. One with no value may be the tail of a broken password."""
    if not isinstance(data, dict):
        return set()
    keys = {key for key, value in data.items() if value is not None and key.isidentifier()}
    return keys.union(*map(_keys_with_values, data.values()))


def _without_values(problem: Problem, keys: set[str]) -> Problem:
    unknown = _UNKNOWN_KEY.fullmatch(problem.message)
    key = unknown[1][1:-1] if unknown else ""
    misspelt = (
        key.isalpha() and problem.hint.startswith("did you mean") and "pass" not in problem.hint
    )
    if unknown and key not in keys and not misspelt:
        return replace(problem, message="this line has an unknown key")
    if _ALIAS.fullmatch(problem.message):
        message = "a value that starts with * is read as an alias"
        return replace(problem, message=message, hint="put the value in quotes")
    return replace(problem, message=_VALUE.sub(" is not valid", problem.message))
