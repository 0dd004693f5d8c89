"""Walks along the track graph, in terms of sections."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

from acei.station.model import Station
from acei.station.routes import Setting
from acei.station.track import Place


class Step(NamedTuple):
    """Something met on a walk. A point or derailer comes just after its section."""

    kind: Literal["section", "signal", "point", "derailer", "line", "buffer"]
    name: str
    position: str = ""


def along_stretch(station: Station, place: Place) -> Iterator[Step]:
    """What lies before the stretch's end. Signals that face the other way are left out."""
    for item in station.track.ahead(place):
        if item.kind == "derailer":
            yield Step("section", station.derailers[item.name].section)
            yield Step("derailer", item.name, "open")
        elif item.direction != -place.direction:
            yield Step(item.kind, item.name)


def walk(
    station: Station, place: Place, choose: Callable[[str], str] = lambda _: "normal"
) -> Iterator[Step]:
    """One way on, with `choose` giving each facing point's position. It ends on any layout."""
    passed: set[str] = set()
    while True:
        yield from along_stretch(station, place)
        end = station.track.end_ahead(place)
        if end.kind != "point":
            yield Step(end.kind, end.name)
            return
        if end.name in passed:
            return
        passed.add(end.name)
        ways = dict(station.track.ways_on(end))
        position = choose(end.name) if len(ways) > 1 else next(iter(ways))
        yield Step("section", station.points[end.name].section)
        yield Step("point", end.name, position)
        place = ways[position]


def facing_points(station: Station, signal: str, settings: Iterable[Setting]) -> list[Setting]:
    """Those of a path's points at which a movement from the signal could go either way."""
    positions = dict(settings)
    facing = []

    def choose(point: str) -> str:
        facing.append(point)
        return positions.get(point, "normal")

    for step in walk(station, station.track.past("signal", signal), choose):
        if step.kind == "point" and step.name not in positions:
            break
    return [Setting(point, positions[point]) for point in facing if point in positions]


def first_section(station: Station, place: Place) -> str | None:
    return next((step.name for step in walk(station, place) if step.kind == "section"), None)


def approach_section(station: Station, signal: str) -> str | None:
    """The section in rear of a signal (RT-10)."""
    return first_section(station, station.track.past("signal", signal, backwards=True))


def end_just_beyond(station: Station, signal: str) -> str | None:
    """The signal, line or buffer that follows a signal with no section between."""
    step = next(walk(station, station.track.past("signal", signal)))
    return None if step.kind == "section" else step.name


def section_of(station: Station, name: str) -> str:
    """The section of a point or derailer."""
    return (station.points.get(name) or station.derailers[name]).section
