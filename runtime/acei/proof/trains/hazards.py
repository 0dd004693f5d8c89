"""The places where no logic can prevent an accident, which the verdict therefore leaves out."""

from collections.abc import Iterator

from acei.proof.ground import Ground
from acei.proof.trains.timetable import Timetable
from acei.proof.ways import EXIT_ZONE_M, Kind, runs_from
from acei.station.track import End


def hazards(ground: Ground, timetable: Timetable) -> tuple[str, ...]:
    found = (
        *_unsignalled(ground),
        *_entry_crossings(ground, timetable),
        *_loops(ground, timetable),
    )
    return tuple(dict.fromkeys(found))


def _unsignalled(ground: Ground) -> Iterator[str]:
    station = ground.station
    for line in station.lines:
        if place := _reached_unsignalled(ground, End("line", line)):
            yield f"A train from line {line} would reach {place} before any main signal."
    for buffer in station.buffers:
        if place := _reached_unsignalled(ground, End("buffer", buffer)):
            yield f"A vehicle from buffer {buffer} reaches {place} before any signal or derailer."


def _reached_unsignalled(ground: Ground, start: End) -> str:
    """The first point or flat crossing, unless a signal or a derailer comes before it."""
    station = ground.station
    kind: Kind = "train" if start.kind == "line" else "shunt"
    run, _ = next(runs_from(station, station.track.leaving(start), kind))
    for passage in run.passages:
        if passage.kind == "derailer":
            return ""
        if passage.kind == "point":
            return f"point {passage.name}"
        if len({place.stretch for place in ground.named[passage.section]}) > 1:
            return f"the crossing in section {passage.section}"
    return ""


def _entry_crossings(ground: Ground, timetable: Timetable) -> Iterator[str]:
    for arrival in timetable.arrivals:
        for section in arrival.sections:
            for name in ground.crossings.get(section, ()):
                yield (
                    f"No signal stands between line {arrival.origin} and level crossing {name}, "
                    "so only the warning time closes it for a train that comes in."
                )


def _loops(ground: Ground, timetable: Timetable) -> Iterator[str]:
    """RT-2: on a loop, a zone stops short of the route's own track."""
    station = ground.station
    for train in timetable.signalled:
        if train.kind == "train" and train.end:
            run, _ = next(runs_from(station, station.track.past("signal", train.end), "train"))
            beyond_m = 0.0
            for section in run.sections:
                if beyond_m < EXIT_ZONE_M and section in train.whole:
                    yield (
                        f"A train from signal {train.origin} that overruns signal {train.end} may "
                        f"meet its own track again in section {section}, which no exit zone holds."
                    )
                    break
                beyond_m += station.sections[section].length_m or EXIT_ZONE_M
