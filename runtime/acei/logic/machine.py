"""Runs a compiled Program, one scan at a time, on a clock reading that it is given.

A relay whose contacts have not moved would give the same result again. So each relay is noted
against the contacts that it actually read, and is evaluated again only when one of those moves.
An idle route reads next to nothing, and a scan costs what changes, not what the station holds.
"""

from array import array
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from itertools import compress, count
from typing import Any

from acei.logic.compiler import UP
from acei.logic.program import Program


class Machine:
    """`values` holds this scan and `previous` the one before, both by slot."""

    def __init__(self, program: Program, retained: Iterable[str] = ()) -> None:
        self.program = program
        slots = program.slots
        self.values = [False] * len(slots)
        self.retained_slots = program.retained
        for name in retained:
            if slots.get(name) not in self.retained_slots:
                raise ValueError(f"{name} is not a retained relay of this logic")
            self.values[slots[name]] = True
        self.previous = self.values.copy()
        self._compiled = program.compiled
        self._take_up_values()
        self._timers = {slots[t.running]: (slots[t.due], t.delay_ms) for t in program.timers}
        self._key_numbers = {key: number for number, key in enumerate(program.keys, 1)}
        self._key_slots = [slots[name] for name in program.key_bits]
        self._key_down = 0
        self._deadlines: dict[int, int] = {}
        self._pending: dict[int, bool] = {}
        self._changed: list[int] = []
        self._started = False

    def __getitem__(self, name: str) -> bool:
        return self.values[self.program.slots[name]]

    def set(self, name: str, value: bool) -> None:
        """Give an input its value for the next scan."""
        self._pending[self.program.slots[name]] = bool(value)

    @property
    def settled(self) -> bool:
        """Whether scans will change nothing until an input does or a timer falls due."""
        return self._started and not (self._changed or self._pending or self._key_down)

    @property
    def next_deadline_ms(self) -> int | None:
        return min(self._deadlines.values(), default=None)

    def retained(self) -> list[str]:
        """The retained relays that are up."""
        return [self.retained_slots[slot] for slot in sorted(self._retained_up)]

    def still(self) -> Callable[[], "Machine"]:
        """This scan and the one before, to explain later from any thread. It costs one copy."""
        still, changed = copy(self), self._changed
        still.values = self.values.copy()

        def develop() -> Machine:
            still.previous = _before(still.values, changed)
            return still

        return develop

    def snapshot(self) -> dict[str, Any]:
        """The whole state between two scans, in JSON's types."""
        return {
            "values": bytes(self.values).hex(),
            "changed": list(self._changed),
            "deadlines": list(map(list, self._deadlines.items())),
            "pending": list(map(list, self._pending.items())),
            "key_down": self._key_down,
            "started": self._started,
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        """Go on from a snapshot of the same Program."""
        self.values = list(map(bool, bytes.fromhex(snapshot["values"])))
        self._changed = list(snapshot["changed"])
        self.previous = _before(self.values, self._changed)
        self._deadlines, self._pending = dict(snapshot["deadlines"]), dict(snapshot["pending"])
        self._key_down, self._started = snapshot["key_down"], snapshot["started"]
        self._take_up_values()

    def scan(self, now_ms: int, key: str | None = None) -> list[int]:
        """Bring every relay up to date, in order, and return the slots that changed."""
        values, previous, move = self.values, self.previous, self._move
        for slot in self._changed:
            previous[slot] = values[slot]
            move(2 * slot + 1, values[slot])
        changed: list[int] = []
        self._changed, self._started = changed, True
        for slot, value in self._latch_inputs(now_ms, key).items():
            if values[slot] is not value:
                values[slot] = value
                changed.append(slot)
                move(2 * slot, value)
        self._evaluate_stale_coils()
        self._retained_up.symmetric_difference_update(self.retained_slots.keys() & changed)
        self._follow_timers(now_ms)
        return changed

    def _take_up_values(self) -> None:
        """Start from `values` and `previous`, with every relay still to be evaluated."""
        coils, slots = len(self._compiled.slots), len(self.values)
        self._contacts = bytearray(len(self._compiled.counters_from) - 1)
        self._contacts[: 2 * slots : 2] = self.values
        self._contacts[1 : 2 * slots : 2] = self.previous
        # The steps that have read a contact since it last moved are a chain, which ends in 0.
        self._first_reader = array("i", [0]) * len(self._contacts)
        self._next_reader = array("i", [0]) * len(self._compiled.contacts)
        # By step: if it is in a chain, one more than its coil's number, or else 0.
        self._noted = array("i", [0]) * len(self._compiled.contacts)
        self._stale = bytearray([True]) * coils
        self._counts = array("i", [0]) * (len(self._contacts) // 2)  # by the slot of a counter
        for contact in list(compress(count(), self._contacts)):
            self._count(contact, 1)
        self._retained_up = {slot for slot in self.retained_slots if self.values[slot]}

    def _move(self, contact: int, value: bool) -> None:
        """It must have had the other value."""
        self._contacts[contact] = value
        counters_from = self._compiled.counters_from
        if counters_from[contact] != counters_from[contact + 1]:
            self._count(contact, 1 if value else -1)
        if step := self._first_reader[contact]:
            self._first_reader[contact] = 0
            stale, noted, next_reader = self._stale, self._noted, self._next_reader
            while step:
                stale[noted[step] - 1] = True
                noted[step] = 0
                step = next_reader[step]

    def _count(self, contact: int, change: int) -> None:
        compiled, counts, contacts = self._compiled, self._counts, self._contacts
        start, end = compiled.counters_from[contact : contact + 2]
        for counter in compiled.counters[start:end]:
            counts[counter] += change
            if contacts[2 * counter] != (up := counts[counter] > 0):
                self._move(2 * counter, up)

    def _evaluate_stale_coils(self) -> None:
        compiled, values, stale = self._compiled, self.values, self._stale
        tested, if_up, if_down = compiled.contacts, compiled.if_up, compiled.if_down
        first_steps, slots, visible = compiled.first_steps, compiled.slots, len(values)
        contacts, noted = self._contacts, self._noted
        first_reader, next_reader = self._first_reader, self._next_reader
        coil = stale.find(True)
        while coil >= 0:
            stale[coil] = False
            step = first_steps[coil]
            while step > UP:
                contact = tested[step]
                if not noted[step]:
                    noted[step] = coil + 1
                    next_reader[step], first_reader[contact] = first_reader[contact], step
                step = if_up[step] if contacts[contact] else if_down[step]
            slot = slots[coil]
            if contacts[2 * slot] != step:
                value = step == UP
                self._move(2 * slot, value)
                if slot < visible:
                    values[slot] = value
                    self._changed.append(slot)
            coil = stale.find(True, coil + 1)

    def _latch_inputs(self, now_ms: int, key: str | None) -> dict[int, bool]:
        inputs, self._pending = self._pending, {}
        number = 0 if key is None else self._key_numbers[key]
        if number != self._key_down:
            self._key_down = number
            for bit, slot in enumerate(self._key_slots):
                inputs[slot] = bool(number >> bit & 1)
        for due in [due for due, deadline in self._deadlines.items() if deadline <= now_ms]:
            del self._deadlines[due]
            inputs[due] = True
        return inputs

    def _follow_timers(self, now_ms: int) -> None:
        for slot in self._timers.keys() & self._changed:
            due, delay_ms = self._timers[slot]
            if self.values[slot]:
                self._deadlines[due] = now_ms + delay_ms
            elif self._deadlines.pop(due, None) is None:
                self._pending[due] = False


def _before(values: list[bool], changed: Iterable[int]) -> list[bool]:
    previous = values.copy()
    for slot in changed:
        previous[slot] = not values[slot]
    return previous
