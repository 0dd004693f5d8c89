"""Proves an interlocking safe, or finds how it is not."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Literal

from acei.proof.circuit import TRUE, Clause
from acei.proof.counterexample import Counterexample
from acei.proof.induction import prove
from acei.proof.obligations import Obligations
from acei.proof.observer import Claim, Observer
from acei.proof.properties.catalogue import ASSUMPTIONS, PROPERTIES
from acei.proof.refutation import Refutation, possible_inputs, refute
from acei.proof.rehearsal import Rehearsal
from acei.proof.search import Search
from acei.proof.time_limit import OutOfTime

Status = Literal["proved", "violated", "unknown"]
Progress = Callable[[str, int, int], None]  # what is being done, and how far it is

_MOST_SCANS_TO_CLEAR = 8


@dataclass(frozen=True)
class Result:
    """One property, over all the places where it is claimed."""

    name: str
    claims: list[Claim]
    violated: list[Claim]
    unknown: list[Claim]

    @property
    def status(self) -> Status:
        return "violated" if self.violated else "unknown" if self.unknown else "proved"


@dataclass(frozen=True)
class Verdict:
    results: list[Result]  # for each property that the station's equipment gives rise to
    counterexamples: list[Counterexample]
    never_clear: list[str]  # routes that were not shown able to clear
    helpers: int
    dropped_helpers: int
    assumptions: tuple[str, ...] = ASSUMPTIONS  # what is taken on trust
    hazards: tuple[str, ...] = ()  # what no logic can remove, each with its place
    invariant: frozenset[Clause] = frozenset()  # all that was proved, for the certificate
    timed_out: bool = False

    @property
    def safe(self) -> bool:
        return all(result.status == "proved" for result in self.results)

    @property
    def status(self) -> Status:
        if self.counterexamples:
            return "violated"
        return "proved" if self.safe and not self.never_clear else "unknown"


def verify(task: Obligations, progress: Progress = lambda what, done, total: None) -> Verdict:
    """Under a `time_limit` that runs out, the verdict is what was known by then."""
    see = task.observer
    proved: set[Clause] = set()
    found, never_clear, timed_out = Refutation(), list(see.interlocking.routes), False
    try:
        prove(see.circuit, task.ranks, task.parts, partial(progress, "proving"), proved)
        rehearsal = Rehearsal(see)
        able = rehearsal.routes_that_clear()
        never_clear = [name for name in never_clear if name not in able]
        unproved = [claim for claim in task.claims if not _holds(claim, proved)]
        refute(see, unproved, rehearsal.rest, partial(progress, "searching"), found)
        if never_clear:
            never_clear = _never_clear(see, rehearsal, never_clear, progress)
    except OutOfTime:
        timed_out = True
    results = {name: Result(name, [], [], []) for name in PROPERTIES}
    for claim in task.claims:
        result = results[claim.property]
        result.claims.append(claim)
        if not _holds(claim, proved):
            (result.violated if claim in found.violated else result.unknown).append(claim)
    return Verdict(
        [result for result in results.values() if result.claims],
        found.counterexamples,
        never_clear,
        len(task.guesses & proved),
        len(task.guesses - proved),
        invariant=frozenset(proved),
        timed_out=timed_out,
    )


def _holds(claim: Claim, proved: Collection[Clause]) -> bool:
    return TRUE in claim.clause or claim.clause in proved


def _never_clear(
    see: Observer, rehearsal: Rehearsal, routes: Collection[str], progress: Progress
) -> list[str]:
    """A route that its command alone does not clear may yet clear after some preparation."""
    goals = {name: wire for name, wire in rehearsal.clears.items() if name in routes}
    with Search(see.logic, goals.values(), rehearsal.rest, allowed=possible_inputs(see)) as search:
        for depth in range(1, _MOST_SCANS_TO_CLEAR + 1):
            if goals:
                progress("clearing routes", depth, _MOST_SCANS_TO_CLEAR)
                search.deepen()
                goals = {name: wire for name, wire in goals.items() if not search.reach([wire])}
    return list(goals)
