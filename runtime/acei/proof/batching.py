"""Divides the clauses among solvers. This decides only the speed.

Much of a proof's time goes on writing out the part of the circuit that a solver needs. So places
that need much the same parts share one.
"""

from array import array
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from acei.proof.packing import Group
from acei.proof.parts import EVERYTHING

_MOST_CLAUSES = 1_000  # each is a question, and they get slower as the solver grows
_LEAST_SHARED = 0.4  # of a place's parts, for it to join a batch
_MOST_GROWTH = 2.5  # of a batch's parts, from those of its first place


class Task(NamedTuple):
    focus: int
    clauses: Sequence[int]  # in the order of their numbers

    def without(self, clauses: Collection[int]) -> "Task":
        gone = set(clauses)
        return Task(self.focus, [c for c in self.clauses if c not in gone]) if gone else self


def batches(ranks: Sequence[Sequence[Group]]) -> list[Task]:
    """The largest come first, so that the processes end together."""
    places: dict[int, _Batch] = {}  # by focus
    number = 0
    for group in chain.from_iterable(ranks):
        place = places.setdefault(group.focus, _Batch(group.focus, group.place))
        place.clauses.extend(range(number, number := number + len(group.clauses)))
    whole = [places.pop(EVERYTHING)] if EVERYTHING in places else []
    made: list[_Batch] = []
    for focus in sorted(places, key=int.bit_count, reverse=True):
        with_room = (batch for batch in made if batch.has_room(places[focus]))
        best = max(with_room, key=lambda batch: (batch.focus & focus).bit_count(), default=None)
        if best and (best.focus & focus).bit_count() >= _LEAST_SHARED * focus.bit_count() + 1:
            best.focus |= focus
            best.clauses += places[focus].clauses
        else:
            made.append(places[focus])
    return [Task(batch.focus, array("i", sorted(batch.clauses))) for batch in whole + made]


class _Batch:
    def __init__(self, focus: int, place: str) -> None:
        self.focus, self.clauses = focus, array("i")
        self._kind = place.partition(".")[0]
        self._most_parts = _MOST_GROWTH * focus.bit_count()

    def has_room(self, other: "_Batch") -> bool:
        """Places of two kinds would each have all its parts written as fully as the other's."""
        return (
            self._kind == other._kind
            and len(self.clauses) + len(other.clauses) <= _MOST_CLAUSES
            and (self.focus | other.focus).bit_count() <= self._most_parts
        )
