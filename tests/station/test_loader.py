import random

import pytest

from acei.files.problems import InputError, UnreadableError
from acei.files.shipped import examples
from acei.principles.assembly import interlocking_of
from acei.station.loader import load_station
from tests.support.manual import code_blocks
from tests.support.stations import CROSSOVER, HEAD, LOOP, write_station

YARD = """
layout:
  - west a S1> 01.normal
  - 01.toe b east
  - stop1 yard sc1 02.toe
  - 02.normal spur stop2
  - 02.reverse 01.reverse
lines: {west: {}, east: {}}
buffers: [stop1, stop2]
points: {01: {section: p}, 02: {section: q}}
derailers: {sc1: {section: r}}
sections: {yard: {stabling: true}}
regimes: {j: {derailers: [sc1]}}
"""
NO_SPUR = """
layout: [west a S1> 01.normal, 01.toe b east, stop1 yard sc1 01.reverse]
lines: {west: {}, east: {}}
buffers: [stop1]
points: {01: {section: p}}
derailers: {sc1: {section: r}}
regimes: {j: {derailers: [sc1]}}
"""
TP = "regimes: {tp: {tracks: {odd: {arrival: S1-S3, departure: S3-east}}}}\n"


def problems(path):
    with pytest.raises(InputError) as raised:
        load_station(path)
    return [problem for problem in raised.value.problems if not problem.warning]


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        (LOOP + "sectons: {}", 12, "did you mean sections?"),
        (LOOP + "name: again", 12, "key 'name' is repeated"),
        (LOOP + "scan_ms: fast", 12, "scan_ms cannot be 'fast'"),
        (LOOP + "timers: {startup_hold_s: -1}", 12, "at least 0 seconds"),
        (LOOP + "sections: {I: {length_m: nan}}", 12, "must be a number of metres"),
        (LOOP + "sections: {III: {}}", 12, "section 'III' is not in the layout"),
        (LOOP + "signals: {S9: {}}", 12, "signal 'S9' is not in the layout"),
        (LOOP + "signals: {S1: {}, s1: {}}", 12, "already the name of a signal"),
        (LOOP + "signals: {S1: {replacement_m: 39}}", 12, "TP-10"),
        (LOOP + "sections: {I: {fouls: [II]}}", 12, "the two do not adjoin"),
        (LOOP + "sections: {c11: {fouls: [I]}}", 12, "neither points nor a flat crossing"),
        (LOOP.replace("west: {}", "west: {left_running: in}"), 8, "is not reversible"),
        (LOOP + "buffers: [west]", 12, "already the name of a line"),
        (LOOP + "level_crossings: {PL: {section: c99}}", 12, "no section 'c99'"),
        (LOOP + "diagram: {order: [III]}", 12, "no section 'III'"),
        (LOOP.replace("{section: c12}", "{}"), 11, "points.02.section is missing"),
        (LOOP.replace(" {section: c12}", ""), 11, "points.02.section is missing"),
        (LOOP.replace("02.toe", "02.heel"), 7, "the legs are toe, normal and reverse"),
        (LOOP.replace("02.toe", "2.toe"), 7, "did you mean 02?"),
        (LOOP.replace("02.reverse", "02.normal"), 6, "'02.normal' is in the layout twice"),
        (LOOP.replace("<S6", "<S4"), 6, "'signal S4' is in the layout twice"),
        (LOOP.replace("S1>", "S1 >"), 4, "with no space"),
        (LOOP.replace("a1", "a/1"), 4, "letters, digits and _"),
        (LOOP.replace("a2 east", "a2 eats"), 7, "did you mean east?"),
        (LOOP.replace("a1", "c11"), 4, "signal S1 stands inside section c11"),
        (LOOP.replace("S1>", "all>"), 4, "cannot be named 'all'"),
        (LOOP.replace("c12}", "c12, tcl: true}"), 11, "TCL-5"),
        (LOOP.replace("c12}", "c12, machine: so5, magnet: yes}"), 11, "SO5-1"),
        (LOOP.replace("c12}", "c12, crossover: 03}"), 11, "no point '03' to couple to"),
        (LOOP.replace("c12}", "c12, crossover: 02}"), 11, "coupled to itself"),
        (CROSSOVER.replace("p2}", "p2, machine: so5}"), 10, "only one SO5 point"),
        (LOOP + TP.replace("S3-east", "S5-east"), 12, "does not start where"),
        (LOOP + TP.replace("S1-S3", "S1-S9"), 12, "no train route 'S1-S9'"),
        (
            LOOP + TP.replace("}}}}", "}, even: {arrival: S2-S4, departure: S4-west}}}}"),
            12,
            "conflict",
        ),
        (YARD.replace("section: q", "section: q, crossover: sc1"), 11, "SCA-1"),
        (YARD.replace("{j: {derailers: [sc1]}}", "{j: {}}"), 13, "yard is not isolated in J"),
        (YARD.replace("{j: ", "{j-dl: "), 14, "is on the J-DL boundary"),
        (YARD.replace("derailers: [sc1]", "boundary: {09: normal}"), 14, "no point '09'"),
        (NO_SPUR, 8, "no dead-end spur"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_mistake_is_reported_with_its_line_and_a_hint(tmp_path, body, line, words):
    found = problems(write_station(tmp_path, body))
    assert any(p.line == line and words in str(p) and p.hint for p in found), found


def test_mistakes_of_form_and_of_meaning_come_in_one_run(tmp_path):
    body = LOOP.replace("a2 east", "a2 eats").replace("c11}", "c11, speed: 60}")
    found = problems(write_station(tmp_path, body + "scan_ms: 0\nsignals: {S9: {kind: dwarf}}"))
    assert [problem.line for problem in found] == [7, 8, 10, 12, 13, 13]


def test_a_newer_format_is_refused(tmp_path):
    path = write_station(tmp_path, LOOP)
    path.write_text(path.read_text().replace("format: 1", "format: 2"))
    assert "this release reads format 1" in problems(path)[0].message


def test_names_are_text_and_match_in_any_case(tmp_path):
    body = """
        layout: [West NO 010> 1e3.TOE, 1E3.normal null true, 1e3.reverse 0x1F off]
        lines: {west: , 'true': }
        buffers: [OFF]
        points: {1e3: {section: 007}}
    """
    station = load_station(write_station(tmp_path, body))
    assert set(station.sections) == {"NO", "007", "null", "0x1F"}
    assert set(interlocking_of(station).routes) == {"010-true", "010-OFF"}


@pytest.mark.parametrize(
    "points",
    [
        "01: {section: p1, crossover: 02}, 02: {section: p2}",
        "01: {section: p1}, 02: {section: p2, crossover: 01}",
        "01: {section: p1, crossover: 02}, 02: {section: p2, crossover: 01}",
        "01: {section: p1, crossover: 01}, 02: {section: p2, crossover: 01}",
        "01: {section: p1, crossover: X}, 02: {section: p2, crossover: x}",
    ],
)
def test_pt_6_a_crossover_is_one_lever_however_it_is_written(tmp_path, points):
    body = CROSSOVER[: CROSSOVER.index("points:")] + f"points: {{{points}}}"
    (lever,) = load_station(write_station(tmp_path, body)).distinct_levers
    assert lever.members == ("01", "02")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(tmp_path, encoding):
    path = tmp_path / "station.yaml"
    path.write_text(HEAD + "description: Forlì" + LOOP, encoding=encoding, newline="\r\n")
    station = load_station(path)
    assert (station.description, len(station.sections)) == ("Forlì", 6)


def test_the_zone_of_j_ends_at_its_boundary(tmp_path):
    by_derailer = load_station(write_station(tmp_path, YARD))
    assert by_derailer.remote_regimes["j"].zone == {"a", "p", "b", "q", "spur"}
    body = YARD.replace("derailers: [sc1]", "boundary: {02: normal}")
    assert load_station(write_station(tmp_path, body)).remote_regimes["j"].zone == {"a", "p", "b"}


def test_a_signal_with_no_section_beyond_it_is_a_warning(tmp_path):
    station = load_station(write_station(tmp_path, LOOP.replace("a2 east", "a2 S9> east")))
    assert "no route runs from signal S9 to east" in station.warnings[0].message


def test_alias_blow_ups_deep_nesting_and_huge_files_are_refused(tmp_path):
    levels = [f"x{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    bomb = "\n".join(["x0: &a0 [lol]", *levels])
    assert "1,000,000 values" in problems(write_station(tmp_path, bomb))[-1].message
    assert "20 levels" in problems(write_station(tmp_path, "x: " + "[" * 5000))[0].message
    with pytest.raises(UnreadableError, match="8 MB"):
        load_station(write_station(tmp_path, "#" * 9_000_000))


def test_the_manuals_example_is_a_valid_station(tmp_path):
    path = tmp_path / "colle.yaml"
    path.write_text(code_blocks("station-file.md", "yaml")[0])
    assert "S1-S3" in interlocking_of(load_station(path)).routes


@pytest.mark.parametrize("seed", range(3))
def test_a_garbled_station_gives_logic_or_a_clear_error(tmp_path, seed):
    generator = random.Random(seed)
    sources = [examples()[name].read_text() for name in ("borgo", "piana", "ponte")]
    junk = [*"<>.:{}[]&*!,-#'\"\t\n ", "", "~", "01", ".toe", "é", "\0", "9" * 400]
    path = tmp_path / "station.yaml"
    refused = 0
    for _ in range(60):
        words = generator.choice(sources).split(" ")
        for _ in range(generator.randint(1, 2)):
            here, there = generator.randrange(len(words)), generator.randrange(len(words))
            edits = [generator.choice(junk), words[there], words[here] + generator.choice(junk)]
            words[here] = generator.choice(edits)
        path.write_text(" ".join(words))
        try:
            assert interlocking_of(load_station(path)).program.relays
        except InputError as error:
            assert all(problem.message for problem in error.problems)
            refused += 1
    assert refused > 20
