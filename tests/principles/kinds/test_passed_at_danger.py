"""A signal passed at danger raises an alarm, and replaces the signals that it endangers."""

import pytest

from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    bench_on,
    is_off,
    place,
    run_into,
    signal,
    trials,
)
from tests.support.stations import give

CONVERGING = """
layout:
  - hill up H1> first second 11.normal
  - quarry wait H3> 11.reverse
  - 11.toe out sea
  - north a H5> b south
lines: {hill: {}, sea: {}, quarry: {}, north: {}, south: {}}
points: {11: {section: p11}}
"""


def test_the_converging_route_is_replaced_and_no_other(tmp_path):
    bench = bench_on(tmp_path, CONVERGING)
    act(bench, "train V at H1")
    signal(bench, "H3-sea", "H5-south")
    act(bench, "pass V")
    run_into(bench, "first")
    bench.run(0.2)
    assert not is_off(bench, "H3") and is_off(bench, "H5")
    assert bench.alarms


def test_a_route_whose_exit_zone_lies_ahead_of_it_is_replaced(tmp_path):
    body = "layout: [hill up H1> a b c <D2 d <H2 down sea]\nlines: {hill: {}, sea: {}}"
    bench = bench_on(tmp_path, body)
    act(bench, "train V at H1")
    signal(bench, "H2-D2")
    act(bench, "pass V")
    run_into(bench, "a")
    bench.run(0.2)
    assert not is_off(bench, "H2")


def test_a_train_may_pass_a_shunt_signal_on_its_way_in(tmp_path):
    body = PASSING_PLACE.replace("hill up", "hill outer M1> up") + "signals: {M1: {kind: shunt}}"
    bench = bench_on(tmp_path, body)
    act(bench, "train from hill")
    bench.run(200)
    assert not bench.unacknowledged


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("put_back", [False, True], ids=["no route", "signal put back"])
def test_every_signal_raises_its_alarm(seed, put_back):
    for bench, route, _ in trials(seed, 4):
        if put_back:
            signal(bench, route.id)
            give(bench, f"stop {route.origin}")
        place(bench, route)
        bench.run(3)
        act(bench, "pass V")
        run_into(bench, route.path.sections[0])
        bench.run(0.2)
        assert f"signal.{route.origin}.passed_at_danger" in bench.alarms
