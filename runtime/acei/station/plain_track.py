"""Which sections are plain track, and the runs of it that the rules speak of."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from weakref import WeakKeyDictionary

from acei.station.model import Station
from acei.station.routes import Route
from acei.station.track import End, Item, Place, Track
from acei.station.walks import approach_section, first_section


class Survey:
    """Facts about a layout that many routes ask for."""

    def __init__(self, station: Station) -> None:
        # Where the layout names each section: the stretch, and the item's number in it.
        self.named: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for number, stretch in enumerate(station.track.stretches):
            for index, item in enumerate(stretch.items):
                if item.kind == "section":
                    self.named[item.name].append((number, index))
        self.devices = Counter(point.section for point in station.points.values())
        self.devices.update(derailer.section for derailer in station.derailers.values())
        self.roads = {name for crossing in station.crossings.values() for name in crossing.sections}
        # The signals at each joint, by the section in rear and the section beyond.
        self.signals: dict[tuple[str | None, str | None], list[str]] = defaultdict(list)
        for name in station.signals:
            joint = approach_section(station, name), section_beyond(station, name)
            self.signals[joint].append(name)
        self.fouled_by: dict[str, list[str]] = defaultdict(list)
        for section in station.sections.values():
            for fouled in section.fouls:
                self.fouled_by[fouled].append(section.name)


_SURVEYS: WeakKeyDictionary[Track, Survey] = WeakKeyDictionary()


def survey(station: Station) -> Survey:
    if station.track not in _SURVEYS:
        _SURVEYS[station.track] = Survey(station)
    return _SURVEYS[station.track]


def is_plain(station: Station, section: str) -> bool:
    """One track with no points, derailer or flat crossing, so vehicles in it stand in line."""
    known = survey(station)
    return not known.devices[section] and len({s for s, _ in known.named[section]}) == 1


def section_beyond(station: Station, signal: str) -> str | None:
    return first_section(station, station.track.past("signal", signal))


def signals_between(station: Station, rear: str, beyond: str) -> list[str]:
    """The signals that govern a movement from one section into the other."""
    return survey(station).signals.get((rear, beyond), [])


def approach_track(station: Station, signal: str) -> tuple[str, ...]:
    """RT-10: the section in rear of a signal, then the plain track back to the signal before."""
    nearest = approach_section(station, signal)
    if nearest is None or not is_plain(station, nearest):
        return (nearest,) if nearest else ()
    place = station.track.past("signal", signal, backwards=True)
    sections: list[str] = []
    for item in _plain_items(station, place):
        if item.kind == "section":
            sections.append(item.name)
            continue
        binds_the_driver = station.signals[item.name].main or not station.signals[signal].main
        if sections and item.direction != place.direction and binds_the_driver:
            break
    return tuple(dict.fromkeys(sections))


def starting_track(station: Station, signal: str) -> tuple[str, ...]:
    """RT-12: as much of the approach track as a vehicle may cover with no route to the signal."""
    sections = approach_track(station, signal)
    for count, (nearer, farther) in enumerate(pairwise(sections), 1):
        if any(station.signals[name].main for name in signals_between(station, nearer, farther)):
            return sections[:count]
    return sections


def entry_track(station: Station, line: str) -> tuple[str, ...]:
    """The sections from a line up to its home signal. Empty where no train can come in."""
    place = station.track.leaving(End("line", line))
    sections = []
    for item in station.track.ahead(place):
        if item.kind == "derailer":
            break
        if item.kind == "section":
            sections.append(item.name)
        elif item.direction == place.direction and station.signals[item.name].main:
            return tuple(dict.fromkeys(sections))
    return ()


def berth_start(station: Station, route: Route) -> int:
    """RT-9: where the berth begins, as an index in the path.

    The berth is the last section, with the plain sections before it that no signal or level
    crossing parts from it. A train that stands there can foul nothing by moving up.
    """
    sections = route.path.sections
    start = len(sections) - 1
    for rear, beyond in reversed(list(pairwise(sections))):
        parted = signals_between(station, rear, beyond) or signals_between(station, beyond, rear)
        if parted or not is_open_track(station, beyond) or not is_plain(station, rear):
            break
        start -= 1
    return start


def plain_start(station: Station, route: Route) -> int:
    """RT-9: from where a route is only plain track. For a shunt route, signals may part that."""
    sections, start = route.path.sections, berth_start(station, route)
    while route.kind == "shunt" and start > 0 and is_open_track(station, sections[start]):
        if not is_plain(station, sections[start - 1]):
            break
        start -= 1
    return max(start, 1)


def is_open_track(station: Station, section: str) -> bool:
    """Plain, and with no level crossing."""
    return is_plain(station, section) and section not in survey(station).roads


def _plain_items(station: Station, place: Place) -> Iterator[Item]:
    for item in station.track.ahead(place):
        if item.kind == "derailer" or (item.kind == "section" and not is_plain(station, item.name)):
            return
        yield item
