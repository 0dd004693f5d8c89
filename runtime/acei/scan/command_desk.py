"""Takes commands from every client: one bounded queue in, and an answer once it is on disk."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from acei.files.problems import quote
from acei.interlocking.commands import SOURCES, Answer, CommandError, Request, acknowledged_alarm
from acei.interlocking.definition import Interlocking
from acei.journal.alarms import AlarmModel
from acei.journal.recorder import Recorder
from acei.journal.records import storable, utc_now
from acei.scan.retained import StateWriter

MOST_WAITING_COMMANDS = 32
COMMAND_LIFE_S = 5  # a command that has not reached the logic by then never will
DISK_WAIT_S = 3
LONGEST_COMMAND = 200
LONGEST_REASON = 500
_WORDING_WAIT_S = 0.5
_LONGEST_NAME = 100
_TOO_LATE = "the command did not reach the logic in time; give it again"


@dataclass(slots=True)
class WaitingCommand:
    request: Request
    expires_s: float
    answer: asyncio.Future[Answer]
    refusal: Callable[[], Answer] | None = None  # finds the reasons that the answer still lacks


class CommandDesk:
    def __init__(
        self,
        interlocking: Interlocking,
        alarms: AlarmModel,
        journal: Recorder,
        retained: StateWriter,
    ) -> None:
        self._interlocking = interlocking
        self._alarms = alarms
        self._journal = journal
        self._retained = retained
        self._queue: deque[WaitingCommand] = deque()
        self._closed = ""  # why

    @property
    def waiting(self) -> int:
        return len(self._queue)

    async def give(self, given: Request, given_at_s: float) -> Answer:
        """Answer and journal any request. `given_at_s` is on the machine's monotonic clock."""
        request = _storable(given)
        try:
            _check(given)
            answer = await self._carry_out(request, given_at_s + COMMAND_LIFE_S)
        except CommandError as error:
            answer = Answer(False, request.text, (str(error),))
            self._journal.record_command(request, answer, utc_now())
        return await self._confirmed(request, answer)

    async def _confirmed(self, request: Request, answer: Answer) -> Answer:
        saved = await asyncio.gather(
            self._journal.on_disk(self._journal.write_soon(), DISK_WAIT_S),
            self._retained.on_disk(self._retained.ticket, DISK_WAIT_S),
        )
        if all(saved) or not answer.accepted:
            return answer
        return replace(answer, reasons=(f"carried out, but not yet on disk: {self._trouble()}",))

    def next_command(self) -> WaitingCommand | None:
        """The command for this scan, which must set its answer."""
        while self._queue:
            command = self._queue.popleft()
            if command.answer.cancelled():
                continue
            if time.monotonic() <= command.expires_s:
                return command
            command.answer.set_exception(CommandError(_TOO_LATE))
        return None

    def close(self, cause: str = "the station is stopping") -> None:
        self._closed = cause
        while command := self.next_command():
            command.answer.set_exception(CommandError(cause))

    async def _carry_out(self, request: Request, expires_s: float) -> Answer:
        if time.monotonic() > expires_s:
            raise CommandError(_TOO_LATE)
        # The hint for a misspelt name is slow to find, so any other spelling goes to a thread.
        if name := acknowledged_alarm(request.text):
            alarm, now = await asyncio.to_thread(self._alarms.find, name), utc_now()
            self._require_open()
            self._alarms.acknowledge(
                alarm, request.user or request.source, now, request.reason or ""
            )
            answer = Answer(True, f"ack {alarm}")
            self._journal.record_command(request, answer, now)
            return answer
        command = self._interlocking.commands.get(request.text) or await asyncio.to_thread(
            self._interlocking.command, request.text
        )
        if command.sealed and not request.reason:
            cause = f"{command.text} is a sealed key and needs a written reason"
            answer = Answer(False, command.text, (cause,), sealed=True, duties=command.duties)
            self._journal.record_command(request, answer, utc_now())
            return answer
        if command.sealed:
            # The record goes first, so that no sealed key ever acts unrecorded.
            ticket = self._journal.record_sealed_request(command.text, request)
            if not await self._journal.on_disk(ticket, DISK_WAIT_S):
                raise CommandError(f"a sealed key must be recorded first, and {self._trouble()}")
        self._require_open()
        # There is always room to put a signal to danger.
        places = MOST_WAITING_COMMANDS * (2 if command.text.startswith("stop ") else 1)
        if len(self._queue) >= places:
            raise CommandError("too many commands are waiting; give it again")
        waiting = WaitingCommand(request, expires_s, asyncio.get_running_loop().create_future())
        self._queue.append(waiting)
        answer = await waiting.answer
        if waiting.refusal is None:
            return answer
        # The journal's thread needs the reasons too, and under real-time priority it has a
        # place just below the scan. So it goes first, and they are found only once.
        await self._journal.on_disk(self._journal.write_soon(), _WORDING_WAIT_S)
        return await asyncio.to_thread(waiting.refusal)

    def _require_open(self) -> None:
        if self._closed:
            raise CommandError(self._closed)

    def _trouble(self) -> str:
        cause = self._journal.trouble or self._retained.trouble or "it is too slow"
        return f"the disk cannot be written ({cause})"


def _check(request: Request) -> None:
    if request.source not in SOURCES:
        raise CommandError(f"{quote(request.source)} is not a source: {', '.join(SOURCES)}")
    if len(request.text) > LONGEST_COMMAND:
        raise CommandError(f"a command has at most {LONGEST_COMMAND} characters")
    if len(request.reason or "") > LONGEST_REASON:
        raise CommandError(f"a reason has at most {LONGEST_REASON} characters")


def _storable(request: Request) -> Request:
    return replace(
        request,
        text=storable(request.text.strip(), LONGEST_COMMAND),
        user=storable(request.user, _LONGEST_NAME),
        reason=storable((request.reason or "").strip(), LONGEST_REASON) or None,
    )
