"""Looks for runs that break the claims which induction has left unproved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from acei.interlocking.definition import FROM_DCO, FROM_NEIGHBOUR, bad_quality
from acei.proof.circuit import FALSE, TRUE
from acei.proof.counterexample import Counterexample, counterexample, run
from acei.proof.observer import Claim, Observer
from acei.proof.search import Search, Start

# The wait for a timer counts as one scan, however long it is.
MOST_SCANS = 24
_MOST_COUNTEREXAMPLES = 8
# One fault leaves many claims unproved, and most of them are true: so once a run is found,
# only slightly longer ones are looked for.
_SCANS_AFTER_A_FIND = 1


@dataclass
class Refutation:
    violated: set[Claim] = field(default_factory=set)
    counterexamples: list[Counterexample] = field(default_factory=list)


def refute(
    see: Observer,
    claims: Sequence[Claim],
    rest: Start,
    progress: Callable[[int, int], None],
    found: Refutation | None = None,
) -> Refutation:
    """With the station's real timers or, if they allow no such run, with timers that are free.

    `found` is filled as the search goes, for a caller that cannot wait for the end.
    """
    found = found or Refutation()
    breaks = {claim: see.all_of(-wire for wire in claim.clause) for claim in claims}
    allowed = possible_inputs(see)
    for scan_ms in (see.station.scan_ms, None):
        if found.violated or not claims:
            break
        with Search(see.logic, breaks.values(), rest, allowed=allowed, scan_ms=scan_ms) as search:
            last = MOST_SCANS
            for depth in range(1, MOST_SCANS + 1):
                progress(depth, MOST_SCANS)
                search.deepen()
                if _collect(see, search, breaks, found):
                    last = min(last, depth + _SCANS_AFTER_A_FIND)
                if (
                    depth == last
                    or search.tired
                    or len(found.counterexamples) == _MOST_COUNTEREXAMPLES
                ):
                    break
    return found


def _collect(see: Observer, search: Search, breaks: dict[Claim, int], found: Refutation) -> bool:
    """Add the runs of the search's present length. Returns whether there are any yet."""
    while len(found.counterexamples) < _MOST_COUNTEREXAMPLES:
        standing = [claim for claim in breaks if claim not in found.violated]
        goal = search.reach([breaks[claim] for claim in standing])
        if goal is None:
            break
        trace = search.trace(goal)
        broken = [c for values in run(see, trace) for c in standing if values[breaks[c]]]
        told = next(claim for claim in broken if breaks[claim] == goal)
        found.counterexamples.append(counterexample(see, told, trace))
        found.violated.update(broken)
    return bool(found.violated)


def possible_inputs(see: Observer) -> int:
    """What an Engine can be given. The proof does not assume it, but a scenario must keep to it."""
    wires, program = see.logic.wires, see.logic.program
    known_key = TRUE
    for bit, name in enumerate(program.key_bits):
        join = see.either if len(program.keys) >> bit & 1 else see.both
        known_key = join(-wires[name], known_key)
    any_key = see.any_of(wires[name] for name in program.key_bits)
    believed = (
        -see.both(wires[tag.name], wires.get(bad_quality(tag.name), FALSE))
        for tag in see.interlocking.tags_with("input")
    )
    one_source = -see.both(wires[FROM_DCO], wires[FROM_NEIGHBOUR])
    # A scenario's restart finds the latest state only if the disk was keeping up.
    stored = see.either(-see.logic.restart, see.was(see.secured))
    return see.all_of(
        [known_key, stored, one_source, -see.both(see.logic.restart, any_key), *believed]
    )
