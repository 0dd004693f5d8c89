"""Exit zones and flanks are held until the train has stopped, and flanks while it needs them."""

import pytest

from tests.principles.kinds.railway import (
    HOUR_S,
    PASSING_PLACE,
    SEEDS,
    act,
    assert_at_rest,
    bench_on,
    locked,
    run_into,
    signal,
    start,
    trials,
    vehicle,
    wait_for,
)


@pytest.mark.parametrize(("length_m", "limit_kmh"), [(300, 30), (900, 30), (1400, 60), (500, 15)])
def test_the_exit_zone_outlasts_a_train_at_the_speed_of_its_track(tmp_path, length_m, limit_kmh):
    body = PASSING_PLACE.replace("p11}", f"p11, speed_kmh: {limit_kmh}}}")
    bench = bench_on(tmp_path, body + f"sections: {{loop: {{length_m: {length_m}}}}}")
    signal(bench, "H1-D3")
    act(bench, f"train V at H1 length 30 speed {limit_kmh}")
    run_into(bench, "loop")
    wait_for(bench, lambda: vehicle(bench).state == "standing")
    assert bench["section.p12.locked"]
    wait_for(bench, lambda: not locked(bench), 180)


def test_an_overrun_holds_the_zone_although_the_train_in_front_is_still_on_its_route(tmp_path):
    bench = bench_on(
        tmp_path,
        """
        layout: [hill up H1> platform D1> throat road far E1> out sea]
        lines: {hill: {}, sea: {}}
        sections: {throat: {length_m: 40}, road: {length_m: 40}, far: {length_m: 5000}}
        """,
    )
    signal(bench, "H1-D1", "D1-E1")
    act(bench, "train first at H1 length 20 speed 30")
    run_into(bench, "far")
    bench.run(15)
    signal(bench, "H1-D1")
    act(bench, "train V at H1 length 20 speed 30")
    run_into(bench, "platform")
    act(bench, "overrun V 70")
    wait_for(bench, lambda: bench["route.H1-D1.state"] == "idle")
    assert bench["route.D1-E1.state"] == "occupied"
    assert {"throat", "road"} <= {*locked(bench)}


def test_an_overrun_holds_the_zone_although_nobody_saw_the_train_run_its_route(tmp_path):
    bench = bench_on(
        tmp_path,
        """
        layout:
          - hill up H1> road platform D1> gap 01.toe
          - 01.normal out sea
          - 01.reverse <D2 yard end
        lines: {hill: {}, sea: {}}
        buffers: [end]
        points: {01: {section: c01}}
        sections: {gap: {length_m: 40}}
        timers: {startup_hold_s: 3}
        """,
    )
    signal(bench, "H1-D1")
    act(bench, "train V at H1 length 10 speed 30", "halt V", "push V 425")
    bench.restart()
    bench.run(5)
    assert bench.plant.traffic.vehicles[0].sections == ("gap",)
    bench.command("route D1-end")
    bench.run(1)
    act(bench, "push V 20")
    assert not bench.accidents
    assert bench["point.01.position"] == "normal"


def test_a_train_that_stands_on_a_point_keeps_its_flank(tmp_path):
    bench = bench_on(
        tmp_path,
        """
        layout:
          - hill up H1> lead 11.normal
          - 11.toe D1> out sea
          - end1 yard 13.toe
          - 13.reverse 11.reverse
          - 13.normal trap end2
        lines: {hill: {}, sea: {}}
        buffers: [end1, end2]
        points: {11: {section: p11}, 13: {section: p13}}
        """,
    )
    signal(bench, "H1-D1")
    act(bench, "train at H1 length 15")
    bench.run(HOUR_S)
    assert not bench.command("lever 13 reverse").accepted
    signal(bench, "D1-sea")
    assert_at_rest(bench)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_exit_zone_is_held_while_its_train_runs_and_freed_after(seed):
    for bench, route, _ in trials(seed, 6, lambda route, _: route.exit.sections):
        start(bench, route, 15, 30)
        run_into(bench, route.path.sections[-1])
        wait_for(bench, lambda bench=bench: vehicle(bench).state == "standing")
        assert set(route.exit.sections) <= set(locked(bench)), route.id
        bench.run(600)
        assert set(route.exit.sections).isdisjoint(locked(bench)), route.id
