"""RT-7, SG-2: when a signal clears.

A route's signal is clear while the route is *commanded* and *proved*. One command is good for one
clearing: once the signal has cleared, losing any condition destroys the command, so the signal
never comes back by itself. Before it has cleared, the command waits for its conditions.
"""

from collections.abc import Callable, Iterator

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, unworded, was
from acei.principles import exit_zones, flank_exclusion, level_crossings, lines, points
from acei.principles.contacts.levers import PositionContacts
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.failing_safe import once_stored
from acei.principles.flank_track import flank_track_clear
from acei.principles.plan import Plan
from acei.principles.remote_control import proved_passable, proved_protecting
from acei.principles.room import Room
from acei.principles.route_setting import must_be_clear
from acei.principles.takeover import kept_on
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    room.command("stop all", plan.station, TRUE)
    for signal in plan.signals.values():
        _wire_signal(room, plan, signal)
    for route in plan.routes.values():
        _wire_clearing(room, plan, route)


def points_proved(
    plan: Plan, route: RouteContacts, excused: Callable[[PositionContacts], Condition]
) -> Iterator[Condition]:
    """The points of its path and flanks. `excused` says what may stand in for detection."""
    for position in plan.positions(route.row.path.settings):
        yield proved_passable(position, excused(position))
    for position in plan.positions(route.row.path.flanks):
        proved = proved_protecting(plan, position) | excused(position)
        yield flank_exclusion.unless_excluded(position, proved)


def _wire_clearing(room: Room, plan: Plan, route: RouteContacts) -> None:
    signal, beyond = plan.origin(route), plan.exit_of(route)
    exit_proved = beyond.proved if beyond else TRUE
    room.relay(route.proved, route.locked & all_of(_conditions(room, plan, route)))
    lost = ~route.proved | ~exit_proved & ~exit_zones.waiting_for_swing(beyond)
    station = plan.station
    # FS-5: it may have been replaced since the state was stored.
    kept = kept_on(room, plan, f"{signal.element}.proceed") & was(route.shown)
    destroyed = any_of(
        station.restarts,  # FS-2
        station.takes_over & was(route.shown) & (~kept | lost),
        ~route.whole,
        route.entered,  # RT-8
        route.cancelled,
        signal.stopping,
        was(route.command_used) & lost,
        (section.resetting for section in plan.path(route)),  # AXC-4
        beyond.resetting if beyond else FALSE,
    )
    renewed = signal.lifted & route.automatic & ~was(route.entered)  # TP-11
    room.latch(route.commanded, pick=route.command | renewed, drop=destroyed, retained=True)
    may_clear = all_of(route.commanded, route.proved, exit_proved, ~route.called_on)
    room.relay(route.may_clear, may_clear & (~station.warming | unworded(was(route.clear) | kept)))
    # FS-4: a restart must find the route as it is now: shown, unused, and with its exit zone.
    room.relay(route.clear, once_stored(plan, route.may_clear, route.clear, kept))
    room.latch(route.command_used, pick=route.clear, drop=~route.commanded)


def _conditions(room: Room, plan: Plan, route: RouteContacts) -> Iterator[Condition]:
    signal = plan.origin(route)
    yield plan.station.in_service
    yield route.path_clear & ~signal.vanished
    yield all_of(~section.endangered for section in plan.path(route))  # SG-4
    yield flank_track_clear(plan, route)
    yield from points_proved(
        plan, route, points.excused_by_te if route.for_shunting else points.never_excused
    )
    for name, _ in route.row.path.settings:
        if route.for_trains and plan.machines[name].magnet:
            yield plan.machines[name].magnet_locked
    yield level_crossings.closed_for(plan, route)
    yield from lines.way_out(room, plan, route)
    yield signal.lamp_ok
    if signal.main_line:
        yield ~signal.extinguish & ~room.unknown(signal.aspect_ok)  # TP-7
        yield ~plan.station.inhibit if plan.model.inhibit_signals else TRUE  # TP-9


def _wire_signal(room: Room, plan: Plan, signal: SignalContacts) -> None:
    routes = plan.starting_at[signal.name]
    room.field_inputs(signal.lamp_ok)
    room.command(f"stop {signal.name}", signal, TRUE)  # SCA-7: anyone may
    room.relay(signal.stopped, given(f"stop {signal.name}") | given("stop all"))
    called_on = given(f"call_on {signal.name}") if signal.main else FALSE
    room.relay(signal.stopping, signal.stopped | called_on)
    room.output(f"{signal.element}.proceed", any_of(route.clear for route in routes))
    room.relay(signal.dark, ~signal.lamp_ok | signal.extinguish)
    room.alarm(signal, "dark", room.reported_false(signal.lamp_ok) & ~signal.extinguish)
    _wire_blind_shunt(room, plan, signal)
    unrouted = all_of(
        plan.station.in_service, ~signal.held_at_danger, ~signal.barred, signal.lamp_ok
    )
    why = all_of(
        signal.says("no_route", unworded(signal.routed)),
        provided(~signal.routed, unrouted),
        (provided(route.holds[0], _why_clear(plan, route)) for route in routes),
    )
    for tag in ("proceed", "aspect"):
        room.explanations[f"{signal.element}.{tag}"] = why


def _wire_blind_shunt(room: Room, plan: Plan, signal: SignalContacts) -> None:
    """RT-8: with vehicles on both sides of a shunt signal, no section can show the move pass."""
    blind = [
        was(route.clear & route.onto_vehicles)
        for route in plan.starting_at[signal.name]
        if route.has_sections and not must_be_clear(plan, route)
    ]
    if blind:
        room.timer(signal.shunt_lapsed, any_of(blind) & signal.near, plan.timers.blind_shunt_s)


def _why_clear(plan: Plan, route: RouteContacts) -> Condition:
    beyond = plan.exit_of(route)
    unused = ~route.entered & ~route.cancelled
    proved = route.proved & (beyond.proved if beyond else TRUE)
    return all_of(
        route.locked,
        unused,
        provided(unused, route.whole & route.commanded),
        provided(route.locked, proved),
        provided(route.may_clear & ~route.clear, plan.station.state_secured),
    )
