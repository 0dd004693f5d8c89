"""Makes one node of the two points of a slip or a three-way point, so that it has no kink.

Slips that a file spells out as two plain points are found by their shape.
"""

from acei.diagram.edges import Edge, Fork, HalfWay, Node, leads_to
from acei.diagram.symbols import Blade
from acei.station.model import Station
from acei.station.track import Leg


def join_compounds(station: Station, edges: list[Edge]) -> list[Edge]:
    """The edges that are left, once those within slips and three-way points are taken out."""
    kinds = {compound.inner: compound.kind for compound in station.compounds.values()}
    sides: dict[str, str] = {name.lower(): side for name, side in station.diagram.branches.items()}
    kept = []
    for edge in edges:
        kind = kinds.get(edge.stretch)
        is_short = len(edge.marks) == 1 and edge.left.kind == edge.right.kind == "point"
        if is_short and edge.left_leg == edge.right_leg == "toe":
            _double_slip(edge, sides)
        elif is_short and kind == "three_way":
            _three_way(edge)
        elif is_short and kind == "single_slip" and not _loops_back(edge):
            first, second = edge.left.edge_at("normal"), edge.right.edge_at("normal")
            _single_slip(edge, first, second, edge.sections, edge.sections)
        else:
            kept.append(edge)
    return kept


def join_outside_slips(edges: list[Edge]) -> list[Edge]:
    """Likewise for a single slip whose diamond has a section of its own."""
    within: set[Edge] = set()
    for edge in edges:
        if edge.left_leg == edge.right_leg == "reverse":
            before, after = edge.left.edge_at("normal"), edge.right.edge_at("normal")
            diamond = before.right
            is_slip = diamond is after.left and diamond.kind == "diamond"
            is_short = all(e.bare and len(e.marks) <= 2 for e in (edge, before, after))
            if is_slip and is_short and diamond.across(before) is not after:
                first, second = diamond.across(before), diamond.across(after)
                _single_slip(edge, first, second, before.sections, after.sections[::-1], diamond)
                within |= {edge, before, after}
    return [edge for edge in edges if edge not in within]


def _loops_back(turning: Edge) -> bool:
    return leads_to(turning.left.edge_at("normal").right, turning.right)


def _double_slip(inner: Edge, sides: dict[str, str]) -> None:
    """Normal leads straight on to normal, unless the hints put both reverse legs on one side."""
    left, right = inner.left, inner.right
    legs: list[tuple[Node, Leg]] = [(left, "normal"), (right, "normal")]
    legs += [(left, "reverse"), (right, "reverse")]
    forks = [Fork(left.name, 0, 2), Fork(right.name, 1, 3)]
    if sides.get(left.name.lower(), "") == sides.get(right.name.lower()):
        legs[1], legs[3], forks[1] = legs[3], legs[1], Fork(right.name, 3, 1)
    halves = [HalfWay(n, inner.sections, (point.name, leg)) for n, (point, leg) in enumerate(legs)]
    slip = Node("slip", forks=forks)
    slip.ways = [(one, other) for one in halves[::2] for other in halves[1::2]]
    _replace([left, right], slip, [point.edge_at(leg) for point, leg in legs])


def _single_slip(
    turning: Edge,
    first_road_on: Edge,
    second_road_in: Edge,
    from_left: list[str],
    from_right: list[str],
    *diamond: Node,
) -> None:
    """`from_left` and `from_right` are the sections from each point to the middle."""
    left, right = turning.left, turning.right

    def blades(leg: str) -> tuple[Blade, Blade]:
        return (left.name, leg), (right.name, leg)

    normal, reverse = blades("normal"), blades("reverse")
    slip = Node("slip", forks=[Fork(left.name, 1, 3), Fork(right.name, 2, 0)])
    slip.ways = [
        (HalfWay(0, from_left, normal[0]), HalfWay(1, from_left[-1:])),
        (HalfWay(2, from_right[-1:]), HalfWay(3, from_right, normal[1])),
        (HalfWay(0, from_left[:1], reverse[0]), HalfWay(3, from_right[:1], reverse[1])),
    ]
    edges = [left.edge_at("toe"), first_road_on, second_road_in, right.edge_at("toe")]
    _replace([left, right, *diamond], slip, edges)


def _three_way(inner: Edge) -> None:
    first, second = inner.left, inner.right
    if inner.left_leg == "toe":
        first, second = second, first
    edges = [first.edge_at("toe"), second.edge_at("normal")]
    edges += [first.edge_at("reverse"), second.edge_at("reverse")]
    forks = [Fork(first.name, 1, 2), Fork(second.name, 1, 3)]
    _replace([first, second], Node("three_way", forks=forks), edges)


def _replace(old: list[Node], new: Node, edges: list[Edge]) -> None:
    new.edges = edges
    for edge in edges:
        edge.left = new if edge.left in old else edge.left
        edge.right = new if edge.right in old else edge.right
