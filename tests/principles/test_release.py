"""Releases out of the usual order. The ordinary cases are scenarios, in plc_configs/scenarios."""

from acei import Bench
from tests.support.stations import LOOP, SHORT_BLOCKS, give, write_station

TWO_WAYS = """
layout: [west a S1> b 01.toe, 01.normal c 02.normal, 01.reverse d 02.reverse, 02.toe e east]
lines: {west: {}, east: {}}
points: {01: {section: p}, 02: {section: q}}
"""


def test_axc_5_tld_ahead_leaves_a_point_locked_in_its_own_section(tmp_path):
    bench = Bench(write_station(tmp_path, TWO_WAYS))
    give(bench, "route S1-east", "stop S1", "tabulate q", "tld")
    assert bench["point.01.locked"]
    assert bench["point.02.locked"], "it is also the flank of 01"
    give(bench, "tabulate p", "tld")
    assert not bench["point.01.locked"] and not bench["point.02.locked"]


def test_rt_10_one_tl_does_not_release_a_route_that_was_signalled_after_it(tmp_path):
    bench = Bench(write_station(tmp_path, LOOP))
    give(bench, "route S1-S3", "stop S1", "tabulate c11", "tld", "tabulate c12", "tld")
    bench.force("section.a1.clear", False)
    give(bench, "cancel S1-S3", "tl S1", "route S1-S5")
    bench.run(seconds=110)
    assert bench["signal.S1.proceed"]
    give(bench, "cancel S1-S5")
    bench.run(seconds=115)
    assert bench["route.S1-S5.state"] == "held"


def test_fs_1_a_reason_tells_bad_quality_from_a_train(tmp_path):
    bench = Bench(write_station(tmp_path, LOOP))
    bench.force("section.c11.clear", False)
    assert bench.command("lever 01 reverse").reasons == ("section c11 is occupied",)
    bench.force("section.c11.clear", False, good=False)
    assert bench.command("lever 01 reverse").reasons == (
        "section c11 has bad quality, and counts as occupied",
    )


def occupy(bench, section, seconds):
    bench.force(f"section.{section}.clear", False)
    bench.run(seconds=seconds)


def vacate(bench, section, seconds):
    bench.release(f"section.{section}.clear")
    bench.run(seconds=seconds)


def test_rt_9_an_earlier_trains_passage_frees_nothing_ahead_of_the_next(tmp_path):
    bench = Bench(write_station(tmp_path, TWO_WAYS))
    occupy(bench, "b", 1)
    occupy(bench, "p", 1)
    vacate(bench, "b", 5)
    give(bench, "route S1-east", "call_on S1")
    occupy(bench, "b", 0.2)
    vacate(bench, "b", 10)
    assert bench["section.b.locked"]


def test_rt_9_a_failed_section_is_no_train_standing_while_one_approaches(tmp_path):
    bench = Bench(write_station(tmp_path, SHORT_BLOCKS))
    give(bench, "route S1-S2")
    occupy(bench, "a", 2)
    occupy(bench, "b", 179)  # it may enter in 120 s, and then needs its time to stop
    assert bench["section.b.locked"] and bench["point.01.locked"]
    bench.run(seconds=2)
    assert bench["route.S1-S2.state"] == "idle"


def test_rt_9_a_following_train_does_not_hold_up_the_release_of_one_section(tmp_path):
    bench = Bench(write_station(tmp_path, SHORT_BLOCKS))
    give(bench, "route S1-S2")
    occupy(bench, "a", 2)
    occupy(bench, "b", 5)
    vacate(bench, "a", 3)
    occupy(bench, "a", 61)
    assert bench["route.S1-S2.state"] == "idle"


def test_rt_11_a_flicker_is_no_move_onto_vehicles(tmp_path):
    bench = Bench(write_station(tmp_path, LOOP + "signals: {S1: {kind: both}}\n"))
    occupy(bench, "I", 1)
    give(bench, "route m-S1-S3")
    occupy(bench, "c11", 0.2)
    vacate(bench, "c11", 100)
    assert bench["point.01.locked"]
    give(bench, "route m-S1-S3")
    occupy(bench, "c11", 3)
    vacate(bench, "c11", 3)
    assert not bench["point.01.locked"]


def test_sg_3_a_train_called_on_to_an_occupied_track_frees_the_points_behind_it(tmp_path):
    bench = Bench(write_station(tmp_path, LOOP))
    occupy(bench, "I", 1)
    occupy(bench, "a1", 1)
    give(bench, "route S1-S3", "call_on S1")
    occupy(bench, "c11", 5)
    vacate(bench, "a1", 5)
    assert bench["point.01.locked"]
    vacate(bench, "c11", 3)
    assert not bench["point.01.locked"]
    bench.run(seconds=60)
    assert bench["route.S1-S3.state"] == "idle"


def test_axc_5_a_failed_first_section_does_not_lift_approach_locking(tmp_path):
    bench = Bench(write_station(tmp_path, LOOP))
    give(bench, "route S1-S3")
    occupy(bench, "a1", 1)
    occupy(bench, "c11", 110)
    give(bench, "tabulate c11")
    assert bench.command("tld", reason="test").reasons == (
        "route S1-S3 is approach-locked until S1 has been at danger for 120 s",
    )
    bench.run(seconds=11)
    give(bench, "tabulate c11", "tld")
