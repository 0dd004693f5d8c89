"""SCA-10: a derailer is worked by hand, with its jack lever (circular of 1997).

The desk gives the derailer over with `hand`. From then on, and for as long as the lever is in it,
the desk cannot throw it, no route locks over it, and it protects no flank.
"""

from acei.logic.conditions import any_of
from acei.principles import authority, points
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given


def wire(room: Room, plan: Plan) -> None:
    for lever in plan.levers.values():
        if lever.kind != "derailer":
            continue
        (machine,) = lever.machines
        permitted = authority.over_lever(room, plan, lever)
        on, off = f"hand {lever.name} on", f"hand {lever.name} off"
        room.command(on, lever, permitted & points.may_give_over(plan, lever))
        room.command(off, lever, permitted)
        room.latch(lever.hand, pick=given(on), drop=given(off), retained=True)
        room.field_inputs(machine.hand_lever_in)
        inserted = machine.hand_lever_in | room.unknown(machine.hand_lever_in)
        room.relay(lever.local, any_of(lever.hand, inserted))
        room.show(f"{lever.element}.hand", lever.hand)
        room.show(f"{lever.element}.local", lever.local)
