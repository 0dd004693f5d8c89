"""Collects relays in any order, and sorts them into a Program."""

from collections.abc import Iterator

from acei.logic.conditions import (
    FALSE,
    Condition,
    Contact,
    all_of,
    any_of,
    contacts,
    unworded,
    was,
)
from acei.logic.program import Program, Relay, Timer, key_bits

# Keys are decoded as a tree, so that a press disturbs only a few relays at each level.
_BITS_PER_LEVEL = 3

ANY_KEY = Contact("keyboard.busy")


class Builder:
    def __init__(self) -> None:
        self._inputs: dict[str, None] = {}
        self._relays: dict[str, Relay] = {}
        self._timers: list[Timer] = []
        self._keys: list[str] = []

    def __contains__(self, name: str) -> bool:
        return name in self._relays or name in self._inputs

    def input(self, name: str) -> Contact:
        self._inputs[name] = None
        return Contact(name)

    def relay(self, name: str, condition: Condition, *, retained: bool = False) -> Contact:
        if name in self:
            raise ValueError(f"{name} is defined twice")
        self._relays[name] = Relay(name, condition, retained)
        return Contact(name)

    def latch(
        self, name: str, *, pick: Condition, drop: Condition = FALSE, retained: bool = False
    ) -> Contact:
        """A stick relay. Where both hold, `drop` wins."""
        return self.relay(name, (was(Contact(name)) | pick) & ~drop, retained=retained)

    def timer(self, name: str, condition: Condition, seconds: float) -> Contact:
        """Up once `condition` has held unbroken for that long, and never in its first scan."""
        running = self.relay(f"{name}.running", condition)
        due = self.input(f"{name}.due")
        self._timers.append(Timer(running.name, due.name, round(seconds * 1000)))
        return self.relay(name, running & (was(Contact(name)) | was(running) & due))

    def key(self, name: str) -> Condition:
        """True in the scan in which this key is pressed."""
        self._keys.append(name)
        return unworded(Contact(f"keyboard.key{len(self._keys)}"))

    def build(self) -> Program:
        # The keyboard comes first, since every command reads it.
        others, self._relays = self._relays, {}
        self._decode_keyboard()
        self._relays |= others
        relays = tuple(self._in_order())
        return Program(tuple(self._inputs), relays, tuple(self._timers), tuple(self._keys))

    def _decode_keyboard(self) -> None:
        bits = [self.input(name) for name in key_bits(len(self._keys))]
        self.relay(ANY_KEY.name, any_of(bits))
        above = len(bits)
        parents = {0: ANY_KEY}
        for low in reversed(range(0, len(bits), _BITS_PER_LEVEL)):
            nodes = {}
            for number in range(0 if low else 1, (len(self._keys) >> low) + 1):
                wires = enumerate(bits[low:above])
                pattern = (wire if number >> i & 1 else ~wire for i, wire in wires)
                name = f"keyboard.group{low}_{number}" if low else f"keyboard.key{number}"
                nodes[number] = self.relay(name, all_of(parents[number >> (above - low)], pattern))
            parents, above = nodes, low

    def _in_order(self) -> Iterator[Relay]:
        """Each relay after those that it reads in the same scan."""
        placed = set(self._inputs)
        for first in self._relays.values():
            trail = {first.name: contacts(first.condition)} if first.name not in placed else {}
            while trail:
                name = next(reversed(trail))
                for contact in trail[name]:
                    if contact.name not in self:
                        raise ValueError(f"{name} reads {contact.name}, which is not defined")
                    if contact.previous or contact.name in placed:
                        continue
                    if contact.name in trail:
                        raise ValueError(
                            f"relays form a loop: {' > '.join(trail)} > {contact.name}"
                        )
                    trail[contact.name] = contacts(self._relays[contact.name].condition)
                    break
                else:
                    del trail[name]
                    placed.add(name)
                    yield self._relays[name]
