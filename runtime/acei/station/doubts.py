"""Any unknown word in the layout is a section, so a slip of the pen can still make a station."""

from collections import defaultdict
from itertools import pairwise

from acei.files.document import Document
from acei.station.model import Station
from acei.station.track import Stretch


def warn_of_doubtful_sections(document: Document, station: Station) -> None:
    crossings = {name.lower() for name in station.crossings}
    with_points = {point.section for point in station.points.values()}
    entries: dict[str, list[int]] = defaultdict(list)

    def warn(number: int, message: str, hint: str) -> None:
        document.report(("layout", number), message, hint, warning=True)

    for number, stretch in enumerate(station.track.stretches):
        sections = [item.name for item in stretch.items if item.kind == "section"]
        ends = {name.lower() for name in _points_of(stretch)}
        for before, name in zip([None, *sections], sections, strict=False):
            if name == before or name in with_points:
                continue
            if entries[name][-1:] == [number]:
                message = f"section {name} is on this track twice, with another between"
                warn(number, message, "no route can pass it twice; rename one")
                continue
            entries[name].append(number)
            if name.lower() in crossings and not _is_own(station, name):
                message = f"{name} is a level crossing, but here it makes a section of that name"
                warn(number, message, "remove it; a crossing's place is its 'section'")
            elif name.lower() in ends:
                message = f"{name} is a point, but here it makes a section of that name"
                warn(number, message, "remove it, or rename the section")
    for name, numbers in entries.items():
        if len(numbers) == 2 and _side_by_side(
            name, *(station.track.stretches[n] for n in numbers)
        ):
            first = document.line("layout", numbers[0])
            message = f"section {name} is also on line {first}, which makes it a flat crossing"
            warn(numbers[1], message, "if these tracks lie side by side, give each its own name")


def _is_own(station: Station, section: str) -> bool:
    """A section may be named after the level crossing that lies in it."""
    namesakes = (c for name, c in station.crossings.items() if name.lower() == section.lower())
    return any(section in crossing.sections for crossing in namesakes)


def _points_of(stretch: Stretch) -> set[str]:
    return {end.name for end in (stretch.left, stretch.right) if end.kind == "point"}


def _side_by_side(section: str, first: Stretch, second: Stretch) -> bool:
    """Two tracks of a loop, two sidings off one point, or two platforms."""
    shared = len(_points_of(first) & _points_of(second))
    signals = min(_signals_out_of(section, stretch) for stretch in (first, second))
    sidings = all(
        "buffer" in (stretch.left.kind, stretch.right.kind) for stretch in (first, second)
    )
    return shared + signals + sidings >= 2


def _signals_out_of(section: str, stretch: Stretch) -> int:
    """Trains stand in a section that has a starting signal, which they do not on a crossing."""
    return sum(
        (left.direction == -1 and right[:2] == ("section", section))
        or (right.direction == 1 and left[:2] == ("section", section))
        for left, right in pairwise(stretch.items)
    )
