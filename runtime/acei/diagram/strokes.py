"""Cuts the edges into strokes: one for each section, and one for each blade of a point."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from acei.diagram.edges import Edge, Node
from acei.diagram.flyovers import Gap, flyovers, without
from acei.diagram.lanes import Plan
from acei.diagram.spacing import SLIP, TURN, Spacing
from acei.diagram.symbols import ROW, Blade, Position, Stroke
from acei.station.model import Station
from acei.station.track import End

_JOINT = 1.5  # half of the gap between two sections
_LEVEL_BLADE = 19  # a slanting one is a row high
_BY_GAP = 6
_SEAM = 0.5  # by which a blade overlaps the rest of its section

Lie = tuple[Blade, ...]


def strokes_of(station: Station, plan: Plan, spacing: Spacing) -> Iterator[Stroke]:
    of_points = {point.section for point in station.points.values()}
    uses = Counter(name for _, name in {(e.stretch, n) for e in plan.lane_of for n in e.sections})
    turns = list(_turns(plan, spacing))
    paths = {edge: _path(edge, lane.row, spacing) for edge, lane in plan.lane_of.items()}
    gaps = flyovers(paths, [turn.path for turn in turns])
    for edge, path in paths.items():
        stretch = station.track.stretches[edge.stretch]
        pieces = _pieces(edge, path, spacing, gaps[edge])
        for number, (section, start, end) in enumerate(pieces):
            at_left, at_right = number == 0, number == len(pieces) - 1
            lie = _lie(station, edge.left_end) if at_left else ()
            lie += _lie(station, edge.right_end) if at_right else ()
            if not lie and uses[section] > 1 and section not in of_points:
                lie = _leg(stretch.left) + _leg(stretch.right)
            start, end = start + _JOINT * (not at_left), end - _JOINT * (not at_right)
            for blade in _blades(edge, edge.left) if at_left else ():
                tip = min(end, start + _blade_length(edge, edge.left, path[0], path[1]))
                yield Stroke(section, _clip(path, start, tip), lie, blade, edge.stretch)
                start = tip - _SEAM
            for blade in _blades(edge, edge.right) if at_right else ():
                tip = max(start, end - _blade_length(edge, edge.right, path[-1], path[-2]))
                yield Stroke(section, _clip(path, tip, end), lie, blade, edge.stretch)
                end = tip + _SEAM
            for left, right in without(start, end, gaps[edge]):
                yield Stroke(section, _clip(path, left, right), lie, None, edge.stretch)
    for node in plan.nodes:
        if node.kind == "slip":
            mouths = [paths[edge][0 if edge.left is node else -1] for edge in node.edges]
            yield from _ways_through(node, mouths, spacing.place(node))
    yield from turns


def _ways_through(slip: Node, mouths: list[Position], centre: Position) -> Iterator[Stroke]:
    """The straight roads cross at the centre, and each turning road cuts a corner."""
    for way in slip.ways:
        one, other = (half.edge for half in way)
        middle = centre if one ^ 1 == other else _between(mouths[one], mouths[other], 0.5)
        lie = tuple(half.blade for half in way if half.blade)
        meets_another = way[0].sections[-1] != way[1].sections[-1]
        for edge, sections, blade in way:
            joint = _JOINT / abs(mouths[edge][0] - middle[0])
            for number, section in enumerate(sections):
                is_last = number == len(sections) - 1
                start = number / len(sections) + (joint if number else -joint / 3)
                end = (number + 1) / len(sections) - joint * (meets_another or not is_last)
                path = tuple(_between(mouths[edge], middle, part) for part in (start, end))
                yield Stroke(section, path, lie, None if number else blade)


def _between(one: Position, other: Position, part: float) -> Position:
    return one[0] + (other[0] - one[0]) * part, one[1] + (other[1] - one[1]) * part


def _turns(plan: Plan, spacing: Spacing) -> Iterator[Stroke]:
    for node, branch, host in plan.joints:
        if node.kind == "turn":
            edge, x = node.edges[0], spacing.x[node]
            bulge = TURN if node is edge.right else -TURN
            top, bottom = sorted((branch.row * ROW, host.row * ROW))
            section = edge.marks[-1 if node is edge.right else 0].name
            corners = ((x + bulge, top + TURN), (x + bulge, bottom - TURN))
            ends = (x - bulge / TURN, top), (x - bulge / TURN, bottom)
            path = (ends[0], (x, top), *corners, (x, bottom), ends[1])
            yield Stroke(section, path, stretch=edge.stretch)


def _path(edge: Edge, row: int, spacing: Spacing) -> list[Position]:
    left: float = spacing.x[edge.left]
    right: float = spacing.x[edge.right]
    slants = spacing.slant(edge, edge.left), spacing.slant(edge, edge.right)
    path: list[Position] = [(left + slants[0], row * ROW), (right - slants[1], row * ROW)]
    if slants[0]:
        path.insert(0, (left, spacing.rows[edge.left] * ROW))
    if slants[1]:
        path.append((right, spacing.rows[edge.right] * ROW))
    if edge in spacing.straight:
        path = [spacing.place(edge.left), spacing.place(edge.right)]
        left, right = path[0][0], path[1][0]
    path = list(dict.fromkeys(path))
    if len(path) == 1:
        return path * 2
    mouths = [
        min(_mouth(node, slant), (right - left) * 0.4)
        for node, slant in zip((edge.left, edge.right), slants, strict=True)
    ]
    return list(_clip(path, left + mouths[0], right - mouths[1]))


def _mouth(node: Node, slant: int) -> float:
    """How far from a node its edge starts. A slip draws the track within by itself."""
    if node.kind != "slip":
        return 0
    return 1.5 * node.run if slant else SLIP


def _pieces(
    edge: Edge, path: list[Position], spacing: Spacing, gaps: list[Gap]
) -> list[tuple[str, float, float]]:
    """Each section along an edge, with the x of its two ends."""
    left, right = path[0][0], path[-1][0]
    if posts := spacing.posts[edge]:
        names = [edge.sections[0], *(post.starts for post in posts if post.starts is not None)]
        cuts: list[float] = [spacing.x[post] for post in posts if post.starts is not None]
    else:
        names = edge.sections
        cuts = [left + (right - left) * number / len(names) for number in range(1, len(names))]
    for start, end in gaps:  # a joint must not be lost under a flyover
        cuts = [start - _BY_GAP if start - _BY_GAP < cut < end + _BY_GAP else cut for cut in cuts]
    return [(name, *ends) for name, ends in zip(names, pairwise([left, *cuts, right]), strict=True)]


def _leg(end: End | None) -> Lie:
    return ((end.name, end.leg),) if end and end.leg and end.leg != "toe" else ()


def _blades(edge: Edge, node: Node) -> Lie:
    """The blades with which an edge starts. A three-way point's middle leg has one of each."""
    if node.kind == "three_way" and edge is node.edges[1]:
        return tuple((fork.point, "normal") for fork in node.forks)
    return () if node.kind == "slip" else _leg(edge.end_at(node))


def _blade_length(edge: Edge, node: Node, heel: Position, onward: Position) -> float:
    return (_LEVEL_BLADE if heel[1] == onward[1] else node.run) / len(_blades(edge, node))


def _lie(station: Station, end: End | None) -> Lie:
    """The points that lead on to this end, back through those in the same section."""
    lie: Lie = ()
    while end and (leg := _leg(end)) and leg[0] not in lie:
        lie += leg
        section = station.points[end.name].section
        toe = station.track.leaving_leg(end.name, "toe")
        end = station.track.end_ahead(toe)
        is_plain = all(item[:2] == ("section", section) for item in station.track.ahead(toe))
        if not (is_plain and end.leg and station.points[end.name].section == section):
            break
    return lie


def _clip(path: list[Position], left: float, right: float) -> tuple[Position, ...]:
    def at(x: float) -> Position:
        (x1, y1), (x2, y2) = next((p for p in pairwise(path) if x <= p[1][0]), path[-2:])
        return x, y1 + (y2 - y1) * (x - x1) / (x2 - x1 or 1)

    return (at(left), *(corner for corner in path if left < corner[0] < right), at(right))
