"""libmodbus slaves, in real time. The limits are generous, so that a busy machine passes."""

import asyncio
import os
import subprocess
import tty
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.environment import free_port, missing, program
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
ROWS = {
    CLEAR: "io di:2",
    OTHER_CLEAR: "io di:3",
    LAMP: "io ir:40 threshold=30",
    PROCEED: "io coil:1",
    YELLOW: "io coil:2",
    GREEN: "io hr:0.4",
}


@pytest.fixture(scope="module")
def slave(tmp_path_factory):
    path, source = (
        tmp_path_factory.mktemp("libmodbus") / "slave",
        Path(__file__).with_name("slave.c"),
    )
    if subprocess.run([program("gcc"), source, "-o", path, "-lmodbus"], check=False).returncode:
        missing("libmodbus-dev is not installed")
    return path


@pytest.fixture
async def line():
    """Three ports on one pair of wires: each hears what the others send."""
    loop, ends = asyncio.get_running_loop(), [os.openpty() for _ in range(3)]

    def pass_on(sender):
        data = os.read(sender, 512)
        for near, _ in ends:
            if near != sender:
                os.write(near, data)

    with ExitStack() as stack:
        for near, far in ends:
            tty.setraw(far)
            stack.callback(os.close, near)
            stack.callback(os.close, far)
            loop.add_reader(near, pass_on, near)
            stack.callback(loop.remove_reader, near)
        yield [os.ttyname(far) for _, far in ends]


@pytest.mark.parametrize("protocol", ["modbus_tcp", "modbus_rtu", "modbus_rtu_over_tcp"])
async def test_each_tag_is_at_its_address(tmp_path, slave, line, start_peer, protocol):
    port = free_port()
    place = f"host: 127.0.0.1, port: {port}"
    words = ("tcp", port) if protocol == "modbus_tcp" else ("rtu", line[1], 1, 0)
    peer = await start_peer(slave, *words)
    await until(lambda: peer.lines)
    if protocol == "modbus_rtu":
        place = f"port: {line[0]}, baud: 115200, parity: none"
    elif protocol == "modbus_rtu_over_tcp":  # socat as the serial device server
        await start_peer(program("socat"), f"tcp-listen:{port},bind=127.0.0.1", f"{line[0]},rawer")
    device = f"protocol: {protocol}, {place}, timeout_ms: 5000"
    async with scanning_peers(load_map(tmp_path, {"io": device}, ROWS)) as scan:
        scan.outputs = {PROCEED: True, GREEN: True}
        await until(lambda: peer.lines[-1] == "2 16")
        assert [scan.inputs[tag] for tag in (CLEAR, OTHER_CLEAR)] == [GOOD, (False, True)]
        assert scan.analogues == {f"{LAMP}_value": (40, True)}
        assert await scan.field.stop() == []
        await until(lambda: peer.lines[-1] == "0 0")


@pytest.mark.parametrize(("recovery", "watchdog_ms"), [(0, 500), (1, 500), (0, 6000)])
async def test_two_slaves_share_a_line_and_one_outlives_the_other(
    tmp_path, slave, line, start_peer, recovery, watchdog_ms
):
    """With the short watchdog time, the line cannot afford its long rest."""
    peers = [await start_peer(slave, "rtu", line[unit], unit, recovery) for unit in (1, 2)]
    await until(lambda: all(peer.lines for peer in peers))
    place = f"protocol: modbus_rtu, port: {line[0]}, baud: 115200, parity: none, stale_ms: 6000"
    place += ", timeout_ms: 200"
    devices = {"io": f"{place}, profile: preset_watchdog, watchdog_ms: {watchdog_ms}"}
    devices["track"] = f"{place}, unit: 2"
    rows = {CLEAR: "track di:0", LAMP: "io di:0", PROCEED: "io coil:0"}
    async with scanning_peers(load_map(tmp_path, devices, rows)) as scan:
        scan.outputs = {PROCEED: True}
        await until(lambda: peers[0].lines[-1] == "1 0" and scan.inputs[CLEAR] == GOOD)
        scan.history.clear()
        before = scan.status("io").errors, scan.status("track").errors
        await peers[1].end()
        await until(lambda: scan.status("track").errors >= before[1] + 6)
        # Each unanswered request could cost the healthy slave one of its own.
        assert scan.status("io").errors - before[0] < 4
        assert (LAMP, BAD) not in scan.history and peers[0].lines[-1] == "1 0"
