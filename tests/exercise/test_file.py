"""Exercise files as people type them, and their mistakes."""

import re

import pytest

from acei.cli.main import main
from acei.exercise.clock_times import seconds_of
from acei.exercise.loader import load_exercise
from acei.files.problems import InputError
from tests.exercise.trainee import shortfalls, working
from tests.support.environment import ROOT

HEAD = "format: 1\ntitle: T\nstation: borgo\nstart: 08:00\nend: 08:30\n"
TRAIN = "timetable:\n  2041: {from: valle, starts: 08:01, to: monte, due: 08:05}\n"


def loaded(folder, text, encoding="utf-8"):
    (folder / "x.yaml").write_bytes(text.encode(encoding))
    return load_exercise(folder / "x.yaml")


@pytest.mark.parametrize("text", ["20:05", "20.05", "20h05", "20,05", "8:05 PM", "ore 20:05:00"])
def test_times_as_people_write_them(text):
    assert seconds_of(text) == 20 * 3600 + 5 * 60


@pytest.mark.parametrize("text", ["8", "8.5", "0805", "24:00", "8:60", "13:00 pm", "5 min", ""])
def test_what_is_not_plainly_a_time_is_refused(text):
    with pytest.raises(ValueError, match="time of day"):
        seconds_of(text)


def test_a_file_typed_loosely_on_windows_reads_like_a_clean_one(tmp_path):
    clean = loaded(
        tmp_path,
        "format: 1\ntitle: {it: Perché}\nstation: borgo\nstart: 08:00\nend: 08:30\nwalk_s: 90\n"
        "setup: [lever 01 reverse, wagon W on spur]\ntimetable:\n"
        "  7: {from: valle, starts: 08:01, stop: [I, II], to: monte, due: 08:05, length_m: 1200}\n"
        "events: [{between: [08:02, 08:04], one_of: [fault lamp S1, fault lamp S2]}]\n"
        "goals: {states: [{tag: point.01.position, is: reverse}]}\n",
    )
    loose = loaded(
        tmp_path,
        "Format: 1\r\nTitle: {IT: Perché}\r\nStation: Borgo\r\nStart: 8.00\r\nEnd: 8.30\r\n"
        "Walk s: 1,5 min\r\nSetup: leva 01 rovescio; wagon  W on spur\r\nTimetable:\r\n"
        "  - 7:\r\n      From: VALLE\r\n      Starts: 8:01\r\n      Stop: i, ii\r\n"
        "      To: Monte\r\n      Due: 8h05\r\n      Length m: 1,2 km\r\n"
        "Events:\r\n  - Between: 8.02 - 8.04\r\n    One of: fault lamp S1, fault lamp S2\r\n"
        "Goals: {States: [{Tag: Point.01.Position, Is: rovescio}]}\r\n",
        "cp1252",
    )
    for part in ("title", "start_s", "end_s", "walk_s", "setup", "trains", "happenings", "states"):
        assert getattr(loose, part) == getattr(clean, part)


def event(text):
    return f"{HEAD}events:\n  - {{{text}}}\n"


MISTAKES = [
    (HEAD.replace("format: 1", "format: 2") + "new: key\n", 1, "newer than this acei"),
    (HEAD.replace("format: 1", "format: 0"), 1, "format is not valid"),
    (HEAD.replace("title: T", "title: {en: ' '}"), 2, "it is empty"),
    (HEAD.replace("borgo", "nowhere.yaml"), 3, "there is no station 'nowhere.yaml'"),
    (HEAD.replace("08:00", "8"), 4, "must be a time of day"),
    (HEAD.replace("08:30", "07:30"), 5, "the end must come after the start"),
    ("format: 1\nlayout: []\n", 2, "a station file, not an exercise"),
    (HEAD + "setup:\n  - regime tp\n", 7, "no regime"),
    (HEAD + "setup:\n  - route S1-S3\n  - route S2-S4\n", 8, "is refused: .*S1-S3"),
    (HEAD + "setup:\n  - wagon on nowhere\n", 7, "there is no section"),
    (HEAD + TRAIN.replace("valle", "vale"), 7, "no line or signal 'vale'.*did you mean valle"),
    (HEAD + TRAIN.replace("monte", "S3"), 7, "no line or section 'S3'"),
    (HEAD + TRAIN.replace("08:05", "20:05"), 7, "20:05 is outside the exercise"),
    (HEAD + TRAIN.replace("08:05", "08:00"), 7, "must start, then depart, then be due"),
    (HEAD + TRAIN.replace("to:", "departs: 08:03, to:"), 7, "departs, but has no stop"),
    (HEAD + TRAIN.replace("to:", "kind: shunt, to:"), 7, "cannot run on a line"),
    (HEAD + TRAIN.replace("2041", "R 2041"), 7, "cannot be a train's number"),
    (HEAD + TRAIN.replace("valle", "M1"), 7, "a shunt signal"),
    (HEAD + TRAIN + "setup: [wagon 2041 on yard]\n", 7, "already a vehicle 2041"),
    (event("do: fault lamp S1"), 7, "needs one time"),
    (event("at: 08:01, between: [08:01, 08:02], say: x"), 7, "needs one time"),
    (event("between: [08:05, 08:02], say: x"), 7, "first time comes after"),
    (event("at: 08:01"), 7, "does nothing"),
    (event("at: 08:01, do: fault power, one_of: [fault power]"), 7, "both do and one_of"),
    (event("at: 08:01, do: fault oil 01"), 7, "there is no SO5 point '01'"),
    (event("at: 08:01, do: route S1-S3"), 7, "is not an action"),
    (event("at: 08:01, do: halt"), 7, "use: halt NAME"),
    (event("at: 08:01, do: halt T9"), 7, "has no vehicle 'T9'"),
    (event("at: 08:01, do: hand-lever sc9 open"), 7, "there is no derailer"),
    (event("at: 08:01, dco: route S1-S9"), 7, "there is no route"),
    (HEAD + "goals:\n  states: [{tag: point.09.position, is: normal}]\n", 7, "point.09"),
    (HEAD + "goals:\n  states: [{tag: station.regime, is: k}]\n", 7, "cannot be 'k'.*sp, dis"),
]


@pytest.mark.parametrize(("text", "line", "cause"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_mistake_is_reported_once_with_its_line_and_cause(tmp_path, text, line, cause):
    with pytest.raises(InputError) as caught:
        loaded(tmp_path, text)
    (problem,) = caught.value.problems
    assert problem.line == line and re.search(cause, str(problem), re.DOTALL), problem


def test_a_built_station_can_be_exercised(tmp_path):
    built = ROOT / "tests/released/built_1/borgo.acei"
    exercise = loaded(tmp_path, HEAD.replace("borgo", str(built)) + TRAIN)
    assert exercise.interlocking.station.timers.startup_hold_s == 1


def test_the_command_lists_the_shipped_exercises_and_names_them_for_a_wrong_one(capsys):
    assert main(["exercise", "--language", "it"]) == 0
    assert re.search(r"ordinary +borgo +25 min +Esercizio normale", capsys.readouterr().out)
    assert main(["exercise", "tlc"]) == 2
    assert "one of axc, ordinary, sca, so5, tcl, tp" in capsys.readouterr().err


@pytest.mark.parametrize("seed", [0, 4])
async def test_the_manuals_example_can_be_passed(tmp_path, seed):
    manual = (ROOT / "docs/exercises.md").read_text("utf-8")
    async with working(re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1], tmp_path, seed) as me:
        await me.give("route S1-S3")
        await me.wait_for(me.session.core.engine.active_alarms)
        (alarm,) = me.session.core.engine.active_alarms()
        await me.call(f"repair {alarm.rpartition('.')[0]}")
        await me.hear("has mended")
        await me.give("route S3-monte")
        assert shortfalls(await me.debrief()) == {}
