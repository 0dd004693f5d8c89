"""The outcome of `acei verify`, for people, for tools and as a scenario file."""

import os
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from acei.interlocking.definition import Interlocking
from acei.proof.counterexample import Counterexample
from acei.proof.observer import Claim
from acei.proof.properties.catalogue import PROPERTIES
from acei.proof.table_judgement import Judgement
from acei.proof.verification import Verdict

FORMAT = 1
_WIDTH = 100
_MOST_FAILURES_SHOWN = 3
_NO_SCENARIO = "No scenario was found that plays it with the station's real times and distances."


@dataclass(frozen=True)
class Report:
    interlocking: Interlocking
    verdict: Verdict
    judgements: list[Judgement]
    scenario_path: Path  # where `scenario_file` is to be written

    @property
    def counterexamples(self) -> list[Counterexample]:
        of_table = (j.counterexample for j in self.judgements if j.counterexample)
        return list(dict.fromkeys((*self.verdict.counterexamples, *of_table)))

    def scenario_file(self) -> str:
        """Empty where there is nothing to reproduce."""
        station = self.interlocking.station
        lines = [
            "# Written by `acei verify`. Each scenario ends in an accident or an unsafe state,",
            "# so `acei test` passes it for as long as the fault is there.",
            "format 1",
            f"station {self._relative(station.path)}",
            *([f"table {self._relative(station.control_table)}"] if station.control_table else []),
        ]
        runs = [run for run in self.counterexamples if run.steps]
        for run in runs:
            story = (text for sentence in run.story for text in _wrapped(sentence, "# ", "#   "))
            lines += ["", f"scenario {run.claim.failure}", *story, *run.steps]
        return "\n".join(lines) + "\n" if runs else ""

    def as_json(self) -> dict[str, object]:
        station, verdict, runs = self.interlocking.station, self.verdict, self.counterexamples
        return {
            "format": FORMAT,
            "station": station.name,
            "table": station.control_table and str(station.control_table),
            "logic_sha256": self.interlocking.program.digest,
            "status": verdict.status,
            "properties": [
                {
                    "id": result.name,
                    **PROPERTIES[result.name]._asdict(),
                    "status": result.status,
                    "claims": len(result.claims),
                    "violated": list(map(_claim, result.violated)),
                    "unknown": list(map(_claim, result.unknown)),
                }
                for result in verdict.results
            ],
            "helper_invariants": {"proved": verdict.helpers, "dropped": verdict.dropped_helpers},
            "routes": len(self.interlocking.routes),
            "routes_not_shown_to_clear": verdict.never_clear,
            "counterexamples": [
                {**_claim(run.claim), "routes": run.routes, "story": run.story, "steps": run.steps}
                for run in runs
            ],
            "scenario": str(self.scenario_path) if self.scenario_file() else None,
            "differences": [
                {
                    "route": j.difference.route or j.difference.derived,
                    "elements": j.difference.elements,
                    "text": j.difference.text,
                    "finding": j.finding,
                    "counterexample": runs.index(j.counterexample) if j.counterexample else None,
                }
                for j in self.judgements
            ],
            "assumptions": verdict.assumptions,
            "hazards": verdict.hazards,
            "timed_out": verdict.timed_out,
        }

    def as_text(self) -> str:
        station, program = self.interlocking.station, self.interlocking.program
        size = f"{len(self.interlocking.routes)} routes, {len(program.relays)} relays"
        heading = [
            f"Station {station.name}: {size}, {station.control_table or 'derived table'}",
            f"Logic sha256:{program.digest}",
        ]
        blocks = [
            heading,
            [*self._properties()],
            _listed("Assumed:", self.verdict.assumptions),
            _listed("Hazards that no logic can remove:", self.verdict.hazards),
        ]
        blocks += ([*self._counterexample(n, run)] for n, run in enumerate(self.counterexamples, 1))
        blocks += [[*self._differences()], [*self._conclusion()]]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _properties(self) -> Iterator[str]:
        margin = " " * 12
        for result in self.verdict.results:
            rules, statement = PROPERTIES[result.name]
            status = result.status if result.status == "proved" else result.status.upper()
            count = f"{len(result.claims)} claim{'s' * (len(result.claims) > 1)}"
            yield f"  {status:<10}{result.name} ({rules}): {count}"
            yield from _wrapped(f"{statement}.", margin, margin)
            word, claims = ("!", result.violated) if result.violated else ("?", result.unknown)
            failures = list(dict.fromkeys(claim.failure for claim in claims))
            for failure in failures[:_MOST_FAILURES_SHOWN]:
                yield from _wrapped(failure, f"{margin}{word} ", f"{margin}  ")
            if failures[_MOST_FAILURES_SHOWN:]:
                yield f"{margin}{word} and {len(failures) - _MOST_FAILURES_SHOWN} more"

    def _counterexample(self, number: int, run: Counterexample) -> Iterator[str]:
        yield f"Counterexample {number}: {run.claim.failure}"
        for step, sentence in enumerate(run.story, 1):
            yield from _wrapped(sentence, f"  {step:>2}. ", " " * 6)
        if not run.steps:
            yield f"  {_NO_SCENARIO}"

    def _differences(self) -> Iterator[str]:
        if self.judgements:
            yield "Differences from the derived table:"
        for j in self.judgements:
            if j.counterexample:
                number = self.counterexamples.index(j.counterexample) + 1
                yield f"  UNSAFE    {j.difference.text} (counterexample {number})"
            else:
                yield f"  {j.finding:<10}{j.difference.text}"

    def _conclusion(self) -> Iterator[str]:
        verdict, routes = self.verdict, len(self.interlocking.routes)
        run = routes - len(verdict.never_clear)
        yield f"{run} of {routes} routes are shown to carry a movement."
        if verdict.never_clear and not verdict.timed_out:
            yield from _wrapped(f"Not shown: {', '.join(verdict.never_clear)}.", "", "  ")
        if self.scenario_file():
            yield f"To reproduce: acei test {self.scenario_path}"
        claims = sum(len(result.claims) for result in verdict.results)
        violated = sum(len(result.violated) for result in verdict.results)
        unknown = sum(len(result.unknown) for result in verdict.results)
        if verdict.status == "proved":
            yield f"PROVED: all {claims} claims, with {verdict.helpers} helper invariants."
        else:
            counts = f"of {claims} claims, {violated} violated, {unknown} unknown"
            yield f"{verdict.status.upper()}: {counts}."
        if verdict.timed_out:
            yield "The time ran out: this is what was known by then."
        elif violated and unknown:
            yield "A fault leaves the claims that rest on it unknown. Correct it, and verify again."

    def _relative(self, path: Path) -> str:
        try:
            return os.path.relpath(path.resolve(), self.scenario_path.resolve().parent)
        except ValueError:  # on another Windows drive
            return str(path.resolve())


def _claim(claim: Claim) -> dict[str, object]:
    return {"property": claim.property, "failure": claim.failure, "elements": claim.elements}


def _listed(title: str, texts: tuple[str, ...]) -> list[str]:
    lines = [line for text in texts for line in _wrapped(text, "  - ", "    ")]
    return [title, *lines] if lines else []


def _wrapped(text: str, first: str, later: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )
