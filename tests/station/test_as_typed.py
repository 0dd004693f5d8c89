"""Station files as people type them."""

import re
from dataclasses import replace

import pytest

from acei.files.problems import InputError
from acei.files.shipped import examples
from acei.station.loader import load_station
from tests.support.stations import FLAT_CROSSING, LOOP, write_station

CLEAN = LOOP + (
    "sections:\n  I: {length_m: 1200.5, stabling: true, detection: axle_counter}\n"
    "signals: {S6: {kind: shunt}}\nlevel_crossings: {PL: {sections: [I, II]}}\n"
    "timers: {approach_release_s: 120}\nspeed_kmh: 90\ndiagram: {branches: {01: up}}\n"
)


def meaning(tmp_path, body):
    station = load_station(write_station(tmp_path, body))
    return replace(station, track=station.track.stretches, layout_lines=())


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(("1200.5", number) for number in ("1200,5", "1200.5 m", "1200,5m", "1.200,5", "1,200.5")),
        *(("1200.5", number) for number in ("1 200,5 metri", "1.2005 km", "'1200,5'")),
        *(("true", word) for word in ("sì", "SI", "Yes", "vero")),
        *(("axle_counter", word) for word in ("Axle Counter", "axle-counter", "conta assi")),
        *(("_s: 120", f"_s: {time}") for time in ("2 min", "120 s", "120000 ms")),
        ("90", "90 km/h"),
        ("shunt", "Manovra"),
        ("01: up", "01: UP"),
        ("length_m", "Length-M"),
        ("points:", "POINTS:"),
        ("section: c11", "section:c11"),
        ("[I, II]", "I II"),
        ("01.reverse", "01.rovescio"),
        ("{west: {}, east: {}}", "[west, east]"),
        ("{west: {}, east: {}}", "west, east"),
        ("{west: {}, east: {}}", "\n  - west\n  - east: {reversible: no}"),
    ],
)
def test_what_has_one_clear_meaning_reads_like_the_clean_file(tmp_path, clean, typed):
    assert clean in CLEAN
    assert meaning(tmp_path, CLEAN.replace(clean, typed, 1)) == meaning(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "line", "words"),
    [
        ("1200.5", "1,200", 13, "could mark thousands or a fraction"),
        ("1200.5", "1.200 m", 13, "could mark thousands or a fraction"),
        ("1200.5", "600 ft", 13, "must be a number of metres"),
        ("90", "62,5", 17, "must be a whole number of km/h"),
        ("90", "900", 17, "must be at most 500 km/h"),
        ("true", "maybe", 13, "must be true or false"),
        ("shunt", "shnut", 14, "did you mean shunt?"),
        ("{kind: shunt}", "shunt", 14, "write it as in S6: {kind: ...}"),
        ("section: c11", "section: [c11, c12]", 10, "one value, not a list"),
        ("length_m", "lenght", 13, "did you mean length_m?"),
        ("length_m", "length_km", 13, "did you mean length_m?"),
        ("kind", "type", 14, "did you mean kind?"),
        ("stabling", "stations", 13, "the keys here are length_m"),
        ("timers", "trains", 16, "the keys here are format"),
        ("stabling", "magnet", 13, "it belongs under points.NAME"),
        ("[I, II]", "I, II", 15, "a list needs brackets"),
        ("speed_kmh: 90", "speed_kmh: 90\nSpeed_kmh: 80", 18, "is repeated"),
        ("{west: {}, east: {}}", "[west, east, west]", 8, "listed twice"),
        ("points:\n  01: {section: c11}", "Points:\n  01: {section: c11, tcl: 7}", 10, "tcl"),
    ],
)
def test_the_rest_is_refused_with_its_cause_in_plain_words(tmp_path, clean, typed, line, words):
    with pytest.raises(InputError) as raised:
        load_station(write_station(tmp_path, CLEAN.replace(clean, typed, 1)))
    assert any(p.line == line and words in str(p) for p in raised.value.problems), raised.value
    assert not re.search(r"unable to|Input|valid (str|int|num|bool|list)", str(raised.value))


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        (CLEAN.replace("1200.5", "1.200"), 13, "read as a decimal point"),
        (CLEAN.replace("a1 S1>", "a1 PL S1>"), 4, "PL is a level crossing"),
        (LOOP.replace("S1> 01.toe", "S1> 01 01.toe"), 4, "01 is a point"),
        (LOOP.replace(" II ", " I "), 6, "also on line 5, which makes it a flat crossing"),
        (LOOP.replace("a1 S1>", "a1 b a1 S1>"), 4, "a1 is on this track twice"),
    ],
    ids=["thousands", "crossing", "point", "parallel", "repeated"],
)
def test_what_is_probably_wrong_but_always_loaded_is_warned_of(tmp_path, body, line, words):
    (warning,) = load_station(write_station(tmp_path, body)).warnings
    assert warning.line == line and words in warning.message


def test_a_doubtful_number_keeps_its_released_meaning(tmp_path):
    assert meaning(tmp_path, CLEAN.replace("1200.5", "1.200")).sections["I"].length_m == 1.2


def test_a_true_flat_crossing_and_the_examples_raise_no_doubt(tmp_path):
    for path in (write_station(tmp_path, FLAT_CROSSING), *examples().values()):
        assert load_station(path).warnings == ()
