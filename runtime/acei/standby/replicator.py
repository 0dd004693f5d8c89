"""Stores the active node's state, alarm events and commands in etcd. No scan waits for it."""

import asyncio
import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress

from acei.interlocking.commands import Request
from acei.journal.records import Alarm, AlarmEvent, utc_now
from acei.scan.retained import RetainedState
from acei.standby.etcd import EtcdError
from acei.standby.ledger import DeposedError, Ledger
from acei.standby.mirror import Mirror
from acei.standby.records import Entry, GivenCommand, OpenAlarms, State
from acei.standby.term import Term, now_s


class Replicator:
    """One for each term. Each change gets a ticket, and one transaction covers all that wait."""

    def __init__(
        self,
        ledger: Ledger,
        term: Term,
        mirror: Mirror,
        encoder: Executor,
        signature: tuple[str, str],  # the node and its run
    ) -> None:
        self.ticket = 0
        self.trouble = ""
        self.journal_id = ""
        self.alarms: Mapping[str, Alarm] = {}
        self.after_storing: Callable[[], None] = lambda: None
        self._ledger, self._term, self._mirror = ledger, term, mirror
        self._encoder, self._signature = encoder, signature
        self._stored = self._state_ticket = 0
        self._state: Callable[[], RetainedState] | None = None
        self._events: list[AlarmEvent] = []
        self._commands: list[GivenCommand] = []
        # When the oldest change of state came that waits, and that is on its way.
        self._waiting_since_s = self._sending_since_s = math.inf
        self._wanted = asyncio.Event()
        self._progress = asyncio.Event()  # replaced each time that it is set
        self._ended = False

    @property
    def all_secured(self) -> bool:
        return self._stored >= self._state_ticket

    @property
    def current_until_s(self) -> float:
        """Until when the state that etcd has was this node's."""
        return min(self._waiting_since_s, self._sending_since_s) if self._stored else -math.inf

    def save_soon(self, state: Callable[[], RetainedState]) -> None:
        self._state, self._state_ticket = state, self._next_ticket()
        self._waiting_since_s = min(self._waiting_since_s, now_s())

    def add_alarm_event(self, event: AlarmEvent) -> None:
        self._events.append(event)
        self._next_ticket()

    def add_command(self, request: Request) -> None:
        self._commands.append(GivenCommand(time=utc_now(), request=request))
        self._next_ticket()

    async def on_disk(self, ticket: int, timeout_s: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while self._stored < ticket and not self._ended:
                    await self._progress.wait()
        return self._stored >= ticket

    async def run(self) -> None:
        try:
            while True:
                await self._wanted.wait()
                self._wanted.clear()
                if self._state:
                    await self._store(self._state)
                    self._tell()
        except DeposedError:
            self._term.end("another node has taken the term")
        finally:
            self._ended = True
            self._tell()

    async def _store(self, retained: Callable[[], RetainedState]) -> None:
        ticket, mirror, (node, run) = self.ticket, self._mirror, self._signature
        events, commands, self._events, self._commands = self._events, self._commands, [], []
        self._sending_since_s, self._waiting_since_s = self._waiting_since_s, math.inf
        alarms = list(self.alarms.values()) if events or not self._stored else None
        sequence, journal_id = mirror.sequence + 1, self.journal_id
        last_event = events[-1].number if events else mirror.last_alarm_event

        def encode() -> tuple[State, bytes, bytes, bytes]:
            state = State(
                sequence=sequence,
                retained=retained(),
                journal_id=journal_id,
                last_alarm_event=last_event,
            )
            return state, state.encode(), _open_alarms(alarms), entry()

        def entry() -> bytes:
            if not (events or commands):
                return b""
            return Entry(
                node=node, run=run, journal_id=journal_id, alarm_events=events, commands=commands
            ).encode()

        state, *parts = await asyncio.get_running_loop().run_in_executor(self._encoder, encode)
        while True:
            try:
                revision = await self._ledger.store(
                    self._term.token, mirror.revision, sequence, *parts
                )
                break
            except EtcdError as error:
                self.trouble = str(error)
        self._stored, self._sending_since_s, self.trouble = ticket, math.inf, ""
        mirror.stored(state, parts[0], revision, events)
        self.after_storing()

    def _next_ticket(self) -> int:
        self.ticket += 1
        self._wanted.set()
        return self.ticket

    def _tell(self) -> None:
        progress, self._progress = self._progress, asyncio.Event()
        progress.set()


def _open_alarms(alarms: list[Alarm] | None) -> bytes:
    if alarms is None:
        return b""
    return OpenAlarms(alarms=[a for a in alarms if a.active or not a.acknowledged]).encode()
