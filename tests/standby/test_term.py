import heapq
import random
from itertools import count

import pytest

from acei.field.fence import FenceClosedError
from acei.standby.records import Beat
from acei.standby.term import COURTESY_S, Term, Vigil

TERM_S = 0.2


class Clock:
    now_s = 100.0

    def __call__(self):
        return self.now_s


def test_a_term_runs_from_before_it_was_asked_for():
    clock = Clock()
    term = Term(TERM_S, 0.1, clock)
    assert not term.is_open
    term.renewed(asked_s=99.9)
    assert term.is_open
    clock.now_s = 100.09
    with pytest.raises(FenceClosedError):
        term.check_open()


def test_a_lapsed_term_may_be_renewed_and_an_ended_one_never():
    clock = Clock()
    term = Term(TERM_S, 0.1, clock)
    term.renewed(99.8)
    assert not term.is_open and not term.ended
    term.renewed(100)
    assert term.is_open
    clock.now_s = 100.3
    term.renewed(100.3)
    assert term.ended and not term.is_open


def beat(clock_s, **more):
    return Beat(**{"node": "a", "run": "a", "term_ms": 200, "behind_ms": 0} | more, clock_s=clock_s)


def watching(**last):
    vigil = Vigil("b", TERM_S)
    vigil.see(1, beat(5.0), 9.99, 10.0)
    vigil.see(2, beat(5.04, **last), 10.03, 10.04)
    return vigil


def test_the_standby_waits_out_the_term_that_the_active_node_took():
    assert watching().claim_at_s() == pytest.approx(10.24)
    assert watching(term_ms=900).claim_at_s() == pytest.approx(10.94)
    assert watching(released=True).claim_at_s() == pytest.approx(10.04)


def test_a_field_that_went_unwatched_for_long_is_not_taken_over():
    assert watching().fresh(11.9) and not watching().fresh(12.1)
    assert not watching(released=True, behind_ms=None).fresh(10.05)


def test_a_beat_that_is_stored_late_does_not_make_the_field_fresh():
    vigil = watching()
    for step in range(1, 100):
        vigil.see(2, beat(5.04), 10 + step / 20, 10.01 + step / 20)
    vigil.see(3, beat(5.08), 15, 15.01)
    assert not vigil.fresh(15.01)


def test_a_beat_that_cannot_be_read_counts_as_the_longest_term():
    vigil = Vigil("b", TERM_S)
    vigil.see(1, Beat.decode(b'{"format": 2}'), 9.99, 10)
    assert vigil.claim_at_s() == pytest.approx(11 + COURTESY_S)


class Contender:
    """The rules of `Node`, on a clock of its own. It yields wherever it may be held up."""

    def __init__(self, name, world, chance):
        self.name, self.world, self.chance = name, world, chance
        rate, offset_s = chance.uniform(0.99, 1.01), chance.uniform(0, 1e4)
        self.clock = lambda: world.now_s * rate + offset_s
        self.term = Term(TERM_S, 0.15, self.clock)

    def live(self):
        world, vigil = self.world, Vigil(self.name, TERM_S)
        while True:
            asked_s = self.clock()
            yield
            seen = world.revision, world.beat
            yield
            vigil.see(*seen, asked_s, self.clock())
            if self.clock() >= vigil.claim_at_s():
                self.term = Term(TERM_S, 0.15, self.clock)
                yield from self._hold(vigil.revision)
                vigil.resume(self.clock())

    def _hold(self, revision):
        world = self.world
        while not self.term.ended:
            asked_s = self.clock()
            yield
            if swapped := world.revision == revision:
                revision = world.revision = revision + 1
                world.beat = beat(asked_s, node=self.name, run=self.name)
            yield
            self.term.renewed(asked_s) if swapped else self.term.end("deposed")


@pytest.mark.parametrize("seed", range(10))
def test_two_terms_are_never_open_at_once_whatever_the_delays(seed):
    chance, world, order = random.Random(seed), Clock(), count()
    world.revision, world.beat = 0, None
    nodes = [Contender(name, world, chance) for name in "ab"]
    due, turns = [(100, next(order), node.live()) for node in nodes], [""]
    for _ in range(10_000):
        world.now_s, _, life = heapq.heappop(due)
        next(life)
        delay_s = chance.uniform(0, chance.choices([0.02, 0.3, 2], [94, 5, 1])[0])
        heapq.heappush(due, (world.now_s + delay_s, next(order), life))
        writers = [node.name for node in nodes if node.term.is_open]
        assert len(writers) < 2
        turns += [name for name in writers if name != turns[-1]]
    assert len(turns) > 20
