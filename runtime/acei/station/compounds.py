"""Slips and three-way points: one entry in the file, and two plain points in the station."""

from typing import NamedTuple

from acei.files.document import Document
from acei.files.problems import quote
from acei.station.model import Compound
from acei.station.schema import PointEntry, StationFile
from acei.station.track import End, Leg


class Shape(NamedTuple):
    """Which leg of half `a` or `b` each written leg is, and the legs that join the halves."""

    legs: dict[str, tuple[str, Leg]]
    inner: tuple[Leg, Leg]


SHAPES = {
    "double_slip": Shape(
        {
            "a1": ("a", "normal"),
            "a2": ("a", "reverse"),
            "b1": ("b", "normal"),
            "b2": ("b", "reverse"),
        },
        ("toe", "toe"),
    ),
    "single_slip": Shape(
        {"a1": ("a", "toe"), "a2": ("b", "normal"), "b1": ("a", "normal"), "b2": ("b", "toe")},
        ("reverse", "reverse"),
    ),
    "three_way": Shape(
        {
            "toe": ("a", "toe"),
            "left": ("a", "reverse"),
            "straight": ("b", "normal"),
            "right": ("b", "reverse"),
        },
        ("normal", "toe"),
    ),
}


def split_compounds(
    document: Document, file: StationFile
) -> tuple[StationFile, dict[str, Compound]]:
    """The file with plain points only, and what was split to make it so."""
    points: dict[str, PointEntry] = {}
    compounds: dict[str, Compound] = {}
    taken = {name.lower() for name in (*file.points, *file.derailers)}
    for name, entry in file.points.items():
        if entry.kind == "plain":
            points[name] = entry
            continue
        halves = (f"{name}a", f"{name}b")
        if entry.crossover:
            message = f"{quote(name)} has two levers, so it cannot be coupled as a whole"
            hint = f"on the other point, write 'crossover: {halves[0]}' or {halves[1]}"
            document.report(("points", name, "crossover"), message, hint)
        for half in halves:
            if half.lower() in taken:
                message = f"{quote(name)} is made of points {' and '.join(halves)}"
                document.report(("points", name), message, f"rename the other {half}")
            document.lines.setdefault(("points", half), document.line("points", name))
            points[half] = entry.model_copy(update={"kind": "plain", "crossover": None})
        shape = SHAPES[entry.kind]
        legs = {word: End("point", name + half, leg) for word, (half, leg) in shape.legs.items()}
        inner = len(file.layout) + len(compounds)
        compounds[name] = Compound(name, entry.kind, entry.section, halves, legs, inner)
    return file.model_copy(update={"points": points}), compounds


def inner_ends(compound: Compound) -> tuple[End, End]:
    """The two legs that meet inside a slip or three-way point."""
    (first, second), (first_leg, second_leg) = compound.points, SHAPES[compound.kind].inner
    return End("point", first, first_leg), End("point", second, second_leg)
