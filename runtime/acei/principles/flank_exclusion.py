"""TCL: leaving a point's flank condition out (circular of 1988).

The sealed key takes one point out of every route's flank conditions, so that trains can run while
it has failed or is being maintained. In return, no route may lead over it.
"""

from acei.logic.conditions import Condition, all_of, any_of, was
from acei.principles import authority
from acei.principles.contacts.levers import LeverContacts, PositionContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given


def wire(room: Room, plan: Plan) -> None:
    for lever in plan.levers.values():
        if lever.has_tcl:
            _wire_key(room, plan, lever)
            _wire_lamp(room, plan, lever)


def unless_excluded(flank: PositionContacts, condition: Condition) -> Condition:
    """TCL-1. Only a path's flanks come through here, never an exit zone's (TCL-5)."""
    return condition | flank.lever.tcl


def _wire_key(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """TCL-2, TCL-3: it stays on until removed, and is refused under a route."""
    routes_over = (
        lever.says("route_over", was(route.holding(need)) | was(route.selected), route=route.name)
        for position in lever.positions.values()
        for route, need in plan.routes_needing[position]
        if need.role == "path"
    )
    permitted = authority.over_lever(room, plan, lever)
    on, off = f"tcl {lever.name} on", f"tcl {lever.name} off"
    room.command(on, lever, all_of(permitted, ~any_of(routes_over)))
    room.command(off, lever, permitted)
    room.latch(lever.tcl, pick=given(on), drop=given(off), retained=True)


def _wire_lamp(room: Room, plan: Plan, lever: LeverContacts) -> None:
    """TCL-6. A route is forming from its registration until a train enters it."""
    lacking = (
        ~position.proved
        & any_of(
            route.whole & ~route.entered & ~route.cancelled
            for route, need in plan.routes_needing[position]
            if need.role == "flank"
        )
        for position in lever.positions.values()
    )
    room.relay(lever.flank_lacking, any_of(lacking))
    for machine in lever.machines:
        lamp = ((lever.tcl, "red"), (lever.flank_lacking, "white_flashing"))
        room.show_states(f"{machine.element}.tcl_lamp", lamp, "white")
