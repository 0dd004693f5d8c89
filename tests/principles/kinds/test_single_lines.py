"""A single line with intermediate signals takes trains one way at a time."""

import itertools

import pytest

from acei import Bench
from tests.principles.kinds.railway import (
    PASSING_PLACE,
    SEEDS,
    act,
    bench_on,
    generated_with,
    is_off,
    signal,
    start,
)

FEATURES = frozenset({"single-line", "one-section-route", "loop", "siding"})
ENDS = "lines: {hill: {}, sea: {}}\n"
# In each, a train from A to X and one from B to Y would end face to face.
LAYOUTS = {
    "back to back": "layout: [hill a A> b c <Y X> d e <B f sea]\n" + ENDS,
    "two each way": "layout: [hill a A> b X> c <Y2 d X2> e <Y f <B g sea]\n" + ENDS,
    "a siding between": """
layout: [hill a A> b X> 01.toe, 01.normal c <Y d <B e sea, 01.reverse <Z siding end]
lines: {hill: {}, sea: {}}
buffers: [end]
points: {01: {section: p}}
""",
    "an advanced starter inside the home signal": """
layout: [hill a A> b X> c d <Y e 01.toe, 01.normal <B one end1, 01.reverse <C two end2]
lines: {hill: {}}
buffers: [end1, end2]
points: {01: {section: p}}
""",
    "a junction beyond": """
layout: [hill a A> b X> c d <Y e 01.toe, 01.normal <B f sea, 01.reverse <C g quarry]
lines: {hill: {}, sea: {}, quarry: {}}
points: {01: {section: p}}
""",
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize(("first", "second"), [("A-X", "B-Y"), ("B-Y", "A-X")])
def test_the_second_train_is_kept_out_until_the_first_has_gone(tmp_path, name, first, second):
    bench = bench_on(tmp_path, LAYOUTS[name])
    signal(bench, first)
    assert not bench.command(f"route {second}").accepted
    act(bench, f"train V at {first[0]}")
    bench.run(600)
    bench.restart()
    bench.run(600)
    assert not bench.command(f"route {second}").accepted
    act(bench, "remove V")
    bench.run(5)
    signal(bench, second)


def test_trains_follow_each_other(tmp_path):
    bench = bench_on(tmp_path, LAYOUTS["two each way"])
    act(bench, "train at X2")
    signal(bench, "A-X")


def test_trains_are_sent_towards_a_passing_place_from_both_sides(tmp_path):
    body = PASSING_PLACE.replace("hill up", "hill a A> up").replace("down sea", "down <B b sea")
    signal(bench_on(tmp_path, body), "A-H1", "B-H2")


def face_to_face(interlocking):
    """Pairs of train routes to signals that face each other, with no point between them."""
    arriving = {r.destination: r for r in interlocking.routes.values() if r.kind == "train"}
    pairs = []
    for stretch in interlocking.station.track.stretches:
        signals = [item for item in stretch.items if item.direction and item.name in arriving]
        for left, right in itertools.combinations(signals, 2):
            if left.direction > right.direction:
                pairs.append((arriving[left.name], arriving[right.name]))
    return pairs


@pytest.mark.parametrize("seed", SEEDS)
def test_no_two_trains_are_sent_to_signals_that_face_each_other(seed):
    interlocking = generated_with(seed, face_to_face, features=FEATURES, tracks=1)
    for pair in face_to_face(interlocking)[:6]:
        first, second = pair[::-1] if seed % 2 else pair
        bench = Bench(interlocking)
        start(bench, first)
        bench.run(900)
        bench.command(f"route {second.id}")
        bench.run(60)
        assert not is_off(bench, second.origin), (first.id, second.id)
