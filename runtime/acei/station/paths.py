"""RT-1: every way from a signal to the next one, a line or a buffer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from acei.files.problems import InputError, Problem
from acei.station.model import Station
from acei.station.routes import Setting
from acei.station.track import Place
from acei.station.walks import Step, along_stretch

MAX_ROUTES = 25_000
# Paths that all end in a loop explode without ever making a route, so the search has a limit too.
MAX_STEPS = 3_000_000

Kind = Literal["train", "shunt"]


class Path(NamedTuple):
    origin: str
    destination: str
    kind: Kind
    sections: tuple[str, ...]
    settings: tuple[Setting, ...]


def find_paths(station: Station) -> list[Path]:
    """All paths, signal by signal, normal legs first. Raises InputError beyond the limits."""
    search = _Search(station)
    paths: list[Path] = []
    for signal in station.signals.values():
        kinds: dict[Kind, bool] = {"train": signal.main, "shunt": signal.shunt}
        for kind in (kind for kind, starts in kinds.items() if starts):
            for path in _best(search.paths_from(signal.name, kind), station.max_alternatives):
                paths.append(path)
                if len(paths) > MAX_ROUTES:
                    raise _too_many(station, signal.name, f"{MAX_ROUTES:,} routes")
    return paths


def _best(paths: Iterable[Path], most: int | None) -> Iterable[Path]:
    """Of one signal's paths, those to each destination that have the fewest reversed points."""
    if most is None:
        return paths
    alternatives: dict[str, list[Path]] = defaultdict(list)
    for path in paths:
        alternatives[path.destination].append(path)
    ranked = (sorted(same, key=lambda p: _reversed(p.settings)) for same in alternatives.values())
    return [path for same in ranked for path in same[:most]]


def _reversed(settings: Iterable[Setting]) -> int:
    return sum(setting.position == "reverse" for setting in settings)


class _Search:
    """Depth first. A path never passes a section twice, nor needs a lever both ways."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._steps = 0
        self._along: dict[Place, tuple[Step, ...]] = {}
        # Both are stacks, cut back when the search returns to a facing point.
        self._sections: dict[str, None] = {}
        self._settings: dict[str, Setting] = {}

    def paths_from(self, origin: str, kind: Kind) -> Iterator[Path]:
        track = self._station.track
        branches: list[tuple[Setting | None, Place, int, int]]
        branches = [(None, track.past("signal", origin), 0, 0)]
        arrivals: dict[Place, list[int]] = defaultdict(list)
        while branches:
            setting, place, section_count, setting_count = branches.pop()
            while len(self._sections) > section_count:
                self._sections.popitem()
            while len(self._settings) > setting_count:
                self._settings.popitem()
            if self._steps > MAX_STEPS:
                raise _too_many(self._station, origin, f"{MAX_STEPS:,} steps of route search")
            if setting and not self._run_over(setting):
                continue
            if most := self._station.max_alternatives:
                # Enough better paths have come this far, so going on would only multiply them.
                count = _reversed(self._settings.values())
                if sum(earlier <= count for earlier in arrivals[place]) >= most:
                    continue
                arrivals[place].append(count)
            last = self._follow(place, kind)
            if last and last.kind == "point":
                for position, onward in reversed(track.ways_on(track.end_ahead(place))):
                    setting = Setting(last.name, position)
                    branches.append((setting, onward, len(self._sections), len(self._settings)))
            elif last and self._sections:
                settings = tuple(self._settings.values())
                yield Path(origin, last.name, kind, tuple(self._sections), settings)

    def _follow(self, place: Place, kind: Kind) -> Step | None:
        """Go along one stretch to a point or a destination. None where the path meets itself."""
        station = self._station
        if place not in self._along:
            self._along[place] = tuple(along_stretch(station, place))
        self._steps += 1
        for step in self._along[place]:
            self._steps += 1
            if step.kind == "derailer":
                self._settings[step.name] = Setting(step.name, step.position)
            elif step.kind == "signal":
                if kind == "shunt" or station.signals[step.name].main:
                    return step
            elif not self._enter(step.name):
                return None
        end = station.track.end_ahead(place)
        if end.kind == "point" and not self._enter(station.points[end.name].section):
            return None
        return Step(end.kind, end.name)

    def _enter(self, section: str) -> bool:
        if section in self._sections:
            return section == next(reversed(self._sections))
        self._sections[section] = None
        return True

    def _run_over(self, setting: Setting) -> bool:
        for member in self._station.levers[setting.name].members:
            earlier = self._settings.get(member)
            if earlier and (member == setting.name or earlier.position != setting.position):
                return False
        self._settings[setting.name] = setting
        return True


def _too_many(station: Station, signal: str, limit: str) -> InputError:
    line = station.layout_lines[station.track.past("signal", signal).stretch]
    message = f"the paths from signal {signal} take the station over the limit of {limit}"
    hint = "set 'max_alternatives: 1', add signals between the points, or split the station"
    return InputError([Problem(station.path, line, message, hint)])
