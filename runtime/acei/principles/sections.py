"""RT-9: what the sections say of a train, and how far to believe them.

No single reading is trusted. A section that reads occupied stops a signal at once, but it counts
as clear again only when it has *settled*: read clear for longer than a loss of shunt lasts. From
its first occupation until then it is *busy*.

    input     clear ....| occupied ......|clear|.. occupied |clear ......
    busy                |==========================================|
    firm                |   1 s |==================================|
    settled   ==========|                                   |  2 s |=====

A dip is over before a section is *firm*, so it is evidence of nothing. A train's *passage* from
one section into the next has three steps, in order:

    begun       the section ahead becomes busy while the one behind is busy
    crossed     and the one behind has been busy for as long as a train needs to run through it
    completed   and the one behind has settled

If the section ahead settles while the one behind is still occupied, the passage is *withdrawn*.
"""

from acei.logic.conditions import FALSE, Condition, any_of, was
from acei.principles.contacts.sections import PassageContacts, SectionContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.station.running_times import DIP_S, quickest_s


def wire(room: Room, plan: Plan) -> None:
    for section in plan.sections.values():
        _wire_section(room, plan, section)
    for passage in plan.passages.values():
        _wire_passage(room, plan, passage)


def dwelt(room: Room, plan: Plan, section: SectionContacts) -> Condition:
    """A train, and no flicker, where no second section can confirm it."""
    if not room.has(section.dwelt):
        seconds = max(plan.timers.section_clear_s, quickest_s(plan.model, section.name))
        room.timer(section.dwelt, section.occupied, seconds)
    return section.dwelt


def _wire_section(room: Room, plan: Plan, section: SectionContacts) -> None:
    room.field_inputs(section.clear)
    # FS-1: a silent section stops signals like an occupied one, but is no evidence of a train.
    room.relay(section.occupied, room.reported_false(section.clear))
    room.timer(section.settled, section.clear, plan.timers.section_clear_s)
    room.latch(section.busy, pick=section.occupied, drop=section.settled)
    _still_occupied_after(room, section, section.firm, DIP_S)
    room.relay(section.taken, section.occupied & was(section.passable & ~section.busy))
    room.relay(section.left, section.settled & was(section.firm))
    users = (was(route.holds[n] & route.entered) for route, n in plan.routes_in[section.name])
    room.relay(section.used, any_of(users))


def _still_occupied_after(
    room: Room, section: SectionContacts, contact: Condition, seconds: float
) -> None:
    """Up from when the section is occupied that long after it became busy, until it settles."""
    elapsed = room.delayed(contact, section.busy, seconds)
    room.latch(contact, pick=elapsed & section.occupied, drop=~section.busy)


def _run_through(room: Room, plan: Plan, section: SectionContacts) -> Condition:
    seconds = quickest_s(plan.model, section.name)
    if seconds <= DIP_S:
        return section.firm
    if not room.has(section.run_through):
        _still_occupied_after(room, section, section.run_through, seconds)
    return section.run_through


def _wire_passage(room: Room, plan: Plan, passage: PassageContacts) -> None:
    behind, ahead = passage.behind, passage.ahead
    room.latch(passage.begun, pick=ahead.taken & behind.busy, drop=~ahead.busy | behind.settled)
    # A light engine can be through a short section as soon as a dip is over. The next one tells.
    short = quickest_s(plan.model, behind.name) <= DIP_S
    in_time = _run_through(room, plan, behind) | (ahead.firm if short else FALSE)
    room.latch(
        passage.crossed,
        pick=passage.begun & in_time,
        # This keeps one train's passage from being credited to the next.
        drop=behind.settled & ~behind.used,
        retained=True,
    )
    # AXC-4: a miscounted section clears only when it is reset, long after the train has gone.
    room.latch(
        passage.withdrawn,
        pick=ahead.settled & ~behind.clear,
        drop=~passage.crossed | passage.begun | was(behind.awaiting_reset),
    )
    room.relay(passage.completed, passage.crossed & ~passage.withdrawn & behind.settled)
