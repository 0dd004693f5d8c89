"""A circuit with the claims about it, and the guesses that may help to prove them."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass

from acei.proof.circuit import FALSE, TRUE, Clause
from acei.proof.observer import Claim, Observer
from acei.proof.packing import Group
from acei.proof.parts import ALWAYS, Parts


@dataclass(frozen=True)
class Problem:
    observer: Observer
    claims: list[Claim]
    ranks: list[list[Group]]  # the guesses, and last the claims' clauses
    parts: Parts

    def places_of(self, clauses: Iterable[Clause]) -> list[str]:
        groups = (group for rank in self.ranks for group in rank)
        places = {clause: group.place for group in groups for clause in group.clauses}
        return list(dict.fromkeys(places[clause] for clause in clauses))

    def clauses_but(self, others: Container[Clause]) -> frozenset[Clause]:
        groups = (group for rank in self.ranks for group in rank)
        return frozenset(c for group in groups for c in group.clauses if c not in others)

    @property
    def guesses(self) -> set[Clause]:
        return {clause for rank in self.ranks[:-1] for group in rank for clause in group.clauses}


def groups(
    clauses: Iterable[tuple[str, Clause]],
    focus: Callable[[str], int],
    audience: Callable[[str], int] = lambda place: ALWAYS,
) -> list[Group]:
    """By the place that comes with each clause."""
    by_place = defaultdict(list)
    for place, clause in clauses:
        if TRUE not in clause:
            by_place[place].append(clause)
    return [Group(own, focus(place), place, audience(place)) for place, own in by_place.items()]


def shortened(clause: Clause) -> Clause:
    """So that a premise which is always true does not stand first."""
    return tuple(wire for wire in clause if wire != FALSE) or clause
