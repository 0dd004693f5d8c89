"""node-opcua as a field server. It is slow to start, so one server does for all the checks."""

import os
from pathlib import Path

from tests.support.environment import ROOT, free_port, missing, program
from tests.support.field import (
    CLEAR,
    GREEN,
    LAMP,
    OTHER_CLEAR,
    PROCEED,
    YELLOW,
    load_map,
    scanning_peers,
)
from tests.support.waiting import until

GOOD, BAD = (True, True), (False, False)
MODULES = ROOT / "tests/gateways/opcua/node_client/node_modules"
NODES = {
    CLEAR: "ns=1;i=4294967295",
    OTHER_CLEAR: "ns=1;b=AQID/w==",
    LAMP: "ns=1;g=09087E75-8E5E-499B-954F-F2A9603DB28A",
    PROCEED: 'ns=1;s="Segnali"."S1"',
    YELLOW: "ns=1;s=Località",
    GREEN: "ns=1;i=7",
}


async def test_its_limits_node_ids_and_state_are_honoured(tmp_path, start_peer):
    if not (MODULES / "node-opcua").exists():
        missing("node-opcua is not installed")
    port, script = free_port(), Path(__file__).with_name("plc.js")
    environment = os.environ | {"NODE_PATH": str(MODULES), "XDG_CONFIG_HOME": str(tmp_path)}
    words = (program("node"), script, port, tmp_path, 2, *NODES.values())
    plc = await start_peer(*words, env=environment)
    await until(lambda: "ready" in plc.lines or plc.process.returncode, timeout_s=180)
    device = f"protocol: opcua, url: 'opc.tcp://127.0.0.1:{port}', timeout_ms: 1000, stale_ms: 1000"
    rows = {tag: f"plc {node}" for tag, node in NODES.items()}

    def proceed():
        return [line for line in plc.lines if line.startswith(NODES[PROCEED])][-1:]

    async def announce(text, inputs, output):
        plc.process.stdin.write(f"{text}\n".encode())
        await until(lambda: all(scan.inputs[tag] == inputs for tag in (CLEAR, OTHER_CLEAR, LAMP)))
        await until(lambda: proceed() == [f"{NODES[PROCEED]} {output}"])

    async with scanning_peers(load_map(tmp_path, {"plc": device}, rows)) as scan:
        scan.outputs = {PROCEED: True}
        await announce("Running 255", GOOD, "true")
        for text, cause in (("Failed 255", "Failed, not Running"), ("Running 1", "has no data")):
            await announce(text, BAD, "false")
            await until(lambda cause=cause: cause in scan.status("plc").last_error)
            await announce("Running 100", GOOD, "true")
