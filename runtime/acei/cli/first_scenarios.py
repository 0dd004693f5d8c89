"""Scenarios for a new station to start from. Each is run before it is offered."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from acei.interlocking.definition import Interlocking
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_scenario
from acei.station.conflicts import Conflicts
from acei.station.routes import Route

_HEAD = "# Run with `acei test`. Each scenario starts afresh.\nformat 1\nstation station.yaml\n"
_AT_REST = "scenario At rest there is no alarm\nexpect no alarm for 10 s\n"
_MOST_TRIES = 5


def first_scenarios(interlocking: Interlocking, path: Path) -> str:
    """The text of a scenario file. `path` is beside the station file, and is used for trials."""
    signals = interlocking.station.signals
    routes = [
        route
        for route in interlocking.routes.values()
        if route.kind == "train" and not signals[route.origin].automatic
    ]
    routes.sort(key=lambda route: (not route.path.settings, route.destination not in signals))

    def passes(scenario: str) -> bool:
        path.write_text(f"{_HEAD}\n{scenario}", encoding="utf-8")
        return run_scenario(read_scenarios(path)[0], interlocking) is None

    def first_to_pass(scenarios: Iterable[str]) -> str:
        return next(filter(passes, islice(scenarios, _MOST_TRIES)), "")

    chosen = (
        first_to_pass(_journey(interlocking, route) for route in routes),
        first_to_pass(_refusals(interlocking, routes)),
    )
    return "\n".join((_HEAD, _AT_REST, *filter(None, chosen)))


def _journey(interlocking: Interlocking, route: Route) -> str:
    end = "gone" if route.destination in interlocking.station.lines else f"at {route.destination}"
    return (
        f"scenario A train runs from {route.origin} to {route.destination}\n"
        f"train T1 at {route.origin}\n"
        f"route {route.id}\n"
        f"expect signal.{route.origin}.proceed is true within 3 min\n"
        f"expect T1 is {end} within 30 min\n"
        f"expect signal.{route.origin}.proceed is false\n"
    )


def _refusals(interlocking: Interlocking, routes: list[Route]) -> Iterator[str]:
    conflicts = Conflicts(interlocking.station, interlocking.routes)
    for route in routes:
        for other in conflicts.of(route.id)[-1:]:
            yield (
                "scenario A conflicting route is refused\n"
                f"route {route.id}\n"
                f"expect signal.{route.origin}.proceed is true within 3 min\n"
                f"route {other} => refused\n"
            )
