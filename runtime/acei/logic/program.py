"""A Program: named relays in evaluation order, their timers, and a keyboard.

A timer is two ordinary relays and one input, `due`, which the machine raises once the
`running` relay has been up for the delay. So all but the clock is Boolean, and a prover
that leaves `due` free covers every timing.

The keyboard is a binary number on the `keyboard.bit` inputs: key i of `keys` is i + 1, and 0
is none. Whatever the inputs are, at most one key is down in a scan.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from acei.logic.compiler import Compiled, compile_relays
from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded


@dataclass(frozen=True, slots=True)
class Relay:
    name: str
    condition: Condition
    retained: bool = False


@dataclass(frozen=True, slots=True)
class Timer:
    running: str
    due: str
    delay_ms: int


@dataclass(frozen=True, eq=False)
class Program:
    inputs: tuple[str, ...]
    relays: Sequence[Relay]
    timers: tuple[Timer, ...] = ()
    keys: tuple[str, ...] = ()

    @cached_property
    def slots(self) -> dict[str, int]:
        """The index of every input, then every relay, in the machine's memory."""
        names = (*self.inputs, *(relay.name for relay in self.relays))
        return {name: slot for slot, name in enumerate(names)}

    @cached_property
    def key_bits(self) -> tuple[str, ...]:
        """The keyboard's inputs, least significant first."""
        return key_bits(len(self.keys))

    @cached_property
    def retained(self) -> dict[int, str]:
        """The retained relays, by slot."""
        return {self.slots[relay.name]: relay.name for relay in self.relays if relay.retained}

    @cached_property
    def compiled(self) -> Compiled:
        return compile_relays(self.slots, ((relay.name, relay.condition) for relay in self.relays))

    def relay(self, name: str) -> Relay | None:
        """The relay of that name, or None for an input."""
        index = self.slots[name] - len(self.inputs)
        return self.relays[index] if index >= 0 else None

    @cached_property
    def digest(self) -> str:
        """SHA-256 of everything that decides behaviour. Wording does not count."""
        digest = hashlib.sha256(repr((self.inputs, self.timers, self.keys)).encode())
        for relay in self.relays:
            formula = render(relay.condition, lambda c: c.name + "'" * c.previous)
            digest.update(f"{relay.name} {relay.retained:d} {formula}\n".encode())
        return digest.hexdigest()


def key_bits(key_count: int) -> tuple[str, ...]:
    return tuple(f"keyboard.bit{bit}" for bit in range(key_count.bit_length()))


def render(condition: Condition, spell: Callable[[Contact], str]) -> str:
    """The condition in Python's syntax, with each contact written by `spell`."""
    if isinstance(condition, Contact):
        return spell(condition)
    if isinstance(condition, Worded):
        return render(condition.operand, spell)
    if isinstance(condition, Not):
        return f"not {render(condition.operand, spell)}"
    if isinstance(condition, AllOf | AnyOf):
        word = " and " if isinstance(condition, AllOf) else " or "
        return f"({word.join([render(operand, spell) for operand in condition.operands])})"
    assert isinstance(condition, Constant)
    return str(condition.value)
