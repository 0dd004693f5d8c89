"""RT-8: a train enters a route.

The route is *entered* as soon as its first section is not clear. That replaces the signal, and the
route can then be neither cancelled nor commanded again.

It may have been a flicker. So if the route is still whole and reads empty again, it is no longer
entered. But where a train really *came*, an empty route may only mean that a track circuit is
missing it. The route then stays entered until it has been empty for longer than that can last.
"""

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, was
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.route_setting import must_be_clear
from acei.station.plain_track import berth_start


def wire(room: Room, plan: Plan) -> None:
    for route in plan.routes.values():
        if sections := plan.path(route):
            _wire_onto_vehicles(room, plan, route)
            _wire_empty(room, plan, route)
            _wire_came(room, plan, route, sections[0])
            room.relay(route.entering, _entering(plan, route, sections))
        else:
            for contact in (route.came, route.entering):
                room.relay(contact, FALSE)
            room.relay(route.empty, TRUE)
        room.latch(
            route.entered,
            pick=route.entering | was(route.unwatched & route.came),
            drop=~route.locked | route.whole & route.empty & ~was(route.came),
            retained=True,
        )


def left_the_approach(plan: Plan, route: RouteContacts) -> Condition:
    """A vehicle has gone from in rear of the signal, in this scan, and may have passed it."""
    approach = plan.approach(route)
    if approach is None:
        return FALSE
    if approach.plain:
        return approach.left
    # Other movements pass through it too, on other tracks.
    return approach.left & any_of(was(r.running) for r in plan.ending_at[route.row.origin])


def _entering(plan: Plan, route: RouteContacts, sections: list[SectionContacts]) -> Condition:
    first = sections[0]
    if first in must_be_clear(plan, route):
        return ~first.clear
    # A shunt route of one section, which may hold vehicles already. Then only the approach can
    # show the move. If part of it stays behind there, nothing can, and the signal's time runs out.
    approach = plan.approach(route)
    left = approach.clear & was(approach.occupied) if approach else FALSE
    passed = ~was(route.onto_vehicles) | left | plan.origin(route).shunt_lapsed
    return ~first.clear & was(route.locked) & passed


def _wire_onto_vehicles(room: Room, plan: Plan, route: RouteContacts) -> None:
    """RT-11, SG-3: a shunt move or a called-on train is let into an occupied berth."""
    way_in, end = plan.parts(route)
    if route.for_trains:
        let_in, berth = route.call_on_given, plan.path(route)[berth_start(plan.model, route.row) :]
    else:
        let_in, berth = ~was(route.entered if way_in else route.locked), end
    no_vehicles = all_of(section.settled for section in berth)
    room.latch(route.onto_vehicles, pick=let_in, drop=no_vehicles | ~route.locked, retained=True)


def _wire_empty(room: Room, plan: Plan, route: RouteContacts) -> None:
    """Vehicles that were at the end already do not count, where other sections can show a move."""
    pairs = zip(route.holds, plan.path(route), strict=True)
    empty = [~was(hold) | section.settled for hold, section in pairs]
    count = len(plan.parts(route)[0])
    room.relay(route.way_in_empty, all_of(empty[:count]))
    excused = was(route.onto_vehicles) if count else FALSE
    room.relay(route.empty, route.way_in_empty & (all_of(empty[count:]) | excused))


def _wire_came(room: Room, plan: Plan, route: RouteContacts, first: SectionContacts) -> None:
    approach = plan.approach(route)
    from_the_approach = route.entered & first.firm & (approach.busy if approach else TRUE)
    past_the_signal = was(route.shown) & left_the_approach(plan, route)
    partly_released = route.entered & ~route.whole
    way_in, end = plan.parts(route)
    at_the_end = any_of(section.firm for section in end) & ~route.onto_vehicles
    in_the_route = any_of((section.firm for section in way_in), at_the_end)
    while_unwatched = was(route.unwatched & route.shown) & in_the_route
    room.latch(
        route.came,
        pick=any_of(from_the_approach, past_the_signal, partly_released, while_unwatched),
        drop=~route.locked | route.clear | route.whole & route.empty & route.deserted,
        retained=True,
    )
