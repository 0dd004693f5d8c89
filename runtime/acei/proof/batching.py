"""Divides the clauses among solvers. This decides only the speed.

Most of a proof's time goes on writing out the part of the circuit that a solver needs. So places
that need much the same parts share one.
"""

from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

from acei.proof.circuit import Clause
from acei.proof.parts import EVERYTHING

Ranked = tuple[int, Clause]

_MOST_CLAUSES = 1_000  # each is a question, and they get slower as the solver grows
_LEAST_SHARED = 0.4  # of a place's parts, for it to join a batch
_MOST_GROWTH = 2.5  # of a batch's parts, from those of its first place


class Group(NamedTuple):
    """Clauses about one place."""

    clauses: Sequence[Clause]
    focus: int = EVERYTHING  # the parts that are likely to be enough
    place: str = ""


class Task(NamedTuple):
    focus: int
    clauses: list[Ranked]  # the lowest rank first

    @classmethod
    def everywhere(cls, clauses: Iterable[Ranked]) -> "Task":
        return cls(EVERYTHING, sorted(clauses, key=itemgetter(0)))

    def without(self, clauses: Iterable[Ranked]) -> "Task":
        gone = set(clauses)
        return Task(self.focus, [c for c in self.clauses if c not in gone]) if gone else self


def batches(ranks: Sequence[Sequence[Group]]) -> list[Task]:
    """The largest come first, so that the processes end together."""
    places: dict[int, list[Ranked]] = {}  # by focus
    for number, rank in enumerate(ranks):
        for group in rank:
            places.setdefault(group.focus, []).extend((number, c) for c in group.clauses)
    tasks = [Task(EVERYTHING, places.pop(EVERYTHING))] if EVERYTHING in places else []
    made: list[_Batch] = []
    for focus in sorted(places, key=int.bit_count, reverse=True):
        with_room = (batch for batch in made if batch.has_room(focus, places[focus]))
        best = max(with_room, key=lambda batch: (batch.focus & focus).bit_count(), default=None)
        if best and (best.focus & focus).bit_count() >= _LEAST_SHARED * focus.bit_count() + 1:
            best.focus |= focus
            best.clauses += places[focus]
        else:
            made.append(_Batch(focus, places[focus]))
    return tasks + [Task(b.focus, sorted(b.clauses, key=itemgetter(0))) for b in made]


class _Batch:
    def __init__(self, focus: int, clauses: list[Ranked]) -> None:
        self.focus, self.clauses = focus, clauses
        self._most_parts = _MOST_GROWTH * focus.bit_count()

    def has_room(self, focus: int, clauses: list[Ranked]) -> bool:
        fits = len(self.clauses) + len(clauses) <= _MOST_CLAUSES
        return fits and (self.focus | focus).bit_count() <= self._most_parts
