"""Proof by induction over scans, with helper invariants that are proved as well.

A clause is a tuple of wires, one of which is to be true in every scan. It is proved if it
holds in the first scan, and in any scan that follows one in which the helpers hold. Helpers
are only guesses: those that fail are dropped and the rest tried again, until all that remain
uphold each other. So a wrong or missing helper can lose a proof but never make a false one.
"""

from array import array
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from acei.proof.batching import Task, batches
from acei.proof.circuit import Circuit, Clause
from acei.proof.first_scan import false_at_first
from acei.proof.packing import Group, Packed
from acei.proof.parts import EVERYTHING, Parts
from acei.proof.window import Window
from acei.proof.workers import in_parallel

Progress = Callable[[int, int], None]  # done, of how many

# Below this many nodes, starting a process costs more than it saves.
_NODES_WORTH_A_PROCESS = 20_000


def prove(
    circuit: Circuit,
    ranks: Sequence[Sequence[Group]],
    parts: Parts | None = None,
    progress: Progress = lambda done, total: None,
    hopeless: Callable[[Collection[Clause]], bool] = lambda failed: False,
    meanwhile: Callable[[], object] = lambda: None,
) -> Collection[Clause]:
    """The clauses that are not proved, with those that failed of themselves first.

    The last rank is the goals, and the others are guesses.

    Every guess is assumed in the earlier scan and, for the ranks after its own, in the later scan
    too. It is used wherever its first wire matters, so that should be its premise.
    `hopeless` is shown the first clauses that fail, and may end the work with nothing proved.
    `meanwhile` is other work, for this process to do while its workers prove. It may be called
    several times, or not at all.
    """
    problem = Packed(circuit, ranks)
    every_number = range(len(problem.clauses))

    def clauses(numbers: Iterable[int]) -> Collection[Clause]:
        return dict.fromkeys(tuple(problem.clauses[number]) for number in numbers).keys()

    failed = dict.fromkeys(false_at_first(circuit, problem.clauses))
    pending = batches(ranks)
    total, done, first_round = len(pending), 0, True
    settled: list[tuple[Task, Sequence[int]]] = []
    while pending:
        step, doubtful = _Step(problem, parts or Parts.one(circuit), frozenset(failed)), []
        large = len(circuit) >= _NODES_WORTH_A_PROCESS
        outcomes = in_parallel(step.check, pending, meanwhile, worth_it=large)
        for task, (failures, assumed) in zip(pending, outcomes, strict=True):
            doubtful += failures
            settled.append((task.without(failures), assumed))
            progress(done := done + 1, total)
        # What fails later has lost a helper, and the rest of the circuit will not bring that back.
        if first_round and parts and doubtful:
            everywhere = Task(EVERYTHING, sorted(doubtful))
            doubtful, assumed = step.check(everywhere)
            settled.append((everywhere.without(doubtful), assumed))
        failed |= dict.fromkeys(doubtful)
        if first_round and failed and hopeless(clauses(failed)):
            return clauses((*failed, *every_number))
        if not failed:
            break
        pending = [task for task, assumed in settled if not failed.keys().isdisjoint(assumed)]
        settled = [each for each in settled if failed.keys().isdisjoint(each[1])]
        total, first_round = total + len(pending), False
    # A clause may stand in two places, and one proof of it is enough.
    proved = clauses(n for n in every_number if n not in failed) if failed else ()
    return dict.fromkeys(clause for clause in clauses(failed) if clause not in proved).keys()


@dataclass(frozen=True)
class _Step:
    """The step of the induction, under the guesses that have not failed so far."""

    problem: Packed
    parts: Parts
    failed: Collection[int]

    def check(self, task: Task) -> tuple[list[int], Sequence[int]]:
        """What failed, and the helpers that the rest assumed."""
        doubtful = [number for number in task.clauses if number not in self.failed]
        assumed: set[int] = set()
        for focus in dict.fromkeys((task.focus, task.focus | self.parts.second_look)):
            if not doubtful:
                break
            failures = []
            with Window(self.problem, self.parts, focus, self.failed) as window:
                for start, rank in groupby(doubtful, self.problem.start_of_rank):
                    window.trust_later(below=start)
                    failures += window.failures(list(rank))
            if len(failures) < len(doubtful):
                assumed |= window.assumed
            doubtful = failures
        return doubtful, array("i", assumed)
