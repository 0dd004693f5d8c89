"""The dispatcher's trains in order of rank, which is what keeps them from deadlock.

No train is given track that one above it still needs, and every journey ends off the layout.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from acei.interlocking.definition import Interlocking
from acei.sim.journeys import Journey, Move
from acei.station.conflicts import Conflicts

_FEW_TRAINS = 3
_MOST_OUTRANKINGS = 3
_MOST_SHARED_ROUTES = 4


@dataclass(eq=False)
class Train:
    name: str
    journey: Journey
    moved_ms: int  # when it was last seen running
    passed: int = 0  # how many of its moves' signals are behind it
    granted: int = 0  # and how many of their routes it has been given
    reversed_for: int = 0  # the move for which it last changed ends
    commanded_ms: int = 0
    next_command_ms: int = 0
    outranked: int = 0
    sections: tuple[str, ...] = ()

    @property
    def remaining(self) -> tuple[Move, ...]:
        return self.journey.moves[self.passed :]

    def grant(self, moves: int) -> None:
        """Block signals clear by themselves, so it has those that follow too."""
        self.granted = max(self.granted, self.journey.end_of_block(moves))

    @property
    def in_hand(self) -> list[Move]:
        """The moves that it stands on, has been given, or is next to make."""
        return [
            move
            for index, move in enumerate(self.journey.moves)
            if self.passed - 1 <= index <= max(self.passed, self.granted - 1)
            or not move.track.isdisjoint(self.sections)
        ]


class Ranks:
    def __init__(self, interlocking: Interlocking) -> None:
        self.trains: list[Train] = []  # highest rank first
        conflicts = Conflicts(interlocking.station, interlocking.routes)
        self._rivals = cache(lambda route: frozenset(conflicts.of(route)))

    def must_give_way(self, train: Train, index: int) -> bool:
        above = self.trains[: self.trains.index(train)]
        moves = train.journey.moves[index : train.journey.end_of_block(index + 1)]
        return index >= train.granted and any(
            self._hinders(move, other.remaining) for move in moves for other in above
        )

    def _hinders(self, move: Move, others: Iterable[Move]) -> bool:
        rivals = self._rivals(move.route.id)
        return any(o.route.id in rivals or not move.track.isdisjoint(o.needs) for o in others)

    def highest_rank(self, journey: Journey) -> int:
        """Above every train that is not in its way and has not yet had to yield too often."""
        for rank in range(len(self.trains), 0, -1):
            train = self.trains[rank - 1]
            in_the_way = any(self._hinders(move, journey.moves) for move in train.in_hand)
            if in_the_way or train.outranked >= _MOST_OUTRANKINGS:
                return rank
        return 0

    def has_room(self, journey: Journey, rank: int) -> bool:
        """Never in the way of a higher train, nor only to queue on a busy layout."""
        first = journey.moves[0]
        above = [move for train in self.trains[:rank] for move in train.remaining]
        if any(not first.approach.isdisjoint(move.needs) for move in above):
            return False
        if any(self._hinders(move, above) for move in journey.moves[: journey.end_of_block(0)]):
            return False
        shared = sum(self._hinders(move, above) for move in journey.moves)
        queues = self._hinders(first, above) or shared > _MOST_SHARED_ROUTES
        return not queues or len(self.trains) < _FEW_TRAINS

    def add(self, train: Train, rank: int) -> None:
        for lower in self.trains[rank:]:
            lower.outranked += any(self._hinders(m, train.journey.moves) for m in lower.remaining)
        self.trains.insert(rank, train)
        train.grant(0)
