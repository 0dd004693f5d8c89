"""How an RTU unit is brought back in step, with nothing but plain reads.

An RTU reply does not say which request it answers, and an unanswered request may yet be answered.
But a unit answers in order. So once it gives a reply that fits only the newest request, no older
reply is left. Markers are reads whose replies differ from each other's, sent to get such a reply.
"""

from collections.abc import Sequence

from acei.field.addresses import BIT_TABLES, LAST_INDEX, Address
from acei.field.modbus import requests
from acei.field.modbus.requests import EXCEPTION_FLAG, Request


class Markers:
    def __init__(self, runs: Sequence[Sequence[Address]]) -> None:
        """`runs` are those that the device is read in. There is at least one."""
        firsts = {run[0].table: run[0] for run in reversed(runs)}
        self.mapped = [requests.read(first, 1) for first in reversed(firsts.values())]
        # A refusal marks the place as well as data does, so these need not exist on the device.
        longest = max(runs, key=len)[0]
        count = 9 if longest.table in BIT_TABLES else 2
        wider = longest._replace(number=min(longest.number, LAST_INDEX + 1 - count))
        others = [Address(table) for table in ("hr", "coil") if table not in firsts]
        self.spare = [requests.read(wider, count), *(requests.read(a, 1) for a in others[:1])]


class Owed:
    """The requests that a unit may still answer, oldest first. One listed twice stands for many."""

    def __init__(self, markers: Markers) -> None:
        self._markers = [*markers.mapped, *markers.spare]
        self._answered = set(markers.mapped)  # or sure to be
        # An earlier run may have left a request behind, so the first reply proves nothing.
        self.requests = [self._markers[0]]
        self._markers_work = False  # they have brought it in step once
        self._reply = b""  # the last one, unless there has been silence since

    @property
    def marker(self) -> Request:
        """The one to send next. A silent unit keeps getting the same, which saves the others."""
        if not self._reply:
            last = self.requests[-1]
            return last if last in self._answered else self._markers[0]
        refusing = self._reply[0] & EXCEPTION_FLAG
        tried = [marker for marker in self._markers if marker in self._answered]
        return max(
            tried if self._markers_work and not refusing else self._markers, key=self._settled_by
        )

    def sent(self, request: Request) -> None:
        self._reply = b""
        if self.requests[-2:] != [request, request]:
            self.requests.append(request)

    def settle(self, reply: bytes) -> None:
        """Take a reply as the answer to the oldest request that it fits."""
        self._reply = reply
        was_in_doubt = len(self.requests) > 1
        oldest = next(n for n, request in enumerate(self.requests) if request.answered_by(reply))
        request, *newer = self.requests[oldest:]
        self.requests = [request, *newer] if newer[:1] == [request] else newer
        if request in self._markers:
            self._answered.add(request)
        self._markers_work |= was_in_doubt and not self.requests

    def ignores(self, marker: Request) -> bool:
        """Whether silence is the best that can be had. Otherwise the unit is only slow."""
        return not self._markers_work and marker not in self._answered

    def _settled_by(self, marker: Request) -> int:
        """How many requests its reply would rule out. Refusals differ only in their function."""
        size = 1 if self._reply[0] & EXCEPTION_FLAG else 2
        starts = [request.reply_start[:size] for request in (*self.requests, marker)]
        return starts.index(marker.reply_start[:size])
