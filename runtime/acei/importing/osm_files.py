"""The railway in an OpenStreetMap file: XML, PBF or Overpass's JSON.

An extract is read twice, for its tracks and then for their nodes, so nothing else is ever held.
"""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from acei.files.problems import quote
from acei.importing.geometry import Area
from acei.importing.markup import stream
from acei.importing.network import SourceError
from acei.importing.source import Source

MAX_TRACK_NODES = 5_000_000
_WORTH_FILTERING_BYTES = 2_000_000
_OTHER_TRACKS = {"tram", "light_rail", "subway", "narrow_gauge", "abandoned", "disused"}
_OTHER_TRACKS |= {"razed", "construction", "proposed", "preserved", "miniature", "monorail"}

Tags = dict[str, str]


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


class MapNode(NamedTuple):
    longitude: float
    latitude: float
    tags: Tags
    line: int | None


class Extract:
    def __init__(self, area: Area | None) -> None:
        self.ways: list[Way] = []
        self.nodes: dict[int, MapNode] = {}
        self.left_out: Counter[str] = Counter()
        self.wanted: set[int] = set()
        self._area = area

    def add_way(self, way: Way) -> None:
        kind = way.tags.get("railway")
        if kind == "rail":
            self.ways.append(way)
            self.wanted.update(way.nodes)
            if len(self.wanted) > MAX_TRACK_NODES:
                message = f"the tracks are over the limit of {MAX_TRACK_NODES:,} nodes"
                raise SourceError(message, "start from a smaller extract")
        elif kind in _OTHER_TRACKS and self._area is None:
            self.left_out[f"ways of railway={kind}"] += 1

    def add_node(self, number: int, node: MapNode) -> None:
        if not (abs(node.longitude) <= 180 and abs(node.latitude) <= 90):
            raise SourceError(f"node {number} is not on the Earth", "check lat and lon", node.line)
        if self._area is None or self._area.holds(node.longitude, node.latitude):
            self.nodes[number] = node


def read_xml(source: Source, area: Area | None) -> Extract:
    extract = Extract(area)
    way: Way | None = None
    tags: Tags | None = None

    def ways(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal way
        if tag == "way" and not _deleted(attributes):
            way = Way(_whole(attributes, "id", tag, line), [], {})
        elif way and tag == "nd":
            way.nodes.append(_whole(attributes, "ref", f"a node of way {way.id}", line))
        elif way and tag == "tag":
            way.tags[attributes.get("k", "")] = attributes.get("v", "").strip()

    def end_way(tag: str) -> None:
        nonlocal way
        if way and tag.rpartition(":")[2] == "way":
            extract.add_way(way)
            way = None

    def nodes(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal tags
        if tag == "tag":
            if tags is not None:
                tags[attributes.get("k", "")] = attributes.get("v", "").strip()
            return
        tags = None
        # Overpass's `out geom` gives the places within the ways.
        if tag == "node" or (tag == "nd" and "lat" in attributes):
            number = _whole(attributes, "id" if tag == "node" else "ref", tag, line)
            known = number in extract.nodes and (tag == "nd" or extract.nodes[number].tags)
            if number in extract.wanted and not known and not _deleted(attributes):
                try:
                    place = float(attributes["lon"]), float(attributes["lat"])
                except (KeyError, ValueError):
                    raise SourceError(f"node {number} has no lat and lon", line=line) from None
                tags = {}
                extract.add_node(number, MapNode(*place, tags, line))

    stream(source, ways, end_way)
    stream(source, nodes)
    return extract


def read_overpass(elements: list[Any], area: Area | None) -> Extract:
    extract = Extract(area)
    element: Any = None
    try:
        for element in elements:
            if element["type"] == "way":
                numbers = [int(number) for number in element["nodes"]]
                extract.add_way(Way(element["id"], numbers, _tags(element.get("tags", {}).items())))
                for number, place in zip(numbers, element.get("geometry", ()), strict=False):
                    if place and number in extract.wanted:
                        longitude, latitude = float(place["lon"]), float(place["lat"])
                        extract.add_node(number, MapNode(longitude, latitude, {}, None))
        for element in sorted(elements, key=lambda element: "tags" in element):
            if element["type"] == "node" and element["id"] in extract.wanted:
                tags = _tags(element.get("tags", {}).items())
                node = MapNode(float(element["lon"]), float(element["lat"]), tags, None)
                extract.add_node(element["id"], node)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        hint = "ask Overpass for 'out body', with the ways' nodes"
        raise SourceError(f"element {quote(element)} is not a whole node or way", hint) from None
    return extract


def read_pbf(path: Path, area: Area | None) -> Extract:
    try:
        import osmium
    except ImportError:
        hint = "install it with: pip install 'acei-runtime[osm]'"
        raise SourceError("reading a .pbf file needs osmium", hint) from None
    extract = Extract(area)
    item: Any
    try:
        ways = osmium.FileProcessor(osmium.io.File(str(path.absolute()), "pbf"), osmium.osm.WAY)
        for item in ways.with_filter(osmium.filter.KeyFilter("railway")):
            extract.add_way(Way(item.id, [node.ref for node in item.nodes], _tags(item.tags)))
        nodes = osmium.FileProcessor(osmium.io.File(str(path.absolute()), "pbf"), osmium.osm.NODE)
        # The filter takes a bit for every possible id, and cannot hold an editor's negative ones.
        if path.stat().st_size > _WORTH_FILTERING_BYTES and min(extract.wanted, default=0) >= 0:
            nodes = nodes.with_filter(osmium.filter.IdFilter(extract.wanted))
        for item in nodes:
            if item.id in extract.wanted and item.location.valid():
                extract.add_node(item.id, MapNode(item.lon, item.lat, _tags(item.tags), None))
    except (RuntimeError, ValueError, IndexError) as error:
        raise SourceError(f"the .pbf file is damaged: {error}", "fetch it again") from None
    return extract


def _tags(pairs: Iterable[tuple[str, object]]) -> Tags:
    return {key: str(value).strip() for key, value in pairs}


def _deleted(attributes: dict[str, str]) -> bool:
    return attributes.get("action") == "delete" or attributes.get("visible") == "false"


def _whole(attributes: dict[str, str], key: str, what: str, line: int) -> int:
    try:
        return int(attributes[key])
    except (KeyError, ValueError):
        raise SourceError(f"{what} has no whole number as its {key}", line=line) from None
