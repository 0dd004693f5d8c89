"""Plans a train's way through any layout: from a line or a berth, to a line or a last stop."""

import random
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from acei.interlocking.definition import Interlocking
from acei.sim.geometry import Geometry
from acei.station.routes import Route
from acei.station.track import End

_LONGEST_TRAIN_M = 150
_CLEARANCE_M = 4
_MOST_REVERSALS = 2
_MOST_ROUTES_TO_RETURN = 8  # a train that has come further ends at the terminus
_ROUTES_ROUND_AN_OVAL = 12


@dataclass(frozen=True)
class Move:
    """One route, and the track on which the train comes up to its signal without one."""

    route: Route
    approach: frozenset[str] = frozenset()  # sections, and a line as "line.NAME"
    reverse_first: bool = False
    automatic: bool = False  # its signal is a block signal

    @cached_property
    def track(self) -> frozenset[str]:
        """What the train runs over. The destination counts as a line, since it may be one."""
        return self.approach | {*self.route.path.sections, f"line.{self.route.destination}"}

    @cached_property
    def needs(self) -> frozenset[str]:
        """What must be clear for it."""
        return self.track.union(self.route.exit.sections)


@dataclass(frozen=True, slots=True)
class Journey:
    start: str  # "from LINE" or "at SIGNAL", as the `train` action takes it
    moves: tuple[Move, ...]
    length_m: int

    def end_of_block(self, index: int) -> int:
        """The first move from that one on for which the train has to be given a route."""
        while index < len(self.moves) and self.moves[index].automatic:
            index += 1
        return index


class Planner:
    def __init__(self, interlocking: Interlocking, chance: random.Random) -> None:
        self._station = station = interlocking.station
        self._routes = interlocking.routes
        self.geometry = Geometry(station)
        self._chance = chance
        self._from_signal: dict[str, list[Route]] = defaultdict(list)
        for route in interlocking.routes.values():
            if self._is_usable(route):
                self._from_signal[route.origin].append(route)
        self._entries = {
            end.name: entry
            for end in (
                *(End("line", line) for line in station.lines),
                *(End("buffer", buffer) for buffer in station.buffers),
            )
            if (entry := self.geometry.entry(end))
            and self._from_signal[entry[0]]
            and (entry[1] or end.kind == "line")
        }
        self._starts = list(self._find_starts())

    def plan(self, barred: Collection[str]) -> Journey | None:
        """A journey at random, which keeps off the barred sections."""
        if not self._starts:
            return None
        start, signal, approach = self._chance.choice(self._starts)
        if not approach.isdisjoint(barred):
            return None
        rooms_m = [self._berth_m(signal)] if start.startswith("at ") else []
        moves: list[Move] = []
        for leg in range(_MOST_REVERSALS + 1):
            routes = self._to_an_end(signal, barred) or self._wander(signal, barred)
            if not routes:
                break
            first, *rest = (Move(r, automatic=self._is_automatic(r)) for r in routes)
            moves += [replace(first, approach=approach, reverse_first=leg > 0), *rest]
            end = routes[-1].destination
            if end in self._station.lines:
                break
            rooms_m.append(self._last_section_m(routes[-1]))
            if not self._can_return_from(end) or len(moves) > _MOST_ROUTES_TO_RETURN:
                break
            signal, approach = self._entries[end][0], frozenset(self._entries[end][1])
        length_m = min([_LONGEST_TRAIN_M, *(int(room_m) - _CLEARANCE_M for room_m in rooms_m)])
        return Journey(start, tuple(moves), length_m) if moves else None

    def plan_unmanned(self) -> Journey:
        """In TP, trains keep to the main-line routes."""
        track = self._chance.choice(self._station.main_tracks)
        arrival = Move(self._routes[track.arrival], frozenset([f"line.{track.line}"]))
        moves = [arrival, Move(self._routes[track.departure])]
        return Journey(f"from {track.line}", tuple(moves), _LONGEST_TRAIN_M)

    def lays_exit_zone(self, onward: Move, before: Move) -> bool:
        """Whether a move needs points the other way than the exit zone of the move before it."""
        if onward.reverse_first:
            return False
        zone, path = before.route.exit, onward.route.path
        levers = self._station.levers
        laid = {levers[n].name: lie for n, lie in (*zone.settings, *zone.flanks) if n in levers}
        needed = (setting for setting in (*path.settings, *path.flanks) if setting.name in levers)
        return any(laid.get(levers[name].name, lie) != lie for name, lie in needed)

    def _is_automatic(self, route: Route) -> bool:
        return self._station.signals[route.origin].automatic

    def _is_usable(self, route: Route) -> bool:
        """A derailer of regime J is for the operator to open (SCA-6)."""
        run_over = {setting.name for setting in (*route.path.settings, *route.exit.settings)}
        return (
            route.kind == "train"
            and route.origin != route.destination
            and bool(route.path.sections)
            and run_over.isdisjoint(self._station.j_derailers)
        )

    def _find_starts(self) -> Iterator[tuple[str, str, frozenset[str]]]:
        """Lines, if any has a signal; else the tracks at buffers; else any signal."""
        if lines := [line for line in self._station.lines if line in self._entries]:
            for line in lines:
                signal, sections = self._entries[line]
                yield f"from {line}", signal, frozenset([f"line.{line}", *sections])
            return
        signals = [signal for signal, _ in self._entries.values()] or list(self._from_signal)
        for signal in signals:
            ways = self.geometry.boundary(self.geometry.in_rear_of(signal)).ways
            if self._from_signal[signal] and ways and ways[0].piece.kind == "section":
                yield f"at {signal}", signal, frozenset([ways[0].piece.section])

    def _onward(self, signal: str, barred: Collection[str]) -> list[Route]:
        return [
            route
            for route in self._from_signal[signal]
            if not any(section in barred for section in route.path.sections + route.exit.sections)
        ]

    def _to_an_end(self, signal: str, barred: Collection[str]) -> list[Route]:
        """To a line or a terminus where there is one, and else to any buffer."""
        ways: dict[str, list[Route]] = {signal: []}
        pending = deque([signal])
        while pending:
            origin = pending.popleft()
            onward = self._onward(origin, barred)
            for route in self._chance.sample(onward, len(onward)):
                if route.destination not in ways:
                    ways[route.destination] = [*ways[origin], route]
                    pending.append(route.destination)
        ends = [name for name in ways if name not in self._station.signals]
        good = [end for end in ends if end in self._station.lines or end in self._entries]
        choices = [ways[end] for end in good or ends]
        # Straight running is favoured, since it leaves room for other trains.
        weights = [1 / (1 + _reversed_points(routes)) ** 2 for routes in choices]
        return self._chance.choices(choices, weights)[0] if choices else []

    def _wander(self, signal: str, barred: Collection[str]) -> list[Route]:
        routes: list[Route] = []
        while len(routes) < _ROUTES_ROUND_AN_OVAL and (onward := self._onward(signal, barred)):
            routes.append(self._chance.choice(onward))
            signal = routes[-1].destination
        return routes

    def _can_return_from(self, buffer: str) -> bool:
        """A train that has changed ends must reach its starting signal without a route."""
        if buffer not in self._entries:
            return False
        start = self._station.track.leaving(End("buffer", buffer))
        way = list(islice(self.geometry.walk(start, lambda _: None), len(self._entries[buffer][1])))
        return not any(map(self.geometry.needs_a_route, way[1:]))

    def _berth_m(self, signal: str) -> float:
        return self.geometry.boundary(self.geometry.in_rear_of(signal)).ways[0].piece.length_m

    def _last_section_m(self, route: Route) -> float:
        return self.geometry.last_passage(route).piece.length_m


def _reversed_points(routes: list[Route]) -> int:
    return sum(s.position == "reverse" for route in routes for s in route.path.settings)
