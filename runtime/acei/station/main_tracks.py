"""Reads `regimes.tp`: the main-line tracks of an unmanned station."""

from acei.files.document import Document, Location
from acei.station.conflicts import Conflicts
from acei.station.derivation import derive_routes
from acei.station.model import MainTrack, Station
from acei.station.names import Names
from acei.station.routes import Route
from acei.station.schema import StationFile, TrackEntry
from acei.station.walks import walk

_TRACKS = ("regimes", "tp", "tracks")


def read_main_tracks(
    document: Document, file: StationFile, station: Station
) -> tuple[MainTrack, ...]:
    if file.regimes.tp is None:
        return ()
    if not file.regimes.tp.tracks:
        hint = "add one, as in: odd: {arrival: S1-S3, departure: S3-east}"
        document.report(_TRACKS, "regime TP has no tracks", hint)
    routes = derive_routes(station)
    names = Names(document, "track")
    tracks = []
    for name, entry in file.regimes.tp.tracks.items():
        names.declare(name, (*_TRACKS, name))
        if track := _track(document, station, routes, name, entry):
            tracks.append(track)
    conflicts = Conflicts(station, routes)
    earlier: list[str] = []
    for track in tracks:
        for route in (track.arrival, track.departure):
            for other in earlier:
                if other == route or other in conflicts.of(route):
                    message = f"main-line routes {other} and {route} conflict"
                    hint = "in TP all the main-line routes are selected together"
                    document.report((*_TRACKS, track.name), message, hint)
            earlier.append(route)
    return tuple(tracks)


def _track(
    document: Document, station: Station, routes: dict[str, Route], name: str, entry: TrackEntry
) -> MainTrack | None:
    location: Location = (*_TRACKS, name)
    train_routes = Names.of(
        document, "train route", (r for r in routes if routes[r].kind == "train")
    )
    hint = "'acei routes' lists them"
    arrival = train_routes.resolve(entry.arrival, (*location, "arrival"), hint)
    departure = train_routes.resolve(entry.departure, (*location, "departure"), hint)
    if not arrival or not departure:
        return None
    if routes[arrival].destination != routes[departure].origin:
        message = f"departure {departure} does not start where arrival {arrival} ends"
        document.report(location, message, "give the two routes in running order")
        return None
    if entry.line:
        lines = Names.of(document, "line", station.lines)
        line = lines.resolve(entry.line, (*location, "line"), "name one under lines")
    else:
        behind = station.track.past("signal", routes[arrival].origin, backwards=True)
        line = next((step.name for step in walk(station, behind) if step.kind == "line"), None)
        if line is None:
            message = f"no line leads straight to {routes[arrival].origin}"
            document.report(location, message, "add 'line:', where the trains are announced")
    captions = entry.caption or name, entry.caption_it or ""
    return MainTrack(name, line, arrival, departure, *captions) if line else None
