"""Leaving vehicles behind, and running on to others, need no key but the calling-on one."""

import pytest

from acei.station.walks import approach_section
from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    assert_at_rest,
    bench_on,
    place,
    run_out_of,
    signal,
    trials,
)
from tests.support.stations import give

TWO_HALVES = PASSING_PLACE.replace("main D1", "rear front D1")


@pytest.mark.parametrize("end", ["D1> out sea", "end"], ids=["to a signal", "to a buffer"])
@pytest.mark.parametrize("path", ["platform", "lead platform"])
def test_a_train_leaves_its_coaches_behind(tmp_path, path, end):
    ends = "lines: {hill: {}}\nbuffers: [end]" if end == "end" else "lines: {hill: {}, sea: {}}"
    body = f"layout: [hill up H1> {path} {end}]\n{ends}\nsections: {{up: {{length_m: 600}}}}"
    bench = bench_on(tmp_path, body)
    act(bench, "wagon on up length 100", "train at H1 length 60")
    bench.run(3)
    signal(bench, "H1-end" if end == "end" else "H1-D1")
    assert_at_rest(bench)


@pytest.mark.parametrize(
    "standing", ["train at D1 length 60", "train at D1 length 260", "wagon on rear"]
)
def test_a_train_is_called_on_to_another(tmp_path, standing):
    bench = bench_on(tmp_path, TWO_HALVES)
    act(bench, standing, "train at H1 length 50")
    bench.run(3)
    give(bench, "route H1-D1", "call_on H1")
    assert_at_rest(bench)


def test_a_short_train_that_stops_early_does_not_hold_the_far_throat_for_good(tmp_path):
    bench = bench_on(tmp_path, TWO_HALVES)
    signal(bench, "H1-D1")
    act(bench, "train V at H1 length 50 speed 30")
    run_out_of(bench, "p11")
    act(bench, "halt V")
    bench.run(600)
    bench.command("cancel H1-D1")
    assert_at_rest(bench)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_frees_with_vehicles_left_behind_and_met_ahead(seed):
    def roomy(route, interlocking):
        station = interlocking.station
        ends = approach_section(station, route.origin), route.path.sections[-1]
        return all((station.sections[name].length_m or 0) >= 150 for name in ends)

    for bench, route, dice in trials(seed, 8, roomy):
        station = bench.interlocking.station
        joining = dice.random() < 0.6
        act(bench, f"wagon on {approach_section(station, route.origin)}")
        if joining:
            act(bench, f"wagon on {route.path.sections[-1]}")
        place(bench, route, 15, 25)
        bench.run(3)
        give(bench, f"route {route.id}")
        bench.run(30)
        if joining and route.destination in station.lines:
            continue  # what stands there may be a train that is coming in (LN-3)
        if joining and route.kind == "train":
            give(bench, f"call_on {route.origin}")
        assert_at_rest(bench)
