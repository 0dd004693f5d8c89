"""The problem and its proof as AIGER, for a tool that does not trust this prover."""

from acei.proof.aiger import aiger
from acei.proof.obligations import Obligations
from acei.proof.properties.catalogue import PROPERTIES
from acei.proof.verification import Verdict


def problem(task: Obligations, *, binary: bool = True) -> bytes:
    """The logic and its observer, with an output for each property and no helper invariant."""
    return aiger(task.observer.circuit, _breaches(task), _comment(task), binary=binary)


def certificate(task: Obligations, verdict: Verdict, *, binary: bool = True) -> bytes:
    """The problem with one more output, which is true where the invariant is broken.

    If no output is true in a scan, none is in the next: so plain induction confirms the proof.
    """
    circuit = task.observer.circuit
    holds = circuit.all_of(map(circuit.any_of, sorted(verdict.invariant)))
    return aiger(circuit, _breaches(task) | {"invariant": -holds}, _comment(task), binary=binary)


def _breaches(task: Obligations) -> dict[str, int]:
    see = task.observer
    breaks: dict[str, list[int]] = {}
    for claim in task.claims:
        breaks.setdefault(claim.property, []).append(-see.any_of(claim.clause))
    return {name: see.any_of(breaks[name]) for name in PROPERTIES if name in breaks}


def _comment(task: Obligations) -> str:
    see = task.observer
    return f"acei station {see.station.name}, logic {see.logic.program.digest}"
