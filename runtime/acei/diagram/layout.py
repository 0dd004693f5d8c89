"""Lays out a station: its parts one below the other, as strokes and symbols."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from acei.diagram.graph import connected_parts
from acei.diagram.lanes import Plan, make_plan
from acei.diagram.slopes import space_out
from acei.diagram.spacing import TURN, Spacing
from acei.diagram.stacking import TRACK_ROWS, stack
from acei.diagram.strokes import strokes_of
from acei.diagram.symbols import ROW, Box, Diagram, Position, Stroke, Symbol, printable
from acei.diagram.tidying import tidy
from acei.station.model import Station

_BORDER = 3 * ROW
_CREDIT_CHARACTER = 6.1  # of 10-unit monospaced type
_BUFFERS_OF_A_TERMINUS = 3  # more at one end than at the other
_CELL = 100  # of the grid that finds what is near a label


def lay_out(station: Station) -> Diagram:
    strokes: list[Stroke] = []
    symbols: list[Symbol] = []
    named: set[str] = set()
    parts = []
    for edges in connected_parts(station):
        plan = make_plan(edges)
        stack(plan, station.diagram)
        spacing = space_out(station, plan, named)
        tidy(station, plan, spacing)
        parts.append((plan, spacing))
    shifts = _line_up(parts)
    spans = [x + shift for part, shift in zip(parts, shifts, strict=True) for x in _span(*part)]
    top = _BORDER + ROW
    for (plan, spacing), shift in zip(parts, shifts, strict=True):
        shift += _BORDER - min(spans)
        for stroke in strokes_of(station, plan, spacing):
            strokes.append(
                replace(stroke, path=tuple((x + shift, y + top) for x, y in stroke.path))
            )
        for owner, row, symbol in spacing.symbols:
            symbols.append(replace(symbol, x=spacing.x[owner] + shift, y=row * ROW + top))
        top += (max(lane.row for lane in plan.lanes) + TRACK_ROWS) * ROW
    symbols = list(_name_each_road_once(symbols))
    symbols += _labels_where_there_is_room(strokes, symbols, named)
    width = max(spans) - min(spans) + 2 * _BORDER
    credit = textwrap.wrap(printable(station.credit), int((width - 2 * ROW) / _CREDIT_CHARACTER))
    height = top - TRACK_ROWS * ROW + _BORDER + ROW * max(1, len(credit))
    return Diagram(station.name, width, height, tuple(strokes), tuple(symbols), tuple(credit))


def _span(plan: Plan, spacing: Spacing) -> tuple[int, int]:
    places = [spacing.x[o] + end for o, _, symbol in spacing.symbols for end in symbol.reach]
    places += [
        spacing.x[node] + bulge
        for node in plan.nodes
        for bulge in ((-TURN, TURN) if node.kind == "turn" else (0,))
    ]
    return min(places), max(places)


def _line_up(parts: list[tuple[Plan, Spacing]]) -> list[int]:
    """How far to shift each part. Then the lines of all but scraps of track run to one border.

    Parts are centred, but those of a terminus line up at the end that has the buffers.
    """
    lanes = [lane for plan, _ in parts for lane in plan.lanes]
    excess = sum((lane.end.kind == "buffer") - (lane.start.kind == "buffer") for lane in lanes)
    places = [[spacing.x[node] for node in plan.nodes] for plan, spacing in parts]
    ends = [(min(own), max(own)) for own in places]
    if abs(excess) >= _BUFFERS_OF_A_TERMINUS:
        shifts = [-own[excess > 0] for own in ends]
    else:
        shifts = [-sum(own) // 2 for own in ends]
    reached = [x + shift for own, shift in zip(ends, shifts, strict=True) for x in own]
    for (plan, spacing), own, shift in zip(parts, ends, shifts, strict=True):
        borders = {own[0]: min(reached) - shift, own[1]: max(reached) - shift}
        lines = [node for node in plan.nodes if node.kind == "line" and plan.joints]
        spacing.x.settle({n: borders[spacing.x[n]] for n in lines if spacing.x[n] in borders})
    return shifts


def _name_each_road_once(symbols: list[Symbol]) -> Iterator[Symbol]:
    seen = set()
    for symbol in sorted(symbols, key=lambda symbol: (symbol.x, symbol.y)):
        again = symbol.kind == "crossing" and symbol.name in seen
        if symbol.kind == "crossing":
            seen.add(symbol.name)
        yield replace(symbol, text="") if again else symbol


def _labels_where_there_is_room(
    strokes: list[Stroke], symbols: list[Symbol], named: set[str]
) -> Iterator[Symbol]:
    """Names for the sections of points, diamonds and diagonals, which claim no room."""
    taken: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def take(box: Box) -> None:
        for cell in _cells(box):
            taken[cell].append(box)

    places: dict[str, list[Position]] = defaultdict(list)
    for symbol in symbols:
        take(symbol.box)
        if symbol.kind in ("crossing", "derailer"):
            reach = ROW * (3 if symbol.kind == "crossing" else 1)
            take(Box(symbol.x - 12, symbol.y - reach, symbol.x + 12, symbol.y + reach))
    for stroke in strokes:
        for x, y in _along(stroke.path):
            take(Box(x - 3, y - 3, x + 3, y + 3))
            places[stroke.section].append((x, y))
    for name, track in places.items():
        if name and name not in named:
            for label in _candidates(name, track):
                box = label.box._replace(left=label.box.left - 5, right=label.box.right + 5)
                if not any(box.overlaps(other) for cell in _cells(box) for other in taken[cell]):
                    take(label.box)
                    yield label
                    break


def _candidates(name: str, track: list[Position]) -> Iterator[Symbol]:
    """Places beside a section's track, those nearest to its middle first."""
    middle_x, middle_y = (sum(axis) / len(track) for axis in zip(*track, strict=True))
    level = {y for (_, y), (_, next_y) in pairwise(track) if y == next_y}
    track = sorted(track, key=lambda p: abs(p[0] - middle_x) + abs(p[1] - middle_y))[:40]
    label = Symbol("section", name, name)
    for x, y in track:
        if y in level:
            yield from (replace(label, x=round(x), y=y, side=side) for side in (1, -1))
    aside = label.reach[1] + ROW + 3
    for x, y in track:
        if y not in level:
            yield from (replace(label, x=round(x + dx), y=round(y)) for dx in (aside, -aside))


def _along(path: tuple[Position, ...]) -> Iterator[Position]:
    for (x1, y1), (x2, y2) in pairwise(path):
        steps = max(1, int(max(abs(x2 - x1), abs(y2 - y1)) // 5))
        for step in range(steps + 1):
            yield x1 + (x2 - x1) * step / steps, y1 + (y2 - y1) * step / steps


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    for column in range(int(box.left // _CELL), int(box.right // _CELL) + 1):
        for row in range(int(box.top // _CELL), int(box.bottom // _CELL) + 1):
            yield column, row
