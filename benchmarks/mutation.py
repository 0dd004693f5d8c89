"""Puts single faults into the examples, and counts how many are caught.

`logic` drops one contact from a relay, and runs the proof, the scenarios and random traffic.
`table` takes one element out of a control table, and runs `verify` and its counterexample.
"""

import argparse
import random
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path

from acei.files.shipped import examples
from acei.interlocking.definition import Interlocking
from acei.principles.assembly import interlocking_of, load_interlocking
from acei.proof.induction import prove
from acei.proof.obligations import obligations
from acei.proof.problem import Problem
from acei.proof.report import Report
from acei.proof.table_judgement import judge_table
from acei.proof.verification import verify
from acei.sim.scenario.reader import Scenario, read_scenarios
from acei.sim.scenario.runner import run_scenario
from acei.station.routes import Route
from acei.station.table_csv import write_table
from tests.support.mutants import Mutant, mutants, rows_with_one_element_out
from tests.support.random_traffic import RandomTraffic

_SHIFTS, _DEEDS = 4, 250

_interlocking = cache(load_interlocking)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mutation", description=__doc__)
    parser.add_argument("fault", choices=("logic", "table"))
    parser.add_argument("stations", nargs="*", help="examples (default: all)")
    parser.add_argument("--each", type=int, default=1, help="logic: mutants of each kind")
    parser.add_argument("--sample", type=int, help="run only this many, chosen at random")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    paths = [examples()[name] for name in arguments.stations or examples()]
    chance = random.Random(arguments.seed)
    if arguments.fault == "logic":
        return _mutate_logic(paths, arguments.each, arguments.sample, chance)
    return _mutate_tables(paths, arguments.sample, chance)


@cache
def _scenarios() -> dict[Path, list[Scenario]]:
    found = defaultdict(list)
    for path in sorted(next(iter(examples().values())).parent.rglob("*.scenario")):
        for scenario in read_scenarios(path):
            if scenario.table is None:
                found[scenario.station.resolve()].append(scenario)
    return found


def _mutate_logic(paths: list[Path], each: int, sample: int | None, chance: random.Random) -> int:
    kinds: dict[tuple[str, str], list[tuple[Path, Mutant]]] = defaultdict(list)
    for path in paths:
        for mutant in mutants(_interlocking(path)):
            kinds[mutant.kind].append((path, mutant))
    print(f"{sum(map(len, kinds.values()))} contacts of {len(kinds)} kinds", flush=True)
    chosen = [job for jobs in kinds.values() for job in chance.sample(jobs, min(each, len(jobs)))]
    chosen = chance.sample(chosen, min(sample or len(chosen), len(chosen)))
    counts: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for (path, mutant), outcome in zip(chosen, pool.map(_catch, chosen), strict=True):
            counts[outcome] += 1
            print(f"{outcome:<10}{path.stem:<8}{mutant.relay} without {mutant.contact}", flush=True)
    print(
        f"Of {len(chosen)} mutants the proof catches {counts['proof'] + counts['both']}, "
        f"the scenarios {counts['scenarios'] + counts['both']}, and the {counts['harmless']} "
        "that neither catches are proved free of accidents."
    )
    if counts["ACCIDENT"]:
        print(f"{counts['ACCIDENT']} more are proved, yet have an accident in random traffic.")
    return int(counts["ACCIDENT"] > 0)


def _catch(job: tuple[Path, Mutant]) -> str:
    """The proof catches a mutant that it no longer proves, or that has a route unable to clear."""
    path, mutant = job
    faulty: Interlocking = mutant.applied_to(_interlocking(path))
    task = obligations(faulty)
    by_proof = task.trains.rehearsed != faulty.routes.keys()
    by_proof = by_proof or not (_is_proved(task.rules) and _is_proved(task.trains))
    if not by_proof and _has_an_accident(faulty):
        return "ACCIDENT"
    if any(run_scenario(scenario, faulty) for scenario in _scenarios()[path.resolve()]):
        return "both" if by_proof else "scenarios"
    return "proof" if by_proof else "harmless"


def _has_an_accident(faulty: Interlocking) -> bool:
    """A second opinion on what is proved, from the plant under harsh random traffic."""
    for seed in range(_SHIFTS):
        shift = RandomTraffic(faulty, seed)
        shift.run(_DEEDS)
        if shift.bench.accidents:
            return True
    return False


def _is_proved(problem: Problem) -> bool:
    failed = prove(problem.observer.circuit, problem.ranks, problem.parts)
    return not any(claim.clause in failed for claim in problem.claims)


def _mutate_tables(paths: list[Path], sample: int | None, chance: random.Random) -> int:
    jobs = [(p, *row) for p in paths for row in rows_with_one_element_out(_interlocking(p).routes)]
    print(f"{len(jobs)} elements", flush=True)
    jobs = chance.sample(jobs, min(sample or len(jobs), len(jobs)))
    counts: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for (path, route, element, _), outcome in zip(jobs, pool.map(_judge, jobs), strict=True):
            counts[outcome] += 1
            print(f"{outcome:<16}{path.stem:<8}{route} without {element}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    return int(not counts.keys() <= {"reproduced", "harmless"})


def _judge(job: tuple[Path, str, str, dict[str, Route]]) -> str:
    path, _, element, table = job
    with tempfile.TemporaryDirectory() as name:
        csv, scenario = Path(name, "table.csv"), Path(name, "found.scenario")
        station = replace(_interlocking(path).station, control_table=csv)
        csv.write_text(write_table(station, table))
        faulty = interlocking_of(station)
        verdict = verify(obligations(faulty))
        if verdict.status != "violated":
            return "harmless" if verdict.safe else "UNKNOWN"
        report = Report(faulty, verdict, judge_table(faulty, verdict), scenario)
        unsafe = [j for j in report.judgements if j.counterexample and j.counterexample.steps]
        if not any(f" {element}" in j.difference.text for j in unsafe):
            return "NOT NAMED"
        scenario.write_text(report.scenario_file())
        return (
            "NOT REPRODUCED" if any(map(run_scenario, read_scenarios(scenario))) else "reproduced"
        )


if __name__ == "__main__":
    raise SystemExit(main())
