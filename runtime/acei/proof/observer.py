"""What a property may see of an interlocking: its tags, accepted commands and restarts."""

from collections.abc import Iterable
from dataclasses import dataclass
from sys import intern
from typing import NamedTuple

from acei.interlocking.definition import (
    STATE_LOST,
    STATE_SECURED,
    Interlocking,
    accepted,
    bad_quality,
)
from acei.interlocking.tags import Value
from acei.proof.circuit import FALSE, TRUE, Clause
from acei.proof.translation import Translation, translate
from acei.station.model import OPPOSITE


@dataclass(frozen=True, slots=True)
class Claim:
    """One property at one place."""

    property: str
    clause: Clause
    failure: str  # what it would mean for the clause to be false
    elements: tuple[str, ...]  # as "signal.S1". The first is the one that acts


class Stopwatch(NamedTuple):
    timing: int  # the timer is running, and the condition has held since it started
    expired: int


class Observer:
    def __init__(self, interlocking: Interlocking, logic: Translation | None = None) -> None:
        self.interlocking = interlocking
        self.station = interlocking.station
        self.logic = logic or translate(interlocking.program, STATE_LOST)
        self.circuit = circuit = self.logic.circuit
        self.both, self.all_of = circuit.both, circuit.all_of
        self.either, self.any_of = circuit.either, circuit.any_of
        self.was, self.stick = circuit.was, circuit.stick
        self._claims: dict[tuple[str, Clause], Claim] = {}
        self.stopwatches: dict[tuple[str, int], Stopwatch] = {}  # by timer and condition
        self.secured = self.logic.wires.get(STATE_SECURED, FALSE)
        self._timers = {timer.running: timer for timer in interlocking.program.timers}
        self._remembered: dict[tuple[int, int], int] = {}
        self._tags: dict[tuple[str, Value], int] = {}

    def claim(
        self, name: str, given: Iterable[int], then: int, failure: str, *elements: str
    ) -> None:
        """In every scan in which all that is `given` is true, so is `then`."""
        clause = (*(-wire for wire in given), then)
        failure, elements = intern(failure), tuple(map(intern, elements))  # many have the same
        self._claims.setdefault((name, clause), Claim(name, clause, failure, elements))

    def take_claims(self) -> list[Claim]:
        claims, self._claims = self._claims, {}
        return list(claims.values())

    def tag(self, name: str, value: Value = True) -> int:
        """Whether the tag has this value. One that the station lacks has none."""
        reading = self.interlocking.readings.get(name)
        if reading is None:
            return FALSE
        if (name, value) in self._tags:
            return self._tags[name, value]
        matches, undecided = [], TRUE
        for relay, shown in reading.cases:
            if shown == value:
                matches.append(self.both(undecided, self.logic.wires[relay]))
            undecided = self.both(undecided, -self.logic.wires[relay])
        matches.append(undecided if reading.default == value else FALSE)
        return self._tags.setdefault((name, value), self.any_of(matches))

    def accepted(self, command: str) -> int:
        return self.logic.wires.get(accepted(command), FALSE)

    def remembered(self, pick: int, drop: int) -> int:
        """As `stick`, but all who ask get the same wire."""
        if (pick, drop) not in self._remembered:
            self._remembered[pick, drop] = self.stick(pick, drop)
        return self._remembered[pick, drop]

    def rises(self, wire: int) -> int:
        return self.both(wire, -self.was(wire))

    def lasted(self, condition: int, seconds: float, witness: str) -> int:
        """The condition has held for that long, as the timer named `witness` shows.

        Timers expire at any moment in the proof, but in a real run only after their delay. So one
        that is long enough, started no earlier than the condition and has expired, shows it.
        """
        timer = self._timers.get(f"{witness}.running")
        if timer is None or timer.delay_ms < round(seconds * 1000):
            return FALSE
        if (witness, condition) not in self.stopwatches:
            running, restart = self.logic.wires[timer.running], self.logic.restart
            starts = self.both(running, self.either(-self.was(running), restart))
            timing = self.stick(self.both(starts, condition), -self.both(running, condition))
            goes_on = self.both(timing, -starts)
            expired = self.stick(self.both(goes_on, self.logic.wires[timer.due]), -goes_on)
            self.stopwatches[witness, condition] = Stopwatch(timing, expired)
        return self.stopwatches[witness, condition].expired

    def in_time(self, goes_on: int, seconds: float, witness: str) -> int:
        """What `goes_on` has not done so for longer than that, as the timer `witness` shows.

        The timer is short enough, runs all the while, and is not yet due.
        """
        timer = self._timers.get(f"{witness}.running")
        if timer is None or timer.delay_ms > round(seconds * 1000):
            return -goes_on
        running = self.logic.wires[timer.running]
        due = self.both(self.was(running), -self.logic.restart, self.logic.wires[timer.due])
        return self.either(-goes_on, self.both(running, -due))

    def clear(self, section: str) -> int:
        return self.tag(f"section.{section}.clear")

    def occupied(self, section: str) -> int:
        return self.reported_false(f"section.{section}.clear")

    def reported_false(self, tag: str) -> int:
        """FS-1: the field says so, which a silent input does not."""
        return self.both(-self.tag(tag), -self.logic.wires.get(bad_quality(tag), FALSE))

    def long_clear(self, section: str) -> int:
        seconds = self.station.timers.section_clear_s
        return self.lasted(self.clear(section), seconds, f"section.{section}.settled")

    def device(self, name: str) -> str:
        """A point or derailer as an element."""
        return f"{self.station.levers[name].kind}.{name}"

    def detected(self, name: str, position: str) -> int:
        """PT-5, SO5-1: in this position and not in the other, blades and frog alike."""
        point = self.station.points.get(name)
        parts = ("detected", "frog") if point and point.so5 else ("detected",)
        return self.all_of(
            self.both(self.tag(f"{stem}_{position}"), -self.tag(f"{stem}_{OPPOSITE[position]}"))
            for stem in (f"{self.device(name)}.{part}" for part in parts)
        )

    def lever_detected(self, name: str, position: str) -> int:
        """PT-6: both points of a crossover."""
        return self.all_of(self.detected(m, position) for m in self.station.levers[name].members)

    def bolted(self, name: str, position: str) -> int:
        """SO5-7: detected, or mechanically locked with nothing to say otherwise."""
        element, parts = self.device(name), ("locked", "detected", "frog")
        otherwise = self.any_of(self.tag(f"{element}.{p}_{OPPOSITE[position]}") for p in parts)
        locked = self.both(self.tag(f"{element}.locked_{position}"), -otherwise)
        return self.either(self.detected(name, position), locked)

    def lever_bolted(self, name: str, position: str) -> int:
        return self.all_of(self.bolted(m, position) for m in self.station.levers[name].members)

    def driven(self, name: str) -> int:
        positions = self.station.levers[name].positions
        return self.any_of(self.tag(f"{self.device(name)}.drive_{way}") for way in positions)

    def locked(self, name: str) -> int:
        return self.tag(f"{self.device(name)}.locked")

    def tcl(self, name: str) -> int:
        return self.tag(f"{self.device(name)}.tcl_lamp", "red")

    def in_regime(self, *regimes: str) -> int:
        return self.any_of(self.tag("station.regime", regime) for regime in regimes)

    def shows(self, signal: str, kind: str) -> int:
        """The signal's outputs let a train, or a shunting movement, pass."""
        proceed, head = self.tag(f"signal.{signal}.proceed"), self.station.signals[signal]
        shunting = self.tag(f"signal.{signal}.light_shunt") if head.main else TRUE
        return self.both(proceed, shunting if kind == "shunt" else -shunting)
