"""A relay's condition as it would be wired: contacts in series and in parallel.

A negation is pushed down to the contacts, where it makes a back contact of a front one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded
from acei.logic.machine import Machine
from acei.logic.program import Program


@dataclass(frozen=True, slots=True)
class Relays:
    """Every input and relay of a Program after one scan, by slot."""

    up: str  # two hex digits each
    changed: frozenset[int]  # in that scan
    left_ms: Mapping[int, int] = field(default_factory=dict)  # of each running timer's `due`

    def is_up(self, slot: int, previous: bool = False) -> bool:
        return (self.up[2 * slot + 1] == "1") != (previous and slot in self.changed)


def relays_of(machine: Machine, now_ms: int) -> Relays:
    snapshot: dict[str, Any] = machine.snapshot()
    left_ms = {due: max(0, deadline - now_ms) for due, deadline in snapshot["deadlines"]}
    return Relays(snapshot["values"], frozenset(snapshot["changed"]), left_ms)


@dataclass(frozen=True, slots=True)
class Switch:
    """One contact of a relay or an input."""

    name: str
    back: bool  # it is closed while its relay is down
    previous: bool  # it follows its relay one scan late
    closed: bool
    says: str = field(default="", compare=False)  # its sentence, as it stands


@dataclass(frozen=True, slots=True)
class Group:
    """With no parts, a series is a plain wire and a parallel is a gap."""

    series: bool
    parts: tuple[Network, ...]
    closed: bool


Network = Switch | Group


def network(program: Program, relays: Relays, condition: Condition) -> Network:
    """It is closed exactly where the condition holds."""

    def wire(part: Condition, back: bool, words: tuple[str | None, str | None]) -> Network:
        """`words` are the sentences for when the part is false, and when it is true."""
        if isinstance(part, Worded):
            return wire(part.operand, back, (words[0] or part.false, words[1] or part.true))
        if isinstance(part, Not):
            return wire(part.operand, not back, (words[1], words[0]))
        if isinstance(part, Contact):
            up = relays.is_up(program.slots[part.name], part.previous)
            says = words[up] or ""
            return Switch(part.name, back, part.previous, up != back, "" if "{}" in says else says)
        if isinstance(part, Constant):
            return _group(part.value != back, [])
        assert isinstance(part, AllOf | AnyOf)
        parts = [wire(operand, back, (None, None)) for operand in part.operands]
        return _group(isinstance(part, AllOf) != back, parts)

    return wire(condition, False, (None, None))


def _group(series: bool, parts: list[Network]) -> Network:
    """Like groups are joined, and a part that is there twice is drawn once."""
    joined: dict[Network, None] = {}
    for part in parts:
        alike = part.parts if isinstance(part, Group) and part.series == series else (part,)
        joined |= dict.fromkeys(alike)
    if len(joined) == 1:
        return next(iter(joined))
    return Group(series, tuple(joined), (all if series else any)(part.closed for part in joined))
