"""RT-10: cancelling a route that no train has entered.

`cancel` puts the signal to danger at once. What becomes of the locking depends on the route:

    approach-locked   a driver may be acting on the signal   held until Tl and the release time
    in doubt          something may be in it unseen          held for the release time
    neither                                                  freed at once

A route is in doubt if it has been *disturbed* since it locked, by anything occupied in it or by
going *unwatched* in a restart. So is one whose approach a vehicle has vanished from.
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
    restarted = ~was(plan.station.running)
    first_is_silent = room.unknown(plan.path(route)[0].clear) if route.has_sections else FALSE
    # A signal that clears again has proved that no train came in meanwhile.
    since = was(route.unwatched & ~route.clear)
    room.relay(route.unwatched, route.locked & any_of(restarted, first_is_silent, since))
    disturbance = any_of(~route.path_clear, route.entered, route.unwatched)
    room.latch(route.disturbed, pick=disturbance, drop=~route.locked)


def _in_doubt(plan: Plan, route: RouteContacts) -> Condition:
    doubts = ~route.path_clear, was(route.disturbed), plan.origin(route).vanished
    return was(route.locked) & any_of(doubts)


def _wire_cancel(room: Room, plan: Plan, route: RouteContacts) -> None:
    cancel, approached = given(f"cancel {route.name}"), approach_locked(plan, route)
    backed_out = was(route.quitted) & route.empty  # RT-13
    in_use = (
        was(route.entered) & ~backed_out & ~was(route.lingers) | was(route.locked) & route.entering
    )
    may_cancel = all_of(
        authority.over_sections(room, plan, route.row.path.sections),
        was(route.active),
        ~route.says("in_use", in_use),
        provided(was(route.cancelled), ~route.says("still_held", approached)),
    )
    room.command(f"cancel {route.name}", route, may_cancel)
    room.latch(
        route.shown, pick=route.may_clear | route.may_call, drop=~route.locked, retained=True
    )
    room.latch(route.cancelled, pick=cancel, drop=~route.locked | route.command, retained=True)
    room.latch(
        route.lapsing,
        pick=cancel,
        drop=~route.cancelled | approached | plan.station.restarts,
        retained=True,
    )
    # Tl answers for the train in the approach, but not for one that may be inside.
    nothing_inside = route.empty | ~was(route.shown & (route.came | route.unwatched))
    freed = any_of(
        (cancel | route.withdrawn) & ~approached & ~_in_doubt(plan, route),
        plan.origin(route).time_released & _held(route) & nothing_inside,
        route.abandoned,
        plan.station.restarts & ~was(route.locked),  # FS-2: only locking outlives a restart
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
    room.latch(
        signal.tl,
        pick=given(f"tl {signal.name}"),
        drop=~held | signalled(signal) | plan.station.restarts,
        retained=True,
    )
    lapsing = any_of(was(r.lapsing) & _held(r) & ~approach_locked(plan, r) for r in routes)
    room.timer(
        signal.time_released,
        signal.tl | lapsing & ~signalled(signal),
        plan.timers.approach_release_s,
    )
