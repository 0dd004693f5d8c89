"""FS-5, on the Bench. The pair itself is tested with real processes, in tests/standby."""

import pytest

from acei import Bench
from acei.interlocking.engine import Engine
from acei.principles.takeover import TAKING_OVER, on_wire
from tests.support.stations import give


def take_over(bench, retained=None, wires=None):
    """Returns the outputs that changed in the new node's first three seconds."""
    wires = dict(bench.plant.outputs if wires is None else wires)
    stored = bench.engine.retained() if retained is None else retained
    engine = Engine(bench.interlocking, retained=stored)
    engine.machine.set(TAKING_OVER, True)
    for tag, value in wires.items():
        if on_wire(tag) in bench.interlocking.program.slots:
            engine.machine.set(on_wire(tag), value)
    changed = set()
    bench.listeners.append(
        lambda result: changed.update(t for t in wires if bench.engine.values[t] != wires[t])
    )
    bench._start(engine)
    bench.run(seconds=3)
    bench.listeners.pop()
    return changed


@pytest.mark.parametrize("example", ["bivio", "campo", "piana", "ponte"])
def test_no_output_moves_under_any_clear_signal(example):
    bench = Bench(example)
    cleared = 0
    for route in bench.interlocking.routes.values():
        give(bench, f"route {route.id}")
        bench.run(seconds=45)
        cleared += bench[f"signal.{route.origin}.proceed"]
        assert take_over(bench) == set(), route.id
        assert not bench.alarms
        give(bench, f"cancel {route.id}")
        bench.run(seconds=125)
    assert cleared >= 10


def test_nothing_moves_at_an_unmanned_station():
    bench = Bench("piana")
    give(bench, *(f"select {r} on" for r in ("S1-S3", "S3-est_1", "S2-S4", "S4-ovest_2")))
    bench.run(seconds=2)
    give(bench, "regime dis", "regime tp")
    bench.run(seconds=2)
    assert take_over(bench) == set() and not bench.alarms


@pytest.fixture
def bench():
    bench = Bench("borgo")
    give(bench, "route S1-S3")
    bench.run(seconds=5)
    assert bench["signal.S1.proceed"]
    return bench


def test_a_signal_that_the_device_no_longer_shows_stays_at_danger(bench):
    stored = bench.engine.retained()
    give(bench, "stop S1")
    take_over(bench, stored)
    assert not bench["signal.S1.proceed"] and bench["point.01.locked"]


def test_a_stop_that_was_stored_is_obeyed_though_the_wire_is_still_on(bench):
    wires = dict(bench.plant.outputs)
    give(bench, "stop S1")
    take_over(bench, wires=wires)
    assert not bench["signal.S1.proceed"]


def test_a_condition_lost_in_between_destroys_the_command(bench):
    bench.force("section.I.clear", False)
    take_over(bench)
    bench.release()
    bench.run(seconds=10)
    assert not bench["signal.S1.proceed"]


def test_the_train_then_replaces_its_signal_and_frees_its_route(bench):
    take_over(bench)
    bench.perform("train T1 at S1")
    assert bench.run(seconds=30, until=lambda: not bench["signal.S1.proceed"])
    assert bench.run(seconds=200, until=lambda: bench["route.S1-S3.state"] == "idle")


def test_a_throw_goes_on_and_its_route_then_clears():
    bench = Bench("borgo")
    give(bench, "route S1-S5")
    bench.run(seconds=0.5)
    assert take_over(bench) == set()
    assert bench.run(seconds=5, until=lambda: bench["signal.S1.proceed"])


def test_a_lever_throw_that_had_not_reached_the_wire_is_made():
    bench = Bench("borgo")
    bench.force("station.state_secured", False)
    give(bench, "lever 01 reverse")
    bench.release()
    take_over(bench)
    assert bench.run(seconds=5, until=lambda: bench["point.01.position"] == "reverse")


def test_a_time_release_starts_again_in_full(bench):
    bench.force("section.a1.clear", False)
    give(bench, "cancel S1-S3", "tl S1")
    bench.run(seconds=100)
    take_over(bench)
    bench.run(seconds=116)
    assert bench["route.S1-S3.state"] == "held"
    bench.run(seconds=2)
    assert bench["route.S1-S3.state"] == "idle"


def test_a_node_in_its_start_up_hold_hands_over_the_hold(bench):
    bench.restart()
    take_over(bench)
    assert not bench["station.in_service"]
