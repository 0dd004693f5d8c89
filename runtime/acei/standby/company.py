"""Who else is there: the other node, going by its presence, and the members of etcd."""

import asyncio
import logging
import math
from collections.abc import Iterable
from typing import NoReturn

from acei.standby.etcd import Member, Pair
from acei.standby.ledger import Ledger
from acei.standby.records import Presence
from acei.standby.term import now_s

ANNOUNCE_EVERY_S = 0.25
_CHECK_MEMBERS_EVERY_S = 1

log = logging.getLogger(__name__)


class Company:
    def __init__(self, ledger: Ledger, run: str, term_s: float) -> None:
        self.members = {member.url: "" for member in ledger.etcd.members}  # why each is missing
        self._ledger, self._run = ledger, run
        self._absent_after_s = 1 + 2 * term_s
        self._revisions: dict[str, int] = {}
        self._others: dict[str, tuple[Presence, float]] = {}  # with when each was last renewed

    @property
    def known(self) -> list[Presence]:
        """Every other node that has ever announced itself."""
        return [presence for presence, _ in self._others.values()]

    @property
    def ready(self) -> Presence | None:
        """The other node, if it would take over."""
        since_s = now_s() - self._absent_after_s
        return next((p for p, at_s in self._others.values() if p.ready and at_s > since_s), None)

    def see(self, nodes: Iterable[Pair]) -> None:
        for key, value, revision in nodes:
            before, self._revisions[key] = self._revisions.get(key), revision
            if before != revision and (other := Presence.decode(value)) and other.run != self._run:
                self._others[key] = other, -math.inf if before is None else now_s()

    async def watch(self, member: Member) -> NoReturn:
        """One failure may be an election, so it takes two."""
        before = ""
        while True:
            trouble = await self._ledger.etcd.trouble_of(member, self._ledger.holder)
            missing = trouble if before else ""
            if missing and not self.members[member.url]:
                log.warning("the etcd member %s is missing: %s", member.url, missing)
            elif self.members[member.url] and not missing:
                log.info("the etcd member %s answers again", member.url)
            self.members[member.url], before = missing, trouble
            await asyncio.sleep(_CHECK_MEMBERS_EVERY_S)
