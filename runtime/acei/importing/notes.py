"""What an import invented, moved, renamed, guessed or left out."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple


class Topic(Enum):
    GUESSED = "Guessed"
    INVENTED = "Invented"
    MOVED = "Moved"
    RENAMED = "Renamed"
    IGNORED = "Ignored"
    ROUTES = "Routes"


class Note(NamedTuple):
    """Notes with the same `text` are told together, with their subjects listed after it."""

    topic: Topic
    text: str
    subject: str = ""


def sentences(notes: Iterable[Note]) -> list[tuple[Topic, str]]:
    subjects: dict[tuple[Topic, str], dict[str, None]] = {}
    for topic, text, subject in notes:
        subjects.setdefault((topic, text), {})[subject] = None
    told = [
        (topic, printable(f"{text}: {', '.join(filter(None, about))}" if any(about) else text))
        for (topic, text), about in subjects.items()
    ]
    return sorted(told, key=lambda sentence: list(Topic).index(sentence[0]))


def printable(text: str) -> str:
    """A source's text on one line, so that it can leave neither a comment nor a terminal line."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(text.split())
