"""FS-5: a standby node takes over from one that has failed.

It starts from the retained relays, as after a restart. But the field has gone unwatched only for a
moment, so there is no start-up hold, and what is under way goes on:

    a signal   stays clear if the device still shows it so, and its conditions hold on fresh inputs
    barriers   stay open in the same way, and the block stays free to send a train
    a throw    goes on if the device still drives it. Otherwise it has ended, or it needs Tc
    a command  that was confirmed, and has yet to take effect, still does

The stored state may be older than the wire, but only by restrictive changes (FS-4). That is why the
wire is asked. The new node has not watched any section for the filter's time, so it is *warming*
for that long: a section that reads clear keeps what it permitted, and permits nothing new.
"""

from acei.interlocking.definition import STATE_LOST
from acei.logic.conditions import TRUE, Condition, Contact, unworded, was
from acei.principles.plan import Plan
from acei.principles.room import Room

# An input. It counts only in the first scan.
TAKING_OVER = "station.taking_over"


def on_wire(output: str) -> str:
    """The input that says, in the first scan, that the device still has this output on."""
    return f"{output}.on_wire"


def wire(room: Room, plan: Plan) -> None:
    station = plan.station
    room.input(Contact(TAKING_OVER))
    first_scan = ~was(station.running)
    # A node that was itself in its start-up hold has nothing to hand over.
    trusted = Contact(TAKING_OVER) & was(station.hold_done) & ~Contact(STATE_LOST)
    room.relay(station.takes_over, first_scan & trusted)
    room.relay(station.restarts, first_scan & ~trusted)
    room.timer(station.warm, TRUE, plan.timers.section_clear_s)
    room.latch(station.warming, pick=station.takes_over, drop=station.warm)


def kept_on(room: Room, plan: Plan, output: str) -> Condition:
    """This is a takeover, and the device still has the output on."""
    wire = Contact(on_wire(output))
    room.input(wire)
    return unworded(plan.station.takes_over & wire)
