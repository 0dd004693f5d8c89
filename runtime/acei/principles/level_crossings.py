"""RT-12: level crossings.

The barriers are held open only while no movement can be on its way to the road. One can be:

    under a route   the crossing is in its path, its exit zone, or the approach to its signal
    from a line     the crossing is on the entry track, before any signal
    on a P          in regime TP, with no route at all

A signal proves the barriers of the first kind closed. Nothing can stop a train of the second kind,
so its announcement closes them, and `acei check` says if that is too late.
"""

from collections.abc import Iterator

from acei.logic.conditions import Condition, all_of
from acei.principles import lines
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.station import CrossingContacts
from acei.principles.failing_safe import once_stored
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.takeover import kept_on
from acei.principles.wires import provided


def wire(room: Room, plan: Plan) -> None:
    for crossing in plan.crossings.values():
        room.field_inputs(crossing.closed)
        may_open = all_of(
            _no_route(plan, crossing),
            _no_arrival(plan, crossing),
            _no_train_on_p(plan, crossing),
            (section.passable for section in plan.named(crossing.sections)),
            ~plan.station.state_lost,
        )
        room.relay(crossing.may_open, may_open)
        kept = kept_on(room, plan, f"{crossing.element}.keep_open")
        keep_open = once_stored(plan, crossing.may_open, crossing.keep_open, kept)
        room.output(f"{crossing.element}.keep_open", keep_open)
        room.explanations[f"{crossing.element}.keep_open"] = crossing.may_open
        closing = ~crossing.keep_open & room.reported_false(crossing.closed)
        room.timer(crossing.overdue, closing, plan.timers.crossing_close_s)
        room.alarm(crossing, "not_closed", crossing.overdue)


def closed_for(plan: Plan, route: RouteContacts) -> Condition:
    """Those of its path and its approach. An exit zone proves its own."""
    sections = [*plan.starting_tracks[plan.origin(route)], *plan.path(route)]
    return all_of(crossing.closed for crossing in plan.crossings_in(sections))


def _no_route(plan: Plan, crossing: CrossingContacts) -> Iterator[Condition]:
    for name in crossing.sections:
        for route, number in plan.routes_in[name]:
            over = route.holds[number] & route.locked
            yield route.says("over_crossing", ~over, route.waiting)
        for zone in plan.zones_in[name]:
            yield zone.says("over_crossing", ~zone.locked)
    for signal, approach in plan.starting_tracks.items():
        if crossing in plan.crossings_in(approach):
            for route in plan.starting_at[signal.name]:
                yield route.says("near_crossing", ~(route.holds[0] & route.locked), route.waiting)


def _no_arrival(plan: Plan, crossing: CrossingContacts) -> Iterator[Condition]:
    for line in plan.lines.values():
        for number, name in enumerate(line.entry):
            if name in crossing.sections:
                on_the_way = all_of(s.passable for s in plan.named(line.entry[:number]))
                yield lines.nothing_arrives(line, on_the_way)
                yield provided(line.shunted, on_the_way)


def _no_train_on_p(plan: Plan, crossing: CrossingContacts) -> Iterator[Condition]:
    """TP-3: from when a train is at the signal until it is over the road."""
    for route in plan.selections:
        way = [*plan.starting_tracks[plan.origin(route)], *plan.path(route)]
        for number, section in enumerate(way):
            if section.name in crossing.sections:
                yield ~route.on_p | all_of(s.passable for s in way[:number])
