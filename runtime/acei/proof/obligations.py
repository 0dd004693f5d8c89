"""Gathers every claim about an interlocking, and the guesses that may help to prove them."""

from dataclasses import dataclass
from functools import cached_property

from acei.collection import no_collection
from acei.interlocking.definition import Interlocking
from acei.proof.guesses import Guesses
from acei.proof.movements import Movements
from acei.proof.observer import Claim, Observer
from acei.proof.places import Places
from acei.proof.problem import Problem, groups, shortened
from acei.proof.properties import (
    aspects,
    authority,
    circulars,
    clear_signals,
    lines,
    promises,
    throws,
)
from acei.proof.properties.release import Release
from acei.proof.properties.starting import Starting
from acei.proof.trains.problem import TrainProblem, train_problem


@dataclass(frozen=True)
class Obligations:
    rules: Problem  # about the logic alone, with any inputs

    @cached_property
    def trains(self) -> TrainProblem:
        """About the logic in a railway. `verify` makes it while the rules are being proved."""
        return train_problem(self.rules.observer.interlocking)

    @property
    def problems(self) -> tuple[Problem, Problem]:
        return self.trains, self.rules


@no_collection()
def obligations(interlocking: Interlocking) -> Obligations:
    return Obligations(rule_problem(interlocking))


def rule_problem(interlocking: Interlocking) -> Problem:
    see = Observer(interlocking)
    movements = Movements(see)
    release, starting = Release(see, movements), Starting(see, movements)
    clear_signals.claim_all(see, movements)
    throws.claim_all(see)
    aspects.claim_all(see, movements)
    circulars.claim_all(see, movements)
    lines.claim_all(see, movements)
    authority.claim_all(see)
    starting.claim_all()
    promises.claim_all(see, movements, release)
    claims = see.take_claims()
    places = Places(see, movements)
    guesses = Guesses(see, places, movements, release, starting)
    ranks = [
        groups(
            ((place, shortened(clause)) for place, clause in rank), places.focus, places.audience
        )
        for rank in (
            guesses.meanings(),
            guesses.memories(),
            guesses.promises(),
            guesses.exit_zones(),
        )
    ]
    see.circuit.stop_sharing()
    goals = ((_place(claim), claim.clause) for claim in claims)
    return Problem(see, claims, [*ranks, groups(goals, places.focus)], places.parts(release))


def _place(claim: Claim) -> str:
    if claim.property in ("one-movement", "one-signal"):
        return claim.elements[0].replace("section.", "movements.", 1)
    if claim.property == "aspect":
        return claim.elements[0].replace("signal.", "aspect.", 1)
    if claim.property == "authority" and claim.elements[0].startswith("signal."):
        return claim.elements[0].replace("signal.", "setting.", 1)
    if claim.property == "authority" and claim.elements[0].startswith(("section.", "station")):
        return "reset"
    return "reset" if claim.property in ("axc-reset", "selection") else claim.elements[0]
