"""The claims that no train has an accident, ready for the prover."""

from dataclasses import dataclass
from functools import cache

from acei.interlocking.definition import Interlocking
from acei.proof.observer import Claim
from acei.proof.packing import Group
from acei.proof.problem import Problem, groups
from acei.proof.trains.focus import Focus
from acei.proof.trains.helpers import (
    arrivals,
    exit_zones,
    fouling,
    overruns,
    relays,
    routes,
    sections,
)
from acei.proof.trains.helpers.terms import Terms
from acei.proof.trains.rehearsal import routes_run
from acei.proof.trains.world import World


@dataclass(frozen=True)
class TrainProblem(Problem):
    world: World
    rehearsed: set[str]  # the routes that their command alone lets a movement run


def train_problem(interlocking: Interlocking) -> TrainProblem:
    world = World(interlocking)
    rehearsed = routes_run(world)  # first, so that the guesses fit in the memory that it frees
    terms, claims = Terms(world), world.see.take_claims()
    for family in (relays, sections, routes, exit_zones, overruns, arrivals, fouling):
        family.guess_all(terms)
    world.stage.circuit.stop_sharing()
    focus = Focus(terms)
    focus_of = cache(focus.of)
    ranks = [
        [
            Group(clauses, focus_of(place), place, focus.audience(place, audience))
            for (place, audience), clauses in rank.items()
            if clauses
        ]
        for rank in terms.guesses.values()
    ]
    goals = groups(((_place(claim), claim.clause) for claim in claims), focus_of)
    return TrainProblem(world.see, claims, [*ranks, goals], focus.parts(), world, rehearsed)


def _place(claim: Claim) -> str:
    sections = [element for element in claim.elements if element.startswith("section.")]
    return "fouling" if sections[1:] else sections[0]
