"""What keeps the scan on time: a quiet interpreter, and optional priority and pinning."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

# How long a disk thread may keep the interpreter from the scan. The default is 5 ms.
_SWITCH_INTERVAL_S = 0.0002
_MOST_YOUNG_OBJECTS = 300

Result = TypeVar("Result")

log = logging.getLogger(__name__)


def quieten_interpreter() -> None:
    """Call once the station is built: the collector then never walks through it again."""
    gc.collect()
    gc.freeze()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)


def keeping_what_it_makes(work: Callable[[], Result]) -> Result:
    """For work that may leave many lasting objects, as the first reading of a built station's
    words does. The collector would hold up the scan to walk through them, so they are frozen."""
    before = gc.get_count()[0]
    gc.disable()
    try:
        return work()
    finally:
        if gc.get_count()[0] - before > _MOST_YOUNG_OBJECTS:
            gc.freeze()
        gc.enable()


def take_priority(priority: int) -> None:
    """Run the scan under SCHED_FIFO. Processes started later do not inherit it.

    The other threads come just below, since the scan waits for any that holds the interpreter.
    """
    policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
    try:
        os.sched_setscheduler(0, policy, os.sched_param(priority))
    except OSError as error:
        log.warning(
            "running without real-time priority %d: %s; raise RLIMIT_RTPRIO (LimitRTPRIO=)",
            *(priority, error.strerror),
        )
        return
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and thread.native_id:
            with suppress(OSError):
                below = os.sched_param(max(1, priority - 1))
                os.sched_setscheduler(thread.native_id, policy, below)


def pin_to(cpu: int) -> set[int]:
    """Keep the scan on one CPU, and return those that are left for the gateway process."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {cpu})
    return allowed - {cpu} or allowed
