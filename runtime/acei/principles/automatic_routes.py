"""TP-5, TP-11, LN-4: routes that are commanded with no operator.

In regime TP each announced train has its arrival route commanded, and then its departure route. A
block signal commands its one route whenever that is free. Both go through the same checks as a
command from the keyboard, and take turns with it, one in a scan, so that no two can pass each
other's checks.

A `stop` would mean nothing if the next automatic command undid it. So it *bars* such a signal until
it is lifted.
"""

from itertools import pairwise

from acei.logic.builder import ANY_KEY
from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, was
from acei.principles import authority
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.station import TrackContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.route_setting import may_command
from acei.principles.wires import given


def wire(room: Room, plan: Plan) -> None:
    _wire_stops(room, plan)
    turn: Condition = ~ANY_KEY
    for track in plan.tracks:
        turn = _wire_track(room, plan, track, turn)
    for route in plan.routes.values():
        if route.by_itself and not route.main_line:
            room.relay(route.auto_command, _block_route_is_due(plan, route) & turn)
            _wire_withdrawal(room, plan, route)
            turn = room.passed_on(route.auto_command, turn)


def routes_of(plan: Plan, track: TrackContacts) -> tuple[RouteContacts, RouteContacts]:
    return plan.routes[track.track.arrival], plan.routes[track.track.departure]


def _wire_stops(room: Room, plan: Plan) -> None:
    signals = [signal for signal in plan.signals.values() if signal.by_itself]
    if signals:
        room.command("lift all", plan.station, authority.NOT_DCO)
    for signal in signals:
        command = f"lift {signal.name}"
        permitted = authority.over_signal(room, plan, signal) | authority.FROM_THE_NEIGHBOUR
        room.command(command, signal, permitted & signal.says("not_barred", was(signal.barred)))
        room.relay(signal.lifted, was(signal.barred) & (given(command) | given("lift all")))
        by_hand = any_of(given(f"route {r.name}") for r in plan.starting_at[signal.name])
        room.latch(signal.barred, pick=signal.stopped, drop=signal.lifted | by_hand, retained=True)
        room.show(f"{signal.element}.barred", signal.barred)


def _free(plan: Plan, route: RouteContacts) -> Condition:
    return ~was(plan.origin(route).barred) & ~was(route.cancelled) & may_command(plan, route)


def _block_route_is_due(plan: Plan, route: RouteContacts) -> Condition:
    """It is set as soon as its track is clear, and again if its signal was put back."""
    wanted = plan.origin(route).approached if route.name in plan.on_demand else TRUE
    return all_of(~was(route.commanded), wanted, route.path_clear, _free(plan, route))


def _wire_withdrawal(room: Room, plan: Plan, route: RouteContacts) -> None:
    """LN-4: a block route that keeps other routes from being set stands only for a train."""
    if route.name in plan.on_demand:
        unwanted = was(route.whole & ~route.entered) & ~plan.origin(route).approached
        room.timer(route.withdrawn, unwanted, plan.timers.standing_release_s)
    else:
        room.relay(route.withdrawn, FALSE)


def _wire_track(room: Room, plan: Plan, track: TrackContacts, turn: Condition) -> Condition:
    """TP-5, TP-9. Returns the turn that is left for the next track."""
    arrival, departure = routes_of(plan, track)
    _wire_getting_in_step(room, plan, track)
    enabled = plan.station.tp & ~plan.station.inhibit & ~track.ahead_of_trains
    announce = plan.lines[track.track.line].announce
    room.latch(track.silent, pick=room.reported_false(announce), drop=announce)
    room.relay(track.announced, announce & was(track.silent))
    takes_spare = track.announced & was(arrival.spare)
    _wire_queue(room, track, enabled, track.announced & ~takes_spare, arrival.auto_command)

    def free(route: RouteContacts) -> Condition:
        """A route that is still set for the train before waits for that train."""
        return all_of(enabled, turn, ~was(route.automatic), _free(plan, route))

    due = was(track.departure_due)
    room.relay(arrival.auto_command, was(track.first_waiting) & ~due & free(arrival))
    arrival_formed = was(arrival.locked) | ~was(arrival.active)
    room.relay(departure.auto_command, due & arrival_formed & free(departure))
    withdrawn = ~enabled | given(f"cancel {arrival.name}")
    needs_one = (arrival.auto_command | takes_spare) & ~was(departure.spare)
    room.latch(
        track.departure_due, pick=needs_one, drop=departure.auto_command | withdrawn, retained=True
    )
    for route, taken in ((arrival, takes_spare), (departure, arrival.auto_command | takes_spare)):
        unused = was(route.automatic & route.whole & ~route.entered)
        spare = room.delayed(route.spare, unused & track.empty, plan.timers.standing_release_s)
        room.latch(route.spare, pick=spare, drop=taken | ~unused)
        room.relay(route.withdrawn, track.ahead_of_trains & unused)
    return turn & ~arrival.auto_command & ~departure.auto_command


def _wire_queue(
    room: Room, track: TrackContacts, enabled: Condition, announced: Condition, served: Condition
) -> None:
    """Counts the trains that are announced and still wait for their arrival route."""
    places = (track.first_waiting, track.second_waiting, track.third_waiting)
    before = [TRUE, *map(was, places), FALSE]
    more, fewer = announced & ~served, served & ~announced
    for place, (ahead, _), behind in zip(places, pairwise(before), before[2:], strict=False):
        room.relay(
            place, enabled & any_of(was(place) & (~fewer | behind), more & ahead), retained=True
        )


def _wire_getting_in_step(room: Room, plan: Plan, track: TrackContacts) -> None:
    """TP-12: a train that passed on the P has not used its routes, so they wait for nobody.

    With the whole track empty they soon become *spare*, and the next train takes them in place
    of new ones. If none comes, they are withdrawn and the queue is forgotten.
    """
    routes, line = routes_of(plan, track), plan.lines[track.track.line]
    nothing_there = all_of(
        line.block_clear & ~line.announce,
        (~plan.origin(route).near & route.path_clear for route in routes),
    )
    room.relay(track.empty, nothing_there)
    waiting = any_of(was(track.first_waiting), (was(route.automatic) for route in routes))
    running = waiting & track.empty & ~was(track.ahead_of_trains)
    room.timer(track.ahead_of_trains, running, plan.timers.route_alarm_s)
