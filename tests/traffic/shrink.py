"""Cuts the log of a run down to the few steps that still lead to the same trouble."""

import re
from contextlib import suppress
from pathlib import Path

from acei.sim.bench import Bench
from acei.sim.scenario.session import Session, StepError
from acei.sim.scenario.steps import parse_step
from tests.traffic.ground import Ground
from tests.traffic.watch import Watch

_HEADER_LINES = 4
_WAIT = re.compile(r"wait (\d+) ms")


def shrunk(interlocking, log, trouble, most_replays=400):
    """Time is kept, and so is each fault's end. Still read it: a duty may have been cut out."""
    steps, replays = log[_HEADER_LINES:], 0
    size = len(steps) // 2
    while size and replays < most_replays:
        for start in range(0, len(steps), size):
            cut = [_left_out(step, steps[:start]) for step in steps[start : start + size]]
            trial = [*steps[:start], *cut, *steps[start + size :]]
            if trial != steps and replays < most_replays:
                replays += 1
                steps = trial if _leads_to(interlocking, _joined(trial), trouble) else steps
        steps = _joined(steps)
        size = min(size, len(steps)) // 2
    return [*log[:_HEADER_LINES], *steps]


def _left_out(step, before):
    if _WAIT.fullmatch(step):
        return step
    verb, _, what = step.removesuffix(" => any").partition(" ")
    cause = {"repair": f"fault {what} => any", "release": f"force {what} bad"}.get(verb)
    if cause in before:
        return step
    return "wait 50 ms" if verb.endswith(":") else "wait 0 ms"


def _joined(steps):
    joined = []
    for step in steps:
        this, last = _WAIT.fullmatch(step), joined and _WAIT.fullmatch(joined[-1])
        if this and last:
            joined[-1] = f"wait {int(this[1]) + int(last[1])} ms"
        elif step != "wait 0 ms":
            joined.append(step)
    return joined


def _leads_to(interlocking, steps, trouble):
    bench = Bench(interlocking, motion="harsh")
    session, ground = Session(bench, Path()), Ground(bench.plant)
    watch = Watch(bench, ground)
    with suppress(StepError):
        for step in steps:
            parse_step(step)(session)
    watch.look_round()
    if stuck := re.fullmatch(r"stuck: route (\S+) stays (\S+)", trouble):
        sections = interlocking.routes[stuck[1]].path.sections
        return bench[f"route.{stuck[1]}.state"] == stuck[2] and ground.is_empty(sections[:-1])
    return trouble in [*(f"{a.kind}: {a.text}" for a in bench.accidents), *watch.seen]
