"""An exit zone does not swing in front of a train, and the onward route is not lost by that."""

import pytest

from tests.principles.kinds.railway import (
    SEEDS,
    act,
    assert_at_rest,
    bench_on,
    is_off,
    onward_routes,
    run_into,
    signal,
    start,
    trials,
    vehicle,
    wait_for,
)
from tests.support.stations import give

JUNCTION = """
layout:
  - hill up H1> lead main D1> 12.toe
  - 12.normal coast sea
  - 12.reverse branch quarry
lines: {hill: {}, sea: {}, quarry: {}}
points: {12: {section: p12}}
sections: {up: {length_m: 800}, p12: {length_m: 30}}
"""


@pytest.mark.parametrize("train_in", ["up", "lead", "main"])
def test_the_point_waits_until_the_train_has_stopped(tmp_path, train_in):
    bench = bench_on(tmp_path, JUNCTION)
    signal(bench, "H1-D1")
    act(bench, "train V from hill speed 70")
    run_into(bench, train_in)
    give(bench, "route D1-quarry")
    wait_for(bench, lambda: bench["point.12.position"] != "normal")
    assert (vehicle(bench).state, vehicle(bench).facing) == ("standing", "D1")
    assert_at_rest(bench)


def test_a_train_longer_than_its_track_gets_away(tmp_path):
    bench = bench_on(tmp_path, JUNCTION.replace("lead main", "lead <D2 main"))
    signal(bench, "H1-D1")
    act(bench, "train V from hill length 260")
    run_into(bench, "main")
    give(bench, "route D1-quarry")
    assert_at_rest(bench)


@pytest.mark.parametrize("extra", ["", "level_crossings: {LC: {section: branch}}"])
def test_with_no_train_it_swings_and_the_signal_clears_again(tmp_path, extra):
    bench = bench_on(tmp_path, JUNCTION + extra)
    signal(bench, "H1-D1", "D1-quarry")
    wait_for(bench, lambda: is_off(bench, "H1"), 5)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_point_of_an_exit_zone_moves_while_its_train_runs_up(seed):
    def diverging(rear, interlocking):
        held = dict(rear.exit.settings)
        onward = onward_routes(rear, interlocking)
        return [r for r in onward if any(held.get(p, lie) != lie for p, lie in r.path.settings)]

    for bench, rear, dice in trials(seed, 4, diverging, tracks=1):
        onward = dice.choice(diverging(rear, bench.interlocking))
        start(bench, rear, 15, 60)
        run_into(bench, dice.choice(rear.path.sections))
        give(bench, f"route {onward.id}")
        points = [name for name, _ in rear.exit.settings if name.startswith("p")]

        def moving(bench=bench, points=points):
            return any(bench[f"point.{name}.position"] == "moving" for name in points)

        wait_for(bench, moving)
        assert (vehicle(bench).state, vehicle(bench).facing) == ("standing", rear.destination)
        run_into(bench, onward.path.sections[-1])
        assert not bench.accidents
