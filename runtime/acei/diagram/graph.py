"""The track as a graph without cycles, in which every edge runs from left to right.

A reversing loop gets one turn and an oval two. A flat crossing becomes a node, and so do
the two points of a slip or a three-way point.
"""

from collections import Counter, defaultdict
from itertools import groupby

from acei.diagram.compounds import join_compounds, join_outside_slips
from acei.diagram.edges import Edge, Fork, Mark, Node, leads_to
from acei.station.diagram_hints import DiagramHints
from acei.station.model import Distant, Station
from acei.station.track import End, Stretch


def connected_parts(station: Station) -> list[list[Edge]]:
    """The edges of each part of the station that can be drawn apart from the others."""
    nodes: dict[tuple[str, str], Node] = {}
    crossings: dict[str, list[str]] = defaultdict(list)
    for name, road in station.crossings.items():
        for section in road.sections:
            crossings[section].append(name)
    distants: dict[int, list[Distant]] = defaultdict(list)
    for distant in station.distants.values():
        distants[distant.place.stretch].append(distant)
    edges = []
    for number, stretch in enumerate(station.track.stretches):
        left, right = (
            nodes.setdefault(end[:2], Node(end.kind, end.name))
            for end in (stretch.left, stretch.right)
        )
        marks = _marks(station, stretch, distants[number], crossings)
        edges.append(Edge(number, left, right, marks, stretch.left, stretch.right))
    inner = {compound.inner for compound in station.compounds.values()}
    edges += _orient(_in_order_of_bending(edges, inner), station.diagram.mirror, inner)
    edges += _open_ovals(_in_order_of_bending(edges, inner))
    for edge in edges:
        edge.left.edges.append(edge)
        edge.right.edges.append(edge)
    for node in nodes.values():
        if node.kind == "point":
            legs = [edge.leg_at(node) for edge in node.edges]
            node.forks = [Fork(node.name, legs.index("normal"), legs.index("reverse"))]
    edges = join_compounds(station, edges)
    _add_diamonds(station, edges)
    edges = join_outside_slips(edges)
    _give_sides(edges, station.diagram)
    return _parts(edges)


def _give_sides(edges: list[Edge], hints: DiagramHints) -> None:
    """A three-way point's first reverse leg is its left one, unless a hint says otherwise."""
    sides = {name.lower(): side == "up" for name, side in hints.branches.items()}
    for node in {node for edge in edges for node in (edge.left, edge.right)}:
        for number, fork in enumerate(node.forks):
            left_is_up = (node.edges[fork.reverse].left is node) != hints.mirror
            usual = left_is_up == (number == 0) if node.kind == "three_way" else None
            node.forks[number] = fork._replace(reverse_is_up=sides.get(fork.point.lower(), usual))


def _marks(
    station: Station, stretch: Stretch, distants: list[Distant], crossings: dict[str, list[str]]
) -> list[Mark]:
    """Takes each level crossing out of `crossings`, so that it is drawn once for each section."""

    def own_section(end: End) -> list[Mark]:
        return [Mark("section", station.points[end.name].section)] if end.leg else []

    def distants_before(index: int) -> list[Mark]:
        return [
            Mark("distant", distant.name, distant.place.direction)
            for distant in distants
            if distant.place.item + (distant.place.direction < 0) == index
        ]

    marks = own_section(stretch.left)
    for index, item in enumerate(stretch.items):
        marks += distants_before(index)
        if item.kind == "derailer":
            section = Mark("section", station.derailers[item.name].section)
            marks += [section, Mark(*item), section]
        else:
            marks.append(Mark(*item))
    marks += distants_before(len(stretch.items)) + own_section(stretch.right)
    # A distant needs no joint, so at the end of a line it stands within the last section.
    others = [mark for mark in marks if mark.kind != "distant"]
    marks[:0] = [mark for mark in others[:1] if mark.kind == "section"]
    marks += [mark for mark in others[-1:] if mark.kind == "section"]
    if not marks or marks[0].kind != "section":
        marks.insert(0, Mark("section", ""))
    if marks[-1].kind != "section":
        marks.append(Mark("section", ""))
    result = []
    for mark, _ in groupby(marks):
        result.append(mark)
        for road in crossings.pop(mark.name, ()) if mark.kind == "section" else ():
            result += [Mark("crossing", road), mark]
    return result


def _in_order_of_bending(edges: list[Edge], rigid: set[int]) -> list[Edge]:
    """Last come those best bent round: plain line, where no other track runs beside."""

    def ease(edge: Edge) -> int:
        toes = (edge.left_leg, edge.right_leg).count("toe")
        return 0 if edge.stretch in rigid else 2 * toes + len(edge.marks)

    return sorted(edges, key=ease)


def _orient(edges: list[Edge], mirror: bool, unwritten: set[int]) -> list[Edge]:
    """Face every point one way, as most of the file has it. Returns the edges that turns add."""
    group = {node: [node] for edge in edges for node in (edge.left, edge.right)}
    facing = dict.fromkeys(group, 1)

    def directions(edge: Edge) -> tuple[int, int]:
        """For each end, +1 if it has the edge running the way that it is written."""
        return (
            facing[edge.left] * (-1 if edge.left_leg == "toe" else 1),
            facing[edge.right] * (1 if edge.right_leg == "toe" else -1),
        )

    for edge in edges:
        small, large = sorted((group[edge.left], group[edge.right]), key=len)
        if small is not large:
            at_left, at_right = directions(edge)
            for node in small:
                facing[node] *= at_left * at_right
                group[node] = large
            large += small
    votes: Counter[Node] = Counter()
    for edge in edges:
        if edge.stretch not in unwritten:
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
    for edge in edges:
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
    start, end = (node.edge_at("normal").beyond(node) for node in (edge.right, edge.left))
    blades = (e for e in start.edges if e is not edge and is_blade(e))
    return next((e for e in blades if (e.left, e.right) == (start, end)), None)


def _cross(edges: list[Edge], places: list[tuple[Edge, int]]) -> None:
    """Join two edges at a diamond, unless one lies wholly to the left of the other."""
    (one, _), (other, _) = places
    if leads_to(one.right, other.left) or leads_to(other.right, one.left):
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
