"""The station file's keys, as they are written. `loader` resolves the names in them."""

from typing import Literal

from pydantic import Field, field_validator

from acei.files.document import FileModel
from acei.station.diagram_hints import DiagramHints
from acei.station.timers import Timers

FORMAT = 1


class LineEntry(FileModel):
    reversible: bool = Field(False, description="TP-1: trains may run either way on this track")
    left_running: Literal["in", "out"] | None = Field(
        None, description="LN-1: the way that trains run on it under left-hand running"
    )
    warning_m: float = Field(
        500, ge=0, le=100_000, description="RT-12: from a train's announcement to the first section"
    )


class PointEntry(FileModel):
    kind: Literal["plain", "single_slip", "double_slip", "three_way"] = "plain"
    section: str = Field(description="The section that the point lies in")
    speed_kmh: int = Field(30, gt=0, le=500, description="SG-1: speed over the reverse leg")
    magnet: bool = Field(False, description="PT-7: made untrailable for train routes")
    machine: Literal["electric", "so5"] = "electric"
    tcl: bool = Field(False, description="TCL-1: the flank condition can be left out")
    crossover: str | None = Field(None, description="PT-6: the point that it is coupled to")


class DerailerEntry(FileModel):
    section: str = Field(description="The section that the derailer lies in")


class SignalEntry(FileModel):
    kind: Literal["main", "shunt", "both", "block", "distant"] = "main"
    replacement_m: float = Field(20, ge=0, description="TP-10: to the replacement point")


class SectionEntry(FileModel):
    length_m: float | None = Field(None, ge=0, le=1_000_000)
    detection: Literal["track_circuit", "axle_counter"] = "track_circuit"
    stabling: bool = Field(False, description="SCA-8: vehicles may be left here in J")
    speed_kmh: int | None = Field(None, gt=0, le=500, description="A speed limit of its own")
    fouls: list[str] = Field(
        [], description="RT-3: the adjoining sections whose other track a vehicle here may foul"
    )


class CrossingEntry(FileModel):
    section: str | None = Field(None, description="The section that the road crosses")
    sections: list[str] = Field([], description="The same, where it crosses several tracks")


class RemoteEntry(FileModel):
    boundary: dict[str, Literal["normal", "reverse"]] = Field(
        {}, description="SCA-2: each boundary point's isolating position"
    )
    derailers: list[str] = Field([], description="SCA-2: the derailers that J closes")
    remote: list[str] = Field(
        [], description="Sections that the DCO's zone spreads from, instead of from every line"
    )


class TrackEntry(FileModel):
    arrival: str = Field(description="The route from the home signal")
    departure: str = Field(description="The route from the starting signal")
    line: str | None = Field(None, description="Where trains are announced")
    caption: str | None = Field(None, max_length=40, description="Text shown instead of its name")
    caption_it: str | None = Field(None, max_length=40, description="The same, in Italian alone")


class UnmannedEntry(FileModel):
    tracks: dict[str, TrackEntry]
    inhibit_signals: bool = Field(False, description="TP-9: the lever also holds the signals")


class Regimes(FileModel):
    tp: UnmannedEntry | None = None
    j: RemoteEntry | None = None
    j_dl: RemoteEntry | None = None


class StationFile(FileModel):
    format: int = Field(description="The version of this file format")
    name: str
    description: str = ""
    credit: str = Field("", description="Where the layout comes from, and under what licence")
    scan_ms: int = Field(50, ge=1, le=1000, description="The scan period")
    speed_kmh: int = Field(140, gt=0, le=500, description="The line speed")
    max_alternatives: int | None = Field(
        None, ge=1, le=1000, description="RT-1: the most routes between one pair of ends"
    )
    io_map: str | None = Field(None, description="Path of the I/O map")
    control_table: str | None = Field(None, description="Path of the engineer's own table")
    layout: list[str] = Field(description="One unbranched stretch of track in each entry")
    lines: dict[str, LineEntry] = Field({}, description="The open lines that the layout ends at")
    buffers: list[str] = Field([], description="The buffer stops that the layout ends at")
    points: dict[str, PointEntry] = Field({}, description="Every point")
    derailers: dict[str, DerailerEntry] = Field({}, description="Every derailer")
    signals: dict[str, SignalEntry] = Field(
        {}, description="The signals that are not plain main signals"
    )
    sections: dict[str, SectionEntry] = Field(
        {}, description="The sections that have a length or other data"
    )
    level_crossings: dict[str, CrossingEntry] = Field({}, description="RT-12: level crossings (PL)")
    regimes: Regimes = Regimes()
    timers: Timers = Timers()
    diagram: DiagramHints = DiagramHints()

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}")
        return version
