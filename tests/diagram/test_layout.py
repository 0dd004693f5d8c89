"""Any layout is drawn whole, with nothing overlapping."""

from itertools import pairwise, product

import pytest

from acei.diagram.layout import lay_out
from acei.files.shipped import examples
from tests.diagram.awkward import LAYOUTS, tangle, write_station
from tests.diagram.geometry import TRACK_GAP, check, check_straight_main_lines, drawn, level, symbol
from tests.support.environment import real_layout
from tests.support.layouts import generated_station


@pytest.mark.parametrize("name", examples())
def test_examples(name):
    station, diagram = check(examples()[name])
    check_straight_main_lines(station, diagram)
    assert len({s.y % TRACK_GAP for s in diagram.symbols if s.kind != "section"}) == 1
    assert {s.name for s in diagram.symbols if s.kind == "section"} == set(station.sections)


@pytest.mark.parametrize("name", ["drain.yaml", "gretz.yaml"])
def test_real_layouts(name):
    check(real_layout(name))


@pytest.mark.parametrize("name", LAYOUTS)
def test_awkward_layouts(name, tmp_path):
    check(write_station(tmp_path, name))


@pytest.mark.parametrize("seed", range(8))
def test_generated_stations(seed, tmp_path):
    check_straight_main_lines(*check(generated_station(seed, tmp_path, connections=4)))


def test_over_a_hundred_points_lie_on_six_straight_tracks(tmp_path):
    path = generated_station(3, tmp_path, tracks=6, throats=3, connections=14, equipment=False)
    station, diagram = check(path)
    assert len(station.points) > 100
    heights = sorted({s.y for s in diagram.symbols if s.kind == "point"})
    assert [b - a for a, b in pairwise(heights)] == [TRACK_GAP] * 5


@pytest.mark.parametrize("seed", [*range(24), 53, 58, 59, 82, 89])
def test_legs_joined_at_random(seed, tmp_path):
    check(write_station(tmp_path, "tangle", tangle(seed, 1 + seed % 12)))


@pytest.mark.parametrize("prefix", ["", "P100051"])
def test_a_scissors_crossover_is_a_straight_cross(prefix, tmp_path):
    layout = [
        " ".join(prefix + w if "." in w else w for w in line.split())
        for line in LAYOUTS["scissors"]
    ]
    _, diagram = check(write_station(tmp_path, "scissors", layout))
    places = {(s.x, s.y) for s in diagram.symbols if s.kind == "point"}
    xs, ys = (sorted(set(axis)) for axis in zip(*places, strict=True))
    assert places == set(product(xs, ys))
    assert xs[1] - xs[0] == ys[1] - ys[0] == TRACK_GAP


def test_signals_face_the_right_way_on_a_stretch_written_backwards(tmp_path):
    _, diagram = drawn(write_station(tmp_path, "written_backwards"))
    names = ["L1", "S1", "1", "S4", "S3", "2", "S2", "L2"]
    assert sorted(names, key=lambda name: symbol(diagram, name).x) == names
    assert [symbol(diagram, f"S{n}").direction for n in range(1, 7)] == [1, -1, 1, -1, 1, -1]


def test_a_ladder_is_a_fan_on_one_side(tmp_path):
    _, diagram = drawn(write_station(tmp_path, "ladder"))
    heights = [level(diagram, f"t{n}") for n in range(7, 0, -1)]
    assert [b - a for a, b in pairwise(heights)] == [TRACK_GAP] * 6


def test_a_road_runs_straight_across_its_tracks(tmp_path):
    layout = ["L1 a S1> p1 b S3> c S5> d L2", "L3 e <S2 f <S4 p2 g L4"]
    path = write_station(
        tmp_path, "road", layout, level_crossings={"PL": {"sections": ["p1", "p2"]}}
    )
    one, other = (s for s in check(path)[1].symbols if s.kind == "crossing")
    assert (one.x, other.y - one.y) == (other.x, TRACK_GAP)


def test_two_roads_may_cross_one_section(tmp_path):
    roads = {"PL1": {"section": "b"}, "PL2": {"section": "b"}}
    diagram = check(write_station(tmp_path, "plain_line", level_crossings=roads))[1]
    assert symbol(diagram, "PL1").x < symbol(diagram, "PL2").x


def test_track_behind_several_points_of_one_section_follows_them_all(tmp_path):
    points = {str(n): {"section": "throat"} for n in range(1, 7)}
    _, diagram = check(write_station(tmp_path, "ladder", points=points))
    lie = next(stroke.lie for stroke in diagram.strokes if stroke.blade == ("3", "reverse"))
    assert set(lie) == {("1", "normal"), ("2", "normal"), ("3", "reverse")}


def test_hints(tmp_path):
    def hinted(name, **hints):
        (folder := tmp_path / "".join(hints)).mkdir(exist_ok=True)
        return check(write_station(folder, name, diagram=hints))[1]

    plain = hinted("written_backwards")
    assert level(plain, "I") < level(plain, "II")
    for hints in ({"order": ["ii", "I"]}, {"branches": {"1": "up"}}):
        diagram = hinted("written_backwards", **hints)
        assert level(diagram, "II") < level(diagram, "I")
    mirrored = hinted("written_backwards", mirror=True)
    assert symbol(mirrored, "L2").x < symbol(mirrored, "L1").x
    assert symbol(mirrored, "S1").direction == -1
    wide = hinted("written_backwards", widths={"ii": 900})
    assert symbol(wide, "S5").x - symbol(wide, "S6").x == 900
    assert symbol(hinted("plain_line", captions={"l1": "Forlì"}), "L1").text == "Forlì"
    # An order that makes tracks cross is obeyed too, with a flyover.
    crossed = hinted("flyover", order=["a1", "a2", "a3"])
    assert level(crossed, "a1") < level(crossed, "a2") < level(crossed, "a3")


def test_the_same_file_gives_the_same_drawing():
    station, diagram = drawn(examples()["campo"])
    assert lay_out(station) == diagram
