"""How far along its lane everything stands.

The drawing is a stack of rows. Each symbol, and each diagonal, claims a span in the rows that it
touches, and the claims of a row are kept apart in their rough order. So nothing can overlap.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from acei.diagram.edges import Edge, Mark, Node
from acei.diagram.lanes import Joint, Lane, Plan
from acei.diagram.linear import Axis
from acei.diagram.symbols import (
    ROAD,
    ROW,
    Position,
    Symbol,
    end_symbol,
    point_symbol,
    signal_symbol,
)
from acei.station.model import Station

TURN = 2 * ROW  # how far a turn bulges
_MARGIN = 4  # on each side of a symbol
_DIAGONAL = 9  # half of what a diagonal claims in a row
_SHORTEST_SECTION, _LONGEST_SECTION = 24, 190
_USUAL_BERTH_M = 300  # taken for a section of unknown length between signals or ends
SLIP = 26  # from the middle of a slip to its blades, along the level road
_FROM_NODE = {"toe": 18, "normal": 30, "reverse": 30, None: 22}


@dataclass(eq=False)
class Post:
    """A place on an edge: the start of a section, or the foot of some symbols."""

    starts: str | None = None
    symbols: list[Symbol] = field(default_factory=list)
    time: float = 0


class _Claim(NamedTuple):
    owner: Node | Post
    left: int
    right: int


class Spacing:
    """`x[node or post]` once it is built. `named` holds the sections that have a label."""

    def __init__(self, station: Station, plan: Plan, named: set[str]) -> None:
        self._station, self._plan, self.named = station, plan, named
        self._widths = {name.lower(): width for name, width in station.diagram.widths.items()}
        self._rows: dict[int, list[_Claim]] = defaultdict(list)
        self.x = Axis()
        self.posts: dict[Edge, list[Post]] = {}
        self.symbols: list[tuple[Node | Post, int, Symbol]] = []  # each with its track's row
        self.rows = {edge.left: lane.row for edge, lane in plan.lane_of.items()}
        self.rows |= {edge.right: lane.row for edge, lane in plan.lane_of.items()}
        self.rows |= {joint.node: joint.host.row for joint in plan.joints}
        self.straight: set[Edge] = set()  # drawn as one line from node to node, whatever its slope
        self.moved: dict[Node, Position] = {}  # diamonds, to where their straight roads cross
        self._rows_of_tracks = {
            lane.row + side for lane in plan.lanes if not lane.thin for side in (-1, 0, 1)
        }
        self.ramps = _ramps(plan)
        self._corners = {node: edge for edge, node in self.ramps.items()}
        for joint in plan.joints:
            self._claim_joint(joint)
        for node in plan.nodes:
            self._name_points(node)
        for lane in plan.lanes:
            self._claim_ends(lane)
        for edge in sorted(plan.lane_of, key=lambda edge: edge.left.time - edge.right.time):
            self._claim_edge(edge)
        self._keep_claims_apart()
        self._align_roads()
        self.x.solve()

    def place(self, node: Node) -> Position:
        return self.moved.get(node, (self.x[node], self.rows[node] * ROW))

    def slant(self, edge: Edge, node: Node) -> int:
        """The width of the diagonal between a node and the level part of one of its edges."""
        rows = abs(self.rows[node] - self._plan.lane_of[edge].row)
        return 0 if node.kind == "turn" else rows * node.run

    def _show(self, owner: Node | Post, row: int, symbol: Symbol) -> None:
        left, right = symbol.reach
        self.symbols.append((owner, row, symbol))
        margin = 2 * _MARGIN if symbol.kind == "section" else _MARGIN
        self._rows[row + symbol.side].append(_Claim(owner, left - margin, right + margin))

    def _claim_joint(self, joint: Joint) -> None:
        node, branch, host = joint
        direction = 1 if node is branch.start else -1
        step = 1 if branch.row > host.row else -1
        for count, row in enumerate(range(host.row, branch.row + step, step)):
            if node.kind == "turn":
                left, right = sorted((0, -direction * (TURN + _DIAGONAL)))
                self._rows[row].append(_Claim(node, left, right))
            else:
                is_shared = row in self._rows_of_tracks and row not in (host.row, branch.row)
                flattest = node.widest_run if is_shared else node.run
                near = count * node.run - _half_diagonal(node)
                far = count * flattest + _DIAGONAL * flattest // ROW
                self._rows[row].append(_Claim(node, *sorted((direction * near, direction * far))))

    def _name_points(self, node: Node) -> None:
        """Each label goes where no leg is: most often across the track from the diagonal."""
        row = self.rows[node]
        for fork in node.forks:
            legs = node.edges[fork.normal], node.edges[fork.reverse]
            direction = 1 if legs[0].left is node else -1
            is_below = any(self._plan.lane_of[leg].row > row for leg in legs)
            side, gap = -1 if is_below else 1, None
            if node.kind == "three_way":
                side, direction, gap = -side, -direction, 0
            elif node.kind == "slip":
                # A single slip's points face each other, but each is named at its own end.
                direction, gap = (-1 if fork is node.forks[0] else 1), SLIP - 8
                slanted = self._plan.lane_of[node.edges[direction > 0]].row == row
                branch = self._plan.lane_of[node.edges[2 * slanted + (direction > 0)]]
                side = -1 if branch.row > row else 1
            elif node in self._corners:
                gap = 0
            self._show(node, row, point_symbol(self._station, fork.point, side, direction, gap))

    def _claim_ends(self, lane: Lane) -> None:
        for node, direction in ((lane.start, -1), (lane.end, 1)):
            if len(node.edges) == 1:
                symbol = end_symbol(self._station, node.name, direction)
                self._show(node, lane.row, symbol)
                left, right = symbol.reach
                for row in (lane.row - 1, lane.row, lane.row + 1):
                    self._rows[row].append(_Claim(node, left - 2 * _MARGIN, right + 2 * _MARGIN))

    def _claim_edge(self, edge: Edge) -> None:
        lane = self._plan.lane_of[edge]
        slants = self.slant(edge, edge.left), self.slant(edge, edge.right)
        is_diagonal = lane.thin or edge in self.ramps
        posts = self.posts[edge] = [] if is_diagonal else list(self._posts(edge))
        slips = [edge.left.kind, edge.right.kind].count("slip")
        level = 0 if is_diagonal else 2 * ROW + slips * (SLIP - ROW // 2)
        self.x.apart(edge.left, edge.right, sum(slants) + level)
        self.x.pull(edge.left, edge.right, 40 if lane.thin else 20 if is_diagonal else 2)
        if lane.thin:  # so that slack is shared out, and no one connection has to bend
            for halves in (3, 4, 6):
                self.x.pull_beyond(edge.left, edge.right, sum(slants) * halves // 2, 60)
        if not posts:
            return
        span = edge.right.time - edge.left.time
        for number, post in enumerate(posts, start=1):
            post.time = edge.left.time + span * number / (len(posts) + 1)
            self._rows[lane.row].append(_Claim(post, -_MARGIN, _MARGIN))
            for symbol in post.symbols:
                self._show(post, lane.row, symbol)
                if symbol.kind == "crossing":
                    for row in range(lane.row - 1, lane.row + 2):
                        self._rows[row].append(_Claim(post, -ROAD - _MARGIN, ROAD + _MARGIN))
        self.x.apart(edge.left, posts[0], self._clearance(edge, edge.left))
        self.x.apart(posts[-1], edge.right, self._clearance(edge, edge.right))
        for one, other in pairwise(posts):
            self.x.apart(one, other, _SHORTEST_SECTION // 2)
        self._size_sections(edge, [post for post in posts if post.starts is not None])

    def _clearance(self, edge: Edge, node: Node) -> int:
        """From a node to the first thing that stands on one of its edges."""
        if slant := self.slant(edge, node):
            return slant + 8
        if node.kind == "slip":
            return SLIP + 12
        end = edge.end_at(node)
        return _FROM_NODE[end.leg if end else None]

    def _size_sections(self, edge: Edge, cuts: list[Post]) -> None:
        bounds: list[Node | Post] = [edge.left, *cuts, edge.right]
        names = [edge.sections[0], *(cut.starts for cut in cuts)]
        for name, (start, end) in zip(names, pairwise(bounds), strict=True):
            if name and not any(isinstance(b, Node) and len(b.edges) > 1 for b in (start, end)):
                is_berth = all(isinstance(b, Node) or b.symbols for b in (start, end))
                length_m = self._station.sections[name].length_m or _USUAL_BERTH_M * is_berth
                natural = _drawn_length(0 if _is_side_of_scissors(edge) else length_m)
                self.x.apart(start, end, self._widths.get(name.lower(), natural))
        # A point's own section stays short, and the plain track takes up any slack.
        if len(cuts) > 1 or 1 in (len(edge.left.edges), len(edge.right.edges)):
            if cuts and edge.left.is_junction:
                self.x.pull(edge.left, cuts[0], 1)
            if cuts and edge.right.is_junction:
                self.x.pull(cuts[-1], edge.right, 1)

    def _posts(self, edge: Edge) -> Iterator[Post]:
        marks, section = edge.marks, edge.marks[0].name
        ends = (edge.left, marks[0]), (edge.right, marks[-1])
        shared = {mark.name for node, mark in ends if node.is_junction}
        cut: Post | None = None  # the signals at the coming joint between sections
        for index, mark in enumerate(marks):
            if mark.kind == "distant" and _next_section(marks, index) == section:
                yield Post(None, [signal_symbol(self._station, mark.name, mark.direction)])
                continue
            if mark.kind == "signal" or mark.kind == "distant":
                if cut is None or any(s.direction == mark.direction for s in cut.symbols):
                    yield (cut := Post(section))
                cut.symbols.append(signal_symbol(self._station, mark.name, mark.direction))
                continue
            if mark.kind != "section":
                yield Post(None, [Symbol(mark.kind, mark.name, mark.name, -1)])
                continue
            if cut:
                cut.starts = mark.name
            elif mark.name != section:
                yield Post(mark.name)
            cut, section = None, mark.name
            labelled = section in self.named or section in shared or _is_side_of_scissors(edge)
            if section and not labelled:
                self.named.add(section)
                yield Post(None, [Symbol("section", section, section, _label_side(marks, index))])

    def _keep_claims_apart(self) -> None:
        ramps: dict[tuple[Node | Post, Node | Post], int] = {
            (edge.left, edge.right): self.rows[corner] for edge, corner in self.ramps.items()
        }
        for row, claims in self._rows.items():
            owners: dict[Node | Post, _Claim] = {}
            for claim in claims:
                same = owners.get(claim.owner, claim)
                left, right = min(same.left, claim.left), max(same.right, claim.right)
                owners[claim.owner] = same._replace(left=left, right=right)
            ordered = sorted(owners.values(), key=lambda c: (c.owner.time, self.x.add(c.owner)))
            thin = [lane for lane in self._plan.lanes if lane.thin and lane.row == row]
            for one, other in pairwise(ordered):
                distance = one.right - other.left
                # Along a thin lane everything may meet in one place: it is all diagonal.
                is_thin = any(
                    t.start.time <= one.owner.time and other.owner.time <= t.end.time for t in thin
                )
                if is_thin or ramps.get((one.owner, other.owner)) == row:
                    distance -= _half_diagonal(one.owner) + _half_diagonal(other.owner)
                self.x.apart(one.owner, other.owner, distance)

    def _align_roads(self) -> None:
        roads: dict[str, list[Node | Post]] = defaultdict(list)
        for owner, _, symbol in self.symbols:
            if symbol.kind == "crossing":
                roads[symbol.name].append(owner)
        for tracks in roads.values():
            for one, other in pairwise(tracks):
                self.x.align(one, other, 20)


def _half_diagonal(owner: Node | Post) -> int:
    return _DIAGONAL * owner.run // ROW if isinstance(owner, Node) else _DIAGONAL


def _ramps(plan: Plan) -> dict[Edge, Node]:
    """The steps of a ladder, each with the point at its end.

    A ramp leads to a point whose branch goes on the same way, so it needs no level piece.
    """
    joints = {joint.node: joint for joint in plan.joints if joint.node.kind == "point"}
    ramps = {}
    for node, branch, host in plan.joints:
        edge = branch.edges[0 if node is branch.start else -1]
        onward = joints.get(edge.beyond(node))
        if onward and onward.host is branch and node.kind != "turn":
            goes_on = (onward.branch.row > branch.row) == (branch.row > host.row)
            if goes_on and edge.leg_at(onward.node) == "toe" and edge.bare and len(edge.marks) < 4:
                ramps[edge] = onward.node
    return ramps


def _next_section(marks: list[Mark], index: int) -> str:
    return next(mark.name for mark in marks[index:] if mark.kind == "section")


def _drawn_length(length_m: float) -> int:
    """Longer sections look longer, though far from to scale."""
    return max(_SHORTEST_SECTION, min(_LONGEST_SECTION, round(9 * math.sqrt(length_m)) - 20))


def _label_side(marks: list[Mark], index: int) -> int:
    """Above the track, unless the next thing wants that row and the row below is free."""
    before, after = marks[max(index - 1, 0)], marks[min(index + 1, len(marks) - 1)]
    is_crowded = after.direction > 0 or after.kind == "derailer"
    return 1 if is_crowded and before.direction >= 0 else -1


def _is_side_of_scissors(edge: Edge) -> bool:
    """Such an edge must stay as short as the diagonals, or they could not be straight."""
    left, right = (
        {e.beyond(node) for e in node.edges if e.beyond(node).kind == "diamond"}
        for node in (edge.left, edge.right)
    )
    return edge.bare and bool(left & right)
