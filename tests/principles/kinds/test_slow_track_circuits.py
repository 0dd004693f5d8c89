"""A track circuit that picks up as much as 2 s late holds nothing for good."""

import pytest

from tests.principles.kinds.railway import (
    SEEDS,
    act,
    any_speed,
    assert_at_rest,
    bench_on,
    has_vehicle,
    routes_set,
    run_into,
    signal,
    start,
    trials,
    vehicle,
    wait_for,
)


def pick_up_late(bench, section, seconds=1.9):
    run_into(bench, section)
    bench.force(f"section.{section}.clear", False)
    bench.run(900, until=lambda: not has_vehicle(bench, section))
    bench.run(seconds)
    bench.release()


@pytest.mark.parametrize("slow", ["down", "first", "short1", "short2", "last"])
@pytest.mark.parametrize("length_m", [15, 400])
def test_sections_that_clear_out_of_order(tmp_path, slow, length_m):
    bench = bench_on(
        tmp_path,
        """
        layout: [hill last short2 short1 first <H2 down sea]
        lines: {hill: {}, sea: {}}
        sections: {short1: {length_m: 25, detection: axle_counter}, short2: {length_m: 25}}
        """,
    )
    signal(bench, "H2-hill")
    act(bench, f"train from sea speed 160 length {length_m}")
    pick_up_late(bench, slow)
    wait_for(bench, lambda: not routes_set(bench), 120)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_frees_behind_its_vehicle_with_no_alarm(seed):
    for bench, route, dice in trials(seed, 8):
        watch = start(bench, route, 15, any_speed(route, dice))
        pick_up_late(bench, dice.choice([vehicle(bench).sections[-1], *route.path.sections]))
        assert_at_rest(bench)
        watch.assert_safe()
        assert not bench.unacknowledged, route.id
