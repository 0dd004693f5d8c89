"""An exercise file of format 1 keeps its meaning. Its sample is never regenerated."""

from pathlib import Path

from acei.exercise.clock_times import time_text
from acei.exercise.debrief import read_debrief
from acei.exercise.loader import load_exercise
from acei.exercise.session import open_session

SAMPLE = Path(__file__).with_name("exercise_1") / "every_key.yaml"


async def test_it_is_read_and_runs_past_midnight(tmp_path):
    exercise = load_exercise(SAMPLE)
    assert (exercise.end_s - exercise.start_s, exercise.walk_s, exercise.repair_s) == (900, 45, 300)
    assert [train.placing for train in exercise.trains] == [
        "train 2041 from valle length 220 speed 70",
        "shunt L1 at M1",
    ]
    assert exercise.limits.model_dump(exclude={"states"}) == {
        "delay_s": 90,
        "refusals": 0,
        "sealed_keys": 0,
        "written_orders": 0,
    }
    async with open_session(exercise, tmp_path, seed=0) as session:
        await session.run(900)
    debrief = read_debrief(exercise, tmp_path)
    train, shunt = debrief.trains
    assert train.called.event.detail == "2041 has stopped on I"
    assert "00:01:30" < time_text(train.ended.time_s) < "00:02:30"
    assert shunt.delay_s == 0
    assert list(debrief.states.values()) == ["j", False]
    assert [time_text(entry.time_s)[:4] for entry in debrief.ground] == ["00:0", "00:0"]
    assert debrief.refusals == []
