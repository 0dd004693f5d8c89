"""What a draughtsman would insist on: straight diagonals, and like things in line."""

from itertools import pairwise

import pytest

from acei.diagram.svg import svg_element
from tests.diagram.awkward import LAYOUTS, throat, write_station
from tests.diagram.geometry import TRACK_GAP, check, level, segments, symbol


def is_straight(diagram, start, end):
    """Whether track covers the line between two places, but for its rail joints."""
    (x1, y1), (x2, y2) = start, end
    on_it = [
        sorted((max(min(a[0], b[0]), x1), min(max(a[0], b[0]), x2)))
        for _, a, b in segments(diagram)
        if all(abs(y1 + (y2 - y1) * (x - x1) / (x2 - x1) - y) < 0.1 for x, y in (a, b))
    ]
    reached = x1
    for left, right in sorted(on_it):
        if left - reached > 3.1:
            return False
        reached = max(reached, right)
    return reached >= x2 - 0.1


def place(diagram, name):
    return symbol(diagram, name).x, symbol(diagram, name).y


@pytest.mark.parametrize("name", ["terminus", "staircase", "ladder", "long_ladder", "tree"])
def test_platforms_lie_side_by_side_with_buffers_and_signals_in_line(name, tmp_path):
    station, diagram = check(write_station(tmp_path, name))
    buffers = [symbol(diagram, buffer) for buffer in station.buffers]
    assert len({buffer.x for buffer in buffers}) == 1
    assert {b - a for a, b in pairwise(sorted(buffer.y for buffer in buffers))} == {TRACK_GAP}
    starters = [
        s
        for s in diagram.symbols
        if s.kind == "signal" and s.name not in ("S1", "S2") and s.name[0] != "Z"
    ]
    assert len({signal.x for signal in starters}) == 1


@pytest.mark.parametrize("seed", range(6))
def test_a_throat_of_slips_and_scissors_has_level_tracks_and_no_kinks(seed, tmp_path):
    tracks = 3 + seed % 3
    _, diagram = check(write_station(tmp_path, "throat", throat(seed, tracks, 7)))
    for track in range(tracks):
        assert is_straight(diagram, place(diagram, f"L{track}"), place(diagram, f"B{track}"))
    levels = {a[1] for _, a, b in segments(diagram) if a[1] == b[1]}
    assert len(levels) == tracks


def test_a_slip_is_level_along_its_track_whichever_way_it_is_written(tmp_path):
    layout = ["L1 a S1> 1.toe", "1.normal b L2", "L3 c S3> d.a2", "d.b2 e L4", "1.reverse d.a1"]
    layout += ["d.b1 2.reverse", "L5 f 2.normal", "2.toe g L6"]
    _, diagram = check(write_station(tmp_path, "slip", layout))
    assert is_straight(diagram, place(diagram, "L3"), place(diagram, "L4"))
    assert is_straight(diagram, place(diagram, "1"), place(diagram, "2"))


def test_the_unconnected_parts_of_a_terminus_line_up(tmp_path):
    layout = [*LAYOUTS["ladder"], "L9 z Z1> 9.toe", "9.normal <Z2 y B8", "9.reverse <Z4 x B9"]
    station, diagram = check(write_station(tmp_path, "parts", layout))
    for names in (station.buffers, station.lines):
        assert len({symbol(diagram, name).x for name in names}) == 1


def test_a_short_spur_is_not_drawn_out_to_a_distant_buffer(tmp_path):
    layout = ["L1 a S1> 1.toe", "1.normal b S3> c S5> d S7> e B1", "1.reverse spur B2"]
    sections = {"spur": {"length_m": 20}}
    _, diagram = check(write_station(tmp_path, "spur", layout, sections=sections))
    assert symbol(diagram, "B2").x < symbol(diagram, "S5").x


def test_a_scissors_crossover_with_signals_in_it_is_flatter_but_straight(tmp_path):
    _, diagram = check(write_station(tmp_path, "wide_scissors"))
    assert is_straight(diagram, place(diagram, "1"), place(diagram, "4"))
    assert is_straight(diagram, place(diagram, "3"), place(diagram, "2"))
    assert place(diagram, "4")[0] - place(diagram, "1")[0] > TRACK_GAP


def test_a_ladder_of_reverse_legs_is_one_diagonal(tmp_path):
    _, diagram = check(write_station(tmp_path, "staircase"))
    assert is_straight(diagram, place(diagram, "1"), place(diagram, "5"))


def test_the_way_to_a_fan_of_sidings_does_not_zigzag(tmp_path):
    layout = ["L1 a S1> 1.toe", "1.normal b L2", "1.reverse 2.toe", "2.normal c B1"]
    layout += ["2.reverse 3.toe", "3.normal e B2", "3.reverse f B3"]
    hints = {"branches": {"1": "down", "2": "up", "3": "down"}}
    _, diagram = check(write_station(tmp_path, "fan", layout, diagram=hints))
    assert place(diagram, "1")[1] < place(diagram, "2")[1] == place(diagram, "3")[1]
    assert sorted("bcef", key=lambda section: level(diagram, section)) == list("befc")


def test_a_diagonal_runs_straight_through_slips_on_level_tracks(tmp_path):
    _, diagram = check(write_station(tmp_path, "slips"))
    assert is_straight(diagram, place(diagram, "1"), place(diagram, "d2a"))
    for west, east in [("L3", "L4"), ("L5", "L6"), ("L7", "L8")]:
        assert is_straight(diagram, place(diagram, west), place(diagram, east))

    def ways(section):
        return {
            stroke.lie for stroke in diagram.strokes if stroke.section == section and stroke.blade
        }

    assert len(ways("cd1")) == 4
    assert ways("cs1") == {
        (("s1a", "normal"),),
        (("s1b", "normal"),),
        (("s1a", "reverse"), ("s1b", "reverse")),
    }


@pytest.mark.parametrize("name", ["double_slip", "single_slip"])
def test_a_slip_written_as_two_points_is_a_cross_too(name, tmp_path):
    _, diagram = check(write_station(tmp_path, name))
    (x, y), other = place(diagram, "1"), place(diagram, "2")
    assert (x, y) == other
    assert any(is_straight(diagram, (x - 40, y - rise), (x + 40, y + rise)) for rise in (40, -40))


@pytest.mark.parametrize("mirror", [False, True])
def test_a_three_way_point_has_its_left_leg_on_the_left(mirror, tmp_path):
    _, diagram = check(write_station(tmp_path, "three_way", diagram={"mirror": mirror}))
    assert place(diagram, "w1a") == place(diagram, "w1b")
    assert level(diagram, "I") < level(diagram, "II") < level(diagram, "III")


@pytest.mark.parametrize("side", ["up", "down"])
@pytest.mark.parametrize("kind", ["d", "s"])
def test_a_hint_says_which_way_a_slip_leans(kind, side, tmp_path):
    layout = [f"L1 a S1> {kind}.a1", f"L2 b {kind}.a2", f"{kind}.b1 c L3", f"{kind}.b2 e L4"]
    hints = {"branches": {f"{kind}a": side}}
    _, diagram = check(write_station(tmp_path, "slip", layout, diagram=hints))
    reverse, normal = ("b", "a") if kind == "d" else ("e", "c")
    assert (level(diagram, reverse) < level(diagram, normal)) == (side == "up")


def test_a_double_slip_may_have_both_reverse_legs_on_one_side(tmp_path):
    layout = ["L1 a S1> d.a1", "L2 b d.a2", "d.b1 c L3", "d.b2 e L4"]
    hints = {"branches": {"da": "down", "db": "down"}}
    _, diagram = check(write_station(tmp_path, "slip", layout, diagram=hints))
    assert level(diagram, "a") < level(diagram, "b") and level(diagram, "c") < level(diagram, "e")


def test_the_order_of_far_apart_sections_does_not_overrule_the_sides(tmp_path):
    layout = ["L1 a S1> 1.toe", "1.normal b S3> 2.toe", "1.reverse <S2 spur B1"]
    layout += ["2.normal c L2", "2.reverse <S4 e B2"]
    hints = {"order": ["a", "e", "c"], "branches": {"1": "up"}}
    _, diagram = check(write_station(tmp_path, "steps", layout, diagram=hints))
    assert level(diagram, "spur") < level(diagram, "b") and level(diagram, "e") < level(
        diagram, "c"
    )


def test_distant_and_block_signals_stand_in_order_with_symbols_of_their_own(tmp_path):
    _, diagram = check(write_station(tmp_path, "three_way", LAYOUTS["three_way"], credit="© A <b>"))
    names = ["D1", "A1", "S1", "S8", "A2", "D2"]
    assert sorted(names, key=lambda name: symbol(diagram, name).x) == names
    svg = svg_element(diagram)

    def shapes(name):
        return [
            (e.tag, e.get("class")) for e in svg.find(f"*[@data-element='signal.{name}']").iter()
        ]

    assert ("path", "lens") in shapes("D1") and ("circle", "lens") not in shapes("D1")
    assert ("g", "chip automatic") in shapes("A1") and ("g", "chip automatic") not in shapes("S1")
    assert svg.find("*[@class='credit']").text == "© A <b>"
