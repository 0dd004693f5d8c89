"""The harsh motion against the drivers of docs/safety.md, with the wires driven by hand."""

import math
import random
from contextlib import suppress

import pytest

from acei.built.loading import open_station
from acei.sim.actions import offers
from acei.sim.equipment.detection import TrackCircuit
from acei.sim.instructor import ActionError
from tests.support.plant_rig import Rig
from tests.support.stations import write_station
from tests.support.varied_layouts import varied_station

THROUGH = """
speed_kmh: 144
layout:
  - west a S1> x <S4 b c S3> 01.toe
  - 01.normal pl d east
  - 01.reverse near <M1 siding stop
lines: {west: {warning_m: 2000}, east: {}}
buffers: [stop]
points: {01: {section: p, speed_kmh: 36}}
signals: {M1: {kind: shunt}, S3: {kind: both}}
level_crossings: {PL: {sections: [pl]}}
sections:
  a: {length_m: 1500}
  b: {length_m: 1200}
  c: {length_m: 100}
  p: {length_m: 60}
  pl: {length_m: 40}
  d: {length_m: 600, speed_kmh: 72}
  near: {length_m: 50, fouls: [p]}
"""
GREEN = ("signal.S1.proceed", "signal.S1.light_green", "signal.S3.proceed")


@pytest.fixture(scope="module")
def through(tmp_path_factory):
    return open_station(write_station(tmp_path_factory.mktemp("through"), THROUGH))


@pytest.fixture
def rig(through):
    return Rig(through, "harsh")


def stands(rig, name="T"):
    rig.run(2)
    rig.run_until(lambda: rig.vehicle(name).state != "running")
    return rig.vehicle(name)


def enters(rig, section):
    return rig.run_until(lambda: not rig.inputs[f"section.{section}.clear"])


def test_a_train_takes_the_time_that_its_acceleration_and_brakes_need(rig):
    rig.wire("signal.S1.proceed")
    rig.do("train T at S1 speed 72")
    rig.run(1)
    running_s = rig.run_until(lambda: rig.vehicle("T").state == "standing")
    assert running_s == pytest.approx(1499 / 20 + 20 / (2 * 0.8) + 20 / (2 * 0.7), abs=0.3)
    assert (rig.vehicle("T").facing, rig.accidents) == ("S3", [])


def test_a_train_is_announced_as_far_out_as_the_file_says_and_keeps_to_the_line_speed(rig):
    rig.do("train T from west speed 300")
    assert enters(rig, "a") == pytest.approx(2000 / 40, abs=0.2)
    assert stands(rig).facing == "S1"


@pytest.mark.parametrize(("drive", "section", "kmh"), [("reverse", "p", 36), ("normal", "d", 72)])
def test_it_slows_down_for_points_and_sections(rig, drive, section, kmh):
    rig.throw(f"point.01.drive_{drive}")
    rig.wire(*GREEN)
    rig.do("train T from west speed 300")
    enters(rig, section)
    assert rig.vehicle("T").speed_kmh == kmh


@pytest.mark.parametrize(("green", "passes"), [(True, True), (False, False)])
def test_only_a_driver_who_has_passed_a_green_cannot_stop(rig, green, passes):
    rig.wire(*GREEN)
    rig.wire("signal.S1.light_green", on=green)
    rig.do("train T from west speed 144")
    enters(rig, "b")
    rig.wire("signal.S3.proceed", on=False)
    assert (stands(rig).facing == "east") == passes


def test_one_who_could_not_stop_waits_and_then_goes_on_on_sight(rig):
    rig.wire(*GREEN)
    rig.do("train T from west speed 144")
    enters(rig, "c")
    rig.wire("signal.S3.proceed", on=False)
    stands(rig)
    assert rig.run_until(lambda: rig.vehicle("T").state == "running") == pytest.approx(60, abs=1)
    rig.run(20)
    assert rig.vehicle("T").speed_kmh == 30


@pytest.mark.parametrize("motion", ["steady", "harsh"])
def test_an_overrun_goes_as_far_as_it_was_told(through, motion):
    for metres, last in [(55, "p"), (65, "pl")]:
        rig = Rig(through, motion)
        rig.wire("signal.S1.proceed")
        rig.do("train T at S1")
        enters(rig, "b")
        rig.do(f"overrun T {metres}")
        assert (stands(rig).state, rig.vehicle("T").sections[-1]) == ("halted", last)


def test_a_vehicle_without_a_route_stops_short_of_points_and_the_back_of_a_main_signal(rig):
    rig.do("train T at S3 length 20", "overrun T 30")
    stands(rig)
    rig.do("go T")
    assert stands(rig).sections == ("p",)  # and not on to the level crossing
    rig.do("set-back T 3000")
    assert stands(rig).sections == ("p",)  # nor past the back of S3
    rig.do("shunt L at M1 length 20", "overrun L 10")
    stands(rig, "L")
    rig.do("remove T", "go L")
    assert stands(rig, "L").sections == ("near",)


def test_a_shunt_move_stays_in_the_station(rig):
    rig.wire("signal.S3.proceed", "signal.S3.light_shunt")
    rig.do("shunt T at S3")
    assert stands(rig).sections == ("d",)


def test_nobody_takes_the_aspect_of_the_movement_in_front_for_a_minute(rig):
    rig.wire("signal.S1.call_on")
    rig.do("train A at S1 length 50", "split A 20 T", "become T train")
    enters(rig, "x")
    assert 60 <= rig.run_until(lambda: "x" in rig.vehicle("T").sections) < 65


@pytest.mark.parametrize("motion", ["steady", "harsh"])
@pytest.mark.parametrize(
    ("vehicle", "wires"),
    [
        ("train", ["proceed"]),
        ("train", ["call_on"]),
        ("shunt", ["proceed", "light_shunt"]),
    ],
)
def test_whatever_lets_a_movement_on_to_an_open_crossing_is_an_accident(
    through, motion, vehicle, wires
):
    rig = Rig(through, motion)
    rig.wire("crossing.PL.keep_open", *(f"signal.S3.{wire}" for wire in wires))
    rig.do(f"{vehicle} T at S3 length 20")
    rig.run(60)
    assert rig.accidents == [
        ("open-crossing", "T ran over PL with its barriers up, let on by signal S3")
    ]


@pytest.mark.parametrize("motion", ["steady", "harsh"])
@pytest.mark.parametrize("lit", [True, False])
def test_so_is_a_p_but_a_written_order_is_not(motion, lit):
    rig = Rig(open_station("piana"), motion)
    rig.wire("crossing.PL1.keep_open")
    rig.wire("signal.S3.p_lit", on=lit)
    rig.do("train T at S3", *["pass T"] * (motion == "steady" or not lit))
    rig.run(200)
    assert [kind for kind, _ in rig.accidents] == ["open-crossing"] * lit


@pytest.mark.parametrize(("pushed_m", "collides"), [(25, False), (35, True)])
def test_a_vehicle_near_a_foul_joint_is_hit_from_the_other_track(rig, pushed_m, collides):
    rig.do("shunt L at M1", f"push L {pushed_m}", "train T at S3 length 20")
    rig.wire("signal.S3.proceed")
    rig.run(60)
    assert [kind for kind, _ in rig.accidents] == ["collision"] * collides


def test_moves_on_sight_stop_face_to_face_and_a_signalled_train_does_not(rig):
    rig.do("train A at S3 length 50", "reverse A", "train B at S4 length 50", "reverse B")
    rig.run(600)
    assert not rig.accidents
    rig.do("couple A")
    assert [(v.name, v.length_m) for v in rig.plant.view().vehicles] == [("A", 100)]
    rig.do("halt A", "train C from west")
    rig.wire("signal.S1.proceed")
    rig.run(600)
    assert rig.accidents == [("collision", "C collided with A in section b")]


@pytest.mark.parametrize("motion", ["steady", "harsh"])
def test_a_train_splits_and_each_part_is_detected(through, motion):
    rig = Rig(through, motion)
    rig.do("train T at S3 length 300", "split T 20 coaches")
    assert (rig.vehicle("T").sections, rig.vehicle("coaches").sections) == (("c",), ("b", "c"))
    rig.do("become coaches shunt", "set-back coaches 500")
    stands(rig, "coaches")
    rig.do("remove T")
    rig.run(1)
    assert (rig.inputs["section.b.clear"], rig.inputs["section.c.clear"]) == (False, True)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("split T 148 W", "too little is left"),
        ("split T 20 T", "already a vehicle"),
        ("split T 20", "use: split"),
        ("couple T", "no vehicle stands within 15 m"),
        ("overrun T 0", "whole number from 1"),
        ("set-back T far", "whole number from 1"),
        ("become T bus", "use: become"),
        ("glitch dip nowhere", "no track circuit"),
        ("glitch blink a", "use: glitch"),
        ("glitch dip a 1.5", "whole number"),
    ],
)
def test_a_wrong_action_says_why_and_changes_nothing(rig, action, message):
    rig.do("train T at S3")
    before = rig.plant.view()
    with pytest.raises(ActionError, match=message):
        rig.do(action)
    assert rig.plant.view() == before


@pytest.mark.parametrize(
    ("glitch", "first_s", "last_s"),
    [("off", 0, 0), ("shunt-loss", 1.95, 0), ("slow-pickup", 0, 2), ("missed x 5000", 5, 0)],
)
def test_a_glitch_shifts_what_the_section_shows(through, glitch, first_s, last_s):
    rig = Rig(through)
    rig.wire("signal.S1.proceed")
    rig.do(f"glitch {glitch}" + " x" * (" " not in glitch), "train T at S1 length 100 speed 36")
    entered_s = enters(rig, "x")
    left_s = entered_s + rig.run_until(lambda: rig.inputs["section.x.clear"])
    assert (entered_s, left_s) == pytest.approx((1 + first_s, 31 + last_s), abs=0.11)


def test_a_dip_takes_every_track_circuit_for_under_a_second(rig):
    rig.do("glitch dip all")
    assert not any(value for tag, value in rig.inputs.items() if tag.endswith(".clear"))
    rig.run(0.99)
    assert all(value for tag, value in rig.inputs.items() if tag.endswith(".clear"))


def test_a_derailer_is_worked_by_hand_and_its_motor_then_does_nothing():
    rig = Rig(open_station("borgo"))
    with pytest.raises(ActionError, match="is not in"):
        rig.do("hand-lever sc1 close")
    rig.do("hand-lever sc1 insert")
    rig.throw("derailer.sc1.drive_closed")
    assert rig.inputs["derailer.sc1.detected_open"]
    rig.do("hand-lever sc1 close")
    rig.run(4)
    assert rig.inputs["derailer.sc1.detected_closed"]


@pytest.mark.parametrize("motion", ["steady", "harsh"])
@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_done_each_vehicle_keeps_its_length_and_its_axles(seed, motion, tmp_path):
    rig, chance = Rig(open_station(varied_station(seed, tmp_path)), motion), random.Random(seed)
    new = [o.action for o in offers(rig.plant) if o.action.startswith(("train", "shunt"))]
    orders = ["halt {}", "go {}", "reverse {}", "pass {}", "couple {}", "remove {}", "push {} 90"]
    orders += ["overrun {} 70", "set-back {} 40", "split {0} 12 {0}b", "become {} train"]
    for _ in range(500):
        vehicles = rig.plant.traffic.vehicles
        rig.wire(chance.choice(list(rig.plant.outputs)), on=chance.random() < 0.5)
        with suppress(ActionError):
            name = chance.choice(vehicles).name if vehicles else ""
            rig.do(chance.choice(new) if len(vehicles) < 5 else chance.choice(orders).format(name))
        rig.run(chance.choice([0, 1, 20]))
        for v in vehicles:
            covered_m = sum(passage.piece.length_m for passage in list(v.body)[:-1])
            assert math.isclose(covered_m + v.head_m - v.tail_m, v.length_m, abs_tol=0.01)
        for name, detector in rig.plant.fitted(TrackCircuit).items():
            assert detector.axles == sum(v.axles for v in vehicles if name in v.sections)
