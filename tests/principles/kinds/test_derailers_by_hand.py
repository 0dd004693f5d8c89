"""No route leads over a derailer that is being worked by hand, or relies on it."""

import pytest

from tests.principles.kinds.railway import (
    SEEDS,
    bench_on,
    is_off,
    signal,
    trials,
)
from tests.support.stations import give

SIDING = """
layout: [hill up H1> 11.toe, 11.normal out sea, 11.reverse sc1 <M2 siding end]
lines: {hill: {}, sea: {}}
buffers: [end]
points: {11: {section: p11}}
derailers: {sc1: {section: d1}}
signals: {M2: {kind: shunt}}
"""


@pytest.mark.parametrize("route", ["H1-end", "m-M2-hill", "H1-sea"])
def test_the_jack_lever_replaces_the_signal_even_unannounced(tmp_path, route):
    bench = bench_on(tmp_path, SIDING)
    signal(bench, route)
    assert not bench.command("hand sc1 on", reason="test").accepted
    bench.force("derailer.sc1.hand_lever_in", True)
    bench.scan()
    assert bench[f"route.{route}.state"] != "clear"


def test_no_sealed_key_leads_over_it(tmp_path):
    bench = bench_on(tmp_path, SIDING)
    give(bench, "hand sc1 on", "te sc1 on")
    bench.command("route m-M2-hill")
    assert not bench.run(30, until=lambda: is_off(bench, "M2"))
    bench.command("cancel m-M2-hill")
    bench.command("route H1-end")
    bench.run(30)
    assert not bench.command("call_on H1", reason="test").accepted


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_over_a_derailer_waits_until_it_is_given_back(seed):
    def derailers(route, _=None):
        return [name for name, position in route.path.settings if position == "open"]

    for bench, route, _ in trials(seed, 3, derailers):
        name = derailers(route)[0]
        give(bench, f"hand {name} on")
        bench.restart()
        bench.run(125)
        bench.command(f"route {route.id}")
        bench.run(60)
        assert not is_off(bench, route.origin), route.id
        give(bench, f"hand {name} off")
        signal(bench, route.id)
