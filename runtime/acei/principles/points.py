"""PT: detection, levers and throws. A crossover is one lever, and a derailer is like a point.

A lever is thrown by hand at the desk, or follows the routes that call it. A throw is first only
wanted. The motor is driven once the disk knows of it, if its conditions still hold in that scan.
From then on it runs to its end whatever happens, or is cut off after its time.
"""

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of, unworded, was
from acei.principles import authority
from acei.principles.contacts.levers import LeverContacts, MachineContacts, PositionContacts
from acei.principles.failing_safe import once_stored
from acei.principles.locking import free_to_lie
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.takeover import kept_on
from acei.principles.wires import given


def wire(room: Room, plan: Plan) -> None:
    for lever in plan.levers.values():
        _wire_detection(room, lever)
        _wire_lever(room, plan, lever)
        _wire_sealed_keys(room, plan, lever)
        _wire_throws(room, plan, lever)
        for machine in lever.machines:
            _wire_machine(room, lever, machine)
            if machine.magnet:
                _wire_magnet(room, plan, lever, machine)


def ready(position: PositionContacts, shunting: bool = False) -> Condition:
    """RT-6: it has finished moving. Detection is the signal's business."""
    lever = position.lever
    return position.rests & (~was(lever.incomplete) | (lever.te if shunting else FALSE))


def excused_by_te(position: PositionContacts) -> Condition:
    """PT-4: stands in for detection, in shunt routes."""
    return unworded(position.lever.te & position.rests)


def never_excused(position: PositionContacts) -> Condition:
    return FALSE


def may_throw(plan: Plan, lever: LeverContacts, tb: Condition, tc: Condition) -> Condition:
    """PT-2, PT-3: when a throw may start. `tb` and `tc` are the keys, where they count."""
    return all_of(
        plan.station.at_work,
        ~lever.locked,
        ~lever.local,
        track_clear(plan, lever) | tb,
        lever.detected | tc,
        lever.powered,
    )


def may_give_over(plan: Plan, lever: LeverContacts) -> Condition:
    """SO5-3, SCA-10: it may be taken out of central working."""
    held = (was(p.by_routes | p.by_exit_zones | p.by_regime) for p in lever.positions.values())
    return plan.station.at_work & ~any_of(held) & ~was(lever.locked)


def will_follow(plan: Plan, position: PositionContacts) -> Condition:
    """It lies so, or a route's call will throw it once its locking is lifted."""
    lever = position.lever
    if lever.of_regime_j:
        return position.rests
    movable = all_of(
        ~lever.local, ~lever.tcl, track_clear(plan, lever), lever.detected, lever.powered
    )
    return unworded(position.detected | was(position.throwing)) | movable


def track_clear(plan: Plan, lever: LeverContacts) -> Condition:
    return all_of(section.settled for section in plan.named(lever.sections))


def _wire_detection(room: Room, lever: LeverContacts) -> None:
    """PT-5, PT-6, SO5-1: every part of every point, in one position only."""
    parts = ("detected", "frog") if lever.so5 else ("detected",)
    for position in lever.positions.values():
        here, other = position.name, position.opposite.name
        for machine in lever.machines:
            room.field_inputs(*(machine.field(part, here) for part in parts))
            agreed = (machine.field(part, here) & ~machine.field(part, other) for part in parts)
            room.relay(machine.lies(here), all_of(agreed))
        room.relay(position.detected, all_of(machine.lies(here) for machine in lever.machines))
        at_rest = ~was(lever.moving) & ~lever.local
        room.relay(position.proved, position.detected & at_rest)
        room.latch(
            position.aimed, pick=_aiming(position), drop=_aiming(position.opposite), retained=True
        )
        contradicted = any_of(machine.lies(other) for machine in lever.machines)
        room.relay(position.rests, was(position.aimed) & at_rest & ~contradicted)
    room.relay(lever.detected, any_of(p.detected for p in lever.positions.values()))
    bolted = (position.bolted for position in lever.positions.values())
    completed = any_of(lever.detected, bolted) & ~lever.moving
    room.latch(lever.incomplete, pick=lever.moving, drop=completed, retained=True)


def _aiming(position: PositionContacts) -> Condition:
    at_rest_here = (position.detected | position.bolted) & ~position.lever.moving
    return position.throwing | position.by_handle | at_rest_here


def _wire_lever(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """PT-1, PT-2: a lever that cannot act is refused.

    SO5-9: that of an SO5 point is accepted without detection, as the step before local operation.
    """
    tc = TRUE if lever.so5 else lever.tc
    permitted = authority.over_lever(room, plan, lever)
    room.command(f"lever {lever.name} auto", lever, permitted)
    for position in lever.positions.values():
        already_there = position.detected & ~was(lever.moving) | was(position.throwing)
        may_set = all_of(
            permitted,
            plan.station.at_work,
            free_to_lie(plan, position),
            unworded(already_there) | ~was(lever.moving) & may_throw(plan, lever, lever.tb, tc),
        )
        room.command(f"lever {lever.name} {position.name}", lever, may_set)
        moved_off = given(f"lever {lever.name} auto") | _lever_moved_to(position.opposite)
        room.latch(
            position.lever_set, pick=_lever_moved_to(position), drop=moved_off, retained=True
        )


def _lever_moved_to(position: PositionContacts) -> Condition:
    return given(f"lever {position.lever.name} {position.name}")


def _wire_sealed_keys(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """PT-3, PT-4."""
    permitted = authority.over_lever(room, plan, lever)
    room.relay(
        lever.thrown_by_lever,
        any_of(p.by_lever & p.drive & ~was(p.drive) for p in lever.positions.values()),
    )
    keys = (("tb", lever.tb, lever.tb_lapsed), ("tc", lever.tc, lever.tc_lapsed))
    for key, in_force, lapsed in keys:
        command = f"{key} {lever.name}"
        room.command(command, lever, permitted)
        room.timer(lapsed, was(in_force) & ~given(command), plan.timers.key_window_s)
        room.relay(in_force, was(in_force) & ~lapsed & ~was(lever.thrown_by_lever) | given(command))
    on, off = f"te {lever.name} on", f"te {lever.name} off"
    room.command(on, lever, permitted)
    room.command(off, lever, permitted)
    room.latch(lever.te, pick=given(on), drop=given(off), retained=True)


def _wire_throws(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """PT-2, PT-5: a throw runs to its end, or is cut off. A route then does not try again."""
    supplies = (
        m.ist_closed & (m.oil_ok & m.supply_ok & m.imd_closed if lever.so5 else TRUE)  # SO5-2
        for m in lever.machines
    )
    room.relay(lever.powered, all_of(supplies))
    positions = lever.positions.values()
    for position in positions:
        _wire_throw(room, plan, position)
        cut_off = lever.timed_out & was(position.drive) & ~position.detected
        room.latch(position.failed, pick=cut_off, drop=position.detected | lever.moving)
        room.latch(position.given_up, pick=cut_off, drop=~position.called | lever.moving)
    room.relay(lever.moving, any_of(p.throwing | p.by_handle for p in positions))
    room.relay(lever.driven, any_of(p.drive for p in positions))
    room.timer(lever.timed_out, was(lever.driven), plan.timers.throw_timeout_s)


def _wire_throw(room: Room, plan: Plan, position: PositionContacts) -> None:
    lever, other = position.lever, position.opposite
    # Either the lever is at rest, or this very throw is waiting for the disk.
    not_under_way = ~was(lever.moving) | unworded(was(position.throwing))
    # SCA-6: routes hold a derailer of regime J open, but only its lever opens it.
    by_routes = FALSE if lever.of_regime_j else position.by_routes | position.by_exit_zones
    room.relay(position.called, by_routes | position.by_regime)
    may_follow = all_of(
        unworded(position.called),
        not_under_way & may_throw(plan, lever, FALSE, FALSE),
        ~lever.tcl,  # TCL-4
        ~other.called & ~other.lever_set,
        ~was(position.given_up),
    )
    room.relay(position.may_follow, may_follow)
    still_waiting = was(position.by_lever) & ~was(position.drive) & position.lever_set
    may_start = may_throw(plan, lever, lever.tb, lever.tc)
    by_lever = all_of(
        _lever_moved_to(position) & ~was(lever.moving) | still_waiting,
        may_start | plan.station.warming & was(position.by_lever),  # FS-5
        ~position.detected,
    )
    room.relay(position.by_lever, by_lever, retained=True)
    drives = (f"{machine.element}.drive_{position.name}" for machine in lever.machines)
    taken_over = all_of(kept_on(room, plan, drive) for drive in drives)
    under_way = was(position.throwing & position.drive) | taken_over & was(
        lever.incomplete & position.aimed
    )
    ended = position.detected | lever.timed_out
    room.relay(
        position.throwing,
        any_of(position.may_follow, position.by_lever & may_start, under_way) & ~ended,
    )
    wanted = position.throwing | position.by_handle
    room.relay(position.drive, once_stored(plan, wanted, position.drive, taken_over))


def _wire_machine(room: Room, lever: LeverContacts, machine: MachineContacts) -> None:
    """The tags and alarms of one point or derailer."""
    element, positions = machine.element, lever.positions
    room.field_inputs(machine.ist_closed)
    for name, position in positions.items():
        room.show(f"{element}.drive_{name}", position.drive)
        room.explanations[f"{element}.drive_{name}"] = _why_driven(position)
    lies = [(machine.lies(name), name) for name in positions]
    room.show_states(f"{element}.position", [(lever.moving, "moving"), *lies], "unknown")
    room.explanations[f"{element}.position"] = any_of(contact for contact, _ in lies)
    room.show_states(f"{element}.lever", ((p.lever_set, n) for n, p in positions.items()), "auto")
    for key, contact in (("tb", lever.tb), ("tc", lever.tc), ("te", lever.te)):
        room.show(f"{element}.{key}", contact)
    heard = any_of(~room.unknown(machine.field("detected", name)) for name in positions)
    undetected = ~any_of(contact for contact, _ in lies)
    thrown = lever.moving | any_of(position.failed for position in positions.values())
    room.alarm(machine, "detection_lost", undetected & ~thrown & heard)
    failed = (position.failed & ~machine.lies(name) for name, position in positions.items())
    room.alarm(machine, "throw_failed", any_of(failed))


def _why_driven(position: PositionContacts) -> Condition:
    called = position.says("not_called", unworded(position.called))
    return position.lever.moving | all_of(called, ~position.detected, position.may_follow)


def _wire_magnet(room: Room, plan: Plan, lever: LeverContacts, machine: MachineContacts) -> None:
    """PT-7, TP-2: untrailable under train routes, and under selected ones once it lies right."""
    room.field_inputs(machine.magnet_locked)
    needed: list[Condition] = []
    for position in lever.positions.values():
        for route, need in plan.routes_needing[position]:
            if route.for_trains and need.role == "path" and need.name == machine.name:
                needed.append(route.locking(need))
                needed.append(route.selected & position.rests)
    room.output(f"{machine.element}.magnet_on", any_of(needed) & ~lever.moving)
