"""One node's field client takes over from another's, on each protocol that a pair may use."""

import asyncio
import math
from contextlib import asynccontextmanager

import pytest

from acei.field.client import Field
from acei.standby.term import Term
from tests.support.field import CLEAR, PROCEED, RTU_OVER_TCP, TCP, YELLOW, Scan, load_map, scanning
from tests.support.waiting import until

TIMES = "stale_ms: 6000, timeout_ms: 2000"
MODBUS = {CLEAR: "io di:0", PROCEED: "io coil:0", YELLOW: "io coil:1"}
DEVICES = {
    "wago": (f"{TCP}, profile: wago_750", MODBUS),
    "beckhoff": (f"{TCP}, profile: beckhoff_bk9000", MODBUS),
    "serial server": (f"{RTU_OVER_TCP}, profile: preset_watchdog", MODBUS),
    "opcua": (
        "protocol: opcua, url: 'opc.tcp://127.0.0.1:4840', heartbeat: 'ns=1;s=Alive'",
        {tag: f"io ns=1;s={tag}" for tag in MODBUS},
    ),
}


@asynccontextmanager
async def left_clear(folder, device):
    """A rack whose signal a node has left clear, and a list that fills with its wires' changes."""
    settings, rows = DEVICES[device]
    async with scanning(load_map(folder, {"io": f"{settings}, {TIMES}"}, rows)) as old:
        old.outputs, changes = {PROCEED: True}, []
        await until(lambda: old.rack.output(PROCEED))
        old.field.fence.closes_s = -math.inf
        await asyncio.wait(old.field.abandon())
        old.rack.listeners.append(lambda *change: changes.append(change))
        yield old.rack, changes


@asynccontextmanager
async def taken_over(io_map, rack):
    term, new = Term(math.inf, 0), Scan(io_map, rack)
    term.renewed(0)
    new.field = Field(io_map, term)
    await new.field.take_over(30)
    assert new.field.latch().inputs[CLEAR] == (True, True)
    assert new.field.on_wire() == [PROCEED]
    new.outputs = {PROCEED: True, YELLOW: True}
    running = asyncio.create_task(new.run())
    try:
        yield new
    finally:
        running.cancel()
        term.end("the test is over")
        await asyncio.wait(new.field.abandon())


@pytest.mark.parametrize("device", DEVICES)
async def test_an_output_that_is_on_stays_on(tmp_path, device):
    async with left_clear(tmp_path, device) as (rack, changes):
        async with taken_over(rack.io_map, rack):
            await until(lambda: rack.output(YELLOW))
        assert changes == [(YELLOW, True)]


@pytest.mark.parametrize("device", ["wago", "beckhoff"])
async def test_a_watchdog_is_never_stopped_under_a_clear_signal(tmp_path, device):
    async with left_clear(tmp_path, device) as (rack, _):
        watchdog, unguarded = rack.devices["io"].watchdog, []
        write = watchdog.write

        def noting(cell, value):
            taken = write(cell, value)
            unguarded.append(not watchdog.running and rack.devices["io"].terminals.wires[PROCEED])
            return taken

        watchdog.write = noting
        settings = DEVICES[device][0].replace("1502", rack.io_map.devices["io"].settings.port)
        other_time = load_map(tmp_path, {"io": f"{settings}, {TIMES}, watchdog_ms: 7000"}, MODBUS)
        async with taken_over(other_time, rack) as new:
            await until(lambda: "device.io.watchdog_tripped" in new.raised, "the logic to know")
        assert watchdog.time_ms == 7000 and not any(unguarded)
