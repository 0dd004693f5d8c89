"""What the retained state of acei 0.1.0 stood for. That release stored only the relays' names.

Its journal has the station's files. But today's rules find other flanks, and so number the exit
zones differently. This is how that release found both. It reads a stored format: never improve it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

from acei.journal.recipe import Recipe
from acei.scan.meanings import TP, Meanings
from acei.scan.retained import RetainedState
from acei.station.model import OPPOSITE, Station
from acei.station.needs import lever_positions, signals_within
from acei.station.routes import Route, Setting, Zone
from acei.station.track import End, Leg, Place
from acei.station.walks import section_of, walk

_EXIT_ZONE_M = 50


def with_meanings(state: RetainedState, recipe: Recipe) -> RetainedState:
    """Raises InputError if the recipe cannot be read."""
    return completed(state, first_meanings(*recipe.read()))


def completed(state: RetainedState, meanings: Meanings) -> RetainedState:
    relays = list(state.relays)
    if TP in relays:
        # A train may be running on the P. The logic drops this once it sees the track clear.
        selected = (r.removesuffix(".selected") for r in state.relays if r.endswith(".selected"))
        relays += [f"{route}.on_p" for route in selected]
    return replace(state, relays=relays, meanings=meanings.behind(relays))


def first_meanings(station: Station, routes: dict[str, Route]) -> Meanings:
    """`routes` are an engineer's rows as they were, or today's derived ones, for their paths."""
    if not station.control_table:
        routes = {name: _as_first_derived(station, row) for name, row in routes.items()}
    return Meanings(station, routes, _exit_zones(station, list(routes.values())))


def _as_first_derived(station: Station, row: Route) -> Route:
    path, beyond = row.path, Zone()
    if row.kind == "train" and row.destination in station.signals:
        beyond = _exit_track(station, row.destination, path.settings, path.sections)
    search = _Flanks(station, row.origin, row.destination, path.settings + beyond.settings)
    return replace(row, path=search.protected(path), exit=search.protected(beyond))


def _exit_zones(station: Station, rows: list[Route]) -> dict[str, Zone]:
    """Numbered for each signal as they are found: the rows' own, then those that replace them."""
    found = list(dict.fromkeys((row.destination, row.exit) for row in rows if row.exit != Zone()))
    known, onward_routes = set(found), defaultdict(list)
    for row in rows:
        onward_routes[row.origin].append((row, lever_positions(station, row.path)))
    for signal, zone in found:
        opposed = {(lever, OPPOSITE[how]) for lever, how in lever_positions(station, zone)}
        for origin, passed in signals_within(station, signal, zone).items():
            kept = [
                s for s in zone.settings if section_of(station, s.name) in zone.sections[:passed]
            ]
            for onward in (row for row, levers in onward_routes[origin] if levers & opposed):
                track = _exit_track(station, signal, (*kept, *onward.path.settings))
                needed = (*onward.exit.flanks, *onward.path.flanks, *onward.exit.settings)
                search = _Flanks(
                    station, signal, signal, track.settings, needed + onward.path.settings
                )
                if (new := (signal, search.protected(track))) not in known:
                    known.add(new)
                    found.append(new)
    beyond: dict[str, list[Zone]] = defaultdict(list)
    for signal, zone in found:
        beyond[signal].append(zone)
    return {f"exit.{s}.{n}": zone for s, zones in beyond.items() for n, zone in enumerate(zones)}


def _exit_track(
    station: Station, signal: str, needed: Iterable[Setting], avoid: tuple[str, ...] = ()
) -> Zone:
    lie = {station.levers[name].name: position for name, position in needed}
    zone, start = Zone(), station.track.past("signal", signal)
    for step in walk(station, start, lambda point: lie.get(station.levers[point].name, "normal")):
        if step.kind == "section" and step.name not in zone.sections[-1:]:
            lengths = [station.sections[section].length_m for section in zone.sections]
            long_enough = None in lengths or sum(filter(None, lengths)) >= _EXIT_ZONE_M
            if long_enough or step.name in (*avoid, *zone.sections):
                break
            zone = replace(zone, sections=(*zone.sections, step.name))
        elif step.position:
            if lie.setdefault(station.levers[step.name].name, step.position) != step.position:
                break
            zone = replace(zone, settings=(*zone.settings, Setting(step.name, step.position)))
    return zone


class _Flanks:
    """The first protection on every branch from each point's unused leg."""

    def __init__(
        self,
        station: Station,
        origin: str,
        destination: str,
        run_over: Iterable[Setting],
        also_needed: Iterable[Setting] = (),
    ) -> None:
        self._station, self._origin, self._destination = station, origin, destination
        self._run_over = dict(run_over)
        needed = (*also_needed, *self._run_over.items())
        self._lie = {station.levers[name].name: how for name, how in needed if how != "danger"}

    def protected(self, zone: Zone) -> Zone:
        points = (setting for setting in zone.settings if setting.name in self._station.points)
        found = dict.fromkeys(flank for point in points for flank in self._from_point(point))
        flanks = (f for f in found if f.position == "danger" or f.name not in self._run_over)
        return replace(zone, flanks=tuple(flanks))

    def _from_point(self, point: Setting) -> Iterator[Setting]:
        track, levers = self._station.track, self._station.levers
        branches = [track.leaving_leg(point.name, cast(Leg, OPPOSITE[point.position]))]
        reached: set[End] = set()
        while branches:
            place, found = branches.pop(), list[Setting]()
            protected, end = self._along(place, found), track.end_ahead(place)
            yield from found
            if protected or end.leg is None or end in reached:
                continue
            reached.add(end)
            away = OPPOSITE.get(end.leg)
            if away and self._lie.setdefault(levers[end.name].name, away) == away:
                yield Setting(end.name, away)
            elif end.name not in self._run_over:
                branches += [onward for _, onward in reversed(track.ways_on(end))]

    def _along(self, place: Place, found: list[Setting]) -> bool:
        """Adds what protects on this stretch, and says whether the search ends on it."""
        for item in self._station.track.ahead(place):
            facing = item.direction != place.direction
            if item.kind == "derailer":
                if item.name in self._run_over:
                    return True
                found.append(Setting(item.name, "closed"))
                if item.name not in self._station.j_derailers:
                    return True
            elif item.kind == "signal" and (facing or item.name == self._origin):
                if item.name not in (self._origin, self._destination):
                    found.append(Setting(item.name, "danger"))
                return True
        return False
