"""What the proof says of a station, as the report shows it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from acei.interlocking.definition import Interlocking
from acei.proof.obligations import obligations
from acei.proof.properties.catalogue import PROPERTIES
from acei.proof.verification import Progress, verify
from acei.report.markup import bullets, row, table, tag

_MOST_FAILURES = 10  # shown for each property
_HEADLINES = {
    "proved": "Proved",
    "violated": "Unsafe: the proof found a fault",
    "unknown": "Not proved: the proof could not decide",
    "unproved": "Not proved",
}


class Finding(NamedTuple):
    name: str
    rules: str
    statement: str
    claims: int
    status: str
    failures: Sequence[str] = ()


@dataclass(frozen=True)
class Proof:
    status: str
    source: str  # a sentence that says where the verdict comes from
    findings: Sequence[Finding] = ()
    assumptions: Sequence[str] = ()
    hazards: Sequence[str] = ()
    stories: Sequence[tuple[str, Sequence[str]]] = ()  # each counterexample's failure and steps
    never_clear: Sequence[str] = ()

    @property
    def headline(self) -> str:
        return _HEADLINES[self.status]


SKIPPED = Proof("unproved", "The proof was not run for this report.")


def prove_now(interlocking: Interlocking, progress: Progress) -> Proof:
    verdict = verify(obligations(interlocking), progress)
    findings = [
        Finding(
            result.name,
            PROPERTIES[result.name].rules,
            PROPERTIES[result.name].statement,
            len(result.claims),
            result.status,
            list(dict.fromkeys(claim.failure for claim in result.violated or result.unknown)),
        )
        for result in verdict.results
    ]
    stories = [(run.claim.failure, run.story) for run in verdict.counterexamples]
    source = "The proof was run for this report, on the logic whose hash is given above."
    limits = verdict.assumptions, verdict.hazards
    return Proof(verdict.status, source, findings, *limits, stories, verdict.never_clear)


def stored_proof(built: Interlocking) -> Proof:
    """In the words of the release that built the file."""
    origin = f"{built.station.path.name} was built by acei {built.provenance.release}"
    if not (built.proved and built.proof):
        return Proof("unproved", f"{origin} without a proof.")
    findings = [
        Finding(p.id, p.rules, p.statement, p.claims, "proved") for p in built.proof.properties
    ]
    source = f"{origin}, which proved the logic whose hash is given above."
    return Proof("proved", source, findings, built.proof.assumptions, built.proof.hazards)


def proof_section(proof: Proof) -> Iterator[Element]:
    yield tag("p", tag("strong", f"{proof.headline}."), f" {proof.source}")
    if proof.never_clear:
        yield tag(
            "p", f"These routes were not shown to carry a movement: {', '.join(proof.never_clear)}."
        )
    for number, (failure, steps) in enumerate(proof.stories, start=1):
        yield tag("h3", f"Counterexample {number}: {failure}")
        yield tag("ol", *(tag("li", step) for step in steps))
    if proof.hazards:
        yield tag("h3", "Hazards of this layout")
        yield tag("p", "No logic can remove these, and the verdict does not cover them.")
        yield bullets(proof.hazards)
    if proof.findings:
        headings = ("Property", "Rules", "Statement", "Claims", "Result")
        yield table(headings, map(_finding_row, proof.findings))
    if proof.assumptions:
        yield tag("h3", "Assumptions")
        yield tag("p", "The verdict holds only as far as these do.")
        yield bullets(proof.assumptions)


def _finding_row(finding: Finding) -> Element:
    name, rules, statement, claims, status, failures = finding
    shown = list(failures[:_MOST_FAILURES])
    if more := len(failures) - len(shown):
        shown.append(f"and {more} more")
    words = tag("div", f"{statement}.", bullets(shown) if shown else None)
    return row(name, rules, words, f"{claims:,}", status, data_status=status)
