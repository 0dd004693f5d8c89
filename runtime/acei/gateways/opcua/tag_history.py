"""A tag's past: its changes in the journal, and a bad value wherever an outage began."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from asyncua import ua
from asyncua.ua import StatusCodes

from acei.gateways.hub import Hub
from acei.gateways.opcua.nodes import Node, variant
from acei.gateways.opcua.values import failure
from acei.gateways.outages import TAG_EVENTS, Outage
from acei.journal.records import Event

_RESUMED = "resumed"  # stands for the value before a stall, until that has been looked up


class Query(NamedTuple):
    """Both times are included."""

    since: datetime | None
    until: datetime | None
    limit: int
    newest_first: bool = False

    def covers(self, time: datetime) -> bool:
        return (self.since or time) <= time <= (self.until or time)


class TagHistory:
    """Ids are twice the journal's, which leaves room for both ends of a stall."""

    def __init__(self, hub: Hub, tag: str, outages: list[Outage]) -> None:
        self._hub, self._tag, self._outages = hub, tag, outages

    async def changes(self, query: Query) -> list[Event]:
        recorded = [replace(event, id=2 * event.id) for event in await self._recorded(query)]
        times = {event.time for event in recorded}
        marks = [
            mark
            for mark in self._marks()
            if query.covers(mark.time) and not (mark.detail == _RESUMED and mark.time in times)
        ]
        merged = sorted(recorded + marks, key=lambda event: event.id, reverse=query.newest_first)
        return [
            await self._after_stall(event) if event.detail == _RESUMED else event
            for event in merged[: query.limit]
        ]

    def _marks(self) -> Iterator[Event]:
        for outage in self._outages:
            code = StatusCodes.BadDataLost if outage.records_lost else StatusCodes.BadOutOfService
            mark = Event(2 * outage.event, 0, outage.since, "system", self._tag, code, good=False)
            yield mark
            if outage.until:
                yield replace(mark, id=mark.id + 1, time=outage.until, detail=_RESUMED)

    async def _after_stall(self, mark: Event) -> Event:
        """The value once the scan that ended the stall has run, where the journal has it."""
        last = await self._recorded(Query(None, mark.time, 1, newest_first=True))
        lost = (o for o in self._outages if o.records_lost and 2 * o.event < mark.id)
        if not last or any(outage.event > last[0].id for outage in lost):
            return replace(mark, value=StatusCodes.BadDataLost)
        return replace(last[0], id=mark.id, time=mark.time)

    async def _recorded(self, query: Query) -> list[Event]:
        return await self._hub.events(kinds=TAG_EVENTS, subject=self._tag, **query._asdict())


def history_value(event: Event, node: Node) -> ua.DataValue:
    """With the status that a client would have read at the time."""
    if event.kind == "system":
        return failure(int(event.value), event.time)
    if not event.good:
        return failure(StatusCodes.BadNoCommunication, event.time)
    return ua.DataValue(variant(event.value, node.data_type), ua.StatusCode(), *[event.time] * 2)
