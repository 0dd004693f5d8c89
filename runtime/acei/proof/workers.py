"""Shares work among processes, which end when their parent does."""

import gc
import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_MOST_PROCESSES = 8
_PARENT_CHECK_S = 0.5

_work_of_this_process: list[Callable[[Any], Any]] = []


def in_parallel(
    work: Callable[[_Job], _Result],
    jobs: Sequence[_Job],
    meanwhile: Callable[[], object],
    *,
    worth_it: bool,
) -> Iterator[_Result]:
    """As `map`. Each process is given `work` once, however large that is.

    This process has done `meanwhile` before it gives the first result.
    """
    processes = min(os.cpu_count() or 1, _MOST_PROCESSES, len(jobs))
    if processes < 2 or not worth_it:
        meanwhile()
        yield from map(work, jobs)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, initializer=_adopt, initargs=(work,))
    try:
        results = pool.map(_do, jobs)
        meanwhile()
        yield from results
    except BaseException:
        # Or the shutdown would wait for the jobs that have begun.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _adopt(work: Callable[[Any], Any]) -> None:
    _work_of_this_process.append(work)
    gc.freeze()  # or every collection walks all that the parent had
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()


def _end_with_parent(parent: int) -> None:
    """A pool's workers would wait for ever for a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_S)
    os._exit(1)


def _do(job: Any) -> Any:
    return _work_of_this_process[0](job)
