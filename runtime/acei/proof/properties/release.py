"""What a signal has promised stays locked until the rules let it go (RT-9, RT-10, RT-13, AXC-5).

The observer keeps its own record of each promise, from the signal, the sections and the keys.
It asks for the evidence that each way of freeing needs at the least. That the evidence is enough
for a real train is proved in `trains`.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from acei.proof.circuit import FALSE, TRUE
from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.ways import Run, Way

_DIP_S, _UNSEEN_S = 1, 10


@dataclass(frozen=True)
class Promise:
    """The observer's record of one way. Each is a wire."""

    owed: dict[str, int]  # by section: signalled, and not yet rightly released
    inside: int  # a train has entered, and the way has not been empty since
    cancelled: int  # since it was last signalled
    tld_used: int  # likewise, on any section
    reached: int  # something more than a flicker has come to its end
    exit_owed: dict[Run, int]  # by the exit zone that it had


class Release:
    def __init__(self, see: Observer, movements: Movements) -> None:
        self._see, self._movements, self._station = see, movements, see.station
        self._ground = movements.ground
        self._routes: dict[str, list[str]] = defaultdict(list)
        for route in see.interlocking.routes.values():
            self._routes[route.origin].append(route.id)
        cleared: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._berths: dict[str, set[str]] = defaultdict(set)  # by their last section
        self._beyond: dict[str, dict[str, None]] = defaultdict(dict)  # all that zones can cover
        for way in movements.ways:
            for zone in movements.exit_zones[way]:
                self._beyond[zone.signals[0]] |= dict.fromkeys(zone.sections)
            self._berths[way.path.sections[-1]].update(self._berth(way))
            for pair in pairwise(way.path.sections):
                cleared[pair].append(movements.cleared(way))
        self.busy = {n: see.stick(see.occupied(n), see.long_clear(n)) for n in see.station.sections}
        self.went_on = {pair: self._went_on(*pair, ways) for pair, ways in cleared.items()}
        self._commanded = cache(self._commanded_from)
        self.promises = {way: self._promise(way) for way in movements.ways if way in movements.rows}

    def _went_on(self, behind: str, ahead: str, cleared: list[int]) -> int:
        """A train has been seen to pass from one into the other, since they were last signalled."""
        see, gone_on = self._see, self.busy[ahead]
        empty = see.long_clear(behind)
        return see.stick(
            see.both(gone_on, -empty), see.both(see.was(see.any_of(cleared)), empty, -gone_on)
        )

    def _berth(self, way: Way) -> tuple[str, ...]:
        """The sections from which nothing but open track is left."""
        sections, start = way.path.sections, len(way.path.sections) - 1
        while start and self._ground.is_open(sections[start]):
            start -= 1
        return sections[start:]

    def _promise(self, way: Way) -> Promise:
        see, sections, lost = self._see, way.path.sections, self._see.logic.forgotten
        cleared = self._movements.cleared(way)
        shown = see.either(cleared, self._movements.called_on(way))
        before = {section: see.circuit.free() for section in sections}
        # RT-11, SG-3: vehicles may stand in the berth, so they are no sign of a move.
        way_in = self._ground.way_in(sections)
        joins = see.any_of(map(see.occupied, sections[len(way_in) :]))
        telling = way_in or (sections if way.kind == "train" else ())
        inside = see.stick(
            see.both(before[sections[0]], -see.clear(telling[0]), -lost) if telling else FALSE,
            see.either(see.all_of(map(see.clear, telling)), -see.any_of(before.values()), lost),
        )
        routes = [route.id for route in self._movements.rows[way]]
        cancel = see.any_of(see.accepted(f"cancel {route}") for route in routes)
        cancelled, tld_used = see.stick(cancel, shown), see.stick(see.accepted("tld"), shown)
        reached = see.stick(self._reaches(way), cleared)
        at_the_end = see.was(reached) if way.kind == "train" else FALSE
        intact = see.both(before[sections[0]], -see.was(tld_used), -at_the_end)
        at_once = see.either(
            see.both(self._cancellation(way, cancel, cancelled), -inside),
            self._abandoned(way, before, intact),
            lost,
        )
        tld = self._tld(way, shown, intact)
        owed, behind, berth = {}, FALSE, self._berth(way)
        for section, following in zip(sections, (*sections[1:], None), strict=True):
            left = self.went_on[section, following] if following else reached
            if following and following not in way_in:
                left = see.either(left, joins)
            passed = see.either(
                see.both(left, see.long_clear(section)),
                self._stood(sections[-1]) if section in berth else FALSE,
                self._divided(way, shown),
            )
            by_hand = see.both(tld, see.was(see.tag(f"section.{section}.selected")))
            released = see.either(see.both(-behind, passed), at_once, by_hand)
            behind = owed[section] = see.either(shown, see.both(before[section], -released))
            see.circuit.feed(before[section], behind)
        exit_owed = self._exit_owed(
            way, cleared, see.both(behind, -self._waited_for(way, at_the_end)), tld
        )
        return Promise(owed, inside, cancelled, tld_used, reached, exit_owed)

    def _reaches(self, way: Way) -> int:
        see, (*rear, section) = self._see, way.path.sections
        if rear and way.kind == "shunt":  # vehicles may hide its arrival
            return TRUE
        if rear:
            return see.either(
                self.went_on[rear[-1], section], see.accepted(f"call_on {way.origin}")
            )
        onward = self._routes[way.end.name] if way.end and way.end.kind == "signal" else []
        return see.either(
            see.lasted(self.busy[section], _DIP_S, f"section.{section}.firm.delay"),
            see.lasted(see.occupied(section), _DIP_S, f"section.{section}.dwelt"),
            *(see.was(see.tag(f"route.{route}.state", "occupied")) for route in onward),
        )

    def _long_at_danger(self, signal: str, timer: str) -> int:
        see, seconds = self._see, self._station.timers.approach_release_s
        off = see.either(see.tag(f"signal.{signal}.proceed"), see.tag(f"signal.{signal}.call_on"))
        at_danger = see.either(-see.was(off), see.logic.restart)
        return see.lasted(at_danger, seconds, f"signal.{signal}.{timer}")

    def _approach_clear(self, signal: str) -> int:
        """RT-10: with no section in rear of the signal, the approach counts as occupied."""
        sections = self._ground.in_sight_of(signal)
        return self._see.all_of(map(self._see.long_clear, sections)) if sections else FALSE

    def _cancellation(self, way: Way, cancel: int, cancelled: int) -> int:
        see, approach_clear = self._see, self._approach_clear(way.origin)
        routes = {route.id for route in self._movements.rows[way]}
        for track in self._station.main_tracks:  # TP-12
            if routes & {track.arrival, track.departure}:
                seconds, timer = self._station.timers.route_alarm_s, f"track.{track.name}"
                idle = see.lasted(approach_clear, seconds, f"{timer}.ahead_of_trains")
                cancel = see.either(cancel, idle)
        seconds = self._station.timers.standing_release_s
        for route in sorted(routes) if self._station.signals[way.origin].automatic else ():  # LN-4
            unwanted = see.lasted(approach_clear, seconds, f"route.{route}.withdrawn")
            cancel = see.either(cancel, unwanted)
        path_clear = see.all_of(map(see.long_clear, self._movements.proved_clear(way)))
        waited = see.both(see.was(cancelled), self._long_at_danger(way.origin, "time_released"))
        return see.either(see.both(cancel, approach_clear, path_clear), waited)

    def _abandoned(self, way: Way, before: dict[str, int], intact: int) -> int:
        """RT-13."""
        see, rear = self._see, self._ground.way_in(way.path.sections)
        empty = see.all_of(
            see.either(-before[section], see.long_clear(section)) for section in rear
        )
        timers = (f"route.{route.id}.deserted" for route in self._movements.rows[way])
        deserted = see.any_of(see.lasted(empty, _UNSEEN_S, timer) for timer in timers)
        if way.kind == "shunt":
            return deserted
        nobody_coming = see.either(-intact, self._long_at_danger(way.origin, "long_at_danger"))
        return see.both(deserted, nobody_coming)

    def _tld(self, way: Way, shown: int, intact: int) -> int:
        """AXC-5: a failed first section looks like a train, while the real one runs up."""
        see, first_two = self._see, way.path.sections[:2]
        nobody_coming = see.either(
            self._approach_clear(way.origin),
            -intact,
            self.went_on[first_two] if len(first_two) == 2 else FALSE,
            self._long_at_danger(way.origin, "long_at_danger"),
            see.was(self._long_at_danger(way.origin, "time_released")),
        )
        return see.both(see.accepted("tld"), -see.was(shown), nobody_coming)

    def _stood(self, last: str) -> int:
        see, seconds = self._see, self._station.timers.standing_release_s
        in_berth = see.any_of(map(see.occupied, sorted(self._berths[last])))
        return see.lasted(in_berth, seconds, f"section.{last}.stood_in")

    def _divided(self, way: Way, shown: int) -> int:
        see, seconds = self._see, self._station.timers.standing_release_s
        timers = (f"route.{route.id}.rest_stands" for route in self._movements.rows[way])
        return see.any_of(see.lasted(-see.was(shown), seconds, timer) for timer in timers)

    def _commanded_from(self, signal: str) -> int:
        see, routes = self._see, self._routes[signal]
        by_hand = see.any_of(see.accepted(f"route {route}") for route in routes)
        main_line = {name for t in self._station.main_tracks for name in (t.arrival, t.departure)}
        by_itself = see.in_regime("tp") if main_line.intersection(routes) else FALSE
        return see.either(by_hand, TRUE if self._station.signals[signal].automatic else by_itself)

    def _waited_for(self, way: Way, at_the_end: int) -> int:
        """The train has stopped, and an onward route is waiting for its exit zone."""
        see, last = self._see, way.path.sections[-1]
        signals = {s for zone in self._movements.exit_zones[way] for s in zone.signals}
        onward = (route for signal in sorted(signals) for route in self._routes[signal])
        waits = see.any_of(-see.tag(f"route.{route}.state", "idle") for route in onward)
        seconds = self._station.timers.standing_release_s
        stopped = see.lasted(TRUE, seconds, f"section.{last}.train_stopped")
        return see.both(at_the_end, see.was(waits), see.was(stopped)) if signals else FALSE

    def _exit_owed(self, way: Way, cleared: int, last_owed: int, tld: int) -> dict[Run, int]:
        """RT-2: until the last section goes, an onward route takes over, or TlD frees it."""
        see, movements, owed = self._see, self._movements, {}
        zones = [zone for zone in movements.exit_zones[way] if zone.sections]
        signals = sorted({signal for zone in zones for signal in zone.signals})
        taken_over = see.any_of(map(self._commanded, signals))
        # On a loop, it may have swung on to track that only another way's zone has.
        beyond = self._beyond[zones[0].signals[0]] if zones else ()
        selected = (see.tag(f"section.{name}.selected") for name in beyond)
        by_hand = see.both(tld, see.any_of(map(see.was, selected)))
        for zone in zones:
            given = see.both(cleared, movements.laid(zone, "train"))
            owed[zone] = see.stick(given, see.either(-last_owed, taken_over, by_hand))
        return owed
