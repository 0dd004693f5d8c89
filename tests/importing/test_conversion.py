"""What happens to any source: joints, names, encodings, faults and the command."""

import json
import random
import re
from pathlib import Path

import pytest

from acei.cli.main import main
from acei.files.problems import InputError
from acei.importing.conversion import import_station
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from tests.importing.sources import (
    MOLINO,
    OSM,
    imported,
    osm,
    osm_signal,
    railjson,
    railml2,
    railml3,
    signal,
    told,
    track,
    ways,
)
from tests.support.stations import write_station

REAL = Path(__file__).resolve().parents[3] / "shared" / "imports"
TRUTH = json.loads((REAL / "truth.json").read_text()) if REAL.is_dir() else {}
TRUTH.pop("_about", None)


def detectors(*positions):
    return "".join(f'<trainDetector id="d{pos}" pos="{pos}"/>' for pos in positions)


def test_a_signal_takes_a_near_detector_or_gets_a_joint(tmp_path):
    things = signal("A", 180) + signal("B", 195) + signal("C", 600) + detectors(200, 631)
    result = imported(tmp_path, railml2(track("t", "w", "e", things=things)))
    assert "w t_1 A> t_2 B> t_3 C> t_4 t_5 e" in result.text
    assert [s.length_m for s in result.station.sections.values()] == [180, 20, 400, 31, 369]
    assert "joint at signal: A, C" in told(result) and "5 m forward to a detector: B" in told(
        result
    )


def test_a_signal_is_never_moved_past_a_derailer(tmp_path):
    things = signal("A", 180) + '<derailer id="sc" pos="190"/>' + detectors(200)
    assert "A> sc" in imported(tmp_path, railml2(track("t", "w", "e", things=things))).text


def test_a_section_that_would_hold_a_signal_is_split_between_its_points(tmp_path):
    source = re.sub(r'<trackCircuitBorder id="joint[2357]".*', "", MOLINO)
    result = imported(tmp_path, re.sub(r'<signal id="sig[347]".*', "", source))
    assert len({point.section for point in result.station.points.values()}) == 3
    assert ways(result)["S1-S5"] == "01R"


def test_signals_on_one_mast_become_one(tmp_path):
    things = signal("A", 200) + signal("M", 200, kind="shunting") + signal("D", 200, kind="distant")
    result = imported(tmp_path, railml2(track("t", "w", "e", things=things)))
    assert [(s.name, s.kind) for s in result.station.signals.values()] == [("A", "both")]
    assert "does both: M" in told(result) and "announces the next: D" in told(result)


def test_rings_and_loops_can_be_written(tmp_path):
    ring = imported(tmp_path, railml2(track("t", "a>b", "b>a", things=signal("S", 500))))
    assert len(ring.station.lines) == 2 and "cut open a ring" in told(ring)
    switch = '<switch id="P" pos="950"><connection id="a" ref="b" orientation="outgoing"/></switch>'
    balloon = imported(tmp_path, railml2(track("t", "w", "b>a", switch, signal("S", 970))))
    assert list(balloon.station.signals) == ["S"]


def test_names_serve_only_if_they_are_unique_and_legal(tmp_path):
    names = ["Hs.", "hs", "Forlì 1", "all", "신호", "w", "x&#10;name: evil"]
    things = "".join(
        signal(f"s{n}", 100 * n, more=f'name="{name}"') for n, name in enumerate(names, 1)
    )
    result = imported(tmp_path, railml2(track("t", "w", "e", things=things)))
    assert list(result.station.signals) == ["s1", "s2", "Forli_1", "s4", "s5", "w", "x_name_evil"]
    assert result.station.name == "test"
    assert "its name is shared: s1 ('Hs.'), s2 ('hs')" in told(result)


def test_a_throat_of_slips_keeps_only_the_straightest_routes(tmp_path):
    nodes = {1: (0, 20), 2: (100, 20, osm_signal("S")), 3: (0, -20)}
    upper, lower = [1, 2], [3]
    for n in range(1, 21):
        nodes[10 * n] = (400 * n, 0, {"railway:switch": "double_slip"})
        nodes |= {10 * n + 1: (400 * n + 200, 20), 10 * n + 2: (400 * n + 200, -20)}
        upper += [10 * n, 10 * n + 1]
        lower += [10 * n, 10 * n + 2]
    result = imported(tmp_path, osm(nodes, upper, lower))
    assert len(ways(result)) == 2 and "max_alternatives: 1" in result.text


@pytest.mark.parametrize("most", [1, 2, 5])
def test_max_alternatives_keeps_the_first_routes_of_the_whole_table(tmp_path, most):
    entries = ["w a S> 1.a1", "x b 1.a2", "4.b1 c e", "4.b2 d f"]
    entries += [f"{n}.b{leg} {n + 1}.a{3 - leg}" for n in (1, 2, 3) for leg in (1, 2)]
    points = ", ".join(f"{n}: {{kind: double_slip, section: p{n}}}" for n in (1, 2, 3, 4))
    body = f"layout: [{', '.join(entries)}]\nlines: [w, x, e, f]\npoints: {{{points}}}\n"
    whole = derive_routes(load_station(write_station(tmp_path, body)))
    kept = derive_routes(load_station(write_station(tmp_path, f"{body}max_alternatives: {most}")))
    assert (len(whole), len(kept)) == (16, 2 * most)
    assert kept == {name: whole[name] for name in kept}


@pytest.mark.parametrize("source", [MOLINO, railjson(), OSM], ids=["railml", "railjson", "osm"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_line_ends_and_prefixes_do_not_count(tmp_path, source, encoding):
    source = source.replace('"S1"', '"Sì"').replace('"S"', '"Sì"')
    saved = re.sub(r"<(/?)(\w+)([ />])", r"<\1r:\2\3", source).replace("xmlns=", "xmlns:r=")
    saved = ("\n  " + saved).replace("\n", "\r\n").encode(encoding)
    result = imported(tmp_path, saved)
    assert result.text == imported(tmp_path, source).text and "Si" in result.station.signals


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (MOLINO.replace('ref="loop_west"', 'ref="nowhere"'), ":17: error: connection 'sw1_branch'"),
        (MOLINO.replace('pos="1300"', 'pos="9000"'), "switch 'sw1' does not lie on track 'main'"),
        (MOLINO.replace('pos="1190"', 'pos="nan"'), "signal 'sig2' has pos='nan'"),
        (MOLINO[:2000], "not well-formed XML"),
        (railml3(["a1-b0"]).replace('elementB ref="b"', 'elementB ref="z"'), "netElement 'z'"),
        (railml3(["a1-b0", "b0-c0", "c0-a1"]), "'a, b, c' in a way that no point or slip can"),
        (railjson().replace('"track": "side"', '"track": "z"', 1), "switch 'P' is on track 'z'"),
        (railjson().replace('"END"', '"BEGIN"').replace('"main"', '"in"'), "in the file twice"),
        (railjson().replace('"track": "side"', '"track": "main"', 1), "start of track 'main' is"),
        (railjson(detectors=[{"id": "d"}]), "'d' under detectors has no track"),
        (OSM.replace('"rail"', '"tram"'), "no tracks"),
        (
            osm(
                {n: ((n - 1) * (-1) ** n * 90, 9 * n) for n in range(1, 7)},
                *((1, n) for n in range(2, 7)),
            ),
            "node 1",
        ),
        ('<!DOCTYPE a [<!ENTITY e "x">]><railml>&e;</railml>', "entities"),
        ('<!DOCTYPE a SYSTEM "a.dtd"><railml/>', "entities"),
        ("<railml>" + "<a>" * 200, "limit of 100 levels"),
        ('{"a":' * 100_000, "nests too deeply"),
        ("<html/>", "starts with 'html'"),
        (b"\x1f\x8b", "packed with gzip"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7f", ".pbf file"),
        ("", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_broken_source_gets_an_error_that_names_the_element(tmp_path, source, words):
    with pytest.raises(InputError) as raised:
        imported(tmp_path, source)
    assert words in str(raised.value)


@pytest.mark.parametrize("source", [MOLINO, railjson(), OSM], ids=["railml", "railjson", "osm"])
def test_a_garbled_source_gives_a_station_or_a_fault_of_the_source(tmp_path, source):
    generator = random.Random(1)
    words = source.split('"')
    made = 0
    for _ in range(150):
        garbled = list(words)
        for _ in range(generator.randint(1, 3)):
            junk = generator.choice(["", "0", "-1", "1e9", generator.choice(words[1::2])])
            garbled[generator.randrange(1, len(words), 2)] = junk
        try:
            made += bool(imported(tmp_path, '"'.join(garbled)).station.sections)
        except InputError as error:
            assert "would not be valid" not in str(error)
    assert made > 5


def test_the_command_writes_a_valid_station_and_overwrites_only_when_asked(tmp_path, capsys):
    source, station = tmp_path / "plan.xml", tmp_path / "Santa Lucia.yaml"
    source.write_text(MOLINO)
    command = ["import", str(source), "-o", str(station)]
    assert main(command) == 0
    assert "3 points, 6 main signals" in capsys.readouterr().out
    assert main(["check", str(station)]) == 0 and "Santa_Lucia" in capsys.readouterr().out
    station.write_text("edited")
    assert main(command) == 1 and "--force" in capsys.readouterr().err
    assert main(["import", str(station), "-o", str(station), "--force"]) == 1
    assert main(["import", str(tmp_path / "none"), "-o", str(station), "--force"]) == 2
    assert station.read_text() == "edited"
    assert main([*command, "--force", "--name", "x"]) == 0 and load_station(station).name == "x"


@pytest.mark.skipif(not TRUTH, reason="the real files are not part of the project")
@pytest.mark.parametrize("file", TRUTH)
def test_a_real_file_has_its_true_counts_and_every_route_is_accounted_for(file):
    truth, result = TRUTH[file], import_station(REAL / file, "real")
    station = result.station
    assert len(station.points) == truth["points"] + 2 * truth["double_slips"]
    assert sum(signal.main for signal in station.signals.values()) == truth["main_signals"]
    assert len(station.buffers) == truth["buffers"]
    unmatched = [r for r in truth["routes"] if r.get("from_type") == "BufferStop"]
    unmatched += truth.get("routes_with_unresolved_ends", [])
    assert result.derived_routes == len(truth["routes"]) - len(unmatched)
    assert sum(note.text.startswith("not derived") for note in result.notes) == len(unmatched)
