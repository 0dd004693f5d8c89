"""Chooses which two edges run level through each point, diamond and slip.

An edge bends where it is level at one end and slants at the other. The choice is the one with the
fewest bends in all, so a ladder crosses its tracks in one line however its slips are written.
"""

from collections.abc import Iterator

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF, IDPool

from acei.diagram.edges import Edge, Node

_BEND = 10
_SLANTING_NORMAL_LEG = 15  # worth it only to save two bends, as where that leg is a crossover
_DOUBLING_BACK = _SLANTING_NORMAL_LEG + 1
_MOST_CHOICES = 600  # beyond this the solver may be slow, and the file's own choice stands

Wish = tuple[list[int], int | None]  # a clause, and the cost of breaking it; None forbids that


def level_edges(edges: list[Edge]) -> dict[Node, list[Edge]]:
    nodes = list(dict.fromkeys(node for edge in edges for node in (edge.left, edge.right)))
    choices = _Choices()
    wishes = [wish for node in nodes for wish in choices.at_node(node)]
    wishes += [wish for edge in edges for wish in choices.along_edge(edge)]
    slanting: set[int] = set()
    if 0 < sum(node.is_junction for node in nodes) <= _MOST_CHOICES:
        formula = WCNF()
        for clause, cost in wishes:
            formula.append(clause, weight=cost)
        with RC2(formula, solver="minisat22", minz=True) as solver:
            slanting = set(solver.compute())

    def level(node: Node) -> list[Edge]:
        if node.kind == "point":
            swap = choices.slants(node.edge_at("normal"), node) in slanting
            return [node.edge_at("toe"), node.edge_at("reverse" if swap else "normal")]
        if node.is_cross and choices.slants(node.edges[0], node) in slanting:
            return node.edges[2:]
        return node.edges[:2] if node.is_junction else []

    return {node: level(node) for node in nodes}


class _Choices:
    def __init__(self) -> None:
        self._variables = IDPool()
        self._always: int = self._variables.id("always")

    def slants(self, edge: Edge, node: Node) -> int:
        """A literal that is true if the edge leaves the node on a slant."""
        number = node.edges.index(edge)
        if node.kind == "diamond":
            return int(self._variables.id((node, number // 2)))
        if node.kind == "three_way":
            return self._always if number > 1 else -self._always
        if not node.is_junction or edge.leg_at(node) == "toe":
            return -self._always
        is_usual = number < 2 if node.kind == "slip" else edge.leg_at(node) == "normal"
        return int(self._variables.id(node)) * (1 if is_usual else -1)

    def at_node(self, node: Node) -> Iterator[Wish]:
        if node.kind == "point":
            yield [-self.slants(node.edge_at("normal"), node)], _SLANTING_NORMAL_LEG
            yield from self._doubling_back(node)
        elif node.is_cross:
            first, second = (self.slants(edge, node) for edge in node.edges[::2])
            yield [-first], 1
            if node.kind == "diamond":  # both of its roads may slant, as in a scissors crossover
                yield [first, second], None
        yield [self._always], None

    def _doubling_back(self, point: Node) -> Iterator[Wish]:
        """A track should not slant one way to a point, only to slant back to a fan of sidings."""
        toe, reverse = point.edge_at("toe"), point.edge_at("reverse")
        before, fan = toe.beyond(point), reverse.beyond(point)
        to_a_fan = reverse.bare and fan.kind == "point" and reverse.leg_at(fan) == "toe"
        branched = toe.bare and before.kind == "point" and toe.leg_at(before) == "reverse"
        if branched and to_a_fan and _rise(toe, before) * _rise(reverse, point) < 0:
            yield [-self.slants(reverse, point)], _DOUBLING_BACK

    def along_edge(self, edge: Edge) -> Iterator[Wish]:
        left, right = self.slants(edge, edge.left), self.slants(edge, edge.right)
        rises = _rise(edge, edge.left) * _rise(edge, edge.right)
        if edge.bare and rises >= 0:
            yield [left, -right], _BEND
            yield [-left, right], _BEND
        else:
            yield [-left], _BEND
            yield [-right], _BEND


def _rise(edge: Edge, node: Node) -> int:
    """If the edge slants here, +1 for rising to the right and -1 for falling; 0 if not known."""
    number = node.edges.index(edge)
    for fork in node.forks:
        if fork.reverse_is_up is not None and number in (fork.normal, fork.reverse):
            is_up = fork.reverse_is_up == (number == fork.reverse)
            return 1 if is_up == (edge.left is node) else -1
    return 0
