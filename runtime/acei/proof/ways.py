"""Where a movement can go from a signal, read off the track graph.

This repeats what the derivation of routes does, on purpose: the two share no code, so a
mistake in either shows as a failed proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from acei.station.model import Station
from acei.station.track import End, Item, Leg, Place

EXIT_ZONE_M = 50

Kind = Literal["train", "shunt"]


class Passage(NamedTuple):
    """A section, or a point or derailer in it, as a movement passes it."""

    kind: str
    name: str
    section: str
    position: str = ""
    facing: bool = False
    stretch: int = -1  # of a section: it tells the two tracks of a flat crossing apart

    @property
    def unused_leg(self) -> Leg:
        return "reverse" if self.position == "normal" else "normal"


@dataclass(frozen=True)
class Run:
    passages: tuple[Passage, ...]
    signals: tuple[str, ...] = ()  # in an exit zone, those whose routes may take it over

    @cached_property
    def sections(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(passage.section for passage in self.passages))

    @cached_property
    def devices(self) -> tuple[Passage, ...]:
        return tuple(passage for passage in self.passages if passage.position)

    def then(self, passage: Passage) -> "Run":
        return Run((*self.passages, passage), self.signals)

    def past(self, signal: str) -> "Run":
        return Run(self.passages, (*self.signals, signal))


@dataclass(frozen=True, eq=False)
class Way:
    origin: str
    kind: Kind
    path: Run
    # A signal, line or buffer. None where the path meets itself, splits a crossover or is empty.
    end: End | Item | None


def ways_from(station: Station, signal: str, kind: Kind) -> Iterator[Way]:
    """RT-1: every path to the next signal, line or buffer."""
    for run, end in runs_from(station, station.track.past("signal", signal), kind):
        visits = [section for section, _ in groupby(passage.section for passage in run.passages)]
        yield Way(signal, kind, run, end if 0 < len(visits) == len(run.sections) else None)


def runs_from(
    station: Station, start: Place, kind: Kind
) -> Iterator[tuple[Run, End | Item | None]]:
    """Each with its end, or with None where it meets itself or splits a crossover."""
    track = station.track
    pending = [(start, Run(()))]
    while pending:
        place, run = pending.pop()
        for item in track.ahead(place):
            if item.kind != "signal":
                run = run.then(_passage(station, item, place))
            elif item.direction == place.direction and (
                kind == "shunt" or station.signals[item.name].main
            ):
                yield run, item
                break
        else:
            end = track.end_ahead(place)
            if end.kind != "point":
                yield run, end
            for passage, onward in reversed(_through(station, end)):
                if _can_follow(station, run, passage):
                    pending.append((onward, run.then(passage)))
                else:
                    yield run.then(passage), None


def exit_zones(station: Station, way: Way) -> Iterator[Run]:
    """RT-2: the sections that cover 50 m beyond the signal, for each way that points can lie.

    The first has its facing points normal. On a loop a zone stops short of the path itself.
    """
    if way.kind != "train" or way.end is None or way.end.kind != "signal":
        return
    track = station.track
    pending = [(track.past("signal", way.end.name), Run((), (way.end.name,)))]
    while pending:
        place, run = pending.pop()
        for item in track.ahead(place):
            if item.kind == "signal":
                run = run.past(item.name) if item.direction == place.direction else run
            elif _in_exit_zone(station, way, run, passage := _passage(station, item, place)):
                run = run.then(passage)
            else:
                yield run
                break
        else:
            through = _through(station, track.end_ahead(place))
            through = [(p, on) for p, on in through if _in_exit_zone(station, way, run, p)]
            onward = [
                (place, run.then(point))
                for point, place in through
                if _can_follow(station, way.path, point) and _can_follow(station, run, point)
            ]
            pending += reversed(onward)
            if not onward:
                sections = [Passage("section", p.section, p.section) for p, _ in through]
                yield run.then(sections[0]) if sections else run


def _passage(station: Station, item: Item, place: Place) -> Passage:
    if item.kind == "section":
        return Passage("section", item.name, item.name, stretch=place.stretch)
    return Passage("derailer", item.name, station.derailers[item.name].section, "open")


def _through(station: Station, end: End) -> list[tuple[Passage, Place]]:
    return [
        (Passage("point", end.name, station.points[end.name].section, lie, end.leg == "toe"), place)
        for lie, place in station.track.ways_on(end)
    ]


def _can_follow(station: Station, run: Run, point: Passage) -> bool:
    coupled = station.levers[point.name].members
    return all(
        passed.name != point.name and passed.position == point.position
        for passed in run.devices
        if passed.name in coupled
    )


def _in_exit_zone(station: Station, way: Way, run: Run, passage: Passage) -> bool:
    if run.passages and passage.section == run.passages[-1].section:
        return True
    lengths_m = [station.sections[name].length_m or EXIT_ZONE_M for name in run.sections]
    passed = (*way.path.sections, *run.sections)
    return sum(lengths_m) < EXIT_ZONE_M and passage.section not in passed
