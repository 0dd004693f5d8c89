"""Gives up what the source says where a station file cannot say it, each time with a note."""

from collections.abc import Iterator
from itertools import groupby

from acei.importing.network import Junction, Mark, Network
from acei.importing.notes import Topic
from acei.importing.runs import Port, Run, Runs
from acei.importing.sections import Division

_MAIN = ("main", "both", "block")


def fit(network: Network, runs: Runs) -> Division:
    for run in runs.all:
        _merge_masts(run)
    division = Division(runs)
    written = {
        run: [mark for segment in segments for side in segment.in_order() for mark in side]
        for run, segments in division.segments.items()
    }
    for run, marks in written.items():
        for number, mark in enumerate(marks):
            if mark.kind == "signal" and mark.role in ("block", "distant"):
                _fit_signal(mark, _ahead(runs, written, run, number))
    for point in network.junctions:
        _fit_crossover(point, runs)
    return division


def _merge_masts(run: Run) -> None:
    """A main and a shunting signal at one place are one signal of kind `both`."""
    signals = [mark for mark in run.marks if mark.kind == "signal"]
    for direction in (1, -1):
        facing = (signal for signal in signals if signal.direction == direction)
        for _, together in groupby(facing, key=lambda signal: round(signal.at)):
            mast = list(together)
            main = next((signal for signal in mast if signal.role in _MAIN), None)
            for signal in mast:
                if main and signal.role == "shunt":
                    main.role = "both"
                    signal.ignore("shunting signals on a main signal's mast, which now does both")
                elif main and signal.role == "distant":
                    signal.ignore("distants on a main signal's mast, which announces the next")


def _ahead(
    runs: Runs, written: dict[Run, list[Mark]], run: Run, number: int
) -> Iterator[Mark | Port]:
    """What a train meets after passing a mark: derailers, its signals, and the ends of runs."""
    direction = written[run][number].direction
    passed: set[Port] = set()
    while True:
        stop = len(written[run]) if direction > 0 else -1
        for index in range(number + direction, stop, direction):
            mark = written[run][index]
            if mark.kind == "derailer" or (mark.kind == "signal" and mark.direction == direction):
                yield mark
        port = run.right if direction > 0 else run.left
        yield port
        if port in passed or (onward := _only_way_on(port)) is None:
            return
        passed.add(port)
        run = runs.at[onward]
        direction = 1 if run.left == onward else -1
        number = -1 if direction > 0 else len(written[run])


def _only_way_on(port: Port) -> Port | None:
    if not isinstance(port.owner, Junction) or port.leg == "toe":
        return None
    if "toe" in port.owner.legs:
        return Port(port.owner, "toe")
    trailing = port.owner.kind == "single_slip" and port.leg in ("a2", "b1")
    return port.straight_on() if trailing else None


def _fit_signal(signal: Mark, ahead: Iterator[Mark | Port]) -> None:
    for thing in ahead:
        if isinstance(thing, Mark) and thing.kind == "signal":
            if thing.role in _MAIN:
                return
        elif signal.role == "block":
            if isinstance(thing, Mark) or isinstance(thing.owner, Junction):
                signal.role = "main"
                signal.note(Topic.GUESSED, "block signal is a main signal, as it protects a point")
            return
    signal.ignore("distants with no single main signal ahead")


def _fit_crossover(point: Junction, runs: Runs) -> None:
    other = point.partner
    if other is None:
        return
    plain = point.kind == other.kind == "plain"
    if not plain or runs.far_end(Port(point, "reverse")) != Port(other, "reverse"):
        point.partner = None
        point.note(Topic.IGNORED, "coupling of points that are not joined reverse to reverse")
