"""RT-2: the exit zone beyond a route's destination, and its taking over by an onward route.

A signal has one zone for each way that the track beyond it can be laid, and at most one is held.
It is held until the train has stopped or gone on. If the train overruns, it is held until clear.

An onward route that needs the points otherwise *swings* the zone: it drops it, and picks the one
along its own path. It may not while the zone is *guarded*, with a train running up to the signal.
The onward route then registers, and waits until that train has stopped and the zone is released.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, unworded, was
from acei.principles import lines, points
from acei.principles.contacts.levers import PositionContacts
from acei.principles.contacts.routes import ExitContacts, ExitZoneContacts, RouteContacts
from acei.principles.flank_track import flank_track_clear
from acei.principles.locking import free_of_exit_zones, free_to_lie
from acei.principles.plan import Plan
from acei.principles.remote_control import proved_passable, proved_protecting
from acei.principles.room import Room
from acei.principles.wires import Element, provided
from acei.station.needs import signals_at_danger
from acei.station.routes import Zone


def wire(room: Room, plan: Plan) -> None:
    for beyond in plan.exits.values():
        holders = (route.says("named", route.holds[-1], route.waiting) for route in beyond.routes)
        room.relay(beyond.wanted, any_of(holders))
        room.relay(beyond.wanted_locked, any_of(r.holds[-1] & r.locked for r in beyond.routes))
        _wire_train(room, plan, beyond)
        _wire_zones(room, plan, beyond)
        _wire_summary(room, plan, beyond)


def points_proved(
    plan: Plan, beyond: ExitContacts, excused: Callable[[PositionContacts], Condition]
) -> Condition:
    """Of whichever zone is held. `excused` says what may stand in for detection."""
    return all_of(
        provided(
            zone.held,
            all_of(
                (proved_passable(p, excused(p)) for p in plan.positions(zone.zone.settings)),
                (proved_protecting(plan, p) | excused(p) for p in plan.positions(zone.zone.flanks)),
            ),
        )
        for zone in beyond.zones
    )


def waiting_for_swing(beyond: ExitContacts | None) -> Condition:
    """While an onward route moves the zone, the signal in rear waits with its command."""
    if beyond is None:
        return FALSE
    if len(beyond.zones) == 1:
        return beyond.swinging
    return beyond.swinging & ~beyond.swing_overdue | beyond.closing


def available(plan: Plan, route: RouteContacts) -> Condition:
    """The route's own zone is free, or one that an onward route has laid."""
    choices = [choice for _, choice in _choices(plan, route)]
    if not choices:
        return TRUE
    own, *others = choices
    return any_of(own, map(unworded, others)) & ~was(plan.exits[route.row.destination].overrun)


def may_take_over(plan: Plan, onward: RouteContacts) -> Condition:
    """Whatever the new zone needs beyond the old one and the onward route itself is free."""
    path, taken = onward.row.path, plan.zones_taken_from[onward.row.origin]
    checked = _parts(plan, path) - {p for p in plan.positions(path.flanks) if p.lever.has_tcl}
    conditions = []
    for old in taken:
        if new := old.layout.replaced.get(onward.name):
            known = checked | _parts(plan, old.zone)
            fits = all_of(_fits(plan, plan.exit_zones[new], taken, known))
            usable = provided(was(old.locked), _may_swing(plan, old.zone, new.zone))
            conditions.append(provided(_gives_way(plan, old), fits & usable))
    return all_of(conditions)


def _gives_way(plan: Plan, zone: ExitZoneContacts) -> Condition:
    return was(zone.held) & ~plan.exits[zone.layout.destination].guarded


def _may_swing(plan: Plan, old: Zone, new: Zone) -> Condition:
    """A locked zone is given up only for a usable one."""
    held = _levers(plan, old)
    return all_of(
        (plan.sections[name].settled for name in new.sections if name not in old.sections),
        (points.will_follow(plan, p) for p in _levers(plan, new) if p not in held),
    )


def _parts(plan: Plan, zone: Zone) -> set[Element]:
    return {
        *_levers(plan, zone),
        *(plan.sections[name] for name in zone.sections),
        *(plan.signals[name] for name in signals_at_danger(zone)),
    }


def _levers(plan: Plan, zone: Zone) -> list[PositionContacts]:
    return plan.positions(zone.settings) + plan.held_flanks(zone.flanks)


def _choices(plan: Plan, route: RouteContacts) -> Iterator[tuple[ExitZoneContacts, Condition]]:
    for number, zone in enumerate(plan.exit_choices[route]):
        yield zone, zone.fits & (zone.laid if number else TRUE)


def _registering(route: RouteContacts) -> Condition:
    return route.command & ~was(route.active)


def _wire_train(room: Room, plan: Plan, beyond: ExitContacts) -> None:
    """Whether a train is running up to the signal, and whether it has overrun it."""
    running = any_of(was(route.running) for route in beyond.routes)
    coming = (
        r.about_to_be_used(plan.origin(r).approached, plan.origin(r).vanished)
        for r in beyond.routes
    )
    room.relay(
        beyond.guarded,
        any_of(
            running, coming, was(beyond.overrun), plan.station.warming & was(beyond.wanted_locked)
        ),
    )
    routes = [route for route in beyond.routes if route.has_sections]
    stopped = was(
        any_of(route.reached for route in routes)
        & any_of(dict.fromkeys(plan.path(route)[-1].train_stopped for route in routes))
    )
    room.relay(beyond.train_stopped, stopped & ~beyond.guarded)
    occupied = (
        was(zone.locked) & any_of(~section.settled for section in plan.named(zone.zone.sections))
        for zone in beyond.zones
    )
    room.relay(beyond.occupied, any_of(occupied))
    # A train that goes on under a route is protected by that route. Once the route has freed its
    # first section, it belongs to the train in front.
    gone_on = any_of(was(r.entered & r.holds[0]) for r in plan.starting_at[beyond.name])
    # It need not have been seen to reach the signal: a restart or a fault may have hidden that.
    room.latch(
        beyond.overrun,
        pick=running & was(beyond.occupied),
        drop=~beyond.occupied | gone_on,
        retained=True,
    )


def _wire_zones(room: Room, plan: Plan, beyond: ExitContacts) -> None:
    picks: dict[ExitZoneContacts, list[Condition]] = defaultdict(list)
    for route in beyond.routes:
        untaken = _registering(route)
        for zone, possible in _choices(plan, route):
            picks[zone].append(untaken & possible)
            untaken &= ~possible
    for zone in beyond.zones:
        for onward, successor in zone.layout.replaced.items():
            taking_over = plan.routes[onward].command & _gives_way(plan, zone)
            picks[plan.exit_zones[successor]].append(taking_over)
    for zone in beyond.zones:
        onward_commands = any_of(plan.routes[onward].command for onward in zone.layout.replaced)
        taken_over = onward_commands & ~beyond.guarded
        freed = any_of(plan.sections[name].freed for name in zone.zone.sections) & was(zone.locked)
        # A train that is too long for its track never ends its route, but it has stopped.
        onward_waits = any_of(was(plan.routes[onward].holds[0]) for onward in zone.layout.replaced)
        kept = was(zone.held) & ~taken_over & ~freed & ~(onward_waits & beyond.train_stopped)
        needed = beyond.wanted | beyond.overrun
        room.relay(zone.held, needed & (kept | any_of(picks[zone])), retained=True)
        locking = beyond.wanted_locked & zone.ready
        room.latch(zone.locked, pick=locking, drop=~zone.held, retained=True)
        room.relay(zone.fits, all_of(_fits(plan, zone, beyond.zones, set())))
        room.relay(zone.laid, any_of(was(plan.routes[r].holds[-1]) for r in zone.layout.laid_for))
        room.relay(zone.ready, all_of(map(points.ready, _levers(plan, zone.zone))))


def _fits(
    plan: Plan, zone: ExitZoneContacts, giving_way: list[ExitZoneContacts], known: set[Element]
) -> Iterator[Condition]:
    """RT-5 for an exit zone. It may share track with the routes and zones in line with it."""
    for position in _levers(plan, zone.zone):
        if position not in known:
            yield free_to_lie(plan, position, giving_way) & ~was(position.opposite.lever_set)
    in_line = giving_way + plan.zones_taken_from[zone.layout.destination]
    for signal in zone.layout.signals.keys() & plan.exits.keys():
        in_line += plan.exits[signal].zones
    for section in (plan.sections[name] for name in zone.zone.sections):
        by_onward_route = any_of(
            was(route.holds[number])
            for route, number in plan.routes_in[section.name]
            if route.row.origin in zone.layout.signals
        )
        if section not in known:
            yield ~was(section.routed) | by_onward_route
            yield free_of_exit_zones(plan, section, in_line) & ~was(section.kept_clear)
    for section in plan.foul_of[zone]:
        yield ~was(section.routed) & free_of_exit_zones(plan, section, in_line)
    for flank in (plan.signals[name] for name in signals_at_danger(zone.zone)):
        if flank not in known:
            yield ~was(flank.routed)


def _wire_summary(room: Room, plan: Plan, beyond: ExitContacts) -> None:
    """RT-6 and RT-7 for whichever zone is held."""
    may_lock, proved, closing, resetting = [], [], [], []
    for zone in beyond.zones:
        sections = plan.named(zone.zone.sections)
        passable = all_of(section.passable for section in sections)
        room.relay(zone.clear, passable & flank_track_clear(plan, zone))
        crossings = plan.crossings_in(sections)
        closed = all_of(crossing.closed for crossing in crossings)
        closing.append(zone.held & ~closed & ~any_of(was(c.overdue) for c in crossings))
        safe = (~section.endangered for section in sections)  # SG-4
        towards = lines.entry_tracks_of(plan, sections)
        no_arrival = (lines.clear_of_arrivals(plan, line, sections) for line in towards)
        may_lock.append(provided(zone.held, zone.ready & zone.clear))
        proved.append(
            provided(zone.held, all_of(zone.locked, zone.clear, closed, safe, no_arrival))
        )
        resetting.append(zone.held & any_of(section.resetting for section in sections))
    room.relay(beyond.held, any_of(zone.held for zone in beyond.zones))
    room.relay(beyond.may_lock, all_of(may_lock))
    room.relay(beyond.proved, all_of(proved, points_proved(plan, beyond, points.never_excused)))
    room.relay(beyond.resetting, any_of(resetting))
    room.relay(beyond.swinging, any_of(zone.held & ~zone.locked for zone in beyond.zones))
    if beyond.zones[1:]:
        swung = beyond.swinging & beyond.wanted_locked
        room.timer(beyond.swing_overdue, swung, plan.timers.throw_timeout_s)
        after_a_swing = was(beyond.swinging & ~beyond.swing_overdue | beyond.closing)
        room.relay(beyond.closing, ~beyond.swinging & after_a_swing & any_of(closing))
