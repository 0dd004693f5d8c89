"""Things joined into groups (union-find)."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Member = TypeVar("Member", bound=Hashable)


class Groups(Generic[Member]):
    def __init__(self) -> None:
        self._parents: dict[Member, Member] = {}

    def leader(self, member: Member) -> Member:
        """The one member that stands for the whole group."""
        passed = []
        while member in self._parents:
            passed.append(member)
            member = self._parents[member]
        self._parents |= dict.fromkeys(passed, member)
        return member

    def join(self, first: Member, second: Member) -> None:
        first, second = self.leader(first), self.leader(second)
        if first != second:
            self._parents[second] = first
