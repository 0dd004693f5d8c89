"""Reads railML 3: net elements, the things located on them, and the interlocking's view."""

from collections import Counter, defaultdict
from itertools import pairwise
from math import dist

from acei.files.problems import quote
from acei.importing.markup import Node, credit_of
from acei.importing.network import (
    Element,
    ListedRoute,
    Mark,
    Network,
    Piece,
    Role,
    SourceError,
    Speed,
    Spot,
    Terminal,
    Tip,
    checked_length,
)
from acei.importing.notes import Note, Topic
from acei.importing.railml3_joins import Joins, labels_of

_ROLES: dict[str, Role] = {
    "distant": "distant",
    "repeater": "distant",
    "shunting": "shunt",
    "block": "block",
}
_DIRECTIONS = {"normal": 1, "reverse": -1}
_MARKS = ("signalIS", "trainDetectionElement", "derailerIS", "levelCrossingIS")
_READ = (*_MARKS, "bufferStop", "switchIS", "crossing", "track", "speedSection")
_UNMEASURED_M = 200


def read_railml3(root: Node) -> Network:
    return _Reader(root).network


class _Reader:
    def __init__(self, root: Node) -> None:
        self.network = Network(f"railML {root['version'] or 3}", credit=credit_of(root))
        self._nodes: dict[str, list[Node]] = defaultdict(list)
        for node in root.below():
            self._nodes[node.tag].append(node)
        self._elements = {element["id"] for element in self._nodes["netElement"]}
        self._pieces: dict[str, Piece] = {}
        self._mileages: dict[tuple[str, str], tuple[float, float]] = {}
        self._ends: dict[str, Element] = {}
        self._read_pieces()
        self._joins = Joins(self.network, self._nodes, self._pieces, self._spots)
        self._read_marks()
        self._read_terminals()
        self._read_speeds()
        self._read_routes()
        for section in self._nodes["tvdSection"]:
            limits = section.all("hasDemarcatingTraindetector", "hasDemarcatingBufferstop")
            # A designator with spaces is a description, and the id is then the better name.
            name = next((label for label in labels_of(section) if " " not in label), section["id"])
            self.network.section_names.append(([limit["ref"] for limit in limits], name))
        groups = [g for whole in self._nodes["functionalInfrastructure"] for g in whole.children]
        things = (node for group in groups for node in group.children)
        left_out = Counter(
            n.tag for n in things if n.tag not in _READ and n["id"] not in self._ends
        )
        left_out.update({tag: len(self._nodes[tag]) for tag in ("overlap", "conflictingRoute")})
        self.network.left_out = left_out

    def _read_pieces(self) -> None:
        levels = [n for n in self._nodes["level"] if n["descriptionLevel"] in ("Meso", "Macro")]
        micro = [n for n in self._nodes["level"] if n["descriptionLevel"] == "Micro"]
        higher = {resource["ref"] for level in levels for resource in level.children}
        higher -= {resource["ref"] for level in micro for resource in level.children}
        tracks: dict[str, tuple[Node, int]] = {}
        for track in self._nodes["track"]:
            parts = {part["netElementRef"] for part in track.below("associatedNetElement")}
            tracks |= dict.fromkeys(parts, (track, len(parts)))
        drawn = {n["refersToElement"]: n for n in reversed(self._nodes["linearElementProjection"])}
        units = {n["id"]: n["units"].lower() for n in self._nodes["linearPositioningSystem"]}
        for node in self._nodes["netElement"]:
            grouped = any(child.tag.startswith("elementCollection") for child in node.children)
            if grouped or node["id"] in higher:
                continue
            if node["id"] in self._pieces:
                raise node.error("is in the file twice", "give each its own id")
            track, part_count = tracks.get(node["id"], (node, 0))
            length = node.number("length")
            if length is None and part_count == 1:
                length = track.first("length").number("value")
            for system, (start, end) in self._read_mileages(node).items():
                if length is None:
                    length = abs(end - start) * (1000 if units.get(system) == "km" else 1)
            places = _places(drawn.get(node["id"]))
            along = [0.0]
            for here, there in pairwise(places):
                along.append(along[-1] + dist(here, there))
            metres = (along[-1] or _UNMEASURED_M) if length is None else length
            piece = Piece(node["id"], labels_of(track), node.line, length=metres)
            piece.measured = length is not None
            checked_length(length or 0, node["id"], node.line)
            scale = metres / (along[-1] or 1)
            piece.shape = [Spot(at * scale, *xy) for at, xy in zip(along, places, strict=False)]
            self._pieces[node["id"]] = piece
        if not self._pieces:
            hint = "export it with its topology at the micro level"
            raise SourceError("this railML file has no tracks", hint)
        self.network.pieces = list(self._pieces.values())

    def _read_mileages(self, element: Node) -> dict[str, tuple[float, float]]:
        """The measures at both ends of a net element, in each system that has them."""
        measures: dict[str, dict[float | None, float]] = defaultdict(dict)
        for place in element.below("intrinsicCoordinate"):
            for mileage in place.all("linearCoordinate"):
                if (measure := mileage.number("measure")) is not None:
                    system = mileage["positioningSystemRef"]
                    measures[system][place.number("intrinsicCoord")] = measure
        found = {s: (m[0], m[1]) for s, m in measures.items() if 0 in m and m.get(1, m[0]) != m[0]}
        self._mileages |= {(element["id"], system): ends for system, ends in found.items()}
        return found

    def _at(self, location: Node, piece: Piece, which: str = "") -> float | None:
        """Metres along a piece. `which` is Begin or End, for a range."""
        pos, share = location.number(f"pos{which}"), location.number(f"intrinsicCoord{which}")
        if pos is not None and (piece.measured or share is None):
            return pos
        if share is not None:
            return share * piece.length
        for mileage in location.all(f"linearCoordinate{which}"):
            ends = self._mileages.get((piece.id, mileage["positioningSystemRef"]))
            if ends and (measure := mileage.number("measure")) is not None:
                return (measure - ends[0]) / (ends[1] - ends[0]) * piece.length
        return None

    def _spots(self, node: Node) -> list[tuple[Piece, float, int]]:
        """Each piece that a thing lies on, how far along, and the direction that it applies in."""
        spots = {}
        for location in node.all("spotLocation"):
            piece = self._pieces.get(location["netElementRef"])
            if piece and (at := self._at(location, piece)) is not None:
                spots[piece] = (piece, at, _DIRECTIONS.get(location["applicationDirection"], 0))
        return list(spots.values())

    def _located(self, node: Node) -> list[tuple[Piece, float, int]]:
        if spots := self._spots(node):
            return spots
        on = node.first("spotLocation")["netElementRef"]
        if on and on not in self._elements:
            raise node.error(f"lies on netElement {quote(on)}, which is not in the file")
        text = "things with no place on a track"
        self.network.notes.append(Note(Topic.IGNORED, text, str(node)))
        return []

    def _read_marks(self) -> None:
        controlled = {n.first("refersTo")["ref"]: n for n in self._nodes["signalIL"]}
        for node in (node for tag in _MARKS for node in self._nodes[tag]):
            spots = self._located(node)
            for piece, at, direction in spots if node.tag == "levelCrossingIS" else spots[:1]:
                mark = Mark(node["id"], labels_of(node), node.line, kind="detector", whole=node)
                if node.tag == "signalIS":
                    mark.kind, mark.direction = "signal", direction
                    _read_signal(mark, node, controlled)
                elif node.tag == "trainDetectionElement":
                    mark.counts_axles = node["type"] == "axleCounter"
                    if node["type"] in ("trackCircuit", "clearancePoint", "virtualClearancePoint"):
                        mark.ignore("train detection elements that bound no section")
                else:
                    mark.kind = "derailer" if node.tag == "derailerIS" else "level_crossing"
                self._ends[node["id"]] = piece.place(mark, at)

    def _read_terminals(self) -> None:
        taken = set(self._joins.joined)
        borders = [n for n in self._nodes["border"] if n["isOpenEnd"] in ("true", "1")]
        for node in (*self._nodes["bufferStop"], *borders):
            for piece, at, _ in self._located(node)[:1]:
                tips = [tip for tip in (Tip(piece, 0), Tip(piece, 1)) if tip not in taken]
                if not tips:
                    mark = Mark(node["id"], labels_of(node), node.line, kind="ignored")
                    piece.place(mark, at).ignore("track ends on track that goes on")
                    continue
                tip = min(tips, key=lambda tip: abs(tip.at - at))
                end = Terminal(node["id"], labels_of(node), node.line, kind="line", tip=tip)
                if node.tag == "bufferStop":
                    end.kind = "buffer"
                if abs(tip.at - at) >= 1:
                    end.note(Topic.MOVED, f"{end.kind} {abs(tip.at - at):.0f} m to its track's end")
                taken.add(tip)
                self._ends[node["id"]] = end
                self.network.terminals.append(end)

    def _read_speeds(self) -> None:
        for node in self._nodes["speedSection"]:
            kmh = node.number("maxSpeed")
            if not kmh or node["isTemporary"] in ("true", "1"):
                text = "speeds that are temporary or have no value"
                self.network.notes.append(Note(Topic.IGNORED, text, node["id"]))
                continue
            for part in node.below("associatedNetElement"):
                if piece := self._pieces.get(part["netElementRef"]):
                    start, end = self._at(part, piece, "Begin"), self._at(part, piece, "End")
                    start, end = sorted((start or 0, piece.length if end is None else end))
                    piece.speeds.append(Speed(max(start, 0), min(end, piece.length), kmh))

    def _read_routes(self) -> None:
        assets = {n["id"]: n.first("refersTo")["ref"] for n in self._nodes["signalIL"]}
        for route in self._nodes["route"]:
            refs = [route.first(end, "refersTo")["ref"] for end in ("routeEntry", "routeExit")]
            origin, destination = (self._ends.get(assets.get(ref, ref), ref) for ref in refs)
            points = [
                self._joins.setting(setting.first("refersToSwitch")["ref"], setting["inPosition"])
                for setting in route.all("facingSwitchInPosition", "trailingSwitchInPosition")
            ]
            name = next(iter(labels_of(route)), route["id"])
            self.network.routes.append(ListedRoute(name, origin, destination, points))


def _read_signal(mark: Mark, node: Node, controlled: dict[str, Node]) -> None:
    kinds = {child.tag for child in node.children if child.tag.startswith("is")} - {"isValid"}
    if interlocked := controlled.get(node["id"]):
        mark.role = _ROLES.get(interlocked["function"], "main")
        if interlocked["isVirtual"] in ("true", "1"):
            mark.note(Topic.GUESSED, "virtual signal is taken for a real one")
    elif not controlled and (not kinds or "isTrainMovementSignal" in kinds):
        mark.note(Topic.GUESSED, "main signal, since the source has no signalIL to tell")
    else:
        mark.ignore("boards, and signals that the interlocking does not work")


def _places(projection: Node | None) -> list[tuple[float, float]]:
    corners = projection.all("coordinate") if projection else []
    return [(corner.number("x") or 0, corner.number("y") or 0) for corner in corners]
