"""A station's keys in etcd, and every transaction on them. All start with `acei/<station>/`.

    holder        a token, new with each claim. Only its owner may write the next four
    beat          changes with each renewal
    state
    alarms
    log/<number>  an Entry for each state that had alarm events or commands
    nodes/<name>  each node's Presence

A claim succeeds only if neither `beat` nor `state` has changed since the claimant saw them. So it
has waited out the last renewal, and has the last state.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from acei.standby.etcd import (
    Etcd,
    EtcdError,
    Json,
    Outcome,
    Pair,
    delete,
    get,
    has_revision,
    has_value,
    put,
)
from acei.standby.records import Beat, Presence

KEPT_STATES = 20_000  # the entries of older ones are deleted
ENTRIES_AT_ONCE = 100
COMPACT_EVERY_S = 20  # often, so that none holds etcd up for long

NOTHING = Pair("", b"", 0)


class DeposedError(Exception):
    """The term is no longer this node's."""


class Stored(NamedTuple):
    state: Pair
    alarms: Pair
    entries: list[Pair]


@dataclass(frozen=True, slots=True)
class View:
    """The ledger at one moment, some time after `asked_s`."""

    asked_s: float
    beat: Pair
    nodes: list[Pair]
    stored: Stored | None  # None if the state is the one that the reader has


class Ledger:
    def __init__(self, etcd: Etcd, station: str) -> None:
        self.etcd = etcd
        self._root = root = f"acei/{station.lower()}/"
        self.holder, self._beat = f"{root}holder", f"{root}beat"
        self._state, self._alarms = f"{root}state", f"{root}alarms"
        self._get_nodes = get(f"{root}nodes/", f"{root}nodes0", limit=16)

    async def look(self, state_revision: int, after_entry: int) -> View:
        brief = [get(self._beat), self._get_nodes]
        entries = get(self._entry(after_entry + 1), f"{self._root}log0", limit=ENTRIES_AT_ONCE)
        outcome = await self.etcd.transact(
            [has_revision(self._state, state_revision)],
            brief,
            [*brief, get(self._state), get(self._alarms), entries],
        )
        beat, nodes, *rest = outcome.found
        stored = Stored(_only(rest[0]), _only(rest[1]), rest[2]) if rest else None
        return View(outcome.asked_s, _only(beat), nodes, stored)

    async def announce(self, presence: Presence) -> None:
        await self.etcd.transact([], [put(f"{self._root}nodes/{presence.node}", presence.encode())])

    async def claim(self, token: bytes, beat: Beat, beat_seen: int, state_seen: int) -> float:
        """Returns when the term began. Raises DeposedError if another node was quicker."""
        outcome = await self.etcd.transact(
            [has_revision(self._beat, beat_seen), has_revision(self._state, state_seen)],
            [put(self.holder, token), put(self._beat, beat.encode())],
            [get(self.holder)],
        )
        if outcome.succeeded:
            return outcome.asked_s
        if _only(outcome.found[0]).value != token:
            raise DeposedError
        # An earlier copy of the same request got there first, and nobody knows when that left.
        return (await self.renew(token, beat))[0]

    async def renew(self, token: bytes, beat: Beat) -> tuple[float, list[Pair]]:
        """Returns when the new term began, and each node's presence."""
        outcome = await self._as_holder(token, [put(self._beat, beat.encode()), self._get_nodes])
        return outcome.asked_s, outcome.found[0]

    async def release(self, token: bytes, beat: Beat) -> None:
        await self._as_holder(token, [delete(self.holder), put(self._beat, beat.encode())])

    async def store(
        self, token: bytes, replaces: int, sequence: int, state: bytes, alarms: bytes, entry: bytes
    ) -> int:
        """Returns the state's new revision. Repeat it unchanged until there is an answer.

        `replaces` is the revision so far, which keeps a late copy from undoing a later state.
        """
        writes = [put(self._state, state), *([put(self._alarms, alarms)] if alarms else [])]
        if entry:
            writes.append(put(self._entry(sequence), entry))
        if entry and sequence > KEPT_STATES:
            writes.append(delete(self._entry(0), self._entry(sequence - KEPT_STATES)))
        outcome = await self.etcd.transact(
            [has_value(self.holder, token), has_revision(self._state, replaces)],
            writes,
            [get(self._state), get(self.holder)],
        )
        if outcome.succeeded:
            return outcome.revision
        stored, holder = map(_only, outcome.found)
        if (stored.value, holder.value) != (state, token):
            raise DeposedError
        return stored.revision

    async def keep_compact(self) -> NoReturn:
        """Left to its defaults, etcd keeps every renewal, and is full within days."""
        before = 0
        while True:
            await asyncio.sleep(COMPACT_EVERY_S)
            with suppress(EtcdError):  # as when the other node has got further
                older, before = before, (await self.etcd.transact([], [get(self.holder)])).revision
                if older:
                    await self.etcd.compact(older)

    async def _as_holder(self, token: bytes, steps: Sequence[Json]) -> Outcome:
        outcome = await self.etcd.transact(
            [has_value(self.holder, token)], steps, [get(self._beat)]
        )
        if not outcome.succeeded:
            raise DeposedError
        return outcome

    def _entry(self, sequence: int) -> str:
        return f"{self._root}log/{sequence:015}"


def _only(pairs: list[Pair]) -> Pair:
    return pairs[0] if pairs else NOTHING
