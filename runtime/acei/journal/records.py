"""What the journal holds, as its readers see it. Times are UTC."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.tags import Value

EventKind = Literal["input", "output", "indication", "command", "alarm", "system"]
TAG_EVENT_KINDS: tuple[EventKind, ...] = ("input", "output", "indication")
AlarmChange = Literal["raised", "cleared", "acknowledged"]

_other_clock: ContextVar[Callable[[], datetime] | None] = ContextVar("clock", default=None)


def utc_now() -> datetime:
    """The wall clock, which stamps records and never times anything."""
    clock = _other_clock.get()
    return clock() if clock else datetime.fromtimestamp(time.time(), UTC)


@contextmanager
def stamped_by(clock: Callable[[], datetime]) -> Iterator[None]:
    """An exercise's clock stands for the wall clock, here and in the tasks started from here."""
    token = _other_clock.set(clock)
    try:
        yield
    finally:
        _other_clock.reset(token)


def storable(text: str, longest: int) -> str:
    """A user's text, cut to length and without the lone surrogates that UTF-8 cannot hold."""
    return text[:longest].encode(errors="replace").decode()


@dataclass(frozen=True, slots=True)
class Event:
    id: int
    scan: int
    time: datetime
    kind: EventKind
    subject: str  # a tag, a command's text or an alarm's id
    value: Value  # a tag's value, "accepted" or "refused", or an alarm's change
    good: bool = True
    source: str = ""
    user: str = ""
    reason: str = ""  # the written reason for a sealed key
    detail: str = ""  # a refusal's reasons, the duties confirmed, or an alarm's text


@dataclass(frozen=True, slots=True)
class Alarm:
    spec: AlarmSpec
    active: bool = False
    acknowledged: bool = True  # false from each raising until someone acknowledges it
    raised_at: datetime | None = None
    cleared_at: datetime | None = None
    acknowledged_at: datetime | None = None
    acknowledged_by: str = ""
    chattering: bool = False  # it stays active until its cause has been quiet for a while
    comment: str = ""  # the reason given with the acknowledgement


@dataclass(frozen=True, slots=True)
class AlarmEvent:
    """One change to an alarm. Numbers rise by one, across restarts too."""

    number: int
    time: datetime
    change: AlarmChange
    alarm: Alarm  # as it is after the change


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """The logic's whole state before a scan, from which replay can begin."""

    digest: str
    snapshot: dict[str, Any]
    bad_inputs: list[str]
    follows_on: bool  # false after a start, or after records were lost
    stored: str = ""  # the checksum of the stored logic; the first release stored none


@dataclass(frozen=True, slots=True)
class ScanRecord:
    """A scan that had something to do. Those in between changed nothing."""

    number: int
    clock_ms: int
    time: datetime
    first_event: int  # its events follow one another from this id
    event_count: int
    checkpoint: Checkpoint | None = None
