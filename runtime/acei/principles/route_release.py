"""RT-9: a train frees its route behind it, section by section.

A route holds each of its sections with a relay of its own. They drop in running order, so a
section is never freed before the one behind it. Each drops in one of these ways:

    a section before the last   the train's passage into the next is completed (`sections`)
    the last section            the train has *reached* it, and it has settled again
    the berth                   the train has stopped in it (`standing`)
    any section                 TlD (`axle_counters`)
    all of them at once         `cancelling` and `turning_back`

Two things can hide a passage. Vehicles that stand in the berth hide the move's arrival
there, and a route of one section has no second section to confirm the first.
"""

from itertools import pairwise

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, was
from acei.principles import standing
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.route_entry import left_the_approach
from acei.principles.sections import dwelt


def wire(room: Room, plan: Plan) -> None:
    for route in plan.routes.values():
        releases: list[Condition] = [FALSE]
        if sections := plan.path(route):
            _wire_reached(room, plan, route, sections)
            releases = _releases(plan, route, sections)
        for hold, released in zip(route.holds, releases, strict=True):
            room.relay(hold, was(hold) & ~route.freed & ~released | route.command, retained=True)


def treadle_worked(route: RouteContacts) -> Condition:
    """TP-6."""
    return ~was(route.automatic) | was(route.treadle_passed)


def _releases(plan: Plan, route: RouteContacts, sections: list[SectionContacts]) -> list[Condition]:
    went_on = [*_went_on(plan, route, sections), _left_the_last(plan, route, sections)]
    releases = []
    for number, section in enumerate(sections):
        behind_is_free = ~route.holds[number - 1] if number else TRUE
        stands = standing.frees(plan, route, number)
        by_the_train = all_of(was(route.entered), behind_is_free, went_on[number] | stands)
        if section is sections[-1]:
            by_the_train &= treadle_worked(route)
        releases.append(by_the_train | section.freed & was(route.locked))
    return releases


def _went_on(plan: Plan, route: RouteContacts, sections: list[SectionContacts]) -> list[Condition]:
    """For each section before the last: the train has left it for the next."""
    went_on = [plan.passage(behind, ahead).completed for behind, ahead in pairwise(sections)]
    way_in, end = plan.parts(route)
    if way_in:
        no_flicker = TRUE if len(way_in) > 1 else was(route.train_in)
        onto_vehicles = was(route.onto_vehicles)
        joined = all_of(was(route.reached), no_flicker, any_of(s.occupied for s in end))
        for number in range(len(way_in) - 1, len(went_on)):
            passed_through = joined & sections[number].settled
            went_on[number] = ~onto_vehicles & went_on[number] | onto_vehicles & passed_through
    return went_on


def _left_the_last(plan: Plan, route: RouteContacts, sections: list[SectionContacts]) -> Condition:
    *earlier, last = sections
    no_flicker = TRUE if earlier else was(route.train_in)
    return all_of(was(route.reached), no_flicker, last.settled)


def _wire_reached(
    room: Room, plan: Plan, route: RouteContacts, sections: list[SectionContacts]
) -> None:
    way_in, _ = plan.parts(route)
    if way_in:
        *earlier, before = way_in
        into_last = plan.passage(*sections[-2:]).crossed
        up_to_the_end = plan.passage(earlier[-1], before).crossed if earlier else before.firm
        arrived = ~route.onto_vehicles & into_last | route.onto_vehicles & up_to_the_end
    else:
        arrived = dwelt(room, plan, sections[0]) | _went_beyond(room, plan, route)
    arrived |= standing.shunted_into_berth(plan, route)
    room.latch(route.reached, pick=arrived, drop=~route.entered | ~route.holds[-1], retained=True)
    if len(way_in) <= 1:
        _wire_train_in(room, plan, route)


def _wire_train_in(room: Room, plan: Plan, route: RouteContacts) -> None:
    """A first section that fails looks like a train, while the real one runs up to the signal."""
    signal = plan.origin(route)
    nobody_coming = ~signal.approached & ~plan.station.warming | signal.long_at_danger
    if route.for_shunting:
        gone_in = left_the_approach(plan, route)
    else:
        # The approach says nothing of a train that has seen the aspect from farther back.
        gone_in = _went_beyond(room, plan, route) if len(route.holds) == 1 else FALSE
    room.latch(
        route.train_in, pick=nobody_coming | gone_in, drop=~route.entered | was(route.called_on)
    )


def _went_beyond(room: Room, plan: Plan, route: RouteContacts) -> Condition:
    """The train in a route of one section has gone on, past the next signal or on to the line."""
    (section,), destination = plan.path(route), route.row.destination
    if line := plan.lines.get(destination):
        return section.firm & was(line.block_clear) & room.reported_false(line.block_clear)
    beyond = plan.beyond(destination) if destination in plan.signals else None
    if beyond is None:
        return FALSE
    onward = any_of(was(r.entered) for r in plan.starting_at[destination])
    return plan.passage(section, beyond).crossed & onward
