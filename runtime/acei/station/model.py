"""A checked station. Every name in it is spelt one way, and every reference resolves."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from acei.files.problems import Problem
from acei.station.diagram_hints import DiagramHints
from acei.station.timers import Timers
from acei.station.track import End, Place, Track

OPPOSITE = {"normal": "reverse", "reverse": "normal", "closed": "open", "open": "closed"}


@dataclass(frozen=True, slots=True)
class Section:
    name: str
    length_m: float | None = None
    axle_counter: bool = False
    stabling: bool = False
    speed_kmh: int | None = None
    fouls: tuple[str, ...] = ()  # its joint with each of these is foul of their other track


@dataclass(frozen=True, slots=True)
class Point:
    name: str
    section: str
    speed_kmh: int = 30
    magnet: bool = False
    so5: bool = False


@dataclass(frozen=True, slots=True)
class Compound:
    """A slip or a three-way point. The track and the logic know only its two plain points."""

    name: str
    kind: Literal["single_slip", "double_slip", "three_way"]
    section: str
    points: tuple[str, str]
    legs: dict[str, End]  # each leg as the file names it, and the plain point's leg that it is
    inner: int  # the stretch that joins the two points


@dataclass(frozen=True, slots=True)
class Derailer:
    name: str
    section: str


@dataclass(frozen=True, slots=True)
class Lever:
    """What moves as one: a point, both points of a crossover, or a derailer.

    It is named after its first member.
    """

    name: str
    kind: Literal["point", "derailer"]
    members: tuple[str, ...]
    sections: tuple[str, ...]
    tcl: bool = False
    label: str | None = None  # a crossover's own name, where the file gives it one

    @property
    def positions(self) -> tuple[str, str]:
        return ("normal", "reverse") if self.kind == "point" else ("closed", "open")


@dataclass(frozen=True, slots=True)
class Signal:
    name: str
    kind: Literal["main", "shunt", "both", "block"] = "main"
    replacement_m: float = 20

    @property
    def main(self) -> bool:
        return self.kind != "shunt"

    @property
    def shunt(self) -> bool:
        return self.kind in ("shunt", "both")

    @property
    def automatic(self) -> bool:
        """A block signal: a main signal over plain track, which works without commands."""
        return self.kind == "block"


@dataclass(frozen=True, slots=True)
class Distant:
    """It only repeats `signal`. It is no item of the track, so no route or flank can meet it."""

    name: str
    place: Place  # just past it
    signal: str


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    reversible: bool = False
    left_running: Literal["in", "out"] | None = None  # as the file gives it
    warning_m: float = 500


@dataclass(frozen=True, slots=True)
class Crossing:
    """A level crossing (PL), with its section on each track."""

    name: str
    sections: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class RemoteRegime:
    """J or J-DL: its boundary, and the sections that the DCO then commands."""

    boundary: dict[str, str]  # point -> isolating position
    derailers: tuple[str, ...]
    zone: frozenset[str]


@dataclass(frozen=True, slots=True)
class MainTrack:
    """One track of an unmanned station: where its trains are announced, and their two routes."""

    name: str
    line: str
    arrival: str
    departure: str
    caption: str = ""  # what people call it; the loader gives its name where the file has none
    caption_it: str = ""

    def caption_in(self, language: str) -> str:
        return (language == "it" and self.caption_it) or self.caption


@dataclass(frozen=True)
class Station:
    name: str
    path: Path
    track: Track
    sections: dict[str, Section]
    points: dict[str, Point]
    derailers: dict[str, Derailer]
    levers: dict[str, Lever]  # by the name of each member, so a crossover is there twice
    signals: dict[str, Signal]
    lines: dict[str, Line]
    buffers: tuple[str, ...]
    crossings: dict[str, Crossing]
    timers: Timers
    scan_ms: int = 50
    speed_kmh: int = 140
    description: str = ""
    io_map: Path | None = None
    control_table: Path | None = None
    remote_regimes: dict[str, RemoteRegime] = field(default_factory=dict)  # "j", "j-dl"
    main_tracks: tuple[MainTrack, ...] = ()  # empty where there is no TP
    inhibit_signals: bool = False
    diagram: DiagramHints = field(default_factory=DiagramHints)
    layout_lines: tuple[int, ...] = ()  # where each stretch is in the file
    warnings: tuple[Problem, ...] = ()
    compounds: dict[str, Compound] = field(default_factory=dict)
    distants: dict[str, Distant] = field(default_factory=dict)
    credit: str = ""  # the layout's source and licence
    max_alternatives: int | None = None  # routes between one pair of ends; None is all of them

    @property
    def distinct_levers(self) -> list[Lever]:
        return [lever for name, lever in self.levers.items() if name == lever.name]

    @property
    def j_derailers(self) -> tuple[str, ...]:
        """The derailers that follow SCA-2 to SCA-9 instead of working like points."""
        return self.remote_regimes["j"].derailers if "j" in self.remote_regimes else ()
