"""A section that shows clear under a vehicle, for under 2 s, permits nothing."""

import pytest

from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    any_speed,
    assert_at_rest,
    bench_on,
    for_trains,
    is_off,
    misread,
    run_into,
    signal,
    start,
    trials,
)
from tests.support.stations import give


@pytest.mark.parametrize("seconds", [0.1, 1, 1.8])
@pytest.mark.parametrize("section", ["main", "p12"], ids=["path", "exit zone"])
def test_a_waiting_route_does_not_lock(tmp_path, section, seconds):
    bench = bench_on(tmp_path, PASSING_PLACE)
    act(bench, f"fault occupied {section}")
    bench.run(3)
    give(bench, "route H1-D1")
    bench.force(f"section.{section}.clear", True)
    assert not bench.run(seconds, until=lambda: bench["route.H1-D1.state"] != "registered")


def test_a_locked_route_does_not_clear(tmp_path):
    bench = bench_on(tmp_path, PASSING_PLACE)
    signal(bench, "H1-D1")
    act(bench, "wagon on main")
    bench.run(3)
    give(bench, "route H1-D1")
    bench.force("section.main.clear", True)
    assert not bench.run(1.8, until=lambda: is_off(bench, "H1"))


def test_a_departure_does_not_clear_into_the_block(tmp_path):
    bench = bench_on(tmp_path, PASSING_PLACE)
    act(bench, "fault block sea")
    give(bench, "route D1-sea")
    bench.run(5)
    bench.force("line.sea.block_clear", True)
    assert not bench.run(1.8, until=lambda: is_off(bench, "D1"))


def test_approach_locking_stands(tmp_path):
    bench = bench_on(tmp_path, PASSING_PLACE + "sections: {up: {length_m: 900}}")
    signal(bench, "H1-D1")
    act(bench, "train from hill")
    run_into(bench, "up")
    bench.run(20)
    bench.force("section.up.clear", True)
    bench.run(1.5)
    give(bench, "cancel H1-D1")
    assert bench["route.H1-D1.state"] == "held"


@pytest.mark.parametrize("seed", SEEDS)
def test_no_route_clears_past_a_standing_vehicle(seed):
    for bench, route, dice in trials(seed, 6, for_trains):
        section = dice.choice(route.path.sections + route.exit.sections)
        act(bench, f"fault occupied {section}")
        bench.run(3)
        give(bench, f"route {route.id}")
        bench.run(30)
        bench.force(f"section.{section}.clear", True)
        for _ in range(18):
            bench.run(0.1)
            assert not is_off(bench, route.origin), (route.id, section)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_moving_vehicle_keeps_its_points_and_still_frees_its_route(seed):
    for bench, route, dice in trials(seed, 6):
        watch = start(bench, route, 15, min(any_speed(route, dice), 60))
        section = dice.choice(route.path.sections)
        run_into(bench, section)
        bench.run(dice.choice([0, 0.5, 2]))
        misread(bench, [section], clear=True, seconds=1.8)
        assert_at_rest(bench)
        watch.assert_safe()


def test_no_train_is_sent_after_a_short_one_that_has_left_the_block_unseen(tmp_path):
    bench = bench_on(tmp_path, "layout: [hill up H1> out sea]\nlines: {hill: {}, sea: {}}")
    bench.run(3)
    assert bench["line.hill.may_arrive"]
    bench.force("section.up.clear", True)
    bench.perform("train V from hill length 12")
    assert bench.run(60, until=lambda: not bench["line.hill.block_clear"])
    assert bench.run(600, until=lambda: bench["line.hill.block_clear"])
    assert not bench["line.hill.may_arrive"]
    assert not bench.run(1.9, until=lambda: bench["line.hill.may_arrive"])
