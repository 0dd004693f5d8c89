"""Proves an interlocking safe, or finds how it is not."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from acei.collection import no_collection
from acei.proof.circuit import TRUE, Clause
from acei.proof.counterexample import Counterexample
from acei.proof.induction import prove
from acei.proof.obligations import Obligations
from acei.proof.observer import Claim
from acei.proof.problem import Problem
from acei.proof.properties.catalogue import ACCIDENTS, ASSUMPTIONS, PROPERTIES
from acei.proof.refutation import Refutation, refute
from acei.proof.resting import at_rest
from acei.proof.time_limit import OutOfTime
from acei.proof.trains.counterexamples.finding import can_be_run, find_accident
from acei.proof.trains.hazards import hazards
from acei.proof.trains.world import World

Status = Literal["proved", "violated", "unknown"]
Progress = Callable[[str, int, int], None]  # what is being done, and how far it is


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
    never_clear: list[str]  # routes that were not shown able to carry a movement
    helpers: int
    dropped_helpers: int
    assumptions: tuple[str, ...] = ASSUMPTIONS  # what is taken on trust
    hazards: tuple[str, ...] = ()  # what no logic can remove, each with its place
    invariants: tuple[frozenset[Clause], ...] = ()  # all that was proved of each problem
    timed_out: bool = False

    @property
    def safe(self) -> bool:
        return all(result.status == "proved" for result in self.results)

    @property
    def status(self) -> Status:
        if self.counterexamples:
            return "violated"
        return "proved" if self.safe and not self.never_clear else "unknown"


@dataclass
class _Findings:
    """What is known of one problem. It is filled as the work goes, which may be cut short."""

    problem: Problem
    proved: frozenset[Clause] = frozenset()
    found: Refutation = field(default_factory=Refutation)

    @property
    def unproved(self) -> list[Claim]:
        claims = self.problem.claims
        return [c for c in claims if TRUE not in c.clause and c.clause not in self.proved]


@no_collection()
def verify(task: Obligations, progress: Progress = lambda what, done, total: None) -> Verdict:
    """Under a `time_limit` that runs out, the verdict is what was known by then.

    If that is before all the claims are made, `OutOfTime` is not caught.
    """
    rules, never_clear = _Findings(task.rules), list(task.rules.observer.interlocking.routes)
    trains: _Findings | None = None
    timed_out = False

    def make_the_trains() -> _Findings:
        nonlocal trains
        return (trains := trains or _Findings(task.trains))

    try:
        _settle_rules(rules, progress, meanwhile=make_the_trains)
        trains, world = make_the_trains(), task.trains.world
        _settle_trains(world, trains, rules.found, progress)
        never_clear = [name for name in never_clear if name not in task.trains.rehearsed]
        never_clear = [name for name in never_clear if not can_be_run(world, name)]
    except OutOfTime:
        if trains is None:
            raise
        timed_out = True
    both, world = (trains, rules), task.trains.world
    guesses = Counter(guess in each.proved for each in both for guess in each.problem.guesses)
    return Verdict(
        _results(both),
        [*trains.found.counterexamples, *rules.found.counterexamples],
        never_clear,
        helpers=guesses[True],
        dropped_helpers=guesses[False],
        hazards=hazards(world.stage.ground, world.timetable),
        invariants=tuple(each.proved for each in both),
        timed_out=timed_out,
    )


def _results(findings: Iterable[_Findings]) -> list[Result]:
    results = {name: Result(name, [], [], []) for name in PROPERTIES}
    for each in findings:
        for claim in each.problem.claims:
            results[claim.property].claims.append(claim)
        for claim in each.unproved:
            result = results[claim.property]
            (result.violated if claim in each.found.violated else result.unknown).append(claim)
    return [result for result in results.values() if result.claims or result.name in ACCIDENTS]


def _settle_rules(rules: _Findings, progress: Progress, meanwhile: Callable[[], object]) -> None:
    problem, see = rules.problem, rules.problem.observer
    proving = partial(progress, "proving the rules")
    failed = prove(see.circuit, problem.ranks, problem.parts, proving, meanwhile=meanwhile)
    rules.proved = problem.clauses_but(failed)
    if rules.unproved:
        refute(see, rules.unproved, at_rest(see), partial(progress, "searching"), rules.found)


def _settle_trains(
    world: World, trains: _Findings, broken_rules: Refutation, progress: Progress
) -> None:
    """An accident is sought as soon as a guess fails, since one failure brings down most others."""
    problem = trains.problem

    def seek(failed: Collection[Clause]) -> bool:
        unsafe = bool(broken_rules.violated)
        suspects = _suspects(problem.places_of(failed), broken_rules)
        seeking = partial(progress, "seeking an accident")
        find_accident(world, problem.claims, suspects, seeking, trains.found, briefly=unsafe)
        return unsafe or bool(trains.found.violated)

    proving = partial(progress, "proving the trains")
    failed = prove(world.stage.circuit, problem.ranks, problem.parts, proving, seek)
    trains.proved = problem.clauses_but(failed)


def _suspects(places: Iterable[str], broken_rules: Refutation) -> list[str]:
    """The routes where the trains' proof broke, and those that break a rule."""
    broken = [place.removeprefix("route.") for place in places if place.startswith("route.")]
    blamed = [route for run in broken_rules.counterexamples for route in reversed(run.routes)]
    return list(dict.fromkeys((*(name for name in blamed if name in broken), *broken, *blamed)))
