"""Nothing can roll on to a signalled route from the side without a protection in its way."""

import pytest

from acei.station.track import Place
from acei.station.walks import approach_section
from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    bench_on,
    has_vehicle,
    is_off,
    misread,
    run_out_of,
    signal,
    trials,
    warnings,
)
from tests.support.stations import give

FLAT_CROSSING = """
layout:
  - sea out cross <H2 up hill
  - end1 works sc1 cross 31.normal
  - 31.toe docks end2
  - end3 trap 31.reverse
lines: {hill: {}, sea: {}}
buffers: [end1, end2, end3]
points: {31: {section: p31}}
derailers: {sc1: {section: d1}}
"""

SCISSORS = """
layout:
  - w1 a1 H1> 01.toe
  - 01.normal m1 03.normal
  - 03.toe <H3 b1 e1
  - w2 a2 H5> 02.toe
  - 02.normal m2 04.normal
  - 04.toe <H7 b2 e2
  - 01.reverse cross 04.reverse
  - 02.reverse cross 03.reverse
lines: {w1: {}, w2: {}, e1: {}, e2: {}}
points: {01: {section: p1}, 02: {section: p2}, 03: {section: p3}, 04: {section: p4}}
"""

BRANCH = """
layout:
  - hill up H1> 11.normal
  - quarry wait H3> {track} 11.reverse
  - 11.toe out sea
lines: {{hill: {{}}, sea: {{}}, quarry: {{}}}}
points: {{11: {{section: p11}}}}
"""


def test_a_flat_crossing_is_protected_from_both_sides(tmp_path):
    bench = bench_on(tmp_path, FLAT_CROSSING)
    signal(bench, "H2-sea")
    assert bench["derailer.sc1.position"] == "closed" and bench["derailer.sc1.locked"]
    assert bench["point.31.position"] == "reverse" and bench["point.31.locked"]


@pytest.mark.parametrize("route", ["H1-e1", "H1-e2", "H7-w1", "H7-w2"])
def test_a_scissors_crossover_leaves_no_way_in(tmp_path, route):
    bench = bench_on(tmp_path, SCISSORS)
    assert_flanks_proved(bench, bench.interlocking.routes[route])


def test_both_straight_roads_of_a_scissors_crossover_run_together(tmp_path):
    bench = bench_on(tmp_path, SCISSORS)
    signal(bench, "H1-e1", "H7-w2")
    assert is_off(bench, "H1")


@pytest.mark.parametrize("track", ["first", "first second", "first <D4 second"])
def test_a_vehicle_that_has_run_past_the_flank_signal_holds_the_route(tmp_path, track):
    bench = bench_on(tmp_path, BRANCH.format(track=track))
    act(bench, "wagon V on wait", "runaway V right")
    run_out_of(bench, "wait")
    give(bench, "route H1-sea")
    assert not bench.run(200, until=lambda: is_off(bench, "H1") and not has_vehicle(bench, "out"))


def test_the_flank_track_is_proved_under_an_engineers_own_table(tmp_path):
    table = "route,from,to,sections,points,flank\nP1,H1,sea,p11 out,11N,H3\n"
    (tmp_path / "table.csv").write_text(table)
    bench = bench_on(tmp_path, BRANCH.format(track="first second") + "control_table: table.csv")
    assert_flanks_proved(bench, bench.interlocking.routes["P1"])


def test_a_vehicle_at_a_foul_joint_holds_the_route_on_the_next_track(tmp_path):
    body = PASSING_PLACE.replace("<D4 loop", "<D4 tip loop") + "sections: {tip: {fouls: [p11]}}"
    bench = bench_on(tmp_path, body)
    signal(bench, "H1-D1")
    act(bench, "wagon on tip")
    bench.scan()
    assert not is_off(bench, "H1")


FOUL_EXIT_ZONE = """
layout:
  - west a H1> 11.toe
  - 11.normal main end
  - 11.reverse tip <D4 loop <H2 b east
lines: {west: {}, east: {}}
buffers: [end]
points: {11: {section: p11}}
signals: {H1: {kind: both}}
sections: {tip: {fouls: [p11]}}
"""


@pytest.mark.parametrize(("first", "second"), [("H2-D4", "m-H1-end"), ("m-H1-end", "H2-D4")])
def test_an_exit_zone_up_to_a_foul_joint_keeps_routes_off_the_next_track(tmp_path, first, second):
    bench = bench_on(tmp_path, FOUL_EXIT_ZONE)
    signal(bench, first)
    assert any("section tip" in reason for reason in bench.command(f"route {second}").reasons)


def test_check_warns_of_a_flank_with_no_protection(tmp_path):
    protected = bench_on(tmp_path, BRANCH.format(track="first"))
    assert not warnings(protected)
    exposed = bench_on(tmp_path, BRANCH.format(track="first").replace("H3>", ""))
    assert any("no flank protection" in text for text in warnings(exposed))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_section_that_a_wagon_could_roll_in_from_is_proved_clear(seed):
    for bench, route, _ in trials(seed, 8):
        assert_flanks_proved(bench, route)


def assert_flanks_proved(bench, route):
    station = bench.interlocking.station
    own = {approach_section(station, route.origin), *route.path.sections, *route.exit.sections}
    signal(bench, route.id)
    exposed = {
        item.name
        for number, stretch in enumerate(station.track.stretches)
        for index, item in enumerate(stretch.items)
        if item.kind == "section" and item.name not in own
        if any(rolls_in(bench, route, Place(number, index, way)) for way in (1, -1))
    }
    for section in sorted(exposed):
        misread(bench, [section], clear=False, seconds=0.1)
        assert not is_off(bench, route.origin), f"{route.id} is exposed to {section}"
        signal(bench, route.id)


def locked_lie(bench, element):
    return bench[f"{element}.position"] if bench[f"{element}.locked"] else None


def rolls_in(bench, route, place):
    """Whether a wagon gets on to the path from here. Only what is locked can turn it away.

    A signal that faces it stops it. Behind a main signal that faces the other way is running line,
    where trains may stand (RT-3), and behind the route's last signal is no flank.
    """
    station = bench.interlocking.station
    for item in station.track.ahead(place):
        if item.kind == "signal":
            facing = item.direction == place.direction
            if facing or station.signals[item.name].main or item.name == route.destination:
                return False
        elif item.kind == "section":
            if item.name in route.path.sections:
                return True
        elif locked_lie(bench, f"derailer.{item.name}") == "closed":
            return False
    end = station.track.end_ahead(place)
    if end.kind != "point":
        return False
    if end.name in dict(route.path.settings):
        return True
    ways = dict(station.track.ways_on(end))
    if end.leg == "toe" and (lie := locked_lie(bench, f"point.{end.name}")):
        return rolls_in(bench, route, ways[lie])
    return any(rolls_in(bench, route, onward) for onward in ways.values())
