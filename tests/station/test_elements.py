"""Slips, three-way points, and distant and block signals, as the station file writes them."""

import pytest

from acei.files.problems import InputError
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from acei.station.track import Place
from tests.support.stations import LOOP, write_station

SLIP = """
layout:
  - nw a S1> 05.a1
  - sw b S2> 05.A2
  - 05.b1 <S3 c se
  - 05.b2 <S4 d ne
lines: {nw: {}, sw: {}, se: {}, ne: {}}
points: {05: {kind: double_slip, section: x}}
"""
THREE_WAY = """
layout:
  - west a S1> 07.toe
  - 07.left b north
  - 07.straight c east
  - 07.right d south
lines: {west: {}, north: {}, east: {}, south: {}}
points: {07: {kind: three_way, section: x}}
"""
LINE = """
layout: [west z <S2 a D1> a B1> b <D2 S1> c east]
lines: {west: {}, east: {}}
signals: {D1: {kind: distant}, B1: {kind: block}, D2: {kind: distant}}
"""


def settings(tmp_path, body):
    routes = derive_routes(load_station(write_station(tmp_path, body)))
    return {
        name: " ".join(f"{point}{position[0].upper()}" for point, position in route.path.settings)
        for name, route in routes.items()
    }


def test_a_double_slip_joins_each_leg_to_both_on_the_other_side(tmp_path):
    found = settings(tmp_path, SLIP)
    assert len(found) == 8
    assert [found[name] for name in ("S1-se", "S1-ne", "S2-se", "S2-ne")] == [
        "05aN 05bN",
        "05aN 05bR",
        "05aR 05bN",
        "05aR 05bR",
    ]


def test_a_single_slip_turns_only_between_a1_and_b2(tmp_path):
    assert settings(tmp_path, SLIP.replace("double", "single")) == {
        "S1-se": "05aN",
        "S1-ne": "05aR 05bR",
        "S2-ne": "05bN",
        "S3-nw": "05aN",
        "S4-sw": "05bN",
        "S4-nw": "05bR 05aR",
    }


def test_a_three_way_point_has_three_roads(tmp_path):
    found = settings(tmp_path, THREE_WAY)
    assert found == {"S1-north": "07aR", "S1-east": "07aN 07bN", "S1-south": "07aN 07bR"}


def test_a_slip_is_recorded_for_the_drawing(tmp_path):
    station = load_station(write_station(tmp_path, SLIP))
    slip = station.compounds["05"]
    inner = station.track.stretches[slip.inner]
    assert (inner.left.name, inner.right.name) == slip.points == ("05a", "05b")
    assert station.layout_lines[slip.inner] == 9


def test_a_distant_repeats_the_next_main_signal_and_bounds_no_route(tmp_path):
    station = load_station(write_station(tmp_path, LINE))
    assert {d.name: (d.place, d.signal) for d in station.distants.values()} == {
        "D1": (Place(0, 3, 1), "B1"),
        "D2": (Place(0, 5, -1), "S2"),
    }
    assert set(derive_routes(station)) == {"S2-west", "B1-S1", "S1-east"}
    assert station.signals["B1"].automatic and not station.signals["B1"].shunt


@pytest.mark.parametrize(
    ("body", "line", "words"),
    [
        (SLIP.replace("05.b2", "05.toe"), 7, "its legs are 05.a1, 05.a2, 05.b1, 05.b2"),
        (SLIP.replace("05.b2", "05b.reverse"), 7, "not a leg of double slip 05"),
        (SLIP.replace("05.b2", "05.b1"), 9, "no stretch ends at '05.b2'"),
        (SLIP.replace("x}}", "x}, 05A: {section: y}}"), 9, "is made of points 05a and 05b"),
        (SLIP.replace("x}}", "x, crossover: 06}}"), 9, "two levers"),
        (LOOP + "signals: {S1: {kind: block}}", 4, "point 01 lies between block signal S1"),
        (LOOP + "signals: {S1: {kind: distant}}", 4, "point 01 faces between distant signal S1"),
        (LOOP + "signals: {S3: {kind: distant}}", 5, "no main signal lies ahead"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_mistake_is_told_in_the_files_own_words(tmp_path, body, line, words):
    with pytest.raises(InputError) as raised:
        load_station(write_station(tmp_path, body))
    assert any(p.line == line and words in str(p) for p in raised.value.problems), raised.value
