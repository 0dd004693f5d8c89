"""Uses the room left over after spacing, for looks alone. Every least distance still holds."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

from acei.diagram.edges import Edge, Node
from acei.diagram.lanes import Lane, Plan
from acei.diagram.spacing import Post, Spacing
from acei.diagram.stacking import TRACK_ROWS
from acei.station.model import Station

# How far an end is drawn on, to reach the border or the end of the track beside it.
_REACH_OF_LINE, _REACH_OF_TRACK, _REACH_OF_SPUR = 700, 1200, 250
_LONGEST_SPUR_M = 100
_SHORTEST_BERTH = 110
_NEIGHBOURS = 4 * TRACK_ROWS  # how far apart two tracks with none between may lie

Thing = TypeVar("Thing")


def tidy(station: Station, plan: Plan, spacing: Spacing) -> None:
    x = spacing.x
    for direction in (-1, 1):
        _line_up_ends(station, plan, spacing, direction)
    signals: dict[Node | Post, int] = {}
    for direction in (-1, 1):
        signals |= _starting_signals_in_line(plan, spacing, direction, signals)
    cuts: dict[Hashable, int] = {}
    for edge in spacing.posts:
        cuts |= _even_cuts(spacing, edge, signals)
    labels = [
        (before, post, after)
        for edge, posts in spacing.posts.items()
        for before, after in pairwise(_bounds(spacing, edge))
        for post in posts
        if before.time < post.time < after.time and post.symbols[0].kind != "crossing"
    ]
    # Labels go ahead to where their sections will be, or they would stand in the way.
    ahead = {p: (cuts.get(a, x[a]) + cuts.get(b, x[b])) // 2 for a, p, b in labels}
    for _ in range(3):
        x.settle(cuts | ahead)
    x.settle({post: (x[before] + x[after]) // 2 for before, post, after in labels})


def _line_up_ends(station: Station, plan: Plan, spacing: Spacing, direction: int) -> None:
    """Lines run on to the border, and the buffers of tracks that lie side by side stand in line."""
    x = spacing.x
    ends = {lane.end if direction > 0 else lane.start: lane for lane in plan.lanes}
    ends = {node: lane for node, lane in ends.items() if len(node.edges) == 1}

    def out(node: Node) -> int:
        return direction * x[node]

    def lengthen(end: Node, target: int) -> bool:
        """All the way or not at all."""
        before = x[end]
        x.settle({end: target})
        if x[end] != target:
            x.settle({end: before})
        return x[end] == target

    def follows(leader: Node, end: Node, target: int) -> bool:
        is_near = direction * lengths[leader] - out(end) <= _reach(station, end)
        is_beside = _are_beside(plan, spacing, ends[leader], ends[end], x[end])
        return leader.kind == end.kind and is_near and is_beside and lengthen(end, target)

    border = max(map(out, plan.nodes))
    for node in ends:
        if node.kind == "line" and border - out(node) <= _REACH_OF_LINE:
            lengthen(node, direction * border)
    lengths = {node: x[node] for node in ends}
    rows = {node: lane.row for node, lane in ends.items()}
    _spread(sorted(ends, key=out, reverse=True), rows, lengths, follows)


def _reach(station: Station, end: Node) -> int:
    edge = end.edges[0]
    length_m = sum(station.sections[name].length_m or 0 for name in edge.sections if name)
    has_signal = any(mark.kind == "signal" for mark in edge.marks)
    return _REACH_OF_TRACK if has_signal or length_m > _LONGEST_SPUR_M else _REACH_OF_SPUR


def _are_beside(plan: Plan, spacing: Spacing, one: Lane, other: Lane, at: int) -> bool:
    """Whether no third track runs between these two, at this x."""
    top, bottom = sorted((one.row, other.row))
    return not any(
        top < lane.row < bottom and spacing.x[lane.start] < at < spacing.x[lane.end]
        for lane in plan.lanes
        if not lane.thin
    )


def _spread(
    things: list[Thing],
    rows: dict[Thing, int],
    places: dict[Thing, int],
    follows: Callable[[Thing, Thing, int], bool],
) -> dict[Thing, int]:
    """Each thing in turn gives its place to its neighbours that follow, and they to theirs."""
    by_row: dict[int, list[Thing]] = defaultdict(list)
    for thing in things:
        by_row[rows[thing]].append(thing)
    targets: dict[Thing, int] = {}
    for first in things:
        waiting = [] if first in targets else [first]
        target = targets.setdefault(first, places[first])
        while waiting:
            leader = waiting.pop()
            for row in range(rows[leader] - _NEIGHBOURS, rows[leader] + _NEIGHBOURS + 1):
                for other in by_row[row] if row != rows[leader] else ():
                    if other not in targets and follows(leader, other, target):
                        targets[other] = target
                        waiting.append(other)
    return targets


class _Berth(NamedTuple):
    """A track on which trains stand, with the signal that lets them leave towards the points."""

    lane: Lane
    signal: Post
    rear: Node | Post


def _berths(plan: Plan, spacing: Spacing, direction: int) -> Iterator[_Berth]:
    for edge, lane in plan.lane_of.items():
        ahead, *cuts, behind = _bounds(spacing, edge)[::-direction]
        signals = [cut for cut in cuts if isinstance(cut, Post) and cut.symbols]
        if signals and isinstance(ahead, Node) and ahead.is_junction:
            first, rear, *_ = (*signals, behind)
            if isinstance(first, Post) and any(s.direction == direction for s in first.symbols):
                yield _Berth(lane, first, rear)


def _starting_signals_in_line(
    plan: Plan, spacing: Spacing, direction: int, moved: dict[Node | Post, int]
) -> dict[Node | Post, int]:
    """Where the signals of tracks that lie side by side would stand in line."""
    places = {berth: spacing.x[berth.signal] for berth in _berths(plan, spacing, direction)}

    def rear(berth: _Berth) -> int:
        return moved.get(berth.rear, spacing.x[berth.rear])

    def follows(leader: _Berth, berth: _Berth, target: int) -> bool:
        return (
            berth.signal not in moved
            and direction * (target - rear(berth)) >= _SHORTEST_BERTH
            and abs(places[leader] - places[berth]) <= _REACH_OF_TRACK // 2
            and _are_beside(plan, spacing, leader.lane, berth.lane, target)
        )

    hindmost_first = sorted(places, key=lambda berth: direction * places[berth])
    rows = {berth: berth.lane.row for berth in places}
    targets = _spread(hindmost_first, rows, places, follows)
    shared = [x for x, other in pairwise(sorted(targets.values())) if x == other]
    return {berth.signal: x for berth, x in targets.items() if x in shared}


def _bounds(spacing: Spacing, edge: Edge) -> list[Node | Post]:
    return [edge.left, *(p for p in spacing.posts[edge] if p.starts is not None), edge.right]


def _even_cuts(spacing: Spacing, edge: Edge, fixed: dict[Node | Post, int]) -> dict[Hashable, int]:
    """Where an edge's sections would meet if its plain ones were all of one length."""
    bounds = _bounds(spacing, edge)
    places = [fixed.get(bound, spacing.x[bound]) for bound in bounds]
    places[0] += spacing.slant(edge, edge.left)
    places[-1] -= spacing.slant(edge, edge.right)
    first, last = 0, len(bounds) - 1
    anchors = {first, last} | {number for number, bound in enumerate(bounds) if bound in fixed}
    # A point's own section stays short, unless it meets nothing but another point's.
    if len(bounds) > 3 or edge.left.is_junction != edge.right.is_junction:
        anchors |= {first + edge.left.is_junction, last - edge.right.is_junction}
    return {
        bounds[number]: places[start] + span * (number - start) // (end - start)
        for start, end in pairwise(sorted(anchors))
        for span in [places[end] - places[start]]
        for number in range(max(start, 1), end)
    }
