"""Keeps connections straight. One that cannot be as short as 45 degrees is laid flatter.

The diagonals that meet share one slope, the one that leaves them the least slack. Where slack
remains, a connection takes it up with a slope of its own, and its neighbours make room for that.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from acei.diagram.edges import Edge, Node
from acei.diagram.lanes import Plan
from acei.diagram.spacing import Spacing
from acei.diagram.symbols import ROW, Position
from acei.station.model import Station

_STEP = ROW // 2  # few slopes, so that neighbouring diagonals tend to be parallel
_FLATTEST = 5 * ROW  # a longer connection is drawn as a track of its own, with two bends
_MOST_ROUNDS = 8

Span = tuple[Node, Node]  # the two ends of what should be one straight line


@dataclass
class _Web:
    """Nodes that lie on one diagonal, or on diagonals that cross, and the edges between them."""

    nodes: list[Node]
    links: list[Edge]
    least_slack: float = math.inf
    best_run: int = ROW
    settled: bool = False

    def try_next_run(self, spacing: Spacing, is_last: bool) -> bool:
        """Whether the slope has changed."""
        run = self.nodes[0].run
        slack = sum(_slack(spacing, edge) for edge in self.links)
        needed = max(_run_of_line(spacing, edge, self.links) for edge in self.links)
        if slack < self.least_slack:
            self.least_slack, self.best_run = slack, run
        self.settled = is_last or slack > self.least_slack or run == _FLATTEST
        if run == _FLATTEST and slack:
            self.best_run = ROW
        step = min(_FLATTEST, 2 * run - _STEP, math.ceil(needed / _STEP) * _STEP)
        next_run = self.best_run if self.settled else max(run, step)
        for node in self.nodes:
            node.run = next_run
        return next_run != run


def space_out(station: Station, plan: Plan, named: set[str]) -> Spacing:
    """Adds to `named` the sections that have been given a label."""
    spacing = Spacing(station, plan, set(named))
    webs = _webs(plan, spacing)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        changes = [web.try_next_run(spacing, not rounds_left) for web in webs if not web.settled]
        if not any(changes):
            break
        spacing = Spacing(station, plan, set(named))
    lanes = dict.fromkeys(plan.lane_of[edge] for web in webs for edge in web.links)
    links = [e for lane in lanes if not any(map(plan.across, lane.joints)) for e in lane.edges]
    scissors = _scissors(links)
    halves = {edge for diamond in scissors for edge in diamond.edges}
    spans = [(edge.left, edge.right) for edge in links if edge not in halves]
    spans += [span for diamond in scissors for span in _roads(diamond)]
    for _ in range(_MOST_ROUNDS // 2):
        if not _make_room(spacing, spans):
            break
        spacing = Spacing(station, plan, set(named))
    spacing.straight = {e for e in links if _has_room(spacing, e.left, e.right)}
    for diamond in scissors:
        roads = _roads(diamond)
        rises = {spacing.rows[left] > spacing.rows[right] for left, right in roads}
        if len(rises) == 2 and all(_has_room(spacing, *road) for road in roads):
            spacing.straight.update(diamond.edges)
            spacing.moved[diamond] = _crossing(*(spacing.place(n) for road in roads for n in road))
    named |= spacing.named
    return spacing


def _webs(plan: Plan, spacing: Spacing) -> list[_Web]:
    links = [
        edge
        for lane in plan.lanes
        if lane.thin and len({joint.host.row > lane.row for joint in lane.joints}) == 2
        for edge in lane.edges
    ]
    group = {node: [node] for node in plan.nodes}
    for edge in [*links, *spacing.ramps]:
        small, large = sorted((group[edge.left], group[edge.right]), key=len)
        if small is not large:
            large += small
            group |= dict.fromkeys(small, large)
    edges: dict[Node, list[Edge]] = defaultdict(list)
    for edge in links:
        edges[group[edge.left][0]].append(edge)
    return [_Web(group[node], own) for node, own in edges.items()]


def _scissors(links: list[Edge]) -> list[Node]:
    """The diamonds where two connections cross, and nothing else does."""
    ends = Counter(edge.right for edge in links) + Counter(edge.left for edge in links)
    return [
        node
        for node, count in ends.items()
        if node.kind == "diamond" and count == 4
        if all(edge.beyond(node).kind != "diamond" for edge in node.edges)
    ]


def _roads(diamond: Node) -> list[Span]:
    return [(edge.left, diamond.across(edge).right) for edge in diamond.edges[::2]]


def _crossing(a: Position, b: Position, c: Position, d: Position) -> Position:
    """Where the line from a to b crosses that from c to d. One rises and the other falls."""
    first, second = (b[1] - a[1]) / (b[0] - a[0]), (d[1] - c[1]) / (d[0] - c[0])
    x = (c[1] - a[1] + first * a[0] - second * c[0]) / (first - second)
    return x, a[1] + first * (x - a[0])


def _make_room(spacing: Spacing, spans: list[Span]) -> bool:
    """Whether any node now claims more room, for a connection that is flatter than the rest."""
    changed = False
    for span in spans:
        run = _run(spacing, *span)
        for node in span:
            if node.widest_run < run <= _FLATTEST:
                node.flattest_run, changed = math.ceil(run) + 2, True
    return changed


def _has_room(spacing: Spacing, left: Node, right: Node) -> bool:
    return _run(spacing, left, right) <= min(left.widest_run, right.widest_run)


def _slack(spacing: Spacing, edge: Edge) -> int:
    slants = spacing.slant(edge, edge.left) + spacing.slant(edge, edge.right)
    return spacing.x[edge.right] - spacing.x[edge.left] - slants


def _run(spacing: Spacing, left: Node, right: Node) -> float:
    rows = abs(spacing.rows[right] - spacing.rows[left])
    return (spacing.x[right] - spacing.x[left]) / rows if rows else math.inf


def _run_of_line(spacing: Spacing, edge: Edge, links: list[Edge]) -> float:
    """The slope of the straight line from this edge on through any diamonds."""
    if edge.left.kind == "diamond" and edge.left.across(edge) in links:
        return 0  # it is counted from its start
    start = edge.left
    while edge.right.kind == "diamond" and edge.right.across(edge) in links:
        edge = edge.right.across(edge)
    return min(_FLATTEST, _run(spacing, start, edge.right))
