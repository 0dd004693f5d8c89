"""A departure needs its line set outwards."""

import pytest

from tests.principles.kinds.railway import (
    SEEDS,
    act,
    bench_on,
    is_off,
    signal,
    trials,
    wait_for,
)
from tests.support.stations import give

FEATURES = frozenset({"reversible-line", "crossover", "loop"})

DOUBLE_LINE = """
layout:
  - w1 a1 H1> main1 D1> 01.toe
  - 01.normal d1 e1
  - w2 d2 <D2 main2 02.normal
  - 02.toe <H2 a2 e2
  - 01.reverse 02.reverse
lines: {w1: {}, w2: {}, e1: {reversible: true}, e2: {reversible: true}}
points: {01: {section: p1, crossover: 02}, 02: {section: p2}}
regimes:
  tp: {tracks: {odd: {arrival: H1-D1, departure: D1-e1}, even: {arrival: H2-D2, departure: D2-w2}}}
"""


@pytest.mark.parametrize(
    ("line", "state", "clears"),
    [
        ("e1", "left", True),
        ("e1", "right", False),
        ("e1", "out-of-service", False),
        ("e2", "left", False),
        ("e2", "right", True),
    ],
)
def test_the_starting_signal_and_its_calling_on_light(tmp_path, line, state, clears):
    bench = bench_on(tmp_path, DOUBLE_LINE)
    act(bench, f"line {line} {state}")
    give(bench, f"route D1-{line}")
    bench.run(20)
    assert is_off(bench, "D1") == clears
    give(bench, "stop D1")
    assert bench.command("call_on D1", reason="test").accepted == clears


def test_the_direction_cannot_be_turned_against_a_signalled_train(tmp_path):
    bench = bench_on(tmp_path, DOUBLE_LINE)
    signal(bench, "D1-e1")
    assert not bench["line.e1.direction_free"]


def test_the_p_goes_out_with_the_direction(tmp_path):
    bench = bench_on(tmp_path, DOUBLE_LINE)
    give(bench, *(f"select {route} on" for route in ("H1-D1", "D1-e1", "H2-D2", "D2-w2")))
    give(bench, "regime dis", "regime tp")
    wait_for(bench, lambda: bench["signal.D1.p_lit"], 5)
    bench.force("line.e1.left_running", False)
    bench.scan()
    assert not bench["signal.D1.p_lit"]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_departure_clears_with_the_line_set_one_way_only(seed):
    def departs(route, interlocking):
        line = interlocking.station.lines.get(route.destination)
        return route.kind == "train" and line and line.reversible

    for bench, route, dice in trials(seed, 4, departs, features=FEATURES):
        side = dice.choice(["left", "right"])
        act(bench, f"line {route.destination} {side}")
        give(bench, f"route {route.id}")
        bench.run(40)
        line = bench.interlocking.station.lines[route.destination]
        outwards = (side == "left") == (line.left_running == "out")
        assert is_off(bench, route.origin) == outwards, route.id
