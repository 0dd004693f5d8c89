"""The barriers are down before a movement reaches the road, or check says that they cannot be."""

import pytest

from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    any_speed,
    assert_at_rest,
    bench_on,
    has_vehicle,
    is_off,
    run_into,
    signal,
    start,
    trials,
    wait_for,
    warnings,
)
from tests.support.stations import give

FEATURES = frozenset({"level-crossing", "loop", "crossover", "shunt-signal", "siding"})


def with_crossing(section, lengths=""):
    return PASSING_PLACE + f"level_crossings: {{LC: {{section: {section}}}}}\n" + lengths


@pytest.mark.parametrize(
    ("section", "route"),
    [("p11", "H2-D2"), ("p11", "H2-D4"), ("down", "H2-D2"), ("loop", "D4-hill")],
)
def test_a_signal_waits_for_the_barriers_of_its_exit_zone_and_approach(tmp_path, section, route):
    bench = bench_on(tmp_path, with_crossing(section))
    signal(bench, route)
    assert bench["crossing.LC.closed"]
    give(bench, f"cancel {route}")
    wait_for(bench, lambda: bench["crossing.LC.keep_open"], 5)


def test_failed_barriers_in_the_exit_zone_keep_the_signal_at_danger(tmp_path):
    bench = bench_on(tmp_path, with_crossing("p11"))
    act(bench, "fault barriers LC")
    give(bench, "route H2-D4")
    assert not bench.run(300, until=lambda: is_off(bench, "H2"))


@pytest.mark.parametrize("before_m", [30, 200, 600, 1500])
def test_a_crossing_before_the_home_signal_closes_in_time_or_is_warned_of(tmp_path, before_m):
    body = with_crossing("road", f"sections: {{outer: {{length_m: {before_m}}}}}")
    bench = bench_on(tmp_path, body.replace("down sea", "down road outer sea"))
    act(bench, "train V from sea speed 140")
    run_into(bench, "road")
    warned = any("LC" in text for text in warnings(bench))
    assert bench["crossing.LC.closed"] == (before_m >= 600) != warned
    act(bench, "remove V")
    wait_for(bench, lambda: bench["crossing.LC.keep_open"], 5)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_crossing_that_a_signal_leads_to_is_closed_and_opens_again(seed):
    def met(route, interlocking):
        crossings = interlocking.station.crossings.values()
        track = {*route.path.sections, *route.exit.sections}
        return [crossing for crossing in crossings if track.intersection(crossing.sections)]

    for bench, route, dice in trials(seed, 5, met, features=FEATURES):
        start(bench, route, 15, any_speed(route, dice))
        for crossing in met(route, bench.interlocking):
            assert bench[f"crossing.{crossing.name}.closed"], route.id
        assert_at_rest(bench)
        for crossing in bench.interlocking.station.crossings.values():
            in_use = any(has_vehicle(bench, section) for section in crossing.sections)
            assert bench[f"crossing.{crossing.name}.keep_open"] != in_use, route.id
