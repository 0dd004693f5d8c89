"""TP: the P, stop, and the automatic routes after a failure or a restart."""

import random

import pytest

from tests.principles.kinds.railway import (
    SEEDS,
    act,
    bench_on,
    is_off,
    routes_set,
    vehicle,
    wait_for,
)
from tests.support.stations import give

ROUTES = ("H2-D2", "D2-hill")
TRACK = ("down", "lead", "platform", "throat", "out")


def unmanned(folder, road="throat", lengths_m=(1400, 80, 450, 60, 300)):
    sections = ", ".join(f"{s}: {{length_m: {m}}}" for s, m in zip(TRACK, lengths_m, strict=True))
    bench = bench_on(
        folder,
        f"""
        layout: [hill out throat <D2 platform lead <H2 down sea]
        lines: {{hill: {{}}, sea: {{}}}}
        level_crossings: {{LC: {{section: {road}}}}}
        sections: {{{sections}}}
        regimes: {{tp: {{tracks: {{even: {{arrival: H2-D2, departure: D2-hill}}}}}}}}
        """,
    )
    give(bench, *(f"select {route} on" for route in ROUTES), "regime dis", "regime tp")
    bench.run(2)
    return bench


def drive_by_the_p(bench):
    """Train V stops at each signal at danger, and passes it as soon as its P is lit."""
    act(bench, "train V from sea")
    finish_by_the_p(bench)


def finish_by_the_p(bench):
    def may_pass():
        train = vehicle(bench)
        waiting = train and train.state == "standing" and train.facing in ("H2", "D2")
        return waiting and bench[f"signal.{train.facing}.p_lit"] and not is_off(bench, train.facing)

    road = bench.interlocking.station.crossings["LC"].sections[0]
    while vehicle(bench):
        wait_for(bench, lambda: may_pass() or not vehicle(bench) or on_open_road(bench, road))
        assert not on_open_road(bench, road)
        if may_pass():
            act(bench, "pass V")
            bench.run(1)


def on_open_road(bench, road):
    train = vehicle(bench)
    return train and road in train.sections and not bench["crossing.LC.closed"]


def in_step(bench):
    return not routes_set(bench) and bench["crossing.LC.keep_open"]


@pytest.mark.parametrize("road", ["lead", "throat", "out"])
def test_the_p_waits_for_the_barriers_when_no_route_is_commanded(tmp_path, road):
    bench = unmanned(tmp_path, road)
    give(bench, "inhibit on")
    drive_by_the_p(bench)
    wait_for(bench, lambda: in_step(bench), 10)


def test_the_p_stays_out_while_the_barriers_fail(tmp_path):
    bench = unmanned(tmp_path)
    act(bench, "fault barriers LC", "train V at D2")
    bench.scan()
    assert not bench.run(600, until=lambda: bench["signal.D2.p_lit"])
    assert "track.even.fault" in bench.alarms


@pytest.mark.parametrize(
    ("stop", "name"), [("stop all", "D2"), ("stop D2", "D2"), ("stop H2", "H2")]
)
def test_stop_holds_through_trains_and_restarts(tmp_path, stop, name):
    bench = unmanned(tmp_path)
    assert bench.command(stop, source="neighbour").accepted
    bench.restart()
    bench.run(130)
    act(bench, "train V from sea")
    assert not bench.run(900, until=lambda: is_off(bench, name) or bench[f"signal.{name}.p_lit"])
    assert bench.command("lift all", source="neighbour").accepted
    wait_for(bench, lambda: not vehicle(bench))


def test_dense_traffic_gets_back_into_step(tmp_path):
    bench = unmanned(tmp_path)
    act(bench, "fault occupied platform")
    drive_by_the_p(bench)
    act(bench, "repair all")
    for _ in range(4):
        act(bench, "train from sea")
        bench.run(280)
    assert in_step(bench)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mishap", ["failed section", "restart"])
def test_after_a_mishap_the_routes_are_in_step_or_the_neighbour_knows(tmp_path, seed, mishap):
    dice = random.Random(seed)
    lengths_m = [dice.choice(choices) for choices in [(900, 1500), *[(40, 200, 600)] * 4]]
    bench = unmanned(tmp_path, dice.choice(TRACK[1:]), lengths_m)
    if mishap == "restart":
        act(bench, "train V from sea")
        bench.run(dice.uniform(1, 120))
        bench.restart(seconds=dice.choice([0, 30]))
        finish_by_the_p(bench)
    else:
        act(bench, f"fault occupied {dice.choice(TRACK)}")
        drive_by_the_p(bench)
        act(bench, "repair all")
    bench.run(900)
    assert in_step(bench) or "track.even.fault" in bench.alarms
    drive_by_the_p(bench)
    bench.run(900)
    assert in_step(bench) or "track.even.fault" in bench.alarms
    assert not bench.accidents


def single_line(folder):
    bench = bench_on(
        folder,
        """
        layout: [sea down H1> lead <D2 platform D1> throat <H2 up hill]
        lines: {hill: {}, sea: {}}
        regimes: {tp: {tracks: {odd: {arrival: H1-D1, departure: D1-hill}}}}
        """,
    )
    give(bench, "select H1-D1 on", "select D1-hill on", "regime dis", "regime tp", "inhibit on")
    bench.run(3)
    assert bench["signal.D1.p_lit"] and bench["line.hill.may_arrive"]
    return bench


def test_the_p_is_out_while_a_train_comes_in_over_its_route(tmp_path):
    bench = single_line(tmp_path)
    act(bench, "train V from hill")
    wait_for(bench, lambda: not bench["line.hill.block_clear"])
    assert not bench.run(600, until=lambda: bench["signal.D1.p_lit"])


def test_no_train_is_sent_against_one_that_may_leave_on_the_p(tmp_path):
    bench = single_line(tmp_path)
    act(bench, "wagon on platform")
    bench.run(1)
    assert bench["signal.D1.p_lit"] and not bench["line.hill.may_arrive"]
