"""Applies every principle to a station and its control table."""

from pathlib import Path

from acei.collection import no_collection
from acei.files.problems import InputError, Problem
from acei.interlocking.definition import Interlocking
from acei.principles import (
    approach_locking,
    aspects,
    authority,
    automatic_routes,
    axle_counters,
    calling_on,
    cancelling,
    exit_zones,
    failing_safe,
    flank_exclusion,
    flank_track,
    hand_working,
    hydraulic_points,
    level_crossings,
    lines,
    locking,
    passed_signals,
    points,
    regimes,
    remote_control,
    route_entry,
    route_release,
    route_setting,
    sections,
    signals,
    standing,
    takeover,
    turning_back,
    unmanned,
    waiting,
)
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from acei.station.model import Station
from acei.station.routes import Route
from acei.station.table_csv import read_table

# The room sorts the relays, so order matters twice only: others quote what `waiting` writes,
# and `sections` wires the passages that `route_release` asks for.
PRINCIPLES = (
    waiting,
    route_release,
    sections,
    authority,
    failing_safe,
    takeover,
    points,
    lines,
    signals,
    calling_on,
    aspects,
    route_setting,
    route_entry,
    standing,
    turning_back,
    exit_zones,
    locking,
    flank_track,
    approach_locking,
    cancelling,
    passed_signals,
    level_crossings,
    regimes,
    flank_exclusion,
    unmanned,
    automatic_routes,
    hydraulic_points,
    hand_working,
    axle_counters,
    remote_control,
)


def load_interlocking(path: str | Path) -> Interlocking:
    return interlocking_of(load_station(path))


def interlocking_of(station: Station) -> Interlocking:
    return build_interlocking(station, control_table(station))


def control_table(station: Station) -> dict[str, Route]:
    """The engineer's own table where the station has one, and otherwise the derived one."""
    if station.control_table:
        return read_table(station, station.control_table)
    return derive_routes(station)


@no_collection()
def build_interlocking(station: Station, routes: dict[str, Route]) -> Interlocking:
    room = Room(station, _main_tracks(station, routes))
    plan = Plan(station, routes)
    for principle in PRINCIPLES:
        principle.wire(room, plan)
    return room.close(routes)


def _main_tracks(station: Station, routes: dict[str, Route]) -> dict[str, str]:
    """TP-8: the track that each element of a main-line route belongs to."""
    tracks = {}
    for track in station.main_tracks:
        tracks[f"track.{track.name}"] = track.name
        for name in (track.arrival, track.departure):
            if name not in routes:
                message = f"the control table has no route {name}, which regime TP needs"
                path = station.control_table or station.path
                raise InputError([Problem(path, None, message, "add its row")])
            route = routes[name]
            elements = [f"signal.{route.origin}"]
            elements += [f"section.{section}" for section in route.path.sections]
            elements += [f"{station.levers[s.name].kind}.{s.name}" for s in route.path.settings]
            tracks |= dict.fromkeys(elements, track.name)
    return tracks
