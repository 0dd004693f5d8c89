"""A route that may have something in it, unseen, is not freed at once by cancel."""

import pytest

from tests.principles.kinds.railway import (
    HOUR_S,
    PASSING_PLACE,
    SEEDS,
    any_speed,
    assert_at_rest,
    bench_on,
    locked,
    misread,
    run_into,
    signal,
    start,
    trials,
)
from tests.support.stations import give


@pytest.mark.parametrize("signalled_again", [False, True])
def test_anything_occupied_since_it_locked_holds_it(tmp_path, signalled_again):
    bench = bench_on(tmp_path, PASSING_PLACE)
    signal(bench, "H1-D3")
    misread(bench, ["loop"], clear=False, seconds=8)
    bench.run(5)
    if signalled_again:
        signal(bench, "H1-D3")
    give(bench, "cancel H1-D3")
    assert not bench.command("lever 11 normal").accepted
    assert_at_rest(bench)


def test_a_restart_holds_it(tmp_path):
    bench = bench_on(tmp_path, PASSING_PLACE)
    signal(bench, "H1-D3")
    bench.restart()
    bench.run(125)
    give(bench, "cancel H1-D3")
    assert bench["point.11.locked"]
    assert_at_rest(bench)


def test_a_route_that_nothing_disturbed_is_freed_at_once(tmp_path):
    bench = bench_on(tmp_path, PASSING_PLACE)
    signal(bench, "H1-D3")
    give(bench, "cancel H1-D3")
    assert not locked(bench)


@pytest.mark.parametrize("seed", SEEDS)
def test_cancel_frees_nothing_under_a_vehicle_that_one_section_misses(seed):
    for bench, route, dice in trials(seed, 6, lambda route, _: len(route.path.sections) > 1):
        missed = dice.choice(route.path.sections[:-1])
        bench.force(f"section.{missed}.clear", True)
        watch = start(bench, route, 15, dice.choice([15, 25]))
        run_into(bench, missed)
        for _ in range(12):
            bench.run(1)
            bench.command(f"cancel {route.id}")
        bench.run(HOUR_S)
        watch.assert_safe()


@pytest.mark.parametrize("seed", SEEDS)
def test_cancel_frees_nothing_under_a_vehicle_that_moved_during_a_restart(seed):
    for bench, route, dice in trials(seed, 5):
        watch = start(bench, route, dice.choice([15, 150]), any_speed(route, dice))
        run_into(bench, dice.choice(route.path.sections))
        bench.restart(seconds=dice.choice([0, 3, 20, 200]))
        for _ in range(8):
            bench.command(f"cancel {route.id}")
            bench.run(20)
        watch.assert_safe()
