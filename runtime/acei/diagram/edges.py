"""The nodes and edges that the drawing is made of."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from acei.diagram.symbols import ROW, Blade
from acei.station.track import End, Leg


class Mark(NamedTuple):
    """A thing along an edge. Track that belongs to no section has the section ""."""

    kind: Literal["section", "signal", "distant", "derailer", "crossing"]
    name: str
    direction: int = 0


class HalfWay(NamedTuple):
    """The track from where one of a slip's edges ends, inwards to the middle of a way."""

    edge: int  # its number among the node's edges
    sections: list[str]
    blade: Blade | None = None


class Fork(NamedTuple):
    """One of a node's points, with the numbers of the edges that its two legs lead to."""

    point: str
    normal: int
    reverse: int
    reverse_is_up: bool | None = None  # None leaves the side open


@dataclass(eq=False)
class Node:
    """At a diamond or a slip, `edges` are left and right of one road, then of the other.

    At a three-way point they are the toe, the middle leg and the two outer legs.
    """

    kind: Literal["point", "line", "buffer", "diamond", "slip", "three_way", "turn"]
    name: str = ""
    edges: list[Edge] = field(default_factory=list)
    time: float = 0  # roughly how far to the right; only the order counts
    run: int = ROW  # how far its diagonals advance in one row
    flattest_run: int = 0  # where one of them has a slope of its own
    forks: list[Fork] = field(default_factory=list)
    ways: list[tuple[HalfWay, HalfWay]] = field(default_factory=list)  # through a slip

    @property
    def is_junction(self) -> bool:
        return len(self.edges) > 2

    @property
    def widest_run(self) -> int:
        return max(self.run, self.flattest_run)

    @property
    def is_cross(self) -> bool:
        return self.kind in ("diamond", "slip")

    def across(self, edge: Edge) -> Edge:
        """The edge straight ahead of this one, at a diamond or a slip."""
        return self.edges[self.edges.index(edge) ^ 1]

    def edge_at(self, leg: Leg) -> Edge:
        return next(edge for edge in self.edges if edge.leg_at(self) == leg)


@dataclass(eq=False)
class Edge:
    """A stretch or a piece of one. Its marks start and end with a section."""

    stretch: int
    left: Node
    right: Node
    marks: list[Mark]
    left_end: End | None = None  # None where the stretch goes on
    right_end: End | None = None

    @property
    def left_leg(self) -> Leg | None:
        return self.leg_at(self.left)

    @property
    def right_leg(self) -> Leg | None:
        return self.right_end.leg if self.right_end and self.right.kind == "point" else None

    @property
    def sections(self) -> list[str]:
        return [name for name, _ in groupby(m.name for m in self.marks if m.kind == "section")]

    @property
    def bare(self) -> bool:
        """Whether it has little enough on it to be drawn as a diagonal."""
        return all(mark.kind == "section" for mark in self.marks) and len(self.sections) <= 4

    def end_at(self, node: Node) -> End | None:
        return self.left_end if node is self.left else self.right_end

    def leg_at(self, node: Node) -> Leg | None:
        """Its leg at a plain point."""
        end = self.end_at(node)
        return end.leg if end and node.kind == "point" else None

    def beyond(self, node: Node) -> Node:
        return self.right if node is self.left else self.left

    def reverse(self) -> None:
        self.left, self.right = self.right, self.left
        self.left_end, self.right_end = self.right_end, self.left_end
        self.marks = [mark._replace(direction=-mark.direction) for mark in reversed(self.marks)]

    def split(self, index: int, node: Node) -> Edge:
        """End this edge at `node`, within the section at `index`, and return the rest."""
        rest = Edge(self.stretch, node, self.right, self.marks[index:], None, self.right_end)
        self.right, self.right_end, self.marks = node, None, self.marks[: index + 1]
        return rest


def leads_to(start: Node, goal: Node) -> bool:
    """Whether `goal` is `start`, or is reached from it by going to the right."""
    seen, waiting = {start}, [start]
    while waiting:
        fresh = {edge.right for edge in waiting.pop().edges} - seen
        seen |= fresh
        waiting += fresh
    return goal in seen
