"""What holds among the relays themselves, wherever the trains are."""

from itertools import pairwise

from acei.proof.circuit import TRUE
from acei.proof.trains.helpers.terms import Rank, Terms, hold, in_line, zone_relay
from acei.station.exit_zones import ExitZone
from acei.station.model import Lever
from acei.station.routes import Route


def guess_all(terms: Terms) -> None:
    for route in terms.stage.interlocking.routes.values():
        _route(terms, route)
    for section in terms.stage.station.sections:
        _holders(terms, section)
    for signal, zones in terms.exit_zones.beyond.items():
        _exit_zones(terms, signal, list(zones.values()))
    for zone in terms.exit_zones.all:
        _overlaps(terms, zone)
    for lever in terms.stage.station.distinct_levers:
        _lever(terms, lever)


def _lever(terms: Terms, lever: Lever) -> None:
    own, lies = f"lever.{lever.name}", terms.world.equipment.lies
    terms.about(own, Rank.RELAYS)
    for copy in terms.copies:
        terms.guess((), -copy(f"{own}.te"), -copy(f"{own}.tb"))
    for member in lever.members:
        one, other = (lies[member, lie] for lie in lever.positions)
        terms.guess([one], -other)
        terms.guess([other], -one)
    # All that a route needs to know of how its points come to move.
    for member in lever.members:
        driven = terms.see.driven(member)
        terms.guess([driven, terms.relay(f"{own}.locked")], terms.was(driven))
        for lie in lever.positions:
            terms.guess([-lies[member, lie], terms.was(lies[member, lie])], terms.was(driven))
            proved = terms.relay(f"{own}.{lie}.proved")
            terms.guess([proved], lies[member, lie])
            terms.guess([proved, -terms.stage.restart], -terms.was(driven))


def _route(terms: Terms, route: Route) -> None:
    terms.about(f"route.{route.id}", Rank.RELAYS, "own")
    for copy in terms.copies:
        for behind, ahead in pairwise(copy(hold(route, name)) for name in route.path.sections):
            terms.guess([behind], ahead)
    terms.about(f"route.{route.id}", Rank.RELAYS)
    own = f"route.{route.id}"
    terms.guess((), -terms.relay(f"{own}.called_on"))
    for copy in terms.copies:
        holds = [copy(hold(route, section)) for section in route.path.sections]
        locked, entered = copy(f"{own}.locked"), copy(f"{own}.entered")
        terms.guess([locked], *holds[-1:])
        for name in ("shown", "entered", "came", "quitted", "cancelled"):
            terms.guess([copy(f"{own}.{name}")], locked)
        for name in ("reached", "divided"):
            terms.guess([copy(f"{own}.{name}")], entered)
        if route.kind == "train":
            terms.guess((), -copy(f"{own}.onto_vehicles"))
    _setting(terms, route)
    warming = terms.relay("station.warming")
    terms.guess([terms.relay(f"{own}.locked"), warming], terms.relay(f"{own}.disturbed"))


def _setting(terms: Terms, route: Route) -> None:
    """All that other routes need to know of how this one comes to hold a section."""
    see = terms.see
    commanded = see.either(
        terms.relay(terms.stage.key(f"route {route.id}")),
        terms.relay(f"route.{route.id}.auto_command"),
    )
    own = f"route.{route.id}"
    given = see.either(see.accepted(f"route {route.id}"), terms.relay(f"{own}.auto_command"))
    holds = [terms.relay(hold(route, section)) for section in route.path.sections]
    terms.guess([terms.relay(f"{own}.whole")], *holds)
    terms.guess([terms.relay(f"{own}.active")], *holds[-1:])
    terms.guess([-terms.relay(f"{own}.active")], *(-last for last in holds[-1:]))
    for section in route.path.sections:
        zones = (zone for zone in terms.zones_in[section] if route.origin not in zone.signals)
        holders = [f"section.{section}.routed", *(zone_relay(zone, "held") for zone in zones)]
        free = -see.any_of(see.was(terms.relay(name)) for name in holders)
        name = hold(route, section)
        terms.guess(
            [terms.relay(name), -terms.recalled(name)],
            see.both(commanded, given, free, -terms.stage.restart),
        )


def _holders(terms: Terms, section: str) -> None:
    terms.about(f"holders.{section}", Rank.SECTIONS, "rivals")
    routes = terms.routes_in[section]
    for copy in terms.copies:
        holds = [copy(hold(route, section)) for route in routes]
        alone = -terms.see.circuit.several(holds)
        for one in holds:
            terms.guess([one], alone)
    terms.about(f"holders.{section}", Rank.SECTIONS)
    used, stopping = (
        terms.relay(f"section.{section}.{r}") for r in ("used", "train_stopped.running")
    )
    terms.guess(
        [used, -terms.stage.restart], terms.see.was(terms.relay(f"section.{section}.routed"))
    )
    for route in routes:
        held, own = terms.recalled(hold(route, section)), f"route.{route.id}"
        terms.guess([used, held], terms.recalled(f"{own}.entered"))
        if section == route.path.sections[-1]:
            terms.guess([stopping, held], terms.recalled(f"{own}.reached"))
        on_sight = route.kind == "shunt" and terms.stage.ground.is_open(section)
        if route.path.sections == (section,) and not on_sight:
            terms.guess([stopping, held], terms.recalled(f"{own}.train_in"))


def _overlaps(terms: Terms, zone: ExitZone) -> None:
    """It shares its track only with the routes and zones that are in line with it."""
    terms.about(f"overlap.{zone.destination}", Rank.SECTIONS)
    sections = zone.zone.sections
    others = dict.fromkeys(other for section in sections for other in terms.zones_in[section])
    for copy in terms.copies:
        held = copy(zone_relay(zone, "held"))
        for section in sections:
            rivals = (r for r in terms.routes_in[section] if r.origin not in zone.signals)
            terms.guess([held], -terms.see.any_of(copy(hold(r, section)) for r in rivals))
        for other in others:
            if not in_line(zone, other):
                terms.guess([held], -copy(zone_relay(other, "held")))


def _exit_zones(terms: Terms, signal: str, zones: list[ExitZone]) -> None:
    terms.about(f"overlap.{signal}", Rank.SECTIONS)
    routes = [
        route
        for route in terms.routes_in[terms.stage.ground.rear[signal]]
        if route.destination == signal and route.kind == "train"
    ]
    for copy in terms.copies:
        held = [copy(zone_relay(zone, "held")) for zone in zones]
        holds = (copy(hold(route, route.path.sections[-1])) for route in routes)
        needed = terms.see.any_of([*holds, copy(f"exit.{signal}.overrun")])
        alone = -terms.see.circuit.several(held) if held[1:] else TRUE
        for one in held:
            terms.guess([one], alone, needed)
        for route in routes:
            possible = terms.exit_zones.possible(route)
            others = (one for one, zone in zip(held, zones, strict=True) if zone not in possible)
            if possible:
                terms.guess([copy(hold(route, route.path.sections[-1]))], -terms.see.any_of(others))
