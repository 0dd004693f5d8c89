"""Divides a circuit, so that a window can leave most of it out. This decides only the speed.

Each part is a bit. Some nodes are *named* as belonging to parts. That any other gate is true
tells of each of its operands, so it is in all their parts. That it is false tells nothing while one
of them is unknown, so if it reads a route, that is wanted only with the route.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from acei.proof.circuit import TRUE, Circuit

EVERYTHING = -1
ALWAYS = 1  # the part that is in every focus


@dataclass(frozen=True)
class Parts:
    of_wire: Sequence[int]  # a wire is written where one of its parts is in focus
    # In the earlier and the later scan, by node: a gate's causes are written likewise.
    of_causes: tuple[Sequence[int], Sequence[int]]
    second_look: int = 0  # the parts that are added for what fails without them

    @classmethod
    def one(cls, circuit: Circuit) -> "Parts":
        everywhere = [ALWAYS] * (2 * len(circuit))
        return cls(everywhere, (everywhere, everywhere))


def by_node(circuit: Circuit, parts: Mapping[int, int]) -> list[int]:
    """A node that is not named is always in focus."""
    listed = [ALWAYS] * len(circuit)
    shared: dict[int, int] = {}  # to save memory
    for node, its_parts in parts.items():
        listed[node] = shared.setdefault(its_parts, its_parts)
    return listed


def spread(
    circuit: Circuit, named: Mapping[int, int], routes: int, restarts: Collection[int]
) -> list[int]:
    """The parts of every wire. A latch is in those of the node that feeds it.

    Every remembered relay reads one of the `restarts`, so these count for nothing.
    """
    parts = [EVERYTHING] * (2 * len(circuit))
    others = ~routes
    shared: dict[int, int] = {}  # to save memory
    for node, operands in enumerate(circuit.operands):
        source = abs(circuit.latches.get(node, node))
        if source in named and source != TRUE:
            parts[node] = parts[-node] = named[source]
        elif operands:
            if_true = local = of_routes = 0
            for wire in operands:
                if_true |= 0 if abs(wire) in restarts else parts[wire]
                if (read := parts[-wire]) != EVERYTHING:
                    local |= read
                    of_routes |= 0 if read & others else read
            if_false = of_routes or local or EVERYTHING
            parts[node] = shared.setdefault(if_true, if_true) or EVERYTHING
            parts[-node] = shared.setdefault(if_false, if_false)
    return [ALWAYS if each == EVERYTHING else each for each in parts]  # which is quicker to test
