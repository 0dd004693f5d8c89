import json

import pytest

from acei.files.problems import InputError
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from acei.station.needs import path_needs
from acei.station.routes import Zone
from tests.support import stations
from tests.support.environment import real_layout
from tests.support.stations import write_station


@pytest.fixture
def routes_of(tmp_path):
    return lambda body: derive_routes(load_station(write_station(tmp_path, body)))


@pytest.mark.parametrize(("name", "count"), [("drain", 30), ("gretz", 174)])
def test_a_real_layout_has_every_route_that_its_author_listed(name, count):
    routes = derive_routes(load_station(real_layout(f"{name}.yaml")))
    assert len(routes) == count
    found = [(r.origin, r.destination, dict(r.path.settings)) for r in routes.values()]
    for listed in json.loads(real_layout(f"{name}.routes.json").read_text()):
        assert (listed["from"], listed["to"], listed["points"]) in found


def test_rt_1_to_3_a_passing_loop(routes_of):
    route = routes_of(stations.LOOP)["S1-S5"]
    assert route.path == Zone(("c11", "II"), (("01", "reverse"),), (("S4", "danger"),))
    assert route.exit == Zone(("c12",), (("02", "reverse"),), (("S3", "danger"),))


def test_rt_1_shunt_signals_end_shunt_routes_only(routes_of):
    routes = routes_of("""
        layout: [west a S1> b M1> c S2> d east]
        lines: {west: {}, east: {}}
        signals: {S1: {kind: both}, M1: {kind: shunt}}
    """)
    assert list(routes) == ["S1-S2", "m-S1-M1", "m-M1-S2", "S2-east"]
    assert routes["m-M1-S2"].exit == Zone()


def test_rt_1_further_paths_are_numbered_by_their_reversed_points(routes_of):
    routes = routes_of("""
        layout: [west a S1> 01.toe, 01.normal x 03.toe, 01.reverse y 02.normal,
                 03.normal stop, 03.reverse 02.reverse, 02.toe b east]
        lines: {west: {}, east: {}}
        buffers: [stop]
        points: {01: {section: p}, 02: {section: q}, 03: {section: r}}
    """)
    assert routes["S1-east"].path.sections == ("p", "y", "q", "b")
    assert routes["S1-east-2"].path.sections == ("p", "x", "r", "q", "b")


@pytest.mark.parametrize(
    ("lengths", "zone"),
    [
        ("{}", "c"),
        ("{c: {length_m: 50}}", "c"),
        ("{c: {length_m: 49}}", "cd"),
        ("{c: {length_m: 20}, d: {length_m: 20}, e: {length_m: 20}}", "cde"),
    ],
)
def test_rt_2_the_exit_zone_covers_fifty_metres(routes_of, lengths, zone):
    body = f"layout: [w a S1> b S2> c d e f x]\nlines: {{w: , x: }}\nsections: {lengths}"
    assert routes_of(body)["S1-S2"].exit.sections == tuple(zone)


def test_rt_3_a_crossover_protects_the_straight_route(routes_of):
    routes = routes_of(stations.CROSSOVER)
    assert routes["S1-e1"].path.flanks == (("02", "normal"),)
    assert set(routes["S1-e2"].path.flanks) == {("S3", "danger"), ("S2", "danger")}


def test_rt_3_a_point_that_leads_on_to_the_route_both_ways_protects_nothing(routes_of):
    route = routes_of("""
        layout: [west a S1> 01.normal, 01.toe b 02.normal, 02.toe c east,
                 01.reverse d 03.normal, 02.reverse e 03.reverse, 03.toe <S9 f north]
        lines: {west: {}, east: {}, north: {}}
        points: {01: {section: p}, 02: {section: q}, 03: {section: r}}
    """)["S1-east"]
    assert route.path.flanks == (("S9", "danger"),)


def test_rt_3_every_branch_behind_a_toe_is_searched(routes_of):
    route = routes_of("""
        layout: [west a S1> 01.normal, 01.toe b east, 01.reverse 02.toe,
                 02.normal <S7 c stop1, 02.reverse sc1 d stop2]
        lines: {west: {}, east: {}}
        buffers: [stop1, stop2]
        points: {01: {section: p}, 02: {section: q}}
        derailers: {sc1: {section: r}}
    """)["S1-east"]
    assert route.path.flanks == (("S7", "danger"), ("sc1", "closed"))


def test_rt_3_a_flank_is_held_as_long_as_the_point_that_it_protects(tmp_path):
    station = load_station(write_station(tmp_path, stations.CROSSOVER))
    needs = path_needs(station, derive_routes(station)["S1-e2"])
    assert {n.name: n.sections for n in needs} == {"01": (0,), "S3": (0,), "02": (1,), "S2": (1,)}


def test_searches_end_on_ovals_and_loops(routes_of):
    assert set(routes_of(stations.OVAL)) == {"S1-S2", "S2-S1", "S3-S1"}
    assert routes_of(stations.UNSIGNALLED_OVAL) == {}
    loop = routes_of(stations.REVERSING_LOOP)
    assert set(loop) == {"S1-S3", "S3-S2", "S2-west"}
    assert loop["S1-S3"].exit == Zone(("d",))


def test_several_points_in_one_section_make_a_slip(routes_of):
    routes = routes_of(stations.DOUBLE_SLIP)
    assert len(routes) == 8
    assert routes["S2-se"].path.sections == ("slip", "c")
    assert dict(routes["S2-se"].path.settings) == {"01": "reverse", "02": "normal"}


def diamonds(count, ending):
    layout = ["west a S1> f0.toe"]
    for n in range(count):
        layout += [
            f"f{n}.normal t{n}.normal",
            f"f{n}.reverse t{n}.reverse",
            f"t{n}.toe f{n + 1}.toe",
        ]
    layout += ending(f"f{count}")
    names = [f"f{n}" for n in range(count + 1)] + [f"t{n}" for n in range(count)]
    points = ", ".join(f"{name}: {{section: c{name}}}" for name in names)
    return f"layout: [{', '.join(layout)}]\npoints: {{{points}}}\nlines: {{west: }}\n"


def test_exploding_path_counts_are_refused(routes_of):
    body = diamonds(40, lambda p: [f"{p}.normal b1", f"{p}.reverse b2"]) + "buffers: [b1, b2]"
    with pytest.raises(InputError, match=r"yaml:3: .*signal S1 .* limit of 25,000 routes"):
        routes_of(body)


def test_paths_that_explode_without_making_a_route_are_refused(routes_of, monkeypatch):
    monkeypatch.setattr("acei.station.paths.MAX_STEPS", 20_000)
    with pytest.raises(InputError, match="20,000 steps"):
        routes_of(diamonds(40, lambda p: [f"{p}.normal x {p}.reverse"]))
