"""Reads off the contacts that give a condition its value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded, contacts
from acei.logic.machine import Machine

_MOST_LEVELS = 6


@dataclass(frozen=True, slots=True)
class Cause:
    """One sentence, what it is about, what would lift it, and the causes behind it."""

    text: str
    element: str = ""
    remedy: str = ""
    causes: tuple[Cause, ...] = ()

    def lines(self, indent: str = "") -> Iterator[str]:
        yield f"{indent}{self.text}" + (f" ({self.remedy})" if self.remedy else "")
        for cause in self.causes:
            yield from cause.lines(indent + "  ")

    def __str__(self) -> str:
        return "\n".join(self.lines())


def holds(machine: Machine, condition: Condition, previous: bool = False) -> bool:
    """The condition's value in the last scan, or in the one before it."""
    while isinstance(condition, Worded):
        condition = condition.operand
    if isinstance(condition, Contact):
        memory = machine.previous if previous or condition.previous else machine.values
        return memory[machine.program.slots[condition.name]]
    if isinstance(condition, Not):
        return not holds(machine, condition.operand, previous)
    if isinstance(condition, Constant):
        return condition.value
    assert isinstance(condition, (AllOf, AnyOf))
    deciding = isinstance(condition, AnyOf)
    for operand in condition.operands:
        if holds(machine, operand, previous) == deciding:
            return deciding
    return not deciding


def explain(
    machine: Machine, condition: Condition, levels: int = _MOST_LEVELS
) -> tuple[Cause, ...]:
    """The worded conditions that decide this one in the last scan, that many sentences deep."""
    return _causes(machine, condition, holds(machine, condition), False, levels)


def _causes(
    machine: Machine, condition: Condition, value: bool, previous: bool, levels: int
) -> tuple[Cause, ...]:
    """`value` is the condition's own, passed down because refusals are explained in the scan."""
    if not levels:
        return ()
    if isinstance(condition, Worded):
        return _sentence(machine, condition, value, previous, levels)
    if isinstance(condition, Not):
        return _causes(machine, condition.operand, not value, previous, levels)
    if isinstance(condition, AllOf | AnyOf):
        deciding = (o for o in condition.operands if holds(machine, o, previous) == value)
        found = (cause for o in deciding for cause in _causes(machine, o, value, previous, levels))
        return tuple({cause.text: cause for cause in found}.values())
    if isinstance(condition, Contact):
        relay = machine.program.relay(condition.name)
        earlier = previous or condition.previous
        # A relay with memory is up for a reason that has passed, so the search ends at it.
        if relay and not any(
            contact.previous and (earlier or contact.name == relay.name)
            for contact in contacts(relay.condition)
        ):
            now = holds(machine, relay.condition, earlier)
            return _causes(machine, relay.condition, now, earlier, levels)
    return ()


def _sentence(
    machine: Machine, worded: Worded, value: bool, previous: bool, levels: int
) -> tuple[Cause, ...]:
    text = worded.true if value else worded.false
    if text is None:
        return _causes(machine, worded.operand, value, previous, levels)
    if not text:
        return ()
    # Where both values have a sentence, the remedy is for the first.
    remedy = worded.remedy if value or not worded.true else ""
    source = worded.operand
    if worded.detail is not None:
        source, value = worded.detail, holds(machine, worded.detail, previous)
    behind = _causes(machine, source, value, previous, levels if "{}" in text else levels - 1)
    if "{}" not in text:
        return (Cause(text, worded.element, remedy, behind),)
    filling = behind[0] if behind else Cause("something")
    text = text.replace("{}", filling.text)
    return (Cause(text, worded.element, remedy or filling.remedy, filling.causes),)
