"""Commands and questions as people type them, on campo."""

import random
import re

import pytest

from acei.built.loading import open_station
from acei.gateways.access import RIGHTS, permits
from acei.interlocking.commands import CommandError, acknowledged_alarm
from acei.interlocking.definition import UnknownTagError
from acei.interlocking.vocabulary import ARGUMENT_WORDS, VERB_WORDS, verb_of
from acei.language.translation import command_in, sentences
from acei.sim.bench import Bench


@pytest.fixture(scope="module")
def campo():
    return open_station("campo")


def refusal(interlocking, text):
    with pytest.raises(CommandError) as raised:
        interlocking.command(text)
    assert sentences().unknown(str(raised.value)) == []
    return str(raised.value)


@pytest.mark.parametrize(
    ("standard", "spellings"),
    {
        "route S1-S3": "route S1 S3|itinerario da s1 a s3|set S1-S3|set route S1 -> S3|"
        "route S1\u2013S3|route S1,S3|`route S1-S3`.|Itinerario\u00a0S1 - S3",
        "route m-M1-est_2": "route M1 est_2|istradamento M1 est_2|shunt route m-M1-est_2",
        "cancel S1-S3": "annulla S1 S3|cancel route S1 to S3|distruggi itinerario S1-S3",
        "lever 01 reverse": "leva 01 rovescio|lever 02 R|set 01 reverse|point 01/02 to reverse|"
        "leva deviatoio 01 in posizione rovescia",
        "lever sc1 open": "scarpa sc1 aperta|leva sc1 aperto",
        "te 01 on": "Te 01 sì|inserisci te 01",
        "tcl 01 off": "togli tcl 01|Tcl 01 no",
        "stop all": "chiudi tutti|chiusura segnali",
        "stop S1": "stop signal S1|chiudi segnale S1",
        "call_on S1": "call on S1|call-on S1|chiamata S1",
        "tabulate c01": "tabula c.d.b. c01|seleziona c01",
        "trcb": "TR-cb",
        "regime j": "regime telecomando",
    }.items(),
)
def test_what_has_one_clear_meaning_works(campo, standard, spellings):
    assert {campo.command(text).text for text in spellings.split("|")} == {standard}


@pytest.mark.parametrize("station", ["bivio", "borgo", "campo", "piana", "ponte", "valico"])
def test_every_command_works_as_it_is_printed_in_italian(station):
    interlocking = open_station(station)
    for text, command in interlocking.commands.items():
        assert interlocking.command(command_in(text, "it")) is command
    assert acknowledged_alarm(command_in("ack station.power_lost", "it")) == "station.power_lost"


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("S1 S3", "did you mean route S1-S3?"),
        ("01 rovescio", "did you mean lever 01 reverse?"),
        ("itinerrio S1 S3", "did you mean itinerario?"),
        ("cancell S1-S3", "did you mean cancel?"),
        ("route S1", "the routes from S1 are S1-S3, S1-S7, S1-S11"),
        ("route S1S3", "did you mean S1-S3?"),
        ("istradamento S1 S3", "there is no shunt route"),
        ("route S1 S3 S7", "use: route R"),
        ("chiudi sc1", "sc1 is a point or derailer"),
        ("tl S1-S3", "S1-S3 is a route; name its signal"),
        ("leva sc1 a", "use: lever"),
        ("tcl 01 escluso", "use: tcl"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(campo, typed, reason):
    assert reason in refusal(campo, typed)


def test_a_main_signal_never_gets_a_shunt_route_that_was_not_asked_for(tmp_path):
    path = tmp_path / "yard.yaml"
    layout = "layout:\n  - west a S1> b M2> c S3> d east\nlines: {west: {}, east: {}}\n"
    path.write_text(
        f"format: 1\nname: yard\n{layout}signals: {{S1: {{kind: both}}, M2: {{kind: shunt}}}}"
    )
    yard = open_station(path)
    assert "the routes from S1 are m-S1-M2" in refusal(yard, "route S1 M2")
    assert yard.command("istradamento S1 M2").text == "route m-S1-M2"


@pytest.mark.parametrize("word", ["list", "reset", "release", "remove", "relay", "tx", "help"])
def test_no_unrelated_key_is_suggested(campo, word):
    for rest in ("", "S1", "S1-S3", "01", "c01"):
        assert "did you mean" not in refusal(campo, f"{word} {rest}")


def test_no_hint_names_a_route_of_another_signal(campo):
    signals = [*campo.station.signals, "S99"]
    wrong = {f"{a}-{b}" for a in signals for b in signals} - {
        f"{route.origin}-{route.destination}" for route in campo.routes.values()
    }
    for name in wrong:
        hints = [refusal(campo, f"route {name}")]
        for question in (name, f"route.{name}", f"route.{name}.state"):
            with pytest.raises(UnknownTagError) as raised:
                campo.tag_meant(question)
            hints.append(str(raised.value))
        origins = re.findall(r"(\w+)-\w+(?![\w-])", " ".join(hints))
        assert set(origins) == {name.split("-")[0]}


def test_no_spelling_gets_a_command_past_a_role(campo):
    chance, found = random.Random(1), 0
    verbs = [*VERB_WORDS, "set", "seleziona", "togli", "inserisci", "set route", "togli tcl"]
    names = ["01", "sc1", "S1", "S1 S3", "c01", ""]
    for _ in range(6000):
        text = " ".join(map(chance.choice, (verbs, names, [*ARGUMENT_WORDS, *[""] * 50])))
        try:
            verb = campo.command(text).text.split()[0]
        except CommandError:
            continue
        found += 1
        assert verb == verb_of(text)
        assert all(permits(role, text) == (verb in RIGHTS[role].verbs) for role in RIGHTS)
    assert found > 200


@pytest.mark.parametrize(
    ("tag", "questions"),
    {
        "signal.S1.proceed": "S1|signal.s1|segnale S1",
        "signal.S1.aspect": "S1.aspect|S1 aspect",
        "route.S1-S3.state": "S1-S3|s1 s3|itinerario S1 S3|route.S1-S3",
        "point.01.locked": "01|deviatoio 01|leva 01/02",
        "section.pl1.locked": "c.d.b. pl1",
        "crossing.PL1.keep_open": "PL PL1",
        "station.regime": "regime",
    }.items(),
)
def test_why_takes_a_name_as_people_say_it(campo, tag, questions):
    assert {campo.tag_meant(text).name for text in questions.split("|")} == {tag}


@pytest.mark.parametrize(
    ("question", "error"),
    [
        ("pl1", "names more than one thing: section.pl1, crossing.PL1"),
        ("signal.S1.procede", "did you mean signal.S1.proceed?"),
        ("signal.S1.colour", "it has lamp_ok, proceed"),
        ("", "there is no tag ''"),
    ],
)
def test_why_refuses_an_unclear_name_with_its_cause(campo, question, error):
    with pytest.raises(UnknownTagError, match=re.escape(error)) as raised:
        campo.tag_meant(question)
    assert sentences().unknown(str(raised.value)) == []


def test_why_on_an_idle_route_gives_every_reason_that_its_refusal_would(campo):
    bench, compared = Bench(campo), 0
    assert bench.command("route S1-S7").accepted and bench.command("lever 05 reverse").accepted
    bench.run(15)
    for name in campo.routes.keys() - {"S1-S7"}:
        foreseen = {cause.text for cause in bench.why(name).causes}
        if foreseen != {"nothing is in its way"}:
            answer = bench.command(f"route {name}")
            assert not answer.accepted and set(answer.reasons) <= foreseen, name
            compared += 1
    assert compared > 10


def test_why_on_a_route_that_can_be_set_says_so_and_gives_its_command():
    bench = Bench("borgo")
    (cause,) = bench.why("S1 S3").causes
    assert cause.text == "nothing is in its way" and bench.command(cause.remedy).accepted
    bench.restart()
    assert "nothing is in its way" not in str(bench.why("S2 S4"))


def test_a_condition_that_is_met_has_no_remedy():
    bench = Bench("piana")
    bench.command("route S1-S3")
    assert bench.run(60, until=lambda: bench["signal.S1.proceed"])
    assert "  signal S1 is not extinguished" in str(bench.why("S1")).splitlines()


def test_why_on_a_point_without_detection_tells_of_that():
    bench = Bench("ponte")
    bench.perform("fault detection 01")
    bench.run(5)
    said = bench.why("point 01")
    assert said.text == "point.01.position is unknown"
    assert "point.01.detected_normal is false" in str(said)
    assert bench.why("point.01.locked").text == "point.01.locked is false"
