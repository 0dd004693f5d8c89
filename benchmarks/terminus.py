"""A dense terminus, whose throat gives each line several routes to most platforms."""

from itertools import count
from pathlib import Path

import yaml


def terminus(path: Path, points: int = 100, tracks: int = 12, lines: int = 6) -> Path:
    """Parallel tracks that end at buffers, with the lines in the middle, and sidings outside.

    Crossovers join neighbouring tracks like the bricks of a wall, in alternate senses.
    """
    station: dict = {"format": 1, "name": path.stem, "layout": [], "points": {}}
    with_line = range((tracks - lines) // 2, (tracks + lines) // 2)
    station["lines"] = {f"line{n}": {} for n in with_line}
    station["buffers"] = [f"stop{n}" for n in range(tracks)]
    station["buffers"] += [f"spur{n}" for n in range(tracks) if n not in with_line]
    laid = [
        f"line{n} approach{n} H{n}>" if n in with_line else f"spur{n} siding{n}"
        for n in range(tracks)
    ]
    numbers = count(1)

    def point(track: int, facing: bool, **keys: str) -> str:
        name = f"p{next(numbers)}"
        station["points"][name] = {"section": f"c{name}", **keys}
        before, after = ("toe", "normal") if facing else ("normal", "toe")
        station["layout"].append(f"{laid[track]} {name}.{before}")
        laid[track] = f"{name}.{after}"
        return name

    places = ((c, upper) for c in count() for upper in range(c % 2, tracks - 1, 2))
    for _, (column, upper) in zip(range(points // 2), places, strict=False):
        start, end = (upper, upper + 1) if column // 2 % 2 else (upper + 1, upper)
        first = point(start, facing=True)
        second = point(end, facing=False, crossover=first)
        station["layout"].append(f"{first}.reverse {second}.reverse")
    station["layout"] += [f"{way} <P{n} platform{n} stop{n}" for n, way in enumerate(laid)]
    path.write_text(yaml.safe_dump(station, sort_keys=False, width=10_000))
    return path
