"""What the rules forbid in a station file, beyond its form."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from acei.files.document import Document
from acei.files.problems import quote
from acei.station.derivation import derive_routes
from acei.station.flanks import FlankSearch
from acei.station.model import Lever, Station
from acei.station.routes import Route
from acei.station.schema import StationFile
from acei.station.walks import approach_section, end_just_beyond, first_section, section_of, walk

MAX_REPLACEMENT_M = 38
SLOWEST_ASPECT_KMH = 30


def check_values(document: Document, file: StationFile) -> None:
    for name, signal in file.signals.items():
        if signal.replacement_m > MAX_REPLACEMENT_M:
            document.report(
                ("signals", name, "replacement_m"),
                f"signal {quote(name)} is replaced {signal.replacement_m:g} m past it (TP-10)",
                f"the limit is {MAX_REPLACEMENT_M} m, and 20 m is usual",
            )
    for name, line in file.lines.items():
        if line.left_running and not line.reversible:
            document.report(
                ("lines", name, "left_running"),
                f"line {quote(name)} has left-hand running, but is not reversible",
                "add 'reversible: true', or remove 'left_running'",
            )
    for name, point in file.points.items():
        if point.magnet and point.machine == "so5":
            document.report(
                ("points", name, "magnet"),
                f"SO5 point {quote(name)} is never trailable, so it has no magnet (SO5-1)",
                "remove 'magnet'",
            )
        if point.speed_kmh < SLOWEST_ASPECT_KMH:
            document.report(
                ("points", name, "speed_kmh"),
                f"no aspect announces {point.speed_kmh} km/h at point {quote(name)}",
                f"it is signalled as {SLOWEST_ASPECT_KMH} km/h",
                warning=True,
            )


def check_signals(document: Document, station: Station) -> None:
    track = station.track
    for name in station.signals:
        beyond = track.past("signal", name)
        location = ("layout", beyond.stretch)
        first = first_section(station, beyond)
        if name.lower() == "all":
            document.report(location, "a signal cannot be named 'all'", "'stop all' uses the word")
        if first and first == approach_section(station, name):
            document.report(
                location,
                f"signal {name} stands inside section {first}",
                "a signal stands between two sections, so that a train replaces it",
            )
        if station.signals[name].automatic and (lever := _lever_in_block(station, name)):
            document.report(
                location,
                f"{lever} lies between block signal {name} and the next main signal",
                "a block signal protects only plain track; make it 'kind: main'",
            )
        if neighbour := end_just_beyond(station, name):
            document.report(
                location,
                f"no route runs from signal {name} to {neighbour}: no section lies between",
                "add a section after the signal",
                warning=True,
            )


def _lever_in_block(station: Station, signal: str) -> str | None:
    for step in walk(station, station.track.past("signal", signal)):
        if step.kind == "signal" and station.signals[step.name].main:
            break
        if step.kind in ("point", "derailer"):
            return f"{step.kind} {step.name}"
    return None


def check_fouls(document: Document, station: Station) -> None:
    """A vehicle can foul only a neighbouring section that has a second track."""
    if not any(section.fouls for section in station.sections.values()):
        return
    joints: set[frozenset[str]] = set()
    tracks: Counter[str] = Counter()
    for left, items, right in station.track.stretches:
        along = [
            name if kind == "section" else section_of(station, name)
            for kind, name, _ in (left, *items, right)
            if kind in ("section", "point", "derailer")
        ]
        joints.update(map(frozenset, pairwise(along)))
        tracks.update(set(along))
    for name, section in station.sections.items():
        for other in section.fouls:
            if other == name or frozenset((name, other)) not in joints:
                fault = "the two do not adjoin"
            elif tracks[other] < 2:
                fault = f"{other} has neither points nor a flat crossing"
            else:
                continue
            message = f"section {name} cannot foul {other}: {fault}"
            hint = "name the section with the points that its joint is too near to"
            document.report(("sections", name, "fouls"), message, hint)


def check_flank_keys(document: Document, file: StationFile, station: Station) -> None:
    """TCL-5: Tcl belongs on a point that is some route's ordinary flank."""
    keyed = [name for name, point in file.points.items() if point.tcl]
    if not keyed:
        return
    flanks: set[str] = set()
    excludable: set[str] = set()
    routes = derive_routes(station).values()
    for route in routes:
        own = {station.levers[f.name].name for f in route.path.flanks if f.position != "danger"}
        flanks |= own
        excludable |= own - {station.levers[name].name for name, _ in route.path.settings}
    for name in keyed:
        lever = station.levers[name]
        if lever.name not in flanks and _looks_like_a_flank(station, routes, lever):
            # Only a warning, since acei 0.1.0 took such a point for a flank and allowed the key.
            document.report(
                ("points", name, "tcl"),
                f"Tcl on point {name} can help no route",
                "the point protects no flank, since vehicles get past it either way (RT-3)",
                warning=True,
            )
        elif lever.name not in flanks:
            document.report(
                ("points", name, "tcl"),
                f"point {name} has Tcl but is no route's ordinary flank (TCL-5)",
                "remove 'tcl'; it never excludes an exit flank",
            )
        elif lever.name not in excludable:
            document.report(
                ("points", name, "tcl"),
                f"Tcl on point {name} can help no route",
                "it is a flank only of routes over its own lever, which Tcl refuses (TCL-3)",
                warning=True,
            )


def _looks_like_a_flank(station: Station, routes: Iterable[Route], lever: Lever) -> bool:
    searches = (FlankSearch(station, r.origin, r.destination, (r.path, r.exit)) for r in routes)
    return any(search.considered.intersection(lever.members) for search in searches)
