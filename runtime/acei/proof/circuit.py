"""A sequential circuit of inputs, latches and AND gates: the form in which logic is proved.

A wire is a node's number, and its negation is the negative number, as in a SAT solver.
A gate reads only lower nodes. Every latch is false before the first scan.
"""

from collections.abc import Callable, Collection, Iterable, Mapping

TRUE = 1
FALSE = -1

Clause = tuple[int, ...]


class Circuit:
    def __init__(self) -> None:
        self.operands: list[tuple[int, ...]] = [(), ()]  # by node; empty for all but gates
        self.inputs: dict[str, int] = {}
        self.latches: dict[int, int] = {}  # the wire whose value each takes after a scan
        self._gates: dict[tuple[int, ...], int] = {}
        self._delayed: dict[int, int] = {}

    def __len__(self) -> int:
        return len(self.operands)

    def free(self) -> int:
        """A node that nothing drives yet."""
        self.operands.append(())
        return len(self.operands) - 1

    def input(self, name: str) -> int:
        if name not in self.inputs:
            self.inputs[name] = self.free()
        return self.inputs[name]

    def all_of(self, wires: Iterable[int]) -> int:
        distinct = set(wires)
        distinct.discard(TRUE)
        if FALSE in distinct:
            return FALSE
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        operands = tuple(sorted(distinct))
        gate = self._gates.get(operands)
        if gate is None:
            gate = self._gates[operands] = len(self.operands)
            self.operands.append(operands)
        return gate

    def stop_sharing(self) -> None:
        """Saves memory. A gate that is asked for again will be made anew."""
        self._gates = {}

    def apart(self, wire: int, since: int) -> int:
        """The same value, on a gate that nothing else shares. Nodes from `since` on are new."""
        node = abs(wire)
        if node == TRUE:
            return wire
        if node >= since and self._gates.get(self.operands[node]) == node:
            del self._gates[self.operands[node]]
            return wire
        self.operands.append((wire,))
        return len(self.operands) - 1

    def any_of(self, wires: Iterable[int]) -> int:
        return -self.all_of([-wire for wire in wires])

    def both(self, *wires: int) -> int:
        return self.all_of(wires)

    def either(self, *wires: int) -> int:
        return self.any_of(wires)

    def choose(self, which: int, if_true: int, if_false: int) -> int:
        return self.either(self.both(which, if_true), self.both(-which, if_false))

    def several(self, wires: Iterable[int]) -> int:
        """Two or more are true."""
        counts = [(wire, FALSE) for wire in wires]  # of a run of wires: (any, several)
        while len(counts) > 1:
            counts = [
                (self.either(one, other), self.either(many, more, self.both(one, other)))
                for (one, many), (other, more) in zip(counts[::2], counts[1::2], strict=False)
            ] + counts[len(counts) & ~1 :]
        return counts[0][1] if counts else FALSE

    def same(self, one: int, other: int) -> int:
        if abs(one) == abs(other):
            return TRUE if one == other else FALSE
        return self.either(self.both(one, other), self.both(-one, -other))

    def was(self, wire: int) -> int:
        """The wire as the previous scan left it, and false in the first scan."""
        if wire == FALSE:
            return FALSE
        if wire not in self._delayed:
            self.feed(self.free(), wire)
        return self._delayed[wire]

    def is_delayed(self, wire: int) -> bool:
        """A latch takes its value already."""
        return wire in self._delayed

    def feed(self, latch: int, wire: int) -> None:
        """Make a free node into a latch, which closes a loop through the previous scan."""
        self.latches[latch] = wire
        self._delayed.setdefault(wire, latch)

    def stick(self, pick: int, drop: int) -> int:
        """True from a scan with `pick` until one with `drop` and no `pick`."""
        if pick in (TRUE, FALSE):
            return pick
        before = self.free()
        now = self.either(pick, self.both(before, -drop))
        self.feed(before, now)
        return now

    def cone(self, wires: Iterable[int], cut: Collection[int] = ()) -> list[int]:
        """The nodes that can ever bear on these wires, in order, but not through those in `cut`."""
        found = {abs(wire) for wire in wires}
        pending = list(found)
        while pending:
            if (node := pending.pop()) in cut:
                continue
            for wire in (self.latches[node],) if node in self.latches else self.operands[node]:
                if abs(wire) not in found:
                    found.add(abs(wire))
                    pending.append(abs(wire))
        return sorted(found - {TRUE})

    def narrowed(
        self, wires: Collection[int], fixed: Mapping[int, int]
    ) -> tuple["Circuit", dict[int, int]]:
        """What bears on these wires while the `fixed` nodes are constant, and each wire there."""
        folded, new = self._copied(self.cone(wires), fixed)
        narrow, newer = folded._copied(folded.cone(new[wire] for wire in wires), {})
        return narrow, {wire: newer[new[wire]] for node in wires for wire in (node, -node)}

    def _copied(self, nodes: list[int], fixed: Mapping[int, int]) -> tuple["Circuit", list[int]]:
        copy, new = Circuit(), [0] * (2 * len(self))
        new[TRUE], new[FALSE] = TRUE, FALSE
        for node in nodes:
            if operands := self.operands[node]:
                wire = copy.all_of([new[operand] for operand in operands])
            else:
                wire = fixed.get(node) or copy.free()
            new[node], new[-node] = wire, -wire
        copy.latches = {
            new[node]: new[self.latches[node]] for node in nodes if node in self.latches
        }
        copy.stop_sharing()
        return copy, new

    def adopt(self, other: "Circuit", prefix: str) -> Callable[[int], int]:
        """Add a copy of another circuit. Returns what gives each of its wires' new number."""
        offset = len(self) - 2

        def moved(wire: int) -> int:
            return wire if abs(wire) == TRUE else wire + offset if wire > 0 else wire - offset

        self.operands += (tuple(map(moved, operands)) for operands in other.operands[2:])
        self.inputs |= {prefix + name: moved(node) for name, node in other.inputs.items()}
        self.latches |= {moved(latch): moved(wire) for latch, wire in other.latches.items()}
        return moved

    def evaluate(self, given: Mapping[int, int], lanes: int = 1) -> list[int]:
        """One scan of many runs at once: each is a bit, and `lanes` has all their bits set.

        `given` holds the inputs and latches that are not false. The result is indexed by wire.
        """
        values = [0] * len(self) + [lanes] * len(self)  # most nodes are false in every run
        for node, operands in enumerate(self.operands):
            value = lanes if operands or node == TRUE else given.get(node, 0)
            for wire in operands:
                if not (value := values[wire] if value is lanes else value & values[wire]):
                    break
            if value:
                values[node], values[-node] = value, value ^ lanes
        return values

    def state_after(self, values: list[int]) -> dict[int, int]:
        return {latch: values[wire] for latch, wire in self.latches.items()}
