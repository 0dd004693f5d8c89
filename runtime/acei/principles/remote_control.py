"""SCA: regimes J and J-DL, their boundary and their derailers (circular of 1997).

A remote regime first throws its boundary to where it cuts off the sidings. Once all of that is
detected, the regime is established, locks the boundary, and hands the zone to the DCO.
"""

from acei.logic.conditions import FALSE, TRUE, Condition, Contact, all_of, any_of, was
from acei.principles import authority
from acei.principles.contacts.levers import PositionContacts
from acei.principles.contacts.station import RemoteContacts
from acei.principles.locking import free_to_lie
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    for remote in plan.regimes.values():
        _wire_regime(room, plan, remote)
    if plan.regimes:
        lost = (r.established & ~_isolated(plan, r) for r in plan.regimes.values())
        room.alarm(plan.station, "boundary_lost", any_of(lost))  # SCA-7
    in_sp = ~any_of(plan.station.dis, (remote.called for remote in plan.regimes.values()))
    for lever in plan.levers.values():
        if lever.kind == "derailer":
            closed = lever.positions["closed"].detected if lever.of_regime_j else FALSE
            room.output(f"{lever.element}.warning", closed & in_sp)  # SCA-5
        if lever.of_regime_j:
            room.alarm(lever, "closed_in_sp", Contact(f"{lever.element}.warning"))


def proved_passable(position: PositionContacts, excused: Condition = FALSE) -> Condition:
    """RT-7 for what is run over. SCA-6: a derailer of regime J must be held open by its lever."""
    lever = position.lever
    if not lever.of_regime_j:
        return position.proved | excused
    still_set = was(position.lever_set) & ~given(f"lever {lever.name} auto")
    by_lever = position.says("not_held_open", still_set, TRUE)
    return (position.proved | excused) & by_lever


def proved_protecting(plan: Plan, flank: PositionContacts) -> Condition:
    """RT-7 for a flank. SCA-3: a derailer of regime J is proved in J only."""
    if flank.lever.of_regime_j:
        return provided(plan.regimes["j"].established, flank.proved)
    return flank.proved


def _isolated(plan: Plan, remote: RemoteContacts) -> Condition:
    return all_of(position.proved for position in plan.boundaries[remote])


def _wire_regime(room: Room, plan: Plan, remote: RemoteContacts) -> None:
    """SCA-2, SCA-4: the regime calls its boundary, and is established once that is detected."""
    others = (was(other.called) for other in plan.regimes.values() if other is not remote)
    boundary_free = (
        free_to_lie(plan, position) & ~was(position.opposite.lever_set) & ~position.lever.local
        for position in plan.boundaries[remote]
    )
    may_call = all_of(
        authority.from_station(),
        plan.station.at_work,
        ~any_of(others, was(plan.station.dis)),
        boundary_free,
    )
    command = f"regime {remote.name}"
    room.command(command, plan.station, may_call)
    room.latch(remote.called, pick=given(command), drop=given("regime sp"), retained=True)
    room.latch(remote.established, pick=_isolated(plan, remote), drop=~remote.called, retained=True)
