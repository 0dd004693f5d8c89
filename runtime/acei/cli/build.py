"""`acei build`: prove a station, and write the logic that was proved to one file."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from acei.built.loading import SUFFIX, is_built, open_station
from acei.built.provenance import provenance, rebuilt
from acei.cli.progress import ProgressLines
from acei.files.problems import Problem, UnreadableError
from acei.interlocking.definition import Interlocking, ProofRecord, ProvedProperty
from acei.interlocking.stored import pack, unpack
from acei.proof.obligations import obligations
from acei.proof.properties.catalogue import PROPERTIES
from acei.proof.verification import Verdict, verify

_MOST_FAILURES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("station", metavar="STATION", help="a station file, an example, or a built one to renew")
    add("-o", "--output", type=Path, metavar="FILE", help=f"(default: the station's NAME{SUFFIX})")
    add("--no-proof", action="store_true", help="skip the proof, and mark the file as unproved")


def run(arguments: argparse.Namespace) -> int:
    interlocking = open_station(arguments.station)
    station = interlocking.station
    if is_built(station.path):
        interlocking = rebuilt(interlocking)
    output = arguments.output or Path(station.name + SUFFIX)
    _check_output(output)
    for warning in station.warnings:
        print(warning, file=sys.stderr)
    proof = None
    if not arguments.no_proof:
        verdict = verify(obligations(interlocking), ProgressLines())
        if verdict.status != "proved":
            _print_failure(verdict, interlocking, output)
            return 1
        proof = _record(verdict, interlocking)
        for hazard in proof.hazards:
            print(f"hazard that no logic can remove: {hazard}", file=sys.stderr)
    packed = pack(replace(interlocking, provenance=provenance(proof)))
    built = unpack(packed, output)
    _write(output, packed)
    claims = sum(each.claims for each in proof.properties) if proof else 0
    print(
        f"Wrote {output}: {station.name}, {len(built.routes)} routes,"
        f" logic {built.program.digest[:12]}, "
        + (f"proved ({claims} claims)" if built.proved else "NOT PROVED")
    )
    if (sought := built.station.io_map) and not sought.exists():
        print(f"Its I/O map will be sought at {sought}: put it there, or run with --io-map.")
    return 0


def _check_output(output: Path) -> None:
    """Before the proof, which may take minutes."""
    if output.is_dir() or not output.absolute().parent.is_dir():
        problem = "this is a folder" if output.is_dir() else "its folder does not exist"
        raise UnreadableError([Problem(output, None, problem, f"give a file, as station{SUFFIX}")])
    if output.exists() and not (output.is_file() and (is_built(output) or _is_empty(output))):
        message = "this is not a built station, and is not overwritten"
        raise UnreadableError([Problem(output, None, message, f"give a name ending in {SUFFIX}")])


def _is_empty(path: Path) -> bool:
    return not path.stat().st_size


def _record(verdict: Verdict, interlocking: Interlocking) -> ProofRecord:
    properties = tuple(
        ProvedProperty(r.name, words.rules, words.statement, len(r.claims))
        for r in verdict.results
        for words in [PROPERTIES[r.name]]
    )
    digest = interlocking.program.digest
    return ProofRecord(verdict.status, properties, verdict.assumptions, digest, verdict.hazards)


def _print_failure(verdict: Verdict, interlocking: Interlocking, output: Path) -> None:
    failures = [f"violated: {c.failure}" for r in verdict.results for c in r.violated]
    failures += [f"not decided: {c.failure}" for r in verdict.results for c in r.unknown]
    failures += [f"route {name} is not shown to carry a movement" for name in verdict.never_clear]
    failures = list(dict.fromkeys(failures))
    lines = [f"acei build: the proof failed, so {output} was not written"]
    lines += [f"  {failure}" for failure in failures[:_MOST_FAILURES_SHOWN]]
    if more := len(failures[_MOST_FAILURES_SHOWN:]):
        lines.append(f"  and {more} more")
    lines.append(f"`acei verify {interlocking.station.path}` gives the whole report")
    print("\n".join(lines), file=sys.stderr)


def _write(output: Path, packed: bytes) -> None:
    """A station that starts meanwhile finds the old file or the new, never a part of one."""
    output = output.resolve()
    draft = output.with_name(f".{output.name}.{os.getpid()}")
    try:
        with draft.open("xb") as file:
            file.write(packed)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(output)
    except OSError as error:
        message = f"cannot write the file: {error.strerror}"
        raise UnreadableError([Problem(output, None, message)]) from None
    finally:
        draft.unlink(missing_ok=True)
