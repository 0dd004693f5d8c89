"""A route is held from where a driver first sees an aspect that depends on it."""

import pytest

from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    bench_on,
    locked,
    onward_routes,
    run_into,
    signal,
    start,
    trials,
)
from tests.support.stations import give

THROUGH_LINE = """
layout:
  - end1 siding 21.reverse
  - hill far <D2 21.normal
  - 21.toe <D4 near2 near1 <H2 up sea
lines: {hill: {}, sea: {}}
buffers: [end1]
points: {21: {section: p21}}
sections: {up: {length_m: 900}, near1: {length_m: 800}, near2: {length_m: 90}}
"""


@pytest.mark.parametrize("train_in", ["up", "near1", "near2"])
def test_the_route_beyond_a_green_is_held(tmp_path, train_in):
    bench = bench_on(tmp_path, THROUGH_LINE)
    signal(bench, "H2-D4", "D4-D2")
    act(bench, "train from sea speed 130")
    run_into(bench, train_in)
    bench.run(1)
    give(bench, "cancel D4-D2")
    assert bench["route.D4-D2.state"] == "held"


def test_it_is_not_held_for_a_train_that_waits_at_the_red_before(tmp_path):
    bench = bench_on(tmp_path, THROUGH_LINE)
    act(bench, "train at H2")
    signal(bench, "D4-D2")
    give(bench, "cancel D4-D2")
    assert not locked(bench)


def test_a_home_signal_is_held_for_a_train_in_the_block_that_reads_its_distant(tmp_path):
    body = PASSING_PLACE.replace("hill up", "hill A1> up") + "signals: {A1: {kind: distant}}"
    bench = bench_on(tmp_path, body)
    signal(bench, "H1-D1")
    act(bench, "train from hill speed 140")
    bench.run(11)
    assert bench["section.up.clear"]
    give(bench, "cancel H1-D1")
    assert bench["route.H1-D1.state"] == "held"


@pytest.mark.parametrize("seed", SEEDS)
def test_every_onward_route_is_held_while_a_train_runs_up_to_it(seed):
    for bench, rear, dice in trials(seed, 6, onward_routes):
        onward = dice.choice(onward_routes(rear, bench.interlocking))
        signal(bench, onward.id)
        start(bench, rear, 15, 60)
        run_into(bench, dice.choice(rear.path.sections))
        give(bench, f"cancel {onward.id}")
        bench.run(10)
        assert set(onward.path.sections) <= set(locked(bench)), (rear.id, onward.id)
