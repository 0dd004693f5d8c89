"""Derives the control table from the layout (RT-1 to RT-3, RT-11)."""

from collections import defaultdict

from acei.files.problems import InputError, Problem
from acei.station.exit_zones import exit_track
from acei.station.flanks import FlankSearch
from acei.station.model import Station
from acei.station.paths import Path, find_paths
from acei.station.routes import Route, Zone


def derive_routes(station: Station) -> dict[str, Route]:
    """Every route, by name. Raises InputError where there are too many."""
    alternatives: dict[str, list[Path]] = defaultdict(list)
    for path in find_paths(station):
        prefix = "m-" if path.kind == "shunt" else ""
        alternatives[f"{prefix}{path.origin}-{path.destination}"].append(path)
    routes: dict[str, Route] = {}
    for stem, paths in alternatives.items():
        paths.sort(key=lambda path: sum(s.position == "reverse" for s in path.settings))
        for number, path in enumerate(paths, 1):
            name = stem if number == 1 else f"{stem}-{number}"
            if name.lower() in routes:
                message = f"two routes would be named {name}"
                raise InputError([Problem(station.path, None, message, "rename signal m")])
            routes[name.lower()] = _route(station, name, path)
    return {route.id: route for route in routes.values()}


def _route(station: Station, name: str, path: Path) -> Route:
    beyond = Zone()
    if path.kind == "train" and path.destination in station.signals:
        beyond = exit_track(station, path.destination, path.settings, path.sections)
    zones = Zone(path.sections, path.settings), beyond
    search = FlankSearch(station, path.origin, path.destination, zones)
    path_zone = Zone(path.sections, path.settings, search.flanks(0))
    exit_zone = Zone(beyond.sections, beyond.settings, search.flanks(1))
    return Route(name, path.origin, path.destination, path.kind, path_zone, exit_zone)
