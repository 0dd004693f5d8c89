"""From a source file to the text of a station file, and the account of how it was made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from acei.collection import no_collection
from acei.files.document import parse_document
from acei.files.problems import InputError, Problem, UnreadableError, quote
from acei.importing import osm_files
from acei.importing.comparison import compare
from acei.importing.fitting import fit
from acei.importing.geometry import Area
from acei.importing.markup import read_tree, root_tag
from acei.importing.naming import give_names
from acei.importing.network import Network, SourceError
from acei.importing.notes import Note, Topic
from acei.importing.osm import read_osm
from acei.importing.picture import Picture, level_slips
from acei.importing.railjson import read_railjson
from acei.importing.railml2 import read_railml2
from acei.importing.railml3 import read_railml3
from acei.importing.runs import Runs, lay_level
from acei.importing.sections import Division
from acei.importing.source import Source
from acei.importing.writing import Writer, comments
from acei.station.derivation import derive_routes
from acei.station.loader import station_of
from acei.station.model import Station
from acei.station.paths import find_paths

MAX_PIECES = 50_000
_MOST_ALTERNATIVES = 200
_FORMATS = "acei imports railML 2 and 3, RailJSON, and OpenStreetMap as XML, PBF or JSON"
_HEADING = "# Written by `acei import`. The comments say where it departs from its source."


@dataclass(frozen=True)
class Imported:
    text: str
    station: Station
    format: str
    notes: list[Note]
    listed_routes: int
    derived_routes: int  # of those listed


@no_collection()
def import_station(
    path: Path, name: str, area: Area | None = None, *, buffers: bool = False
) -> Imported:
    """Raises InputError where the source cannot be read, or cannot become a station."""
    try:
        network = _read(Source(path), area)
        network.free_ends = "buffer" if buffers else "line"
        return _convert(network, name)
    except SourceError as error:
        raise InputError([Problem(path, error.line, error.message, error.hint)]) from None
    except OSError as error:
        message = f"cannot read the file: {error.strerror or error}"
        raise UnreadableError([Problem(path, None, message, "check the path")]) from None


def _read(source: Source, area: Area | None) -> Network:
    if source.is_pbf:
        return read_osm(osm_files.read_pbf(source.path, area))
    first = source.first_character()
    if first == "{":
        data = source.json()
        if "track_sections" in data:
            return read_railjson(data, area)
        if isinstance(data.get("elements"), list):
            return read_osm(osm_files.read_overpass(data["elements"], area))
        raise SourceError("this JSON has neither 'track_sections' nor 'elements'", _FORMATS)
    if first != "<":
        raise SourceError(
            "the file is neither XML nor JSON" if first else "the file is empty", _FORMATS
        )
    tag = root_tag(source)
    if tag == "osm":
        return read_osm(osm_files.read_xml(source, area))
    if tag.lower() not in ("railml", "infrastructure"):
        raise SourceError(f"this XML starts with {quote(tag)}, not railml or osm", _FORMATS)
    if area:
        raise SourceError("railML is not cut by area", "leave out --area")
    root = read_tree(source)
    return read_railml3(root) if any(root.below("netElement")) else read_railml2(root)


def _convert(network: Network, name: str) -> Imported:
    if not network.pieces:
        raise SourceError("there are no tracks in this file or area")
    if len(network.pieces) > MAX_PIECES:
        message = f"{len(network.pieces):,} pieces of track are over the limit of {MAX_PIECES:,}"
        raise SourceError(message, "cut the station out with --area")
    if network.picture == "map":
        lay_level(network.pieces)
        level_slips(network)
    runs = Runs(network)
    division = fit(network, runs)
    picture = Picture(network, runs)
    roads = picture.roads()
    give_names(network, [run for road in roads for run in road], division)
    writer = Writer(network, roads, division, picture)
    general = [*_assumptions(network, division), *network.notes]
    head, body = ["format: 1", f"name: {name}"], list(writer.lines())
    derived = 0
    differences: list[Note] = []
    try:
        station = station_of(parse_document(Path(f"{name}.yaml"), "\n".join((*head, *body))))
        if _has_too_many_alternatives(station):
            station = replace(station, max_alternatives=1)
            head.append("max_alternatives: 1")
            text = "only the straightest way between two signals is a route, as there are so many"
            general.append(Note(Topic.ROUTES, text, "see max_alternatives"))
            find_paths(station)
        if network.routes:
            routes = derive_routes(station)
            derived, differences = compare(network.routes, station, routes, division)
    except InputError as error:
        cause = next(problem.message for problem in error.problems if not problem.warning)
        hint = "cut out a smaller part, as with --area"
        raise SourceError(f"the station would not be valid: {cause}", hint) from None
    foot = ["", *comments(differences)] if differences else []
    text = "\n".join((_HEADING, *comments(general), *head, *body, *foot, ""))
    notes = [*general, *writer.notes, *differences]
    return Imported(text, station, network.format, notes, len(network.routes), derived)


def _has_too_many_alternatives(station: Station) -> bool:
    try:
        paths = find_paths(station)
    except InputError:
        return True
    ends = {(path.origin, path.destination, path.kind) for path in paths}
    return len(paths) - len(ends) > max(_MOST_ALTERNATIVES, len(ends))


def _assumptions(network: Network, division: Division) -> Iterator[Note]:
    if division.sparse:
        text = "the sections, since the source has few detectors or none: each point has its own"
        yield Note(Topic.GUESSED, text)
    if any(not piece.measured for piece in network.pieces):
        text = "distances on tracks with no length are taken from the drawing, and not written"
        yield Note(Topic.GUESSED, text)
    if any(not junction.speed_kmh for junction in network.junctions):
        yield Note(Topic.GUESSED, "a point with no speed in the source is taken at 30 km/h")
    if not any(piece.speeds for piece in network.pieces):
        yield Note(Topic.GUESSED, "the source has no line speed, so acei's default holds")
    for kind, count in sorted(network.left_out.items()):
        if count:
            yield Note(Topic.IGNORED, "what a station file does not hold", f"{count} {kind}")
