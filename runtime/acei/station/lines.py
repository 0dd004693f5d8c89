"""LN: which way a line runs, and where opposing trains could not pass."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from acei.station.model import Station
from acei.station.plain_track import signals_between
from acei.station.routes import Route
from acei.station.walks import approach_section


def outward_under_left_running(station: Station, line: str) -> bool | None:
    """LN-1: whether left-hand running takes trains out on a line. None if the file does not say."""
    if given := station.lines[line].left_running:
        return given == "out"
    for track in station.main_tracks:
        if track.line == line:
            return False
        if track.departure.split("-")[1:2] == [line]:
            return True
    return None


def passed_from_behind(station: Station, route: Route) -> Iterator[tuple[str, int]]:
    """The signals that face the other way, each with the index of the section in rear of it."""
    sections = (approach_section(station, route.origin) or "", *route.path.sections)
    for number, (behind, ahead) in enumerate(pairwise(sections)):
        for signal in signals_between(station, ahead, behind):
            yield signal, number


def opposed_signals(station: Station, routes: Iterable[Route]) -> dict[str, list[str]]:
    """LN-2: for a signal, those at which another train would stand face to face with its train.

    Two signals are opposed if every way on from each leads past the other, with no place between
    at which one train could wait for the other. A siding is not counted as such a place.
    """
    trains = [route for route in routes if route.kind == "train"]
    onward: dict[str, list[Route]] = defaultdict(list)
    for route in trains:
        onward[route.origin].append(route)
    ends = dict.fromkeys(r.destination for r in trains if r.destination in station.signals)
    met = {signal: list(_met_on_every_way(station, onward, signal)) for signal in ends}
    pairs = {one: [other for other in met[one] if one in met.get(other, ())] for one in met}
    return {signal: others for signal, others in pairs.items() if others}


def _met_on_every_way(
    station: Station, onward: dict[str, list[Route]], signal: str
) -> Iterator[str]:
    """The opposing signals that a train must pass, until it has a choice of where to stop."""
    visited = set()
    while onward.get(signal) and signal not in visited:
        visited.add(signal)
        through = [route for route in onward[signal] if route.destination not in station.buffers]
        ways = through or onward[signal]
        first, *others = ([name for name, _ in passed_from_behind(station, way)] for way in ways)
        yield from (name for name in first if all(name in other for other in others))
        if len({way.destination for way in ways}) > 1:
            return
        signal = ways[0].destination
