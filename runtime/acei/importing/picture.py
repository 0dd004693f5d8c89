"""What the source's schematic or map says of the tracks' order and the points' sides."""

from statistics import fmean

from acei.importing.geometry import heading
from acei.importing.network import Junction, Network, Terminal
from acei.importing.runs import Port, Run, Runs
from acei.importing.sections import Division

# The legs that are normal and reverse, or lead to those that are, for each plain point.
_HEELS = {
    "plain": {"": ("normal", "reverse")},
    "double_slip": {"a": ("a1", "a2"), "b": ("b1", "b2")},
    "single_slip": {"a": ("b1", "b2"), "b": ("a2", "a1")},
    "three_way": {},
}


class Picture:
    def __init__(self, network: Network, runs: Runs) -> None:
        self._network, self._runs = network, runs
        # Editors disagree on which way y grows, so the points' hands are asked.
        self._down = 1
        agreement = sum(
            self._by_hand(point) * self._by_place(point, "normal", "reverse")
            for point in network.junctions
        )
        self._down = -1 if agreement < 0 else 1

    def roads(self) -> list[list[Run]]:
        """The through lines and the longest track first, then the others, from top to bottom."""
        roads = list(self._runs.roads())
        longest = max(roads, key=lambda road: sum(run.length for run in road))

        def rank(road: list[Run]) -> tuple[int, float]:
            ends = (road[0].left.owner, road[-1].right.owner)
            lines = sum(isinstance(end, Terminal) and end.kind == "line" for end in ends)
            levels = [level for run in road if (level := run.level) is not None]
            return lines < 2 and road is not longest, self._down * fmean(levels or [0])

        return sorted(roads, key=rank)

    def order(self, division: Division) -> list[str]:
        """One plain section of each run, from top to bottom."""
        levels = {}
        for run, segments in division.segments.items():
            plain = [s for s in segments if len(s.section.segments) == 1 and s.section.name]
            if plain and (level := run.level) is not None:
                levels[max(plain, key=lambda s: s.end - s.start).section.name] = self._down * level
        if self._network.picture != "schematic" or len(set(levels.values())) < 2:
            return []
        return sorted(levels, key=levels.__getitem__)

    def branches(self, junction: Junction) -> dict[str, str]:
        sides = {}
        for half, (normal, reverse) in _HEELS[junction.kind].items():
            drawn, stated = self._by_place(junction, normal, reverse), self._by_hand(junction)
            # A crossover is drawn as one straight line, which is surer than any stated hand.
            crossover = stated and self._runs.far_end(Port(junction, reverse)).leg == reverse
            if side := (drawn or stated) if crossover else (stated or drawn):
                sides[junction.name + half] = "down" if side > 0 else "up"
        return sides

    def _by_hand(self, point: Junction) -> int:
        """1 if the reverse leg lies below the normal one, -1 if above, and 0 if unknown."""
        if point.hand is None:
            return 0
        toe = Port(point, "toe")
        faces_right = self._runs.at[toe].right == toe
        return 1 if (point.hand == "right") == faces_right else -1

    def _by_place(self, junction: Junction, normal: str, reverse: str) -> int:
        if normal not in junction.legs:
            return 0
        first, second = (self._descent(junction, leg) for leg in (normal, reverse))
        if first is None or second is None or first == second:
            return 0
        return self._down if second > first else -self._down

    def _descent(self, junction: Junction, leg: str) -> float | None:
        """How steeply the picture's y grows as a leg leaves its junction."""
        if self._network.picture == "map":
            return heading(junction.legs[leg]).imag
        run = self._runs.at[Port(junction, leg)]
        shape = run.shape if run.left == Port(junction, leg) else run.shape[::-1]
        steps = (complex(spot.x - shape[0].x, spot.y - shape[0].y) for spot in shape)
        return next((step.imag / abs(step) for step in steps if step), None)


def level_slips(network: Network) -> None:
    """Make a1-b1, over which both points lie normal, the road that runs along the station."""
    for slip in network.junctions:
        if slip.kind == "double_slip" and not network.routes:
            a1, a2, b1, b2 = (slip.legs[leg] for leg in ("a1", "a2", "b1", "b2"))
            if all(map(heading, slip.legs.values())):
                first, second = (
                    abs((heading(a) - heading(b)).imag) for a, b in ((a1, b1), (a2, b2))
                )
                if second < first:
                    slip.legs = {"a1": a2, "a2": a1, "b1": b2, "b2": b1}
