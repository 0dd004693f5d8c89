"""The one change that a built station allows: a shorter start-up hold, for simulation."""

from dataclasses import replace

from acei.interlocking.definition import Interlocking

_HOLD = "station.hold_over.running"


def with_other_hold(built: Interlocking, seconds: float) -> Interlocking:
    """The proof holds for every length of every timer, so a proved station stays proved."""
    timers = tuple(
        replace(timer, delay_ms=round(seconds * 1000)) if timer.running == _HOLD else timer
        for timer in built.program.timers
    )
    program, provenance = replace(built.program, timers=timers), built.provenance
    if built.proof and built.proved:
        provenance = replace(provenance, proof=replace(built.proof, logic=program.digest))
    lengths = built.station.timers.model_copy(update={"startup_hold_s": seconds})
    station = replace(built.station, timers=lengths)
    changed = replace(built, station=station, program=program, provenance=provenance)
    vars(changed)["exit_zones"] = built.exit_zones
    return changed
