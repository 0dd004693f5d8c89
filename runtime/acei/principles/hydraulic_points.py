"""SO5: hydraulic points, their lamps and their local device (circular of 2000).

These points cannot be worked by hand. When the desk cannot throw one, it gives MD, and an agent on
the spot takes the key from the Tch lock to the TchMm lock, which enables a handle. The agent goes
by the completion lamp and the indicator. They follow the *mechanical* locking, which can be right
while the desk has no detection.

Frog detection (SO5-1) and the supplies that a throw needs (SO5-2) are in `points`.
"""

from acei.logic.conditions import Condition, all_of, any_of, unworded, was
from acei.principles import authority, points
from acei.principles.contacts.levers import LeverContacts, MachineContacts, PositionContacts
from acei.principles.failing_safe import once_stored
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given


def wire(room: Room, plan: Plan) -> None:
    for lever in plan.levers.values():
        if lever.so5:
            _wire_consent(room, plan, lever)
            _wire_indicators(room, lever)
            _wire_handles(room, plan, lever)
            for machine in lever.machines:
                _wire_supplies(room, machine)
                _wire_local_device(room, plan, lever, machine)


def indicated(position: PositionContacts) -> Condition:
    """SO5-9: the indicator shows this position, and the point is back under central working."""
    return unworded(position.bolted & position.rests)


def _wire_indicators(room: Room, lever: LeverContacts) -> None:
    """SO5-7. Detection implies the locking, so it serves where the locking is not wired."""
    for name, position in lever.positions.items():
        other = position.opposite.name
        for machine in lever.machines:
            room.field_inputs(machine.field("locked", name))
            uncontradicted = ~any_of(
                machine.field(part, other) for part in ("locked", "detected", "frog")
            )
            locked = machine.field("locked", name) & uncontradicted
            room.relay(machine.bolted(name), machine.lies(name) | locked)
        room.relay(position.bolted, all_of(machine.bolted(name) for machine in lever.machines))
    for machine in lever.machines:
        both_reverse = lever.positions["reverse"].bolted
        shown = ((machine.bolted("normal"), "straight"), (both_reverse, "diverging"))
        room.show_states(f"{machine.element}.indicator", shown, "dark")


def _wire_consent(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """SO5-3, SO5-6: MD, from the station or the DCO, and the end of central working."""
    on, off = f"md {lever.name} on", f"md {lever.name} off"
    room.command(on, lever, authority.NOT_NEIGHBOUR & points.may_give_over(plan, lever))
    room.command(off, lever, authority.NOT_NEIGHBOUR)
    room.latch(lever.md, pick=given(on), drop=given(off), retained=True)
    room.relay(
        lever.tch_release, once_stored(plan, lever.md, lever.tch_release, plan.station.takes_over)
    )
    key_out = (~machine.key_in_tch | machine.key_turned for machine in lever.machines)
    room.relay(lever.local, any_of(lever.md, key_out))


def _handle(machine: MachineContacts, position: str) -> Condition:
    held = machine.handle_straight if position == "normal" else machine.handle_diverging
    return machine.enable_steady & held


def _wire_handles(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """SO5-5: either handle drives both points while it is held. It lifts no locking."""
    held = {name: any_of(_handle(m, name) for m in lever.machines) for name in lever.positions}
    room.latch(lever.handle_cut_off, pick=lever.timed_out, drop=~any_of(held.values()))
    for name, position in lever.positions.items():
        may_start = all_of(
            plan.station.at_work,
            ~lever.locked,
            ~was(lever.moving) | was(position.by_handle),
            ~position.opposite.lever_set,
            points.track_clear(plan, lever),
            lever.powered,
        )
        driving = all_of(
            held[name] & ~held[position.opposite.name],
            was(position.by_handle & position.drive) | may_start,
            ~position.bolted & ~lever.handle_cut_off,
        )
        room.relay(position.by_handle, driving)


def _wire_supplies(room: Room, machine: MachineContacts) -> None:
    """SO5-2."""
    element = machine.element
    room.field_inputs(machine.oil_ok, machine.supply_ok, machine.imd_closed)
    room.relay(machine.oil_low, ~machine.oil_ok)
    room.show_states(f"{element}.lo_lamp", [(machine.oil_low, "red_flashing")], "off")
    room.alarm(machine, "oil_low", room.reported_false(machine.oil_ok))
    unpowered = room.reported_false(machine.supply_ok) | room.reported_false(machine.imd_closed)
    room.alarm(machine, "supply_lost", unpowered)


def _wire_local_device(
    room: Room, plan: Plan, lever: LeverContacts, device: MachineContacts
) -> None:
    """SO5-3 to SO5-6. A key that was not seen to leave Tch under MD waits its five minutes."""
    element = device.element
    room.field_inputs(device.key_in_tch, device.key_turned, device.key_waiting)
    room.field_inputs(device.tch_sealed, device.tchmm_sealed)
    room.field_inputs(device.handle_straight, device.handle_diverging)
    key_out = room.reported_false(device.key_in_tch)
    room.latch(
        device.key_granted,
        pick=key_out & was(device.key_in_tch) & device.tch_sealed,
        drop=device.key_in_tch | ~lever.md,
        retained=True,
    )
    turned = key_out & device.key_turned
    room.timer(device.key_waited, turned, plan.timers.local_enable_s)
    # The plate's note 1: a lamp that is lit at all shows that there is pressure for a throw.
    pressure = all_of(machine.oil_ok for machine in lever.machines)
    enabled = turned & (device.key_granted | device.key_waited)
    room.output(f"{element}.enable_steady", pressure & enabled)
    room.output(f"{element}.enable_flashing", pressure & (lever.md | key_out) & ~enabled)
    lamp = ((device.enable_steady, "green"), (device.enable_flashing, "green_flashing"))
    room.show_states(f"{element}.enable_lamp", lamp, "off")
    completed = (_handle(device, name) & p.bolted for name, p in lever.positions.items())
    room.output(f"{element}.throw_complete", any_of(completed))
    room.output(f"{element}.tchmm_release", device.key_waiting & ~lever.moving)
    room.show(f"{element}.tch_release", lever.tch_release)
    room.show(f"{element}.md", lever.md)
    room.show(f"{element}.local", lever.local)
    unsealed = room.reported_false(device.tch_sealed) | room.reported_false(device.tchmm_sealed)
    room.alarm(device, "seal_broken", unsealed)
