"""The same traffic in every copy of a layout at once, so that each scan's changes multiply too.

It is recorded on one copy. The keyboard takes one command in a scan, so the copies get theirs in
turn, and only the scans in which the field changes are timed.
"""

import asyncio
import gc
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from acei.field.status import Latched
from acei.interlocking.commands import Request
from acei.interlocking.definition import Interlocking
from acei.interlocking.engine import ScanResult
from acei.scan.core import Core, open_core
from acei.scan.realtime import quieten_interpreter
from acei.sim.plant import Plant
from benchmarks.figures import NotMeasuredError
from tests.support.random_traffic import RandomTraffic

_FIRST_COPY = "n0_"
_DISK_WAIT_S = 30


class Step(NamedTuple):
    clock_ms: int
    inputs: dict[str, bool]
    command: str


class Costs(NamedTuple):
    cpu_ms: list[float]
    changes: int  # of tags, in the scans that were timed


def record(one_copy: Interlocking, count: int) -> list[Step]:
    """Trains and routes, until the field has changed in that many scans."""
    traffic, steps = RandomTraffic(one_copy, seed=1), []
    traffic.deeds = {traffic.route_a_vehicle: 6, traffic.add_vehicle: 1, traffic.tidy_up: 1}
    traffic.deeds[traffic.drivers.give_orders] = 1

    def note(result: ScanResult) -> None:
        tags = one_copy.tags
        inputs = {t: bool(v) for t, v in result.changes.items() if tags[t].role == "input"}
        accepted = result.answer and result.answer.accepted
        steps.append(Step(traffic.bench.now_ms, inputs, result.answer.command if accepted else ""))

    traffic.bench.listeners.append(note)
    for _ in range(count):
        traffic.run(20)
        if sum(bool(step.inputs) for step in steps) >= count:
            return steps
    raise NotMeasuredError("the traffic came to a stand")


async def play(interlocking: Interlocking, copies: int, steps: list[Step]) -> Costs:
    def everywhere(name: str) -> list[str]:
        return list(dict.fromkeys(name.replace(_FIRST_COPY, f"n{n}_") for n in range(copies)))

    cpu_ms, changes = [], 0
    with tempfile.TemporaryDirectory() as folder:
        async with open_core(interlocking, Path(folder), lambda outputs: None) as core:
            quieten_interpreter()
            at_rest = {tag: (value, True) for tag, value in Plant(interlocking).inputs.items()}
            for clock_ms in (0, 50, *[steps[0].clock_ms] * 3):
                core.scan(clock_ms, Latched(at_rest))
                await _let_the_disk_catch_up(core, clock_ms)
            for step in steps:
                for text in everywhere(step.command) if step.command else ():
                    await _give(core, text, step.clock_ms)
                inputs = {t: (v, True) for tag, v in step.inputs.items() for t in everywhere(tag)}
                before = dict(core.engine.values) if inputs else {}
                began_s = time.thread_time()
                core.scan(step.clock_ms, Latched(inputs))
                if inputs:
                    cpu_ms.append((time.thread_time() - began_s) * 1000)
                    changes += len(core.engine.values.items() - before.items())
                await _let_the_disk_catch_up(core, step.clock_ms)
    gc.unfreeze()
    return Costs(cpu_ms, changes)


async def _give(core: Core, text: str, clock_ms: int) -> None:
    request = Request(text, reason="as recorded")
    answer = asyncio.create_task(core.desk.give(request, time.monotonic()))
    await asyncio.sleep(0)  # in which it joins the queue, unless it must be journalled first
    while not answer.done():
        core.scan(clock_ms, Latched({}))
        await asyncio.wait([answer], timeout=0.001)
    if not answer.result().accepted:
        raise NotMeasuredError(f"the replay has left its recording: `{text}` is refused")


async def _let_the_disk_catch_up(core: Core, clock_ms: int) -> None:
    """What waits for the disk must then happen, as it did before the next recorded step."""
    while not core.retained.all_secured:
        await core.retained.on_disk(core.retained.ticket, _DISK_WAIT_S)
        core.scan(clock_ms, Latched({}))
