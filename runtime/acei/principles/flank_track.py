"""RT-3: the track between a route and its flank protection is proved clear.

A vehicle that stands there has nothing between it and the route. But where a flank leads along a
running line, trains use that track to run away from the route, and must not stop it:

    the route ====o============================
                   \\-- near -- berth |>-- far -- berth |>-- far --<| protection

    near    must be clear
    far     must be clear, or locked by another route. So must a flat crossing on the way
    berth   may be occupied, unless the vehicle has *strayed* into it from beyond its signal
"""

from acei.logic.conditions import TRUE, Condition, all_of, any_of, unworded, was
from acei.principles.contacts.routes import ExitZoneContacts, RouteContacts
from acei.principles.contacts.sections import SectionContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import provided
from acei.station.flanks import Beside


def wire(room: Room, plan: Plan) -> None:
    found = (how.berth_of for beside in plan.beside.values() for how in beside.values())
    for name in dict.fromkeys(filter(None, found)):
        _wire_strayed(room, plan, plan.signals[name])


def flank_track_clear(plan: Plan, user: RouteContacts | ExitZoneContacts) -> Condition:
    return all_of(_proved(plan, section, how) for section, how in plan.beside[user].items())


def _proved(plan: Plan, section: SectionContacts, how: Beside) -> Condition:
    clear = section.says("on_flank", section.passable)
    if how.berth_of:
        clear = provided(plan.signals[how.berth_of].strayed, clear)
    elif how.far:
        routes = plan.routes_in[section.name]
        clear |= unworded(any_of(was(route.holds[n] & route.locked) for route, n in routes))
    return provided(~was(plan.regimes["j"].established) if how.behind_j else TRUE, clear)  # SCA-3


def _wire_strayed(room: Room, plan: Plan, signal: SignalContacts) -> None:
    berth, beyond = plan.starting_tracks[signal], plan.beyond(signal.name)
    nearest = berth[0]
    from_beyond = nearest.taken & ~nearest.used & (was(beyond.busy) if beyond else TRUE)
    let_in = any_of(was(route.clear) for route, _ in plan.routes_in[nearest.name])
    empty = all_of(section.settled for section in berth)
    room.latch(signal.strayed, pick=from_beyond & ~let_in, drop=empty, retained=True)
