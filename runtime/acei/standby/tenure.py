"""One spell as the active node: from a claim, or from the sealed step, until it scans no more."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress

from acei.field.client import Field
from acei.field.status import Latched
from acei.scan.cycle import Cycle, stop_field
from acei.scan.state_folder import Inheritance
from acei.scan.systemd import Notifier
from acei.standby.core import PairCore
from acei.standby.etcd import EtcdError, Pair
from acei.standby.ledger import DeposedError, Ledger
from acei.standby.records import Beat
from acei.standby.replicator import Replicator
from acei.standby.term import GUARD, RENEWALS_PER_TERM, Term, now_s


class Tenure(Cycle):
    """The cycle, for as long as its Term has not ended."""

    def __init__(self, core: PairCore, field: Field, notifier: Notifier, term: Term) -> None:
        super().__init__(core, field, notifier)
        self.term = term
        self.scanned_s = -math.inf
        self._pair_core = core
        self._may_take_over: Callable[[], bool] | None = None

    async def start(
        self,
        start: Inheritance,
        replicator: Replicator | None,
        fresh: Callable[[], bool],
        first_read_s: float,
    ) -> bool:
        """Run the first scan, unless the term ends first. Returns whether it was a takeover.

        `fresh` says whether the field has been unwatched for no longer than FS-5 allows.
        """
        core, field = self._pair_core, self._field
        hot = fresh() and not (start.state_lost or start.migration)
        core.begin(start, field.write, replicator)
        await self._outlast_lapse()
        await (field.take_over(first_read_s) if hot else field.start())
        self._may_take_over = fresh if hot else None
        hot = hot and fresh()
        core.devices, self._origin_s = field.devices, time.monotonic()
        self._wall_offset_s = time.time() - self._origin_s
        self.first_scan()
        return hot

    def scan(self) -> None:
        began_s = now_s()
        if ended := self.term.ended:
            self.stop_cause = ended
            return
        if self.term.is_open:  # or else nothing is being read
            self.scanned_s = began_s
        super().scan()

    async def recall_at_each_lapse(self) -> None:
        while not self.term.ended:
            if not self.term.is_open:
                self._field.recall_writes()
            left_s = self.term.open_for_s
            await asyncio.sleep(left_s if left_s > 0 else GUARD * self.term.term_s)

    async def _outlast_lapse(self) -> None:
        """For the steps that try each device only once or twice."""
        while not (self.term.is_open or self.term.ended):  # noqa: ASYNC110
            await asyncio.sleep(GUARD * self.term.term_s / 4)

    def _latch(self) -> Latched:
        latched = super()._latch()
        may_take_over, self._may_take_over = self._may_take_over, None
        if may_take_over and may_take_over():
            self._pair_core.take_over(self._field.on_wire())
        return latched

    async def make_safe(self, cause: str) -> None:
        """As a single node stops. Without a term that writes nothing, and the watchdogs act."""
        await self._outlast_lapse()
        if not self.term.ended:
            self._pair_core.stop(cause)
            await stop_field(self._pair_core, self._field)

    def let_go(self, cause: str) -> None:
        self.term.end(cause)
        self._field.abandon()
        self._pair_core.retire(cause)


class Holder:
    """Keeps a claimed term renewed, and the state stored."""

    def __init__(
        self, ledger: Ledger, tenure: Tenure, replicator: Replicator, beat: Beat, watched_s: float
    ) -> None:
        self._ledger, self._tenure, self._replicator = ledger, tenure, replicator
        self._beat = beat
        self._inherited_s = watched_s

    @property
    def watched_s(self) -> float:
        """When a scan last had the state that etcd has."""
        own_s = min(self._tenure.scanned_s, self._replicator.current_until_s)
        return max(own_s, self._inherited_s)

    async def keep_renewed(self, see_nodes: Callable[[list[Pair]], None]) -> None:
        term, asked_s = self._tenure.term, now_s()
        while True:
            await asyncio.sleep(asked_s + term.term_s / RENEWALS_PER_TERM - now_s())
            if term.ended:
                return
            try:
                asked_s, nodes = await self._ledger.renew(term.token, self._beat_now())
            except DeposedError:
                term.end("another node has taken the term")
            except EtcdError:
                pass  # the term says what comes of it
            else:
                term.renewed(asked_s)
                see_nodes(nodes)

    async def flush(self) -> None:
        """Twice, since a command of the last scan is added only as the first begins to wait."""
        replicator, limit_s = self._replicator, 2 * self._tenure.term.term_s
        if await replicator.on_disk(replicator.ticket, limit_s):
            await asyncio.sleep(0)
            await replicator.on_disk(replicator.ticket, limit_s)

    async def release(self, *, outputs_kept: bool) -> None:
        """Spare the other node its wait. Call it only once the term has ended."""
        term = self._tenure.term
        await asyncio.sleep(GUARD * term.term_s)
        beat = self._beat_now() if outputs_kept else self._beat
        with suppress(DeposedError, EtcdError):
            await self._ledger.release(term.token, beat.model_copy(update={"released": True}))

    def _beat_now(self) -> Beat:
        at_s = now_s()
        behind_s = max(0, at_s - self.watched_s)
        behind_ms = math.ceil(behind_s * 1000) if math.isfinite(behind_s) else None
        return self._beat.model_copy(update={"clock_s": at_s, "behind_ms": behind_ms})
