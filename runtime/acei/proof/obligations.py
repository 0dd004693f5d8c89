"""Gathers every claim about an interlocking, and the guesses that may help to prove them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from acei.interlocking.definition import Interlocking
from acei.proof.circuit import FALSE, TRUE, Clause
from acei.proof.guesses import Guesses
from acei.proof.induction import Group
from acei.proof.movements import Movements
from acei.proof.observer import Claim, Observer
from acei.proof.places import Places
from acei.proof.properties import aspects, authority, circulars, clear_signals, promises, throws
from acei.proof.properties.release import Release
from acei.proof.properties.starting import Starting
from acei.proof.window import Parts


@dataclass(frozen=True)
class Obligations:
    observer: Observer
    claims: list[Claim]
    ranks: list[list[Group]]  # the guesses, and last the claims' clauses
    parts: Parts

    @property
    def guesses(self) -> set[Clause]:
        return {clause for rank in self.ranks[:-1] for group in rank for clause in group.clauses}


def obligations(interlocking: Interlocking) -> Obligations:
    see = Observer(interlocking)
    movements = Movements(see)
    release, starting = Release(see, movements), Starting(see, movements)
    clear_signals.claim_all(see, movements)
    throws.claim_all(see)
    aspects.claim_all(see, movements)
    circulars.claim_all(see, movements)
    authority.claim_all(see)
    starting.claim_all()
    promises.claim_all(see, movements, release)
    claims = list(see.claims.values())
    places = Places(see)
    guesses = Guesses(see, places, movements, release, starting)
    ranks = [
        _groups(places, ((place, _shortened(clause)) for place, clause in rank))
        for rank in (
            guesses.meanings(),
            guesses.memories(),
            guesses.promises(),
            guesses.exit_zones(),
        )
    ]
    goals = ((_place(claim), claim.clause) for claim in claims)
    return Obligations(see, claims, [*ranks, _groups(places, goals)], places.parts(release))


def _place(claim: Claim) -> str:
    if claim.property == "aspect":
        return claim.elements[0].replace("signal.", "aspect.", 1)
    if claim.property == "authority" and claim.elements[0].startswith("signal."):
        return claim.elements[0].replace("signal.", "setting.", 1)
    if claim.property == "authority" and claim.elements[0].startswith(("section.", "station")):
        return "reset"
    return "reset" if claim.property in ("axc-reset", "selection") else claim.elements[0]


def _shortened(clause: Clause) -> Clause:
    """So that a premise which is always true does not stand first."""
    return tuple(wire for wire in clause if wire != FALSE) or clause


def _groups(places: Places, clauses: Iterable[tuple[str, Clause]]) -> list[Group]:
    by_place = defaultdict(list)
    for place, clause in clauses:
        if TRUE not in clause:
            by_place[place].append(clause)
    return [Group(group, places.focus(place)) for place, group in by_place.items()]
