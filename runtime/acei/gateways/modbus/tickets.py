"""The tickets of one master's mailbox.

Modbus carries no time. A command cannot be older than the first reading of its ticket, though,
so that is what its age is measured from.
"""

import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field

LAST_TICKET = 0x7FFF  # some masters know only signed registers
_REMEMBERED = 64


@dataclass(slots=True)
class Ticket:
    number: int
    expires_s: float = math.inf  # until it is read
    readers: set[object] = field(default_factory=set)


class Tickets:
    def __init__(self, life_s: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._life_s, self._clock = life_s, clock
        self._offered: list[Ticket] = [Ticket(1 + secrets.randbelow(LAST_TICKET))]
        # A master that writes cyclically may be writing one of these when the numbers come round.
        self._written: dict[int, None] = {}

    def offer(self, reader: object) -> int:
        """The next ticket. It has at least half of its life left."""
        now_s = self._clock()
        if self._offered[-1].expires_s - now_s < self._life_s / 2:
            self._offered = [*self._offered[-_REMEMBERED:], self._following()]
        ticket = self._offered[-1]
        ticket.expires_s = min(ticket.expires_s, now_s + self._life_s)
        ticket.readers.add(reader)
        return ticket.number

    def find(self, number: int) -> Ticket | None:
        """The ticket that a master has written, if it was offered since the last command."""
        self._written.pop(number, None)
        self._written[number] = None
        if len(self._written) > _REMEMBERED:
            del self._written[next(iter(self._written))]
        return next((ticket for ticket in self._offered if ticket.number == number), None)

    def withdraw(self) -> None:
        """A command has been given, and no ticket from before it is good any more."""
        self._offered = [self._following()]

    def _following(self) -> Ticket:
        number = self._offered[-1].number % LAST_TICKET + 1
        while number in self._written:
            number = number % LAST_TICKET + 1
        return Ticket(number)
