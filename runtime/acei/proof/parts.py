"""Divides a circuit, so that a window can leave most of it out. This decides only the speed.

Each part is a bit. Some nodes are *named* as belonging to parts. That any other gate is true
tells of each of its operands, so it is in all their parts. That it is false tells nothing while one
of them is unknown, so if it reads a route, that is wanted only with the route.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from acei.proof.circuit import TRUE, Circuit, Clause

EVERYTHING = -1


@dataclass(frozen=True)
class Parts:
    of_wire: Sequence[int]  # a wire is written where one of its parts is in focus
    # Gates whose causes are left out: in the earlier scan, and unless this part is in focus.
    opaque: Mapping[int, int] = field(default_factory=dict)
    # Gates whose causes are left out in both scans, unless one of these parts is in focus.
    shut: Mapping[int, int] = field(default_factory=dict)
    # Helpers that are used only where one of these parts is in focus.
    private: Mapping[Clause, int] = field(default_factory=dict)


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
    return parts
