"""A section that is foul of a movement's track stays empty ahead of it."""

from itertools import product

from acei.proof.trains.helpers.terms import Rank, Terms, hold, in_line, zone_relay
from acei.proof.trains.movement import Movement
from acei.station.exit_zones import ExitZone


def guess_all(terms: Terms) -> None:
    terms.about("fouling", Rank.LAST)
    timetable = terms.world.timetable
    for movement in terms.stage.witnesses.rows:
        for number in range(len(movement.legs)):
            for foul in timetable.foul_of(movement, movement.sections[number]):
                _beside_a_route(terms, movement, number, foul)
    for overrun in timetable.overruns:
        for number, section in enumerate(overrun.sections):
            for foul, at in product(timetable.foul_of(overrun, section), overrun.at[:number]):
                terms.guess([at], -terms.world.vehicles.occupied[foul])
            zones = (z for z in terms.zones_in[section] if z.destination == overrun.origin)
            for zone in zones:
                for foul in timetable.foul_of(overrun, section):
                    _beside_a_zone(terms, zone, foul)


def _beside_a_route(terms: Terms, movement: Movement, number: int, foul: str) -> None:
    route = terms.stage.witnesses.rows[movement]
    for premise in (movement.ahead[number], terms.relay(f"route.{route.id}.clear")):
        terms.guess([premise], -terms.world.vehicles.occupied[foul])
    zones = [zone for zone in terms.zones_in[foul] if route.origin not in zone.signals]
    _kept_clear(terms, hold(route, movement.sections[number]), foul, zones)


def _beside_a_zone(terms: Terms, zone: ExitZone, foul: str) -> None:
    rows, held = terms.stage.witnesses.rows, zone_relay(zone, "held")
    for train in terms.world.timetable.trains_to[zone.destination]:
        if train in rows and terms.exit_zones.possible(rows[train]):
            for promise in (train.still_fast, terms.relay(f"route.{rows[train].id}.clear")):
                terms.guess([terms.relay(held), promise], -terms.world.vehicles.occupied[foul])
    _kept_clear(terms, held, foul, [z for z in terms.zones_in[foul] if not in_line(z, zone)])


def _kept_clear(terms: Terms, holder: str, foul: str, zones: list[ExitZone]) -> None:
    users = [hold(route, foul) for route in terms.routes_in[foul]]
    users += (zone_relay(zone, "held") for zone in zones)
    for copy in terms.copies:
        terms.guess([copy(holder)], *(-copy(user) for user in users))
