"""A late, short or foreign reply is never taken for the answer to a request."""

import asyncio
import random
import socket
import threading
from itertools import pairwise

import pytest

from acei.field.addresses import Address
from acei.field.client import Field
from acei.field.modbus import requests, rtu, tcp
from acei.field.modbus.markers import Markers, Owed
from tests.support.field import (
    CLEAR,
    OTHER_CLEAR,
    RTU,
    RTU_OVER_TCP,
    TCP,
    load_map,
    scanning,
    scanning_peers,
)
from tests.support.virtual_loop import virtual_time
from tests.support.waiting import seconds_until, until

# Two requests whose replies have the same shape, so that either could pass for the other.
TWINS = {CLEAR: "io di:0", OTHER_CLEAR: "io di:1000"}


def occupy(rack):
    rack.devices["io"].terminals.show(OTHER_CLEAR, False)


@pytest.mark.parametrize("place", [TCP, RTU, RTU_OVER_TCP], ids=["tcp", "rtu", "rtu over tcp"])
@virtual_time
async def test_a_late_reply_is_never_taken_for_a_new_one(tmp_path, monkeypatch, place):
    """The device answers in order after any delay, and on TCP always with transaction 0."""
    frame = tcp.frame
    monkeypatch.setattr(
        tcp, "frame", lambda number, unit, pdu: frame(number if len(pdu) == 5 else 0, unit, pdu)
    )
    rng, loop, busy_until_s = random.Random(4), asyncio.get_running_loop(), 0
    async with scanning(load_map(tmp_path, {"io": place}, TWINS), occupy) as scan:
        device = scan.rack.devices["io"]

        def slowly(request, send):
            nonlocal busy_until_s
            delay_s = rng.uniform(0.1, 0.7) if rng.random() < 0.08 else rng.uniform(0.003, 0.03)
            busy_until_s = max(busy_until_s, loop.time()) + delay_s
            loop.call_at(busy_until_s, send, device.answer(request))

        device.handle = slowly
        await asyncio.sleep(30)
        assert scan.status("io").errors > 10 and scan.history.count((CLEAR, (True, True))) > 3
        assert (OTHER_CLEAR, (True, True)) not in scan.history
        assert (CLEAR, (False, True)) not in scan.history


@pytest.mark.parametrize("place", [TCP, RTU, RTU_OVER_TCP], ids=["tcp", "rtu", "rtu over tcp"])
@pytest.mark.parametrize("reply", ["04020001", "0308" + "0001" * 4, "040a" + "0001" * 5, "84"])
@virtual_time
async def test_a_reply_of_the_wrong_shape_is_refused(tmp_path, place, reply):
    def prepare(rack):
        rack.devices["io"].answer = lambda request: bytes.fromhex(reply)

    rows = {CLEAR: "io ir:0.0", OTHER_CLEAR: "io ir:3.0"}
    async with scanning(load_map(tmp_path, {"io": place}, rows), prepare) as scan:
        await asyncio.sleep(0.3)
        assert scan.status("io").age_ms is None and scan.status("io").errors


@pytest.mark.parametrize(("place", "module"), [(TCP, tcp), (RTU, rtu)], ids=["tcp", "rtu"])
@virtual_time
async def test_noise_on_the_link_never_becomes_an_input(tmp_path, monkeypatch, place, module):
    rng, frame = random.Random(6), module.frame

    def noisy(*parts):
        data = bytearray(frame(*parts))
        if len(parts[-1]) == 3 and rng.random() < 0.05:
            # TCP has its own checksum, so only the header is damaged there.
            data[rng.randrange(len(data) - (module is tcp))] ^= 1 << rng.randrange(8)
            return rng.choice([bytes(data), bytes(data[:-1]), rng.randbytes(9) + data])
        return bytes(data)

    async with scanning(load_map(tmp_path, {"io": place}, TWINS), occupy) as scan:
        monkeypatch.setattr(module, "frame", noisy)
        await asyncio.sleep(8)
        assert scan.status("io").errors > 3
        assert (OTHER_CLEAR, (True, True)) not in scan.history


@pytest.mark.parametrize("others", [1, 2, None], ids=["no function", "no address", "ignored"])
@virtual_time
async def test_a_serial_unit_that_knows_only_its_one_input_works(tmp_path, others):
    def prepare(rack):
        device = rack.devices["io"]
        handle = device.handle
        device.handle = lambda pdu, send: (
            handle(pdu, send)
            if pdu.hex() == "0200000001"
            else others and send(bytes([pdu[0] | 0x80, others]))
        )

    async with scanning(load_map(tmp_path, {"io": RTU}, {CLEAR: "io di:0"}), prepare) as scan:
        assert scan.inputs[CLEAR] == (True, True) and scan.status("io").errors == 0
        scan.rack.inject("io", "dead")
        await asyncio.sleep(5)
        scan.rack.repair("io")
        assert await seconds_until(lambda: scan.inputs[CLEAR] == (True, True)) < 2.5


def test_a_unit_that_turns_slow_is_not_taken_for_one_that_ignores_a_marker():
    markers = Markers([[Address("di", 0)]])
    owed = Owed(markers)
    assert all(map(owed.ignores, markers.spare))
    while owed.requests:
        owed.sent(marker := owed.marker)
        owed.settle(marker.reply_start.ljust(marker.reply_length, b"\0"))
    assert not any(map(owed.ignores, markers.spare))


def test_a_unit_is_never_in_step_while_it_owes_a_reply():
    """It answers in order, but may lose any request, refuse any, and be any number behind."""
    for seed in range(300):
        rng, queue, in_step = random.Random(seed), [], 0
        runs = [
            [Address(table, 5)] for table in rng.sample(["di", "coil", "hr"], rng.randint(1, 2))
        ]
        owed = Owed(Markers(runs))
        for _ in range(200):
            if not owed.requests:
                assert not queue, seed
                in_step += 1
            request = owed.marker if owed.requests else requests.read(rng.choice(runs)[0], 1)
            owed.sent(request)
            queue += [request] * (rng.random() < 0.8)
            while queue and rng.random() < 0.6:
                asked = queue.pop(0)
                data = asked.reply_start.ljust(asked.reply_length, b"\0")
                owed.settle(reply := rng.choice([data, data, bytes([data[0] | 0x80, 4])]))
                if request.answered_by(reply):
                    break
        assert in_step, seed


@pytest.mark.parametrize(
    ("place", "least_s"),
    [
        (f"{RTU}, baud: 9600", 3.5 * 11 / 9600),
        (f"{RTU_OVER_TCP}, pause_ms: 20", 0.02),
        (f"{TCP}, pause_ms: 20", 0.02),
    ],
)
@virtual_time
async def test_a_request_follows_a_reply_only_after_the_pause(tmp_path, place, least_s):
    times_s, clock = [], asyncio.get_running_loop().time

    def prepare(rack):
        answer = rack.devices["io"].answer
        rack.devices["io"].answer = lambda pdu: times_s.append(clock()) or answer(pdu)

    async with scanning(load_map(tmp_path, {"io": place}, TWINS), prepare):
        await asyncio.sleep(0.5)
    assert len(times_s) > 10 and min(b - a for a, b in pairwise(times_s)) > least_s - 1e-9


@pytest.mark.parametrize("place", [TCP, RTU, RTU_OVER_TCP])
@virtual_time
async def test_the_first_request_waits_for_the_connect_delay(tmp_path, place):
    began_s, times_s = (clock := asyncio.get_running_loop().time)(), []

    def prepare(rack):
        answer = rack.devices["io"].answer
        rack.devices["io"].answer = lambda pdu: times_s.append(clock()) or answer(pdu)

    io_map = load_map(tmp_path, {"io": f"{place}, connect_delay_ms: 800"}, TWINS)
    async with scanning(io_map, prepare) as scan:
        assert times_s[0] - began_s >= 0.8 - 1e-9 and scan.inputs[CLEAR] == (True, True)


@virtual_time
async def test_a_serial_adapter_may_be_plugged_in_late(tmp_path):
    io_map = load_map(tmp_path, {"io": f"{RTU}, parity: N"}, TWINS)
    async with scanning(io_map) as scan:
        await scan.field.stop()
        scan.field = Field(io_map)
        await scan.field.start()
        assert "cannot open the serial port" in scan.status("io").last_error
        (tmp_path / "line").symlink_to(scan.rack.io_map.devices["io"].settings.port)
        await until(lambda: scan.status("io").online)


async def test_a_slow_name_server_gets_one_question_and_its_answer_is_used(tmp_path, monkeypatch):
    asked, answering, look_up = [], threading.Event(), socket.getaddrinfo

    def slowly(host, *arguments, **options):
        asked.append(host)
        answering.wait(60)
        return look_up("::1", None)[:1] + look_up("127.0.0.1", None)[:1]

    async with scanning(load_map(tmp_path, {"io": TCP}, TWINS)) as served:
        port = served.rack.io_map.devices["io"].settings.port
        monkeypatch.setattr(socket, "getaddrinfo", slowly)
        named = {"io": f"protocol: modbus_tcp, host: cabin.test, port: {port}"}
        async with scanning_peers(load_map(tmp_path, named, TWINS)) as scan:
            await until(lambda: scan.status("io").errors > 2)
            assert asked == ["cabin.test"]
            answering.set()
            await until(lambda: scan.inputs[CLEAR] == (True, True))
