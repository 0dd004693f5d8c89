"""Alarms as the conditions of OPC 10000-9: their fields, their nodes and their event ids."""

import hashlib
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.ua import ObjectIds, StatusCodes

from acei.gateways.hub import Hub
from acei.gateways.opcua.nodes import (
    BOOLEAN,
    READABLE,
    STRING,
    Node,
    Reference,
    child_of,
    modelled_as,
    node_id,
    object_type,
    of_type,
    variant,
)
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.tags import TAG_KINDS
from acei.journal.records import Alarm

ALARM_TYPE = "StationAlarmType"
ALARM_FOLDER = "alarms"
ALARM_PREFIX = "alarm."
CONDITION_ID = ""  # the field that a client selects with an empty path
SEVERITIES = {"critical": 900, "major": 600, "minor": 300}

Fields = dict[str, Any]  # an event: plain values by their paths, such as "ActiveState/Id"

_RAISING_BYTES = 12


class Field(NamedTuple):
    data_type: int
    definition: int = ObjectIds.PropertyType
    description: str = ""  # only our own fields have one


_TWO_STATES = Field(ObjectIds.LocalizedText, ObjectIds.TwoStateVariableType)
_TIME = Field(ObjectIds.UtcTime)

FIELDS = {
    "EventId": Field(ObjectIds.ByteString),
    "EventType": Field(ObjectIds.NodeId),
    "SourceNode": Field(ObjectIds.NodeId),
    "SourceName": Field(STRING),
    "Time": _TIME,
    "ReceiveTime": _TIME,
    "Message": Field(ObjectIds.LocalizedText),
    "Severity": Field(ObjectIds.UInt16),
    "ConditionClassId": Field(ObjectIds.NodeId),
    "ConditionClassName": Field(ObjectIds.LocalizedText),
    "ConditionName": Field(STRING),
    "BranchId": Field(ObjectIds.NodeId),
    "Retain": Field(BOOLEAN),
    "EnabledState": _TWO_STATES,
    "EnabledState/Id": Field(BOOLEAN),
    "Quality": Field(ObjectIds.StatusCode, ObjectIds.ConditionVariableType),
    "Quality/SourceTimestamp": _TIME,
    "LastSeverity": Field(ObjectIds.UInt16, ObjectIds.ConditionVariableType),
    "LastSeverity/SourceTimestamp": _TIME,
    "Comment": Field(ObjectIds.LocalizedText, ObjectIds.ConditionVariableType),
    "Comment/SourceTimestamp": _TIME,
    "ClientUserId": Field(STRING),
    "AckedState": _TWO_STATES,
    "AckedState/Id": Field(BOOLEAN),
    "AckedState/TransitionTime": _TIME,
    "ActiveState": _TWO_STATES,
    "ActiveState/Id": Field(BOOLEAN),
    "ActiveState/TransitionTime": _TIME,
    "InputNode": Field(ObjectIds.NodeId),
    "SuppressedOrShelved": Field(BOOLEAN),
    "Track": Field(STRING, description="The main track that the alarm bears on, if any"),
    "MessageIt": Field(ObjectIds.LocalizedText, description="The message in Italian"),
    "Chattering": Field(BOOLEAN, description="It is held raised while its cause comes and goes"),
    "RaisedAt": Field(ObjectIds.UtcTime, description="When the alarm was last raised"),
    "ClearedAt": Field(ObjectIds.UtcTime, description="When the alarm was last cleared"),
}
_METHODS = (
    ObjectIds.AcknowledgeableConditionType_Acknowledge,
    ObjectIds.ConditionType_Enable,
    ObjectIds.ConditionType_Disable,
    ObjectIds.ConditionType_AddComment,
)


def alarm_type_nodes() -> Iterator[Node]:
    yield object_type(ALARM_TYPE, "An alarm of the station", ObjectIds.AlarmConditionType)
    for path, field in FIELDS.items():
        if field.description:
            yield _field_node(ALARM_TYPE, path, modelled_as(mandatory=True))


def alarm_node(spec: AlarmSpec) -> Node:
    identifier = ALARM_PREFIX + spec.id
    references = (
        child_of(ALARM_FOLDER, ObjectIds.Organizes),
        child_of(source_of(spec), ObjectIds.HasCondition),
        of_type(ALARM_TYPE),
        *(Reference(ObjectIds.HasComponent, method) for method in _METHODS),
    )
    children = partial(map, partial(_field_node, identifier), FIELDS)
    return Node(
        identifier, ua.NodeClass.Object, spec.id, references, spec.text_en, deferred=children
    )


def source_of(spec: AlarmSpec) -> str:
    """The object that an alarm is about. A track or a device has none but the station."""
    return spec.element if spec.element.partition(".")[0] in TAG_KINDS else "station"


def field_variant(fields: Fields, path: str) -> ua.Variant:
    if path not in fields:
        return ua.Variant()
    data_type = ObjectIds.NodeId if path == CONDITION_ID else FIELDS[path].data_type
    return variant(fields[path], data_type)


class Conditions:
    """The hub's alarms as they are now: their last change, or a later change of quality."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._started_at = self.quality_changed_at = datetime.now(UTC)

    def retained(self) -> list[Fields]:
        alarms = self._hub.alarms.values()
        return [self.fields(alarm) for alarm in alarms if alarm.active or not alarm.acknowledged]

    def fields(self, alarm: Alarm) -> Fields:
        fields = change_fields(alarm, self._started_at)
        alive, changed_at = self._hub.status.alive, self.quality_changed_at
        if alive and (changed_at == self._started_at or changed_at < fields["Time"]):
            return fields
        return fields | {
            "EventId": _raising(alarm) + _digest(fields["EventId"], changed_at)[:4],
            "Quality": ua.StatusCode(StatusCodes.Good if alive else StatusCodes.BadOutOfService),
            "Quality/SourceTimestamp": changed_at,
        }


def change_fields(alarm: Alarm, otherwise: datetime) -> Fields:
    """The event for an alarm's last change. `otherwise` is the time of one that has had none.

    It depends on the journal's record alone, so it is the same live and from history.
    """
    changes = (alarm.raised_at, alarm.cleared_at, alarm.acknowledged_at)
    time = max(filter(None, changes), default=otherwise)
    return {
        **_constant_fields(alarm.spec, time),
        **_two_states("ActiveState", alarm.active, "Active", "Inactive"),
        **_two_states("AckedState", alarm.acknowledged, "Acknowledged", "Unacknowledged"),
        "EventId": _raising(alarm) + _digest(*changes, alarm.active, alarm.acknowledged)[:4],
        "Retain": alarm.active or not alarm.acknowledged,
        "Quality": ua.StatusCode(StatusCodes.Good),
        "Quality/SourceTimestamp": alarm.raised_at or time,
        "Comment": alarm.comment,
        "Comment/SourceTimestamp": alarm.acknowledged_at,
        "ClientUserId": alarm.acknowledged_by,
        "AckedState/TransitionTime": (
            alarm.acknowledged_at if alarm.acknowledged else alarm.raised_at
        ),
        "ActiveState/TransitionTime": alarm.raised_at if alarm.active else alarm.cleared_at,
        "Chattering": alarm.chattering,
        "RaisedAt": alarm.raised_at,
        "ClearedAt": alarm.cleared_at,
    }


def is_current_event(alarm: Alarm, event_id: bytes) -> bool:
    """Whether the event is of this raising: an old event must not acknowledge a new alarm."""
    return event_id[:_RAISING_BYTES] == _raising(alarm)


def refresh_fields(event_type: int) -> Fields:
    """The start or the end of a ConditionRefresh."""
    now = datetime.now(UTC)
    return {
        "EventId": _digest(event_type, now),
        "EventType": node_id(event_type),
        "SourceNode": node_id(ObjectIds.Server),
        "SourceName": "Server",
        "Time": now,
        "ReceiveTime": now,
        "Message": "Condition refresh",
        "Severity": 1,
    }


def _constant_fields(spec: AlarmSpec, time: datetime) -> Fields:
    return {
        CONDITION_ID: node_id(ALARM_PREFIX + spec.id),
        "EventType": node_id(ALARM_TYPE),
        "SourceNode": node_id(source_of(spec)),
        "SourceName": spec.element,
        "Time": time,
        "ReceiveTime": time,
        "Message": spec.text_en,
        "Severity": SEVERITIES[spec.severity],
        "ConditionClassId": node_id(ObjectIds.ProcessConditionClassType),
        "ConditionClassName": "Process",
        "ConditionName": spec.id,
        "BranchId": ua.NodeId(),
        **_two_states("EnabledState", True, "Enabled", "Disabled"),
        "LastSeverity": SEVERITIES[spec.severity],
        "LastSeverity/SourceTimestamp": time,
        "InputNode": ua.NodeId(),
        "SuppressedOrShelved": False,
        "Track": spec.track,
        "MessageIt": ua.LocalizedText(spec.text_it, "it"),
    }


def _two_states(name: str, state: bool, true: str, false: str) -> Fields:
    return {name: true if state else false, f"{name}/Id": state}


def _raising(alarm: Alarm) -> bytes:
    return _digest(alarm.spec.id, alarm.raised_at)[:_RAISING_BYTES]


def _digest(*parts: object) -> bytes:
    plain = [part.timestamp() if isinstance(part, datetime) else part for part in parts]
    return hashlib.blake2s(repr(plain).encode(), digest_size=16).digest()


def _field_node(owner: str, path: str, *more: Reference) -> Node:
    field, identifier = FIELDS[path], f"{owner}/{path}"
    parent, _, name = identifier.rpartition("/")
    is_property = field.definition == ObjectIds.PropertyType
    kind = ObjectIds.HasProperty if is_property else ObjectIds.HasComponent
    return Node(
        identifier,
        ua.NodeClass.Variable,
        name,
        (child_of(parent, kind), of_type(field.definition), *more),
        field.description,
        field.data_type,
        access=READABLE,
        standard_name=not field.description,
    )
