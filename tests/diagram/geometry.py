"""The drawing is checked as geometry, against the station's own track graph."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, product

from acei.diagram.layout import lay_out
from acei.diagram.symbols import Box
from acei.station.loader import load_station

TRACK_GAP = 84


@cache
def drawn(path):
    station = load_station(path)
    return station, lay_out(station)


def segments(diagram):
    return [
        (stroke, *pair)
        for stroke in diagram.strokes
        for pair in pairwise(stroke.path)
        if pair[0] != pair[1]
    ]


def dots(start, end):
    steps = math.ceil(math.dist(start, end) / 3)
    return [
        tuple(a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
        for step in range(steps + 1)
    ]


def symbol(diagram, name):
    return next(s for s in diagram.symbols if s.name == name and s.kind != "section")


def level(diagram, section):
    """The height of a section's longest level piece."""
    flat = [
        (abs(b[0] - a[0]), a[1])
        for s, a, b in segments(diagram)
        if s.section == section and a[1] == b[1]
    ]
    return max(flat)[1]


def touching_sections(diagram):
    """The pairs of sections whose track comes within a rail joint of each other."""
    cells = defaultdict(set)
    for stroke, start, end in segments(diagram):
        for x, y in dots(start, end):
            cells[x // 5, y // 5].add((stroke.section, x, y))
    pairs = set()
    for (column, row), own in cells.items():
        near = [
            d
            for i, j in product((-1, 0, 1), repeat=2)
            for d in cells.get((column + i, row + j), ())
        ]
        for one, other in product(own, near):
            if one[0] < other[0] and math.dist(one[1:], other[1:]) < 4.5:
                pairs.add((one[0], other[0]))
    return {pair for pair in pairs if all(pair)}


def adjacent_sections(station):
    pairs = set()
    for left, items, right in station.track.stretches:
        names = [station.points[left.name].section] if left.leg else []
        for item in items:
            if item.kind != "signal":
                names.append(
                    station.derailers[item.name].section if item.kind == "derailer" else item.name
                )
        names += [station.points[right.name].section] if right.leg else []
        pairs |= {tuple(sorted(pair)) for pair in pairwise(names) if pair[0] != pair[1]}
    return pairs


def check(path):
    station, diagram = drawn(path)
    for kind, names in {
        "point": station.points,
        "signal": [*station.signals, *station.distants],
        "derailer": station.derailers,
        "line": station.lines,
        "buffer": station.buffers,
    }.items():
        assert sorted(s.name for s in diagram.symbols if s.kind == kind) == sorted(names)
    assert {s.name for s in diagram.symbols if s.kind == "crossing"} == set(station.crossings)
    assert {stroke.section for stroke in diagram.strokes} - {""} == set(station.sections)
    blades = {stroke.blade for stroke in diagram.strokes if stroke.blade}
    assert blades == set(product(station.points, ("normal", "reverse")))

    for one, other in combinations([(s.box, s.name) for s in diagram.symbols], 2):
        assert not one[0].overlaps(other[0]), f"labels {one[1]} and {other[1]} overlap"
    labels = [(s.box, s.name) for s in diagram.symbols if s.kind != "crossing"]
    for stroke, start, end in segments(diagram):
        across, down = abs(end[0] - start[0]), abs(end[1] - start[1])
        assert across < 1e-6 or down < across + 1e-6, "steeper than 45 degrees, yet not upright"
        (left, right), (top, bottom) = map(sorted, zip(start, end, strict=True))
        assert 0 < left <= right < diagram.width and 0 < top <= bottom < diagram.height
        for box, name in labels:
            if box.overlaps(Box(left, top, right, bottom)):
                on_it = any(box.overlaps(Box(*dot, *dot)) for dot in dots(start, end))
                assert not on_it, f"label {name} lies on the track of {stroke.section}"
    assert all(0 < box.left < box.right < diagram.width for box, _ in labels)
    assert touching_sections(diagram) == adjacent_sections(station)
    return station, diagram


def check_straight_main_lines(station, diagram):
    """From each line, a train that takes no turnout stays level."""
    for line in station.lines:
        place = station.track.leaving(
            next(
                e
                for s in station.track.stretches
                for e in (s.left, s.right)
                if e[:2] == ("line", line)
            )
        )
        while (end := station.track.end_ahead(place)).leg in ("toe", "normal"):
            assert symbol(diagram, end.name).y == symbol(diagram, line).y
            place = station.track.ways_on(end)[0][1]
