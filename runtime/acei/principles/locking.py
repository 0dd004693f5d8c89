"""RT-4: what routes hold, gathered by section, lever and signal.

No route names another. Each asks only whether the things that it needs are held against it,
so the logic grows with the routes' total length.

A thing is *held* from when a route registers: no other route may then have it otherwise. It is
*locked* from when that route locks: a lever can then not be moved at all.
"""

from collections.abc import Iterable, Iterator

from acei.logic.conditions import TRUE, Condition, any_of, unworded, was
from acei.principles.contacts.levers import LeverContacts, PositionContacts
from acei.principles.contacts.routes import ExitZoneContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.plan import Plan
from acei.principles.room import Room

Held = SectionContacts | PositionContacts | SignalContacts


def wire(room: Room, plan: Plan) -> None:
    for section in plan.sections.values():
        _wire_section(room, plan, section)
        if section.fouls:
            room.relay(section.kept_clear, any_of(_keeping_clear(plan, section)))
    for lever in plan.levers.values():
        _wire_lever(room, plan, lever)
    for signal in plan.signals.values():
        _wire_signal(room, plan, signal)


def free_of_exit_zones(
    plan: Plan, thing: SectionContacts | PositionContacts, exempt: Iterable[ExitZoneContacts]
) -> Condition:
    """No exit zone holds it, but for the exempt ones."""
    if isinstance(thing, SectionContacts):
        zones, gathered = plan.zones_in[thing.name], thing.in_exit_zone
    else:
        zones, gathered = plan.zones_needing[thing], thing.by_exit_zones
    exempt = set(exempt)
    counted = [zone for zone in zones if zone not in exempt]
    if zones and len(counted) == len(zones):
        return ~was(gathered)
    return ~was(_held_by_zones(plan, thing, counted))


def free_to_lie(
    plan: Plan, position: PositionContacts, exempt: Iterable[ExitZoneContacts] = ()
) -> Condition:
    """No route or regime holds the lever the other way."""
    other = position.opposite
    return ~was(other.by_routes) & ~was(other.by_regime) & free_of_exit_zones(plan, other, exempt)


def _wire_section(room: Room, plan: Plan, section: SectionContacts) -> None:
    held: list[Condition] = []
    locked: list[Condition] = []
    for route, number in plan.routes_in[section.name]:
        hold = route.holds[number]
        locking = hold & route.locked
        if hold is route.holds[-1]:
            locking |= route.sheltering
        held.append(section.says("held_by_route", hold, route.stage, route=route.name))
        locked.append(section.says("locked_by_route", locking, route.waiting, route=route.name))
    zones = plan.zones_in[section.name]
    room.relay(section.routed, any_of(held))
    if zones:
        room.relay(section.in_exit_zone, _held_by_zones(plan, section, zones))
    locked += (_locked_by_zone(plan, section, zone) for zone in zones)
    room.output(f"{section.element}.locked", any_of(locked))


def _keeping_clear(plan: Plan, section: SectionContacts) -> Iterator[Condition]:
    """RT-3: the routes and exit zones over the track that a section fouls."""
    for fouled in plan.model.sections[section.name].fouls:
        for route, number in plan.routes_in[fouled]:
            if section in plan.foul_of[route]:
                yield section.says(
                    "kept_clear_by_route", route.holds[number], TRUE, route=route.name
                )
        for zone in plan.zones_in[fouled]:
            if section in plan.foul_of[zone]:
                signal = zone.layout.destination
                yield section.says("kept_clear_by_zone", zone.held, TRUE, signal=signal)


def _wire_lever(room: Room, plan: Plan, lever: LeverContacts) -> None:
    locks: list[Condition] = [plan.station.state_lost]
    for position in lever.positions.values():
        held: dict[str, list[Condition]] = {"path": [], "flank": []}
        for route, need in plan.routes_needing[position]:
            machine, how = plan.machines[need.name], _ROLES[need.role]
            words = {"route": route.name, "position": need.position}
            held[need.role].append(
                machine.says(f"held_{how}", route.holding(need), route.stage, **words)
            )
            locks.append(machine.says(f"locked_{how}", route.locking(need), route.waiting, **words))
        # TCL-1: under Tcl a flank holds nothing against other routes, though it stays locked.
        room.relay(
            position.by_routes, any_of(held["path"]) | unworded(~lever.tcl) & any_of(held["flank"])
        )
        zones = plan.zones_needing[position]
        room.relay(position.by_exit_zones, _held_by_zones(plan, position, zones))
        locks += (_locked_by_zone(plan, position, zone) for zone in zones)
        regimes = list(_regimes_holding(plan, position))
        room.relay(position.by_regime, any_of(held for held, _ in regimes))
        locks += (locked for _, locked in regimes)
    room.relay(lever.locked, any_of(locks))
    for machine in lever.machines:
        room.show(f"{machine.element}.locked", lever.locked)


_ROLES = {"path": "by_route", "flank": "as_flank"}


def _regimes_holding(
    plan: Plan, position: PositionContacts
) -> Iterator[tuple[Condition, Condition]]:
    """SCA-2 and TP-2: when each regime holds this position, and when it locks it."""
    for name, remote in plan.regimes.items():
        if position in plan.boundaries[remote]:
            yield (
                position.says("held_by_regime", remote.called, TRUE, regime=name.upper()),
                position.says("locked_by_regime", remote.established, TRUE, regime=name.upper()),
            )
    for route, positions in plan.selections.items():
        if position in positions:
            locked = route.selected & (plan.station.tp | route.on_p)
            yield (
                position.says("held_by_selection", route.selected, TRUE, route=route.name),
                position.says("locked_by_selection", locked, TRUE, route=route.name),
            )


def _wire_signal(room: Room, plan: Plan, signal: SignalContacts) -> None:
    starting = plan.starting_at[signal.name]
    room.relay(
        signal.routed, any_of(signal.says("in_use", r.holds[0], route=r.name) for r in starting)
    )
    by_routes = (
        signal.says("held_by_route", route.holding(need), route.stage, route=route.name)
        for route, need in plan.routes_stopping[signal.name]
    )
    by_zones = _held_by_zones(plan, signal, plan.zones_stopping[signal.name])
    room.relay(signal.held_at_danger, any_of(by_routes, by_zones))


def _held_by_zones(plan: Plan, thing: Held, zones: Iterable[ExitZoneContacts]) -> Condition:
    return any_of(
        _locked_by_zone(plan, thing, zone)
        | thing.says("held_by_zone", zone.held & ~zone.locked, _holder(plan, zone))
        for zone in zones
    )


def _locked_by_zone(plan: Plan, thing: Held, zone: ExitZoneContacts) -> Condition:
    return thing.says("locked_by_zone", zone.locked, _holder(plan, zone))


def _holder(plan: Plan, zone: ExitZoneContacts) -> Condition:
    beyond = plan.exits[zone.layout.destination]
    return beyond.wanted | beyond.says("overrunner", beyond.overrun, TRUE)
