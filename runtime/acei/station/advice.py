"""Warnings about routes that are allowed, but probably not what the engineer meant."""

from collections.abc import Iterator

from acei.files.problems import Problem
from acei.station.derivation import derive_routes
from acei.station.exit_zones import exit_track
from acei.station.flanks import FlankSearch
from acei.station.lines import outward_under_left_running
from acei.station.model import Station
from acei.station.plain_track import entry_track, survey
from acei.station.routes import Route
from acei.station.running_times import warning_s
from acei.station.table_differences import differences
from acei.station.track import End
from acei.station.walks import end_just_beyond


def findings(station: Station, routes: dict[str, Route]) -> list[Problem]:
    """Every warning about a station and the control table that it uses."""
    if not station.control_table:
        return [*station.warnings, *advise(station, routes)]
    derived = derive_routes(station)
    return [*station.warnings, *advise(station, derived), *differences(station, routes, derived)]


def advise(station: Station, routes: dict[str, Route]) -> Iterator[Problem]:
    """`routes` is the derived table."""
    yield from _idle_signals(station, routes)
    yield from _short_exit_zones(station, routes)
    yield from _unprotected_flanks(station, routes)
    yield from _late_crossings(station)
    yield from _unknown_directions(station, routes)


def _idle_signals(station: Station, routes: dict[str, Route]) -> Iterator[Problem]:
    origins = {route.origin for route in routes.values()}
    for name in station.signals:
        if name not in origins and not end_just_beyond(station, name):
            yield _at_signal(
                station,
                name,
                f"no route starts at signal {name}, so it never clears",
                "every way on from it passes a section twice, or needs a lever both ways (RT-1)",
            )


def _short_exit_zones(station: Station, routes: dict[str, Route]) -> Iterator[Problem]:
    for route in routes.values():
        if route.kind == "train" and route.destination in station.signals:
            whole = exit_track(station, route.destination, route.path.settings)
            if missing := whole.sections[len(route.exit.sections) :]:
                yield _at_signal(
                    station,
                    route.destination,
                    f"the exit zone of route {route.id} stops short of section {missing[0]}",
                    "the route's own path runs over it; add a signal or a section between (RT-2)",
                )


def _unprotected_flanks(station: Station, routes: dict[str, Route]) -> Iterator[Problem]:
    exposed: dict[tuple[str, str, str], str] = {}
    for route in routes.values():
        for exposures in FlankSearch.of_row(station, route).exposures:
            for exposure in exposures:
                for place in exposure.unprotected:
                    exposed.setdefault((place, exposure.section, exposure.point), route.id)
    told = set()
    for (place, section, point), name in exposed.items():
        if place not in told:
            told.add(place)
            source = f"line {place}" if place in station.lines else f"section {place}"
            meeting = f"point {point}" if point else f"the flat crossing in section {section}"
            yield _at_section(
                station,
                section,
                f"route {name} has no flank protection at {meeting} against vehicles from {source}",
                "add a signal that faces the route, a derailer or a trap point (RT-3)",
            )


def _late_crossings(station: Station) -> Iterator[Problem]:
    needed_s = station.timers.barriers_s
    for line in station.lines:
        sections = entry_track(station, line)
        for crossing in station.crossings.values():
            for number, section in enumerate(sections):
                time_s = warning_s(station, line, sections[:number])
                if section in crossing.sections and time_s < needed_s:
                    yield _at_section(
                        station,
                        section,
                        f"level crossing {crossing.name} cannot close in time: a train from {line} "
                        f"reaches it {time_s:.0f} s after it is announced, and the barriers need "
                        f"{needed_s:g} s",
                        "give the line's warning_m and the station's speed_kmh, or protect the "
                        "crossing with a signal (RT-12)",
                    )


def _unknown_directions(station: Station, routes: dict[str, Route]) -> Iterator[Problem]:
    ends = {route.destination for route in routes.values() if route.kind == "train"}
    for name, line in station.lines.items():
        if line.reversible and name in ends and outward_under_left_running(station, name) is None:
            yield _at_stretch(
                station,
                station.track.leaving(End("line", name)).stretch,
                f"reversible line {name} is taken to run outwards under left-hand running",
                "say which it is, with 'left_running: out' or 'left_running: in' (LN-1)",
            )


def _at_section(station: Station, section: str, message: str, hint: str) -> Problem:
    points = (point.name for point in station.points.values() if point.section == section)
    stretches = [stretch for stretch, _ in survey(station).named[section]]
    stretches += (station.track.leaving_leg(point, "normal").stretch for point in points)
    return _at_stretch(station, stretches[0], message, hint)


def _at_signal(station: Station, signal: str, message: str, hint: str) -> Problem:
    return _at_stretch(station, station.track.past("signal", signal).stretch, message, hint)


def _at_stretch(station: Station, stretch: int, message: str, hint: str) -> Problem:
    line = station.layout_lines[stretch]
    return Problem(station.path, line, message, hint, warning=True)
