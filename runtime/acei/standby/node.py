"""A node's life: it follows etcd until it may claim the term, and scans until it loses it.

    waiting, standby ── claim ──▶ active ── term lost or handed over ──▶ waiting, standby
    waiting ── the sealed step ──▶ alone ── etcd is back ──▶ active

A node that is not active sends the field nothing, since even a read feeds some watchdogs.
"""

import asyncio
import logging
import math
import secrets
from concurrent.futures import Executor

from acei.field.client import Field
from acei.field.io_map import IoMap
from acei.scan.systemd import Notifier
from acei.standby.company import Company
from acei.standby.core import NO_LONGER_ACTIVE, PairCore
from acei.standby.etcd import EtcdError
from acei.standby.fitness import first_read_ms, grace_s
from acei.standby.ledger import DeposedError, Ledger
from acei.standby.mirror import UNKNOWN
from acei.standby.records import Beat
from acei.standby.replicator import Replicator
from acei.standby.settings import StandbySettings
from acei.standby.tenure import Holder, Tenure
from acei.standby.term import Term, Vigil, now_s

LOOKS_PER_TERM = 10
_REJOINING = "etcd is back"

log = logging.getLogger(__name__)


class Node:
    def __init__(
        self,
        core: PairCore,
        io_map: IoMap,
        settings: StandbySettings,
        ledger: Ledger,
        notifier: Notifier,
        encoder: Executor,
    ) -> None:
        self.name, self.run = settings.node, secrets.token_hex(8)
        self.term_s = settings.term_ms / 1000
        self.vigil = Vigil(self.run, self.term_s)
        self.company = Company(ledger, self.run, self.term_s)
        self.tenure: Tenure | None = None
        self.alone = False  # it works without etcd, or has been told to
        self.stop_cause = ""
        self.no_quorum = ""  # why etcd did not answer the last look
        self._unwritable = ""  # why it did not take the last claim, as when it is full
        self._core, self._io_map, self._ledger = core, io_map, ledger
        self._notifier, self._encoder = notifier, encoder
        self._beat = Beat(node=self.name, run=self.run, term_ms=settings.term_ms)
        self._first_read_s = first_read_ms(io_map) / 1000
        self._handed_over = self._tried_successor = False
        self._next = self._prepare()

    @property
    def etcd_trouble(self) -> str:
        """Why no node that is as well placed as this one can become active; or nothing."""
        if self.no_quorum:
            return "etcd has no quorum, or cannot be reached"
        return self._unwritable and f"etcd cannot be written: {self._unwritable}"

    def stop(self, cause: str) -> None:
        self.stop_cause = self.stop_cause or cause
        self.hand_over(cause)

    def hand_over(self, cause: str) -> None:
        if self.tenure:
            self.tenure.stop_cause = self.tenure.stop_cause or cause

    async def live(self) -> None:
        """Until it is stopped. Raises whatever a scan raises."""
        while not self.stop_cause or self._awaits_successor():
            if self.alone:
                if await self._work_alone():
                    await self._hold(rejoining=True)
            elif await self._look() and await self._claim():
                await self._hold()

    def _awaits_successor(self) -> bool:
        """If nobody takes the term that it gave up, it takes it back to write safe outputs."""
        beat = self.vigil.beat
        return self._handed_over and not self.etcd_trouble and beat.run in ("", self.run)

    def _prepare(self) -> tuple[Term, Field]:
        """Each term has a field of its own, so nothing of one can be written in the next."""
        term = Term(self.term_s, grace_s(self._io_map))
        return term, Field(self._io_map, term)

    async def _look(self) -> bool:
        """Returns whether this node may claim. Otherwise it has waited for the next look."""
        vigil, mirror = self.vigil, self._core.mirror
        other_was_active = bool(vigil.active_node(now_s()))
        revision = UNKNOWN if other_was_active and mirror.doubt else mirror.revision
        try:
            view = await self._ledger.look(revision, mirror.last_entry)
        except EtcdError as error:
            if not self.no_quorum:
                log.error("etcd has no quorum, or cannot be reached: %s", error)
            self.no_quorum = str(error)
            return False
        if self.no_quorum:
            log.info("etcd answers again")
        self.no_quorum = ""
        vigil.see(view.beat.revision, Beat.decode(view.beat.value), view.asked_s, now_s())
        self.company.see(view.nodes)
        if other_was_active:
            self._unwritable = ""
        if view.stored:
            mirror.take(view.stored, self.run, other_is_active=other_was_active and not self.alone)
        if mirror.revision == UNKNOWN:
            return False
        wait_s = vigil.claim_at_s(courteous=not self.alone) - now_s()
        look_in_s = view.asked_s + self.term_s / LOOKS_PER_TERM - now_s()
        await asyncio.sleep(min(wait_s, max(look_in_s, self.term_s / LOOKS_PER_TERM / 2)))
        return now_s() >= vigil.claim_at_s(courteous=not self.alone)

    async def _claim(self) -> bool:
        term, vigil = self._next[0], self.vigil
        assert vigil.revision is not None
        if (self.stop_cause and not self._awaits_successor()) or (self.alone and not self.tenure):
            return False
        beat = self._beat.model_copy(update={"clock_s": now_s()})
        seen = vigil.revision, self._core.mirror.revision
        try:
            term.renewed(await self._ledger.claim(term.new_token(), beat, *seen))
        except DeposedError:
            return False
        except EtcdError as error:
            if not self._unwritable:
                log.error("etcd cannot be written: %s", error)
            self._unwritable = str(error)
            return False
        log.info("node %s has claimed the term", self.name)
        self._unwritable = ""
        return True

    async def _hold(self, *, rejoining: bool = False) -> None:
        core, (term, field), self._handed_over = self._core, self._next, False
        tenure = self.tenure = Tenure(core, field, self._notifier, term)
        replicator = Replicator(
            self._ledger, term, core.mirror, self._encoder, (self.name, self.run)
        )
        holder = Holder(self._ledger, tenure, replicator, self._beat, self.vigil.watched_s)
        tasks = [
            asyncio.create_task(holder.keep_renewed(self.company.see)),
            asyncio.create_task(replicator.run()),
            asyncio.create_task(tenure.recall_at_each_lapse()),
        ]
        core.helpers += tasks
        cause, kept = "the scan failed", False
        try:
            start = core.mirror.inherit(rejoining=rejoining)
            tenure.stop_cause = self.stop_cause
            hot = await tenure.start(
                start, replicator, lambda: self.vigil.fresh(now_s()), self._first_read_s
            )
            self._report(tenure, "has taken over" if hot else "is active, as after a restart")
            await tenure.run()
            cause = tenure.stop_cause
            kept = not self.stop_cause or self._may_hand_over()
        finally:
            if not kept:
                await tenure.make_safe(cause)
            held = not term.ended
            if held:
                core.desk.close(NO_LONGER_ACTIVE)
                await holder.flush()
            tenure.let_go(cause)
            for task in tasks:
                task.cancel()
                core.helpers.remove(task)
            log.warning("node %s is no longer active: %s", self.name, cause)
            if held:
                await holder.release(outputs_kept=kept)
        self.tenure, self._handed_over = None, held and kept
        self._tried_successor = bool(self.stop_cause)
        self.vigil.resume(holder.watched_s)
        self._next = self._prepare()

    def _may_hand_over(self) -> bool:
        return bool(self.company.ready) and not self._tried_successor

    async def _work_alone(self) -> bool:
        """Returns whether it has claimed the term, to go on as the active node."""
        core, (term, field) = self._core, self._next
        term.renewed(math.inf)
        tenure = self.tenure = Tenure(core, field, self._notifier, term)
        self._next = self._prepare()
        rejoining: asyncio.Task[None] | None = None
        cause = "the scan failed"
        try:
            await tenure.start(core.mirror.inherit(alone=True), None, lambda: False, 0)
            self._report(tenure, "works alone")
            core.mirror.worked_alone(core.state_now())
            rejoining = asyncio.create_task(self._rejoin(tenure))
            core.helpers.append(rejoining)
            await tenure.run()
            cause = tenure.stop_cause
        finally:
            if rejoining:
                rejoining.cancel()
                core.helpers.remove(rejoining)
            if cause != _REJOINING:
                await tenure.make_safe(cause)
            tenure.let_go(cause)
        core.mirror.worked_alone(core.state_now())
        self.tenure, self.alone = None, False
        if cause == _REJOINING:
            self.vigil.watched_s = tenure.scanned_s
        return cause == _REJOINING

    async def _rejoin(self, tenure: Tenure) -> None:
        while not (await self._look() and await self._claim()):
            if other := self.vigil.active_node(now_s()):
                log.critical("node %s is active too, so this one stops at once", other)
                tenure.term.end(f"node {other} is active too")
                return
        self.hand_over(_REJOINING)

    def _report(self, tenure: Tenure, what: str) -> None:
        if not tenure.term.ended:
            log.info("node %s %s", self.name, what)
            self._core.journal.record_system(f"node {self.name}", "active", f"it {what}")
            self._notifier.send(f"STATUS=node {self.name} {what}")
