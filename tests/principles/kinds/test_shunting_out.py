"""Shunting goes out past the home signal only while no train is coming in."""

import pytest

from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    bench_on,
    is_off,
    signal,
    trials,
    wait_for,
)

TERMINUS = """
layout: [hill outer inner H1> lead <M2 platform end]
lines: {hill: {}}
buffers: [end]
signals: {M2: {kind: shunt}}
sections: {outer: {length_m: 900}, inner: {length_m: 900}}
"""


@pytest.mark.parametrize("after_s", [1, 15, 40, 85, 400])
def test_wherever_the_arriving_train_has_got_to(tmp_path, after_s):
    bench = bench_on(tmp_path, TERMINUS)
    act(bench, "train from hill")
    bench.run(after_s)
    bench.command("route m-M2-hill")
    assert not bench.run(300, until=lambda: is_off(bench, "M2"))


def test_an_announcement_replaces_the_shunt_signal(tmp_path):
    bench = bench_on(tmp_path, TERMINUS)
    signal(bench, "m-M2-hill")
    bench.force("line.hill.announce", True)
    bench.run(0.2)
    assert not is_off(bench, "M2")


def test_a_departed_train_in_the_block_is_no_arrival(tmp_path):
    bench = bench_on(tmp_path, PASSING_PLACE + "sections: {p12: {length_m: 30}}")
    signal(bench, "D1-sea")
    act(bench, "train at D1")
    wait_for(bench, lambda: not bench["line.sea.block_clear"])
    bench.force("line.sea.block_clear", False)
    bench.run(60)
    signal(bench, "H1-D1")


@pytest.mark.parametrize("kind", ["shunt", "train"])
def test_a_vehicle_that_waits_to_go_out_is_no_arrival(tmp_path, kind):
    body = TERMINUS.replace("outer inner", "outer <X middle <Y inner")
    bench = bench_on(tmp_path, body.replace("signals: {", "signals: {Y: {kind: both}, "))
    act(bench, f"{kind} at Y")
    bench.run(3)
    signal(bench, "m-Y-X" if kind == "shunt" else "Y-X")


@pytest.mark.parametrize("seed", SEEDS)
def test_no_shunt_route_to_a_line_clears_against_a_train(seed):
    def goes_out(route, interlocking):
        return route.kind == "shunt" and route.destination in interlocking.station.lines

    for bench, route, dice in trials(seed, 4, goes_out):
        act(bench, f"train from {route.destination}")
        bench.run(dice.choice([1, 20, 35, 200]))
        bench.command(f"route {route.id}")
        for _ in range(30):
            bench.run(2)
            assert not is_off(bench, route.origin), route.id
