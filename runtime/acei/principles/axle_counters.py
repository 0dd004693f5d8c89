"""AXC: the tabulator, TR-cb and TlD (Brennero circular of 1991).

The tabulator selects one section, for one use of a sealed key. TR-cb asks the section's evaluator
to reset its count. TlD frees the section's route locking, unless a train may still be given the
route or be acting on it.
"""

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, unworded, was
from acei.principles import authority
from acei.principles.approach_locking import approach_locked
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.failing_safe import once_stored
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    station, sections = plan.station, plan.sections.values()
    _wire_tabulator(room, plan)
    for route in plan.routes.values():
        room.relay(route.guarded, unworded(was(route.locked)) & _guarded(plan, route))
    for section in sections:
        room.relay(section.freed, given("tld") & was(section.selected))
        if section.axle_counter:
            _wire_reset(room, plan, section)
    for key, may_act in (("tld", _may_free), ("trcb", _may_reset)):
        on_selected = (
            provided(
                was(section.selected),
                authority.over_sections(room, plan, [section.name]) & may_act(plan, section),
            )
            for section in sections
        )
        in_time = was(station.tabulated) & ~station.selection_lapsed
        room.command(key, station, all_of(in_time, on_selected))


def _wire_tabulator(room: Room, plan: Plan) -> None:
    """AXC-2: one section at a time, for one use."""
    station = plan.station
    chosen = {section: given(f"tabulate {name}") for name, section in plan.sections.items()}
    room.relay(station.tabulating, any_of(chosen.values()))
    running = was(station.tabulated) & ~station.tabulating
    room.timer(station.selection_lapsed, running, plan.timers.selection_s)
    spent = any_of(station.tabulating, station.selection_lapsed, given("tld"), given("trcb"))
    room.relay(station.selection_spent, spent)
    room.relay(
        station.tabulated, station.tabulating | was(station.tabulated) & ~station.selection_spent
    )
    for section, choosing in chosen.items():
        permitted = authority.over_sections(room, plan, [section.name])
        room.command(f"tabulate {section.name}", section, permitted)
        room.output(
            f"{section.element}.selected",
            was(section.selected) & ~station.selection_spent | choosing,
        )


def _may_reset(plan: Plan, section: SectionContacts) -> Condition:
    """AXC-3."""
    if not section.axle_counter:
        return section.says("no_axle_counter", FALSE)
    return section.occupied & ~section.says("reset", was(section.reset_wanted))


def _wire_reset(room: Room, plan: Plan, section: SectionContacts) -> None:
    """AXC-3: one pulse. Only the evaluator's answer makes the section clear."""
    room.relay(section.resetting, given("trcb") & was(section.selected))
    room.timer(section.reset_sent, was(section.reset), plan.timers.reset_pulse_s)
    lapsed = section.reset_sent | ~was(section.reset) & ~section.occupied
    room.latch(section.reset_wanted, pick=section.resetting, drop=lapsed)
    room.relay(section.reset, once_stored(plan, section.reset_wanted, section.reset))
    room.show(f"{section.element}.reset", section.reset)
    room.latch(section.awaiting_reset, pick=section.resetting, drop=section.clear)
    room.timer(section.reset_overdue, section.awaiting_reset, plan.timers.reset_timeout_s)
    room.alarm(section, "reset_failed", section.reset_overdue)


def _guarded(plan: Plan, route: RouteContacts) -> Condition:
    """AXC-5: a train may still be given this route, or be acting on it."""
    signal = plan.signals[route.row.origin]
    shown = was(route.may_clear) | was(route.called_on)
    unused = ~was(route.entered) & ~was(signal.time_released)
    awaited = unused & (was(route.cancelled) | approach_locked(plan, route))
    # A failed first section looks like a train, while the real one still runs up to the signal.
    first_two = plan.path(route)[:2]
    went_on = plan.passage(*first_two).crossed if first_two[1:] else FALSE
    doubtful = all_of(
        was(route.whole) & was(route.entered),
        approach_locked(plan, route),
        ~went_on & ~signal.long_at_danger,
    )
    seconds = f"{plan.timers.approach_release_s:g}"
    return any_of(
        signal.says("clear_for", shown, route=route.name),
        route.says("approach_locked", awaited),
        route.says("approach_locked_until", doubtful, seconds=seconds),
    )


def _may_free(plan: Plan, section: SectionContacts) -> Condition:
    """AXC-5."""
    holders = [(route, was(route.holds[n])) for route, n in plan.routes_in[section.name]]
    holders += [
        (route, was(zone.held) & was(route.holds[-1]))
        for zone in plan.zones_in[section.name]
        for route in plan.exits[zone.layout.destination].routes
    ]
    return all_of(
        plan.station.at_work,
        section.says("not_locked", was(section.locked), TRUE),
        (provided(holding, ~route.guarded) for route, holding in holders),
    )
