"""What `why` says a route is waiting for. None of this is evaluated by the logic."""

from itertools import pairwise

from acei.logic.conditions import FALSE, TRUE, Condition, all_of, any_of
from acei.principles.contacts.routes import RouteContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.route_setting import may_command
from acei.principles.wires import provided
from acei.station.running_times import deserted_s


def wire(room: Room, plan: Plan) -> None:
    for route in plan.routes.values():
        route.waiting = any_of(_before_the_train(plan, route), _behind_the_train(plan, route))
    for route in plan.routes.values():
        unlocked = route.says("not_locked", route.active & ~route.locked, route.may_lock)
        unsettable = ~provided(~route.active, may_command(plan, route) & route.path_clear)
        room.explanations[f"{route.element}.state"] = any_of(unlocked, route.waiting, unsettable)


def _before_the_train(plan: Plan, route: RouteContacts) -> Condition:
    signal, seconds = plan.origin(route), f"{plan.timers.approach_release_s:g}"
    timing = signal.tl | route.lapsing
    states = {
        "not_used": (~route.cancelled, TRUE),
        "awaits_tl": (route.cancelled & ~timing, signal.approached),
        "awaits_time": (route.cancelled & timing & ~signal.time_released, TRUE),
        "awaits_empty": (route.cancelled & signal.time_released, route.path_clear),
    }
    return any_of(
        route.says(reason, route.locked & ~route.entered & state, detail, seconds=seconds)
        for reason, (state, detail) in states.items()
    )


def _behind_the_train(plan: Plan, route: RouteContacts) -> Condition:
    """The rearmost section still locked, and what it lacks."""
    sections = plan.path(route)
    if not sections:
        return FALSE
    lacks = [
        all_of(behind.settled, plan.passage(behind, ahead).completed)
        for behind, ahead in pairwise(sections)
    ]
    lacks.append(sections[-1].clear & (route.treadle_passed if route.main_line else TRUE))
    rearmost = [route.holds[0], *(hold & ~behind for behind, hold in pairwise(route.holds))]
    looks_empty = route.empty & route.came & (route.whole | route.quitted)
    seconds = f"{deserted_s(plan.model, route.row):.0f}"
    deserted = route.says("awaits_deserted", route.entered & looks_empty, TRUE, seconds=seconds)
    shelters = route.says("shelters", route.sheltering, TRUE, section=sections[-1].name)
    stopping = route.reached & route.running & ~route.empty
    waits = (
        route.says(
            "awaits_train",
            route.entered & held & ~looks_empty & ~stopping,
            lack,
            section=section.name,
            key="trcb" if section.axle_counter else "tld",
        )
        for section, held, lack in zip(sections, rearmost, lacks, strict=True)
    )
    return any_of(
        waits,
        deserted,
        shelters,
        route.says("awaits_stop", stopping, TRUE),
        route.says("awaits_cancel", route.lingers, TRUE),
    )
