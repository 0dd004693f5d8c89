"""The drawing is checked as geometry, against the station's own track graph."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, product

import pytest

from acei.diagram.layout import lay_out
from acei.diagram.symbols import Box
from acei.files.shipped import examples
from acei.station.loader import load_station
from tests.diagram.awkward import LAYOUTS, tangle, write_station
from tests.support.environment import real_layout
from tests.support.layouts import generated_station

TRACK_GAP = 84


@cache
def drawn(path):
    station = load_station(path)
    return station, lay_out(station)


def segments(diagram):
    return [
        (stroke, *pair)
        for stroke in diagram.strokes
        for pair in pairwise(stroke.path)
        if pair[0] != pair[1]
    ]


def dots(start, end):
    steps = math.ceil(math.dist(start, end) / 3)
    return [
        tuple(a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
        for step in range(steps + 1)
    ]


def symbol(diagram, name):
    return next(s for s in diagram.symbols if s.name == name and s.kind != "section")


def level(diagram, section):
    """The height of a section's longest level piece."""
    flat = [
        (abs(b[0] - a[0]), a[1])
        for s, a, b in segments(diagram)
        if s.section == section and a[1] == b[1]
    ]
    return max(flat)[1]


def touching_sections(diagram):
    """The pairs of sections whose track comes within a rail joint of each other."""
    cells = defaultdict(set)
    for stroke, start, end in segments(diagram):
        for x, y in dots(start, end):
            cells[x // 5, y // 5].add((stroke.section, x, y))
    pairs = set()
    for (column, row), own in cells.items():
        near = [
            d
            for i, j in product((-1, 0, 1), repeat=2)
            for d in cells.get((column + i, row + j), ())
        ]
        for one, other in product(own, near):
            if one[0] < other[0] and math.dist(one[1:], other[1:]) < 4.5:
                pairs.add((one[0], other[0]))
    return {pair for pair in pairs if all(pair)}


def adjacent_sections(station):
    pairs = set()
    for left, items, right in station.track.stretches:
        names = [station.points[left.name].section] if left.leg else []
        for item in items:
            if item.kind != "signal":
                names.append(
                    station.derailers[item.name].section if item.kind == "derailer" else item.name
                )
        names += [station.points[right.name].section] if right.leg else []
        pairs |= {tuple(sorted(pair)) for pair in pairwise(names) if pair[0] != pair[1]}
    return pairs


def check(path):
    station, diagram = drawn(path)
    for kind, names in {
        "point": station.points,
        "signal": [*station.signals, *station.distants],
        "derailer": station.derailers,
        "line": station.lines,
        "buffer": station.buffers,
    }.items():
        assert sorted(s.name for s in diagram.symbols if s.kind == kind) == sorted(names)
    assert {s.name for s in diagram.symbols if s.kind == "crossing"} == set(station.crossings)
    assert {stroke.section for stroke in diagram.strokes} - {""} == set(station.sections)
    blades = {stroke.blade for stroke in diagram.strokes if stroke.blade}
    assert blades == set(product(station.points, ("normal", "reverse")))

    for one, other in combinations([(s.box, s.name) for s in diagram.symbols], 2):
        assert not one[0].overlaps(other[0]), f"labels {one[1]} and {other[1]} overlap"
    labels = [(s.box, s.name) for s in diagram.symbols if s.kind != "crossing"]
    for stroke, start, end in segments(diagram):
        across, down = abs(end[0] - start[0]), abs(end[1] - start[1])
        assert across < 1e-6 or down < across + 1e-6, "steeper than 45 degrees, yet not upright"
        (left, right), (top, bottom) = map(sorted, zip(start, end, strict=True))
        assert 0 < left <= right < diagram.width and 0 < top <= bottom < diagram.height
        for box, name in labels:
            if box.overlaps(Box(left, top, right, bottom)):
                on_it = any(box.overlaps(Box(*dot, *dot)) for dot in dots(start, end))
                assert not on_it, f"label {name} lies on the track of {stroke.section}"
    assert all(0 < box.left < box.right < diagram.width for box, _ in labels)
    assert touching_sections(diagram) == adjacent_sections(station)
    return station, diagram


def check_straight_main_lines(station, diagram):
    """From each line, a train that takes no turnout stays level."""
    for line in station.lines:
        place = station.track.leaving(
            next(
                e
                for s in station.track.stretches
                for e in (s.left, s.right)
                if e[:2] == ("line", line)
            )
        )
        while (end := station.track.end_ahead(place)).leg in ("toe", "normal"):
            assert symbol(diagram, end.name).y == symbol(diagram, line).y
            place = station.track.ways_on(end)[0][1]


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


@pytest.mark.parametrize("seed", range(24))
def test_legs_joined_at_random(seed, tmp_path):
    check(write_station(tmp_path, "tangle", tangle(seed, 1 + seed // 2)))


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
