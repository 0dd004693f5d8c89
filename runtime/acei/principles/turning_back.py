"""RT-13: a movement that leaves its route without running to the end of it.

A shunt move sets back, or a train turns back part of the way along. No passage will then free the
sections ahead of it. The same happens where a fault or a restart has hidden a passage. Such a route
is *abandoned*, and frees all at once, when both of these hold:

    quitted     the movement was seen to leave, by either end, or the route went unwatched
    deserted    all that the route holds has been clear for longer than a vehicle can be missed

A first section that fails and is repaired looks just like a train that has backed out, while the
real train may still be running up to the signal. So a train route that is still whole, and that no
train has reached the end of, must also be cancelled. Its signal must then have been at danger for
the approach release time.
"""

from collections.abc import Iterator

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, was
from acei.principles.contacts.routes import RouteContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.route_release import treadle_worked
from acei.station.running_times import deserted_s


def wire(room: Room, plan: Plan) -> None:
    for route in plan.routes.values():
        if route.has_sections:
            _wire_route(room, plan, route)
        else:
            room.relay(route.abandoned, FALSE)


def _wire_route(room: Room, plan: Plan, route: RouteContacts) -> None:
    room.latch(
        route.quitted,
        pick=route.came & any_of(_leaving(plan, route)),
        drop=~route.locked | route.command | route.clear,
        retained=True,
    )
    # Whatever came in unwatched and is now in the last section has stopped there, in this time.
    came_unwatched = was(route.unwatched & route.came & route.entered)
    ran_to_the_end = was(route.reached) if len(route.holds) > 1 else FALSE
    # In a route of one section that may be a failure, and the train may be still to come.
    came_in = came_unwatched & (TRUE if len(route.holds) > 1 else plan.origin(route).long_at_danger)
    stands_at_the_end = came_in | ran_to_the_end & plan.path(route)[-1].train_stopped
    vacated = route.empty | route.way_in_empty & stands_at_the_end
    room.timer(
        route.deserted, was(route.came | route.quitted) & vacated, deserted_s(plan.model, route.row)
    )
    nobody_coming = plan.origin(route).long_at_danger & (was(route.cancelled) | came_unwatched)
    room.relay(
        route.abandoned,
        all_of(
            route.deserted,
            was(route.quitted) | came_unwatched,
            TRUE if route.for_shunting else ~was(route.whole) | ran_to_the_end | nobody_coming,
            treadle_worked(route),
        ),
    )


def _leaving(plan: Plan, route: RouteContacts) -> Iterator[Condition]:
    """Each way out of the route: backwards from its rearmost section, or through its last."""
    sections, approach = plan.path(route), plan.approach(route)
    yield route.holds[0] & sections[0].left & (approach.busy if approach else TRUE)
    for number in range(1, len(sections) - 1):
        rearmost = route.holds[number] & ~route.holds[number - 1]
        yield rearmost & sections[number].left & sections[number - 1].busy
    yield sections[-1].left
