"""Reads railML 2: tracks with positions along them, joined by connections that name each other."""

from collections import Counter, defaultdict

from acei.importing.markup import Node, credit_of
from acei.importing.network import (
    Element,
    Junction,
    ListedRoute,
    Mark,
    Network,
    Piece,
    Role,
    SourceError,
    Speed,
    Spot,
    checked_length,
)
from acei.importing.notes import Topic
from acei.importing.railml2_joins import Joins, labels_of

_ROLES: dict[str, Role] = {
    "main": "main",
    "combined": "main",
    "distant": "distant",
    "repeater": "distant",
    "shunting": "shunt",
}
_DIRECTIONS = {"up": 1, "down": -1}
_MARKS = ("signal", "trainDetector", "trackCircuitBorder", "derailer", "levelCrossing")
# Editors draw signals beside the track, and most other things anywhere.
_ON_THE_DRAWN_TRACK = ("trackBegin", "trackEnd", "switch", "crossing", "geoMapping", *_MARKS[1:])
_READ = (*_MARKS, "trackBegin", "trackEnd", "switch", "crossing", "speedChange")


def read_railml2(root: Node) -> Network:
    network = Network(
        f"railML {root['version'] or 2}", credit=credit_of(root), facing_in_doubt=True
    )
    tracks = [track for group in root.below("tracks") for track in group.all("track")]
    tracks = [track for track in tracks if track.all("trackTopology")]
    if not tracks:
        raise SourceError("this railML file has no tracks", "export it with its infrastructure")
    drawn = _drawing(root)
    joins = Joins(network, tracks)
    typed = any(signal["type"] for signal in root.below("signal"))
    profiles = Counter(change["profileRef"] for change in root.below("speedChange"))
    profile = max(profiles, key=profiles.__getitem__, default="")
    left_out = network.left_out
    for track in tracks:
        piece, start = _piece(track)
        placed = [(node, pos - start) for node in track.below() if (pos := _pos(node)) is not None]
        for node, at in placed:
            if node.tag in _MARKS:
                piece.place(_mark(node, typed), at)
            elif node.tag not in _READ:
                left_out[node.tag] += 1
            if node.tag in _ON_THE_DRAWN_TRACK and (place := drawn.get((track["id"], node["id"]))):
                piece.shape.append(Spot(at, *place))
        changes = [(node, at) for node, at in placed if node.tag == "speedChange"]
        piece.speeds = _speeds([c for c in changes if c[0]["profileRef"] == profile], piece.length)
        joins.add_track(track, piece, start)
    joins.connect()
    left_out["speedChange of other profiles"] = profiles.total() - profiles[profile]
    for area in root.below("area"):
        if area["type"] == "trackSection" and area["name"]:
            limits = [limit["ref"] for limit in area.all("isLimitedBy")]
            network.section_names.append((limits, area["name"]))
    network.routes = _routes(root, network, joins)
    return network


def _pos(node: Node) -> float | None:
    if node.tag in _MARKS and node["id"] and not node["pos"]:
        raise node.error("has no pos", "give its distance along the track")
    return node.number("pos")


def _piece(track: Node) -> tuple[Piece, float]:
    """The whole track, and the `pos` that it starts at."""
    topology = track.first("trackTopology")
    start = topology.first("trackBegin").number("pos") or 0
    end = topology.first("trackEnd").number("pos")
    if end is None:
        raise track.error("has no trackEnd with a pos", "without it the track has no length")
    length = checked_length(end - start, track["id"] or track["name"], track.line)
    return Piece(track["id"], labels_of(track), track.line, length=length), start


def _mark(node: Node, typed: bool) -> Mark:
    mark = Mark(node["id"], labels_of(node), node.line, kind="detector")
    if node.tag == "signal":
        mark.kind, mark.direction = "signal", _DIRECTIONS.get(node["dir"], 0)
        if not typed:
            mark.note(Topic.GUESSED, "main signal, since no signal in the source has a type")
        elif node["type"] not in _ROLES:
            mark.ignore("boards, and signals that are not main, distant or shunting")
        elif (role := _ROLES[node["type"]]) == "main" and node["function"] == "blocking":
            mark.role = "block"
        else:
            mark.role = role
        if mark.kind == "signal" and node["virtual"] in ("true", "1"):
            mark.note(Topic.GUESSED, "virtual signal is taken for a real one")
    elif node.tag == "derailer":
        mark.kind = "derailer"
    elif node.tag == "levelCrossing":
        mark.kind = "level_crossing"
    else:
        mark.counts_axles = node["axleCounting"] in ("true", "1")
    return mark


def _speeds(changes: list[tuple[Node, float]], length: float) -> list[Speed]:
    """Each change holds in its direction until the next one, or the track's end."""
    speeds = []
    for direction, other_way in ((1, "down"), (-1, "up")):
        limits: dict[float, list[float]] = defaultdict(list)
        for node, at in changes:
            if node["dir"] != other_way:
                kmh = None if node["vMax"] == "end" else node.number("vMax")
                limits[min(max(at, 0), length)] += [kmh] if kmh else []
        starts = sorted(limits, reverse=direction < 0)
        for start, end in zip(starts, [*starts[1:], length * (direction > 0)], strict=False):
            if limits[start] and start != end:
                speeds.append(Speed(min(start, end), max(start, end), min(limits[start])))
    return speeds


def _drawing(root: Node) -> dict[tuple[str, str], tuple[float, float]]:
    """The first schematic's places, by track and element."""
    drawn = {}
    for track in next(root.below("visualization"), root).below("trackVis"):
        for element in track.all("trackElementVis"):
            x, y = (element.first("position").number(axis) for axis in "xy")
            if x is not None and y is not None and element["ref"]:
                drawn[track["ref"], element["ref"]] = (x, y)
    return drawn


def _routes(root: Node, network: Network, joins: Joins) -> list[ListedRoute]:
    marks = [mark for piece in network.pieces for mark in piece.marks]
    ends: dict[str, Element] = {}
    points: dict[str, Junction] = {}
    # Some editors refer to names, so they count where no id matches.
    for end in (*marks, *network.terminals):
        ends |= dict.fromkeys(end.labels, end)
    for junction in network.junctions:
        points |= dict.fromkeys(junction.labels, junction)
    ends |= {end.id: end for end in (*marks, *network.terminals) if end.id}
    points |= {junction.id: junction for junction in network.junctions}
    routes = []
    for route in root.below("route"):
        if route["entryRef"] or route["exitRef"]:
            origin, destination = (ends.get(route[k], route[k]) for k in ("entryRef", "exitRef"))
            listed = ListedRoute(route["name"] or route["id"], origin, destination, [])
            for setting in route.all("switchAndPosition"):
                point = points.get(setting["switchRef"])
                legs = joins.legs_in(point, setting["switchPosition"]) if point else frozenset()
                listed.points.append((point or setting["switchRef"], legs))
            routes.append(listed)
    return routes
