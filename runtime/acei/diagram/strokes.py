"""Cuts the edges into strokes: one for each section, and one for each blade of a point."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from acei.diagram.graph import Edge, Node
from acei.diagram.lanes import Plan
from acei.diagram.spacing import TURN, Spacing
from acei.diagram.symbols import ROW, Position, Stroke
from acei.station.model import Station

_JOINT = 1.5  # half of the gap between two sections
_BLADE = {True: 19, False: 14}  # by whether it is level
_SEAM = 0.5  # by which a blade overlaps the rest of its section
_UNDERPASS = 9

Lie = tuple[tuple[str, str], ...]


def strokes_of(station: Station, plan: Plan, spacing: Spacing) -> Iterator[Stroke]:
    underpasses = _underpasses(plan, spacing)
    of_points = {point.section for point in station.points.values()}
    uses = Counter(name for _, name in {(e.stretch, n) for e in plan.lane_of for n in e.sections})
    legs: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for edge in plan.lane_of:
        legs[edge.stretch] += [*_leg(edge, edge.left), *_leg(edge, edge.right)]
    for edge, lane in plan.lane_of.items():
        path = _path(edge, lane.row, spacing)
        pieces = _pieces(edge, path, spacing, lane.thin)
        for number, (section, start, end) in enumerate(pieces):
            at_left, at_right = number == 0, number == len(pieces) - 1
            lie = (_lie(edge, edge.left) if at_left else ()) + (
                _lie(edge, edge.right) if at_right else ()
            )
            if not lie and uses[section] > 1 and section not in of_points:
                lie = tuple(legs[edge.stretch])
            start, end = start + _JOINT * (not at_left), end - _JOINT * (not at_right)
            for blade in _leg(edge, edge.left) if at_left else ():
                tip = min(end, start + _BLADE[path[0][1] == path[1][1]])
                yield Stroke(section, _clip(path, start, tip), lie, blade)
                start = tip - _SEAM
            for blade in _leg(edge, edge.right) if at_right else ():
                tip = max(start, end - _BLADE[path[-1][1] == path[-2][1]])
                yield Stroke(section, _clip(path, tip, end), lie, blade)
                end = tip + _SEAM
            for left, right in _without(start, end, underpasses[edge]):
                yield Stroke(section, _clip(path, left, right), lie)
    for node, branch, host in plan.joints:
        if node.kind == "turn":
            edge, x = node.edges[0], spacing.x[node]
            bulge = TURN if node is edge.right else -TURN
            top, bottom = sorted((branch.row * ROW, host.row * ROW))
            section = edge.marks[-1 if node is edge.right else 0].name
            corners = ((x + bulge, top + TURN), (x + bulge, bottom - TURN))
            ends = (x - bulge / TURN, top), (x - bulge / TURN, bottom)
            yield Stroke(section, (ends[0], (x, top), *corners, (x, bottom), ends[1]))


def _path(edge: Edge, row: int, spacing: Spacing) -> list[Position]:
    left, right = spacing.x[edge.left], spacing.x[edge.right]
    slants = spacing.slant(edge, edge.left), spacing.slant(edge, edge.right)
    path: list[Position] = [(left + slants[0], row * ROW), (right - slants[1], row * ROW)]
    if slants[0]:
        path.insert(0, (left, spacing.rows[edge.left] * ROW))
    if slants[1]:
        path.append((right, spacing.rows[edge.right] * ROW))
    path = list(dict.fromkeys(path))
    return path if len(path) > 1 else path * 2


def _pieces(
    edge: Edge, path: list[Position], spacing: Spacing, thin: bool
) -> list[tuple[str, float, float]]:
    """Each section along an edge, with the x of its two ends."""
    left, right = path[0][0], path[-1][0]
    if thin:
        names = edge.sections
        cuts = [left + (right - left) * number / len(names) for number in range(1, len(names))]
    else:
        posts = spacing.posts[edge]
        names = [edge.sections[0], *(post.starts for post in posts if post.starts is not None)]
        cuts = [spacing.x[post] for post in posts if post.starts is not None]
    return [(name, *ends) for name, ends in zip(names, pairwise([left, *cuts, right]), strict=True)]


def _leg(edge: Edge, node: Node) -> Lie:
    leg = edge.leg_at(node)
    return ((node.name, leg),) if leg and leg != "toe" else ()


def _lie(edge: Edge, node: Node) -> Lie:
    """The points that lead on to an edge at this end, back through those in the same section."""
    lie: Lie = ()
    while leg := _leg(edge, node):
        lie += leg
        edge = next(e for e in node.edges if e.leg_at(node) == "toe")
        if len(edge.sections) > 1:
            break
        node = edge.beyond(node)
    return lie


def _underpasses(plan: Plan, spacing: Spacing) -> dict[Edge, list[float]]:
    """Where a diagonal passes a track with which it shares no section, and so is broken."""
    places: dict[Edge, list[float]] = defaultdict(list)
    for joint in plan.joints:
        node, branch, host = joint
        edge, direction = (branch.edges[0], 1) if node is branch.start else (branch.edges[-1], -1)
        for lane in plan.across(joint):
            crossed = next(e for e in lane.edges if e.right.time > node.time)
            if node.kind == "turn":
                places[crossed].append(spacing.x[node] - direction * TURN)
            elif not set(crossed.sections) & set(edge.sections):
                places[edge].append(spacing.x[node] + direction * abs(lane.row - host.row) * ROW)
    return places


def _without(start: float, end: float, gaps: list[float]) -> Iterator[tuple[float, float]]:
    for gap in sorted(gaps):
        if start < gap + _UNDERPASS and gap - _UNDERPASS < end:
            if start < gap - _UNDERPASS:
                yield start, gap - _UNDERPASS
            start = gap + _UNDERPASS
    if start < end:
        yield start, end


def _clip(path: list[Position], left: float, right: float) -> tuple[Position, ...]:
    def at(x: float) -> Position:
        (x1, y1), (x2, y2) = next((p for p in pairwise(path) if x <= p[1][0]), path[-2:])
        return x, y1 + (y2 - y1) * (x - x1) / (x2 - x1 or 1)

    return (at(left), *(corner for corner in path if left < corner[0] < right), at(right))
