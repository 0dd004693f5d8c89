"""Says which of a control table's differences from the derived one are unsafe."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from acei.interlocking.definition import Interlocking
from acei.principles.assembly import build_interlocking
from acei.proof.counterexample import Counterexample
from acei.proof.obligations import obligations
from acei.proof.time_limit import OutOfTime
from acei.proof.verification import Progress, Verdict, verify
from acei.station.derivation import derive_routes
from acei.station.routes import Route
from acei.station.table_differences import Difference, compare

_MOST_REPAIRS = 6

Finding = Literal["unsafe", "harmless", "undecided"]


@dataclass(frozen=True)
class Judgement:
    difference: Difference
    finding: Finding
    counterexample: Counterexample | None = None


def judge_table(
    interlocking: Interlocking, verdict: Verdict, progress: Progress = lambda *_: None
) -> list[Judgement]:
    """Rows that a counterexample blames are put right, and what is left is verified again.

    A difference is harmless only once a table that still has it is proved.
    """
    station, table = interlocking.station, dict(interlocking.routes)
    derived = derive_routes(station)
    differences = compare(station, table, derived)
    standing = [difference for difference in differences if difference.route]
    blamed: dict[Difference, Counterexample] = {}
    for repairs in range(_MOST_REPAIRS + 1):
        if verdict.safe or not standing:
            break
        found = {d: run for run in verdict.counterexamples[::-1] for d in _blamed(run, standing)}
        blamed |= found
        standing = [d for d in standing if all(d.route != other.route for other in found)]
        if verdict.timed_out or not (found and standing and repairs < _MOST_REPAIRS):
            break
        try:
            table = _repaired(table, derived, list(found))
            verdict = verify(obligations(build_interlocking(station, table)), progress)
        except OutOfTime:
            break

    def finding(difference: Difference) -> Finding:
        if difference in blamed:
            return "unsafe"
        # A route that the table leaves out can never be set.
        proved = not difference.route or (verdict.safe and difference in standing)
        return "harmless" if proved else "undecided"

    return [Judgement(d, finding(d), blamed.get(d)) for d in differences]


def _blamed(run: Counterexample, differences: list[Difference]) -> list[Difference]:
    """Those in the routes that it sets: the ones about its elements, or else the only one."""
    suspects = [d for d in differences if d.route in run.routes and (d.elements or not d.derived)]
    named = [d for d in suspects if not d.derived or set(d.elements) & set(run.claim.elements)]
    return named or (suspects if len(suspects) == 1 else [])


def _repaired(
    table: Mapping[str, Route], derived: Mapping[str, Route], wrong: list[Difference]
) -> dict[str, Route]:
    models = {difference.route: difference.derived for difference in wrong}
    repaired = {}
    for name, row in table.items():
        if name not in models:
            repaired[name] = row
        elif model := models[name]:
            repaired[name] = replace(derived[model], id=name)
    return repaired
