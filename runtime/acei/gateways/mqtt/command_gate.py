"""Which of the neighbour's commands reach the interlocking.

A command quotes the token of a recent status. So its age is measured on the station's own
monotonic clock, and none that was written before this connection can ever be acted on.
"""

import logging
import math
import secrets
import time
from collections import OrderedDict
from collections.abc import Callable

from acei.files.problems import quote
from acei.gateways.access import ACK_BURST, ACK_EVERY_S, COMMAND_BURST, COMMAND_EVERY_S, RateLimit
from acei.gateways.hub import Hub
from acei.gateways.mqtt.messages import Command, CommandAnswer, MessageError, decode
from acei.gateways.mqtt.settings import MqttSettings
from acei.interlocking.commands import Answer, Request
from acei.interlocking.vocabulary import verb_of

LONGEST_PAYLOAD = 2000
_MOST_TOKENS = 10_000

_log = logging.getLogger(__name__)


class CommandGate:
    """One for each connection to the broker. `withdrawn` is as the Site's."""

    def __init__(
        self,
        hub: Hub,
        settings: MqttSettings,
        clock: Callable[[], float] = time.monotonic,
        withdrawn: Callable[[str], str] = lambda grant: "",
    ) -> None:
        self._hub, self._settings, self._clock = hub, settings, clock
        self._withdrawn = withdrawn
        self._issued: OrderedDict[str, float] = OrderedDict()
        # The rate limits bound it, as an answer is dropped once its token has expired.
        self._answered: OrderedDict[tuple[str, str], tuple[float, CommandAnswer]] = OrderedDict()
        self._limits = {
            "ack": RateLimit(ACK_BURST, ACK_EVERY_S, clock),
            "inhibit": RateLimit(COMMAND_BURST, COMMAND_EVERY_S, clock),
        }
        self._log_limit = RateLimit(COMMAND_BURST, 1, clock)

    def new_token(self) -> str:
        self._forget_expired()
        token = secrets.token_hex(8)
        self._issued[token] = self._clock()
        return token

    async def handle(self, console: str, payload: bytes, retained: bool) -> CommandAnswer:
        try:
            if len(payload) > LONGEST_PAYLOAD:
                raise MessageError(f"it is over the limit of {LONGEST_PAYLOAD} bytes")
            command = decode(Command, payload)
        except MessageError as error:
            return self._refuse(console, "", "", f"the message cannot be read: {error}")
        self._forget_expired()
        if earlier := self._answered.get((console, command.id)):
            return earlier[1]
        if refusal := self._refusal(console, command, retained):
            return self._refuse(console, command.id, command.command, refusal)
        expires_s = time.monotonic() + self._time_left_s(command)
        answer = await self._hub.command(Request(command.command, "neighbour", console), expires_s)
        reply = _reply(command.id, answer)
        self._answered[console, command.id] = self._clock(), reply
        return reply

    def _refusal(self, console: str, command: Command, retained: bool) -> str:
        verb = verb_of(command.command)
        if console not in self._settings.neighbours:
            return f"{console} is not among mqtt.neighbours in the station's site file"
        if withdrawn := self._withdrawn(f"mqtt.neighbours: {console}"):
            return withdrawn
        if retained:
            return "a retained command is never acted on"
        if command.token not in self._issued or self._time_left_s(command) < 0:
            return "the command has expired; give it again"
        if verb not in self._limits:
            return "the neighbour may send only ack and inhibit"
        if self._limits[verb].take(console):
            return "too many commands; wait a moment"
        return ""

    def _time_left_s(self, command: Command) -> float:
        asked_s = math.inf if command.within_s is None else command.within_s
        life_s = min(self._settings.command_expiry_s, asked_s)
        return self._issued[command.token] + life_s - self._clock()

    def _refuse(self, console: str, command_id: str, text: str, reason: str) -> CommandAnswer:
        if not self._log_limit.take(""):
            _log.warning("%s from %s refused: %s", quote(text), console, reason)
        return _reply(command_id, Answer(False, text, (reason,)))

    def _forget_expired(self) -> None:
        oldest = self._clock() - self._settings.command_expiry_s
        issued, answered = self._issued, self._answered
        while issued and (next(iter(issued.values())) < oldest or len(issued) > _MOST_TOKENS):
            issued.popitem(last=False)
        while answered and next(iter(answered.values()))[0] < oldest:
            answered.popitem(last=False)


def _reply(command_id: str, answer: Answer) -> CommandAnswer:
    return CommandAnswer(
        id=command_id, accepted=answer.accepted, command=answer.command, reasons=answer.reasons
    )
