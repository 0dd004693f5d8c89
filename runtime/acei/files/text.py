"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from acei.files.problems import Problem, UnreadableError

MAX_FILE_BYTES = 8_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise _unreadable(path, f"cannot read the file: {cause}", "check the path") from None
    if len(content) > MAX_FILE_BYTES:
        raise _unreadable(path, f"the file is over the limit of {MAX_FILE_BYTES // 10**6} MB")
    return content


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends and spaces.

    Names are ASCII in every format, so a wrong guess at a legacy code page can only
    garble a comment or a description.
    """
    content = read_bytes(path)
    try:
        text = _decode(content)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise _unreadable(path, "this is not a text file", "save it as UTF-8 text")
    text = re.sub(r"\r+\n|\r", "\n", text).replace("\u00a0", " ")
    return text.lstrip("\ufeff").rstrip("\x1a")


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content[:4].count(0) == 2:
        return "utf-16-le" if content[0] else "utf-16-be"
    return None


def _decode(content: bytes) -> str:
    if encoding := marked_encoding(content):
        return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _unreadable(path: Path, message: str, hint: str = "") -> UnreadableError:
    return UnreadableError([Problem(path, None, message, hint)])
