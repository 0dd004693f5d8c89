"""Sentences, answers, explanations and the journal's events, in the reader's language.

    >>> translate("point 01 is locked normal by route S1-S3", "it")
    "il deviatoio 01 è bloccato in posizione normale dall'itinerario S1-S3"

Users' names stay as they are, and so does any text that no template fits.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Literal

from acei.field.status import DEVICE_ALARMS
from acei.interlocking.alarms import ALARM_KINDS
from acei.interlocking.commands import Answer
from acei.journal.presentation import spell
from acei.journal.recorder import LONGEST_DETAIL
from acei.journal.records import Alarm, Event
from acei.journal.runtime_alarms import PAIR_ALARM_KINDS, RUNTIME_ALARM_KINDS
from acei.journal.runtime_duties import ALONE_DUTIES
from acei.language import (
    italian_desk,
    italian_exercise,
    italian_logic,
    italian_pair,
    italian_plant,
    italian_runtime,
    italian_tags,
    italian_words,
)
from acei.language.templates import Phrasebook
from acei.logic.explanation import Cause
from acei.principles.duties import BY_COMMAND, PAST_AN_INDICATOR

Language = Literal["en", "it"]
LANGUAGES: tuple[Language, ...] = ("en", "it")

REMEDIES = Phrasebook(italian_logic.REMEDIES)
SUBJECTS = Phrasebook(italian_runtime.SUBJECTS | italian_exercise.SUBJECTS)


@cache
def sentences() -> Phrasebook:
    return Phrasebook(italian_templates())


def italian_templates() -> dict[str, str]:
    """The Italian for every English template. Alarms and duties bring their own Italian."""
    groups = (*ALARM_KINDS.values(), *RUNTIME_ALARM_KINDS.values(), DEVICE_ALARMS)
    groups += (PAIR_ALARM_KINDS["station"],)
    alarms = {
        kind.text_en.format("{text}") + english: kind.text_it.format("{text}") + italian
        for kinds in groups
        for kind in kinds.values()
        for english, italian in (("", ""), (" (chattering)", " (intermittente)"))
    }
    duties = {
        f"{duty.rule}: {duty.text_en}": f"{duty.rule}: {duty.text_it}"
        for duties in (*BY_COMMAND.values(), (PAST_AN_INDICATOR,), ALONE_DUTIES)
        for duty in duties
    }
    around = italian_desk.SENTENCES | italian_runtime.SENTENCES | italian_plant.SENTENCES
    around |= italian_pair.SENTENCES | italian_exercise.SENTENCES
    return italian_logic.SENTENCES | italian_tags.DESCRIPTIONS | around | alarms | duties


@lru_cache(maxsize=4096)
def translate(text: str, language: Language) -> str:
    """One English sentence, or several that are joined by semicolons."""
    return sentences().translate(text) if language == "it" else text


def command_in(command: str, language: Language) -> str:
    """A command's standard spelling in that language. It works when typed."""
    return italian_words.command(command) if language == "it" else command


def value_in(value: object, language: Language) -> str:
    return italian_words.value(spell(value)) if language == "it" else spell(value)


def remedy_in(remedy: str, language: Language) -> str:
    if language == "en" or REMEDIES.unknown(remedy):
        return command_in(remedy, language)
    return REMEDIES.translate(remedy)


def answer_in(answer: Answer, language: Language) -> Answer:
    reasons = tuple(translate(reason, language) for reason in answer.reasons)
    return replace(answer, command=command_in(answer.command, language), reasons=reasons)


def cause_in(cause: Cause, language: Language) -> Cause:
    return replace(
        cause,
        text=translate(cause.text, language),
        remedy=remedy_in(cause.remedy, language),
        causes=tuple(cause_in(behind, language) for behind in cause.causes),
    )


def event_in(
    event: Event,
    language: Language,
    say: Callable[[str, Language], str] = translate,
    alarms: Mapping[str, Alarm] | None = None,
) -> Event:
    """The event as it is shown. Its kind, and what a user wrote, stay as they are.

    The journal's events have only English; `alarms` know a track's Italian caption.
    """
    if language == "en":
        return event
    subject, detail = event.subject, event.detail
    if event.kind == "command" or event.value == "requested":
        subject = command_in(subject, language)
    elif event.kind == "system":
        subject = SUBJECTS.translate(subject)
    if len(detail) >= LONGEST_DETAIL and "; " in detail:  # its last sentence was cut short
        detail = detail.rpartition("; ")[0] + "; ..."
    detail = say(detail, language)
    if alarms and event.kind == "alarm" and (alarm := alarms.get(event.subject)):
        detail = detail.replace(say(alarm.spec.text_en, language), alarm.spec.text_it)
    return replace(event, subject=subject, value=value_in(event.value, language), detail=detail)


def mentions(event: Event, text: str, language: Language, alarms: Mapping[str, Alarm]) -> bool:
    """Whether the text is anywhere in the event, as it is stored or as it is shown."""
    return any(
        text.casefold() in f"{e.subject} {spell(e.value)} {e.user} {e.reason} {e.detail}".casefold()
        for e in (event, event_in(event, language, alarms=alarms))
    )
