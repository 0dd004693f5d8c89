"""Why there are never two writers. Nothing here has a socket.

The active node counts a term from just *before it asked* to renew it. The standby counts the same
term from just *after it saw* that renewal, which is later, and claims only if there has been none
since. So the two clocks need not agree, except in their rate.
"""

import math
import secrets
import time
from collections.abc import Callable

from acei.field.fence import WriteFence
from acei.standby.records import Beat

RENEWALS_PER_TERM = 5
# Writing stops this much of a term early, for the clocks' rates and for packets on their way.
GUARD = 0.1
# FS-5 holds only if the field went unwatched for no longer. After that, a takeover is a restart.
LONGEST_UNWATCHED_S = 2.0
# A node that would have to restart waits this much longer, in case another need not.
COURTESY_S = 1.0
_CLOCK_DRIFT = 0.01  # far more than any two clocks differ by


def now_s() -> float:
    """Monotonic, and it goes on counting while the machine is suspended."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


class Term(WriteFence):
    """One node's leave to write, from its claim on.

    It may lapse for `grace_s`, while etcd elects a leader. The node then writes nothing, but goes
    on scanning. Once it has ended it never opens again.
    """

    shared = True

    def __init__(self, term_s: float, grace_s: float, clock: Callable[[], float] = now_s) -> None:
        self.token = b""
        self.term_s = term_s
        self._grace_s = grace_s
        self._clock = clock
        self._closes_s: float | None = None  # until it is claimed
        self._ended = ""

    @property
    def is_open(self) -> bool:
        closes_s = self._closes_s
        return closes_s is not None and not self._ended and self._clock() < closes_s

    @property
    def open_for_s(self) -> float:
        return self._closes_s - self._clock() if self._closes_s is not None else 0

    @property
    def ended(self) -> str:
        """Why it has, or nothing."""
        if self._closes_s is not None and self._clock() > self._closes_s + self._grace_s:
            self.end("its term ran out before etcd renewed it")
        return self._ended

    def new_token(self) -> bytes:
        """One for each claim, so that a claim that is carried out late is never taken for it."""
        self.token = secrets.token_hex(16).encode()
        return self.token

    def renewed(self, asked_s: float) -> None:
        if not self.ended:
            self._closes_s = max(self._closes_s or -math.inf, asked_s + self.term_s * (1 - GUARD))

    def end(self, cause: str) -> None:
        self._ended = self._ended or cause


class Vigil:
    """What a node that is not active has seen of the beat, and when it may claim."""

    def __init__(self, run: str, term_s: float) -> None:
        self.beat = Beat()
        self.revision: int | None = None
        self.watched_s = -math.inf  # some node had the field in view until then, at least
        self._run = run
        self._term_s = term_s
        self._seen_s = math.inf  # when this beat was first seen
        self._asked_s = -math.inf  # for the look before
        self._beating = False  # it has been seen to change
        self._not_before_s = -math.inf
        self._offset_s = math.inf  # from the beating node's clock to ours, by its quickest beat

    def see(self, revision: int, beat: Beat | None, asked_s: float, heard_s: float) -> None:
        """Without a beat that can be read, the longest term is assumed."""
        if revision != self.revision:
            self._beating = self.revision is not None
            sent_s = self._sent_s(beat or Beat(), heard_s)
            self.beat, self.revision, self._seen_s = beat or Beat(), revision, heard_s
            # A node knows best itself how long it watched.
            if self.beat.behind_ms is not None and self.beat.run != self._run:
                self.watched_s = max(self.watched_s, sent_s - self.beat.behind_ms / 1000)
            elif self.beat.behind_ms is None and self.beat.released:
                self.watched_s = -math.inf
        elif heard_s - self._asked_s > self._term_s / 2 and self._not_before_s < self._seen_s:
            # etcd may have been away for the active node too, which gets one chance to renew.
            self._not_before_s = heard_s + 1.5 * self._term_s / RENEWALS_PER_TERM
        self._asked_s = asked_s

    def _sent_s(self, beat: Beat, heard_s: float) -> float:
        """When a new beat left, on our clock. A member that was frozen may store one very late."""
        offset_s = heard_s - beat.clock_s
        if beat.run == self.beat.run and beat.clock_s >= self.beat.clock_s:
            drift_s = _CLOCK_DRIFT * (beat.clock_s - self.beat.clock_s)
            offset_s = min(offset_s, self._offset_s + drift_s)
        elif beat.run == self.beat.run:
            offset_s = self._offset_s
        self._offset_s = offset_s
        return min(self._asked_s, beat.clock_s + offset_s)

    def resume(self, watched_s: float) -> None:
        """This node has been active, and is no longer."""
        self.beat, self.revision, self._seen_s = Beat(), None, math.inf
        self.watched_s, self._asked_s, self._beating = watched_s, -math.inf, False

    def claim_at_s(self, *, courteous: bool = True) -> float:
        beat = self.beat
        if beat.run == self._run:
            # Its own term has ended by its own hand. One that it gave up is for the other node.
            return self._seen_s + (2 * self._term_s if beat.released else 0)
        if beat.released:
            return self._seen_s
        ended_s = max(self._seen_s + beat.term_ms / 1000, self._not_before_s)
        return ended_s + (COURTESY_S if courteous and not self.fresh(ended_s) else 0)

    def fresh(self, at_s: float) -> bool:
        return at_s - self.watched_s <= LONGEST_UNWATCHED_S

    def active_node(self, at_s: float) -> str:
        """The other node's name, while it is seen to renew its term."""
        beat = self.beat
        live = self._beating and at_s - self._seen_s < max(1, beat.term_ms / 500)
        return beat.node if live and beat.run != self._run and not beat.released else ""
