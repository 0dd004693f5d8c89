"""railML 3's topology. The ways through a place say what it is; a `switchIS` adds the details."""

from collections import Counter, defaultdict
from collections.abc import Callable

from acei.files.problems import quote
from acei.importing.groups import Groups
from acei.importing.markup import Node
from acei.importing.network import Element, Junction, Mark, Network, Piece, Tip
from acei.importing.notes import Note, Topic

Road = tuple[Tip, Tip]
_BRANCHES = ("leftBranch", "rightBranch", "straightBranch", "turningBranch")


def labels_of(node: Node) -> tuple[str, ...]:
    names = [name["name"] for name in node.all("name")]
    return tuple(filter(None, names or [entry["entry"] for entry in node.all("designator")]))


class Joins:
    def __init__(
        self,
        network: Network,
        nodes: dict[str, list[Node]],
        pieces: dict[str, Piece],
        spots: Callable[[Node], list[tuple[Piece, float, int]]],
    ) -> None:
        self._network = network
        self._relations: dict[str, Road] = {}
        self._junctions: dict[str, Junction] = {}
        self._sides: dict[tuple[str, str], str] = {}  # (switchIS, left or right) -> leg
        self._interlocked = {node["id"]: node for node in nodes["switchIL"]}
        self._preferred = {
            node.first("refersTo")["ref"]: node["preferredPosition"] for node in nodes["switchIL"]
        }
        places: Groups[Tip] = Groups()
        relations = self._read_relations(nodes, pieces)
        for relation in relations:
            places.join(*self._relations[relation["id"]])
        self.joined = {tip for road in self._relations.values() for tip in road}
        at_place: dict[Tip, list[Node]] = defaultdict(list)
        for relation in relations:
            at_place[places.leader(self._relations[relation["id"]][0])].append(relation)
        switches = {}
        for node in nodes["switchIS"]:
            named = (self._relations.get(b["netRelationRef"]) for b in node.all(*_BRANCHES))
            tips = [road[0] for road in named if road]
            tips += [Tip(piece, int(at > piece.length / 2)) for piece, at, _ in spots(node)]
            if not tips or tips[0] not in self.joined:
                raise node.error("lies where no tracks meet", "check its branches' netRelationRef")
            # railML 3.2 also lists the two halves of a slip.
            if not node["belongsToParent"]:
                switches[places.leader(tips[0])] = node
        diamonds = {
            place for place, found in at_place.items() if self._join(found, switches.get(place))
        }
        for node in nodes["crossing"]:
            self._crossing(node, spots(node), places, diamonds)
        self._couple()

    def setting(self, switch: str, position: str) -> tuple[Junction | str, frozenset[str]]:
        """A `switchIL` in a route's position, as a junction and the leg that is then used."""
        node = self._interlocked.get(switch)
        junction = self._junctions.get(node.first("refersTo")["ref"] if node else switch)
        if junction is None:
            return switch, frozenset()
        if leg := self._sides.get((junction.id, position)):
            return junction, frozenset([leg])
        track = node.first(f"branch{position.title()}")["ref"] if node else ""
        legs = [leg for leg, tip in junction.legs.items() if tip.piece.id == track]
        return junction, frozenset(legs if len(legs) == 1 else [])

    def _read_relations(self, nodes: dict[str, list[Node]], pieces: dict[str, Piece]) -> list[Node]:
        known = {node["id"] for node in nodes["netElement"]}
        relations = []
        for number, node in enumerate(nodes["netRelation"]):
            refs = [node.first(f"element{side}")["ref"] for side in "AB"]
            for ref in refs:
                if ref not in known:
                    raise node.error(f"joins netElement {quote(ref)}, which is not in the file")
            if all(ref in pieces for ref in refs):
                ends = [node.number(f"positionOn{side}") for side in "AB"]
                if not set(ends) <= {0, 1}:
                    raise node.error("does not say which ends it joins", "each position is 0 or 1")
                if node["id"] in self._relations or not node["id"]:
                    node.attributes["id"] = f"{node['id']}#{number}"
                first, second = (
                    Tip(pieces[r], int(e or 0)) for r, e in zip(refs, ends, strict=True)
                )
                if first == second:
                    raise node.error("joins a track's end to itself")
                self._relations[node["id"]] = (first, second)
                relations.append(node)
                if node["navigability"] in ("AB", "BA"):
                    note = Note(Topic.IGNORED, "that a join is one-way", node["id"])
                    self._network.notes.append(note)
        return relations

    def _join(self, relations: list[Node], switch: Node | None) -> bool:
        """Make what these relations describe. True if that is a diamond."""
        passable = (self._relations[r["id"]] for r in relations if r["navigability"] != "None")
        roads = list({frozenset(road): road for road in passable}.values())
        ways = Counter(tip for road in roads for tip in road)
        shape = sorted(ways.values())
        about = switch or relations[0]
        if shape in ([], [1, 1], [1, 1, 1, 1]):
            self.joined -= {tip for r in relations for tip in self._relations[r["id"]]} - set(ways)
            if switch:
                note = Note(Topic.IGNORED, "switches with no branch to take", switch["id"])
                self._network.notes.append(note)
            if len(roads) == 2:
                self._network.diamond(Element(about["id"], line=about.line), *roads)
            else:
                self._network.links += roads
            return len(roads) == 2
        junction = Junction("", line=about.line, kind="plain", legs={})
        if switch:
            junction.id, junction.labels = switch["id"], labels_of(switch)
            self._junctions[junction.id] = junction
        else:
            junction.note(Topic.INVENTED, "point where tracks branch with no switchIS")
        if shape in ([1, 1, 2], [1, 1, 1, 3]):
            self._point(junction, about, max(ways, key=ways.__getitem__), list(ways))
        elif shape in ([1, 1, 2, 2], [2, 2, 2, 2]) and len(roads) == sum(shape) // 2:
            self._slip(junction, about, roads, ways)
        else:
            tracks = ", ".join(sorted({tip.piece.id for tip in ways}))
            hint = "check the navigability of the netRelations there"
            raise about.error(f"joins {quote(tracks)} in a way that no point or slip can", hint)
        self._network.junctions.append(junction)
        return False

    def _point(self, point: Junction, node: Node, toe: Tip, tips: list[Tip]) -> None:
        heels = [tip for tip in tips if tip != toe]
        branches = {side: node.first(f"{side}Branch") for side in ("left", "right")}
        sides = {
            side: tip
            for side, branch in branches.items()
            for tip in self._relations.get(branch["netRelationRef"], ())
            if tip in heels
        }
        if len(set(sides.values())) < 2:
            point.note(Topic.GUESSED, "which leg is which, since the source does not say")
            sides, branches = {"left": heels[0], "right": heels[-1]}, {}
        speeds = {side: branch.number("branchingSpeed") for side, branch in branches.items()}
        if len(heels) == 3:
            straight = next(tip for tip in heels if tip not in sides.values())
            point.kind, point.legs = "three_way", {"toe": toe, "straight": straight, **sides}
            point.speed_kmh = min(filter(None, speeds.values()), default=None)
            return
        stated = (node["continueCourse"], self._preferred.get(point.id), node["defaultCourse"])
        normal = next((side for side in stated if side in sides), None)
        if normal is None:
            normal = "right" if node["branchCourse"] == "left" else "left"
            if branches and node["branchCourse"] not in sides:
                point.note(Topic.GUESSED, "the left leg is the normal one")
        elif self._preferred.get(point.id) not in (None, "", normal):
            point.note(Topic.IGNORED, "a preferred position that is not the straight one")
        reverse = "right" if normal == "left" else "left"
        point.legs = {"toe": toe, "normal": sides[normal], "reverse": sides[reverse]}
        point.speed_kmh = speeds.get(reverse)
        if branches:
            point.hand = "right" if normal == "left" else "left"
            self._sides |= {(point.id, normal): "normal", (point.id, reverse): "reverse"}

    def _slip(self, slip: Junction, node: Node, roads: list[Road], ways: Counter[Tip]) -> None:
        def across(tip: Tip) -> list[Tip]:
            return [other for road in roads if tip in road for other in road if other != tip]

        turning = (branch.number("branchingSpeed") for branch in node.all("turningBranch"))
        slip.speed_kmh = min(filter(None, turning), default=None)
        if len(roads) == 3:
            slip.kind = "single_slip"
            a1, b2 = (tip for tip in ways if ways[tip] == 2)
            b1 = next(tip for tip in across(a1) if tip != b2)
        else:
            slip.kind = "double_slip"
            straight = self._relations.get(node.first("straightBranch")["netRelationRef"])
            if straight not in roads:
                slip.note(Topic.GUESSED, "which roads of the slip are the straight ones")
            a1, b1 = straight if straight and straight in roads else roads[0]
            b2 = next(tip for tip in across(a1) if tip != b1)
        a2 = next(tip for tip in ways if tip not in (a1, b1, b2))
        slip.legs = {"a1": a1, "a2": a2, "b1": b1, "b2": b2}

    def _crossing(
        self,
        node: Node,
        spots: list[tuple[Piece, float, int]],
        places: Groups[Tip],
        diamonds: set[Tip],
    ) -> None:
        """A diamond that the relations did not show, since they leave its two roads apart."""
        refs = (child["ref"] or child["netRelationRef"] for child in node.children)
        tips = [self._relations[ref][0] for ref in refs if ref in self._relations]
        near = [Tip(piece, int(at > 0)) for piece, at, _ in spots if at in (0, piece.length)]
        if any(places.leader(tip) in diamonds for tip in (*tips, *near)):
            return
        roads = [(tip.piece, tip.at) for tip in tips] or [spot[:2] for spot in spots]
        if len(roads) < 2:
            raise node.error("does not say which two tracks cross", "locate it on both")
        for piece, at in roads:
            piece.place(Mark(node["id"], line=node.line, kind="diamond", whole=node), at)

    def _couple(self) -> None:
        for name, node in self._interlocked.items():
            for related in node.all("relatedMovableElement"):
                point, other = self.setting(name, "")[0], self.setting(related["ref"], "")[0]
                if isinstance(point, str) or point is other:
                    continue
                if isinstance(other, Junction):
                    point.partner = other
                else:
                    point.note(Topic.IGNORED, "coupling to something that is not a point")
