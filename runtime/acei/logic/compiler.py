"""Turns a Program's conditions into tables of jumps, which are numbers and never code.

A step tests one contact, and names the next step for either value. The last step of a relay is
DOWN or UP. So `a & (b | c)` becomes:

    step 4: a  up -> 3   down -> DOWN
    step 3: b  up -> UP  down -> 2
    step 2: c  up -> UP  down -> DOWN

A long list of alternatives is not read through. A *counter* follows how many of them are up, and
is tested like a contact. An alternative that is more than a contact gets a *repeater* relay for
that. Only the machine sees either.
"""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded

DOWN, UP = 0, 1
_MOST_ALTERNATIVES = 24

_numbers = partial(array, "i")


@dataclass(frozen=True, slots=True)
class Compiled:
    """It holds no state, so every machine of one Program shares it."""

    # By step. A contact is twice its slot, plus one if it is read from the previous scan.
    contacts: "array[int]" = field(default_factory=lambda: _numbers((0, 0)))
    if_up: "array[int]" = field(default_factory=lambda: _numbers((0, 0)))
    if_down: "array[int]" = field(default_factory=lambda: _numbers((0, 0)))
    # By coil, in the order of evaluation. The hidden slots come after the Program's.
    slots: "array[int]" = field(default_factory=_numbers)
    first_steps: "array[int]" = field(default_factory=_numbers)
    # Contact n is counted in the slots `counters[counters_from[n] : counters_from[n + 1]]`.
    counters: "array[int]" = field(default_factory=_numbers)
    counters_from: "array[int]" = field(default_factory=_numbers)


def compile_relays(slots: Mapping[str, int], relays: Iterable[tuple[str, Condition]]) -> Compiled:
    compiler = _Compiler(slots)
    for name, condition in relays:
        compiler.coil(slots[name], condition)
    return compiler.finish()


class _Compiler:
    def __init__(self, slots: Mapping[str, int]) -> None:
        self._compiled = Compiled()
        self._slots = slots
        self._hidden = count(len(slots))
        self._repeaters: dict[Hashable, int] = {}  # their contacts, by their wiring
        self._counters: dict[frozenset[int], int] = {}  # their slots, by what they count

    def finish(self) -> Compiled:
        compiled, counted_in = self._compiled, defaultdict(list)
        for contacts, counter in self._counters.items():
            for contact in contacts:
                counted_in[contact].append(counter)
        compiled.counters_from.append(0)
        for contact in range(2 * next(self._hidden)):
            compiled.counters.extend(counted_in.get(contact, ()))
            compiled.counters_from.append(len(compiled.counters))
        return compiled

    def coil(self, slot: int, condition: Condition) -> None:
        first = self._steps(condition, UP, DOWN)
        self._compiled.first_steps.append(first)
        self._compiled.slots.append(slot)

    def _steps(self, condition: Condition, if_true: int, if_false: int) -> int:
        """Add the condition's steps, last first, and return the one to begin with."""
        while isinstance(condition, Worded):
            condition = condition.operand
        if isinstance(condition, Contact):
            contact = 2 * self._slots[condition.name] + condition.previous
            return self._step(contact, if_true, if_false)
        if isinstance(condition, Not):
            return self._steps(condition.operand, if_false, if_true)
        if isinstance(condition, AllOf):
            for operand in reversed(condition.operands):
                if_true = self._steps(operand, if_true, if_false)
            return if_true
        if isinstance(condition, AnyOf):
            return self._alternatives(condition.operands, if_true, if_false)
        assert isinstance(condition, Constant)
        return if_true if condition.value else if_false

    def _alternatives(self, operands: tuple[Condition, ...], if_true: int, if_false: int) -> int:
        if len(operands) <= _MOST_ALTERNATIVES:
            for operand in reversed(operands):
                if_false = self._steps(operand, if_true, if_false)
            return if_false
        contacts = frozenset(map(self._contact_for, operands))
        if contacts not in self._counters:
            self._counters[contacts] = next(self._hidden)
        return self._step(2 * self._counters[contacts], if_true, if_false)

    def _contact_for(self, condition: Condition) -> int:
        wiring = self._wiring(condition)
        if isinstance(wiring, int):
            return wiring
        if wiring not in self._repeaters:
            slot = next(self._hidden)
            self.coil(slot, condition)
            self._repeaters[wiring] = 2 * slot
        return self._repeaters[wiring]

    def _wiring(self, condition: Condition) -> Hashable:
        """The same for conditions that differ only in their words. A contact is its number."""
        while isinstance(condition, Worded):
            condition = condition.operand
        if isinstance(condition, Contact):
            return 2 * self._slots[condition.name] + condition.previous
        if isinstance(condition, Not):
            return Not, self._wiring(condition.operand)
        if isinstance(condition, AllOf | AnyOf):
            return type(condition).__name__, tuple(map(self._wiring, condition.operands))
        return condition

    def _step(self, contact: int, if_up: int, if_down: int) -> int:
        compiled = self._compiled
        compiled.contacts.append(contact)
        compiled.if_up.append(if_up)
        compiled.if_down.append(if_down)
        return len(compiled.contacts) - 1
