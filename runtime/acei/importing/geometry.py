"""Latitudes and longitudes as metres, and the angles between the legs of a junction."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from acei.importing.network import Hand, Spot, Tip

_METRES_PER_DEGREE = 111_195
_SIGHT_M = 25  # about a point's length: nearer, the mapper's rounding decides the angle


class Area(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def holds(self, longitude: float, latitude: float) -> bool:
        return self.west <= longitude <= self.east and self.south <= latitude <= self.north


def map_shape(places: Sequence[tuple[float, float]], origin: tuple[float, float]) -> list[Spot]:
    """Longitudes and latitudes on a flat map around `origin`, with true distances along them."""
    along = [0.0]
    for (longitude, latitude), (next_longitude, next_latitude) in pairwise(places):
        east = (next_longitude - longitude) * math.cos(math.radians(latitude))
        along.append(along[-1] + math.hypot(east, next_latitude - latitude) * _METRES_PER_DEGREE)
    across = _METRES_PER_DEGREE * math.cos(math.radians(origin[1]))
    return [
        Spot(at, (longitude - origin[0]) * across, (origin[1] - latitude) * _METRES_PER_DEGREE)
        for at, (longitude, latitude) in zip(along, places, strict=False)
    ]


def heading(tip: Tip, sight_m: float = _SIGHT_M) -> complex:
    """The way that the track leaves a tip, of length 1; or 0 where its shape does not tell."""
    shape = tip.piece.shape[::-1] if tip.end else tip.piece.shape
    way = 0j
    for near, far in pairwise(shape):
        step = complex(far.x - near.x, far.y - near.y)
        if abs(way) + abs(step) >= sight_m:
            way += step * (sight_m - abs(way)) / abs(step)
            break
        way += step
    return way / abs(way) if way else 0j


def turn(entry: Tip, exit: Tip) -> float:
    """The degrees that a train turns by from one leg to another. Right is positive."""
    change = heading(exit) * -heading(entry).conjugate()
    return math.degrees(math.atan2(change.imag, change.real)) if change else 0


def hand_of(toe: Tip, normal: Tip, reverse: Tip) -> Hand | None:
    difference = turn(toe, reverse) - turn(toe, normal)
    return None if abs(difference) < 0.01 else "right" if difference > 0 else "left"
