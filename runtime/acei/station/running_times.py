"""How long trains take over the track, by the figures of docs/safety.md."""

from collections.abc import Iterable

from acei.station.model import Station
from acei.station.plain_track import berth_start, is_plain, survey
from acei.station.routes import Route

BRAKING_M_S2 = 0.7
DIP_S = 1
SIGHTING_M = 200

_PLAIN_SECTION_M = 200  # where the station file gives no length
_POINT_SECTION_M = 40
_SHORTEST_M = 20
_FASTEST_M_S = 100
_LONGEST_WAIT_S = 10  # a move that turns back at once is in a long section for no longer
_SLOW_TRAIN_KMH = 30  # anything slower can stop at its signal
_CRAWL_KMH = 15
_STARTING_S = 10
_SHUNT_STOPS_S = 30


def length_m(station: Station, sections: Iterable[str]) -> float:
    """The most that a train may have to run. Each point or derailer adds a margin."""
    total_m = 0.0
    for name in sections:
        known = survey(station)
        usual_m = _PLAIN_SECTION_M if known.named[name] else _POINT_SECTION_M
        total_m += max(station.sections[name].length_m or usual_m, _SHORTEST_M)
        total_m += _SHORTEST_M * known.devices[name]
    return total_m


def quickest_s(station: Station, section: str) -> float:
    """RT-9: the least time for which a train that runs through occupies the section."""
    given_m = station.sections[section].length_m
    if given_m is None or not is_plain(station, section):
        return DIP_S
    return min(max(given_m / _FASTEST_M_S, DIP_S), _LONGEST_WAIT_S)


def unseen_s(station: Station, section: str) -> float:
    """The longest that a track circuit can miss a vehicle that runs through it."""
    return _STARTING_S + crawling_s(station, [section])


def crawling_s(station: Station, sections: Iterable[str]) -> float:
    """A movement that takes longer over these sections has stopped."""
    return length_m(station, sections) / _m_s(_CRAWL_KMH)


def stopping_s(station: Station, route: Route) -> float:
    """RT-9: from when a movement reaches the end of its route until it must have stopped."""
    sections = route.path.sections
    berth = sections[berth_start(station, route) :]
    if route.kind == "shunt":
        needed_s = crawling_s(station, berth) if len(berth) > 1 else 0
    else:
        # The last two, since a last section that fails looks like the train's arrival in it.
        needed_s = _slow_train_s(station, route, sections[-2:])
    return max(needed_s, station.timers.standing_release_s)


def halting_s(station: Station, route: Route) -> float:
    """RT-9: from when a train is anywhere in its berth until it must have stopped."""
    berth = route.path.sections[berth_start(station, route) :]
    return _slow_train_s(station, route, berth) if route.kind == "train" else 0


def deserted_s(station: Station, route: Route) -> float:
    """RT-13: how long a route must show clear before nothing can be in it or running into it."""
    unseen = (unseen_s(station, section) for section in route.path.sections)
    stopped_s = stopping_s(station, route) if route.kind == "train" else _SHUNT_STOPS_S
    return max(stopped_s, halting_s(station, route), *unseen)


def warning_s(station: Station, line: str, sections: Iterable[str]) -> float:
    """RT-12: from a train's announcement until it has run these sections at full speed."""
    time_s = station.lines[line].warning_m / _m_s(station.speed_kmh)
    for name in sections:
        speed_kmh = station.sections[name].speed_kmh or station.speed_kmh
        time_s += length_m(station, [name]) / _m_s(speed_kmh)
    return time_s


def _slow_train_s(station: Station, route: Route, sections: Iterable[str]) -> float:
    """The slowest train that could still overrun takes this long to run them and stop."""
    limits = [station.sections[name].speed_kmh or station.speed_kmh for name in route.path.sections]
    limits += (station.points[p].speed_kmh for p, lie in route.path.settings if lie == "reverse")
    speed_m_s = _m_s(min(_SLOW_TRAIN_KMH, *limits))
    return length_m(station, sections) / speed_m_s + speed_m_s / BRAKING_M_S2


def _m_s(speed_kmh: float) -> float:
    return speed_kmh / 3.6
