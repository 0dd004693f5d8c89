"""The track as a vehicle meets it: sections, the tracks through each, and how long they are."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from acei.proof.ways import Passage, Run, runs_from
from acei.station.model import Station
from acei.station.track import End, Item, Place

SIGHT_M = 200
_PLAIN_M, _POINTS_M, _SHORTEST_M = 200, 40, 20  # where the station file gives no length
_BRAKING_M_S2 = 0.7
_SLOW_TRAIN_KMH, _CRAWL_KMH = 30, 15


class Track(NamedTuple):
    """One way through a section, in either direction. Two in one section foul each other."""

    section: str
    lies: tuple[tuple[str, str], ...]  # of its points and derailers
    stretches: tuple[int, ...]  # on which it passes the section's name


class Leg(NamedTuple):
    """A track, as a movement runs over it."""

    track: Track
    behind: str  # the section that it comes from, if there is one
    devices: tuple[Passage, ...]

    @property
    def section(self) -> str:
        return self.track.section


class Ground:
    def __init__(self, station: Station) -> None:
        self.station = station
        self.named: dict[str, list[Place]] = defaultdict(list)
        for number, stretch in enumerate(station.track.stretches):
            for index, item in enumerate(stretch.items):
                if item.kind == "section":
                    self.named[item.name].append(Place(number, index, 1))
        self.devices: dict[str, list[str]] = {}  # the points and derailers, by section
        for devices in (station.points, station.derailers):
            for name, device in devices.items():
                self.devices.setdefault(device.section, []).append(name)
        self.crossings: dict[str, list[str]] = defaultdict(list)  # the level crossings, by section
        for crossing in station.crossings.values():
            for section in crossing.sections:
                self.crossings[section].append(crossing.name)
        self.foul: dict[str, list[str]] = defaultdict(list)  # the sections that foul each
        for section, joint in station.sections.items():
            for fouled in joint.fouls:
                self.foul[fouled].append(section)
        self.rear = {name: self._first(self._back_from(name)) for name in station.signals}
        self.signals_at: dict[tuple[str, str], list[str]] = defaultdict(list)  # by joint
        for name, rear in self.rear.items():
            self.signals_at[rear, self._first(station.track.past("signal", name))].append(name)

    def legs(self, run: Run, behind: str) -> tuple[Leg, ...]:
        legs = []
        for section, group in groupby(run.passages, lambda passage: passage.section):
            passages = list(group)
            devices = tuple(passage for passage in passages if passage.position)
            lies = sorted((device.name, device.position) for device in devices)
            stretches = sorted({p.stretch for p in passages if p.kind == "section"})
            legs.append(Leg(Track(section, tuple(lies), tuple(stretches)), behind, devices))
            behind = section
        return tuple(legs)

    def signals_along(self, legs: tuple[Leg, ...]) -> list[str]:
        """Those that face a movement over these legs, from the one at which it sets out."""
        return [name for leg in legs for name in self.signals_at.get((leg.behind, leg.section), ())]

    def is_plain(self, section: str) -> bool:
        return section not in self.devices and len({p.stretch for p in self.named[section]}) == 1

    def is_open(self, section: str) -> bool:
        """A vehicle may move on to it without a route."""
        return self.is_plain(section) and not self.crossings.get(section)

    def berth_from(self, sections: Sequence[str]) -> int:
        """From which of a route's sections it has only open track left, with no signal on it."""
        plain = self.plain_from(sections)
        for start in range(len(sections) - 1, plain, -1):
            joint = sections[start - 1], sections[start]
            if self.signals_at.get(joint) or self.signals_at.get(joint[::-1]):
                return start
        return plain

    def way_in(self, sections: tuple[str, ...]) -> tuple[str, ...]:
        """RT-11: a route's sections before its berth. The first of several is always one."""
        return sections[: max(self.berth_from(sections), 1)] if sections[1:] else ()

    def plain_from(self, sections: Sequence[str]) -> int:
        """From which of a route's sections it has only open track left, signals or none."""
        start = len(sections) - 1
        while start and self.is_open(sections[start]) and self.is_plain(sections[start - 1]):
            start -= 1
        return start

    def plain_track(self, section: str) -> Track:
        return Track(section, (), (self.named[section][0].stretch,))

    def length_m(self, section: str) -> float:
        usual_m = _POINTS_M if section in self.devices else _PLAIN_M
        return max(self.station.sections[section].length_m or usual_m, _SHORTEST_M)

    def in_sight_of(self, signal: str) -> list[str]:
        """The sections from which a vehicle with no route can read it, or its distant signal."""
        station, place = self.station, self._back_from(signal)
        distants = [d.place for d in station.distants.values() if d.signal == signal]
        sections = [self.rear[signal]] if self.rear[signal] else []
        if not all(map(self.is_plain, sections)):
            return sections
        far_m = 0.0
        for steps, item in enumerate(station.track.ahead(place)):
            # A distant signal is read from the section before it, too.
            here = place.item + steps * place.direction
            announced = any(
                d.stretch != place.stretch or (d.item - here) * place.direction >= -1
                for d in distants
            )
            if item.kind == "signal":
                if item.direction != place.direction and self._holds(item.name, like=signal):
                    break
            elif item.kind == "derailer" or not self.is_plain(item.name):
                break
            elif far_m < SIGHT_M or announced:
                sections.append(item.name)
                far_m += self.length_m(item.name)
        return list(dict.fromkeys(sections))

    def arrival(self, line: str) -> tuple[Run, End | Item | None]:
        """From a line to the first main signal. With no end where other track is met before it."""
        place = self.station.track.leaving(End("line", line))
        run, end = next(runs_from(self.station, place, "train"))
        return run, end if all(map(self.is_plain, run.sections)) else None

    def stopping_s(self, legs: tuple[Leg, ...], start: int) -> float:
        """From entering that leg until a train can stop at the signal."""
        station = self.station
        limits = [station.sections[leg.section].speed_kmh or station.speed_kmh for leg in legs]
        limits += (station.points[p].speed_kmh for p in self._reversed_points(legs))
        speed_m_s = min(_SLOW_TRAIN_KMH, *limits) / 3.6
        length_m = sum(self.length_m(leg.section) for leg in legs[start:])
        return length_m / speed_m_s + speed_m_s / _BRAKING_M_S2

    def crawling_s(self, *sections: str) -> float:
        return sum(map(self.length_m, sections)) / (_CRAWL_KMH / 3.6)

    def _reversed_points(self, legs: tuple[Leg, ...]) -> Iterator[str]:
        return (name for leg in legs for name, lie in leg.track.lies if lie == "reverse")

    def _holds(self, signal: str, like: str) -> bool:
        """Whether the movements that obey the one must stop at the other."""
        return self.station.signals[signal].main or not self.station.signals[like].main

    def _back_from(self, signal: str) -> Place:
        return self.station.track.past("signal", signal, backwards=True)

    def _first(self, place: Place) -> str:
        station = self.station
        for item in station.track.ahead(place):
            if item.kind != "signal":
                return (
                    station.derailers[item.name].section if item.kind == "derailer" else item.name
                )
        end = station.track.end_ahead(place)
        return station.points[end.name].section if end.kind == "point" else ""
