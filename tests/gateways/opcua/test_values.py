"""Browsing and reading the station, as an anonymous client on loopback."""

from dataclasses import replace

import pytest
from asyncua import ua
from asyncua.ua.ua_binary import variant_to_binary

from acei.gateways.hub import DeviceStatus, Update
from acei.gateways.opcua import limits
from acei.gateways.opcua.standard_nodes import standard_nodes
from acei.interlocking.commands import Request
from acei.interlocking.tags import TAG_KINDS
from tests.support.opcua import node


async def read(client, name):
    return await client.get_node(node(name)).read_data_value(raise_on_bad_status=False)


async def test_every_tag_is_read_by_its_name_in_the_stations_namespace(server, reader):
    assert await reader.get_namespace_index("urn:acei:campo") == 2
    tags = server.hub.tags
    values = await reader.read_attributes([reader.get_node(node(tag)) for tag in tags])
    assert [(v.Value.Value, v.StatusCode.name, v.SourceTimestamp) for v in values] == [
        (sample.value, "Good", sample.time) for sample in tags.values()
    ]
    assert all(value.ServerTimestamp for value in values)


@pytest.mark.parametrize(
    ("tag", "value", "kind", "description"),
    [
        ("section.I.clear", True, "Boolean", "The section is clear"),
        ("station.regime", "sp", "String", "The regime in force: sp, dis, tp, j, j-dl"),
        ("point.03.tb_count", 0, "UInt32", "Uses of Tb"),
        ("point.01.oil_ok_value", 80.0, "Double", "The measured value behind point.01.oil_ok"),
    ],
)
async def test_a_tag_has_its_type_and_description(reader, tag, value, kind, description):
    variable = reader.get_node(node(tag))
    assert (await variable.read_data_value()).Value == ua.Variant(value, ua.VariantType[kind])
    assert await variable.read_data_type() == ua.NodeId(getattr(ua.ObjectIds, kind))
    assert (await variable.read_description()).Text == description


async def test_browsing_from_objects_reaches_every_tag_under_a_typed_element(server, reader):
    found, types = set(), {}
    station = await reader.nodes.objects.get_child("2:campo")
    folders = [await station.get_child(f"2:{kind}s") for kind in TAG_KINDS if kind != "station"]
    for element in [station] + [each for f in folders for each in await f.get_children()]:
        found |= {each.nodeid.Identifier for each in await element.get_variables()}
        types[element.nodeid.Identifier] = (await element.read_type_definition()).Identifier
    assert found == {*server.hub.tags, *server.hub.analogues}
    examples = ("point.01", "section.I", "signal.S1", "route.S1-S3", "derailer.sc1", "station")
    assert [types[each] for each in examples] == [
        *("PointType", "SectionType", "SignalType", "RouteType", "DerailerType", "StationType")
    ]


async def test_an_element_has_every_mandatory_member_of_its_type(server, reader):
    mandatory = ua.NodeId(ua.ObjectIds.ModellingRule_Mandatory)
    for kind in TAG_KINDS:
        required = set()
        for member in await reader.get_node(node(f"{kind.title()}Type")).get_variables():
            (rule,) = await member.get_references(ua.ObjectIds.HasModellingRule)
            if rule.NodeId == mandatory:
                required.add(member.nodeid.Identifier.partition(".")[2])
        elements = {tag.rpartition(".")[0] for tag in server.hub.tags if tag.startswith(kind)}
        assert required and elements
        assert {f"{e}.{signal}" for e in elements for signal in required} <= set(server.hub.tags)


async def test_a_long_list_of_references_comes_in_pages(server, reader):
    wanted = ua.BrowseDescription(
        node("routes"), ua.BrowseDirection.Forward, ua.NodeId(ua.ObjectIds.Organizes)
    )
    first = ua.BrowseParameters(RequestedMaxReferencesPerNode=7, NodesToBrowse=[wanted])
    pages = await reader.uaclient.browse(first)
    while point := pages[-1].ContinuationPoint:
        pages += await reader.uaclient.browse_next(ua.BrowseNextParameters(False, [point]))
    assert len(pages[0].References) == 7
    names = [each.BrowseName.Name for page in pages for each in page.References]
    assert names == list(server.hub.interlocking.routes)
    (wrong,) = await reader.uaclient.browse_next(ua.BrowseNextParameters(False, [b"nonsense"]))
    assert wrong.StatusCode.name == "BadContinuationPointInvalid"


async def test_a_value_carries_the_time_of_the_scan_that_changed_it(server, reader):
    before = await read(reader, "route.S1-S3.state")
    await server.hub.command(Request("route S1-S3"))
    await server.hub.run(40)
    after = await read(reader, "route.S1-S3.state")
    assert (before.Value.Value, after.Value.Value) == ("idle", "clear")
    assert before.SourceTimestamp < after.SourceTimestamp < after.ServerTimestamp


async def test_a_silent_input_has_bad_quality_and_no_value(server, reader):
    server.hub.force("section.I.clear", True, good=False)
    await server.hub.run(0.1)
    value = await read(reader, "section.I.clear")
    assert (value.StatusCode.name, value.Value.Value) == ("BadNoCommunication", None)
    assert (await read(reader, "section.II.clear")).StatusCode.is_good()


async def test_everything_is_bad_while_the_scan_is_silent(server, reader):
    level = reader.get_node(ua.ObjectIds.Server_ServiceLevel)
    names = [*server.hub.tags, *server.hub.analogues, "scan.number"]
    names.append("alarm.station.power_lost/ActiveState/Id")
    everything = [reader.get_node(node(name)) for name in names]
    server.hub.stall()
    assert {v.StatusCode.name for v in await reader.read_attributes(everything)} == {
        "BadOutOfService"
    }
    assert (await read(reader, "scan.alive")).Value.Value is False
    assert await level.read_value() == 1
    server.hub.resume()
    assert {v.StatusCode.name for v in await reader.read_attributes(everything)} == {"Good"}
    assert await level.read_value() == 255


async def test_the_scans_figures_are_served(server, reader):
    figures = await reader.get_node(node("scan")).get_variables()
    values = dict(zip(figures, await reader.read_values(figures), strict=True))
    by_name = {each.nodeid.Identifier: value for each, value in values.items()}
    assert len(by_name) == 11
    assert by_name["scan.period_ms"] == 50
    assert by_name["scan.number"] == server.hub.status.number > 0


async def test_a_device_appears_once_the_scan_reports_it(server, reader, monkeypatch):
    cabin = DeviceStatus("cabin", "modbus_tcp", "127.0.0.1:1502", False, None, 3, "timed out")
    status = replace(server.hub.status, devices=(cabin,))
    monkeypatch.setattr(server.hub.core.feed, "listeners", [])
    server.hub.follow(Update({}, {}, (), status))
    (device,) = await reader.get_node(node("devices")).get_children()
    values = await reader.read_attributes(await device.get_variables())
    assert device.nodeid == node("device.cabin")
    assert [each.Value.Value for each in values] == [False, None, 3, "timed out"]


async def test_the_standards_own_variables_can_all_be_read_and_are_small(reader):
    variables = [each.id for each in standard_nodes() if each.node_class == ua.NodeClass.Variable]
    values = await reader.read_attributes([reader.get_node(each) for each in variables])
    assert {value.StatusCode.name for value in values} == {"Good"}
    assert max(len(variant_to_binary(value.Value)) for value in values) < 4096
    status = await reader.get_node(ua.ObjectIds.Server_ServerStatus).read_value()
    assert (status.State, status.BuildInfo.ProductName) == (ua.ServerState.Running, "acei")


async def test_unknown_nodes_and_attributes_are_named_as_such(reader):
    for wrong in (node("section.nowhere.clear"), node("alarm.x/y"), ua.NodeId("station", 1)):
        with pytest.raises(ua.uaerrors.BadNodeIdUnknown):
            await reader.get_node(wrong).read_value()
    with pytest.raises(ua.uaerrors.BadAttributeIdInvalid):
        await reader.get_node(node("station")).read_value()


async def test_nobody_can_write_a_tag_or_change_the_nodes(server, operator):
    with pytest.raises(ua.uaerrors.BadNotWritable):
        await operator.get_node(node("signal.S1.proceed")).write_value(True)
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        await operator.nodes.objects.add_folder(2, "mine")
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        await operator.uaclient.register_server(ua.RegisteredServer())
    assert server.hub.tags["signal.S1.proceed"].value is False


async def test_the_limit_on_a_read_is_stated_and_kept(reader):
    stated = ua.ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
    assert await reader.get_node(stated).read_value() == limits.NODES_PER_READ
    with pytest.raises(ua.uaerrors.BadTooManyOperations):
        await reader.read_values([reader.get_node(node("scan.alive"))] * 10_001)


async def test_whether_the_logic_was_proved_is_a_variable(server, reader, monkeypatch):
    proved = reader.get_node(node("scan.proved"))
    assert await proved.read_value() is False
    monkeypatch.setattr(type(server.hub.interlocking), "proved", True)
    assert await proved.read_value() is True
