"""Writes a user's file so that a failure leaves what was there."""

import os
from pathlib import Path

from acei.files.problems import Problem, UnreadableError


def write_whole(path: Path, text: str) -> None:
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
            path.write_text(text, encoding="utf-8")
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = f"cannot write the file: {error.strerror or error}"
        raise UnreadableError([Problem(path, None, message, "check the path")]) from None
