"""The problem and its proof as AIGER, for a tool that does not trust this prover.

A certificate has the logic twice, side by side: once with free inputs, and once among the trains.
"""

from collections.abc import Callable, Sequence

from acei.proof.aiger import aiger
from acei.proof.circuit import Circuit
from acei.proof.obligations import Obligations
from acei.proof.problem import Problem
from acei.proof.properties.catalogue import PROPERTIES
from acei.proof.verification import Verdict

Renumbering = Callable[[int], int]


def problem(task: Obligations, *, binary: bool = True) -> bytes:
    """An output for each rule, with no helper. Without helpers no checker copes with the trains."""
    circuit = Circuit()
    moved = circuit.adopt(task.rules.observer.circuit, "")
    return aiger(circuit, _breaches([task.rules], circuit, [moved]), _comment(task), binary=binary)


def certificate(task: Obligations, verdict: Verdict, *, binary: bool = True) -> bytes:
    """An output for every property, and one that is true where the invariant is broken.

    If no output is true in a scan, none is in the next: so plain induction confirms the proof.
    """
    circuit = Circuit()
    copies = zip(task.problems, ("trains:", ""), strict=True)
    moves = [circuit.adopt(part.observer.circuit, prefix) for part, prefix in copies]
    holds = circuit.all_of(
        circuit.any_of(map(moved, clause))
        for moved, invariant in zip(moves, verdict.invariants, strict=True)
        for clause in sorted(invariant)
    )
    outputs = _breaches(task.problems, circuit, moves) | {"invariant": -holds}
    return aiger(circuit, outputs, _comment(task), binary=binary)


def _breaches(
    problems: Sequence[Problem], circuit: Circuit, moves: Sequence[Renumbering]
) -> dict[str, int]:
    breaks: dict[str, list[int]] = {}
    for part, moved in zip(problems, moves, strict=True):
        for claim in part.claims:
            breaks.setdefault(claim.property, []).append(-circuit.any_of(map(moved, claim.clause)))
    return {name: circuit.any_of(breaks[name]) for name in PROPERTIES if name in breaks}


def _comment(task: Obligations) -> str:
    see = task.rules.observer
    return f"acei station {see.station.name}, logic {see.logic.program.digest}"
