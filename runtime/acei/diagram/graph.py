"""The track as a graph without cycles, in which every edge runs from left to right.

A reversing loop gets one turn and an oval two. A flat crossing becomes a node.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from acei.station.model import Station
from acei.station.track import End, Leg, Stretch


class Mark(NamedTuple):
    """A thing along an edge. Track that belongs to no section has the section ""."""

    kind: Literal["section", "signal", "derailer", "crossing"]
    name: str
    direction: int = 0


@dataclass(eq=False)
class Node:
    kind: Literal["point", "line", "buffer", "diamond", "turn"]
    name: str = ""
    edges: list[Edge] = field(default_factory=list)
    time: float = 0  # roughly how far to the right; only the order counts

    @property
    def is_junction(self) -> bool:
        return self.kind in ("point", "diamond")


@dataclass(eq=False)
class Edge:
    """A stretch or a piece of one. Its marks start and end with a section."""

    stretch: int
    left: Node
    right: Node
    marks: list[Mark]
    left_leg: Leg | None = None
    right_leg: Leg | None = None

    @property
    def sections(self) -> list[str]:
        return [name for name, _ in groupby(m.name for m in self.marks if m.kind == "section")]

    @property
    def bare(self) -> bool:
        """Whether it has little enough on it to be drawn as a diagonal."""
        return all(mark.kind == "section" for mark in self.marks) and len(self.sections) <= 4

    def leg_at(self, node: Node) -> Leg | None:
        return self.left_leg if node is self.left else self.right_leg

    def beyond(self, node: Node) -> Node:
        return self.right if node is self.left else self.left

    def reverse(self) -> None:
        self.left, self.right = self.right, self.left
        self.left_leg, self.right_leg = self.right_leg, self.left_leg
        self.marks = [mark._replace(direction=-mark.direction) for mark in reversed(self.marks)]

    def split(self, index: int, node: Node) -> Edge:
        """End this edge at `node`, within the section at `index`, and return the rest."""
        rest = Edge(self.stretch, node, self.right, self.marks[index:], None, self.right_leg)
        self.right, self.right_leg, self.marks = node, None, self.marks[: index + 1]
        return rest


def connected_parts(station: Station) -> list[list[Edge]]:
    """The edges of each part of the station that can be drawn apart from the others."""
    nodes: dict[tuple[str, str], Node] = {}
    crossings = {s: name for name, road in station.crossings.items() for s in road.sections}
    edges = []
    for number, stretch in enumerate(station.track.stretches):
        left, right = (
            nodes.setdefault(end[:2], Node(end.kind, end.name))
            for end in (stretch.left, stretch.right)
        )
        marks = _marks(station, stretch, crossings)
        edges.append(Edge(number, left, right, marks, stretch.left.leg, stretch.right.leg))
    edges += _orient(edges, station.diagram.mirror)
    edges += _open_ovals(edges)
    for edge in edges:
        edge.left.edges.append(edge)
        edge.right.edges.append(edge)
    _add_diamonds(station, edges)
    return _parts(edges)


def _marks(station: Station, stretch: Stretch, crossings: dict[str, str]) -> list[Mark]:
    """Takes each level crossing out of `crossings`, so that it is drawn once for each section."""

    def own_section(end: End) -> list[Mark]:
        return [Mark("section", station.points[end.name].section)] if end.leg else []

    marks = own_section(stretch.left)
    for item in stretch.items:
        if item.kind == "derailer":
            section = Mark("section", station.derailers[item.name].section)
            marks += [section, Mark(*item), section]
        else:
            marks.append(Mark(*item))
    marks += own_section(stretch.right)
    if not marks or marks[0].kind != "section":
        marks.insert(0, Mark("section", ""))
    if marks[-1].kind != "section":
        marks.append(Mark("section", ""))
    result = []
    for mark, _ in groupby(marks):
        result.append(mark)
        if mark.kind == "section" and mark.name in crossings:
            result += [Mark("crossing", crossings.pop(mark.name)), mark]
    return result


def _in_order_of_bending(edges: list[Edge]) -> list[Edge]:
    """Last come those best bent round: plain line, where no other track runs beside."""
    return sorted(edges, key=lambda e: 2 * (e.left_leg, e.right_leg).count("toe") + len(e.marks))


def _orient(edges: list[Edge], mirror: bool) -> list[Edge]:
    """Face every point one way, as most of the file has it. Returns the edges that turns add."""
    group = {node: [node] for edge in edges for node in (edge.left, edge.right)}
    facing = dict.fromkeys(group, 1)

    def directions(edge: Edge) -> tuple[int, int]:
        """For each end, +1 if it has the edge running the way that it is written."""
        return (
            facing[edge.left] * (-1 if edge.left_leg == "toe" else 1),
            facing[edge.right] * (1 if edge.right_leg == "toe" else -1),
        )

    for edge in _in_order_of_bending(edges):
        small, large = sorted((group[edge.left], group[edge.right]), key=len)
        if small is not large:
            at_left, at_right = directions(edge)
            for node in small:
                facing[node] *= at_left * at_right
                group[node] = large
            large += small
    votes: Counter[Node] = Counter()
    for edge in edges:
        votes[group[edge.left][0]] += sum(directions(edge)) * (3 if edge.stretch == 0 else 2)
    for node, members in group.items():
        facing[node] *= -1 if (votes[members[0]] < 0) != mirror else 1
    added = []
    for edge in edges:
        at_left, at_right = directions(edge)
        if at_left != at_right:
            places = _section_places(edge)
            added.append(edge.split(places[len(places) // 2], Node("turn")))
            if at_right < 0:
                added[-1].reverse()
        if at_left < 0:
            edge.reverse()
    return added


def _section_places(edge: Edge) -> list[int]:
    return [index for index, mark in enumerate(edge.marks) if mark.kind == "section"]


def _open_ovals(edges: list[Edge]) -> list[Edge]:
    """Lead each edge that would close a cycle back between two turns."""
    onward: dict[Node, list[Node]] = defaultdict(list)
    added = []
    for edge in _in_order_of_bending(edges):
        pieces = [edge]
        if _reaches(onward, edge.right, edge.left):
            places = _section_places(edge)
            inner = places[1:-1] or places[:1]
            last = edge.split(inner[-1], Node("turn"))
            back = edge.split(inner[0], Node("turn"))
            back.reverse()
            added += [back, last]
            pieces += [back, last]
        for piece in pieces:
            onward[piece.left].append(piece.right)
    return added


def _reaches(onward: dict[Node, list[Node]], start: Node, goal: Node) -> bool:
    seen, waiting = {start}, [start]
    while waiting:
        fresh = [node for node in onward[waiting.pop()] if node not in seen]
        seen.update(fresh)
        waiting += fresh
    return goal in seen


def _add_diamonds(station: Station, edges: list[Edge]) -> None:
    of_points = {point.section for point in station.points.values()}
    named: dict[str, list[int]] = defaultdict(list)
    for number, stretch in enumerate(station.track.stretches):
        for name in dict.fromkeys(item.name for item in stretch.items if item.kind == "section"):
            named[name].append(number)
    for name, stretches in named.items():
        if len(stretches) == 2 and name not in of_points:
            mark = Mark("section", name)
            pair = [next(e for e in edges if e.stretch == n and mark in e.marks) for n in stretches]
            _cross(edges, [(edge, edge.marks.index(mark)) for edge in pair])
    for edge in list(edges):
        if other := _other_blade_of_scissors(edge):
            _cross(edges, [(blade, (len(blade.marks) - 1) // 2) for blade in (edge, other)])


def _other_blade_of_scissors(edge: Edge) -> Edge | None:
    """A scissors crossover has a diamond even where that has no section of its own."""

    def is_blade(edge: Edge) -> bool:
        return edge.bare and edge.left_leg == edge.right_leg == "reverse"

    if not is_blade(edge):
        return None
    start, end = (
        next(e for e in node.edges if e.leg_at(node) == "normal").beyond(node)
        for node in (edge.right, edge.left)
    )
    blades = (e for e in start.edges if e is not edge and is_blade(e))
    return next((e for e in blades if (e.left, e.right) == (start, end)), None)


def _cross(edges: list[Edge], places: list[tuple[Edge, int]]) -> None:
    """Join two edges at a diamond, unless one lies wholly to the left of the other."""
    onward: dict[Node, list[Node]] = defaultdict(list)
    for edge in edges:
        onward[edge.left].append(edge.right)
    (one, _), (other, _) = places
    if _reaches(onward, one.right, other.left) or _reaches(onward, other.right, one.left):
        return
    diamond = Node("diamond")
    for edge, index in places:
        rest = edge.split(index, diamond)
        rest.right.edges[rest.right.edges.index(edge)] = rest
        diamond.edges += [edge, rest]  # so each track's two edges stay together
        edges.append(rest)


def _parts(edges: list[Edge]) -> list[list[Edge]]:
    """Tracks that share a level crossing count as connected."""
    roads: dict[str, list[Edge]] = defaultdict(list)
    for edge in edges:
        for mark in edge.marks:
            if mark.kind == "crossing":
                roads[mark.name].append(edge)
    parts = []
    seen: set[Edge] = set()
    for first in edges:
        part, waiting = [], [first]
        while waiting:
            if (edge := waiting.pop()) not in seen:
                seen.add(edge)
                part.append(edge)
                waiting += edge.left.edges + edge.right.edges
                waiting += [e for m in edge.marks if m.kind == "crossing" for e in roads[m.name]]
        if part:
            parts.append(sorted(part, key=lambda edge: edge.stretch))
    return parts
