"""Breaks a track where it passes under another, with which it shares no section."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from acei.diagram.edges import Edge
from acei.diagram.symbols import Position

_CLEARANCE = 7  # between a broken end and the track that passes over
_WIDEST = 40  # half of a gap, however finely the two tracks cross

Gap = tuple[float, float]  # from one x to another


class _Segment(NamedTuple):
    start: Position
    end: Position
    edge: Edge | None  # None for a turn, which is never the one broken

    @property
    def angle(self) -> float:
        return math.atan2(self.end[1] - self.start[1], self.end[0] - self.start[0])


def flyovers(
    paths: dict[Edge, list[Position]], turns: list[Sequence[Position]]
) -> dict[Edge, list[Gap]]:
    segments = [_Segment(a, b, edge) for edge, path in paths.items() for a, b in pairwise(path)]
    segments += [
        _Segment(min(pair), max(pair), None) for path in turns for pair in pairwise(path[1:-1])
    ]
    gaps: dict[Edge, list[Gap]] = defaultdict(list)
    earlier: list[_Segment] = []
    for segment in sorted(segments, key=lambda segment: segment.start):
        earlier = [other for other in earlier if other.end[0] >= segment.start[0]]
        for other in earlier:
            over, under = sorted((segment, other), key=lambda s: (bool(s.edge), abs(s.angle)))
            x = _crossing(under, over)
            if x is not None and under.edge and not _meet(under, over):
                across = _CLEARANCE / abs(math.sin(under.angle - over.angle))
                half = min(_WIDEST, across * math.cos(under.angle) + 2)
                gaps[under.edge].append((x - half, x + half))
        earlier.append(segment)
    return gaps


def _meet(one: _Segment, other: _Segment) -> bool:
    """Whether they touch as they should: end to end, or at a flat crossing that has no node."""
    if any(math.dist(a, b) < 0.01 for a in one[:2] for b in other[:2]):
        return True
    if not (one.edge and other.edge):
        return False
    are_joined = {one.edge.left, one.edge.right} & {other.edge.left, other.edge.right}
    return not are_joined and bool(set(one.edge.sections) & set(other.edge.sections))


def _crossing(one: _Segment, other: _Segment) -> float | None:
    (x, y), (other_x, other_y) = one.start, other.start
    dx, dy = one.end[0] - x, one.end[1] - y
    other_dx, other_dy = other.end[0] - other_x, other.end[1] - other_y
    turn = dx * other_dy - dy * other_dx
    if abs(turn) < 1e-6:
        return None
    along = ((other_x - x) * other_dy - (other_y - y) * other_dx) / turn
    along_other = ((other_x - x) * dy - (other_y - y) * dx) / turn
    return x + along * dx if 0 <= along <= 1 and 0 <= along_other <= 1 else None


def without(start: float, end: float, gaps: list[Gap]) -> Iterator[Gap]:
    """What is left of a span."""
    for left, right in sorted(gaps):
        if start < right and left < end:
            if start < left:
                yield start, left
            start = right
    if start < end:
        yield start, end
