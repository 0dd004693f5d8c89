"""Divides the track into sections: at the source's detectors, and wherever acei needs a joint."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from acei.importing.groups import Groups
from acei.importing.network import Element, Junction, Mark, Terminal
from acei.importing.notes import Topic
from acei.importing.runs import Port, Run, Runs

REACH_M = 30  # how far a signal may be moved to a detector
SAME_PLACE_M = 0.5
# How far an invented section reaches from what it protects, and the least worth having between two.
_TOE_M, _HEEL_M, _DIAMOND_M, _DERAILER_M, _SHORTEST_M = 15, 50, 30, 10, 50


@dataclass(eq=False)
class Joint:
    at: float
    detectors: list[Mark] = field(default_factory=list)  # none where it is invented
    signals: dict[int, Mark] = field(default_factory=dict)  # by direction


@dataclass(eq=False)
class Segment:
    """The part of a run between two joints, or a joint and the run's end."""

    run: Run
    start: float
    end: float
    joints: tuple[Joint | None, Joint | None]
    marks: list[Mark] = field(default_factory=list)
    section: "Section" = field(init=False, repr=False)

    @property
    def ports(self) -> list[Port]:
        ends = zip((self.run.left, self.run.right), self.joints, strict=True)
        return [port for port, joint in ends if joint is None]

    @property
    def junctions(self) -> list[Junction]:
        return [port.owner for port in self.ports if isinstance(port.owner, Junction)]

    def in_order(self) -> tuple[list[Mark], list[Mark]]:
        """The signals and derailers from its left joint on: before its name, and after it.

        A station file has no place within a section, so a distant stands where trains enter it.
        """
        at_joint = self.joints[0].signals if self.joints[0] else {}
        distants = [m for m in self.marks if m.kind == "signal" and m.role == "distant"]
        before = [at_joint[way] for way in (1, -1) if way in at_joint]
        after = [mark for mark in self.marks if mark.kind == "derailer"]
        return (
            before + [distant for distant in distants if distant.direction > 0],
            after + [distant for distant in distants if distant.direction < 0],
        )

    @property
    def is_void(self) -> bool:
        """No track at all, past a joint at the very end of a run."""
        if self.end - self.start >= SAME_PLACE_M or self.junctions or len(self.ports) != 1:
            return False
        if any(mark.kind in ("derailer", "level_crossing", "diamond") for mark in self.marks):
            return False
        (end, _), signalled = self.ports[0], any(joint and joint.signals for joint in self.joints)
        return not (signalled and end.kind == "line")


@dataclass(eq=False)
class Section(Element):
    segments: list[Segment] = field(default_factory=list)


class Division:
    def __init__(self, runs: Runs) -> None:
        self.joints = {run: _first_joints(run) for run in runs.all}
        self._divide()
        joints = [joint for joints in self.joints.values() for joint in joints]
        served = [bool(joint.detectors) for joint in joints if joint.signals]
        # With most signals far from any detector, the source does not describe its sections.
        self.sparse = 2 * sum(served) < len(served) or not any(j.detectors for j in joints)
        self._split(set(self.sections) if self.sparse else set(self._unusable()))
        self._part_loops()

    def _divide(self) -> None:
        self.segments = {run: _segments(run, joints) for run, joints in self.joints.items()}
        segments = [segment for parts in self.segments.values() for segment in parts]
        groups: Groups[Hashable] = Groups()
        for segment in segments:
            diamonds = (mark.whole for mark in segment.marks if mark.kind == "diamond")
            for shared in (*segment.junctions, *diamonds):
                groups.join(shared, segment)
        sections: dict[Hashable, Section] = {}
        for segment in segments:
            segment.section = sections.setdefault(groups.leader(segment), Section(""))
            segment.section.segments.append(segment)
        self.sections = [s for s in sections.values() if not s.segments[0].is_void]

    def _unusable(self) -> Iterator[Section]:
        """Sections that hold a signal, or that a train would leave and enter again."""
        for segments in self.segments.values():
            last: dict[Section, Segment] = {}
            for before, segment in zip([None, *segments], segments, strict=False):
                joint, earlier = segment.joints[0], last.get(segment.section)
                if earlier and joint and (joint.signals or earlier is not before):
                    yield segment.section
                last[segment.section] = segment

    def _split(self, sections: set[Section]) -> None:
        """Give each point, diamond and derailer in these sections a section of its own."""
        for run, segments in self.segments.items():
            places = [at for s in segments if s.section in sections for at in _partings(s)]
            self._add(run, places)
        if sections:
            self._divide()

    def _part_loops(self) -> None:
        """A signal on a loop within one section gets a section of its own beside it."""
        added = False
        for run, segments in self.segments.items():
            places = []
            for left, right in pairwise(segments):
                if left.section is right.section and (joint := right.joints[0]) and joint.signals:
                    start = max([left.start, *(m.at for m in left.marks if m.kind == "diamond")])
                    end = min([right.end, *(m.at for m in right.marks if m.kind == "diamond")])
                    places.append(
                        (joint.at + max(end, start, key=lambda at: abs(at - joint.at))) / 2
                    )
            self._add(run, places)
            added |= bool(places)
        if added:
            self._divide()

    def _add(self, run: Run, places: list[float]) -> None:
        self.joints[run] = sorted([*self.joints[run], *map(Joint, places)], key=lambda j: j.at)


def _first_joints(run: Run) -> list[Joint]:
    """One at each detector, and one for each signal that has no detector near."""
    joints: list[Joint] = []
    for detector in (mark for mark in run.marks if mark.kind == "detector"):
        if not joints or detector.at - joints[-1].at >= SAME_PLACE_M:
            joints.append(Joint(detector.at))
        joints[-1].detectors.append(detector)
    places = [joint.at for joint in joints]
    signals = [mark for mark in run.marks if mark.kind == "signal" and mark.role != "distant"]
    # A signal is never moved past a derailer, a crossing or another signal of its direction.
    for direction in (1, -1):
        fixed = ("derailer", "level_crossing", "diamond")
        row = [
            m
            for m in run.marks
            if m.kind in fixed or (m.direction == direction and m.kind == "signal")
        ]
        bounds = [0, *(mark.at for mark in row), run.length]
        for low, signal, high in zip(bounds, row, bounds[2:], strict=False):
            if signal.kind == "signal" and signal.role != "distant":
                first = bisect_left(places, max(signal.at - REACH_M, low))
                near = joints[first : bisect_right(places, min(signal.at + REACH_M, high))]
                _take_nearest(signal, near)
    placed = {signal for joint in joints for signal in joint.signals.values()}
    invented: list[Joint] = []
    for signal in (signal for signal in signals if signal not in placed):
        last = invented[-1] if invented else None
        if not last or signal.at - last.at >= SAME_PLACE_M or signal.direction in last.signals:
            invented.append(Joint(signal.at))
        invented[-1].signals[signal.direction] = signal
        signal.note(Topic.INVENTED, "joint at signal")
    for joint in joints:
        for signal in joint.signals.values():
            if (moved := (joint.at - signal.at) * signal.direction) and abs(moved) >= SAME_PLACE_M:
                way = "forward" if moved > 0 else "back"
                signal.note(Topic.MOVED, f"signal {max(abs(moved), 1):.0f} m {way} to a detector")
    return sorted([*joints, *invented], key=lambda joint: joint.at)


def _take_nearest(signal: Mark, joints: list[Joint]) -> None:
    """Of two signals that want one detector, the nearer gets it."""

    def is_free(joint: Joint) -> bool:
        rival = joint.signals.get(signal.direction)
        return rival is None or abs(rival.at - joint.at) > abs(signal.at - joint.at)

    if free := list(filter(is_free, joints)):
        min(free, key=lambda joint: abs(joint.at - signal.at)).signals[signal.direction] = signal


def _segments(run: Run, joints: list[Joint]) -> list[Segment]:
    segments = [
        Segment(run, left.at if left else 0, right.at if right else run.length, (left, right))
        for left, right in pairwise([None, *joints, None])
    ]
    places = [joint.at for joint in joints]
    for mark in run.marks:
        segments[bisect_left(places, mark.at)].marks.append(mark)
    return segments


def _partings(segment: Segment) -> Iterator[float]:
    """Where joints must go to part the things in a segment from each other and from plain track."""
    reaches = {"diamond": _DIAMOND_M, "derailer": _DERAILER_M}
    left, right = segment.joints
    things = [
        (segment.start, 0 if left else _reach(segment.run.left)),
        *((mark.at, reaches[mark.kind]) for mark in segment.marks if mark.kind in reaches),
        (segment.end, 0 if right else _reach(segment.run.right)),
    ]
    for (start, after), (end, before) in pairwise(things):
        if end - start >= after + before + _SHORTEST_M:
            yield from [start + after] * (after > 1) + [end - before] * (before > 1)
        elif after > 1 and before > 1:
            yield start + (end - start) * after / (after + before)
        elif after and before and max(after, before) > 1 and end - start >= 2:
            yield (start + end) / 2


def _reach(port: Port) -> int:
    """A line or buffer protects nothing, but wants some track of its own."""
    if isinstance(port.owner, Terminal):
        return 1
    return _TOE_M if port.leg == "toe" else _HEEL_M
