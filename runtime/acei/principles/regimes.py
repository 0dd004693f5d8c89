"""Regimes SP and Dis (TP-1, TP-2, SCA-7), and the indication of the regime in force.

SP is what holds when no other regime does. Dis is the step between SP and TP, in which the lines
are held for left-hand running.
"""

from acei.logic.conditions import Condition, all_of, any_of, was
from acei.principles import authority
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given, provided


def wire(room: Room, plan: Plan) -> None:
    station = plan.station
    may_take_back = authority.from_station() & station.says("in_tp", ~was(station.tp))
    room.command("regime sp", station, may_take_back)
    if station.has_dis:
        _wire_dis(room, plan)
    unmanned = [(station.tp, "tp"), (station.dis, "dis")]
    established = [(remote.established, name) for name, remote in plan.regimes.items()]
    called = [(remote.called, name) for name, remote in plan.regimes.items()]
    room.show_states("station.regime", unmanned + established, "sp")
    room.show_states("station.regime_called", unmanned + called, "sp")
    room.explanations["station.regime"] = all_of(
        provided(remote.called, all_of(p.rests & p.proved for p in plan.boundaries[remote]))
        for remote in plan.regimes.values()
    )


def _wire_dis(room: Room, plan: Plan) -> None:
    """TP-1. Leaving TP for Dis needs no condition (TP-2)."""
    station = plan.station
    left_running: list[Condition] = []
    for line in plan.lines.values():
        if line.reversible:
            left_running += line.in_service, line.left_running
    remote = any_of(was(remote.called) for remote in plan.regimes.values())
    may_enter = all_of(station.at_work, ~remote, left_running)
    may_set = authority.from_station() & provided(~was(station.dis), may_enter)
    room.command("regime dis", station, may_set)
    room.latch(station.dis, pick=given("regime dis"), drop=given("regime sp"), retained=True)
