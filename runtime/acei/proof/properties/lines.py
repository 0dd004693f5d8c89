"""LN-1, LN-3: a train is let out only to a line that is ready for it, whatever lets it out."""

from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.ways import Way
from acei.station.lines import outward_under_left_running


def claim_all(see: Observer, movements: Movements) -> None:
    for way in movements.ways:
        if way.kind == "train" and way.end and way.end.kind == "line" and way in movements.rows:
            _claim_way(see, movements, way, way.end.name)


def _claim_way(see: Observer, movements: Movements, way: Way, line: str) -> None:
    signal, element = f"signal.{way.origin}", f"line.{line}"
    p_lit = see.both(see.tag(f"{signal}.p_lit"), movements.laid(way.path, "train"))
    rear = movements.ground.rear[way.origin]
    at_the_p = see.both(p_lit, -see.clear(rear)) if rear else p_lit
    off = see.either(movements.cleared(way), movements.called_on(way))

    def claim(lets_out: int, holds: int, wrong: str) -> None:
        failure = f"signal {way.origin} lets a train out while line {line} {wrong}"
        see.claim("line", (lets_out,), holds, failure, signal, element)

    claim(see.either(off, at_the_p), -see.tag(f"{element}.may_arrive"), "may send one")
    if see.station.lines[line].reversible:
        claim(see.either(off, p_lit), see.tag(f"{element}.in_service"), "is out of service")
        claim(see.either(off, p_lit), _set_outwards(see, line), "is not set outwards")
        claim(see.either(off, p_lit), -see.tag(f"{element}.direction_free"), "can be reversed")


def _set_outwards(see: Observer, line: str) -> int:
    tag = f"line.{line}.left_running"
    inward = outward_under_left_running(see.station, line) is False
    return see.reported_false(tag) if inward else see.tag(tag)
