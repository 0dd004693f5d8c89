"""Proof by induction over scans, with helper invariants that are proved as well.

A clause is a tuple of wires, one of which is to be true in every scan. It is proved if it
holds in the first scan, and in any scan that follows one in which the helpers hold. Helpers
are only guesses: those that fail are dropped and the rest tried again, until all that remain
uphold each other. So a wrong or missing helper can lose a proof but never make a false one.
"""

import gc
import multiprocessing
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from acei.proof.circuit import TRUE, Circuit, Clause
from acei.proof.solver import CircuitSolver
from acei.proof.unrolling import Unrolling
from acei.proof.window import EVERYTHING, Helpers, Parts, Window

Progress = Callable[[int, int], None]  # done, of how many

# Below this many nodes, starting a process costs more than it saves.
_NODES_WORTH_A_PROCESS = 20_000
_MOST_PROCESSES = 8
_PARENT_CHECK_S = 0.5


class Group(NamedTuple):
    """Clauses about one place, which share a solver."""

    clauses: Sequence[Clause]
    focus: int = EVERYTHING  # the parts that are likely to be enough


def prove(
    circuit: Circuit,
    ranks: Sequence[Sequence[Group]],
    parts: Parts | None = None,
    progress: Progress = lambda done, total: None,
    proved: set[Clause] | None = None,
) -> set[Clause]:
    """The clauses that are not proved. The last rank is the goals, and the others are guesses.

    Every guess is assumed in the earlier scan and, for the ranks after its own, in the later scan
    too. It is used wherever its first wire matters, so that should be its premise.
    `proved` gains each clause as soon as it is certain, for a caller that cannot wait for the end.
    """
    proved = set() if proved is None else proved
    everything = {clause for rank in ranks for group in rank for clause in group.clauses}
    failed = _false_at_first(circuit, everything)
    *guesses, goals = ranks
    pending = [_Task(number, group) for number, rank in enumerate(guesses) for group in rank]
    total, done = len(pending) + len(goals), 0
    settled: list[tuple[_Task, set[Clause]]] = []
    while pending:
        step = _Step(circuit, guesses, frozenset(failed), parts)
        for task, (failures, assumed) in zip(pending, _run(step, pending), strict=True):
            failed.update(failures)
            settled.append((task, assumed))
            progress(done := done + 1, total)
        pending = [task for task, assumed in settled if not assumed.isdisjoint(failed)]
        settled = [(task, assumed) for task, assumed in settled if assumed.isdisjoint(failed)]
        total += len(pending)
    step = _Step(circuit, guesses, frozenset(failed), parts)
    proved.update(c for rank in guesses for group in rank for c in group.clauses if c not in failed)
    outcomes = _run(step, [_Task(len(guesses), group) for group in goals])
    for group, (failures, _) in zip(goals, outcomes, strict=True):
        failed.update(failures)
        proved.update(clause for clause in group.clauses if clause not in failed)
        progress(done := done + 1, total)
    return failed


def _false_at_first(circuit: Circuit, clauses: set[Clause]) -> set[Clause]:
    unrolling = Unrolling(circuit, {wire for clause in clauses for wire in clause})
    scan, flat = unrolling.extend({}), unrolling.flat
    breaks = {clause: -flat.any_of([scan[wire] for wire in clause]) for clause in clauses}
    failed = {clause for clause, broken in breaks.items() if broken == TRUE}
    with CircuitSolver(flat) as solver:
        for _ in range(len(clauses)):
            answer = solver.solve([flat.any_of(breaks[clause] for clause in clauses - failed)])
            if answer is False:
                return failed
            failed |= {c for c in clauses if answer is None or solver.value(breaks[c])}
    return failed


class _Task(NamedTuple):
    rank: int
    group: Group


_Outcome = tuple[list[Clause], set[Clause]]  # what failed, and the helpers that the rest assumed


class _Step:
    """The step of the induction, under the guesses that have not failed so far."""

    def __init__(
        self,
        circuit: Circuit,
        guesses: Sequence[Sequence[Group]],
        failed: Collection[Clause],
        parts: Parts | None,
    ) -> None:
        self.circuit, self._failed, self._parts = circuit, failed, parts
        self._below = [self._helpers(guesses[:rank]) for rank in range(len(guesses) + 1)]

    def _helpers(self, ranks: Sequence[Sequence[Group]]) -> Helpers:
        helpers = defaultdict(list)
        for clause in dict.fromkeys(c for rank in ranks for group in rank for c in group.clauses):
            if clause not in self._failed:
                helpers[abs(clause[0])].append(clause)
        return helpers

    def check(self, task: _Task) -> _Outcome:
        """With the parts in focus and then, for what fails there, with the whole circuit."""
        doubtful = [clause for clause in task.group.clauses if clause not in self._failed]
        helpers = self._below[-1], self._below[task.rank]
        assumed: set[Clause] = set()
        for parts in (self._parts, None) if self._parts else (None,):
            if doubtful:
                with Window(self.circuit, helpers, parts, task.group.focus) as window:
                    failures = window.failures(doubtful)
                if len(failures) < len(set(doubtful)):
                    assumed |= window.assumed
                doubtful = failures
        return doubtful, assumed


_steps_of_this_process: list[_Step] = []


def _adopt(step: _Step) -> None:
    _steps_of_this_process.append(step)
    gc.freeze()  # or every collection walks the whole circuit
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    """A pool's workers would wait for ever for a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_S)
    os._exit(1)


def _check(task: _Task) -> _Outcome:
    return _steps_of_this_process[0].check(task)


def _run(step: _Step, tasks: Sequence[_Task]) -> Iterator[_Outcome]:
    processes = min(os.cpu_count() or 1, _MOST_PROCESSES, len(tasks))
    if processes < 2 or len(step.circuit) < _NODES_WORTH_A_PROCESS:
        yield from map(step.check, tasks)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, initializer=_adopt, initargs=(step,))
    try:
        yield from pool.map(_check, tasks)
    except BaseException:
        # Or the shutdown would wait for the tasks that have begun.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
