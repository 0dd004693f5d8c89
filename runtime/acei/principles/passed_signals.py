"""SG-4: a signal that is passed at danger.

A vehicle in rear of a signal moves into the section beyond it, which no route *expected* to be
occupied. While the vehicle is there, or runs on, there is an alarm, and no signal is clear whose
path or exit zone lies ahead of it, as the points lie, up to the next signal.

A section that fails beside a standing train looks the same, and has the same restrictive effect.
"""

from collections.abc import Iterator
from itertools import takewhile

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, was
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.station.running_times import crawling_s
from acei.station.walks import facing_points


def wire(room: Room, plan: Plan) -> None:
    for signal in plan.signals.values():
        _wire_signal(room, plan, signal)
    for route in plan.routes.values():
        settings = route.row.path.settings
        derailers_first = takewhile(lambda setting: setting.position == "open", settings)
        deciding = [*derailers_first, *facing_points(plan.model, route.row.origin, settings)]
        lies_this_way = all_of(~p.opposite.detected for p in plan.positions(deciding))
        room.relay(route.runs_away, plan.origin(route).passed & lies_this_way)
    for section in plan.sections.values():
        ahead = (route.runs_away for route, number in plan.routes_in[section.name] if number)
        room.relay(section.endangered, any_of(ahead))


def _wire_signal(room: Room, plan: Plan, signal: SignalContacts) -> None:
    beyond, approach = plan.beyond(signal.name), plan.approach_tracks[signal][:1]
    if beyond is None or _trains_ignore(plan, signal, beyond):
        room.relay(signal.passed, FALSE)
        return
    if not room.has(beyond.expected):
        room.relay(beyond.expected, any_of(_expecting(plan, beyond)))
    vehicle_in_rear = was(approach[0].busy) if approach else TRUE
    unexpected = all_of(beyond.taken, vehicle_in_rear, ~beyond.expected)
    passing = (unexpected | _gone_with_no_route(plan, signal) & beyond.busy) & ~was(signal.p_lit)
    room.latch(
        signal.passed,
        pick=passing,
        drop=beyond.settled & ~_runs_on(room, plan, signal, beyond),
        retained=True,
    )
    room.alarm(signal, "passed_at_danger", signal.passed)


def _gone_with_no_route(plan: Plan, signal: SignalContacts) -> Condition:
    """With a train at each of two signals, only the track that empties shows which one moved."""
    track = plan.approach_tracks[signal]
    if not track or not track[0].plain:
        return FALSE
    leaving = (route for section in track for route in plan.leaving[section])
    under_a_route = any_of(track[0].used, (was(route.shown) for route in leaving))
    return all_of(track[0].left, ~signal.near, ~under_a_route, ~plan.station.tp)


def _runs_on(room: Room, plan: Plan, signal: SignalContacts, beyond: SectionContacts) -> Condition:
    """The vehicle is further on, short of the last section, and may not have stopped yet."""
    routes = [route for route in plan.starting_at[signal.name] if len(route.holds) > 2]
    if not routes:
        return FALSE
    seconds = max(crawling_s(plan.model, route.row.path.sections) for route in routes)
    stopped = room.delayed(signal.passed, was(signal.passed) & beyond.settled, seconds)
    further_on = (
        was(route.runs_away) & any_of(s.busy & ~s.used for s in plan.path(route)[1:-1])
        for route in routes
    )
    return was(signal.passed) & ~stopped & any_of(further_on)


def _trains_ignore(plan: Plan, signal: SignalContacts, beyond: SectionContacts) -> bool:
    """A shunt signal that every train from a line passes, with no route, on its way in."""
    line = plan.entered_from.get(beyond.name)
    if signal.main or line is None:
        return False
    nearer_the_line = line.entry[: line.entry.index(beyond.name)]
    return all(section.name in nearer_the_line for section in plan.approach_tracks[signal][:1])


def _expecting(plan: Plan, section: SectionContacts) -> Iterator[Condition]:
    for route, number in plan.routes_in[section.name]:
        if number:
            yield was(route.holds[number] & route.entered) & plan.path(route)[number - 1].busy
        else:
            yield _let_in(plan, route)


def _let_in(plan: Plan, route: RouteContacts) -> Condition:
    """Its signal allows the movement, or a movement that it did allow is setting back."""
    approach = plan.approach(route)
    allowed = was(route.clear | route.calling) & (approach.busy if approach else TRUE)
    return allowed | was(route.holds[0] & route.entered & route.came)
