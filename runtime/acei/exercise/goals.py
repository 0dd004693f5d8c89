"""The goals of an exercise: how each is put to the trainee, and how its debrief decides it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from acei.exercise.clock_times import length_text, time_text
from acei.exercise.debrief import Debrief
from acei.exercise.model import Exercise, StateGoal
from acei.exercise.scene import said
from acei.exercise.schema import Words
from acei.journal.presentation import spell


class Goal(NamedTuple):
    text: str | Words
    shortfall: Callable[[Debrief], str]  # why it is not met, or nothing


def goals_of(exercise: Exercise) -> Iterator[Goal]:
    limits = exercise.limits
    yield Goal(said("no accident happens"), _accidents)
    if exercise.trains:
        yield Goal(said("every train makes its stop and reaches its destination"), _undelivered)
        text = said("no train is more than {text} late", text=length_text(limits.delay_s))
        yield Goal(text, _late)
    yield Goal(said("every duty behind a key is met"), _neglected)
    if (most := limits.refusals) is not None:
        text = said("refused commands: at most {count}", count=most)
        yield Goal(text, partial(_too_many, most, lambda debrief: len(debrief.refusals)))
    if (most := limits.sealed_keys) is not None:
        text = said("sealed keys: at most {count}", count=most)
        yield Goal(text, partial(_too_many, most, lambda d: sum(key.sealed for key in d.keys)))
    if (most := limits.written_orders) is not None:
        text = said("written orders to pass a signal: at most {count}", count=most)
        yield Goal(text, partial(_too_many, most, lambda debrief: debrief.written_orders))
    for state in exercise.states:
        yield Goal(state.text or _state_text(state), partial(_other_state, state))


def is_passed(debrief: Debrief) -> bool:
    return not any(goal.shortfall(debrief) for goal in goals_of(debrief.exercise))


def _accidents(debrief: Debrief) -> str:
    return "; ".join(entry.event.detail for entry in debrief.accidents)


def _undelivered(debrief: Debrief) -> str:
    results = (r for r in debrief.trains if r.delay_s is None or r.missed_its_stop)
    return _not_so([result.train.number for result in results])


def _late(debrief: Debrief) -> str:
    """One that has not arrived is late once its time has run out."""
    late = []
    for result in debrief.trains:
        delay_s = debrief.ended_s - result.train.due_s if result.delay_s is None else result.delay_s
        if delay_s > debrief.exercise.limits.delay_s:
            late.append(result.train.number)
    return _not_so(late)


def _neglected(debrief: Debrief) -> str:
    times = [time_text(key.command.time_s, exact=True) for key in debrief.keys if key.neglected]
    return said("see the keys used at {names}", names=", ".join(times)) if times else ""


def _not_so(numbers: list[str]) -> str:
    return said("not so for {names}", names=", ".join(numbers)) if numbers else ""


def _too_many(most: int, count: Callable[[Debrief], int], debrief: Debrief) -> str:
    return said("the count was {count}", count=count(debrief)) if count(debrief) > most else ""


def _state_text(goal: StateGoal) -> str:
    blanks = {"tag": goal.tag, "value": spell(goal.value)}
    if goal.at_s is None:
        return said("at the end, {tag} reads {value}", **blanks)
    return said("at {time}, {tag} reads {value}", time=time_text(goal.at_s), **blanks)


def _other_state(goal: StateGoal, debrief: Debrief) -> str:
    value = debrief.states[goal]
    if value is None:
        return said("the exercise ended before then")
    return (
        "" if value == goal.value else said("{tag} read {value}", tag=goal.tag, value=spell(value))
    )
