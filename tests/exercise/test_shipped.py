"""Each shipped exercise can be passed by following its briefing, and not by doing nothing."""

import pytest

from acei.exercise.loader import shipped_exercises
from acei.exercise.printing import briefing_lines, debrief_lines
from acei.exercise.session import draw
from acei.journal.reader import read_journal
from acei.journal.replay import replay
from acei.language.translation import event_in
from acei.sim.sayings import plant_says
from tests.exercise.trainee import findings, shipped, shortfalls, working
from tests.support.english import english_in

MAIN_ROUTES = ("S1-S3", "S3-est_1", "S2-S4", "S4-ovest_2")


async def shunt_from_the_yard_to_track_two(me):
    await me.hear("L1 is due to leave")
    await me.give("route m-M1-spur_end")
    await me.hear("L1 is waiting at spur_end")
    await me.call("reverse L1")
    await me.give("route m-M2-S6")
    await me.hear("L1 has arrived")


async def ordinary(me):
    await me.hear("2041 is announced")
    await me.give("route S1-S5")
    await me.hear("2042 is announced")
    await me.give("route S4-valle", "route S2-S4")
    await me.hear("2041 is due to leave")
    await me.see("route.S2-S4.state", "idle")
    await me.give("route S5-monte")
    await me.hear("2041 has left")
    await shunt_from_the_yard_to_track_two(me)
    await me.hear("2043 is announced")
    await me.give("route S1-S3")
    await me.hear("2043 is due to leave")
    await me.give("route S3-monte")


async def tcl(me):
    await me.see("point.04.position", "unknown")
    await me.call("repair point.04", "halt L1", "secure section.II")
    await me.hear("has secured W1")
    await me.give("tcl 04 on", reason="04 has no detection")
    await me.give("route S3-costa")
    await me.hear("3108 is announced")
    await me.give("route S8-S4")
    await me.hear("3108 is due to leave")
    await me.give("route S4-ovest")
    await me.hear("has mended 04")
    await me.give("tcl 04 off")
    await me.call("go L1")


async def tp(me):
    await me.give("regime dis", *(f"select {route} on" for route in MAIN_ROUTES), "regime tp")
    alarms = me.session.core.engine.active_alarms
    await me.wait_for(lambda: any(alarm.endswith("extinguished") for alarm in alarms()))
    signal = next(alarm for alarm in alarms() if alarm.endswith("extinguished")).split(".")[1]
    await me.call(f"repair signal.{signal}")
    await me.hear("has mended")
    await me.give(f"relight {signal}", reason="mended")
    await me.hear("613 has left")
    await me.give("regime dis", "regime sp", *(f"select {route} off" for route in MAIN_ROUTES))
    await me.hear("5501 is announced")
    await me.give("route S1-siding_end")


async def so5(me):
    await me.call("repair point.01")
    await me.give("lever 01 reverse", "md 01 on")
    await me.work_device("01", "take-key", "turn-key", "diverging")
    await me.see("point.01.throw_complete", True)
    await me.work_device("01", "let-go", "turn-back", "withdraw-key", "return-key")
    await me.give("md 01 off", "route S1-nord_2")
    await me.call("inspect point.01")
    assert "its indicator shows: diverging" in await me.hear("the agent reports")
    await me.hear("9411 is waiting at S1")
    await me.give("call_on S1", reason="the indicator is right")
    await me.hear("9413 is announced")
    await me.give("lever 01 auto", "route S1-nord_1")


async def axc(me):
    async def reset_if_empty(section):
        await me.call(f"inspect section.{section}")
        if empty := "is empty" in await me.hear("the agent reports"):
            await me.give(f"tabulate {section}")
            await me.give("trcb", reason="seen to be empty")
            await me.see(f"section.{section}.locked", False)
        return empty

    await me.give("route S3-nord", "route S1-S3")
    await me.hear("4401 has left")
    await reset_if_empty("c02" if me.scene.tags["section.c01.clear"] else "c01")
    await me.hear("4402 is announced")
    await me.give("route S4-sud", "route S2-S4")
    await me.hear("Track II shows occupied")
    signal = "S5" if await reset_if_empty("II") else "S7"
    await me.hear("4405 is announced")
    await me.give(f"route S1-{signal}")
    await me.hear("4405 is due to leave")
    await me.give(f"route {signal}-nord")


async def sca(me):
    await me.hear("2051 has left")
    await me.give("regime sp", "lever sc1 open")
    await me.see("derailer.sc1.position", "open")
    await me.call("breaker sc1 open")
    await shunt_from_the_yard_to_track_two(me)
    await me.hear("The DCO asks")
    await me.call("breaker sc1 close")
    await me.give("lever sc1 auto", "regime j")


SOLUTIONS = {solve.__name__: solve for solve in (ordinary, tcl, tp, so5, axc, sca)}


def seeds_for_every_choice(name):
    draws = {seed: draw(shipped(name).happenings, seed) for seed in range(40)}
    return {frozenset(e.action for e in drawn): seed for seed, drawn in draws.items()}.values()


RUNS = [(name, seed) for name in SOLUTIONS for seed in seeds_for_every_choice(name)]


def test_each_shipped_exercise_has_a_solution_here():
    assert SOLUTIONS.keys() == shipped_exercises().keys()
    assert len(RUNS) == 11, "tp and so5 can go two ways, and axc four"


@pytest.mark.parametrize(("name", "seed"), RUNS)
async def test_following_the_briefing_meets_every_goal(name, seed, tmp_path):
    async with working(name, tmp_path, seed) as me:
        await SOLUTIONS[name](me)
        debrief = await me.debrief()
    assert shortfalls(debrief) == {}
    assert max(result.delay_s for result in debrief.trains) == 0
    assert bool(findings(debrief)) == (name != "ordinary")
    with read_journal(me.state_dir) as journal:
        assert replay(journal).difference is None
        shown = [event_in(event, "it", plant_says) for event in journal.events(kinds=["system"])]
    italian = [*briefing_lines(debrief.exercise, "it"), *debrief_lines(debrief, "it")]
    italian += [f"{event.subject} {event.value} {event.detail}" for event in shown]
    assert [line for line in english_in("\n".join(italian)) if "«" not in line] == []


@pytest.mark.parametrize("name", SOLUTIONS)
async def test_doing_nothing_fails(name, tmp_path):
    async with working(name, tmp_path) as me:
        missed = shortfalls(await me.debrief())
    assert "every train makes its stop and reaches its destination" in missed
