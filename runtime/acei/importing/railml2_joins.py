"""railML 2's topology: switches and crossings on tracks, and the connections between them."""

from collections import defaultdict

from acei.files.problems import quote
from acei.importing.markup import Node
from acei.importing.network import Element, Hand, Junction, Mark, Network, Piece, Terminal, Tip
from acei.importing.notes import Topic

_HANDS: dict[str, Hand] = {"left": "left", "right": "right"}
_OTHER_HAND: dict[str, Hand] = {"left": "right", "right": "left"}


def labels_of(node: Node) -> tuple[str, ...]:
    others = (name["name"] for name in node.all("additionalName"))
    return tuple(filter(None, (node["name"], *others, node["code"])))


class Joins:
    """A switch's branch is a piece of no length, so every connection joins two tips."""

    def __init__(self, network: Network, tracks: list[Node]) -> None:
        self._network = network
        self._ports: list[tuple[Node, Node, Tip]] = []  # connection, its holder, its tip
        self._courses: dict[Junction, dict[str, str]] = {}  # railML's word for a leg, and ours
        self._holders = {
            connection["id"]: holder
            for track in tracks
            for holder in track.below("trackBegin", "trackEnd", "switch", "crossing")
            for connection in holder.all("connection")
        }

    def add_track(self, track: Node, whole: Piece, start: float) -> None:
        topology = track.first("trackTopology")
        cuts = []
        for node in topology.below("switch", "crossing"):
            pos = node.number("pos")
            if pos is None or not -0.5 <= pos - start <= whole.length + 0.5:
                hint = f"give it a pos from {start:g} to {start + whole.length:g}"
                raise node.error(f"does not lie on {track}", hint)
            cuts.append((min(max(pos - start, 0), whole.length), node))
        # Of two at one place, the trailing switch comes first, so that both branches can be used.
        cuts.sort(key=lambda cut: (cut[0], cut[1].first("connection")["orientation"]))
        parts = whole.cut([at for at, _ in cuts])
        self._network.pieces += parts
        self._end(topology.first("trackBegin"), Tip(parts[0], 0))
        self._end(topology.first("trackEnd"), Tip(parts[-1], 1))
        for (_, node), before, after in zip(cuts, parts, parts[1:], strict=False):
            add = self._switch if node.tag == "switch" else self._crossing
            add(node, Tip(before, 1), Tip(after, 0))

    def connect(self) -> None:
        """Ids can be repeated, so a pair is found by each naming the other."""
        waiting: dict[tuple[str, str], list[tuple[Node, Node, Tip]]] = defaultdict(list)
        for port in self._ports:
            own, other = port[0]["id"], port[0]["ref"]
            if waiting[other, own]:
                self._network.links.append((waiting[other, own].pop()[2], port[2]))
            else:
                waiting[own, other].append(port)
        lonely = [port for ports in waiting.values() for port in ports]
        # The one that names nothing is the cause, and its partner only the effect.
        for connection, holder, _ in sorted(lonely, key=lambda p: p[0]["ref"] in self._holders):
            known = connection["ref"] in self._holders
            fault = "does not name it in return" if known else "is not in the file"
            message = f"of {holder} leads to {quote(connection['ref'])}, which {fault}"
            raise connection.error(message, "two connections must name each other in 'ref'")

    def legs_in(self, junction: Junction, position: str) -> frozenset[str]:
        """The leg that a route's word for a position means, where that is certain."""
        leg = self._courses.get(junction, {}).get(position, position)
        return frozenset([leg] if leg in junction.legs else [])

    def _end(self, holder: Node, tip: Tip) -> None:
        connections = holder.all("connection")
        if len(connections) > 1:
            raise holder.error("has several connections", "a branch belongs on a switch")
        if connections:
            self._ports.append((connections[0], holder, tip))
        elif marker := next(iter(holder.all("bufferStop", "openEnd", "macroscopicNode")), None):
            labels = labels_of(marker) or tuple(filter(None, [marker["ocpRef"]]))
            end = Terminal(marker["id"], labels, marker.line, kind="line", tip=tip)
            if marker.tag == "bufferStop":
                end.kind = "buffer"
            self._network.terminals.append(end)

    def _branch(self, holder: Node, connection: Node) -> Tip:
        stub = Piece("", length=0)
        self._network.pieces.append(stub)
        self._ports.append((connection, holder, Tip(stub, 1)))
        return Tip(stub, 0)

    def _outgoing(self, connection: Node, about: Element) -> bool:
        if connection["orientation"] in ("outgoing", "incoming"):
            return connection["orientation"] == "outgoing"
        about.note(Topic.GUESSED, "which way the point faces, from the way that its branch runs")
        return self._holders.get(connection["ref"], connection).tag != "trackEnd"

    def _switch(self, node: Node, before: Tip, after: Tip) -> None:
        point = Junction(node["id"], labels_of(node), node.line, kind="plain", legs={})
        connections = node.all("connection")
        ways = {self._outgoing(connection, point) for connection in connections}
        if len(connections) == len(ways) == 2:
            self._crossing(node, before, after)
            return
        if len(connections) not in (1, 2):
            hint = "a switch has one for its branch, or two if it is three-way"
            raise node.error(f"has {len(connections)} connections", hint)
        toe, through = (before, after) if ways.pop() else (after, before)
        connections.sort(key=lambda c: {"left": 0, "right": 2}.get(c["course"], 1))
        branches = [self._branch(node, connection) for connection in connections]
        point.speed_kmh = _speed(connections)
        course, onward = connections[0]["course"], node["trackContinueCourse"]
        if len(branches) == 2:
            branches.insert({"left": 0, "right": 2}.get(onward, 1), through)
            point.kind = "three_way"
            point.legs = dict(
                zip(("toe", "left", "straight", "right"), (toe, *branches), strict=True)
            )
        else:
            hand = _HANDS.get(course) or _OTHER_HAND.get(onward)
            words = {"straight": course == "straight" and onward in _HANDS}
            words |= {hand: True, _OTHER_HAND[hand]: False} if hand else {}
            swapped = words.get(node["normalPosition"], False)
            normal, reverse = (branches[0], through) if swapped else (through, branches[0])
            point.legs = {"toe": toe, "normal": normal, "reverse": reverse}
            point.hand = _OTHER_HAND[hand] if swapped and hand else hand
            self._courses[point] = {
                word: "normal" if branch == swapped else "reverse" for word, branch in words.items()
            }
            if swapped and point.speed_kmh:
                text = "speed of a branch that lies normal, since only reverse legs have one"
                point.note(Topic.IGNORED, text)
            if not node["normalPosition"]:
                point.note(Topic.GUESSED, "the through track is the normal leg")
        self._network.junctions.append(point)

    def _crossing(self, node: Node, before: Tip, after: Tip) -> None:
        slip = Junction(node["id"], labels_of(node), node.line, kind="double_slip", legs={})
        connections = node.all("connection")
        partner = self._holders.get(node.first("connection")["ref"], node)
        is_slip = node["type"] in ("doubleSwitchCrossing", "simpleSwitchCrossing")
        if len(connections) == 1 and partner.tag == "crossing" and not is_slip:
            # Both tracks run through, and each has its half of the diamond.
            shared = min(connections[0]["id"], connections[0]["ref"])
            before.piece.place(
                Mark(node["id"], line=node.line, kind="diamond", whole=shared), before.at
            )
            self._network.links.append((before, after))
            return
        by_way = {self._outgoing(connection, slip): connection for connection in connections}
        if len(connections) != 2 or len(by_way) != 2:
            raise node.error("needs one incoming and one outgoing connection")
        incoming, outgoing = (self._branch(node, by_way[way]) for way in (False, True))
        slip.legs = {"a1": before, "b1": after, "a2": incoming, "b2": outgoing}
        slip.speed_kmh = _speed(connections)
        if node["type"] == "simpleSwitchCrossing":
            slip.kind = "single_slip"
            closed = [way for way, c in by_way.items() if c["passable"] in ("false", "0")]
            if closed == [True]:
                slip.legs = {"a1": incoming, "b1": outgoing, "a2": before, "b2": after}
            elif closed != [False]:
                slip.note(Topic.GUESSED, "which of its two curves the single slip has")
        elif is_slip or node.tag == "switch":
            if by_way[True]["course"] == "straight" and node["trackContinueCourse"] in _HANDS:
                slip.legs |= {"b1": outgoing, "b2": after}
            if not is_slip:
                slip.note(Topic.GUESSED, "a switch with a branch each way is a double slip")
        else:
            if node["type"] != "simpleCrossing":
                slip.note(Topic.GUESSED, "a crossing of no known type is a plain diamond")
            self._network.diamond(slip, (before, after), (incoming, outgoing))
            return
        self._network.junctions.append(slip)


def _speed(connections: list[Node]) -> float | None:
    return min(filter(None, (c.number("maxSpeed") for c in connections)), default=None)
