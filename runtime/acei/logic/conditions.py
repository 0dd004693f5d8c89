"""Boolean expressions over contacts: `a & ~b | was(c)`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache


class Condition:
    __slots__ = ()

    def __and__(self, other: Condition) -> Condition:
        return all_of(self, other)

    def __or__(self, other: Condition) -> Condition:
        return any_of(self, other)

    def __invert__(self) -> Condition:
        if isinstance(self, Constant):
            return FALSE if self.value else TRUE
        return self.operand if isinstance(self, Not) else Not(self)

    def __bool__(self) -> bool:
        raise TypeError("combine conditions with &, | and ~, not with and, or and not")


@dataclass(frozen=True, slots=True)
class Constant(Condition):
    value: bool


@dataclass(frozen=True, slots=True)
class Contact(Condition):
    """An input or a relay, as it is in this scan or as the previous scan left it."""

    name: str
    previous: bool = False


@dataclass(frozen=True, slots=True)
class Not(Condition):
    operand: Condition


@dataclass(frozen=True, slots=True)
class AllOf(Condition):
    operands: tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class AnyOf(Condition):
    operands: tuple[Condition, ...]


@dataclass(frozen=True, slots=True)
class Worded(Condition):
    """A condition with a sentence for either value. It evaluates as its operand.

    None leaves that value to be explained by the operand; an empty sentence hides it.
    `detail` is never evaluated by the logic. It is explained beneath the sentence, in place of
    the operand; where the sentence has `{}`, its first sentence goes there instead.
    """

    operand: Condition
    true: str | None = None
    false: str | None = None
    element: str = ""
    remedy: str = ""
    detail: Condition | None = None


TRUE = Constant(True)
FALSE = Constant(False)


def all_of(*parts: Condition | Iterable[Condition]) -> Condition:
    return _join(AllOf, TRUE, parts)


def any_of(*parts: Condition | Iterable[Condition]) -> Condition:
    return _join(AnyOf, FALSE, parts)


def unworded(condition: Condition) -> Condition:
    """The same condition, left out of every explanation."""
    return condition if isinstance(condition, Constant) else Worded(condition, "", "")


def was(condition: Condition) -> Condition:
    """The condition as the previous scan left it. Every contact is open before the first."""
    match condition:
        case Contact(name, previous=False):
            return _as_it_was(name)
        case Not(operand):
            return Not(was(operand))
        case AllOf(operands) | AnyOf(operands):
            return type(condition)(tuple(map(was, operands)))
        case Worded(operand, true, false, element, remedy, detail):
            return Worded(was(operand), true, false, element, remedy, detail)
        case Constant():
            return condition
    raise ValueError("the logic remembers one scan only")


@lru_cache(maxsize=4096)
def _as_it_was(name: str) -> Contact:
    """A large station asks for the same contact hundreds of times, and need not keep as many."""
    return Contact(name, previous=True)


def contacts(condition: Condition) -> Iterator[Contact]:
    pending = [condition]
    while pending:
        part = pending.pop()
        if isinstance(part, Contact):
            yield part
        elif isinstance(part, Not | Worded):
            pending.append(part.operand)
        elif isinstance(part, AllOf | AnyOf):
            pending.extend(reversed(part.operands))


def _join(
    kind: type[AllOf | AnyOf],
    neutral: Constant,
    parts: Iterable[Condition | Iterable[Condition]],
) -> Condition:
    operands: list[Condition] = []
    for part in parts:
        for operand in (part,) if isinstance(part, Condition) else part:
            if isinstance(operand, Constant):
                if operand.value != neutral.value:
                    return operand
            elif isinstance(operand, kind):
                operands.extend(operand.operands)
            else:
                operands.append(operand)
    if len(operands) > 1:
        return kind(tuple(operands))
    return operands[0] if operands else neutral
