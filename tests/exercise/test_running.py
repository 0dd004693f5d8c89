"""The clock, the timetable, the telephone and the debrief."""

import ast

import pytest

from acei.exercise.debrief import read_debrief
from acei.exercise.hub import ExerciseHub
from acei.exercise.pace import Pace
from acei.exercise.printing import debrief_lines
from acei.exercise.session import draw
from acei.files.problems import UnreadableError
from acei.interlocking.commands import Request
from acei.journal.records import utc_now
from acei.language.italian_exercise import LABELS
from acei.language.templates import blanks_of
from acei.language.translation import italian_templates, translate
from acei.sim.instructor import ActionError
from tests.exercise.trainee import shipped, shortfalls, working
from tests.support.environment import ROOT

HEAD = "format: 1\ntitle: T\nstation: campo\nstart: 08:00\nend: 08:15\n"
STOPPING = f"""{HEAD}timetable:
  7: {{from: ovest_1, starts: 08:01, stop: I, departs: 08:05, to: est_1, due: 08:06}}
"""
DELIVERY = "every train makes its stop and reaches its destination"


async def test_the_clock_stands_in_a_pause_and_runs_at_the_chosen_speed(tmp_path):
    async with working(STOPPING, tmp_path) as me:
        pace, start_s = Pace(me.session), me.scene.now_s
        hub = ExerciseHub(me.session, pace, me.state_dir)
        await pace.tick(5)
        assert me.scene.now_s == start_s
        assert (await hub.command(Request("route S1-S3"))).reasons == ("the exercise is paused",)
        for speed, passed_s in ((1, 3), (10, 33)):
            pace.set(paused=False, speed=speed)
            for _ in range(100):
                await pace.tick(0.03)  # less than a scan
            assert me.scene.now_s - start_s == pytest.approx(passed_s, abs=0.11)
        assert utc_now().astimezone().strftime("%H:%M:%S") == "08:00:33"
        pace.skip()
        while pace.skipping:
            await pace.tick(0.05)
        assert me.scene.messages[-1].text == "7 is announced from ovest_1"
        assert me.scene.now_s - start_s == pytest.approx(60, abs=1.1) and pace.speed == 10
        assert (await me.debrief(at_once=True)).refusals == []
        assert (await hub.command(Request("route S1-S3"))).reasons == ("the exercise is over",)


async def test_a_train_makes_its_stop_at_a_clear_signal_and_waits_for_its_time(tmp_path):
    async with working(STOPPING, tmp_path) as me:
        await me.give("route S3-est_1", "route S1-S3")
        await me.hear("7 has stopped on I")
        await me.call("halt 7", "go 7")  # which does not let it leave early
        await me.wait_until("08:04:59")
        train = me.scene.vehicle("7")
        assert (train.sections, train.moving) == (("I",), False) and train.head_room_m < 50
        await me.call("halt 7")
        await me.wait_until("08:08")
        await me.call("go 7")
        debrief = await me.debrief()
    (result,) = debrief.trains
    assert result.delay_s == int(result.ended.time_s) - 8 * 3600 - 6 * 60 > 120
    assert shortfalls(debrief) == {"no train is more than 2 min late": "not so for 7"}


async def test_the_debrief_has_refusals_and_a_train_that_was_sent_the_wrong_way(tmp_path):
    async with working(f"{STOPPING}goals: {{refusals: 1}}\n", tmp_path) as me:
        await me.give("route S7-est_2", "route S1-S7")
        await me.give("lever 01 normal", "rout S1", accepted=False)
        await me.give("ack nothing", accepted=False)
        debrief = await me.debrief()
    assert [entry.event.subject for entry in debrief.refusals] == ["lever 01 normal", "rout S1"]
    assert shortfalls(debrief)["refused commands: at most 1"] == "the count was 2"
    assert DELIVERY in shortfalls(debrief)
    text = "\n".join(debrief_lines(debrief, "en"))
    assert "7 has left for est_2; it did not reach est_1; it did not stop on I" in text
    assert "Not every goal is met" in text


async def test_a_written_order_is_counted(tmp_path):
    async with working(f"{STOPPING}goals: {{written_orders: 0}}\n", tmp_path) as me:
        await me.hear("7 is waiting at S1")
        with pytest.raises(ActionError, match="not a call that can be made"):
            await me.call("remove 7")
        await me.call("pass 7")
        await me.hear("7 has stopped on I")
        missed = shortfalls(await me.debrief(at_once=True))
    assert missed["written orders to pass a signal: at most 0"] == "the count was 1"


async def test_a_wagon_that_was_not_secured_ends_the_exercise_in_an_accident(tmp_path):
    async with working("tcl", tmp_path) as me:
        debrief = await me.debrief()
    assert shortfalls(debrief)["no accident happens"] == "W1 collided with L1 in section siding"
    assert debrief.ended_s < debrief.exercise.end_s


async def test_faults_reach_the_journal_only_at_the_end_with_their_own_times(tmp_path):
    events = (
        "events:\n- {at: 08:02, do: fault miscount II}\n- {at: 08:03, do: device 01 take-key}\n"
        "goals: {states: [{tag: station.regime, is: sp, at: 08:10}]}\n"
    )
    async with working(HEAD + events, tmp_path) as me:
        hub = ExerciseHub(me.session, Pace(me.session), me.state_dir)
        await me.wait_until("08:04")
        assert (await hub.instructor.perform("fault lamp S1")).done
        await me.give("stop all")  # its answer waits for the journal
        assert await hub.events(subject="ground") == []
        with pytest.raises(UnreadableError, match="not the journal of a finished exercise"):
            read_debrief(me.session.exercise, me.state_dir)
        debrief = await me.debrief(at_once=True)
    assert [(int(e.time_s) // 60 % 60, e.event.value) for e in debrief.ground] == [
        (2, "noted"),
        (3, "failed"),
        (4, "noted"),
    ]
    assert list(shortfalls(debrief).values()) == ["the exercise ended before then"]
    with pytest.raises(UnreadableError, match="the journal of exercise 'lesson', seed 0"):
        read_debrief(shipped("tcl"), me.state_dir)


async def test_the_trainer_may_take_a_train_of_the_timetable_away(tmp_path):
    timetable = "timetable:\n  7: {from: S3, starts: 08:02, to: est_1, due: 08:04}\n"
    timetable += "  8: {from: est_2, starts: 08:02, to: ovest_2, due: 08:06}\n"
    async with working(HEAD + timetable, tmp_path) as me:
        me.session.act("become 7 wagon")
        me.session.act("wagon 8 on yard")
        assert shortfalls(await me.debrief())[DELIVERY] == "not so for 7, 8"


def test_a_seed_repeats_its_draw_and_others_spread_over_the_window():
    happenings = shipped("tp").happenings
    assert draw(happenings, 7) == draw(happenings, 7)
    times_s = {draw(happenings, seed)[0].time_s - 21 * 3600 for seed in range(200)}
    assert len(times_s) > 60 and 480 <= min(times_s) < max(times_s) <= 600


def first_arguments(function):
    product = ROOT / "runtime/acei"
    for path in (*product.glob("exercise/*.py"), product / "demo/lesson.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            called = getattr(node, "func", None)
            if function == getattr(called, "id", getattr(called, "attr", "")):
                yield node.args[0].value


def test_every_sentence_and_label_has_its_italian_and_is_not_taken_for_another():
    assert set(first_arguments("label")) == LABELS.keys()
    samples = {"what": "point 01", "position": "normal", "quoted": "'x'", "tag": "a.b.c"}
    templates = set(first_arguments("said"))
    assert len(templates) > 80 and templates - italian_templates().keys() == set()
    for template in templates:
        english = template.format_map({b: samples.get(b, "X9") for b in blanks_of(template)})
        longest = max(italian_templates()[template].replace("}", "{").split("{")[::2], key=len)
        assert longest in translate(english, "it"), english


@pytest.mark.parametrize("speed_kmh", [25, 80, 200])
@pytest.mark.parametrize("signal_clears", ["08:00:10", "08:03"])
async def test_a_train_stops_at_its_platform_however_it_comes(tmp_path, speed_kmh, signal_clears):
    async with working(STOPPING.replace("to:", f"speed_kmh: {speed_kmh}, to:"), tmp_path) as me:
        await me.give("route S3-est_1")
        await me.wait_until(signal_clears)
        await me.give("route S1-S3")
        await me.hear("7 has stopped on I")
        assert me.scene.vehicle("7").sections == ("I",)


async def test_a_seal_broken_on_the_local_device_is_in_the_debrief(tmp_path):
    async with working(HEAD, tmp_path) as me:
        await me.work_device("01", "tl-tch", "take-key")
        debrief = await me.debrief(at_once=True)
    assert [entry.event.detail for entry in debrief.ground] == ["point 01: tl-tch"]
