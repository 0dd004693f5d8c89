"""What the parts of the model share: one circuit, and the joint with the logic.

In each step the world moves on the outputs of the previous scan, and then the logic scans what the
field now reports. So the world is built first, and its links to the logic are closed afterwards.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from acei.interlocking.definition import STATE_LOST, STATE_SECURED, Interlocking
from acei.principles.takeover import TAKING_OVER, on_wire
from acei.proof.circuit import FALSE, TRUE, Circuit
from acei.proof.ground import Ground
from acei.proof.observer import Observer
from acei.proof.translation import RESTART, Translation, lay_out

if TYPE_CHECKING:
    from acei.proof.trains.witnesses import Witnesses

STORE = "disk.stores"

Later = Callable[[Observer], int]  # a wire that can be had only once the logic is there


class Watch(NamedTuple):
    """A timer of the logic, used as a clock for something in the world."""

    timer: str
    timing: int  # it is running, and the condition has held since it started


class Stage:
    def __init__(self, interlocking: Interlocking, ground: Ground, witnesses: "Witnesses") -> None:
        self.interlocking, self.station = interlocking, interlocking.station
        self.ground, self.witnesses = ground, witnesses
        self.circuit = circuit = Circuit()
        self.both, self.all_of = circuit.both, circuit.all_of
        self.either, self.any_of = circuit.either, circuit.any_of
        self.restart = circuit.input(RESTART)
        self.reports: dict[str, int] = {STATE_LOST: FALSE}  # the logic's inputs that are not free
        self.forbidden: set[str] = set()  # the relays of the keys that are never pressed
        self.stores = TRUE  # the previous scan's state has reached the disk
        self.recalled: dict[str, int] = {}  # each relay, as this scan remembers it
        self.stored: dict[str, int] = {}  # each retained relay, as a restart would now find it
        self.watches: dict[object, list[Watch]] = {}
        self._shown: dict[object, int] = {}  # what `outlasts` has answered
        self._timers = {timer.running: timer for timer in interlocking.program.timers}
        self.key_numbers = {key: number for number, key in enumerate(interlocking.program.keys, 1)}
        self._links: list[tuple[int, Later]] = []
        self._outputs: dict[str, int] = {}
        self._watched: list[tuple[object, str, int, Later]] = []

    def choice(self, name: str) -> int:
        """Something that the world may do or not, anew in each step."""
        return self.circuit.input(name)

    def leaves(self, section: str) -> int:
        """The vehicles that were on it leave, but for a head that is there."""
        return self.choice(f"vehicle.{section}.leaves")

    def gathered(self, wires: Iterable[int]) -> int:
        """Any of them, on a gate of its own, so that `focus` can tell it apart."""
        return self.circuit.apart(self.any_of(wires), since=len(self.circuit) + 1)

    def earlier(self, wire: Later) -> int:
        """As the previous scan left it."""
        latch = self.circuit.free()
        self._links.append((latch, wire))
        return latch

    def now(self, latch: int) -> int:
        """What a latch is about to take. Only once the logic is connected."""
        return self.circuit.latches.get(latch, latch)

    def output(self, tag: str) -> int:
        """As the previous scan left it. One that the station lacks is false."""
        if tag in self.interlocking.readings and tag not in self._outputs:
            self._outputs[tag] = self.earlier(lambda see: see.tag(tag))
        return self._outputs.get(tag, FALSE)

    def was_up(self, relay: str) -> int:
        if relay not in self._outputs:
            self._outputs[relay] = self.earlier(lambda see: see.logic.wires.get(relay, FALSE))
        return self._outputs[relay]

    def pending(self, name: str, seconds: float) -> Later:
        """A timer of at most that delay is running, and has not expired."""
        timer = self._timers.get(f"{name}.running")
        if timer is None or timer.delay_ms > round(seconds * 1000):
            return lambda _: FALSE
        return lambda see: self.both(see.logic.wires[timer.running], -see.logic.wires[name])

    def expired(self, name: str) -> Later:
        return lambda see: see.logic.wires.get(name, TRUE)

    def too_soon(self, wire: Later, seconds: float, name: str) -> tuple[int, Later]:
        """Less than that time has passed since the wire fell: as of the previous scan, and now.

        A timer of at most that delay shows it, if it has run ever since and has not expired.
        """

        def now(see: Observer) -> int:
            waits = self.both(self.pending(name, seconds)(see), -self.restart)
            return self.both(waits, self.either(before, see.was(wire(see))), -wire(see))

        before = self.earlier(now)
        return before, now

    def key(self, command: str) -> str:
        """The relay that is up while it is being given."""
        return f"keyboard.key{self.key_numbers[command]}"

    def outlasts(
        self, what: object, condition: Later, seconds: float, timers: Iterable[str]
    ) -> int:
        """If the condition still holds, it has done so for that long.

        The model has no clock. But a timer of at least that delay, which started while the
        condition held and is now due, shows it. Naming too few timers, or the wrong ones, only lets
        the world do more.
        """
        if what in self._shown:
            return self._shown[what]
        shown = []
        for name in timers:
            timer = self._timers.get(f"{name}.running")
            if timer and timer.delay_ms >= round(seconds * 1000):
                was_timing = self.circuit.free()
                self._watched.append((what, name, was_timing, condition))
                due = self.either(self.choice(timer.due), self.was_up(name))
                shown.append(self.both(was_timing, due, -self.restart))
        return self._shown.setdefault(what, self.any_of(shown))

    def connect(self) -> Observer:
        """Put the logic into the world."""
        see = Observer(self.interlocking, self._logic())
        for latch, wire in self._links:
            self.circuit.feed(latch, wire(see))
        for what, name, was_timing, condition in self._watched:
            running = see.logic.wires[f"{name}.running"]
            from_start = self.either(was_timing, -see.was(running), self.restart)
            timing = self.both(running, condition(see), from_start)
            self.circuit.feed(was_timing, timing)
            self.watches.setdefault(what, []).append(Watch(name, timing))
        return see

    def _logic(self) -> Translation:
        """A restart finds what the disk has. That is the previous scan's state only if secured.

        A takeover is a restart that also reads back the outputs, any of which may have dropped.
        """
        circuit, program, restart = self.circuit, self.interlocking.program, self.restart
        known = set(program.inputs)
        for tag in self.interlocking.tags:
            if on_wire(tag) in known:
                self.reports[on_wire(tag)] = self.both(self.output(tag), self.choice(on_wire(tag)))
        self.reports[TAKING_OVER] = self.both(restart, self.choice(TAKING_OVER))
        inputs = {name: self.reports.get(name) or self.choice(name) for name in program.inputs}
        secured = self.both(inputs.get(STATE_SECURED, FALSE), -restart)
        stores = self.stores = self.either(self.choice(STORE), secured)
        retained = {relay.name for relay in program.relays if relay.retained}

        def recall(name: str, latch: int) -> int:
            if name not in retained:
                return self.recalled.setdefault(name, self.both(latch, -restart))
            older = circuit.free()
            stored = self.stored[name] = circuit.choose(stores, latch, older)
            circuit.feed(older, stored)
            return self.recalled.setdefault(name, circuit.choose(restart, stored, latch))

        wires = lay_out(program, circuit, inputs, recall, forbidden=self.forbidden)
        return Translation(program, circuit, wires, restart, FALSE)
