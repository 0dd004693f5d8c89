"""The holding registers through which one master gives commands.

A command is given by writing back a ticket that was on offer, which is then used up. So a master
that repeats a write, or writes the same registers for ever, gives its command once.

Several programs may share the master's address, and one program may connect afresh for each
request. So each connection has its own text and result, and falls back on the master's latest.
"""

import struct
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count

from pymodbus.constants import ExcCodes

from acei.gateways.access import COMMAND_BURST, COMMAND_EVERY_S, RateLimit
from acei.gateways.hub import EXPIRED, Hub
from acei.gateways.modbus.settings import MailboxSettings
from acei.gateways.modbus.tickets import Ticket, Tickets
from acei.interlocking.commands import Answer, CommandError, Request
from acei.interlocking.vocabulary import verb_of

# Written by the master.
TEXT = range(60_000, 60_050)
TICKET = 60_050
# Read by the master.
NEXT_TICKET = 60_100
ANSWERED_TICKET = 60_101
RESULT = 60_102
REASONS = range(60_103, 60_220)

ADDRESSES = range(TEXT.start, REASONS.stop)
_serials = count()


class Result(IntEnum):
    NONE = 0
    WAITING = 1
    ACCEPTED = 2
    REFUSED = 3


@dataclass(slots=True)
class Outcome:
    ticket: int = 0
    result: Result = Result.NONE
    reasons: str = ""
    serial: int = field(default_factory=lambda: next(_serials))

    def registers(self) -> dict[int, int]:
        # Packing cuts or pads the text; the last byte stays 0, to end it.
        packed = struct.pack(f"{2 * len(REASONS) - 1}sx", self.reasons.encode("ascii", "replace"))
        reasons = zip(REASONS, struct.unpack(f">{len(REASONS)}H", packed), strict=True)
        return {ANSWERED_TICKET: self.ticket, RESULT: self.result, **dict(reasons)}


@dataclass(slots=True)
class Draft:
    """A command's text, until its ticket is written."""

    words: dict[int, int] = field(default_factory=dict)
    written_s: float = 0
    replaced: str = ""  # another connection's text, which was still waiting for its ticket

    @property
    def text(self) -> str:
        return _text(self.words)


@dataclass(eq=False, slots=True)
class Caller:
    """One connection."""

    has_hung_up: Callable[[], Awaitable[bool]]
    draft: Draft = field(default_factory=Draft)
    outcome: Outcome | None = None


@dataclass(frozen=True, slots=True)
class _Given:
    ticket: Ticket
    text: str
    caller: Caller
    outcome: Outcome
    displaced_another: bool

    def is_repeated_by(self, caller: Caller, text: str) -> bool:
        if caller is self.caller:
            return text in ("", self.text)
        if caller in self.ticket.readers:
            return False  # it read the ticket for a command of its own
        return text == self.text or not (text or self.displaced_another)


class Mailbox:
    """`refusal` says why this master may no longer command, or nothing."""

    def __init__(
        self, hub: Hub, settings: MailboxSettings, master: str, refusal: Callable[[], str]
    ) -> None:
        self._hub, self._settings, self._master, self._refusal = hub, settings, master, refusal
        self._tickets = Tickets(settings.command_expiry_s)
        self._draft, self._outcome = Draft(), Outcome()
        self._given: _Given | None = None
        self._limit = RateLimit(COMMAND_BURST, COMMAND_EVERY_S)

    def read(self, caller: Caller, address: int, count: int) -> list[int] | None:
        wanted = range(address, address + count)
        if not _within(wanted, ADDRESSES):
            return None
        own, outcome = caller.outcome, self._outcome
        if own and (own.ticket == outcome.ticket or own.serial > outcome.serial):
            outcome = own
        registers = (caller.draft.words or self._draft.words) | outcome.registers()
        registers[TICKET] = outcome.ticket
        if NEXT_TICKET in wanted:
            registers[NEXT_TICKET] = self._tickets.offer(caller)
        return [registers.get(each, 0) for each in wanted]

    async def write(self, caller: Caller, address: int, values: Sequence[int]) -> ExcCodes | None:
        """A write that gives a command returns once the answer can be read."""
        if not _within(range(address, address + len(values)), range(TEXT.start, TICKET + 1)):
            return ExcCodes.ILLEGAL_ADDRESS
        words = dict(enumerate(values, address))
        number, given = words.pop(TICKET, 0), self._given
        if number == 0:
            self._write_text(caller, words)
            return None
        ticket = self._tickets.find(number)
        if given and number == given.ticket.number:
            return self._write_again(caller, given, words)
        if ticket is None:
            caller.outcome = Outcome(number, Result.REFUSED, "this ticket is not on offer")
            return ExcCodes.ILLEGAL_VALUE
        if given and given.outcome.result == Result.WAITING:
            caller.outcome = Outcome(number, Result.REFUSED, "the last command is still waiting")
            return ExcCodes.DEVICE_BUSY
        self._write_text(caller, words)
        await self._give(caller, ticket)
        return None

    def _write_text(self, caller: Caller, words: dict[int, int]) -> None:
        if not words:
            return
        now_s, latest = time.monotonic(), self._draft
        if not caller.draft.words and TEXT.start in words:
            is_waiting = now_s - latest.written_s < self._settings.command_expiry_s
            caller.draft = Draft(replaced=latest.text if is_waiting else "")
        elif not caller.draft.words:
            caller.draft = latest  # it goes on with a text that another connection began
        caller.draft.words |= words
        caller.draft.written_s = now_s
        self._draft = caller.draft

    def _write_again(self, caller: Caller, given: _Given, words: dict[int, int]) -> ExcCodes | None:
        """The last ticket, which gives nothing. Only a true repeat may read back its result."""
        waiting = caller.draft.words or ({} if caller is given.caller else self._draft.words)
        if given.is_repeated_by(caller, _text(waiting | words)):
            caller.outcome = given.outcome
            return None
        reason = f"not given: this ticket was already used, for: {given.text}"
        caller.outcome = self._outcome = Outcome(given.ticket.number, Result.REFUSED, reason)
        return ExcCodes.ILLEGAL_VALUE

    async def _give(self, caller: Caller, ticket: Ticket) -> None:
        draft = caller.draft if caller.draft.words else self._draft
        text, outcome = draft.text, Outcome(ticket.number, Result.WAITING)
        displaced_another = draft.replaced not in ("", text)
        is_ambiguous = displaced_another and draft is not caller.draft
        draft.words, draft.replaced = {}, ""
        self._tickets.withdraw()
        self._given = _Given(ticket, text, caller, outcome, displaced_another)
        caller.outcome = self._outcome = outcome
        try:
            if is_ambiguous:
                answer = Answer(False, text, ("two texts were waiting; write the command again",))
            else:
                expires_s = EXPIRED if await caller.has_hung_up() else ticket.expires_s
                answer = await self._answer(text, expires_s)
        finally:
            outcome.result = Result.REFUSED
        outcome.result = Result.ACCEPTED if answer.accepted else Result.REFUSED
        outcome.reasons = "; ".join(answer.reasons)

    async def _answer(self, text: str, expires_s: float) -> Answer:
        if refusal := self._refusal():
            return Answer(False, text, (refusal,))
        # `stop` has a bucket of its own, so that other commands never use up the way to danger.
        if self._limit.take(str(verb_of(text) == "stop")):
            return Answer(False, text, ("too many commands; wait a moment",))
        # There is no register for a reason, and without one no sealed key is ever accepted.
        request = Request(text, self._settings.source, f"modbus@{self._master}")
        answer = await self._hub.command(request, expires_s)
        if not answer.accepted and self._is_sealed(text):
            return Answer(False, text, ("the Modbus mailbox never takes a sealed key",))
        return answer

    def _is_sealed(self, text: str) -> bool:
        try:
            return self._hub.interlocking.command(text).sealed
        except CommandError:
            return False


def _text(words: dict[int, int]) -> str:
    packed = struct.pack(f">{len(TEXT)}H", *(words.get(address, 0) for address in TEXT))
    return packed.partition(b"\0")[0].decode("ascii", "replace")


def _within(inner: range, outer: range) -> bool:
    return outer.start <= inner.start and inner.stop <= outer.stop
