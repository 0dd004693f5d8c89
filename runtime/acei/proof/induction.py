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
from itertools import groupby
from operator import itemgetter

from acei.proof.batching import Group, Ranked, Task, batches
from acei.proof.circuit import TRUE, Circuit, Clause
from acei.proof.parts import Parts
from acei.proof.solver import CircuitSolver
from acei.proof.unrolling import Unrolling
from acei.proof.window import Helpers, Window

Progress = Callable[[int, int], None]  # done, of how many

# Below this many nodes, starting a process costs more than it saves.
_NODES_WORTH_A_PROCESS = 20_000
_MOST_PROCESSES = 8
_PARENT_CHECK_S = 0.5


def prove(
    circuit: Circuit,
    ranks: Sequence[Sequence[Group]],
    parts: Parts | None = None,
    progress: Progress = lambda done, total: None,
    hopeless: Callable[[Collection[Clause]], bool] = lambda failed: False,
) -> Collection[Clause]:
    """The clauses that are not proved, with those that failed of themselves first.

    The last rank is the goals, and the others are guesses.

    Every guess is assumed in the earlier scan and, for the ranks after its own, in the later scan
    too. It is used wherever its first wire matters, so that should be its premise.
    `hopeless` is shown the first clauses that fail, and may end the work with nothing proved.
    """
    everything = {clause for rank in ranks for group in rank for clause in group.clauses}
    failed = dict.fromkeys(sorted(_false_at_first(circuit, everything)))
    pending = batches(ranks)
    total, done, first_round = len(pending), 0, True
    settled: list[tuple[Task, set[Clause]]] = []
    while pending:
        step, doubtful = _Step(circuit, ranks[:-1], frozenset(failed), parts), []
        for task, (failures, assumed) in zip(pending, _run(step, pending), strict=True):
            doubtful += failures
            settled.append((task.without(failures), assumed))
            progress(done := done + 1, total)
        # What fails later has lost a helper, and the rest of the circuit will not bring that back.
        if first_round and parts and doubtful:
            everywhere = Task.everywhere(doubtful)
            doubtful, assumed = step.check(everywhere)
            settled.append((everywhere.without(doubtful), assumed))
        failed |= {clause: None for _, clause in doubtful}
        if first_round and failed and hopeless(failed.keys()):
            return (failed | dict.fromkeys(everything)).keys()
        pending = [task for task, assumed in settled if not assumed.isdisjoint(failed)]
        settled = [(task, assumed) for task, assumed in settled if assumed.isdisjoint(failed)]
        total, first_round = total + len(pending), False
    return failed.keys()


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


_Outcome = tuple[list[Ranked], set[Clause]]  # what failed, and the helpers that the rest assumed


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
        self._all = self._helpers(guesses)
        self._of_rank = [self._helpers([rank]) for rank in guesses]

    def _helpers(self, ranks: Sequence[Sequence[Group]]) -> Helpers:
        helpers = defaultdict(list)
        for clause in dict.fromkeys(c for rank in ranks for group in rank for c in group.clauses):
            if clause not in self._failed:
                helpers[abs(clause[0])].append(clause)
        return helpers

    def check(self, task: Task) -> _Outcome:
        doubtful = [each for each in task.clauses if each[1] not in self._failed]
        failures: list[Ranked] = []
        lowest = 0
        with Window(self.circuit, self._all, self._parts, task.focus) as window:
            for rank, group in groupby(doubtful, itemgetter(0)):
                for helpers in self._of_rank[lowest:rank]:
                    window.assume_later(helpers)
                lowest = rank
                failures += ((rank, c) for c in window.failures([clause for _, clause in group]))
        return failures, window.assumed if set(doubtful).difference(failures) else set()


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


def _check(task: Task) -> _Outcome:
    return _steps_of_this_process[0].check(task)


def _run(step: _Step, tasks: Sequence[Task]) -> Iterator[_Outcome]:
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
