import pytest
from asyncua import ua

from acei.gateways.opcua import limits
from acei.interlocking.commands import Request
from tests.support.opcua import node
from tests.support.waiting import until

POWER, DARK = "station.power_lost", "signal.S1.dark"
PATHS = ("EventId", "EventType", "ConditionName", "ActiveState/Id", "AckedState/Id", "Retain")
PATHS += ("Severity", "Message", "MessageIt", "SourceNode", "ClientUserId", "Comment", "Quality")
START, END = ua.ObjectIds.RefreshStartEventType, ua.ObjectIds.RefreshEndEventType


def field(path):
    names = [ua.QualifiedName(name) for name in path.split("/")]
    return ua.SimpleAttributeOperand(ua.NodeId(ua.ObjectIds.BaseEventType), names, 13)


def element(operator, *operands):
    return ua.ContentFilterElement(ua.FilterOperator[operator], list(operands))


def literal(value):
    return ua.LiteralOperand(ua.Variant(value))


OF_ALARM_TYPE = element("OfType", literal(ua.NodeId(ua.ObjectIds.AlarmConditionType)))


class Alarms:
    """Events as dictionaries, straight off the wire."""

    def __init__(self, client):
        self.client, self.events = client, []

    async def subscribe(self, *where, source=ua.ObjectIds.Server):
        parameters = ua.CreateSubscriptionParameters(20, 1000, 100, 0, True)
        created = await self.client.uaclient.create_subscription(parameters, self._published)
        self.id = created.SubscriptionId
        wanted = ua.EventFilter([field(path) for path in PATHS], ua.ContentFilter(list(where)))
        request = ua.MonitoredItemCreateRequest(
            ua.ReadValueId(self.client.get_node(source).nodeid, ua.AttributeIds.EventNotifier),
            ua.MonitoringMode.Reporting,
            ua.MonitoringParameters(1, 0, wanted, 1),
        )
        (result,) = await self.client.uaclient.create_monitored_items(
            ua.CreateMonitoredItemsParameters(self.id, ItemsToCreate=[request])
        )
        result.StatusCode.check()
        return self

    async def refresh(self, subscription_id=None):
        await self.client.get_node(ua.ObjectIds.ConditionType).call_method(
            ua.NodeId(ua.ObjectIds.ConditionType_ConditionRefresh),
            ua.Variant(subscription_id or self.id, ua.VariantType.UInt32),
        )

    async def wait(self, count):
        await until(lambda: len(self.events) >= count)
        return self.events

    def acknowledge(self, event, comment="seen"):
        condition = self.client.get_node(node(f"alarm.{event['ConditionName']}"))
        event_id = ua.Variant(event["EventId"], ua.VariantType.ByteString)
        return condition.call_method("0:Acknowledge", event_id, ua.LocalizedText(comment))

    async def _published(self, result):
        for data in result.NotificationMessage.NotificationData or ():
            for event in data.Events:
                values = (each.Value for each in event.EventFields)
                self.events.append(dict(zip(PATHS, values, strict=True)))


async def fault(server, tag="station.power_ok", present=True):
    server.hub.force(tag, not present)
    await server.hub.run(5)


def states(events):
    return [(each["ActiveState/Id"], each["AckedState/Id"], each["Retain"]) for each in events]


async def test_an_alarm_is_raised_acknowledged_and_cleared(server, operator):
    alarms = await Alarms(operator).subscribe(OF_ALARM_TYPE)
    await fault(server)
    (raised,) = await alarms.wait(1)
    assert (raised["ConditionName"], raised["Severity"]) == (POWER, 900)
    assert raised["Message"].Text == "Power supply lost"
    assert raised["MessageIt"].Text == "Mancanza di alimentazione"
    await alarms.acknowledge(raised, "called the electrician")
    await fault(server, present=False)
    events = await alarms.wait(3)
    assert states(events) == [(True, False, True), (True, True, True), (False, True, False)]
    assert len({each["EventId"] for each in events}) == 3
    assert (events[1]["ClientUserId"], events[1]["Comment"].Text) == (
        "anna",
        "called the electrician",
    )
    assert server.hub.alarms[POWER].acknowledged_by == "anna"


async def test_an_acknowledgement_given_elsewhere_shows_here(server, operator):
    alarms = await Alarms(operator).subscribe(source=node("station"))
    await fault(server)
    await server.hub.command(Request(f"ack {POWER}", "neighbour", "next door"))
    await server.hub.run(0.1)
    raised, acknowledged = await alarms.wait(2)
    assert (acknowledged["AckedState/Id"], acknowledged["ClientUserId"]) == (True, "next door")
    with pytest.raises(ua.uaerrors.BadConditionBranchAlreadyAcked):
        await alarms.acknowledge(raised)


async def test_an_old_event_does_not_acknowledge_a_new_raising(server, operator):
    alarms = await Alarms(operator).subscribe()
    for present in (True, False, True):
        await fault(server, present=present)
    first, cleared, second = await alarms.wait(3)
    assert cleared["Retain"], "it is kept until someone has seen it"
    with pytest.raises(ua.uaerrors.BadEventIdUnknown):
        await alarms.acknowledge(first)
    assert not server.hub.alarms[POWER].acknowledged
    await alarms.acknowledge(second)


async def test_a_viewer_cannot_acknowledge(server):
    async with await server.secure_client("vera") as viewer:
        alarms = await Alarms(viewer).subscribe()
        await fault(server)
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await alarms.acknowledge((await alarms.wait(1))[0])
    assert not server.hub.alarms[POWER].acknowledged


async def test_a_refresh_has_its_start_and_end_even_behind_a_type_filter(server, reader, operator):
    early = await Alarms(operator).subscribe()
    await fault(server)
    await fault(server, "signal.S1.lamp_ok")
    late = await Alarms(reader).subscribe(OF_ALARM_TYPE)
    await late.refresh()
    start, *retained, end = await late.wait(4)
    assert (start["EventType"], end["EventType"]) == (ua.NodeId(START), ua.NodeId(END))
    assert {e["EventId"] for e in retained} == {e["EventId"] for e in await early.wait(2)}
    assert len(early.events) == 2
    with pytest.raises(ua.uaerrors.BadSubscriptionIdInvalid):
        await late.refresh(early.id)


async def test_a_where_clause_picks_events_by_their_fields(server, reader):
    alarms = await Alarms(reader).subscribe(
        element("And", ua.ElementOperand(1), ua.ElementOperand(2)),
        element("LessThan", field("Severity"), literal(700)),
        element("Equals", field("ActiveState/Id"), literal(False)),
    )
    for present in (True, False):
        await fault(server, present=present)
        await fault(server, "signal.S1.lamp_ok", present)
    (event,) = await alarms.wait(1)
    assert (event["ConditionName"], event["ActiveState/Id"]) == (DARK, False)
    assert event["SourceNode"] == node("signal.S1")


@pytest.mark.parametrize(
    ("where", "error"),
    [
        (element("Not", ua.ElementOperand(0)), "BadEventFilterInvalid"),
        (element("Equals", literal(1)), "BadEventFilterInvalid"),
        (element("Like", field("Message"), literal("%")), "BadMonitoredItemFilterUnsupported"),
    ],
)
async def test_a_filter_that_would_silently_drop_alarms_is_refused(reader, where, error):
    with pytest.raises(getattr(ua.uaerrors, error)):
        await Alarms(reader).subscribe(where)


async def test_open_alarms_get_bad_quality_when_the_scan_stops(server, reader):
    alarms = await Alarms(reader).subscribe()
    await fault(server)
    server.hub.stall()
    server.hub.resume()
    events = await alarms.wait(3)
    assert [each["Quality"].name for each in events] == ["Good", "BadOutOfService", "Good"]


async def test_a_client_that_falls_behind_is_told_to_refresh(server, reader, monkeypatch):
    monkeypatch.setattr(limits, "QUEUED_EVENTS", 2)
    alarms = await Alarms(reader).subscribe(OF_ALARM_TYPE)
    await fault(server)
    await alarms.wait(1)
    for change in (server.hub.stall, server.hub.resume, server.hub.stall):
        change()
    required = ua.NodeId(ua.ObjectIds.RefreshRequiredEventType)
    assert (await alarms.wait(3))[1]["EventType"] == required


async def test_an_alarm_is_also_an_object_whose_state_can_be_read(server, reader):
    names = {
        each.nodeid.Identifier for each in await reader.get_node(node("alarms")).get_children()
    }
    assert names == {f"alarm.{alarm}" for alarm in server.hub.alarms}
    conditions = await reader.get_node(node("signal.S1")).get_referenced_nodes(
        ua.ObjectIds.HasCondition, ua.BrowseDirection.Forward
    )
    by_name = {condition.nodeid.Identifier: condition for condition in conditions}
    assert set(by_name) == {f"alarm.{DARK}", "alarm.signal.S1.passed_at_danger"}
    active = await by_name[f"alarm.{DARK}"].get_child(["0:ActiveState", "0:Id"])
    assert active.nodeid == node(f"alarm.{DARK}/ActiveState/Id")
    assert await active.read_value() is False
    await fault(server, "signal.S1.lamp_ok")
    assert await active.read_value() is True
