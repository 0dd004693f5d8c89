"""What the page is told, in its language. A request that names none gets English, as is."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from acei.interlocking.commands import Answer
from acei.journal.records import Alarm, Event
from acei.language.choice import language_named
from acei.language.translation import Language, answer_in, event_in, translate
from acei.scan.messages import ScanStatus
from acei.sim.sayings import plant_says

LANGUAGE_HEADER = "Acei-Language"


def language_of(request: web.Request) -> Language:
    return language_named(request.headers.get(LANGUAGE_HEADER, "")) or "en"


@web.middleware
async def errors_in_language(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except web.HTTPError as error:
        error.text = translate(error.text or "", language_of(request))
        raise


def answer_json(answer: Answer, language: Language) -> dict[str, Any]:
    """The page tells things apart by their English, so the translation goes beside it."""
    if language == "en":
        return asdict(answer)
    shown = answer_in(answer, language)
    return asdict(answer) | {"shown": {"command": shown.command, "reasons": shown.reasons}}


def events_json(
    events: Iterable[Event], language: Language, alarms: Mapping[str, Alarm]
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for event in events:
        rows.append(asdict(event) | {"time": event.time.isoformat()})
        if language != "en":
            shown = event_in(event, language, plant_says, alarms)
            rows[-1]["shown"] = {key: getattr(shown, key) for key in ("subject", "value", "detail")}
    return rows


def status_json(status: ScanStatus) -> dict[str, Any]:
    """In both languages, since a page can change its own without opening a new socket."""
    found = asdict(status)
    found["alarm_path_fault_it"] = translate(status.alarm_path_fault, "it")
    for device in found["devices"]:
        device["last_error_it"] = translate(device["last_error"], "it")
    return found
