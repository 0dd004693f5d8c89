"""FS: the start-up hold, the start without retained state, and the wait for the disk.

Nothing clears or moves until the hold has run, by which time every train has stopped or has shown
itself. And nothing is permitted on the strength of state that a restart could forget.
"""

from acei.interlocking.definition import STATE_LOST
from acei.logic.conditions import FALSE, TRUE, Condition, Contact, unworded, was
from acei.principles.authority import from_station
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import given


def wire(room: Room, plan: Plan) -> None:
    """FS-2. With its state lost the station cannot know what was locked, so all of it is."""
    station = plan.station
    room.input(Contact(STATE_LOST))
    room.input(station.state_secured)
    room.relay(station.running, TRUE)
    room.timer(station.hold_over, TRUE, plan.timers.startup_hold_s)
    resumed = given("resume") & ~Contact(STATE_LOST)
    room.latch(station.state_lost, pick=Contact(STATE_LOST), drop=resumed, retained=True)
    room.command(
        "resume",
        station,
        from_station() & station.says("no_state_lost", was(station.state_lost)),
    )
    done_before = unworded(was(station.hold_done) & ~station.restarts)
    room.relay(station.hold_done, station.hold_over | done_before, retained=True)
    room.output("station.in_service", station.hold_done & ~station.state_lost)
    room.relay(station.at_work, station.in_service & unworded(was(station.running)))
    room.alarm(station, "state_lost", station.state_lost)
    room.field_inputs(station.power_ok)
    room.alarm(station, "power_lost", ~station.power_ok)


def once_stored(
    plan: Plan, wanted: Condition, output: Condition, kept: Condition = FALSE
) -> Condition:
    """FS-4: `output` comes on only once a state in which `wanted` held is stored, and still holds.

    It goes off at once. `kept` says that it was on before a takeover (FS-5).
    """
    stored = unworded(was(wanted)) & plan.station.state_secured & ~plan.station.warming
    return wanted & (unworded(was(output) | kept) | stored)
