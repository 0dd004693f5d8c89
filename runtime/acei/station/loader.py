"""Reads a station file into a Station, and reports all of its mistakes together."""

from dataclasses import replace
from pathlib import Path

from acei.files.document import Document, read_document
from acei.files.problems import InputError, quote, raise_errors
from acei.station.checks import check_flank_keys, check_fouls, check_signals, check_values
from acei.station.compounds import split_compounds
from acei.station.distants import read_distants
from acei.station.doubts import warn_of_doubtful_sections
from acei.station.layout_lines import Layout
from acei.station.levers import read_levers
from acei.station.main_tracks import read_main_tracks
from acei.station.model import Compound, Crossing, Derailer, Line, Point, Section, Signal, Station
from acei.station.names import NAME_HINT, STATION_NAME, Names
from acei.station.remote_zones import read_remote_regimes
from acei.station.schema import FORMAT, SectionEntry, SignalEntry, StationFile
from acei.station.track import Track

# What stands in for a required key once its absence has been reported.
_STAND_INS = {
    "format": FORMAT,
    "name": "_",
    "layout": [""],
    "section": "",
    "tracks": {},
    "arrival": "",
    "departure": "",
}


def load_station(path: str | Path) -> Station:
    """The station, or an InputError with every mistake that could be found."""
    return station_of(read_document(Path(path)))


def station_of(document: Document) -> Station:
    file = document.salvage(StationFile, _STAND_INS)
    if not STATION_NAME.fullmatch(file.name):
        document.report(("name",), f"{quote(file.name)} cannot name a station", NAME_HINT)
    if not file.layout:
        document.report(("layout",), "the layout is empty", "add an entry: - west c1 S1> c2 east")
    check_values(document, file)
    file, compounds = split_compounds(document, file)
    layout = Layout(document, file, compounds)
    station = _assemble(document, file, layout, compounds)
    known = {"section": layout.sections, "point": layout.points, "line": layout.lines}
    for location, kind, name in file.diagram.references():
        known[kind].resolve(name, ("diagram", *location), "name one in the layout")
    walkable = layout.sound and "" not in station.sections
    remote_regimes = read_remote_regimes(document, file, layout, station, walkable)
    station = replace(station, remote_regimes=remote_regimes)
    if walkable:
        check_signals(document, station)
        check_fouls(document, station)
        warn_of_doubtful_sections(document, station)
        station = replace(station, distants=read_distants(document, layout.distants, station))
        try:
            check_flank_keys(document, file, station)
            station = replace(station, main_tracks=read_main_tracks(document, file, station))
        except InputError as too_many_routes:
            document.problems += too_many_routes.problems
    raise_errors(document.problems)
    return replace(station, warnings=tuple(document.problems))


def _assemble(
    document: Document, file: StationFile, layout: Layout, compounds: dict[str, Compound]
) -> Station:
    def section_of(name: str) -> str:
        return layout.sections.find(name) or ""

    points = {
        name: Point(name, section_of(e.section), e.speed_kmh, e.magnet, e.machine == "so5")
        for name, e in file.points.items()
    }
    derailers = {name: Derailer(name, section_of(e.section)) for name, e in file.derailers.items()}
    plain_section, plain_signal = SectionEntry(), SignalEntry()
    sections = {}
    for name in layout.sections:
        entry = file.sections.get(name, plain_section)
        counted = entry.detection == "axle_counter"
        location = ("sections", name, "fouls")
        fouled = (
            layout.sections.resolve(s, location, "name one in the layout") for s in entry.fouls
        )
        sections[name] = Section(
            name,
            entry.length_m,
            counted,
            entry.stabling,
            entry.speed_kmh,
            tuple(filter(None, fouled)),
        )
    signals = {}
    for name in layout.signals:
        signal = file.signals.get(name, plain_signal)
        if signal.kind != "distant":
            signals[name] = Signal(name, signal.kind, signal.replacement_m)
    return Station(
        name=file.name,
        path=document.path,
        track=Track(layout.stretches),
        sections=sections,
        points=points,
        derailers=derailers,
        levers=read_levers(document, file, layout, points, derailers),
        signals=signals,
        lines={
            name: Line(name, e.reversible, e.left_running, e.warning_m)
            for name, e in file.lines.items()
        },
        buffers=tuple(layout.buffers),
        crossings=_crossings(document, file, layout),
        timers=file.timers,
        scan_ms=file.scan_ms,
        speed_kmh=file.speed_kmh,
        description=file.description,
        io_map=_beside(document.path, file.io_map),
        control_table=_beside(document.path, file.control_table),
        inhibit_signals=bool(file.regimes.tp and file.regimes.tp.inhibit_signals),
        diagram=file.diagram,
        layout_lines=(
            *(document.line("layout", number) for number in range(len(file.layout))),
            *(document.line("points", name) for name in compounds),
        ),
        compounds={n: replace(c, section=section_of(c.section)) for n, c in compounds.items()},
        credit=file.credit,
        max_alternatives=file.max_alternatives,
    )


def _crossings(document: Document, file: StationFile, layout: Layout) -> dict[str, Crossing]:
    names = Names(document, "level crossing")
    crossings = {}
    for name, entry in file.level_crossings.items():
        location = ("level_crossings", name)
        names.declare(name, location)
        given = [*filter(None, [entry.section]), *entry.sections]
        if not given:
            message = f"level crossing {quote(name)} has no section"
            document.report(location, message, "add 'section: ...'")
        found = (layout.sections.resolve(s, location, "name one in the layout") for s in given)
        crossings[name] = Crossing(name, tuple(dict.fromkeys(filter(None, found))))
    return crossings


def _beside(path: Path, relative: str | None) -> Path | None:
    """A path given in the file, with either kind of slash."""
    return path.parent / relative.replace("\\", "/") if relative else None
