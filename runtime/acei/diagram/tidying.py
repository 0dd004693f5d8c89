"""Uses the room left over after spacing, for looks alone. Every least distance still holds."""

from collections.abc import Hashable
from itertools import combinations, pairwise

from acei.diagram.graph import Edge, Node
from acei.diagram.lanes import Plan
from acei.diagram.linear import Axis
from acei.diagram.spacing import Post, Spacing
from acei.diagram.stacking import TRACK_ROWS

# How far an end is drawn on, to reach the border or its neighbour's buffer.
_REACH = {"line": 420, "buffer": 250}


def tidy(plan: Plan, spacing: Spacing) -> None:
    x = spacing.x
    for direction in (-1, 1):
        ends = [lane.end if direction > 0 else lane.start for lane in plan.lanes]
        border = direction * max(direction * x[node] for node in ends)
        for node in ends:
            if node.kind == "line":
                _lengthen(x, node, border)
        _align_buffers(spacing, [node for node in ends if node.kind == "buffer"], direction)
    cuts = {cut: to for edge in spacing.posts for cut, to in _even_cuts(spacing, edge).items()}
    labels = [
        (before, post, after)
        for edge, posts in spacing.posts.items()
        for before, after in pairwise(_bounds(spacing, edge))
        for post in posts
        if before.time < post.time < after.time and post.symbols[0].kind != "crossing"
    ]
    for _ in range(3):
        x.settle(cuts)
        x.settle({post: (x[before] + x[after]) // 2 for before, post, after in labels})


def _lengthen(x: Axis, end: Node, target: int) -> None:
    """All the way or not at all."""
    before = x[end]
    if abs(before - target) <= _REACH[end.kind]:
        x.settle({end: target})
        if x[end] != target:
            x.settle({end: before})


def _align_buffers(spacing: Spacing, buffers: list[Node], direction: int) -> None:
    rows = spacing.rows
    pairs = combinations(sorted(buffers, key=rows.__getitem__), 2)
    neighbours = [(one, other) for one, other in pairs if rows[other] - rows[one] == TRACK_ROWS]
    for pair in neighbours + neighbours[::-1]:
        shorter, longer = sorted(pair, key=lambda node: direction * spacing.x[node])
        _lengthen(spacing.x, shorter, spacing.x[longer])


def _bounds(spacing: Spacing, edge: Edge) -> list[Node | Post]:
    return [edge.left, *(p for p in spacing.posts[edge] if p.starts is not None), edge.right]


def _even_cuts(spacing: Spacing, edge: Edge) -> dict[Hashable, int]:
    """Where an edge's sections would meet if its plain ones were all of one length."""
    bounds = _bounds(spacing, edge)
    places = [spacing.x[bound] for bound in bounds]
    places[0] += spacing.slant(edge, edge.left)
    places[-1] -= spacing.slant(edge, edge.right)
    first, last = 0, len(bounds) - 1
    # A point's own section stays short, unless it meets nothing but another point's.
    if len(bounds) > 3 or edge.left.kind != edge.right.kind:
        first, last = first + edge.left.is_junction, last - edge.right.is_junction
    span = places[last] - places[first] if first < last else 0
    return {
        bounds[number]: places[first] + span * (number - first) // (last - first)
        for number in range(first + 1, last)
    }
