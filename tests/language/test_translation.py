from dataclasses import replace
from datetime import UTC, datetime

import pytest

from acei.built.loading import open_station
from acei.interlocking.commands import VERBS
from acei.journal.reader import read_journal
from acei.journal.recorder import LONGEST_DETAIL
from acei.journal.records import Event
from acei.language.choice import default_language, note_site_language
from acei.language.translation import (
    REMEDIES,
    cause_in,
    event_in,
    remedy_in,
    sentences,
    translate,
)
from tests.released.samples import SCENES, state_folder
from tests.support.english import english_in
from tests.support.random_traffic import RandomTraffic


@pytest.mark.parametrize(
    ("english", "italian"),
    [
        (
            "point 01 is locked normal by route S1-S3",
            "il deviatoio 01 è bloccato in posizione normale dall'itinerario S1-S3",
        ),
        (
            "crossover 01/02 is held reverse by route S1-S3, as a flank",
            "la comunicazione 01/02 è impegnata in posizione rovescia dall'itinerario S1-S3,"
            " come laterale",
        ),
        (
            "section I is locked by a train that overran S3, for its exit zone",
            "il c.d.b. I è bloccato da un treno che ha superato S3, come zona di uscita",
        ),
        (
            "section I is held by route S1-S3, for its exit zone",
            "il c.d.b. I è impegnato dall'itinerario S1-S3, come zona di uscita",
        ),
        ("derailer open is moving", "la scarpa open è in manovra"),
        ("section locked is clear", "il c.d.b. locked è libero"),
        (
            "'held; {0}: locked' is not a command; did you mean route S1-S3?",
            "'held; {0}: locked' non è un comando; forse itinerario S1-S3?",
        ),
        (
            "signal S1 is dark; words of a later release; it is too slow",
            "il segnale S1 è spento; words of a later release; è troppo lento",
        ),
        (
            "route S1-S3: it was locked over a, b, and its track has changed;"
            " it is now locked over a, c",
            "l'itinerario S1-S3: era bloccato su a, b, e il suo percorso è cambiato;"
            " ora è bloccato su a, c",
        ),
        (
            "lever 01: Tcl is taken off, since it now moves with 01, 02",
            "la leva 01: si toglie il Tcl, perché ora manovra insieme a 01, 02",
        ),
        ("", ""),
    ],
)
def test_the_italian_agrees_and_keeps_names_and_what_it_does_not_know(english, italian):
    assert translate(english, "it") == italian
    assert translate(english, "en") == english


def walk(cause):
    yield cause
    for behind in cause.causes:
        yield from walk(behind)


@pytest.mark.parametrize("station", ["bivio", "borgo", "campo", "piana", "ponte", "valico"])
def test_no_refusal_or_explanation_of_random_traffic_keeps_any_english(station):
    interlocking = open_station(station)
    traffic = RandomTraffic(interlocking, seed=1)
    answers, causes = [], set()
    traffic.bench.listeners.append(lambda result: answers.append(result.answer))
    for _ in range(6):
        traffic.run(25)
        causes |= {traffic.bench.why(tag) for tag in interlocking.tags}
    texts = {reason for answer in answers if answer for reason in answer.reasons}
    assert len(texts) > 10
    texts |= {cause.text for root in causes for cause in walk(root)}
    assert [part for text in texts for part in sentences().unknown(text)] == []
    assert [line for text in texts for line in english_in(translate(text, "it"))] == []
    assert [line for cause in causes for line in english_in(str(cause_in(cause, "it")))] == []
    # A remedy that is a command works as it is printed, in both languages.
    for remedy in {cause.remedy for root in causes for cause in walk(root)}:
        if remedy and REMEDIES.unknown(remedy):
            assert remedy.split()[0] in VERBS
            assert interlocking.command(remedy_in(remedy, "it")) == interlocking.command(remedy)


@pytest.mark.parametrize("scene", SCENES)
def test_a_journal_of_the_first_release_reads_in_italian(scene, tmp_path):
    folder, _ = state_folder(scene, tmp_path / "state")
    with read_journal(folder) as journal:
        shown = [event_in(event, "it") for event in journal.events()]
    assert any(event.value == "accettato" for event in shown)
    assert english_in("\n".join(f"{e.subject} {e.value} {e.detail}" for e in shown)) == []


def test_an_event_keeps_what_its_user_wrote_and_drops_a_sentence_that_was_cut():
    detail = ("section I is occupied; " * 100)[:LONGEST_DETAIL]
    event = Event(1, 1, datetime.now(UTC), "command", "lever 01 reverse", "refused")
    shown = event_in(replace(event, user="held", reason="locked", detail=detail), "it")
    assert (shown.subject, shown.value) == ("leva 01 rovescio", "rifiutato")
    assert (shown.user, shown.reason) == ("held", "locked")
    assert set(shown.detail.split("; ")) == {"il c.d.b. I è occupato", "..."}


@pytest.mark.parametrize(
    ("site", "environment", "language"),
    [
        (None, {}, "en"),
        (None, {"LANG": "it_IT.UTF-8"}, "it"),
        (None, {"LANG": "it_IT.UTF-8", "LC_MESSAGES": "de_CH"}, "en"),
        ("it", {"LANG": "en_GB.UTF-8"}, "it"),
        ("en", {"LANG": "it_IT.UTF-8"}, "en"),
        ("it", {"LC_ALL": "C"}, "en"),
        ("en", {"LC_ALL": "C", "ACEI_LANGUAGE": "Italiano"}, "it"),
    ],
)
def test_the_language_comes_from_the_user_the_site_or_the_locale(
    site, environment, language, tmp_path
):
    note_site_language(tmp_path, "it")
    note_site_language(tmp_path, site)
    assert default_language(tmp_path, environment) == language
