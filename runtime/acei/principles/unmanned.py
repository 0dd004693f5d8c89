"""TP: the unmanned station (scheme V 374, 1991).

Before the station is left, its main-line routes are *selected*: their points are thrown and held.
In regime TP the trains then command their own routes (`automatic_routes`). If a signal fails to
clear, its lit P lets the train pass on sight, and the neighbour gets one alarm for each track.
Dis, the step before TP, is in `regimes`.
"""

from acei.logic.conditions import FALSE, Condition, all_of, any_of, was
from acei.principles import authority, level_crossings, lines
from acei.principles.automatic_routes import routes_of
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.contacts.station import TrackContacts
from acei.principles.failing_safe import once_stored
from acei.principles.locking import free_to_lie
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    station = plan.station
    for state in ("on", "off"):
        room.command(f"inhibit {state}", station, authority.NOT_DCO)  # TP-9
    room.latch(station.inhibit, pick=given("inhibit on"), drop=given("inhibit off"), retained=True)
    room.show("station.inhibit", station.inhibit)
    if not station.has_tp:
        return
    _wire_regime(room, plan)
    for route in plan.selections:
        _wire_main_line_route(room, plan, route)
    for signal in plan.signals.values():
        if signal.main_line:
            _wire_p(room, plan, signal)
            _wire_extinction(room, plan, signal)
    for track in plan.tracks:
        _wire_track_alarm(room, plan, track)


def _route_conditions(plan: Plan, route: RouteContacts) -> Condition:
    machines = (plan.machines[name] for name, _ in route.row.path.settings)
    return all_of(
        (position.proved for position in plan.selections[route]),
        (machine.magnet_locked for machine in machines if machine.magnet),
    )


def _wire_regime(room: Room, plan: Plan) -> None:
    """TP-2."""
    station = plan.station
    may_enter = all_of(
        authority.from_station(),
        station.at_work,
        was(station.dis),
        (was(route.selected) & _route_conditions(plan, route) for route in plan.selections),
    )
    room.command("regime tp", station, may_enter)
    room.latch(station.tp, pick=given("regime tp"), drop=given("regime dis"), retained=True)
    room.relay(
        station.tp_stored, once_stored(plan, station.tp, station.tp_stored, station.takes_over)
    )


def _wire_main_line_route(room: Room, plan: Plan, route: RouteContacts) -> None:
    """`select` stands for the frame's route lever. TP-6: the treadle frees an automatic route."""
    permitted = authority.over_sections(room, plan, route.row.path.sections)
    may_select = all_of(
        permitted,
        plan.station.at_work,
        (free_to_lie(plan, p) & ~was(p.opposite.lever_set) for p in plan.selections[route]),
        (~p.lever.tcl for p in plan.positions(route.row.path.settings)),  # TCL-3
    )
    on, off = f"select {route.name} on", f"select {route.name} off"
    room.command(on, route, may_select)
    room.command(off, route, permitted & ~was(plan.station.tp) & ~was(route.on_p))
    room.latch(route.selected, pick=given(on), drop=given(off), retained=True)
    room.show(f"{route.element}.selected", route.selected)
    room.field_inputs(route.treadle)
    room.latch(route.automatic, pick=route.auto_command, drop=~route.active, retained=True)
    room.latch(route.treadle_passed, pick=route.treadle, drop=~route.entered, retained=True)
    # A train on the P has no route. Its points and barriers are held for it, even if TP ends.
    at_signal = plan.station.tp & plan.origin(route).near
    under_way = _train_waits(plan, route) | ~route.path_clear
    room.relay(route.on_p, at_signal | was(route.on_p) & under_way, retained=True)


def _train_waits(plan: Plan, route: RouteContacts) -> Condition:
    return any_of(~section.passable for section in plan.approach_tracks[plan.origin(route)])


def _wire_extinction(room: Room, plan: Plan, signal: SignalContacts) -> None:
    """TP-7."""
    room.field_inputs(signal.aspect_ok)
    wrong = room.reported_false(signal.aspect_ok) & ~was(signal.extinguish)
    room.timer(signal.wrong_aspect, wrong, plan.timers.aspect_check_s)
    command = f"relight {signal.name}"
    may_relight = authority.over_signal(room, plan, signal) & was(signal.extinguish)
    room.command(command, signal, may_relight)
    room.latch(signal.extinguish, pick=signal.wrong_aspect, drop=given(command), retained=True)
    room.show(f"{signal.element}.extinguish", signal.extinguish)
    room.alarm(signal, "extinguished", signal.extinguish)


def _wire_p(room: Room, plan: Plan, signal: SignalContacts) -> None:
    """TP-3. With a train at the signal, the P waits for the barriers, which that train closes."""
    routes = [route for route in plan.starting_at[signal.name] if route.main_line]
    sections = [section for route in routes for section in plan.path(route)]
    wanted = all_of(
        plan.station.tp_stored & plan.station.in_service,
        (p.proved for route in routes for p in plan.positions(route.row.path.settings)),
        (~_other_movements(plan, route) for route in routes),
        (
            provided(_may_be_near(plan, route), level_crossings.closed_for(plan, route))
            for route in routes
        ),
        (lines.direction_set(room, plan, route) for route in routes),
        (~line.arriving for line in lines.entry_tracks_of(plan, sections)),
        ~signal.barred,  # TP-11
        ~(plan.station.inhibit if plan.model.inhibit_signals else FALSE),  # TP-9
    )
    room.output(f"{signal.element}.p_lit", wanted)


def _may_be_near(plan: Plan, route: RouteContacts) -> Condition:
    return plan.origin(route).near | plan.station.warming & was(route.on_p)


def _other_movements(plan: Plan, route: RouteContacts) -> Condition:
    """A P lets a train pass at danger, so it must not lead into a route set by hand."""
    return any_of(
        section.says("in_the_way", other.holds[number], route=other.name)
        for section in plan.named(route.row.path.sections + route.row.exit.sections)
        for other, number in plan.routes_in[section.name]
        if not other.main_line and other.row.origin != route.row.destination
    )


def _wire_track_alarm(room: Room, plan: Plan, track: TrackContacts) -> None:
    """TP-8: lamps in every regime, and in TP whatever would stop a train."""
    station, routes = plan.station, routes_of(plan, track)
    dark = any_of(plan.signals[route.row.origin].dark for route in routes)
    unserved = (_train_waits(plan, route) & ~route.active for route in routes)
    not_clear = (route.automatic & ~route.clear for route in routes)
    unused = (route.automatic & ~route.entered & ~track.empty for route in routes)
    held_up = any_of(track.first_waiting & ~track.empty, unserved, not_clear, unused)
    # Each train that is served starts the time afresh, so dense traffic is no fault.
    moving = any_of(route.auto_command for route in routes)
    room.timer(track.stuck, held_up & ~moving, plan.timers.route_alarm_s)
    unset = (
        ~_route_conditions(plan, route)
        | route.automatic & ~route.commanded & route.whole & ~route.entered
        for route in routes
    )
    sections = {name for route in routes for name in route.row.path.sections}
    unheard = (room.unknown(plan.sections[name].clear) for name in sorted(sections))
    crossings = (
        plan.crossings[name].overdue
        for name, crossing in plan.model.crossings.items()
        if sections.intersection(crossing.sections)
    )
    faults = any_of(track.stuck, ~station.in_service, unset, unheard, crossings)
    room.alarm(track, "fault", dark | station.tp & faults)
