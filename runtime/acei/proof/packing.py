"""A problem as arrays of numbers, which is how the provers read it.

Python writes to every object that it reads. So each process would soon have its own copy of a
circuit's tuples, while all of them share an array.
"""

from array import array
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, chain, repeat
from typing import NamedTuple

from acei.proof.circuit import Circuit, Clause
from acei.proof.parts import ALWAYS, EVERYTHING


class Group(NamedTuple):
    """Clauses about one place."""

    clauses: Sequence[Clause]
    focus: int = EVERYTHING  # the parts that are likely to be enough to prove them
    place: str = ""
    audience: int = ALWAYS  # as helpers, they are used where one of these parts is in focus


class Rows:
    """Row n is `cells[starts[n] : starts[n + 1]]`."""

    def __init__(self, cells: Iterable[int], lengths: Iterable[int]) -> None:
        self.cells = array("i", cells)
        self.starts = array("i", accumulate(lengths, initial=0))

    @classmethod
    def of(cls, rows: Collection[Sequence[int]]) -> "Rows":
        return cls(chain.from_iterable(rows), map(len, rows))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, number: int) -> Sequence[int]:
        return self.cells[self.starts[number] : self.starts[number + 1]]


class Packed:
    """The clauses are numbered, rank after rank. The last rank is the goals."""

    def __init__(self, circuit: Circuit, ranks: Sequence[Sequence[Group]]) -> None:
        self.operands = Rows.of(circuit.operands)
        self.feeds = array("i", [0]) * (2 * len(circuit))  # by wire, and 0 unless it is a latch
        for latch, wire in circuit.latches.items():
            self.feeds[latch], self.feeds[-latch] = wire, -wire
        groups = list(chain.from_iterable(ranks))
        self.clauses = Rows.of([clause for group in groups for clause in group.clauses])
        self.audiences = [a for g in groups for a in repeat(g.audience, len(g.clauses))]
        sizes = (sum(len(group.clauses) for group in rank) for rank in ranks)
        self._rank_starts = list(accumulate(sizes, initial=0))
        self.guesses = self._rank_starts[-2]  # how many
        self.has_helpers = bytearray(len(self.feeds))  # by wire
        self._helpers = self._by_premise()

    def start_of_rank(self, clause: int) -> int:
        """The first clause of the same rank."""
        return self._rank_starts[bisect_right(self._rank_starts, clause) - 1]

    def helpers_of(self, premise: int) -> Sequence[int]:
        """The guesses that tell what follows if that wire is true."""
        return self._helpers[premise % len(self.feeds)]

    def _by_premise(self) -> Rows:
        cells, starts, wires = self.clauses.cells, self.clauses.starts, len(self.feeds)
        premises = array("i", (-cells[start] % wires for start in starts[: self.guesses]))
        counts = array("i", [0]) * wires
        for premise in premises:
            counts[premise] += 1
            self.has_helpers[premise] = True
        return Rows(sorted(range(self.guesses), key=premises.__getitem__), counts)
