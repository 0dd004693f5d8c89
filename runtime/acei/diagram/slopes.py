"""Keeps connections straight. One that cannot be as short as 45 degrees is laid flatter."""

import math
from collections import defaultdict

from acei.diagram.edges import Edge, Node
from acei.diagram.lanes import Plan
from acei.diagram.spacing import Spacing
from acei.diagram.symbols import ROW
from acei.station.model import Station

_STEP = ROW // 2  # few slopes, so that neighbouring diagonals tend to be parallel
_FLATTEST = 5 * ROW  # a longer connection is drawn as a track of its own, with two bends
_MOST_ROUNDS = 10


def space_out(station: Station, plan: Plan, named: set[str]) -> Spacing:
    """Adds to `named` the sections that have been given a label."""
    spacing = Spacing(station, plan, set(named))
    diagonals = _diagonals(plan, spacing)
    for _ in range(_MOST_ROUNDS):
        changed = False
        for nodes, links in list(diagonals):
            run = _run_needed(spacing, nodes[0].run, links)
            if run > _FLATTEST:
                diagonals.remove((nodes, links))
                run = ROW
            changed |= run != nodes[0].run
            for node in nodes:
                node.run = run
        if not changed:
            break
        spacing = Spacing(station, plan, set(named))
    named |= spacing.named
    return spacing


def _diagonals(plan: Plan, spacing: Spacing) -> list[tuple[list[Node], list[Edge]]]:
    """The nodes that must share a slope, as they lie on one diagonal or cross, and its edges."""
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
    return [(group[node], own) for node, own in edges.items()]


def _run_needed(spacing: Spacing, run: int, links: list[Edge]) -> int:
    """The slope at which each straight line of these edges would take up its own slack."""
    needed = run
    for edge in links:
        if not (edge.left.is_cross and edge.left.across(edge) in links):
            start = edge.left
            while edge.right.is_cross and edge.right.across(edge) in links:
                edge = edge.right.across(edge)
            width = spacing.x[edge.right] - spacing.x[start]
            rows = max(1, abs(spacing.rows[edge.right] - spacing.rows[start]))
            needed = max(needed, math.ceil(width / rows / _STEP) * _STEP)
    return needed
