"""An independent client, node-opcua, does all that an integrator would."""

import asyncio
import json
from pathlib import Path

from acei.cli.main import main
from acei.gateways.opcua.pki import thumbprint
from tests.support.environment import missing, program
from tests.support.opcua import PASSWORD, served
from tests.support.relay import port_of, relay_to
from tests.support.waiting import until

FOLDER = Path(__file__).parent / "node_client"


async def do(server, relay, wish):
    if wish == "trust me":
        (refused,) = server.pki.rejected().values()
        assert main(["cert", "trust", thumbprint(refused), "--site", str(server.site.path)]) == 0
    elif wish == "darken S2":
        server.hub.force("signal.S2.lamp_ok", False)
    elif wish == "cut the power":
        server.hub.force("station.power_ok", False)
    elif wish == "cut the link":
        relay.cut()
    elif wish == "mend the link":
        relay.mend()
        await until(lambda: server.hub.events(kinds=["command"], text="refused"))
    await server.hub.run(40 if wish == "run" else 5)


async def converse(server, relay, process):
    output = []
    async for raw in process.stdout:
        output.append(line := raw.decode().rstrip())
        if line.startswith("ask: "):
            await do(server, relay, line.removeprefix("ask: "))
            process.stdin.write(b"done\n")
        elif line.startswith("seen: "):
            return json.loads(line.removeprefix("seen: "))
    raise AssertionError("\n".join(output))


async def test_node_opcua_operates_the_station_and_is_refused_what_it_may_not_do(tmp_path, caplog):
    if not (FOLDER / "node_modules").exists():
        missing(f"run 'npm install' in {FOLDER}")
    async with (
        served(tmp_path, "commands: true, anonymous: false") as server,
        relay_to(port_of(server.url)) as relay,
    ):
        url = f"opc.tcp://127.0.0.1:{relay.port}"
        process = await asyncio.create_subprocess_exec(
            program("node"),
            *(FOLDER / "scada.js", url, tmp_path / "node", server.pki.certificate_path),
            PASSWORD,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        try:
            seen = await asyncio.wait_for(converse(server, relay, process), 180)
        finally:
            if process.returncode is None:
                process.kill()
            await process.wait()
        commands = await server.hub.events(kinds=["command"])

    assert seen["objects"] == ["Server", "campo"]
    assert {"state", "Route", "Cancel"} <= set(seen["route"])
    assert seen["answer"] == [True, []]
    assert seen["states"][:2] == ["idle", "registered"]
    assert "clear" in seen["states"]
    assert seen["history"] == seen["states"]
    assert seen["alarms"] == ["Signal S2 is dark", "Power supply lost"]
    assert (seen["acknowledge"], seen["acknowledgedBy"]) == ("Good", "anna")
    assert [(each.subject, each.user) for each in commands] == [
        ("route S1-S7", "anna"),
        ("ack station.power_lost", "anna"),
        ("route S1-S7", "anna"),
    ]
    assert "did not reach the logic in time" in commands[-1].detail

    assert "rejected by server" in seen["untrusted"]
    assert "BadUserAccessDenied" in seen["wrongPassword"]
    assert "BadSecurityPolicyRejected" in seen["unencrypted"]
    assert seen["viewer"] == "BadUserAccessDenied"
    assert "BadIdentityChangeNotSupported" in seen["takeOver"]
    for cause in ("is not trusted", "wrong password", "is a viewer", "session of another user"):
        assert cause in caplog.text
