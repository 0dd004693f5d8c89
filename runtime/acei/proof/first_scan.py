"""The base of the induction: what can be false in the first scan."""

from collections.abc import Iterable

from acei.proof.circuit import FALSE, TRUE, Circuit
from acei.proof.packing import Rows
from acei.proof.solver import CircuitSolver

_OPEN = 0  # between FALSE and TRUE, so that a gate has the least value of its operands


def false_at_first(circuit: Circuit, clauses: Rows) -> list[int]:
    """By their numbers. Nearly all are true just because every latch is false."""
    scan = _whatever_the_inputs(circuit)
    doubtful = [n for n in range(len(clauses)) if TRUE not in map(scan.__getitem__, clauses[n])]
    flat = _lay_out(circuit, scan, (wire for number in doubtful for wire in clauses[number]))
    breaks = {n: -flat.any_of([scan[wire] for wire in clauses[n]]) for n in doubtful}
    with CircuitSolver(flat) as solver:
        solver.load(breaks.values())
        while (answer := solver.solve([flat.any_of(breaks.values())])) is not False:
            breaks = {n: wire for n, wire in breaks.items() if answer and not solver.value(wire)}
    return [number for number in doubtful if number not in breaks]


def _whatever_the_inputs(circuit: Circuit) -> list[int]:
    """By wire."""
    scan = [_OPEN] * (2 * len(circuit))
    for wire in (FALSE, *circuit.latches):
        scan[wire], scan[-wire] = FALSE, TRUE
    for node, operands in enumerate(circuit.operands):
        if operands:
            value = min(map(scan.__getitem__, operands))
            scan[node], scan[-node] = value, -value
    return scan


def _lay_out(circuit: Circuit, scan: list[int], wires: Iterable[int]) -> Circuit:
    """Those wires, and what they read, get a wire of a new circuit where `scan` has them open."""
    flat, needed, pending = Circuit(), set(), list(wires)
    while pending:
        if scan[node := abs(pending.pop())] == _OPEN and node not in needed:
            needed.add(node)
            pending += circuit.operands[node]
    for node in sorted(needed):
        operands = circuit.operands[node]
        wire = flat.all_of([scan[operand] for operand in operands]) if operands else flat.free()
        scan[node], scan[-node] = wire, -wire
    return flat
