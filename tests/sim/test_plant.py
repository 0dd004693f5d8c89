"""The plant alone, with its wires driven by hand and no logic to protect it."""

import random
from contextlib import suppress
from functools import cache

import pytest

from acei.files.shipped import examples
from acei.principles.assembly import load_interlocking
from acei.sim.actions import offers, perform
from acei.sim.equipment.detection import TrackCircuit
from acei.sim.instructor import ActionError
from tests.support.plant_rig import Rig


@cache
def example(name):
    return load_interlocking(examples()[name])


def rig_of(name):
    return Rig(example(name))


def test_it_starts_at_rest_and_then_has_nothing_to_do():
    rig = rig_of("campo")
    assert rig.run(3600) == {}
    assert rig.plant.next_event_ms is None
    assert rig.inputs["point.01.frog_normal"] and rig.inputs["derailer.sc1.detected_open"]
    assert all(value for tag, value in rig.inputs.items() if tag.endswith((".clear", "_ok")))


def test_a_point_takes_time_and_stops_with_its_drive():
    rig = rig_of("bivio")
    rig.wire("point.05.drive_reverse")
    assert rig.run(0.05) == {"point.05.detected_normal": False}
    rig.run(2)
    rig.wire("point.05.drive_reverse", on=False)
    assert rig.run(60) == {}
    rig.wire("point.05.drive_reverse")
    assert rig.run(1.9) == {}
    assert rig.run(0.1) == {"point.05.detected_reverse": True}


@pytest.mark.parametrize("hindrance", ["breaker 01 open", "fault oil 01", "fault imd 01"])
def test_a_machine_without_power_does_not_move(hindrance):
    rig = rig_of("ponte")
    rig.do(hindrance)
    rig.throw("point.01.drive_reverse")
    assert rig.inputs["point.01.detected_normal"]


def test_a_train_occupies_each_section_for_its_length_and_speed():
    rig = rig_of("bivio")
    rig.wire("signal.S3.proceed")
    rig.run(1)
    rig.do("train at S3 length 100 speed 72")
    assert rig.run(2.9)["section.c02.clear"] is False
    assert rig.run(0.2) == {"section.link.clear": False}  # 60 m at 20 m/s
    assert rig.run(1.8) == {}
    assert rig.run(0.2) == {"section.I.clear": True}
    rig.run(200)
    assert rig.plant.view().trains_gone == 1
    assert rig.inputs["line.costa.block_clear"]


def test_how_often_it_is_stepped_changes_nothing():
    views = []
    for period_s, steps in ((0.05, 2000), (100, 1)):
        rig = rig_of("bivio")
        rig.wire("signal.S9.proceed", "signal.S1.proceed")
        rig.do("train from ovest length 700 speed 110", "train from ovest")
        for _ in range(steps):
            rig.run(period_s)
        views.append((rig.plant.view(), dict(rig.inputs)))
    assert views[0] == views[1]


@pytest.mark.parametrize(("seconds", "facing"), [(20, "S1"), (50, "S3")])
def test_only_a_train_within_braking_distance_passes_a_signal_put_back(seconds, facing):
    rig = rig_of("bivio")
    rig.wire("signal.S9.proceed", "signal.S1.proceed")
    rig.do("train T at S9")
    rig.run(seconds)
    rig.wire("signal.S1.proceed", on=False)
    rig.run(200)
    assert (rig.vehicle("T").state, rig.vehicle("T").facing) == ("standing", facing)


def test_a_train_stays_at_a_shunt_aspect_and_a_shunter_at_a_main_one():
    rig = rig_of("bivio")
    rig.do("train T at S3", "shunt L at S5")
    rig.wire("signal.S3.proceed", "signal.S3.light_shunt", "signal.S5.proceed")
    rig.run(60)
    assert [rig.vehicle(name).sections for name in "TL"] == [("I",), ("II",)]


def test_each_train_is_announced_by_its_own_rising_edge():
    rig = rig_of("ponte")
    rig.do(*["train from sud_1"] * 3)
    rig.wire("signal.S1.proceed")
    edges = sum(rig.run(0.5).get("line.sud_1.announce", False) for _ in range(1500))
    assert (edges, rig.plant.view().trains_gone, rig.accidents) == (3, 3, [])


def test_the_block_holds_a_train_while_another_may_leave_towards_it():
    rig = rig_of("bivio")
    rig.wire("signal.S4.proceed")
    rig.run(1)
    rig.do("train T from ovest")
    rig.run(60)
    assert rig.vehicle("T").state == "waiting"
    rig.wire("signal.S4.proceed", on=False)
    rig.run(1)
    assert rig.vehicle("T").state == "running"


def test_a_signal_cleared_into_a_standing_train_gives_a_collision():
    rig = rig_of("bivio")
    rig.do("train A at S3", "train B at S1")
    rig.wire("signal.S1.proceed")
    rig.run(20)
    assert rig.accidents == []
    rig.run(10)
    assert rig.accidents == [("collision", "B collided with A in section I")]


def test_opposing_signals_give_a_collision():
    rig = rig_of("bivio")
    rig.do("train A at S1", "train B at S2")
    rig.wire("signal.S1.proceed", "signal.S2.proceed")
    rig.run(60)
    assert [kind for kind, _ in rig.accidents] == ["collision"]
    assert {rig.vehicle(name).state for name in "AB"} == {"wrecked"}


def test_a_called_on_train_stops_short_of_another():
    rig = rig_of("bivio")
    rig.do("train A at S3", "train B at S1")
    rig.wire("signal.S1.call_on")
    rig.run(300)
    assert (rig.vehicle("B").state, rig.vehicle("B").sections) == ("standing", ("I",))
    assert rig.accidents == []


def test_trailing_a_point_that_lies_the_other_way_is_a_run_through():
    rig = rig_of("bivio")
    rig.throw("point.02.drive_reverse")
    rig.do("train A at S3")
    rig.wire("signal.S3.proceed")
    rig.run(5)
    assert rig.accidents == [("run-through", "A ran through point 02")]


def test_an_so5_point_cannot_be_trailed():
    rig = rig_of("ponte")
    rig.throw("point.02.drive_reverse")
    rig.do("train A at S3")
    rig.wire("signal.S3.proceed")
    rig.run(5)
    assert rig.accidents == [("derailment", "A derailed on point 02, reverse")]


def test_a_facing_point_in_mid_throw_derails():
    rig = rig_of("bivio")
    rig.do("train A at S1")
    rig.wire("signal.S1.proceed", "point.01.drive_reverse")
    rig.run(5)
    assert rig.accidents == [("derailment", "A derailed on point 01, not locked")]


def test_a_point_moved_under_a_train_derails():
    rig = rig_of("bivio")
    rig.do("train A at S3 length 680")
    rig.throw("point.01.drive_reverse")
    assert rig.accidents == [("derailment", "A derailed: point 01 moved under it")]


def test_a_train_over_an_open_crossing_is_an_accident():
    rig = rig_of("piana")
    rig.do("train A at S3")
    rig.wire("crossing.PL1.keep_open", "signal.S3.proceed")
    rig.run(5)
    assert [kind for kind, _ in rig.accidents] == ["open-crossing"]


def test_a_closed_derailer_catches_a_wagon_and_derails_a_shunter():
    rig = rig_of("borgo")
    rig.throw("derailer.sc1.drive_closed")
    rig.do("wagon W on yard", "runaway W right")
    rig.run(60)
    assert (rig.vehicle("W").state, rig.accidents) == ("wrecked", [])
    assert not rig.inputs["section.c30.clear"]
    rig.do("remove W", "shunt L at M1")
    rig.wire("signal.M1.proceed")
    rig.run(5)
    assert rig.accidents == [("derailment", "L derailed on derailer sc1, closed")]


def test_a_wagon_past_an_open_derailer_ends_in_the_spur():
    rig = rig_of("borgo")
    rig.throw("point.03.drive_reverse")
    rig.do("wagon W on yard", "runaway W right")
    rig.run(200)
    assert (rig.vehicle("W").sections, rig.accidents) == (("spur",), [])


def test_a_reset_under_a_train_shows_clear_until_it_is_counted_out():
    rig = rig_of("valico")
    rig.do("train A at S3")
    rig.wire("section.I.reset")
    rig.run(1)
    assert rig.inputs["section.I.clear"]
    rig.wire("signal.S3.proceed")
    rig.run(30)
    assert not rig.inputs["section.I.clear"]
    assert rig.plant.view().faults == ("fault disturbed I",)


def test_a_train_changes_ends_and_runs_back_to_the_other_signal():
    rig = rig_of("valico")
    rig.do("train A at S3", "reverse A")
    rig.run(120)
    assert (rig.vehicle("A").state, rig.vehicle("A").facing) == ("standing", "S4")


@pytest.mark.parametrize("name", examples())
def test_every_offered_fault_shows_and_can_be_undone(name):
    rig = rig_of(name)
    for offer in offers(rig.plant):
        if offer.undo:
            rig.do(offer.action)
            assert offer.action in rig.plant.view().faults
            rig.do(offer.undo)
            assert offer.action not in rig.plant.view().faults
        elif offer.action.startswith(("train", "shunt", "wagon")):
            vehicle = perform(rig.plant, offer.action).split()[1]
            rig.do(f"remove {vehicle}")


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("", "is not an action"),
        ("trian from ramo", "did you mean train"),
        ("train", "use: train"),
        ("train from rammo", "did you mean ramo"),
        ("train from ramo length 0", "from 5 to 3000"),
        ("train from ramo speed 50 speed 60", "use: train"),
        ("train <b> from ramo", "is not a name"),
        ("train at M1", "shunt signal"),
        ("shunt at M2 length 500", "room for 120 m"),
        ("wagon on c01", "no plain track"),
        ("fault oil 03", "no SO5 point '03'"),
        ("fault miscount a1", "no axle-counter section"),
        ("fault power 01", "use: fault power"),
        ("halt nobody", "no vehicle"),
        ("device 01 turn-key", "locked in Tch"),
        ("line ramo left", "no reversible line"),
    ],
)
def test_a_wrong_action_says_why_and_changes_nothing(action, message):
    rig = rig_of("campo")
    before = rig.plant.view()
    with pytest.raises(ActionError, match=message):
        rig.do(action)
    assert rig.plant.view() == before


@pytest.mark.parametrize("seed", range(3))
def test_any_actions_and_wires_give_a_result_or_a_clear_error(seed):
    chance, rig = random.Random(seed), rig_of("campo")
    actions = [offer.action for offer in offers(rig.plant) if "fault" not in offer.action]
    actions += [f"{verb} T1" for verb in ("halt", "go", "reverse", "pass", "remove")] * 4
    actions += ["runaway W1 left", "runaway W1 right", "fault power", "repair all", "remove W1"] * 2
    words = [word for action in actions for word in action.split()] + ["\u0663", "-1", "length"]
    for _ in range(1500):
        parts = chance.choice(actions).split()
        if chance.random() < 0.3:
            start = chance.randint(0, len(parts))
            parts[start : start + chance.randint(0, 1)] = chance.sample(words, chance.randint(0, 2))
        with suppress(ActionError):
            rig.do(" ".join(parts))
        rig.wire(chance.choice(list(rig.plant.outputs)), on=chance.random() < 0.5)
        rig.run(chance.choice([0, 1, 20]))
        for vehicle in rig.plant.view().vehicles[3:]:
            rig.do(f"remove {vehicle.name}")
    assert rig.accidents
    for vehicle in rig.plant.view().vehicles:
        rig.do(f"remove {vehicle.name}")
    assert {detector.axles for detector in rig.plant.fitted(TrackCircuit).values()} == {0}
