import asyncio

import pytest
from asyncua import ua

from acei.gateways.access import COMMAND_BURST
from acei.gateways.opcua.signatures import SIGNATURES
from tests.support.opcua import node, served


def call(client, element, method, *arguments):
    return client.get_node(node(element)).call_method(f"2:{method}", *arguments)


async def journalled(server):
    await server.hub.run(0.1)
    events = await server.hub.events(kinds=["command"])
    return [(each.subject, each.value, each.source, each.user, each.reason) for each in events]


async def test_a_command_returns_its_answer_and_reasons(server, operator):
    assert await call(operator, "station", "Command", "route s1-s3", "") == [True, []]
    await server.hub.run(40)
    assert server.hub.tags["signal.S1.proceed"].value is True
    accepted, reasons = await call(operator, "station", "Command", "lever 01 reverse", "")
    assert not accepted
    assert "S1-S3" in " ".join(reasons)
    accepted, (reason,) = await call(operator, "station", "Command", "rute S1-S3", "")
    assert not accepted
    assert "did you mean route?" in reason


async def test_elements_have_their_own_commands_as_methods(server, operator):
    await call(operator, "route.S1-S3", "Route")
    await call(operator, "route.S1-S3", "Cancel")
    await call(operator, "signal.S5", "Stop")
    await call(operator, "point.09", "Lever", "normal")
    await call(operator, "point.06", "Tcl", "on", "work on the point")
    await call(operator, "section.I", "Tabulate")
    assert [(text, answer, reason) for text, answer, _, _, reason in await journalled(server)] == [
        ("route S1-S3", "accepted", ""),
        ("cancel S1-S3", "accepted", ""),
        ("stop S5", "accepted", ""),
        ("lever 08 normal", "accepted", ""),
        ("tcl 06 on", "accepted", "work on the point"),
        ("tabulate I", "accepted", ""),
    ]


async def test_an_element_lacks_the_methods_of_keys_that_it_does_not_have(operator):
    async def methods(element):
        found = await operator.get_node(node(element)).get_methods()
        return {(await each.read_browse_name()).Name for each in found}

    assert await methods("point.03") == {"Lever", "Tb", "Tc", "Te"}
    assert await methods("point.02") == {"Lever", "Tb", "Tc", "Te", "Tcl", "Md"}
    with pytest.raises(ua.uaerrors.BadMethodInvalid):
        await operator.get_node(node("point.03")).call_method(node("PointType.Tcl"), "on", "why")


async def test_calls_made_together_are_each_journalled_with_their_own_user(server, operator):
    async with await server.secure_client("dino") as dco:
        await asyncio.gather(call(operator, "signal.S1", "Stop"), call(dco, "signal.S3", "Stop"))
    assert sorted(await journalled(server)) == [
        ("stop S1", "accepted", "local", "anna", ""),
        ("stop S3", "accepted", "dco", "dino", ""),
    ]


async def test_a_sealed_key_shows_its_duties_and_needs_a_reason(server, reader, operator):
    sealed, duties = await call(reader, "station", "Duties", "tcl 06 on")
    assert sealed
    assert duties[0].startswith("TCL-7: ")
    accepted, (reason,) = await call(operator, "point.06", "Tcl", "on", "")
    assert not accepted
    assert "written reason" in reason
    assert server.hub.tags["point.06.tcl_count"].value == 0


async def test_why_needs_no_login(server, reader):
    lines = await call(reader, "station", "Why", "signal.S1")
    assert lines == list((await server.hub.why("signal.S1")).lines())
    assert lines[0] == "signal.S1.proceed is false"
    with pytest.raises(ua.uaerrors.BadInvalidArgument):
        await call(reader, "station", "Why", "signal.S99")


@pytest.mark.parametrize(
    ("user", "cause"),
    [("vera", "'vera' is a viewer"), (None, "need a named user on an encrypted channel")],
)
async def test_a_viewer_or_an_anonymous_client_cannot_command(server, reader, caplog, user, cause):
    async with await server.secure_client(user) as encrypted:
        for client in (encrypted, reader):
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await call(client, "route.S1-S3", "Route")
    assert cause in caplog.text
    assert await journalled(server) == []


async def test_the_server_is_read_only_unless_the_site_file_says_otherwise(tmp_path, caplog):
    async with served(tmp_path, "") as server, await server.secure_client("anna") as client:
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await call(client, "route.S1-S3", "Route")
        assert await journalled(server) == []
    assert "does not say 'commands: true'" in caplog.text


async def test_wrong_arguments_are_named_and_nothing_is_commanded(server, operator):
    for arguments, error in (
        (["route S1-S3"], ua.uaerrors.BadArgumentsMissing),
        (["route S1-S3", "", ""], ua.uaerrors.BadTooManyArguments),
        ([7, ""], ua.uaerrors.BadInvalidArgument),
        ([["route S1-S3"], ""], ua.uaerrors.BadInvalidArgument),
    ):
        with pytest.raises(error):
            await call(operator, "station", "Command", *arguments)
    with pytest.raises(ua.uaerrors.BadMethodInvalid):
        await operator.get_node(node("RouteType")).call_method(node("RouteType.Route"))
    assert await journalled(server) == []


async def test_a_flood_of_commands_is_slowed(operator):
    words = [ua.Variant("cancel nothing"), ua.Variant("")]
    flood = [ua.CallMethodRequest(node("station"), node("station.Command"), words)] * 100
    reasons = [each.OutputArguments[1].Value[0] for each in await operator.uaclient.call(flood)]
    assert not any("too many" in reason for reason in reasons[:COMMAND_BURST])
    assert "too many commands; wait a moment" in reasons


async def test_a_command_is_refused_while_the_scan_is_silent(server, operator):
    server.hub.stall()
    assert await call(operator, "route.S1-S3", "Route") == [False, ["the scan is not running"]]


def test_only_a_word_after_the_target_is_a_setting():
    with_setting = {s.name for s in SIGNATURES.values() if "Setting" in (a.name for a in s.inputs)}
    assert with_setting == {"Lever", "Te", "Tcl", "Md", "Hand", "Regime", "Select", "Inhibit"}
