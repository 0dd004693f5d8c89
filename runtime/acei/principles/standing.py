"""RT-9: a train that stops at the end of its route.

No input says that a train has stopped, so time does. Once it has reached the last section, the
*stopping time* runs: long enough for the slowest train that could still overrun. The route ends
when that has run, and the whole train has been in its *berth* for `standing_release_s`. The berth
is the plain track at the end of the route, where the train can foul nothing by moving up.

A timer never frees what protects the train itself. If the last section has points or a flat
crossing, their flanks are *sheltering* it, and stay held until it has left.

A movement may also be *divided*, with one part setting back under a route of its own. The rest then
stands where it is, so the plain track that was set for it is freed. The same follows if a movement
*lingers* short of the end, on plain track, and the operator cancels its route.
"""

from collections import defaultdict
from collections.abc import Iterator

from acei.logic.conditions import FALSE, TRUE, Condition, any_of, was
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given
from acei.station.lines import passed_from_behind
from acei.station.plain_track import berth_start, is_open_track
from acei.station.running_times import crawling_s, halting_s, stopping_s


def wire(room: Room, plan: Plan) -> None:
    ending_in: dict[SectionContacts, list[RouteContacts]] = defaultdict(list)
    for route in plan.routes.values():
        sections = plan.path(route)
        if sections:
            ending_in[sections[-1]].append(route)
        if route.ends_exposed:
            _wire_sheltering(room, route, sections[-1])
        _wire_running(room, plan, route)
        if route.may_stop_short:
            _wire_stopping_short(room, plan, route)
    for last, routes in ending_in.items():
        seconds = max(stopping_s(plan.model, route.row) for route in routes)
        room.timer(last.train_stopped, any_of(_arrived(plan, route) for route in routes), seconds)
        in_berth = any_of(_arrived(plan, route) & _in_berth(plan, route) for route in routes)
        room.timer(last.stood_in, in_berth, plan.timers.standing_release_s)


def frees(plan: Plan, route: RouteContacts, number: int) -> Condition:
    """When this section of the path is freed under or ahead of a standing train."""
    last = plan.path(route)[-1]
    in_berth = number >= berth_start(plan.model, route.row)
    stopped = was(route.reached) & last.train_stopped & last.stood_in if in_berth else FALSE
    return stopped | (route.rest_stands if number >= route.plain_start else FALSE)


def shunted_into_berth(plan: Plan, route: RouteContacts) -> Condition:
    """A shunt move stops where its work is, which need not be the berth's last section."""
    start = berth_start(plan.model, route.row)
    if route.for_trains or not 0 < start < len(route.holds) - 1:
        return FALSE
    return ~route.holds[start - 1]


def _arrived(plan: Plan, route: RouteContacts) -> Condition:
    if len(route.holds) > 1:
        return was(route.reached & ~route.called_on)
    if route.for_trains:
        on_sight = was(route.onto_vehicles & ~route.called_on)
    else:
        on_sight = TRUE if is_open_track(plan.model, route.row.path.sections[0]) else FALSE
    return was(route.reached) & (was(route.train_in) | on_sight)


def _in_berth(plan: Plan, route: RouteContacts) -> Condition:
    start = berth_start(plan.model, route.row)
    rear_is_free = ~was(route.holds[start - 1]) if start else TRUE
    return rear_is_free & any_of(section.occupied for section in plan.path(route)[start:])


def _wire_running(room: Room, plan: Plan, route: RouteContacts) -> None:
    if not route.has_sections:
        room.relay(route.running, FALSE)
        return
    maybe_inside = (route.came | route.unwatched) & ~route.empty | plan.origin(route).vanished
    inside = route.entered | route.shown & maybe_inside
    room.relay(route.running, route.holds[-1] & inside & ~plan.path(route)[-1].train_stopped)


def _wire_sheltering(room: Room, route: RouteContacts, last: SectionContacts) -> None:
    ended = was(route.entered & route.holds[-1]) & ~route.holds[-1]
    room.latch(route.sheltering, pick=ended, drop=last.settled | last.freed, retained=True)


def _wire_stopping_short(room: Room, plan: Plan, route: RouteContacts) -> None:
    start = route.plain_start
    rest = plan.path(route)[start:]
    on_plain_track = was(route.entered & route.holds[-1] & ~route.holds[start - 1] & ~route.reached)
    seconds = max(
        plan.timers.standing_release_s,
        crawling_s(plan.model, [section.name for section in rest]),
        halting_s(plan.model, route.row),
    )
    room.timer(route.lingers, on_plain_track & any_of(s.occupied for s in rest), seconds)
    told_to_stay = given(f"cancel {route.name}") & was(route.lingers)
    dividing = any_of(told_to_stay, _setting_back(plan, route))
    room.latch(route.divided, pick=dividing, drop=~route.entered, retained=True)
    room.timer(route.rest_stands, was(route.divided), plan.timers.standing_release_s)


def _setting_back(plan: Plan, route: RouteContacts) -> Iterator[Condition]:
    """A part leaves by a signal that faces the other way, with only plain track beyond it."""
    for signal, number in passed_from_behind(plan.model, route.row):
        if route.plain_start <= number < len(route.holds) - 1:
            leaving = any_of(was(back.came & back.holds[0]) for back in plan.starting_at[signal])
            yield ~route.holds[number - 1] & route.holds[number] & leaving
