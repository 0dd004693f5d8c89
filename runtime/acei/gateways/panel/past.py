"""Plays the journal back for the page. It only reads, and has no way to the running station."""

import asyncio
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from aiohttp import web

from acei.files.problems import InputError
from acei.gateways.hub import Hub
from acei.gateways.outages import outages
from acei.gateways.panel.circuits import Circuits
from acei.gateways.panel.wording import events_json
from acei.interlocking.definition import UnknownTagError
from acei.journal.bad_inputs import with_bad_inputs
from acei.journal.database import microseconds
from acei.journal.playback import Moment, Player
from acei.journal.reader import JournalReader, read_journal
from acei.journal.records import utc_now
from acei.language.translation import Language, cause_in, translate
from acei.logic.circuit import relays_of

_MOST_WAITING = 8
_RECENT_EVENTS = 30


@dataclass(frozen=True, slots=True)
class Question:
    time: datetime | None  # or else that of the last record
    language: Language
    why: str | None = None
    circuit: str | None = None
    relay_first: bool = False


class Past:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._player, self._journal_id = Player(), hub.journal_id
        self._turn, self._waiting = asyncio.Lock(), 0

    async def answer(self, question: Question) -> dict[str, Any]:
        if self._waiting >= _MOST_WAITING:
            raise web.HTTPTooManyRequests(text="too many requests; wait a moment")
        self._waiting += 1
        try:
            async with self._turn:
                return await asyncio.to_thread(self._read, question)
        except InputError as error:
            raise web.HTTPServiceUnavailable(text=error.problems[0].message) from None
        finally:
            self._waiting -= 1

    def _read(self, question: Question) -> dict[str, Any]:
        """Times are Unix microseconds, which tell any two scans apart."""
        if self._journal_id != self._hub.journal_id:
            self._player, self._journal_id = Player(), self._hub.journal_id
        with read_journal(self._hub.state_dir) as journal:
            time = question.time or journal.changes_around(utc_now()).last or utc_now()
            moment = self._player.at(journal, time)
            gap = _gap(journal, moment, time)
            times = journal.changes_around(time)._asdict()
            recent = journal.events(
                kinds=["command", "alarm", "system"],
                until=time,
                limit=_RECENT_EVENTS,
                newest_first=True,
            )
            events = events_json(recent, question.language, self._hub.alarms)
        alarms = {name: when and when.isoformat() for name, when in moment.alarms.items()}
        logic = moment.engine and moment.engine.interlocking.program.digest
        return {
            "at": microseconds(time),
            **{name: when and microseconds(when) for name, when in times.items()},
            "gap": gap,
            "other_logic": logic not in (None, self._hub.interlocking.program.digest),
            "tags": {} if gap else dict(moment.values),
            "bad": sorted(moment.bad_inputs),
            "alarms": {} if gap else alarms,
            "events": events,
        } | ({} if gap else _explained(moment, question))


def _gap(journal: JournalReader, moment: Moment, time: datetime) -> str:
    """Why the last recorded values did not hold at that time, or nothing."""
    if moment.scan is None:
        return "unrecorded"
    for outage in outages(journal):
        lasts = time < outage.until if outage.until else moment.scan.first_event <= outage.event
        if outage.since <= time and lasts:
            return "unrecorded" if outage.records_lost else "stopped"
    return ""


def _explained(moment: Moment, question: Question) -> dict[str, Any]:
    engine, language = moment.engine, question.language

    def why(name: str) -> dict[str, Any]:
        assert engine
        return asdict(cause_in(with_bad_inputs(engine.why(name), moment.bad_inputs), language))

    def circuit(name: str) -> dict[str, Any]:
        assert engine
        relays = relays_of(engine.machine, moment.clock_ms)
        circuits = Circuits(engine.interlocking, relays, language)
        return circuits.named(name, relay_first=question.relay_first)

    found: dict[str, Any] = {}
    for explain, name in ((why, question.why), (circuit, question.circuit)):
        try:
            if name and engine:
                found[explain.__name__] = {"result": explain(name)}
        except UnknownTagError as error:
            found[explain.__name__] = {"error": translate(str(error), language)}
    return found
