"""The length and speed of each section."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator

from acei.importing.network import Junction, Piece
from acei.importing.runs import Port, Run
from acei.importing.sections import SAME_PLACE_M, Section, Segment

MAX_SPEED_KMH = 500
_ROADS = {
    "plain": [("toe", "normal"), ("toe", "reverse")],
    "three_way": [("toe", "left"), ("toe", "straight"), ("toe", "right")],
    "single_slip": [("a1", "b1"), ("a2", "b2"), ("a1", "b2")],
    "double_slip": [("a1", "b1"), ("a2", "b2"), ("a1", "b2"), ("a2", "b1")],
}


def whole_kmh(speed: float) -> int:
    return min(max(math.floor(speed + 0.01), 1), MAX_SPEED_KMH)


def pieces_under(segment: Segment) -> Iterator[tuple[Piece, float]]:
    """The source's tracks that a segment lies on, and for how many metres."""
    spans = segment.run.spans
    first = bisect_right(spans, segment.start, key=lambda span: span.end)
    for span in spans[first : bisect_left(spans, segment.end, key=lambda span: span.start)]:
        yield span.piece, min(span.end, segment.end) - max(span.start, segment.start)


def length_m(section: Section) -> int | None:
    """The shortest way through, since an exit zone must be long enough on every road."""
    if not all(piece.measured for s in section.segments for piece, _ in pieces_under(s)):
        return None
    shortest: dict[Port, float] = {}
    at = {port: segment for segment in section.segments for port in segment.ports}
    ways = [s.end - s.start for s in section.segments if not s.junctions]
    # Each entry is a train that has come this far from the section's edge, and reaches a leg.
    reached = [
        (segment.end - segment.start, port)
        for port, segment in at.items()
        if isinstance(port.owner, Junction) and len(segment.junctions) == 1
    ]
    for metres, port in reached:
        if metres >= shortest.get(port, math.inf):
            continue
        shortest[port] = metres
        for road in _ROADS[port.owner.kind]:
            if port.leg in road:
                onward = Port(port.owner, road[road[0] == port.leg])
                segment = at[onward]
                further = metres + segment.end - segment.start
                if len(segment.junctions) == 2:
                    reached.append((further, next(p for p in segment.ports if p != onward)))
                else:
                    ways.append(further)
    if not ways or (min(ways) < SAME_PLACE_M and len(section.segments) == 1):
        return None
    return max(round(min(ways)), 1)


def speeds_kmh(segments: dict[Run, list[Segment]]) -> dict[Section, int]:
    """The lowest limit on each section, leaving aside the branches of its points."""
    limits: dict[Section, list[float]] = defaultdict(list)
    for run, parts in segments.items():
        for start, end, kmh in run.speeds:
            first = bisect_right(parts, start, key=lambda part: part.end)
            for part in parts[first : bisect_left(parts, end, key=lambda part: part.start)]:
                on_branch = any(port.leg in ("reverse", "left", "right") for port in part.ports)
                overlap = min(end, part.end) - max(start, part.start)
                if kmh > 0 and overlap >= SAME_PLACE_M and not on_branch:
                    limits[part.section].append(kmh)
    return {section: whole_kmh(min(speeds)) for section, speeds in limits.items()}
