"""Which lane lies above which, and in what row.

The file does not say to which side a point diverges. A SAT solver chooses, granting wishes in
order of importance; the first is that no diagonal passes over another track.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from pysat.solvers import Solver

from acei.diagram.edges import Edge
from acei.diagram.lanes import Joint, Lane, Plan
from acei.diagram.linear import Axis
from acei.station.diagram_hints import DiagramHints

TRACK_ROWS = 6  # from one track to the next; the row on either side of a track holds its labels
_ROWS_APART = (TRACK_ROWS, 2, 1)  # by how many of the two lanes are thin
_MOST_TRIPLES = 400_000  # beyond this, lanes are stacked in the file's order
_EFFORT = 60_000_000  # solver calls times clauses
_MOST_CONFLICTS = 2000

Pair = tuple[Lane, Lane]  # an upper lane and a lower one
Above = Callable[[Lane, Lane], bool]


def stack(plan: Plan, hints: DiagramHints) -> None:
    """Give each lane its `row`, counted from 0, and say which are `thin`."""
    beside = _lanes_beside(plan.lanes)
    if sum(len(earlier) ** 2 // 2 for earlier in beside.values()) > _MOST_TRIPLES:
        numbers = {lane: number for number, lane in enumerate(plan.lanes)}
        _give_rows(plan, lambda one, other: numbers[one] < numbers[other])
        return
    sides, abreast = list(_sides(plan)), list(_ordered(plan, hints, abreast=True))
    above = _solve(plan, hints, beside, sides + abreast)
    # An imported file has both kinds of hint, and either may be wrong where its source curves.
    if sides and abreast and _crossings(plan, above):
        order_first = _solve(plan, hints, beside, abreast + sides)
        above = min(above, order_first, key=lambda choice: _crossings(plan, choice))
    _shorten_dead_ends(plan, above)
    _give_rows(plan, above)


def _solve(
    plan: Plan, hints: DiagramHints, beside: dict[Lane, list[Lane]], hinted: list[Pair]
) -> Above:
    # Not Glucose, which overruns its memory when it is given more assumptions than variables.
    with Solver(name="minisat22") as solver:
        order = _Order(solver, beside)
        order.grant(list(dict.fromkeys(_wishes(plan, hints, hinted, order))))
        return order.result()


def _crossings(plan: Plan, above: Above) -> int:
    return sum(
        above(joint.branch, lane) != above(joint.host, lane) and not _is_tail(lane, joint)
        for joint in plan.joints
        for lane in _passing(plan, joint)
    )


def _lanes_beside(lanes: list[Lane]) -> dict[Lane, list[Lane]]:
    """For each lane, those that are already running where it starts."""
    beside: dict[Lane, list[Lane]] = {}
    running: list[Lane] = []
    for lane in sorted(lanes, key=lambda lane: lane.start.time):
        beside[lane] = [other for other in running if other.end.time >= lane.start.time]
        running = [*beside[lane], lane]
    return beside


class _Order:
    """A variable for each two lanes that run side by side, true if the first is above."""

    def __init__(self, solver: Solver, beside: dict[Lane, list[Lane]]) -> None:
        self._solver = solver
        self.above: dict[tuple[Lane, Lane], int] = {}
        self._variables = 0
        for lane, earlier in beside.items():
            for other in earlier:
                self._variables += 1
                self.above[lane, other], self.above[other, lane] = self._variables, -self._variables
            for one, other in combinations(earlier, 2):
                ring = [self.above[lane, one], self.above[one, other], self.above[other, lane]]
                solver.append_formula([ring, [-literal for literal in ring]])
        self._calls_left = _EFFORT // (solver.nof_clauses() + 10_000)

    def literals(self, pairs: Iterable[Pair]) -> list[int]:
        """That the first of each pair is above, for those that run side by side."""
        return [self.above[pair] for pair in pairs if pair in self.above]

    def same_side(self, one: Lane, other: Lane, of: Lane) -> int:
        """A literal that is true if `of` does not lie between the other two."""
        self._variables += 1
        wish, first, second = self._variables, self.above[one, of], self.above[other, of]
        for sign in (1, -1):
            self._solver.add_clause([-wish, sign * first, -sign * second])
            self._solver.add_clause([wish, sign * first, sign * second])
        return wish

    def grant(self, wishes: Sequence[int]) -> None:
        """Grant each wish that those before it allow."""
        if not wishes or self._calls_left <= 0:
            return
        self._calls_left -= 1
        self._solver.conf_budget(_MOST_CONFLICTS)
        if self._solver.solve_limited(assumptions=wishes):
            self._solver.append_formula([[wish] for wish in wishes])
        elif len(wishes) > 1:
            self.grant(wishes[: len(wishes) // 2])
            self.grant(wishes[len(wishes) // 2 :])

    def result(self) -> Above:
        self._solver.solve()
        true = {literal for literal in self._solver.get_model() if literal > 0}
        return lambda one, other: (
            (abs(self.above[one, other]) in true) == (self.above[one, other] > 0)
        )


def _wishes(plan: Plan, hints: DiagramHints, hinted: list[Pair], order: _Order) -> Iterator[int]:
    in_pairs = [joint for joint in plan.joints if len(joint.node.edges) == 4]
    for first, second in zip(in_pairs[::2], in_pairs[1::2], strict=True):
        yield -order.same_side(first.branch, second.branch, of=first.host)
    yield from order.literals(hinted)

    passing = [(joint, lane) for joint in plan.joints for lane in _passing(plan, joint)]
    # Where something must cross, let it be a link. A dead end can be shortened instead.
    passing.sort(key=lambda p: (_is_tail(p[1], p[0]), p[0].branch.is_link + p[1].is_link))
    for joint, lane in passing:
        yield order.same_side(joint.branch, joint.host, of=lane)

    yield from order.literals(_ordered(plan, hints, abreast=False))

    # Running lines stay next to each other, with their loops and sidings outside.
    linked = [(lane.joints[0].host, lane.joints[1].host) for lane in plan.lanes if lane.is_link]
    linked += [(plan.lane_of[one], plan.lane_of[other]) for one, other in plan.roads]
    linked += [(j.host, j.branch) for j in plan.joints if not j.branch.is_link]
    pairs = [pair for pair in dict.fromkeys(linked) if pair in order.above]
    pairs.sort(key=lambda pair: -min(map(_importance, pair)))
    for one, other in pairs:
        for lane in plan.lanes:
            is_beside = (one, lane) in order.above and (other, lane) in order.above
            if is_beside and not lane.is_link and not _form_a_fan(lane, other):
                yield order.same_side(one, other, of=lane)
    for one, other in pairs:
        yield order.above[(one, other) if one.rank < other.rank else (other, one)]


def _form_a_fan(one: Lane, other: Lane) -> bool:
    return one.is_siding and other.is_siding and one.joints[0].host is other.joints[0].host


def _importance(lane: Lane) -> int:
    ends = (lane.start.kind, lane.end.kind)
    return 100 * ends.count("line") + sum(len(edge.marks) for edge in lane.edges)


def _sides(plan: Plan) -> Iterator[Pair]:
    """The upper and the lower lane at each point whose side is given."""
    for node in plan.nodes:
        for _, normal, reverse, reverse_is_up in node.forks:
            if reverse_is_up is not None:
                upper, lower = (reverse, normal) if reverse_is_up else (normal, reverse)
                yield plan.lane_of[node.edges[upper]], plan.lane_of[node.edges[lower]]


def _ordered(plan: Plan, hints: DiagramHints, *, abreast: bool) -> Iterator[Pair]:
    """The pairs of lanes that `order` names, by whether the named sections lie side by side.

    Those that do not say little: a lane that is straight here may change its level in the source.
    """
    edges: dict[str, Edge] = {}
    for lane in sorted(plan.lanes, key=_importance):
        edges |= {name.lower(): edge for edge in lane.edges for name in edge.sections}
    named = [edges[name.lower()] for name in hints.order if name.lower() in edges]
    for upper, lower in combinations(named, 2):
        if abreast == (upper.left.time < lower.right.time and lower.left.time < upper.right.time):
            yield plan.lane_of[upper], plan.lane_of[lower]


def _passing(plan: Plan, joint: Joint) -> list[Lane]:
    return [lane for lane in plan.lanes if lane.passes(joint.node) and lane is not joint.host]


def _is_tail(lane: Lane, joint: Joint) -> bool:
    """Whether all that is left of the lane, beside the joint, leads to a line or a buffer."""
    first, last, time = lane.edges[0], lane.edges[-1], joint.node.time
    return (len(first.left.edges) == 1 and time < first.right.time) or (
        len(last.right.edges) == 1 and time > last.left.time
    )


def _shorten_dead_ends(plan: Plan, above: Above) -> None:
    times = sorted(node.time for node in plan.nodes)
    step = min(later - earlier for earlier, later in pairwise(times)) / (len(times) + 2)
    for joint in plan.joints:
        for number, lane in enumerate(_passing(plan, joint), start=1):
            if above(joint.branch, lane) != above(joint.host, lane) and _is_tail(lane, joint):
                if len(lane.end.edges) == 1 and joint.node.time > lane.edges[-1].left.time:
                    lane.end.time = joint.node.time - step * number / 2
                else:
                    lane.start.time = joint.node.time + step * number / 2


def _give_rows(plan: Plan, above: Above) -> None:
    for lane in plan.lanes:
        is_between = len({above(lane, joint.host) for joint in lane.joints}) == 2
        is_short = len(lane.edges) == 1 and len(lane.edges[0].marks) <= 2
        lane.thin = lane.is_link and (is_between or is_short)
    axis = Axis()
    beside = _lanes_beside(plan.lanes)
    for lane, earlier in beside.items():
        axis.add(lane)
        for other in earlier:
            upper, lower = (lane, other) if above(lane, other) else (other, lane)
            axis.apart(upper, lower, _ROWS_APART[lane.thin + other.thin])
    for _, branch, host in plan.joints:
        upper, lower = (branch, host) if above(branch, host) else (host, branch)
        axis.pull(upper, lower, 1 if branch.thin else 2)
    for edge, next_edge in plan.roads:
        axis.align(plan.lane_of[edge], plan.lane_of[next_edge], 1)
    axis.solve()
    thin = [lane for lane in plan.lanes if lane.thin]
    for _ in range(3):
        axis.settle({lane: sum(axis[joint.host] for joint in lane.joints) // 2 for lane in thin})
    top = min(axis[lane] for lane in plan.lanes)
    for lane in plan.lanes:
        lane.row = axis[lane] - top
