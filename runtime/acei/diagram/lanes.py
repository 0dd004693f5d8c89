"""Lanes: the runs of edges that are each drawn as one straight track."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from acei.diagram.edges import Edge, Node
from acei.diagram.levelling import level_edges
from acei.diagram.linear import Axis

_ROUGH_WIDTHS = {"section": 45, "signal": 30, "distant": 30, "derailer": 20, "crossing": 20}
_ROUGH_DIAGONAL = 60
# Ends are thought of as going on, so that other tracks run beside them and not across their way.
_ROUGH_ENDS = {"line": 300, "buffer": 150}


@dataclass(eq=False)
class Lane:
    edges: list[Edge]
    joints: list[Joint] = field(default_factory=list)  # at its own ends
    thin: bool = False  # a mere diagonal between two other lanes
    row: int = 0

    @property
    def start(self) -> Node:
        return self.edges[0].left

    @property
    def end(self) -> Node:
        return self.edges[-1].right

    @property
    def rank(self) -> int:
        return min(edge.stretch for edge in self.edges)

    @property
    def is_link(self) -> bool:
        """Whether it does no more than lead from one lane to another."""
        ends = [joint for joint in self.joints if joint.node.kind != "turn"]
        has_points = any(edge.left.forks for edge in self.edges[1:])
        return len(ends) == 2 and all(edge.bare for edge in self.edges) and not has_points

    @property
    def is_siding(self) -> bool:
        return len(self.joints) == 1 and "buffer" in (self.start.kind, self.end.kind)

    def passes(self, node: Node) -> bool:
        return self.start.time < node.time < self.end.time


class Joint(NamedTuple):
    """Where the end of `branch` meets `host`: at a point, a diamond, a slip or a turn."""

    node: Node
    branch: Lane
    host: Lane


@dataclass
class Plan:
    """One connected part of the station."""

    lanes: list[Lane]
    joints: list[Joint]
    lane_of: dict[Edge, Lane]
    roads: list[tuple[Edge, Edge]]  # tracks that share a level crossing

    @property
    def nodes(self) -> list[Node]:
        return list(dict.fromkeys(n for edge in self.lane_of for n in (edge.left, edge.right)))

    def across(self, joint: Joint) -> list[Lane]:
        """The lanes that a joint's diagonal has to pass over, once lanes have their rows."""
        top, bottom = sorted((joint.branch.row, joint.host.row))
        return [lane for lane in self.lanes if top < lane.row < bottom and lane.passes(joint.node)]


def make_plan(edges: list[Edge]) -> Plan:
    nodes = list(dict.fromkeys(node for edge in edges for node in (edge.left, edge.right)))
    through = level_edges(edges)
    lanes = []
    lane_of: dict[Edge, Lane] = {}
    for edge in edges:
        if edge not in through[edge.left]:
            lane = Lane([edge])
            while (last := lane.edges[-1]) in through[last.right]:
                lane.edges += [e for e in through[last.right] if e is not last]
            lanes.append(lane)
            lane_of |= dict.fromkeys(lane.edges, lane)
    joints = []
    for node in nodes:
        hosts = through[node] or node.edges[:1]
        for edge in node.edges:
            if edge not in hosts:
                joints.append(Joint(node, lane_of[edge], lane_of[hosts[0]]))
                lane_of[edge].joints.append(joints[-1])
    plan = Plan(sorted(lanes, key=lambda lane: lane.rank), joints, lane_of, _roads(edges))
    _order_roughly(plan)
    return plan


def _roads(edges: list[Edge]) -> list[tuple[Edge, Edge]]:
    tracks: dict[str, list[Edge]] = defaultdict(list)
    for edge in edges:
        for mark in edge.marks:
            if mark.kind == "crossing":
                tracks[mark.name].append(edge)
    return [pair for crossed in tracks.values() for pair in pairwise(crossed)]


def _order_roughly(plan: Plan) -> None:
    """Give every node a time of its own, from the room that the edges are likely to need."""
    axis = Axis()
    for edge, lane in plan.lane_of.items():
        width = sum(_ROUGH_WIDTHS[mark.kind] for mark in edge.marks)
        bends = sum(joint.node in (edge.left, edge.right) for joint in lane.joints)
        width = _ROUGH_DIAGONAL if lane.is_link else width + bends * _ROUGH_DIAGONAL
        kinds = edge.left.kind, edge.right.kind
        width += sum(_ROUGH_ENDS.get(kind, 0) for kind in kinds)
        # A turn comes at once, while it is still inside whatever encloses its loop.
        axis.apart(edge.left, edge.right, 2 if "turn" in kinds else width)
        axis.pull(edge.left, edge.right, 8 if lane.is_link else 1)
    for pair in plan.roads:
        for edge in pair:
            axis.apart(edge.left, edge, 1)
            axis.apart(edge, edge.right, 1)
        axis.align(*pair, 20)
    axis.solve()
    nodes = plan.nodes
    times = {node: axis[node] for node in nodes}
    # Otherwise a platform could end before the next begins, and the two would share a row.
    for direction, outermost in ((1, max), (-1, min)):
        for buffers in _fans(sorted(nodes, key=lambda node: -direction * times[node]), direction):
            times |= dict.fromkeys(buffers, outermost(times[buffer] for buffer in buffers))
    for number, node in enumerate(nodes):
        node.time = times[node] + number / len(nodes) / 2


def _fans(outermost_first: list[Node], direction: int) -> list[list[Node]]:
    """The buffers of each set of signalled tracks that one throat leads to, and to no line."""
    fan_of: dict[Node, list[Node]] = {}  # for each node from which only buffers are reached
    for node in outermost_first:
        onward = [edge for edge in node.edges if (edge.left is node) == (direction > 0)]
        if not onward and node.kind == "buffer":
            fan_of[node] = [node]
        elif onward and node.is_junction and all(edge.beyond(node) in fan_of for edge in onward):
            fan = fan_of[node] = [node]
            for edge in onward:
                beyond = fan_of[edge.beyond(node)]
                leaves_throat = edge.beyond(node).is_junction and _has_signal(edge, direction)
                if beyond is not fan and not leaves_throat:
                    fan += beyond
                    fan_of |= dict.fromkeys(beyond, fan)
    fans = {id(fan): fan for fan in fan_of.values()}.values()
    platforms = (
        [n for n in fan if n.kind == "buffer" and _has_signal(n.edges[0], -direction)]
        for fan in fans
    )
    return [buffers for buffers in platforms if len(buffers) > 1]


def _has_signal(edge: Edge, direction: int) -> bool:
    return any(mark.kind == "signal" and mark.direction == direction for mark in edge.marks)
