"""An OPC UA server as a field device. These run in real time, so their limits are generous."""

import asyncio
import socket
import threading
import time

from asyncua import Server, ua
from asyncua.common.callback import CallbackType
from asyncua.common.utils import ServiceError
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from asyncua.crypto.permission_rules import User, UserRole
from cryptography.x509.oid import ExtendedKeyUsageOID

from acei.field.client import Field
from acei.field.opcua import session
from acei.field.opcua.driver import worker_loop
from tests.support.environment import free_port
from tests.support.field import (
    CLEAR,
    LAMP,
    OTHER_CLEAR,
    PROCEED,
    halt,
    load_map,
    scanning,
    scanning_peers,
)
from tests.support.waiting import until

GOOD, BAD = (True, True), (False, False)
SLOW = "timeout_ms: 2000"


async def test_inputs_levels_outputs_and_heartbeat(tmp_path):
    device = f"protocol: opcua, url: 'opc.tcp://plc:4840', heartbeat: 'ns=1;s=Alive', {SLOW}"
    rows = {
        CLEAR: "plc nsu=urn:plc;s=Track;I",
        LAMP: "plc ns=1;i=7 threshold=100 scale=0.5",
        PROCEED: "plc ns=1;s=S1",
    }
    async with scanning(load_map(tmp_path, {"plc": device}, rows)) as scan:
        scan.outputs = {PROCEED: True}
        await until(lambda: scan.rack.output(PROCEED) and scan.inputs[CLEAR] == GOOD)
        assert scan.analogues == {f"{LAMP}_value": (110, True)}
        watchdog = scan.rack.devices["plc"].watchdog
        watchdog.time_ms = 300
        await asyncio.sleep(0.1)
        scan.running = False
        await until(lambda: watchdog.tripped and not scan.rack.output(PROCEED))
        scan.running = True
        scan.rack.inject("plc", "exception")
        await until(lambda: scan.inputs[CLEAR] == BAD and "device.plc.input_fault" in scan.raised)
        scan.rack.repair("plc")
        await until(lambda: scan.inputs[CLEAR] == GOOD and scan.rack.output(PROCEED))
        assert await scan.field.stop() == [] and not scan.rack.output(PROCEED)


async def test_a_reply_that_comes_as_its_time_runs_out_does_not_end_the_polling(tmp_path):
    device = "protocol: opcua, url: 'opc.tcp://plc:4840', timeout_ms: 300, stale_ms: 500"
    async with scanning(load_map(tmp_path, {"plc": device}, {CLEAR: "plc ns=1;s=I"})) as scan:
        await until(lambda: scan.inputs[CLEAR] == GOOD)
        plc = scan.rack.devices["plc"]

        def answer_while_the_client_is_stalled(cell):
            del plc.read_cell
            worker_loop().call_soon_threadsafe(time.sleep, 0.8)
            time.sleep(0.05)
            return plc.read_cell(cell)

        plc.read_cell = answer_while_the_client_is_stalled
        await until(lambda: scan.inputs[CLEAR] == BAD)
        await until(lambda: scan.inputs[CLEAR] == GOOD, timeout_s=15)


class OneUser:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        known = (username, password) == ("acei", "pass word") and certificate
        return User(role=UserRole.User) if known else None


async def secure_server(folder, url):
    for name in ("server", "client"):
        await setup_self_signed_certificate(
            folder / f"{name}.pem",
            folder / f"{name}.der",
            f"urn:test:{name}",
            "localhost",
            [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH],
            {},
        )
    server = Server(user_manager=OneUser())
    await server.init()
    server.set_endpoint(url)
    server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    await server.load_certificate(folder / "server.der")
    await server.load_private_key(folder / "server.pem")
    return server


async def test_an_encrypted_login_true_status_codes_and_a_lost_server(tmp_path):
    url = f"opc.tcp://127.0.0.1:{free_port()}/plc"
    server = await secure_server(tmp_path, url)
    clear = await server.nodes.objects.add_variable("ns=1;s=I", "I", True)
    (tmp_path / "password").write_text("pass word\r\n")
    files = "certificate: client.der, key: client.pem, server_certificate: server.der"
    device = f"protocol: opcua, url: '{url}', {files}, user: acei, password_file: password"
    rows = {CLEAR: "plc ns=1;s=I", OTHER_CLEAR: "plc ns=1;s=Misspelt"}
    field = Field(load_map(tmp_path, {"plc": f"{device}, timeout_ms: 500, stale_ms: 700"}, rows))
    inputs = {}

    def reads(state):
        inputs.update(field.latch().inputs)
        field.write({})
        return inputs[CLEAR] == state

    try:
        async with server:
            await field.start()
            await until(lambda: reads(GOOD))
            assert inputs[OTHER_CLEAR] == BAD
            uncertain = ua.StatusCode(ua.StatusCodes.UncertainLastUsableValue)
            await clear.write_value(ua.DataValue(ua.Variant(True), uncertain))
            await until(lambda: reads(BAD) and field.devices()[0].online)
            await clear.write_value(True)
            await until(lambda: reads(GOOD))
        await until(lambda: reads(BAD))
        async with server:
            await until(lambda: reads(GOOD))
    finally:
        await field.stop()


async def test_limits_that_are_not_announced_are_found(tmp_path):
    server, url, sizes = Server(), f"opc.tcp://127.0.0.1:{free_port()}", []
    await server.init()
    server.set_endpoint(url)
    tags = [tag.name for tag in halt().tags_with("input")]
    for tag in tags:
        await server.nodes.objects.add_variable(f"ns=1;s={tag}", "1:x", True)

    def refuse_many(event, _):
        sizes.append(len(event.request_params.NodesToRead))
        if sizes[-1] > 3:
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)

    device = f"protocol: opcua, url: '{url}', timeout_ms: 5000"
    io_map = load_map(tmp_path, {"plc": device}, {tag: f"plc ns=1;s={tag}" for tag in tags})
    async with server:
        server.subscribe_server_callback(CallbackType.PreRead, refuse_many)
        async with scanning_peers(io_map) as scan:
            await until(lambda: all(scan.inputs[tag] == GOOD for tag in tags))
            assert max(sizes) > 3 and "Operations" not in scan.status("plc").last_error


async def test_keys_are_read_off_the_scans_thread_and_must_fit(tmp_path, monkeypatch):
    await secure_server(tmp_path, "opc.tcp://127.0.0.1:0")
    threads, secure = set(), session.secure
    monkeypatch.setattr(
        session, "secure", lambda *a: threads.add(threading.current_thread()) or secure(*a)
    )
    files = "certificate: client.der, key: server.pem, server_certificate: server.der"
    device = f"protocol: opcua, url: 'opc.tcp://127.0.0.1:{free_port()}', {files}"
    async with scanning_peers(load_map(tmp_path, {"plc": device}, {CLEAR: "plc i=1"})) as scan:
        await until(lambda: "server.pem is not the RSA key" in scan.status("plc").last_error)
    assert threads and threading.current_thread() not in threads


async def test_a_server_that_never_answers_leaves_no_task_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("acei.field.opcua.session.CONNECT_LIMIT_S", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        device = f"protocol: opcua, url: 'opc.tcp://127.0.0.1:{silent.getsockname()[1]}'"
        field = Field(load_map(tmp_path, {"plc": device}, {PROCEED: "plc ns=1;s=S1"}))
        await field.start()
        assert field.devices()[0].last_error.startswith("connecting: no reply")
        assert await field.stop() == ["plc"]
    await until(lambda: len(asyncio.all_tasks()) == 1 and not asyncio.all_tasks(worker_loop()))
