"""Records each "true" that a device is written, and compares that with the logic's journal."""

import math
import time
from bisect import bisect_right
from collections import defaultdict


class Witness:
    """Times are on the wall clock, as the journal's are."""

    def __init__(self, terminals):
        self.writes = []
        self._outages = []
        write = terminals.write

        def recording(cell, value):
            if value:
                self.writes += [(time.time(), c.tag) for c in terminals.outputs_at.get(cell, ())]
            write(cell, value)

        terminals.write = recording

    def note_outage(self, from_s, to_s, *, killed):
        """A scan that is suspended or killed has given up every output."""
        self._outages.append((from_s, to_s, killed))

    def lateness_s(self, events):
        """For each write: how long ago the logic had given the value up, its tag and its time."""
        changes = defaultdict(list)
        for event in events:
            changes[event.subject].append((event.time.timestamp(), event.value is True))
        held = {tag: list(self._spells(tag, changes[tag])) for tag in {t for _, t in self.writes}}
        for at_s, tag in self.writes:
            before = held[tag][: bisect_right(held[tag], (at_s, math.inf))][-1:]
            yield max(0, at_s - before[0][1]) if before else math.inf, tag, at_s

    def _spells(self, tag, changes):
        """From when to when the logic held the output true, in order."""
        steps = [(at_s, "logic", value) for at_s, value in changes]
        for from_s, to_s, killed in self._outages:
            steps += [(from_s, "scanning", False), (to_s, "scanning", True)]
            if killed:
                steps += [(from_s, "logic", False), *self._unrecorded(tag, changes, from_s)]
        state, since_s = {"logic": False, "scanning": True}, None
        for at_s, what, value in sorted(steps):
            state[what] = value
            if all(state.values()) and since_s is None:
                since_s = at_s
            elif not all(state.values()) and since_s is not None:
                yield since_s, at_s
                since_s = None
        if since_s is not None:
            yield since_s, math.inf

    def _unrecorded(self, tag, changes, killed_s):
        """A kill loses the journal's last moments, so an output that came on then has no event."""
        recorded_s = max([killed_s - 1, *(at_s for at_s, _ in changes if at_s < killed_s)])
        was_on = [value for at_s, value in changes if at_s < killed_s][-1:] == [True]
        writes_s = [at_s for at_s, t in self.writes if t == tag and killed_s - 1 < at_s < killed_s]
        first_s = next((at_s for at_s in writes_s if at_s > recorded_s + 0.1), None)
        return [(first_s, "logic", True)] if first_s and not was_on else []
