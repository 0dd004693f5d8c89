"""What the tests of each kind share: stations, plain moves, and a watch on a moving vehicle.

Nothing here asks the principles what is right. The truth is where the plant has its vehicles.
"""

import functools
import os
import random
import tempfile
from pathlib import Path

from acei import Bench
from acei.built.loading import open_station
from acei.station.advice import findings
from acei.station.walks import approach_section
from tests.support.stations import give, write_station
from tests.support.varied_layouts import FEATURES, varied_station

HOUR_S = 3600
# ACEI_SEEDS=50 makes every sweep longer.
SEEDS = range(int(os.environ.get("ACEI_SEEDS", 3)))

PASSING_PLACE = """
layout:
  - hill up H1> 11.toe
  - 11.normal <D2 main D1> 12.normal
  - 11.reverse <D4 loop D3> 12.reverse
  - 12.toe <H2 down sea
lines: {hill: {}, sea: {}}
points: {11: {section: p11}, 12: {section: p12}}
"""


def bench_on(folder, body):
    return Bench(write_station(folder, body))


@functools.cache
def generated(seed, features=FEATURES - {"reversible-line"}, **shape):
    with tempfile.TemporaryDirectory() as folder:
        return open_station(varied_station(seed, Path(folder), features=features, **shape))


def generated_with(seed, has_it, **shape):
    """The first station of this seed's series that has what a test needs."""
    series = (generated(seed + 1000 * number, **shape) for number in range(40))
    return next(filter(has_it, series))


def trials(seed, count, wanted=lambda route, interlocking: True, **shape):
    """A fresh bench for each of some routes of a generated station, and dice for the trial."""

    def candidates(interlocking):
        routes = interlocking.routes.values()
        return [route for route in routes if route.path.sections and wanted(route, interlocking)]

    interlocking = generated_with(seed, candidates, **shape)
    routes, dice = candidates(interlocking), random.Random(seed)
    for route in dice.sample(routes, min(count, len(routes))):
        yield Bench(interlocking), route, dice


def for_trains(route, _):
    return route.kind == "train"


def onward_routes(route, interlocking):
    """The train routes that continue a train route."""
    routes = interlocking.routes.values()
    return [r for r in routes if r.origin == route.destination and r.kind == route.kind == "train"]


def act(bench, *actions):
    for action in actions:
        bench.perform(action)


def wait_for(bench, condition, seconds=900):
    assert bench.run(seconds, until=condition), f"still waiting; routes set: {routes_set(bench)}"


def has_vehicle(bench, section):
    """Whatever the logic is being told."""
    return not bench.plant.inputs[f"section.{section}.clear"]


def run_into(bench, section):
    wait_for(bench, lambda: has_vehicle(bench, section))


def run_out_of(bench, section):
    run_into(bench, section)
    wait_for(bench, lambda: not has_vehicle(bench, section))


def misread(bench, sections, *, clear, seconds):
    for section in sections:
        bench.force(f"section.{section}.clear", clear)
    bench.run(seconds)
    for section in sections:
        bench.release(f"section.{section}.clear")
        bench.scan()


def is_off(bench, signal):
    return bench[f"signal.{signal}.proceed"]


def signal(bench, *routes):
    """Set each route, and wait for its signal."""
    for name in routes:
        give(bench, f"route {name}")
        wait_for(bench, lambda name=name: bench[f"route.{name}.state"] == "clear", 60)


def routes_set(bench):
    states = {name: bench[f"route.{name}.state"] for name in bench.interlocking.routes}
    return {name: state for name, state in states.items() if state != "idle"}


def locked(bench):
    sections = bench.interlocking.station.sections
    return [section for section in sections if bench[f"section.{section}.locked"]]


def vehicle(bench, name="V"):
    return next((view for view in bench.plant.view().vehicles if view.name == name), None)


def place(bench, route, length_m=15, speed_kmh=30):
    """Stand vehicle V at a route's signal. It is no longer than the section that it stands in."""
    station = bench.interlocking.station
    room_m = station.sections[approach_section(station, route.origin)].length_m or 40
    length_m = min(length_m, int(room_m) - 1)
    bench.perform(f"{route.kind} V at {route.origin} length {length_m} speed {speed_kmh}")


def start(bench, route, length_m=15, speed_kmh=30):
    """Signal a route, and send vehicle V along it."""
    signal(bench, route.id)
    place(bench, route, length_m, speed_kmh)
    return Watch(bench, route)


def any_speed(route, dice):
    return dice.choice([15, 25] if route.kind == "shunt" else [30, 60, 140])


def turn_back(bench, name="V"):
    act(bench, f"halt {name}")
    bench.run(3)
    act(bench, f"reverse {name}", f"go {name}")


def warnings(bench):
    interlocking = bench.interlocking
    return [problem.message for problem in findings(interlocking.station, interlocking.routes)]


class Watch:
    """Notes every scan in which points under or ahead of vehicle V are not locked."""

    def __init__(self, bench, route):
        self.bench, self.route = bench, route
        self.unlocked = set()
        station = bench.interlocking.station
        self._points = {
            name: route.path.sections.index(station.points[name].section)
            for name, _ in route.path.settings
            if name in station.points
        }
        self._tail, self._inside = 0, False
        bench.listeners.append(self._look)

    def _look(self, _):
        sections = self.route.path.sections
        under = [n for n, section in enumerate(sections) if has_vehicle(self.bench, section)]
        if under:
            self._tail, self._inside = under[0], True
        elif self._inside:
            self._tail = len(sections)
        for name, number in self._points.items():
            if number >= self._tail and not self.bench[f"point.{name}.locked"]:
                self.unlocked.add(name)

    def assert_safe(self):
        assert not self.unlocked, f"{self.route.id} let go of points too early"
        assert not self.bench.accidents, self.route.id


def assert_at_rest(bench):
    """An hour on, with no key of any kind, nothing is left locked."""
    bench.run(HOUR_S)
    assert not routes_set(bench) and not locked(bench), (routes_set(bench), locked(bench))
    assert not bench.accidents, bench.accidents
