"""Looks for a run of the model that ends in an accident.

The search keeps to a *cast* of routes near the fault, and to short trains that the plant can play.
It tries a faultless field first, since that makes the plainest story. All this can lose an accident
but never invent one.
"""

from collections.abc import Callable, Collection, Iterator, Sequence

from acei.interlocking.definition import FROM_DCO, FROM_NEIGHBOUR, STATE_SECURED
from acei.principles.takeover import TAKING_OVER
from acei.proof.circuit import FALSE, TRUE
from acei.proof.counterexample import Counterexample, run
from acei.proof.observer import Claim
from acei.proof.refutation import Refutation
from acei.proof.search import Search, Start
from acei.proof.trains.counterexamples.script import script
from acei.proof.trains.counterexamples.staging import stage_in_plant
from acei.proof.trains.counterexamples.story import story
from acei.proof.trains.rehearsal import at_rest
from acei.proof.trains.stage import STORE
from acei.proof.trains.world import World
from acei.proof.translation import RESTART
from acei.station.routes import Route

MOST_STEPS = 22
_MOST_EFFORT = 40_000_000  # propagations, for each search
_BRIEF_EFFORT = 5_000_000
_MOST_ROUTES = 12
_MOST_TRIES_TO_STAGE = 4


def find_accident(
    world: World,
    claims: Sequence[Claim],
    suspects: Sequence[str],
    progress: Callable[[int, int], None],
    found: Refutation,
    *,
    briefly: bool = False,
) -> None:
    """Adds to `found` one accident, if it can. `suspects` are routes, the likeliest first."""
    see, cast, rest = world.see, _cast(world, suspects), at_rest(world)
    breaks = {claim: see.all_of(-wire for wire in claim.clause) for claim in claims}
    allowed = see.all_of(_playable(world, cast))
    unstaged: list[Counterexample] = []
    for faultless in (True, False):
        fixed = _fixed(world, cast, rest, faultless=faultless)
        with Search(see.logic, breaks.values(), rest, allowed=allowed, fixed=fixed) as search:
            for depth in range(1, MOST_STEPS + 1):
                progress(depth, MOST_STEPS)
                search.deepen()
                if goal := search.reach(list(breaks.values())):
                    steps = list(run(see, search.trace(goal)))
                    broken = [claim for claim in claims if steps[-1][breaks[claim]]]
                    found.violated.update(broken)
                    unstaged.append(_told(world, broken, steps, rest))
                if unstaged and (unstaged[-1].steps or len(unstaged) == _MOST_TRIES_TO_STAGE):
                    break
                if search.effort > (_BRIEF_EFFORT if briefly else _MOST_EFFORT):
                    break
        if unstaged:
            found.counterexamples.append(unstaged[-1] if unstaged[-1].steps else unstaged[0])
            return


def can_be_run(world: World, route: str) -> bool:
    """A route that its command alone does not clear may yet carry a movement, with preparation."""
    goals = [m.enters[-1] for m, row in world.stage.witnesses.rows.items() if row.id == route]
    if not goals:
        return False
    cast, rest = _cast(world, [route]), at_rest(world)
    allowed = world.see.all_of(_playable(world, cast))
    fixed = _fixed(world, cast, rest, faultless=True)
    with Search(world.see.logic, goals, rest, allowed=allowed, fixed=fixed) as search:
        for _ in range(MOST_STEPS):
            search.deepen()
            if search.reach(goals):
                return True
            if search.effort > _MOST_EFFORT:
                break
    return False


def _told(world: World, broken: list[Claim], steps: list[list[int]], rest: Start) -> Counterexample:
    events = script(world, steps, rest)
    claim, played = broken[0], tuple[str, ...]()
    for scenario, kind in stage_in_plant(world, events):
        # With real times, the plant may have another accident before it comes to this one.
        same = [each for each in broken if each.property == f"no-{kind}"]
        if same:
            claim, played = same[0], scenario
            break
        played = played or scenario
    commands = (event.what for step in events for event in step if event.kind == "command")
    routes = tuple(dict.fromkeys(c.split()[1] for c in commands if c.startswith("route ")))
    return Counterexample(claim, routes, story(events, claim), played)


def _cast(world: World, suspects: Sequence[str]) -> list[Route]:
    """The first suspects, and the routes that cross, feed or follow the likeliest."""
    routes = world.stage.interlocking.routes
    cast = dict.fromkeys(suspects[:2])
    for suspect in (routes[name] for name in suspects[:1]):
        for near in (_in_line, _crosses):
            neighbours = (route for route in routes.values() if near(route, suspect))
            shortest = sorted(neighbours, key=lambda route: len(route.path.sections))
            cast |= dict.fromkeys(route.id for route in shortest[: _MOST_ROUTES // 2])
    cast |= dict.fromkeys((*suspects, *routes))
    return [routes[name] for name in list(cast)[:_MOST_ROUTES]]


def _in_line(one: Route, other: Route) -> bool:
    return one.origin == other.destination or one.destination == other.origin


def _crosses(one: Route, other: Route) -> bool:
    track = {*one.path.sections, *one.exit.sections}
    return not track.isdisjoint((*other.path.sections, *other.exit.sections))


def _playable(world: World, cast: Collection[Route]) -> Iterator[int]:
    """What a scenario can do."""
    see, stage, vehicles = world.see, world.stage, world.vehicles
    any_key = see.any_of(see.logic.wires[bit] for bit in see.logic.program.key_bits)
    known = see.any_of(see.logic.wires[stage.key(command)] for command in _commands(world, cast))
    yield see.either(-any_key, see.both(known, -stage.restart))
    for section, comes in vehicles.turns_up.items():
        yield -see.both(comes, vehicles.was_occupied[section])
    yield from (-arrival.waiting for arrival in world.timetable.arrivals)
    for name in stage.station.crossings:
        keep_open = stage.output(f"crossing.{name}.keep_open")
        yield -see.both(stage.choice(f"crossing.{name}.is_down"), keep_open)
    for movement in (*world.timetable.signalled, *world.timetable.arrivals):
        # A train is so short that it is never in three sections.
        for leg, enters in zip(movement.legs, movement.enters[1:], strict=False):
            yield -see.both(enters, vehicles.occupied.get(leg.behind, FALSE))


def _commands(world: World, cast: Collection[Route]) -> list[str]:
    station = world.stage.station
    wanted: list[str] = []
    for route in cast:
        wanted += f"route {route.id}", f"cancel {route.id}", f"tl {route.origin}"
        for name, _ in route.path.settings + route.exit.settings:
            lever = station.levers[name]
            wanted += (f"lever {lever.name} {position}" for position in (*lever.positions, "auto"))
    return [command for command in dict.fromkeys(wanted) if command in world.stage.key_numbers]


def _fixed(
    world: World, cast: Collection[Route], rest: Start, *, faultless: bool
) -> dict[int, int]:
    """The nodes that keep one value throughout."""
    stage, wires = world.stage, world.see.logic.wires
    pressed = set(_commands(world, cast))
    fixed = {wires[stage.key(key)]: FALSE for key in stage.key_numbers if key not in pressed}
    origins = {route.origin for route in cast}
    idle = {m.name for m in world.timetable.signalled if m.origin not in origins}
    for name, node in stage.circuit.inputs.items():
        tag = stage.interlocking.tags.get(name)
        troubles = name in (RESTART, TAKING_OVER, STORE, STATE_SECURED) or name.startswith("fault.")
        if (
            name in (FROM_DCO, FROM_NEIGHBOUR)
            or name.endswith(".lags")
            or name.rpartition(".")[0] in idle
        ):
            fixed[node] = FALSE
        elif (troubles and faultless) or (tag and _stays_at_rest(tag.signal, faultless=faultless)):
            fixed[node] = TRUE if name in rest.inputs else FALSE
    return {node: value for node, value in fixed.items() if node > TRUE}


def _stays_at_rest(signal: str, *, faultless: bool) -> bool:
    return signal != "left_running" and (faultless or signal not in ("block_clear", "announce"))
