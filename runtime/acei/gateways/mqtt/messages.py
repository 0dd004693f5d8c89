"""The JSON that stations and consoles exchange. Readers ignore fields that they do not know."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from acei.gateways.neighbour import alarm_as_json
from acei.interlocking.alarms import AlarmSpec, Severity
from acei.journal.records import Alarm, AlarmChange, AlarmEvent

FORMAT = 1
LONGEST_WORD = 200

Number = Annotated[int, Field(ge=0, lt=2**63)]
# Within the years that every time zone can show.
Time = Annotated[
    AwareDatetime, Field(gt=datetime(1900, 1, 1, tzinfo=UTC), lt=datetime(9000, 1, 1, tzinfo=UTC))
]
Word = Annotated[str, Field(max_length=LONGEST_WORD)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class AlarmState(Part):
    id: str
    severity: Severity
    element: str
    track: str
    text_en: str
    text_it: str
    active: bool
    acknowledged: bool
    raised_at: Time | None
    cleared_at: Time | None
    acknowledged_at: Time | None
    acknowledged_by: str
    chattering: bool = False

    @classmethod
    def of(cls, alarm: Alarm) -> Self:
        return cls.model_validate(alarm_as_json(alarm))

    def as_alarm(self) -> Alarm:
        spec = AlarmSpec(
            self.id, self.severity, self.element, self.track, self.text_en, self.text_it
        )
        return Alarm(
            spec,
            self.active,
            self.acknowledged,
            self.raised_at,
            self.cleared_at,
            self.acknowledged_at,
            self.acknowledged_by,
            self.chattering,
        )


class Message(Part):
    format: Literal[1] = 1


class Status(Message):
    """All that a console shows, so one lost message is made good by the next."""

    online: Literal[True] = True
    station: str
    time: Time
    run: Word  # new with each connection; heartbeats count within it
    heartbeat: Number
    heartbeat_s: float = Field(gt=0, le=60)
    run_s: float  # since the run began, on a clock that never steps
    token: Word  # a command quotes it, to show that it is recent
    scan_alive: bool
    regime: str
    inhibit: bool | None
    tracks: tuple[str, ...]
    captions: Mapping[Word, Mapping[Word, Word]] = {}
    journal: Word
    last_event: Number
    receipts: dict[str, Number]  # the last event that each neighbour has acknowledged
    alarms: tuple[AlarmState, ...]  # the open ones, as they are after `last_event`
    alarms_left_out: Number = 0  # the least urgent, where there are too many for one message
    lamps_left_out: bool = False  # even some of the power and track alarms, which go first


class Offline(Message):
    """What stands in the status topic while the station is away."""

    online: Literal[False] = False
    station: str
    cause: str


class RetainedAlarm(AlarmState, Message):
    pass


class Event(Message):
    journal: Word
    number: Number
    time: Time
    change: AlarmChange
    alarm: AlarmState

    @classmethod
    def of(cls, journal: str, event: AlarmEvent) -> Self:
        return cls(
            journal=journal,
            number=event.number,
            time=event.time,
            change=event.change,
            alarm=AlarmState.of(event.alarm),
        )


class Receipt(Message):
    """A console has every event up to `number`. Without one it asks where it had got to."""

    journal: Word
    number: Number | None = None


class Backlog(Message):
    """The first events above `after`. Any that it skips are no longer on the station's disk."""

    journal: Word
    after: Number
    events: tuple[Event, ...]


class Command(Message):
    id: Word = Field(min_length=1)
    token: Word
    command: Word
    within_s: float | None = Field(None, ge=0)  # after that status, its console gives up


class CommandAnswer(Message):
    id: Word
    accepted: bool
    command: str
    reasons: tuple[str, ...]


class MessageError(ValueError):
    """The payload is not the message expected. The text says why."""


Read = TypeVar("Read", bound=Message)


def encode(message: Message) -> bytes:
    return message.model_dump_json().encode()


def decode(kind: type[Read], payload: bytes) -> Read:
    try:
        return kind.model_validate_json(payload)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        given = first["input"]
        if first["loc"] == ("format",) and isinstance(given, int) and given > FORMAT:
            raise MessageError("its format is newer than this acei reads; upgrade acei") from None
        where = ".".join(map(str, first["loc"]))[:100]
        raise MessageError(f"{where}: {first['msg']}" if where else first["msg"]) from None


def decode_status(payload: bytes) -> Status | Offline:
    try:
        return decode(Status, payload)
    except MessageError:
        with suppress(MessageError):
            return decode(Offline, payload)
        raise
