"""Track circuits that drop together for under 1 s are no train, in whatever order they pick up."""

import pytest

from tests.principles.kinds.railway import (
    HOUR_S,
    SEEDS,
    act,
    any_speed,
    bench_on,
    locked,
    run_into,
    signal,
    start,
    trials,
)

SHORT_ROUTES = """
layout:
  - hill up H1> 11.toe
  - 11.normal D1> out sea
  - 11.reverse loop D3> neck end
lines: {hill: {}, sea: {}}
buffers: [end]
points: {11: {section: p11}}
sections: {up: {length_m: 1500}, loop: {length_m: 30}}
"""


def dip(bench, sections, seconds, apart_s=0):
    """They drop in running order and pick up in running order, as they would for a train."""
    for section in sections:
        bench.force(f"section.{section}.clear", False)
        bench.run(apart_s)
    bench.run(seconds)
    for section in sections:
        bench.release(f"section.{section}.clear")
        bench.run(apart_s)


@pytest.mark.parametrize("train", [True, False], ids=["train coming", "no train"])
@pytest.mark.parametrize(
    ("route", "sections"),
    [("H1-D1", ["p11"]), ("H1-D1", ["p11", "out"]), ("H1-D3", ["up", "p11", "loop", "neck"])],
)
def test_a_short_route_stays_locked_and_can_be_signalled_again(tmp_path, route, sections, train):
    bench = bench_on(tmp_path, SHORT_ROUTES)
    signal(bench, route)
    held = locked(bench)
    if train:
        act(bench, "train from hill speed 60")
        run_into(bench, "up")
        bench.run(5)
    dip(bench, sections, 0.5, apart_s=0.1)
    bench.run(10)
    assert locked(bench) == held
    signal(bench, route)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dip_frees_nothing_of_a_route_that_is_set(seed):
    for bench, route, dice in trials(seed, 6):
        signal(bench, route.id)
        held = locked(bench)
        sections = route.path.sections + route.exit.sections
        for _ in range(3):
            dip(bench, sections[: dice.randint(1, 4)], 0.5, apart_s=dice.choice([0, 0.05, 0.1]))
            bench.run(dice.choice([3, 200]))
            assert locked(bench) == held, route.id


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dip_frees_nothing_ahead_of_a_moving_vehicle(seed):
    for bench, route, dice in trials(seed, 6):
        watch = start(bench, route, dice.choice([15, 150]), any_speed(route, dice))
        run_into(bench, dice.choice(route.path.sections))
        bench.run(dice.uniform(0, 3))
        dip(bench, route.path.sections[:6], 0.5, apart_s=0.05)
        bench.run(HOUR_S)
        watch.assert_safe()
