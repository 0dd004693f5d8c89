"""The logic locks by element. These tests compare it with the pairs of the control table."""

import pytest

from acei import Bench
from acei.files.shipped import examples
from acei.logic.conditions import contacts
from acei.principles.assembly import load_interlocking
from acei.station.conflicts import Conflicts
from acei.station.lines import outward_under_left_running
from tests.support.environment import real_layout
from tests.support.layouts import generated_station
from tests.support.stations import SHAPES, SHORT_BLOCKS, write_station

STATIONS = [*SHAPES, *examples(), 0, 1, 2, "drain.yaml"]


def bench_for(station, folder):
    if isinstance(station, int):
        bench = Bench(generated_station(station, folder))
    elif station in SHAPES:
        bench = Bench(write_station(folder, SHAPES[station]))
    else:
        bench = Bench(examples().get(station) or real_layout(station))
    return bench


def set_route(bench, route):
    for name, position in route.path.settings + route.exit.settings:
        if name in bench.interlocking.station.j_derailers:
            assert bench.command(f"lever {name} {position}").accepted
    station = bench.interlocking.station
    reversible = route.destination in station.lines and station.lines[route.destination].reversible
    if reversible and outward_under_left_running(station, route.destination) is False:
        bench.perform(f"line {route.destination} right")
    answer = bench.command(f"route {route.id}")
    bench.run(seconds=45 * answer.accepted)
    return answer


def free_route(bench, route):
    assert bench.command(f"cancel {route.id}").accepted
    if bench[f"route.{route.id}.state"] == "held":
        assert bench.command(f"tl {route.origin}", reason="test").accepted
        bench.run(seconds=121)
    assert bench[f"route.{route.id}.state"] == "idle"


@pytest.mark.parametrize("station", [*STATIONS, "gretz.yaml"])
def test_every_route_clears_on_an_empty_station(station, tmp_path):
    bench = bench_for(station, tmp_path)
    for route in bench.interlocking.routes.values():
        assert set_route(bench, route).accepted
        assert bench[f"signal.{route.origin}.proceed"], bench.why(f"signal.{route.origin}")
        for point, position in route.path.settings:
            kind = bench.interlocking.station.levers[point].kind
            assert bench[f"{kind}.{point}.position"] == position
        free_route(bench, route)


@pytest.mark.parametrize("station", STATIONS)
def test_rt_4_a_second_route_is_refused_exactly_where_the_table_says(station, tmp_path):
    bench = bench_for(station, tmp_path)
    routes = bench.interlocking.routes
    conflicts = Conflicts(bench.interlocking.station, routes)
    for first in routes.values():
        set_route(bench, first)
        listed = conflicts.of(first.id)
        for second in routes.values():
            if second is first:
                continue
            answer = bench.command(f"route {second.id}")
            assert answer.accepted == (second.id not in listed), (first.id, second.id, answer)
            assert (first.id in conflicts.of(second.id)) == (second.id in listed)
            if not answer.accepted:
                assert any(first.id in reason for reason in answer.reasons), answer
            elif second.origin == first.destination or bench.interlocking.station.crossings:
                # It may have moved the first route's exit zone, so both start afresh.
                free_route(bench, second)
                free_route(bench, first)
                set_route(bench, first)
            else:
                free_route(bench, second)
        free_route(bench, first)


@pytest.mark.parametrize("station", STATIONS)
@pytest.mark.parametrize("order", [1, -1], ids=["arrival first", "onward first"])
def test_rt_2_an_onward_route_and_the_one_before_it_both_clear(station, order, tmp_path):
    bench = bench_for(station, tmp_path)
    routes = bench.interlocking.routes
    conflicts = Conflicts(bench.interlocking.station, routes)
    for arrival in routes.values():
        for onward in routes.values():
            if onward.origin != arrival.destination or onward is arrival:
                continue
            if onward.id in conflicts.of(arrival.id):
                continue
            for route in (arrival, onward)[::order]:
                assert set_route(bench, route).accepted, (arrival.id, onward.id)
            for route in (arrival, onward):
                assert bench[f"signal.{route.origin}.proceed"], (arrival.id, onward.id)
                free_route(bench, route)


@pytest.mark.parametrize(
    "order", [(0, 1, 2), (2, 1, 0), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1)]
)
def test_rt_2_an_exit_zone_that_reaches_past_a_signal_follows_the_route_from_it(order, tmp_path):
    bench = Bench(write_station(tmp_path, SHORT_BLOCKS))
    through = ["S1-S2", "S2-S3", "S3-S5"]
    for number in order:
        answer = bench.command(f"route {through[number]}")
        assert answer.accepted, answer
        bench.run(seconds=15)
    assert [bench[f"signal.{s}.aspect"] for s in ("S1", "S2", "S3")] == ["V", "Gx/Vx", "R/G"]


def test_rt_2_a_swung_exit_zone_stays_locked_when_the_onward_route_is_cancelled(tmp_path):
    bench = Bench(write_station(tmp_path, SHORT_BLOCKS))
    bench.command("route S2-S3")
    bench.command("route S3-S5")
    assert not bench["signal.S2.proceed"]
    bench.run(seconds=15)
    bench.command("cancel S3-S5")
    bench.run(seconds=15)
    assert bench["signal.S2.proceed"]
    assert bench["point.01.position"] == "reverse"
    assert bench.command("lever 01 normal").reasons == (
        "point 01 is locked reverse by route S2-S3, for its exit zone",
    )


def test_the_logic_grows_with_the_routes_length_and_not_with_their_pairs(tmp_path):
    def contacts_per_step(connections):
        path = generated_station(
            3, tmp_path, tracks=4, throats=1, connections=connections, equipment=False
        )
        interlocking = load_interlocking(path)
        routes = interlocking.routes.values()
        steps = sum(len(r.path.sections) + len(r.path.flanks) + 1 for r in routes)
        size = sum(1 for r in interlocking.program.relays for _ in contacts(r.condition))
        return len(routes), size / steps

    (few, small), (many, large) = contacts_per_step(5), contacts_per_step(16)
    assert many > 5 * few
    assert large <= small
