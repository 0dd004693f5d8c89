"""HistoryRead, answered from the journal: raw values of tags, and past alarm events.

A continuation point holds the place that was reached, so the server keeps nothing.
"""

import struct
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.ua import StatusCodes

from acei.gateways.hub import Hub
from acei.gateways.opcua import limits
from acei.gateways.opcua.conditions import change_fields
from acei.gateways.opcua.event_filter import EventFilter
from acei.gateways.opcua.monitored_items import EVENT_NOTIFIERS
from acei.gateways.opcua.nodes import Node, id_of
from acei.gateways.opcua.space import Space
from acei.gateways.opcua.tag_history import Query, TagHistory, history_value
from acei.gateways.opcua.values import failure
from acei.gateways.outages import Outage
from acei.journal.records import AlarmEvent, Event

_UNSPECIFIED = datetime(1601, 1, 1, tzinfo=UTC)  # the standard's null time
_LAST_TIME = datetime(9999, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_PLACE = struct.Struct("<qqH")


class _Place(NamedTuple):
    """The last event sent, and how many of those sent share its time."""

    time: datetime
    event: int
    ties: int


class _Range(NamedTuple):
    """From `first`, which is included, towards `last`, which is not."""

    first: datetime
    last: datetime | None
    backwards: bool


class History:
    def __init__(self, hub: Hub, space: Space) -> None:
        self._hub, self._space = hub, space

    async def read(self, parameters: ua.HistoryReadParameters) -> list[ua.HistoryReadResult]:
        nodes = parameters.NodesToRead
        limits.check_count(nodes, limits.NODES_PER_HISTORY_READ)
        if parameters.ReleaseContinuationPoints:
            return [ua.HistoryReadResult() for _ in nodes]
        most = limits.HISTORY_PER_RESPONSE // len(nodes)
        results, outages = [], await self._hub.outages()
        for wanted in nodes:
            try:
                results.append(
                    await self._read(wanted, parameters.HistoryReadDetails, most, outages)
                )
            except ua.UaStatusCodeError as error:
                results.append(ua.HistoryReadResult(ua.StatusCode(error.code)))
        return results

    async def _read(
        self, wanted: ua.HistoryReadValueId, details: Any, most: int, outages: list[Outage]
    ) -> ua.HistoryReadResult:
        node = self._space.node(id_of(wanted.NodeId))
        if node is None:
            raise limits.refusal(StatusCodes.BadNodeIdUnknown)
        place = _decoded(wanted.ContinuationPoint)
        most = min(most, getattr(details, "NumValuesPerNode", 0) or most)
        is_raw = isinstance(details, ua.ReadRawModifiedDetails) and not details.IsReadModified
        data: Any
        if is_raw and node.id in self._hub.tags:
            past = TagHistory(self._hub, str(node.id), outages)
            values, place = await _values(past, node, details, place, most)
            data, found = ua.HistoryData(values), bool(values)
        elif isinstance(details, ua.ReadEventDetails) and node.id in EVENT_NOTIFIERS:
            events, place = await self._alarm_events(details, place, most)
            data, found = ua.HistoryEvent(events), bool(events)
        else:
            raise limits.refusal(StatusCodes.BadHistoryOperationUnsupported)
        code = StatusCodes.Good if found or place else StatusCodes.GoodNoData
        return ua.HistoryReadResult(ua.StatusCode(code), _encoded(place), data)

    async def _alarm_events(
        self, details: ua.ReadEventDetails, place: _Place | None, most: int
    ) -> tuple[list[ua.HistoryEventFieldList], _Place | None]:
        wanted = EventFilter(self._space, details.Filter)
        events, place = await _page(self._alarm_changes, _range(details), place, most)
        records: dict[object, AlarmEvent] = {
            (record.time, record.alarm.spec.id, record.change): record
            for record in await self._hub.alarm_events_at({event.time for event in events})
        }
        found = filter(None, (records.get((e.time, e.subject, e.value)) for e in events))
        past = (change_fields(record.alarm, record.time) for record in found)
        return [ua.HistoryEventFieldList(wanted.select(f)) for f in past if wanted.passes(f)], place

    async def _alarm_changes(self, query: Query) -> list[Event]:
        return await self._hub.events(kinds=["alarm"], **query._asdict())


async def _values(
    past: TagHistory,
    node: Node,
    details: ua.ReadRawModifiedDetails,
    place: _Place | None,
    most: int,
) -> tuple[list[ua.DataValue], _Place | None]:
    span = _range(details)
    events, reached = await _page(past.changes, span, place, most + 1)
    values = [history_value(event, node) for event in events]
    opens_on_a_value = span.first == _LAST_TIME or (events and events[0].time == span.first)
    if details.ReturnBounds and place is None and not opens_on_a_value:
        values.insert(0, await _bound(past, node, span.first, not span.backwards))
    if details.ReturnBounds and reached is None and span.last and span.last != span.first:
        values.append(await _bound(past, node, span.last, span.backwards))
    if len(values) <= most:
        return values, None
    opening = int(bool(events) and values[0].SourceTimestamp != events[0].time)
    sent = events[: most - opening]
    start = _Place(span.first, 2**62 if span.backwards else 0, 0)
    return values[:most], _place_after(sent, place) if sent else place or start


async def _bound(past: TagHistory, node: Node, time: datetime, before: bool) -> ua.DataValue:
    """The value recorded at that time or, failing that, the nearest on one side of it."""
    events = await past.changes(Query(None, time, 1, True) if before else Query(time, None, 1))
    return history_value(events[0], node) if events else failure(StatusCodes.BadBoundNotFound, time)


async def _page(
    read: Callable[[Query], Awaitable[list[Event]]], span: _Range, place: _Place | None, most: int
) -> tuple[list[Event], _Place | None]:
    """The next events and, if there are more, the place to go on from."""
    near, far = place.time if place else span.first, span.last
    if far is not None and far != span.first:
        far += _TICK if span.backwards else -_TICK
    since, until = (far, near) if span.backwards else (near, far)
    limit = most + 1 + (place.ties if place else 0)
    events = await read(Query(since, until, limit, span.backwards))
    if place:
        direction = -1 if span.backwards else 1
        events = [event for event in events if (event.id - place.event) * direction > 0]
    return events[:most], _place_after(events[:most], place) if len(events) > most else None


def _range(details: ua.ReadRawModifiedDetails | ua.ReadEventDetails) -> _Range:
    start, end = (t if t > _UNSPECIFIED else None for t in (details.StartTime, details.EndTime))
    if start and end:
        return _Range(start, end, end < start)
    if start:
        return _Range(start, None, False)
    # The standard asks for one time at least, but asyncua's client gives none for "the newest".
    return _Range(end or _LAST_TIME, None, True)


def _place_after(sent: list[Event], earlier: _Place | None) -> _Place:
    last = sent[-1]
    ties = sum(event.time == last.time for event in sent)
    if earlier and earlier.time == last.time:
        ties += earlier.ties
    return _Place(last.time, last.id, min(ties, 0xFFFF))


def _encoded(place: _Place | None) -> bytes | None:
    if place is None:
        return None
    return _PLACE.pack((place.time - _UNSPECIFIED) // _TICK, place.event, place.ties)


def _decoded(point: bytes | None) -> _Place | None:
    if not point:
        return None
    try:
        ticks, event, ties = _PLACE.unpack(point)
        return _Place(_UNSPECIFIED + ticks * _TICK, event, ties)
    except (struct.error, OverflowError):
        raise limits.refusal(StatusCodes.BadContinuationPointInvalid) from None
