"""RT-5, RT-6, RT-11: a route is commanded, registers and locks.

A route *registers* when nothing that it needs is held against it. From then on it holds its
sections, its levers and its flank signals against other routes, and it calls its points. It *locks*
when its track is clear and those points have come to rest, and from then on they cannot move.
"""

from collections.abc import Iterator

from acei.logic.conditions import TRUE, Condition, all_of, any_of, unworded, was
from acei.principles import authority, exit_zones, flank_exclusion, lines, points
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.flank_track import flank_track_clear
from acei.principles.locking import free_of_exit_zones, free_to_lie
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import provided
from acei.station.needs import signals_at_danger


def wire(room: Room, plan: Plan) -> None:
    for route in plan.routes.values():
        permitted = authority.over_sections(room, plan, route.row.path.sections)
        room.command(f"route {route.name}", route, permitted & may_command(plan, route))
        exit_zone = plan.exit_of(route)
        room.relay(route.active, any_of(route.holds))
        room.relay(route.whole, all_of(route.holds, exit_zone.held if exit_zone else TRUE))
        room.relay(route.path_clear, all_of(s.passable for s in must_be_clear(plan, route)))
        room.relay(route.may_lock, unworded(route.whole) & may_lock(plan, route))
        locking = route.may_lock | route.call_on_given  # SG-3
        room.latch(route.locked, pick=locking, drop=~route.active, retained=True)
        states = {
            "clear": route.clear,
            "occupied": route.entered,
            "held": route.cancelled,
            "locked": route.locked,
            "registered": route.active,
        }
        room.show_states(f"{route.element}.state", ((c, s) for s, c in states.items()), "idle")


def may_command(plan: Plan, route: RouteContacts) -> Condition:
    """A route that is set and unused may be commanded again, to clear its signal (RT-7)."""
    return all_of(
        plan.station.at_work,
        provided(was(route.active), was(route.whole) & ~was(route.entered)),
        provided(~was(route.active), all_of(may_register(plan, route))),
        exit_zones.may_take_over(plan, route),
    )


def may_register(plan: Plan, route: RouteContacts) -> Iterator[Condition]:
    """RT-5: nothing that the route needs is held against it."""
    path = route.row.path
    taken_over = plan.zones_taken_from[route.row.origin]
    for position in plan.positions(path.settings):
        yield free_to_lie(plan, position, taken_over) & ~was(position.opposite.lever_set)
        yield ~was(position.lever.tcl)  # TCL-3
    for position in plan.held_flanks(path.flanks):
        free = free_to_lie(plan, position, taken_over) & ~was(position.opposite.lever_set)
        yield flank_exclusion.unless_excluded(position, free)
    for section in plan.path(route):
        yield ~was(section.routed) & free_of_exit_zones(plan, section, taken_over)
        yield ~was(section.kept_clear)
    for section in plan.foul_of[route]:
        yield ~was(section.routed) & free_of_exit_zones(plan, section, taken_over)
    for signal in signals_at_danger(path):
        yield ~was(plan.signals[signal].routed)
    yield ~was(plan.origin(route).held_at_danger)
    yield exit_zones.available(plan, route)
    yield lines.unopposed(plan, route)


def may_lock(plan: Plan, route: RouteContacts) -> Condition:
    """RT-6: path, flanks and exit zone are clear, and the points have finished moving."""
    path, exit_zone = route.row.path, plan.exit_of(route)
    return all_of(
        plan.station.at_work & ~plan.station.warming,
        route.path_clear,
        flank_track_clear(plan, route),
        (points.ready(p, route.for_shunting) for p in plan.positions(path.settings)),
        (
            flank_exclusion.unless_excluded(p, points.ready(p, route.for_shunting))
            for p in plan.held_flanks(path.flanks)
        ),
        exit_zone.may_lock if exit_zone else TRUE,
    )


def must_be_clear(plan: Plan, route: RouteContacts) -> list[SectionContacts]:
    """RT-11: the end of a shunt route may be occupied, if its vehicles must be in line."""
    way_in, end = plan.parts(route)
    in_line = route.for_shunting and all(section.plain for section in end)
    return way_in if in_line else way_in + end
