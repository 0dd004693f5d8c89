"""SO5: local operation of a point that has no detection at the desk, and the plate's note 1."""

import pytest

from acei import Bench
from tests.principles.kinds.railway import (
    SEEDS,
    act,
    assert_at_rest,
    bench_on,
    generated_with,
    is_off,
    wait_for,
)
from tests.support.stations import give

FEATURES = frozenset({"crossover"})

TURNOUT = """
layout: [hill up H1> 11.toe, 11.normal out sea, 11.reverse branch quarry]
lines: {hill: {}, sea: {}, quarry: {}}
points: {11: {section: p11, machine: so5}}
"""


def work(bench, point, *moves):
    for move in moves:
        act(bench, f"device {point} {move}")
        bench.run(1)


def throw_locally(bench, point, position):
    """The circular's procedure, in order. Returns whether the completion lamp lit."""
    give(bench, f"lever {point} {position}", f"md {point} on")
    bench.run(1)
    work(bench, point, "take-key", "turn-key", "straight" if position == "normal" else "diverging")
    bench.run(20)
    completed = bench[f"point.{point}.throw_complete"]
    work(bench, point, "let-go", "turn-back", "withdraw-key", "return-key")
    give(bench, f"md {point} off")
    return completed


def test_a_right_indicator_lets_a_train_be_called_on_but_not_signalled(tmp_path):
    bench = bench_on(tmp_path, TURNOUT)
    act(bench, "fault detection 11", "train at H1")
    bench.run(1)
    for position, shown in (("reverse", "diverging"), ("normal", "straight")):
        assert throw_locally(bench, "11", position)
        assert bench["point.11.indicator"] == shown
    give(bench, "route H1-sea")
    assert not bench.run(30, until=lambda: is_off(bench, "H1"))
    answer = bench.command("call_on H1", reason="test")
    assert answer.accepted and any(duty.rule.startswith("SO5") for duty in answer.duties)
    assert_at_rest(bench)


def test_a_dark_indicator_lets_nothing_pass(tmp_path):
    bench = bench_on(tmp_path, TURNOUT)
    act(bench, "fault detection 11", "fault frog 11")
    bench.run(1)
    assert not throw_locally(bench, "11", "reverse")
    assert bench["point.11.indicator"] == "dark"
    bench.command("route H1-quarry")
    assert not bench.command("call_on H1", reason="test").accepted


@pytest.mark.parametrize("moves", [("take-key", "turn-key"), ("tl-tch", "take-key", "turn-key")])
def test_the_enabling_lamp_is_out_without_pressure(tmp_path, moves):
    bench = bench_on(tmp_path, TURNOUT)
    act(bench, "fault oil 11")
    give(bench, "md 11 on")
    bench.run(1)
    work(bench, "11", *moves)
    assert not bench.run(400, until=lambda: bench["point.11.enable_lamp"] != "off")
    act(bench, "repair all")
    wait_for(bench, lambda: bench["point.11.enable_lamp"] == "green", 5)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_crossover_is_worked_from_either_end_with_either_point_undetected(seed):
    def has_so5(interlocking):
        return any(point.so5 for point in interlocking.station.points.values())

    interlocking = generated_with(seed, has_so5, features=FEATURES, tracks=2)
    station = interlocking.station
    for name, point in station.points.items():
        if point.so5:
            members = station.levers[name].members
            bench = Bench(interlocking)
            act(bench, f"fault detection {members[seed % 2]}")
            bench.run(1)
            assert throw_locally(bench, name, "reverse")
            assert {bench[f"point.{member}.indicator"] for member in members} == {"diverging"}
