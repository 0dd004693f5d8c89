"""LN: the open lines, and single lines within the station's own track.

The *entry track* runs from a line up to its home signal. No signal of the station protects it, so
the block must. A movement goes out over it only while no train is coming in, and `may_arrive` tells
the block to send none meanwhile. What stands on the entry track is taken for an arriving train,
unless it is known to have gone *outward* from the station.

On a single line with intermediate signals, two trains could each be given a free route and end up
face to face. Such signals are *opposed*, and only one of the two may have a train at a time.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from acei.logic.conditions import TRUE, Condition, all_of, any_of, unworded, was
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.contacts.station import WARMING, LineContacts
from acei.principles.failing_safe import once_stored
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.takeover import kept_on
from acei.principles.wires import provided
from acei.station.lines import outward_under_left_running, passed_from_behind


def wire(room: Room, plan: Plan) -> None:
    for line in plan.lines.values():
        room.field_inputs(line.block_clear, line.announce)
        room.timer(line.block_settled, line.block_clear, plan.timers.section_clear_s)
        if line.entry:
            _wire_entry_track(room, plan, line)
        if line.reversible:
            _wire_direction(room, plan, line)
    _wire_single_lines(room, plan)


def way_out(room: Room, plan: Plan, route: RouteContacts) -> Iterator[Condition]:
    """RT-7, LN-1, LN-3: what a signal needs of the lines that its route leads towards."""
    sections = plan.path(route)
    line = plan.lines.get(route.row.destination)
    if line:
        yield _block_is_clear(line) & direction_set(room, plan, route)
    for towards in entry_tracks_of(plan, sections):
        if route.for_shunting and _leads_out(plan, route, towards):
            outer = plan.named(towards.entry[: max(_places(towards, sections)) + 1])
            yield nothing_arrives(towards, all_of(section.passable for section in outer))
        elif route.for_trains and towards is not line:
            yield clear_of_arrivals(plan, towards, sections)


def direction_set(room: Room, plan: Plan, route: RouteContacts) -> Condition:
    """LN-1."""
    line = plan.lines.get(route.row.destination)
    if line is None or not line.reversible or route.for_shunting:
        return TRUE
    inward = outward_under_left_running(plan.model, line.name) is False
    outwards = room.reported_false(line.left_running) if inward else line.left_running
    return line.in_service & line.says("set_outwards", outwards, TRUE)


def entry_tracks_of(plan: Plan, sections: Iterable[SectionContacts]) -> list[LineContacts]:
    """The lines whose entry tracks these sections are on."""
    found = (plan.entered_from.get(section.name) for section in sections)
    return list(dict.fromkeys(filter(None, found)))


def nothing_arrives(line: LineContacts, track_clear: Condition) -> Condition:
    """No train is announced, or is in the block or on this much of the entry track."""
    empty = (_block_is_clear(line) | unworded(line.departed)) & track_clear | unworded(
        was(line.outward)
    )
    return ~line.train_due & line.says("train_arriving", empty)


def clear_of_arrivals(plan: Plan, line: LineContacts, sections: list[SectionContacts]) -> Condition:
    """For a train's path or exit zone, which may end part of the way along the entry track."""
    farther = plan.named(line.entry[: min(_places(line, sections))])
    return nothing_arrives(line, all_of(section.passable for section in farther))


def unopposed(plan: Plan, route: RouteContacts) -> Condition:
    """LN-2."""
    others = plan.opposed.get(route.row.destination, ()) if route.for_trains else ()
    return all_of(~was(plan.signals[name].opposed) for name in others)


def train_in_block(line: LineContacts) -> Condition:
    """A train may be on its way to the entry track."""
    return line.train_due | line.says("block_arrival", ~line.block_settled & ~line.departed, TRUE)


def _block_is_clear(line: LineContacts) -> Condition:
    return line.block_clear & provided(line.block_clear, line.block_settled | unworded(WARMING))


def _places(line: LineContacts, sections: list[SectionContacts]) -> list[int]:
    """How far from the line each is, of those on its entry track."""
    return [line.entry.index(section.name) for section in sections if section.name in line.entry]


def _leads_out(plan: Plan, route: RouteContacts, line: LineContacts) -> bool:
    """Whether a route over the entry track runs towards the line, and not in from it."""
    approach = plan.approach(route)
    way = [approach.name if approach else "", *route.row.path.sections]
    places = [line.entry.index(name) if name in line.entry else len(line.entry) for name in way]
    return approach is not None and places[-1] < places[0]


def _wire_entry_track(room: Room, plan: Plan, line: LineContacts) -> None:
    entry = plan.named(line.entry)
    going_out = [
        (route, route.holds[number], section)
        for section in entry
        for route, number in plan.routes_in[section.name]
        if _leads_out(plan, route, line)
    ]
    # An announcement may come before the block is occupied, and stands until the train shows.
    block_freed = line.block_clear & was(room.reported_false(line.block_clear))
    room.timer(
        line.train_overdue, was(line.train_due) & line.block_clear, plan.timers.route_alarm_s
    )
    room.latch(
        line.train_due,
        pick=line.announce & ~was(line.announce),
        drop=entry[0].firm & ~was(line.outward) | block_freed | line.train_overdue,
        retained=True,
    )
    room.relay(line.entry_clear, all_of(section.passable for section in entry))
    at_an_end = line.entry_clear & ~line.train_due & ~WARMING
    room.latch(line.arriving, pick=line.train_due, drop=at_an_end, retained=True)
    went_out = any_of(hold & r.came & r.shown & section.taken for r, hold, section in going_out)
    room.latch(
        line.outward,
        pick=went_out & was(line.entry_clear & ~WARMING),
        drop=line.entry_clear | line.train_due,
        retained=True,
    )
    shunting = any_of(hold & route.entered for route, hold, _ in going_out if route.for_shunting)
    room.latch(line.shunted, pick=shunting, drop=~line.outward, retained=True)
    room.latch(
        line.departed,
        pick=was(line.outward) & room.reported_false(line.block_clear),
        drop=any_of(line.block_settled, line.train_due, ~line.entry_clear, plan.station.restarts),
        retained=True,
    )
    claimed = any_of(
        (hold for _, hold, _ in going_out),
        (route.on_p for route, _, _ in going_out if route.main_line),  # TP-3
        (zone.held for section in entry for zone in plan.zones_in[section.name]),
    )
    # A short train may have left the block, and not yet show on the entry track.
    empty = line.entry_clear & _block_is_clear(line)
    room.relay(line.unclaimed, all_of(empty, ~claimed, ~line.departed, ~plan.station.state_lost))
    tag = f"{line.element}.may_arrive"
    room.output(tag, once_stored(plan, line.unclaimed, line.may_arrive, kept_on(room, plan, tag)))


def _wire_direction(room: Room, plan: Plan, line: LineContacts) -> None:
    """TP-1, LN-1: regime Dis holds the direction, and so does a departure once it is signalled."""
    room.field_inputs(line.in_service, line.left_running)
    departing = any_of(r.shown for r in plan.ending_at[line.name] if r.for_trains)
    station = plan.station
    room.output(f"{line.element}.direction_free", ~station.dis & ~station.state_lost & ~departing)


def _wire_single_lines(room: Room, plan: Plan) -> None:
    passing: dict[str, list[tuple[RouteContacts, int]]] = defaultdict(list)
    for route in plan.routes.values() if plan.opposed else ():
        for name, number in passed_from_behind(plan.model, route.row):
            passing[name].append((route, number))
    for name in plan.opposed:
        signal = plan.signals[name]
        berth = plan.approach_tracks[signal][0]
        arriving = [route for route in plan.ending_at[name] if route.for_trains]
        coming = any_of(
            signal.says("opposing_route", route.holds[-1], TRUE, route=route.name)
            for route in arriving
        )
        room.latch(
            signal.backed,
            pick=any_of(r.holds[n] & r.entered for r, n in passing[name]),
            drop=coming | berth.settled,
            retained=True,
        )
        waiting = signal.says("opposing_train", ~berth.settled & ~signal.backed, berth.settled)
        room.relay(signal.opposed, coming | waiting)
