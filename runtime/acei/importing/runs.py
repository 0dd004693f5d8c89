"""Chains the pieces into runs, one for each layout entry, which all read from left to right."""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from acei.files.problems import quote
from acei.importing.network import (
    Junction,
    Mark,
    Network,
    Piece,
    SourceError,
    Speed,
    Spot,
    Terminal,
    Tip,
)
from acei.importing.notes import Topic

_HAIR_M = 1e-6
_NEAR_LEGS = ("toe", "a1", "a2")  # these lie on one side of a junction, and the rest on the other
_STRAIGHT_ON = {"toe": "normal", "normal": "toe", "straight": "toe"}
_STRAIGHT_ON |= {"a1": "b1", "b1": "a1", "a2": "b2", "b2": "a2"}


class Port(NamedTuple):
    owner: Junction | Terminal
    leg: str = ""

    def straight_on(self) -> "Port | None":
        if (
            isinstance(self.owner, Junction)
            and self.owner.kind == "three_way"
            and self.leg == "toe"
        ):
            return Port(self.owner, "straight")
        return Port(self.owner, _STRAIGHT_ON[self.leg]) if self.leg in _STRAIGHT_ON else None


class Span(NamedTuple):
    start: float
    end: float
    piece: Piece


@dataclass(eq=False)
class Run:
    left: Port
    right: Port
    length: float = 0
    spans: list[Span] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    speeds: list[Speed] = field(default_factory=list)
    shape: list[Spot] = field(default_factory=list)
    with_source: float = 0  # how much more of it runs the source's way than the other

    def add(self, entry: Tip) -> None:
        piece, offset = entry.piece, self.length
        sense = -1 if entry.end else 1

        def here(at: float) -> float:
            return offset + (piece.length - at if entry.end else at)

        for mark in piece.marks:
            mark.at, mark.direction = here(mark.at), mark.direction * sense
        self.marks += piece.marks[::sense]
        self.speeds += [
            Speed(min(here(a), here(b)), max(here(a), here(b)), kmh) for a, b, kmh in piece.speeds
        ]
        self.shape += piece.shape[::sense]
        self.length += piece.length
        self.spans.append(Span(offset, self.length, piece))
        self.with_source += sense * piece.length

    def turn_round(self) -> None:
        whole = self.length
        self.left, self.right = self.right, self.left
        self.spans = [Span(whole - b, whole - a, piece) for a, b, piece in reversed(self.spans)]
        self.speeds = [Speed(whole - b, whole - a, kmh) for a, b, kmh in self.speeds]
        self.shape.reverse()
        self.marks.reverse()
        self.with_source *= -1
        for mark in self.marks:
            mark.at, mark.direction = whole - mark.at, -mark.direction

    def put_in_order(self) -> None:
        """Sort the marks, leaving room for a joint on each side of a diamond or derailer."""
        self.marks.sort(key=lambda mark: mark.at)
        added = 0.0
        for mark in self.marks:
            room = _HAIR_M * (mark.kind in ("diamond", "derailer"))
            mark.at += added + room
            added += 2 * room
        self.length += added

    @property
    def level(self) -> float | None:
        """Its height in the source's picture, where it is widest."""
        steps = (
            (abs(b.x - a.x), -abs(b.y - a.y), (a.y + b.y) / 2) for a, b in pairwise(self.shape)
        )
        return max(steps, default=(0, 0, None))[2]


class Runs:
    def __init__(self, network: Network) -> None:
        self.all = _chain(network)
        self.at = {port: run for run in self.all for port in (run.left, run.right)}
        for run in self.all if network.facing_in_doubt else ():
            self._mend_crossover(run)
        self._orient()
        for run in self.all:
            run.put_in_order()

    def roads(self) -> Iterator[list[Run]]:
        """The runs that follow each other with every point lying straight, from left to right."""
        taken: set[Run] = set()
        for first in self.all:
            if first not in taken:
                taken.add(first)
                before, after = (list(self._on(port, taken)) for port in (first.left, first.right))
                yield [*reversed(before), first, *after]

    def far_end(self, port: Port) -> Port:
        run = self.at[port]
        return run.right if run.left == port else run.left

    def _on(self, port: Port, taken: set[Run]) -> Iterator[Run]:
        while (onward := port.straight_on()) and self.at[onward] not in taken:
            taken.add(self.at[onward])
            yield self.at[onward]
            port = self.far_end(onward)

    def _mend_crossover(self, run: Run) -> None:
        """One editor makes both points of a crossover face one way, though it draws them right."""
        ports = (run.left, run.right)
        if any(port.leg != "reverse" for port in ports):
            return
        leads = [
            [self._lead(Port(p.owner, leg)) for leg in ("toe", "normal", "reverse")] for p in ports
        ]
        right = [toe * reverse < 0 < normal * reverse for toe, normal, reverse in leads]
        wrong = [normal * reverse < 0 < toe * reverse for toe, normal, reverse in leads]
        point = ports[wrong[1]].owner
        if any(right) and any(wrong) and isinstance(point, Junction):
            toe, normal = Port(point, "toe"), Port(point, "normal")
            self.at[toe], self.at[normal] = self.at[normal], self.at[toe]
            for other in {self.at[toe], self.at[normal]}:
                swap = {toe: normal, normal: toe}
                other.left, other.right = (swap.get(p, p) for p in (other.left, other.right))
            point.legs |= {"toe": point.legs["normal"], "normal": point.legs["toe"]}
            point.hand = None
            point.note(Topic.GUESSED, "point faces as it is drawn, against what the source says")

    def _lead(self, port: Port) -> float:
        """Positive if the drawn track leaves this port to the right, and negative to the left."""
        run = self.at[port]
        shape = run.shape if run.left == port else run.shape[::-1]
        return next((spot.x - shape[0].x for spot in shape if spot.x != shape[0].x), 0)

    def _orient(self) -> None:
        """A train keeps its direction through every point, except on a reversing loop."""
        settled: set[Run] = set()
        for first in self.all:
            group = [] if first in settled else [first]
            settled.add(first)
            for run in group:
                for port, is_right in ((run.left, False), (run.right, True)):
                    for leg in port.owner.legs if isinstance(port.owner, Junction) else ():
                        other = self.at[Port(port.owner, leg)]
                        same_side = (leg in _NEAR_LEGS) == (port.leg in _NEAR_LEGS)
                        if other not in settled:
                            if (other.right == Port(port.owner, leg)) != (is_right == same_side):
                                other.turn_round()
                            settled.add(other)
                            group.append(other)
            drawn = sum(run.shape[-1].x - run.shape[0].x for run in group if run.shape)
            if (drawn or sum(run.with_source for run in group)) < 0:
                for run in group:
                    run.turn_round()


def lay_level(pieces: list[Piece]) -> None:
    """Turn a map until its tracks run mostly from left to right."""
    steps = (complex(b.x - a.x, b.y - a.y) for piece in pieces for a, b in pairwise(piece.shape))
    # Squaring doubles the angles, so that opposite directions count as one.
    axis = cmath.phase(sum(step * step / abs(step) for step in steps if step)) / 2
    rotation = cmath.rect(1, -axis)
    for piece in pieces:
        turned = ((spot.at, complex(spot.x, spot.y) * rotation) for spot in piece.shape)
        piece.shape = [Spot(at, place.real, place.imag) for at, place in turned]


def _chain(network: Network) -> list[Run]:
    beyond = _what_is_beyond(network)
    runs = []
    taken: set[Piece] = set()

    def follow(tip: Tip, port: Port) -> None:
        run = Run(port, port)
        while True:
            taken.add(tip.piece)
            run.add(tip)
            onward = beyond[Tip(tip.piece, 1 - tip.end)]
            if isinstance(onward, Port):
                run.right = onward
                runs.append(run)
                return
            tip = onward

    for piece in network.pieces:
        for tip in (Tip(piece, 0), Tip(piece, 1)):
            if piece not in taken and isinstance(port := beyond[tip], Port):
                follow(tip, port)
    for piece in network.pieces:
        if piece not in taken and isinstance(other := beyond[Tip(piece, 0)], Tip):
            why = "to cut open a ring that has no point"
            start = beyond[Tip(piece, 0)] = _free_end(network, Tip(piece, 0), "line", why)
            beyond[other] = _free_end(network, other, "line", why)
            follow(Tip(piece, 0), start)
    return runs


def _what_is_beyond(network: Network) -> dict[Tip, Tip | Port]:
    joins: list[tuple[Tip, Tip | Port]] = [(end.tip, Port(end)) for end in network.terminals]
    joins += [(tip, Port(j, leg)) for j in network.junctions for leg, tip in j.legs.items()]
    joins += [pair for link in network.links for pair in (link, link[::-1])]
    beyond: dict[Tip, Tip | Port] = {}
    for tip, onward in joins:
        if tip in beyond:
            both = " and to ".join(_told(thing) for thing in (beyond[tip], onward))
            end = f"the {'end' if tip.end else 'start'} of track {quote(tip.piece.called)}"
            raise SourceError(f"{end} is joined to {both}", "keep one", tip.piece.line)
        beyond[tip] = onward
    for piece in network.pieces:
        for tip in (Tip(piece, 0), Tip(piece, 1)):
            if tip not in beyond:
                why = "where track ends with no marker"
                beyond[tip] = _free_end(network, tip, network.free_ends, why)
    return beyond


def _told(thing: Tip | Port) -> str:
    return (
        f"track {quote(thing.piece.called)}"
        if isinstance(thing, Tip)
        else quote(thing.owner.called)
    )


def _free_end(network: Network, tip: Tip, kind: Literal["line", "buffer"], why: str) -> Port:
    end = Terminal("", kind=kind, tip=tip)
    end.note(Topic.INVENTED, f"{kind}, {why}")
    network.terminals.append(end)
    return Port(end)
