"""Setting back, turning back and running round need no sealed key."""

import pytest

from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    assert_at_rest,
    bench_on,
    place,
    run_into,
    run_out_of,
    signal,
    trials,
    turn_back,
    vehicle,
)
from tests.support.stations import give

RUN_ROUND = (
    PASSING_PLACE.replace("H1> 11.toe", "H1> west M1> 11.toe").replace("<H2", "<M2 east <H2")
    + """
signals:
  {M1: {kind: shunt}, M2: {kind: shunt}, D1: {kind: both}, D4: {kind: both}}
sections: {main: {length_m: 400}, loop: {length_m: 400}}
"""
)


def test_an_engine_runs_round_its_train(tmp_path):
    bench = bench_on(tmp_path, RUN_ROUND)
    act(bench, "wagon on main length 100", "shunt V at D1")
    bench.run(3)
    give(bench, "route m-D1-sea")
    run_out_of(bench, "p12")
    bench.run(3)
    turn_back(bench)
    give(bench, "route m-M2-D4")
    run_out_of(bench, "p12")
    give(bench, "route m-D4-hill")
    run_out_of(bench, "p11")
    bench.run(3)
    turn_back(bench)
    give(bench, "route m-M1-D1")
    assert_at_rest(bench)
    assert vehicle(bench).sections == ("main",)
    assert not bench.unacknowledged


@pytest.mark.parametrize("into_s", [2, 10])
@pytest.mark.parametrize("section", ["west", "p11", "main"])
def test_a_train_backs_out_of_its_route(tmp_path, section, into_s):
    bench = bench_on(tmp_path, RUN_ROUND)
    signal(bench, "H1-D1")
    act(bench, "train V at H1 length 50 speed 30")
    run_into(bench, section)
    bench.run(into_s)
    turn_back(bench)
    bench.run(5)
    if vehicle(bench).facing == "D2":
        give(bench, "route D2-hill")
    bench.run(30)
    bench.command("cancel H1-D1")
    assert_at_rest(bench)


def test_a_shunt_move_that_went_in_during_a_restart_frees_its_route(tmp_path):
    bench = bench_on(tmp_path, RUN_ROUND)
    signal(bench, "m-M2-D4")
    act(bench, "shunt V at M2")
    run_into(bench, "p12")
    bench.restart(seconds=60)
    assert_at_rest(bench)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_frees_behind_a_vehicle_that_turns_back(seed):
    for bench, route, dice in trials(seed, 8):
        signal(bench, route.id)
        place(bench, route, 15, 25)
        run_into(bench, dice.choice(route.path.sections))
        bench.run(dice.choice([1.5, 2.5]))
        turn_back(bench)
        bench.run(300)
        if (back := vehicle(bench)) and set(back.sections) & set(route.path.sections):
            routes = bench.interlocking.routes.values()
            ways = [r for r in routes if r.origin == back.facing and r.kind == route.kind]
            if not ways:
                continue  # a shunt move at a signal for trains only
            give(bench, f"route {ways[0].id}")
            bench.run(300)
        bench.command(f"cancel {route.id}")
        assert_at_rest(bench)
