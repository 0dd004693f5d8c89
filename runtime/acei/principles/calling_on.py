"""SG-3: the calling-on light.

The sealed key locks a registered train route whatever its sections show, and leaves the signal at
danger. The light comes on once the level crossings are closed, and lasts for one train. It goes out
at the first sign of that train moving: a section of the route that becomes occupied, or the
approach that becomes clear. Where no section can show that, it goes out when its time has run.
"""

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, unworded, was
from acei.principles import authority, exit_zones, level_crossings, lines
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.failing_safe import once_stored
from acei.principles.hydraulic_points import indicated
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.signals import points_proved
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    for signal in plan.signals.values():
        if signal.main:
            _wire_signal(room, plan, signal)


def _wire_signal(room: Room, plan: Plan, signal: SignalContacts) -> None:
    routes = [route for route in plan.starting_at[signal.name] if route.for_trains]
    command = f"call_on {signal.name}"
    candidates = {route: was(route.whole) & ~was(route.cancelled) for route in routes}
    conditions = {route: _conditions(room, plan, route) for route in routes}
    may_give = all_of(
        authority.over_signal(room, plan, signal),
        plan.station.at_work,
        ~was(plan.station.tp),  # TP-4
        ~was(signal.proceed),
        signal.says("no_train_route", unworded(any_of(candidates.values()))),
        (provided(candidates[route], conditions[route]) for route in routes),
    )
    room.command(command, signal, may_give)
    for route in routes:
        room.relay(route.call_on_given, given(command) & candidates[route])
        _wire_light(room, plan, route, conditions[route])
    room.output(f"{signal.element}.call_on", any_of(route.calling for route in routes))
    in_force = any_of(was(route.called_on) for route in routes)
    room.timer(signal.call_on_lapsed, in_force & ~given(command), plan.timers.call_on_s)


def _conditions(room: Room, plan: Plan, route: RouteContacts) -> Condition:
    """SO5-9: an indicator that is right stands in for detection at the desk."""
    beyond = plan.exit_of(route)
    return all_of(
        points_proved(plan, route, indicated),
        exit_zones.points_proved(plan, beyond, indicated) if beyond else TRUE,
        lines.direction_set(room, plan, route),
        # It excuses a failed block, but a train that is coming in does not run on sight.
        (~line.arriving for line in lines.entry_tracks_of(plan, plan.path(route))),
    )


def _wire_light(room: Room, plan: Plan, route: RouteContacts, conditions: Condition) -> None:
    signal, approach = plan.origin(route), plan.approach(route)
    train_moves = any_of(
        (~section.clear & was(section.clear) for section in plan.path(route)),
        approach.clear & ~was(approach.clear) if approach else FALSE,
    )
    put_out = any_of(
        ~route.whole,
        route.cancelled,
        route.command,
        signal.stopped,
        signal.call_on_lapsed,
        plan.station.tp,
        train_moves,
        ~conditions,
    )
    room.latch(route.called_on, pick=route.call_on_given, drop=put_out)
    room.relay(route.may_call, route.called_on & level_crossings.closed_for(plan, route))
    room.relay(route.calling, once_stored(plan, route.may_call, route.calling))
