"""No write reaches a device after its time, or after the fence has closed."""

import asyncio
import socket

import pytest

from acei.field.client import Field
from tests.support.field import (
    CLEAR,
    PROCEED,
    RTU,
    RTU_OVER_TCP,
    TCP,
    YELLOW,
    load_map,
    scanning,
)
from tests.support.virtual_loop import virtual_time
from tests.support.waiting import until

ROWS = {CLEAR: "io di:0", PROCEED: "io coil:0"}
READS = (1, 2, 3, 4)


@pytest.mark.parametrize("place", [TCP, RTU, RTU_OVER_TCP])
@virtual_time
async def test_nothing_is_written_once_the_fence_has_closed(tmp_path, place):
    async with scanning(load_map(tmp_path, {"io": f"{place}, profile: wago_750"}, ROWS)) as scan:
        scan.outputs = {PROCEED: True}
        scan.field.fence.closes_s = asyncio.get_running_loop().time() + 0.52
        await asyncio.sleep(0.53)
        assert scan.rack.output(PROCEED)
        scan.requests["io"].clear()
        await asyncio.sleep(1)
        assert await scan.field.stop() == ["io"]
        assert all(request[0] in READS for request in scan.requests["io"])


async def test_the_fence_holds_for_opcua_too(tmp_path):
    device = "protocol: opcua, url: 'opc.tcp://plc:4840', timeout_ms: 5000"
    async with scanning(load_map(tmp_path, {"io": device}, {PROCEED: "io ns=1;s=S1"})) as scan:
        scan.outputs = {PROCEED: True}
        await until(lambda: scan.rack.output(PROCEED))
        scan.field.fence.closes_s = 0
        assert await scan.field.stop() == ["io"] and scan.rack.output(PROCEED)


@pytest.mark.parametrize("place", [TCP, RTU, RTU_OVER_TCP])
@virtual_time
async def test_a_suspension_between_two_requests_stops_the_second(tmp_path, place):
    rows = {CLEAR: "io di:0", YELLOW: "io coil:0", PROCEED: "io coil:9"}
    async with scanning(
        load_map(tmp_path, {"io": f"{place}, timeout_ms: 300, stale_ms: 300"}, rows)
    ) as scan:
        await asyncio.sleep(0.3)
        changes = []

        def suspend(*change):
            changes.append(change)
            if change == (YELLOW, True):
                scan.running = False
                asyncio.get_running_loop().stall(0.2999)

        await asyncio.sleep(0.01)
        scan.rack.listeners.append(suspend)
        scan.field.write({YELLOW: True, PROCEED: True})
        await asyncio.sleep(1)
        assert changes == [(YELLOW, True), (YELLOW, False)]


@pytest.mark.parametrize("protocol", ["modbus_tcp", "modbus_rtu_over_tcp"])
async def test_an_unanswered_request_ends_with_a_reset(tmp_path, protocol):
    """A gentle close would leave the kernel sending. The cable campaign shows that on a network."""

    loop = asyncio.get_running_loop()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        device = f"protocol: {protocol}, host: 127.0.0.1, port: {listener.getsockname()[1]}"
        field = Field(load_map(tmp_path, {"io": f"{device}, timeout_ms: 500"}, ROWS))
        starting = asyncio.create_task(field.start())
        with (await loop.sock_accept(listener))[0] as connection:
            assert await loop.sock_recv(connection, 100)
            with pytest.raises(ConnectionResetError):
                await loop.sock_recv(connection, 100)
        await starting
    await field.stop()
