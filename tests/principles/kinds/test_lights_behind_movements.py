"""A calling-on light or a shunt signal goes out behind its movement, seen or not."""

import pytest

from acei.station.walks import approach_section
from tests.principles.kinds.railway import (
    SEEDS,
    act,
    assert_at_rest,
    bench_on,
    for_trains,
    is_off,
    place,
    run_out_of,
    signal,
    trials,
    vehicle,
    wait_for,
)
from tests.support.stations import give

ONE_SECTION = """
layout: [sea out <D2 platform <H2 down hill]
lines: {hill: {}, sea: {}}
signals: {H2: {kind: both}}
sections: {platform: {length_m: 500}, down: {length_m: 500}}
"""


@pytest.mark.parametrize("left_behind", [False, True])
def test_a_calling_on_light_into_an_occupied_section(tmp_path, left_behind):
    bench = bench_on(tmp_path, ONE_SECTION)
    act(bench, "train at D2 length 60", "train V at H2 length 60")
    if left_behind:
        act(bench, "wagon on down")
    bench.run(3)
    give(bench, "route H2-D2", "call_on H2")
    wait_for(bench, lambda: vehicle(bench).sections == ("platform",))
    bench.run(180 if left_behind else 0.1)
    assert not bench["signal.H2.call_on"]
    assert_at_rest(bench)


@pytest.mark.parametrize("left_behind", [False, True])
def test_a_shunt_signal_into_an_occupied_section(tmp_path, left_behind):
    bench = bench_on(tmp_path, ONE_SECTION)
    act(bench, "train at D2 length 60", "shunt V at H2")
    if left_behind:
        act(bench, "wagon on down")
    bench.run(3)
    give(bench, "route m-H2-D2")
    wait_for(bench, lambda: vehicle(bench).sections == ("platform",))
    bench.run(60 if left_behind else 0.1)
    assert not is_off(bench, "H2")
    assert_at_rest(bench)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_calling_on_light_is_out_once_its_train_is_past(seed):
    for bench, route, _ in trials(seed, 5, for_trains):
        signal(bench, route.id)
        act(bench, f"fault occupied {route.path.sections[-1]}")
        place(bench, route)
        bench.run(3)
        give(bench, f"call_on {route.origin}")
        run_out_of(bench, approach_section(bench.interlocking.station, route.origin))
        bench.scan()
        assert not bench[f"signal.{route.origin}.call_on"], route.id
