"""What a pair keeps in etcd: each record is JSON with a format, and the large ones are compressed.

Two releases share these during an upgrade. So a field that is not known is passed over, and one
that is added needs a default.
"""

import zlib
from datetime import datetime
from typing import ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from acei.interlocking.commands import Request
from acei.journal.records import Alarm, AlarmEvent
from acei.scan.retained import RetainedState
from acei.standby.settings import LONGEST_TERM_MS

_LARGEST_RECORD_BYTES = 50_000_000


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)
    compressed: ClassVar[bool] = False

    format: Literal[1] = 1

    def encode(self) -> bytes:
        content = self.model_dump_json().encode()
        return zlib.compress(content, 1) if self.compressed else content

    @classmethod
    def decode(cls, content: bytes) -> Self | None:
        """None if it is damaged, or in a newer format."""
        try:
            if cls.compressed:
                unpacker = zlib.decompressobj()
                content = unpacker.decompress(content, _LARGEST_RECORD_BYTES)
                if not unpacker.eof:  # so its checksum has not been checked
                    return None
            return cls.model_validate_json(content)
        except (ValueError, zlib.error):
            return None


class Beat(Record):
    """The active node writes one with each renewal of its term."""

    node: str = ""
    run: str = ""  # new with each process
    term_ms: int = Field(LONGEST_TERM_MS, ge=0, le=60_000)
    clock_s: float = Field(0, allow_inf_nan=False)  # its own, as it wrote this
    # How long ago it last scanned a state that etcd has. None: its successor must restart.
    behind_ms: int | None = Field(None, ge=0)
    released: bool = False  # it has stopped writing, so nobody need wait for its term to end


class Presence(Record):
    """Every node writes one a few times a second, whatever its role."""

    node: str
    run: str
    logic: str
    ready: bool  # to take over
    blind: bool = False  # it lately gave up because it reached no device
    opcua_server: tuple[str, str] | None = None  # its URI and URL


class State(Record):
    """All that the next active node needs, as one scan left it."""

    compressed = True

    sequence: int  # rises by one with each that is stored, whichever node stores it
    retained: RetainedState
    journal_id: str
    last_alarm_event: int


class OpenAlarms(Record):
    """Those that are active, or not yet acknowledged."""

    compressed = True

    alarms: list[Alarm]


class GivenCommand(BaseModel):
    time: datetime
    request: Request


class Entry(Record):
    """What happened between one state and the next, for the other node's journal."""

    compressed = True

    node: str
    run: str
    journal_id: str
    alarm_events: list[AlarmEvent]
    commands: list[GivenCommand]
