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

    Two signals are opposed if each has only one way on, and that way leads past the other.
    """
    trains = [route for route in routes if route.kind == "train"]
    onward: dict[str, list[Route]] = defaultdict(list)
    for route in trains:
        if route.destination not in station.buffers:
            onward[route.origin].append(route)
    ends = dict.fromkeys(r.destination for r in trains if r.destination in station.signals)
    met: dict[str, dict[str, None]] = {}
    for start in ends:
        met[start], signal, visited = {}, start, set()
        while len(onward[signal]) == 1 and signal not in visited:
            visited.add(signal)
            (route,) = onward[signal]
            met[start] |= {other: None for other, _ in passed_from_behind(station, route)}
            signal = route.destination
    pairs = {one: [other for other in met[one] if one in met.get(other, ())] for one in met}
    return {signal: others for signal, others in pairs.items() if others}
