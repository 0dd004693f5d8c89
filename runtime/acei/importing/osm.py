"""Reads OpenStreetMap. A node's neighbours and their angles say what it is; its tags help."""

import re
from collections import defaultdict
from itertools import combinations, pairwise, product
from math import dist

from acei.importing.geometry import hand_of, heading, map_shape, turn
from acei.importing.network import (
    Junction,
    Mark,
    Network,
    Piece,
    Role,
    SourceError,
    Speed,
    Terminal,
    Tip,
)
from acei.importing.notes import Topic
from acei.importing.osm_files import Extract, Tags, Way

CREDIT = "© OpenStreetMap contributors, under the ODbL 1.0: https://www.openstreetmap.org/copyright"
_DIRECTIONS = {"forward": 1, "backward": -1}
_NEXT_TRACK_M, _ONE_ROAD_M = 15, 100
_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(mph|km/h)?")


def read_osm(extract: Extract) -> Network:
    return _Reader(extract).network


class _Reader:
    def __init__(self, extract: Extract) -> None:
        self.network = Network("OpenStreetMap", picture="map", ids_are_names=False, credit=CREDIT)
        self._nodes = extract.nodes
        self._ways: dict[tuple[int, int], Way] = {}  # by each step, in the way's direction
        self._neighbours: dict[int, list[int]] = defaultdict(list)
        self._clipped: set[int] = set()
        for way in sorted(extract.ways, key=lambda way: way.id):
            for step in pairwise(way.nodes):
                if not all(node in self._nodes for node in step):
                    self._clipped.update(step)
                elif step[0] != step[1] and step[1] not in self._neighbours[step[0]]:
                    self._ways[step] = way
                    self._neighbours[step[0]].append(step[1])
                    self._neighbours[step[1]].append(step[0])
        if not self._ways:
            hint = "tracks are ways tagged railway=rail; an area is west,south,east,north"
            raise SourceError("there are no tracks in this extract or area", hint)
        self._origin = self._nodes[next(iter(self._ways))[0]][:2]
        self._tips: dict[int, list[Tip]] = defaultdict(list)
        self._walked: set[tuple[int, int]] = set()
        self._marked: set[int] = set()
        self._crossings: dict[tuple[int, int], list[tuple[tuple[float, float], Mark]]]
        self._crossings = defaultdict(list)
        self._plain = set(filter(self._is_plain, self._neighbours))
        # Plain nodes come last: a piece starts at one only on a ring.
        for node in sorted(self._neighbours, key=lambda node: node in self._plain):
            for onward in self._neighbours[node]:
                if (node, onward) not in self._walked:
                    self._add_piece(node, onward)
        for node, tips in self._tips.items():
            self._join(node, tips)
        self.network.left_out += extract.left_out

    def _is_plain(self, node: int) -> bool:
        """Two tracks that meet at a sharp angle are the legs of a point that has lost its toe."""
        if len(self._neighbours[node]) != 2:
            return False
        first, second = self._neighbours[node]
        shape = map_shape(
            [self._nodes[n][:2] for n in (first, node, second)], self._nodes[node][:2]
        )
        return shape[0].x * shape[2].x + shape[0].y * shape[2].y <= 0

    def _add_piece(self, start: int, second: int) -> None:
        path = [start, second]
        while path[-1] in self._plain and path[-1] != start:
            onward = self._neighbours[path[-1]]
            path.append(onward[onward[0] == path[-2]])
        shape = map_shape([self._nodes[node][:2] for node in path], self._origin)
        piece = Piece("", length=shape[-1].at, shape=shape)
        refs: dict[str, float] = defaultdict(float)
        senses = []
        for step, (here, there) in zip(pairwise(path), pairwise(shape), strict=True):
            self._walked |= {step, step[::-1]}
            senses.append(1 if step in self._ways else -1)
            way = self._ways.get(step) or self._ways[step[::-1]]
            piece.id = piece.id or f"way {way.id}"
            if ref := way.tags.get("railway:track_ref"):
                refs[ref] += there.at - here.at
            if kmh := _kmh(way.tags.get("maxspeed", "")):
                piece.speeds.append(Speed(here.at, there.at, kmh))
        piece.labels = tuple(sorted(refs, key=refs.__getitem__, reverse=True))
        for number, node in enumerate(path):
            if self._nodes[node].tags and node not in self._marked:
                self._marked.add(node)
                around = senses[max(number - 1, 0) : number + 1]
                if mark := self._mark(node, around):
                    piece.place(mark, shape[number].at)
        self.network.pieces.append(piece)
        self._tips[start].append(Tip(piece, 0))
        self._tips[path[-1]].append(Tip(piece, 1))

    def _mark(self, number: int, senses: list[int]) -> Mark | None:
        """`senses` says of the ways on either side whether they run as the piece does."""
        tags, legs = self._nodes[number].tags, len(self._neighbours[number])
        mark = Mark(f"node {number}", _labels(tags), self._nodes[number].line, kind="ignored")
        match tags.get("railway"):
            case "signal":
                if role := _role(tags):
                    mark.kind, mark.role = "signal", role
                    stated = _DIRECTIONS.get(tags.get("railway:signal:direction", ""), 0)
                    mark.direction = (stated or 1) * senses[0]
                    if not stated or len(set(senses)) > 1 or legs > 2:
                        mark.note(Topic.GUESSED, "which way the signal faces")
                else:
                    mark.ignore("boards, and signals that are not main, distant or shunting")
            case "derail":
                mark.kind = "derailer"
            case "level_crossing":
                mark.kind, mark.whole = "level_crossing", self._crossing_at(number, mark)
            case "train_detection" | "vacancy_detection":
                mark.kind = "detector"
                mark.counts_axles = "axle_counter" in tags.values()
            case "switch" | "railway_crossing" if legs < 3:
                mark.ignore("switches and crossings whose other track is not in the map")
            case "buffer_stop" if legs > 1:
                mark.ignore("track ends on track that goes on")
            case "switch" | "railway_crossing" | "buffer_stop" | None:
                return None
            case other:
                self.network.left_out[f"nodes of railway={other}"] += 1
                return None
        return mark

    def _crossing_at(self, number: int, mark: Mark) -> Mark:
        """A road has a node on each track. Those that lie close together are one crossing."""
        places = [self._origin, self._nodes[number][:2]]
        _, x, y = map_shape(places, self._origin)[1]
        column, row = int(x // _ONE_ROAD_M), int(y // _ONE_ROAD_M)
        cells = product(range(column - 1, column + 2), range(row - 1, row + 2))
        whole = mark
        for place, other in (found for cell in cells for found in self._crossings.get(cell, ())):
            named_alike = mark.labels and mark.labels == other.labels
            if dist(place, (x, y)) <= (_ONE_ROAD_M if named_alike else _NEXT_TRACK_M):
                whole = other
                mark.note(Topic.GUESSED, "one level crossing lies on tracks that are side by side")
                break
        self._crossings[column, row].append(((x, y), whole))
        return whole

    def _join(self, number: int, tips: list[Tip]) -> None:
        node = self._nodes[number]
        name, labels = f"node {number}", _labels(node.tags)
        junction = Junction(name, labels, node.line, kind="plain", legs={})
        junction.speed_kmh = _kmh(node.tags.get("railway:maxspeed:diverging", ""))
        if len(tips) == 1:
            if node.tags.get("railway") == "buffer_stop":
                self.network.terminals.append(Terminal(name, labels, kind="buffer", tip=tips[0]))
            elif number in self._clipped:
                self.network.terminals.append(Terminal(name, kind="line", tip=tips[0]))
        elif number in self._plain:
            self.network.links.append((tips[0], tips[1]))
        elif len(tips) == 2 or all(abs(turn(*pair)) > 90 for pair in combinations(tips, 2)):
            for tip in tips:
                end = Terminal("", kind="line", tip=tip)
                end.note(Topic.INVENTED, f"line, where tracks meet at {name} and none leads on")
                self.network.terminals.append(end)
        elif len(tips) == 3:
            self.network.junctions.append(_point(junction, tips, node.tags))
        elif len(tips) == 4:
            self._four_ways(junction, tips, node.tags)
        else:
            hint = "no point or slip has so many; mend the map, or leave the node out with --area"
            raise SourceError(f"{len(tips)} tracks meet at {name}", hint, node.line)

    def _four_ways(self, junction: Junction, tips: list[Tip], tags: Tags) -> None:
        kind = tags.get("railway:switch")
        toe = min(tips, key=lambda tip: sum(abs(turn(tip, t)) for t in tips if t != tip))
        heels = sorted((tip for tip in tips if tip != toe), key=lambda tip: turn(toe, tip))
        is_diamond = tags.get("railway") == "railway_crossing" and not kind
        if not is_diamond and all(abs(turn(toe, tip)) < 60 for tip in heels):
            junction.kind = "three_way"
            junction.legs = dict(
                zip(("toe", "left", "straight", "right"), (toe, *heels), strict=True)
            )
            self.network.junctions.append(junction)
            return
        # Round the node, each leg faces the next but one: two roads that cross cannot do otherwise.
        tips = sorted(tips, key=lambda tip: turn(toe, tip) if tip != toe else 180)
        a1, b1 = tips[0], tips[2]
        a2, b2 = sorted(tips[1::2], key=lambda tip: -abs(turn(a1, tip)))
        if kind in ("double_slip", "single_slip"):
            junction.kind = "double_slip" if kind == "double_slip" else "single_slip"
            junction.legs = {"a1": a1, "a2": a2, "b1": b1, "b2": b2}
            if kind == "single_slip":
                junction.note(Topic.GUESSED, "which of its two curves the single slip has")
            self.network.junctions.append(junction)
            return
        if not is_diamond:
            junction.note(Topic.GUESSED, "four tracks that meet with no slip tag are a diamond")
        self.network.diamond(junction, (a1, b1), (a2, b2))


def _point(point: Junction, tips: list[Tip], tags: Tags) -> Junction:
    heels = min(combinations(tips, 2), key=lambda pair: abs(heading(pair[0]) - heading(pair[1])))
    toe = next(tip for tip in tips if tip not in heels)
    normal, reverse = sorted(heels, key=lambda tip: abs(turn(toe, tip)))
    side = tags.get("railway:turnout_side")
    if side not in ("left", "right"):
        point.note(Topic.GUESSED, "the straighter leg is the normal one")
    elif hand_of(toe, normal, reverse) not in (side, None):
        normal, reverse = reverse, normal
    point.legs = {"toe": toe, "normal": normal, "reverse": reverse}
    point.hand = hand_of(toe, normal, reverse)
    if tags.get("railway:switch") in ("double_slip", "single_slip", "three_way"):
        point.note(Topic.GUESSED, "a slip or three-way point with only three legs is a plain point")
    elif tags.get("railway") != "switch":
        point.note(Topic.INVENTED, "point where tracks branch with no switch tag")
    if tags.get("railway:local_operated") == "yes":
        point.note(Topic.GUESSED, "hand-worked point gets a machine")
    return point


def _role(tags: Tags) -> Role | None:
    def has(*kinds: str, lit: bool = False) -> bool:
        keys = (f"railway:signal:{kind}" for kind in kinds)
        return any(
            tags.get(key, "no") != "no" and not (lit and tags.get(f"{key}:form") == "sign")
            for key in keys
        )

    shunting = has("shunting", "minor", lit=True)
    if has("main", "combined"):
        functions = {tags.get(f"railway:signal:{kind}:function") for kind in ("main", "combined")}
        return "both" if shunting else "block" if "block" in functions else "main"
    return "shunt" if shunting else "distant" if has("distant", "main_repeated", lit=True) else None


def _labels(tags: Tags) -> tuple[str, ...]:
    """A mast with several signals lists their names, the main one first."""
    ref = tags.get("ref") or tags.get("railway:ref") or ""
    return tuple(filter(None, (part.strip() for part in ref.split(";"))))


def _kmh(speed: str) -> float | None:
    match = _SPEED.fullmatch(speed)
    return float(match[1]) * (1.609344 if match[2] == "mph" else 1) if match else None
