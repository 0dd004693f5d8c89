"""RT-10: whether a driver may be acting on a signal.

A driver first sees an aspect that depends on a route at the signal before it, which shows better
than `G` while the route's own signal is clear. So a signal is *approached* from three places:

          (3)          rear signal       (2)              (1)        signal
    ---------------------|>---------------------------------------------|>------
    its approach track          the route in rear    the approach track

A short vehicle may also be missed by the section beyond the signal. Once it has left the approach
nothing shows it, so it has *vanished*. That replaces the signal, as its entering would have.
"""

from collections.abc import Iterator

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, was
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.lines import train_in_block
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.route_entry import left_the_approach
from acei.station.running_times import SIGHTING_M, length_m


def wire(room: Room, plan: Plan) -> None:
    for signal in plan.signals.values():
        track = plan.approach_tracks[signal]
        clear = all_of(section.passable for section in track)
        room.relay(signal.near, ~clear if track else signal.says("no_approach", TRUE))
        room.relay(
            signal.approached,
            any_of(signal.near, _from_the_line(plan, signal), _from_the_rear(plan, signal)),
        )
        _wire_vanished(room, plan, signal)
        at_danger = was(signal.routed) & ~signalled(signal)
        room.timer(signal.long_at_danger, at_danger, plan.timers.approach_release_s)


def approach_locked(plan: Plan, route: RouteContacts) -> Condition:
    return was(route.shown) & plan.origin(route).approached


def signalled(signal: SignalContacts) -> Condition:
    return was(signal.proceed) | was(signal.call_on)


def _from_the_line(plan: Plan, signal: SignalContacts) -> Condition:
    """A home signal is read from the block if it has a distant, or stands near the line."""
    track = [section.name for section in plan.approach_tracks[signal]]
    line = plan.entered_from.get(track[0]) if track and signal.main else None
    if line is None or line.entry[-1] != track[0]:
        return FALSE
    has_distant = any(distant.signal == signal.name for distant in plan.model.distants.values())
    in_sight = length_m(plan.model, line.entry) < SIGHTING_M
    return train_in_block(line) if has_distant or in_sight else FALSE


def _from_the_rear(plan: Plan, signal: SignalContacts) -> Iterator[Condition]:
    for rear in plan.ending_at[signal.name]:
        yield signal.says("train_in_rear", was(rear.running), TRUE, route=rear.name)
        if rear.for_trains:
            origin = plan.origin(rear)
            coming = rear.about_to_be_used(origin.near, origin.vanished)
            yield signal.says("train_two_back", coming, origin.near, origin=origin.name)


def _wire_vanished(room: Room, plan: Plan, signal: SignalContacts) -> None:
    routes, beyond = plan.starting_at[signal.name], plan.beyond(signal.name)
    if not routes or beyond is None:
        room.relay(signal.vanished, FALSE)
        return
    shown = any_of(was(route.shown & route.holds[0]) for route in routes)
    leaving = shown & left_the_approach(plan, routes[0])
    room.timer(signal.vanished_long, was(signal.vanished) & ~leaving, signal.unseen_s)
    seen_again = beyond.firm | ~was(signal.routed) | signal.vanished_long
    room.latch(signal.vanished, pick=leaving, drop=seen_again)
