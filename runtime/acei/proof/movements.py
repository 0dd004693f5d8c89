"""Which way each signal leads, by the points as they are detected."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import Literal

from acei.proof.circuit import FALSE
from acei.proof.flanks import Flank, Flanks, Lie
from acei.proof.ground import Ground
from acei.proof.observer import Observer
from acei.proof.ways import Kind, Run, Way, exit_zones, ways_from
from acei.station.model import OPPOSITE
from acei.station.routes import Route

NO_ZONE = Run(())
_THROWS = ("throwing", "by_handle")

Mover = Literal[Kind, "called"]  # each takes something else as proof of how a point lies


class Movements:
    def __init__(self, observer: Observer) -> None:
        self._see, self._station = observer, observer.station
        self.ground = Ground(self._station)
        self.all_ways = [
            way
            for signal in self._station.signals.values()
            for kind in _kinds(signal.main, signal.shunt)
            for way in ways_from(self._station, signal.name, kind)
        ]
        self.ways = [way for way in self.all_ways if way.end]
        self.starting_at: dict[str, list[Way]] = defaultdict(list)
        for way in self.ways:
            self.starting_at[way.origin].append(way)
        self.exit_zones = {way: list(exit_zones(self._station, way)) for way in self.ways}
        self.rows = rows_of(self.starting_at, observer.interlocking.routes.values())
        self._needs = cache(lambda way: self._flanks(way, self._usual_zone(way)).needs())
        self.path_flanks = cache(self._path_flanks)
        self.exit_flanks = cache(self._exit_flanks)
        self.last_seen: dict[Lie, int] = {}
        self.lies = cache(self._lies)
        over: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for way in self.ways:
            for section in way.path.sections:
                over[section][way.origin].append(self.cleared(way))
        # For each section and signal, whether the signal is clear and leads over the section.
        self.leading = {
            section: {signal: observer.any_of(ways) for signal, ways in signals.items()}
            for section, signals in over.items()
        }

    def leads_over(self, section: str, but: Collection[str]) -> int:
        signals = self.leading.get(section, {})
        return self._see.any_of(wire for signal, wire in signals.items() if signal not in but)

    def laid(self, run: Run, kind: Mover) -> int:
        """Its facing points lead along it."""
        facing = (device for device in run.devices if device.facing)
        return self._see.all_of(self.lies(point.name, point.position, kind) for point in facing)

    def cleared(self, way: Way) -> int:
        return self._see.both(self._see.shows(way.origin, way.kind), self.laid(way.path, way.kind))

    def called_on(self, way: Way) -> int:
        light = self._see.tag(f"signal.{way.origin}.call_on") if way.kind == "train" else FALSE
        return self._see.both(light, self.laid(way.path, "called"))

    def proved_clear(self, way: Way) -> tuple[str, ...]:
        """RT-11: a shunt route's berth may be occupied, if it is plain track."""
        sections = way.path.sections
        onto_vehicles = way.kind == "shunt" and self.ground.is_plain(sections[-1])
        return self.ground.way_in(sections) if onto_vehicles else sections

    def _flanks(self, way: Way, zone: Run) -> Flanks:
        return Flanks(self.ground, way, zone)

    def _path_flanks(self, way: Way) -> list[Flank]:
        return list(self._flanks(way, self._usual_zone(way)).of(way.path, self._needs(way)))

    def _exit_flanks(self, way: Way, zone: Run) -> list[Flank]:
        """An onward route takes the zone over, so what it needs counts as needed (RT-2)."""
        onward = (self._needs(next_way) for s in zone.signals for next_way in self.starting_at[s])
        flanks = self._flanks(way, zone)
        return list(flanks.of(zone, flanks.needs(set().union(*onward))))

    def _usual_zone(self, way: Way) -> Run:
        return next(iter(self.exit_zones[way]), NO_ZONE)

    def _lies(self, name: str, position: str, kind: Mover) -> int:
        """PT-4: for shunting under Te, where it was last detected or thrown stands in."""
        see, lever = self._see, self._station.levers[name]
        if kind == "train":
            return see.lever_detected(name, position)
        if kind == "called":  # SO5-9
            return see.lever_bolted(name, position)
        if (lever.name, position) not in self.last_seen:
            # No tag shows which way a throw goes while it waits for the disk.
            here, there = (
                see.any_of(
                    see.logic.wires.get(f"lever.{lever.name}.{lie}.{r}", FALSE) for r in _THROWS
                )
                for lie in (position, OPPOSITE[position])
            )
            here, there = (
                see.either(thrown, see.both(see.lever_bolted(name, lie), -here, -there))
                for thrown, lie in ((here, position), (there, OPPOSITE[position]))
            )
            self.last_seen[lever.name, position] = see.stick(here, there)
        excused = see.both(
            see.tag(f"{see.device(name)}.te"),
            see.was(self.last_seen[lever.name, position]),
            -see.lever_detected(name, OPPOSITE[position]),
        )
        return see.either(see.lever_detected(name, position), excused)


def rows_of(
    starting_at: Mapping[str, list[Way]], routes: Iterable[Route]
) -> dict[Way, list[Route]]:
    """The rows of the control table, each under the way that it is most like."""
    listed = {
        way: {*way.path.sections, *((device.name, device.position) for device in way.path.devices)}
        for ways in starting_at.values()
        for way in ways
    }
    rows: dict[Way, list[Route]] = {}
    for route in routes:
        own = {*route.path.sections, *route.path.settings}
        alike = (
            (len(own ^ listed[way]), number, way)
            for number, way in enumerate(starting_at.get(route.origin, ()))
            if way.kind == route.kind and way.end and way.end.name == route.destination
        )
        if best := min(alike, default=None):
            rows.setdefault(best[-1], []).append(route)
    return rows


def _kinds(main: bool, shunt: bool) -> Iterator[Kind]:
    if main:
        yield "train"
    if shunt:
        yield "shunt"
