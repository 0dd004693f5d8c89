"""What is drawn, and how much room each thing takes. Lengths are SVG user units."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Literal, NamedTuple

from acei.station.model import Station

ROW = 14  # the height of a row; diagonals are at 45 degrees, so they also advance by this much
CHARACTER = 7.3  # of 12-unit monospaced type
MAST = {"main": 44, "both": 44, "block": 44, "distant": 36, "shunt": 22}
P_BOX = 14
STATE_BOX = 15
LAMP_BOX = 24
ROAD = 9  # half its width
END = {"line": 18, "buffer": 8}
_MOST_OVER_LEGS = 38  # so that two points' labels fit between the tips of a scissors crossover

Blade = tuple[str, str]  # a point, and its normal or reverse leg
Position = tuple[float, float]
Kind = Literal["section", "point", "derailer", "signal", "crossing", "line", "buffer"]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right
            and other.left < self.right
            and self.top < other.bottom
            and other.top < self.bottom
        )


@dataclass(frozen=True, slots=True)
class Symbol:
    """A label and whatever is drawn with it, in the row above (`side` -1) or below its track."""

    kind: Kind
    name: str
    text: str
    side: int = 0
    direction: int = 1  # where a signal governs, a track ends, or a point's legs lie
    style: str = ""  # a signal's kind
    lamps: tuple[str, ...] = ()  # "P", "Tcl", "LO"
    gap: int | None = None  # a point's label lies this far ahead, where a track is in its place
    x: float = 0
    y: float = 0  # of the track

    @property
    def reach(self) -> tuple[int, int]:
        """How far it extends to the left (negative) and right of `x`."""
        text = text_width(self.text)
        half = math.ceil(text / 2)
        match self.kind:
            case "signal":
                behind, ahead = MAST[self.style] + P_BOX * len(self.lamps) + text + 4, 0
            case "point" | "derailer":
                whole = 2 * half + STATE_BOX + LAMP_BOX * len(self.lamps)
                over_legs = min(half + STATE_BOX, _MOST_OVER_LEGS)
                ahead = over_legs if self.gap is None else self.gap + whole
                behind = whole - ahead
            case "line" | "buffer":
                behind, ahead = 0, END[self.kind] + text
            case "crossing":
                behind, ahead = ROAD + 3, ROAD + 3 + text + STATE_BOX * bool(text)
            case _:
                behind, ahead = half, half
        return (-behind, ahead) if self.direction > 0 else (-ahead, behind)

    @property
    def box(self) -> Box:
        left, right = self.reach
        middle = self.y + self.side * ROW
        return Box(self.x + left, middle - ROW / 2, self.x + right, middle + ROW / 2)


@dataclass(frozen=True, slots=True)
class Stroke:
    """A piece of one section's track. Trains run over it only with the points of `lie` so."""

    section: str
    path: tuple[Position, ...]
    lie: tuple[Blade, ...] = ()
    blade: Blade | None = None  # the point and leg that it is the first piece of
    stretch: int | None = None  # None within a slip


@dataclass(frozen=True, slots=True)
class Diagram:
    title: str
    width: float
    height: float
    strokes: tuple[Stroke, ...]
    symbols: tuple[Symbol, ...]
    credit: tuple[str, ...] = ()  # its lines


def text_width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return math.ceil((len(text) + wide) * CHARACTER)


def point_symbol(station: Station, name: str, side: int, direction: int, gap: int | None) -> Symbol:
    fitted = (("Tcl", station.levers[name].tcl), ("LO", station.points[name].so5))
    lamps = tuple(lamp for lamp, is_fitted in fitted if is_fitted)
    return Symbol("point", name, name, side, direction, lamps=lamps, gap=gap)


def signal_symbol(station: Station, name: str, direction: int) -> Symbol:
    """Signals stand on the left of the track, as on Italian railways."""
    if name in station.distants:
        return Symbol("signal", name, name, -direction, direction, "distant")
    signal = station.signals[name]
    lamps = ("P",) if signal.main and not signal.automatic and station.main_tracks else ()
    return Symbol("signal", name, name, -direction, direction, signal.kind, lamps)


def end_symbol(station: Station, name: str, direction: int) -> Symbol:
    if name not in station.lines:
        return Symbol("buffer", name, name, 0, direction)
    captions = {line.lower(): text for line, text in station.diagram.captions.items()}
    return Symbol("line", name, printable(captions.get(name.lower(), name)), 0, direction)


def printable(text: str) -> str:
    """XML has no way to write most control characters."""
    return "".join(character if character.isprintable() else " " for character in text)
