"""The problem and its proof as AIGER, for a tool that does not trust this prover.

The file has the logic twice, side by side: once with free inputs, and once among the trains.
"""

from collections.abc import Callable, Sequence

from acei.proof.aiger import aiger
from acei.proof.circuit import Circuit
from acei.proof.obligations import Obligations
from acei.proof.properties.catalogue import PROPERTIES
from acei.proof.verification import Verdict

Renumbering = Callable[[int], int]


def problem(task: Obligations, *, binary: bool = True) -> bytes:
    """With an output for each property, and no helper invariant."""
    circuit, moves = _joined(task)
    return aiger(circuit, _breaches(task, circuit, moves), _comment(task), binary=binary)


def certificate(task: Obligations, verdict: Verdict, *, binary: bool = True) -> bytes:
    """The problem with one more output, which is true where the invariant is broken.

    If no output is true in a scan, none is in the next: so plain induction confirms the proof.
    """
    circuit, moves = _joined(task)
    holds = circuit.all_of(
        circuit.any_of(map(moved, clause))
        for moved, invariant in zip(moves, verdict.invariants, strict=True)
        for clause in sorted(invariant)
    )
    outputs = _breaches(task, circuit, moves) | {"invariant": -holds}
    return aiger(circuit, outputs, _comment(task), binary=binary)


def _joined(task: Obligations) -> tuple[Circuit, list[Renumbering]]:
    circuit = Circuit()
    parts = zip(task.problems, ("trains:", ""), strict=True)
    return circuit, [circuit.adopt(part.observer.circuit, prefix) for part, prefix in parts]


def _breaches(task: Obligations, circuit: Circuit, moves: Sequence[Renumbering]) -> dict[str, int]:
    breaks: dict[str, list[int]] = {}
    for part, moved in zip(task.problems, moves, strict=True):
        for claim in part.claims:
            breaks.setdefault(claim.property, []).append(-circuit.any_of(map(moved, claim.clause)))
    return {name: circuit.any_of(breaks[name]) for name in PROPERTIES if name in breaks}


def _comment(task: Obligations) -> str:
    see = task.rules.observer
    return f"acei station {see.station.name}, logic {see.logic.program.digest}"
