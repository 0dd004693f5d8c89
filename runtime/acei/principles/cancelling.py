"""RT-10: cancelling a route that no train has entered.

`cancel` puts the signal to danger at once. What becomes of the locking depends on the route:

    approach-locked   a driver may be acting on the signal   held until Tl and the release time
    in doubt          something may be in it unseen          held for the release time
    neither                                                  freed at once

A route is in doubt if it has been *disturbed*, by anything occupied in it since its signal last
cleared, or has gone *unwatched* in a restart, or if a vehicle has vanished from its approach.
"""

from acei.logic.conditions import FALSE, Condition, all_of, any_of, unworded, was
from acei.principles import authority
from acei.principles.approach_locking import approach_locked, signalled
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    for route in plan.routes.values():
        _wire_doubts(room, plan, route)
        _wire_cancel(room, plan, route)
    for signal in plan.signals.values():
        _wire_time_release(room, plan, signal)


def _wire_doubts(room: Room, plan: Plan, route: RouteContacts) -> None:
    # A signal that clears again has proved the route anew.
    still = ~was(route.clear)
    room.relay(route.disturbed, route.locked & (~route.path_clear | was(route.disturbed) & still))
    restarted = ~was(plan.station.running)
    first_is_silent = room.unknown(plan.path(route)[0].clear) if route.has_sections else FALSE
    blind = restarted | first_is_silent
    room.relay(route.unwatched, route.locked & (blind | was(route.unwatched) & still))


def _in_doubt(plan: Plan, route: RouteContacts) -> Condition:
    earlier = was((route.disturbed | route.unwatched) & ~route.clear)
    return was(route.locked) & any_of(~route.path_clear, earlier, plan.origin(route).vanished)


def _wire_cancel(room: Room, plan: Plan, route: RouteContacts) -> None:
    cancel, approached = given(f"cancel {route.name}"), approach_locked(plan, route)
    may_cancel = all_of(
        authority.over_sections(room, plan, route.row.path.sections),
        was(route.active),
        ~route.says("in_use", was(route.entered) | was(route.locked) & route.entering),
        provided(was(route.cancelled), ~route.says("still_held", approached)),
    )
    room.command(f"cancel {route.name}", route, may_cancel)
    room.latch(
        route.shown, pick=route.may_clear | route.may_call, drop=~route.locked, retained=True
    )
    room.latch(route.cancelled, pick=cancel, drop=~route.locked | route.command, retained=True)
    room.latch(route.lapsing, pick=cancel, drop=~route.cancelled | approached)
    # Tl answers for the train in the approach, but not for one that may be inside.
    nothing_inside = route.empty | ~was(route.shown & (route.came | route.unwatched))
    freed = any_of(
        (cancel | route.withdrawn) & ~approached & ~_in_doubt(plan, route),
        plan.origin(route).time_released & _held(route) & nothing_inside,
        route.abandoned,
        ~was(plan.station.running) & ~was(route.locked),  # FS-2: only locking outlives a restart
    )
    room.relay(route.freed, freed)


def _held(route: RouteContacts) -> Condition:
    return was(route.cancelled) & ~was(route.entered) & ~route.entering


def _wire_time_release(room: Room, plan: Plan, signal: SignalContacts) -> None:
    routes = plan.starting_at[signal.name]
    held = any_of(map(_held, routes))
    may_release = authority.over_signal(room, plan, signal) & signal.says(
        "nothing_held", unworded(held)
    )
    room.command(f"tl {signal.name}", signal, may_release)
    # The time must run from the last moment at which a driver could see the signal off.
    room.latch(signal.tl, pick=given(f"tl {signal.name}"), drop=~held | signalled(signal))
    lapsing = any_of(was(r.lapsing) & _held(r) & ~approach_locked(plan, r) for r in routes)
    room.timer(
        signal.time_released,
        signal.tl | lapsing & ~signalled(signal),
        plan.timers.approach_release_s,
    )
