"""Places things on one axis: least distances that must hold, and springs that pull."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Mapping
from graphlib import TopologicalSorter

_SETTLING_PASSES = 6


class Axis:
    """A linear programme of differences, solved as its dual, a minimum-cost flow.

    The least distances must form no cycle.
    """

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._after: dict[int, dict[int, int]] = defaultdict(dict)
        self._before: dict[int, dict[int, int]] = defaultdict(dict)
        self._excess: dict[int, int] = defaultdict(int)
        self._values: list[int] = []

    def __getitem__(self, thing: Hashable) -> int:
        return self._values[self._numbers[thing]]

    def add(self, thing: Hashable) -> int:
        return self._numbers.setdefault(thing, len(self._numbers))

    def apart(self, first: Hashable, second: Hashable, distance: int) -> None:
        """`second` stands at least `distance` after `first`."""
        one, other = self.add(first), self.add(second)
        distance = max(distance, self._after[one].get(other, distance))
        self._after[one][other] = self._before[other][one] = distance

    def pull(self, first: Hashable, second: Hashable, weight: int) -> None:
        """Shorten the distance between two things that least distances already keep in order."""
        self._excess[self.add(first)] += weight
        self._excess[self.add(second)] -= weight

    def pull_beyond(self, first: Hashable, second: Hashable, distance: int, weight: int) -> None:
        """Like `pull`, but it goes slack once they are within `distance`."""
        further = (
            first,
            second,
            distance,
        )  # stands at whichever is further: `second`, or the limit
        self.apart(first, further, distance)
        self.apart(second, further, 0)
        self.pull(first, further, weight)

    def align(self, one: Hashable, other: Hashable, weight: int) -> None:
        """Bring together two things that may stand in either order."""
        for thing in (one, other):
            self.apart((one, other), thing, 0)
            self.pull((one, other), thing, weight)

    def solve(self) -> None:
        things = range(len(self._numbers))
        values = self._values = [0 for _ in things]
        for thing in TopologicalSorter({t: self._before[t] for t in things}).static_order():
            values[thing] = max((values[t] + d for t, d in self._before[thing].items()), default=0)
        flow: dict[int, dict[int, int]] = defaultdict(dict)  # by its head, then its tail
        for source in things:
            while self._excess[source] > 0:
                self._augment(source, flow)

    def settle(self, targets: Mapping[Hashable, int]) -> None:
        """After `solve`, move these things as near to their targets as the others allow."""
        values = self._values
        moves = [(self._numbers[thing], target) for thing, target in targets.items()]
        for _ in range(_SETTLING_PASSES):
            for thing, target in moves:
                least = (values[t] + d for t, d in self._before[thing].items())
                most = (values[t] - d for t, d in self._after[thing].items())
                values[thing] = min([max([target, *least]), *most])
            moves.reverse()

    def _augment(self, source: int, flow: dict[int, dict[int, int]]) -> None:
        """Push `source` along until it is tight against a thing that pulls the other way."""
        values = self._values
        reached: dict[int, tuple[int, int, bool]] = {}  # slack, from where, against the flow
        queue = [(0, source, source, False)]
        while True:
            slack, thing, previous, against = heapq.heappop(queue)
            if thing in reached:
                continue
            reached[thing] = (slack, previous, against)
            if self._excess[thing] < 0:
                break
            for other, distance in self._after[thing].items():
                spare = values[other] - values[thing] - distance
                heapq.heappush(queue, (slack + spare, other, thing, False))
            for other, carried in flow[thing].items():
                if carried:
                    heapq.heappush(queue, (slack, other, thing, True))
        for other, (own_slack, _, _) in reached.items():
            values[other] += slack - own_slack
        sink, path = thing, []
        while thing != source:
            _, previous, against = reached[thing]
            path.append((previous, thing, against))
            thing = previous
        undone = (flow[tail][head] for tail, head, against in path if against)
        amount = min(self._excess[source], -self._excess[sink], *undone)
        for tail, head, against in path:
            if against:
                flow[tail][head] -= amount
            else:
                flow[head][tail] = flow[head].get(tail, 0) + amount
        self._excess[source] -= amount
        self._excess[sink] += amount
