"""Turns a Program's conditions into tables of jumps, which are numbers and never code.

A step tests one contact, and names the next step for either value. The last step of a relay is
DOWN or UP. So `a & (b | c)` becomes:

    step 4: a  up -> 3   down -> DOWN
    step 3: b  up -> UP  down -> 2
    step 2: c  up -> UP  down -> DOWN

A long list of alternatives is cut into groups, each with a repeater relay that only the machine
sees, so that a change in one alternative does not make it read all the others again.
"""

from array import array
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded

DOWN, UP = 0, 1
_MOST_ALTERNATIVES = 24
_GROUP = 16

_numbers = partial(array, "i")


@dataclass(frozen=True, slots=True)
class Compiled:
    """It holds no state, so every machine of one Program shares it."""

    # By step. A contact is twice its slot, plus one if it is read from the previous scan.
    contacts: "array[int]" = field(default_factory=lambda: _numbers((0, 0)))
    if_up: "array[int]" = field(default_factory=lambda: _numbers((0, 0)))
    if_down: "array[int]" = field(default_factory=lambda: _numbers((0, 0)))
    # By coil, in the order of evaluation. The repeaters' slots come after the Program's.
    slots: "array[int]" = field(default_factory=_numbers)
    first_steps: "array[int]" = field(default_factory=_numbers)


def compile_relays(slots: Mapping[str, int], relays: Iterable[tuple[str, Condition]]) -> Compiled:
    compiler = _Compiler(slots)
    for name, condition in relays:
        compiler.coil(slots[name], condition)
    return compiler.compiled


class _Compiler:
    def __init__(self, slots: Mapping[str, int]) -> None:
        self.compiled = Compiled()
        self._slots = slots
        self._next_repeater = len(slots)

    def coil(self, slot: int, condition: Condition) -> None:
        first = self._steps(condition, UP, DOWN)
        self.compiled.first_steps.append(first)
        self.compiled.slots.append(slot)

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
        size = max(_GROUP, len(operands) // _GROUP)
        for start in range(0, len(operands), size):
            repeater = self._next_repeater
            self._next_repeater += 1
            self.coil(repeater, AnyOf(operands[start : start + size]))
            if_false = self._step(2 * repeater, if_true, if_false)
        return if_false

    def _step(self, contact: int, if_up: int, if_down: int) -> int:
        compiled = self.compiled
        compiled.contacts.append(contact)
        compiled.if_up.append(if_up)
        compiled.if_down.append(if_down)
        return len(compiled.contacts) - 1
