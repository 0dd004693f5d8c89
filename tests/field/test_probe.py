"""`acei probe` against simulated devices, some of them wired up wrongly."""

import argparse
import asyncio
import contextlib
import termios
from dataclasses import replace

import pytest

from acei.cli import probe
from acei.field.io_map import load_io_map
from acei.sim.devices.rack import Rack
from acei.sim.plant import Plant
from tests.support.environment import free_port
from tests.support.field import (
    CLEAR,
    LAMP,
    OTHER_CLEAR,
    PROCEED,
    RTU,
    RTU_OVER_TCP,
    STATION,
    TCP,
    halt,
    load_map,
    no_threads_on_virtual_time,
    record_requests,
)
from tests.support.virtual_loop import virtual_time

ROWS = {CLEAR: "io di:1", OTHER_CLEAR: "io di:2", PROCEED: "io coil:0"}
READS = {1, 2, 3, 4}


@contextlib.asynccontextmanager
async def rack_of(tmp_path, device, rows=ROWS):
    no_threads_on_virtual_time()
    async with Rack(
        load_map(tmp_path, {"io": device}, rows), Plant(halt()), free_ports=True
    ) as rack:
        requests = record_requests(rack)
        yield rack
        assert {request[0] for request in requests["io"]} <= READS


def with_settings(io_map, **changes):
    device = io_map.devices["io"]
    device = replace(device, settings=device.settings.model_copy(update=changes))
    return replace(io_map, devices={"io": device})


async def printed(capsys, io_map, limit_s=None):
    sound = await probe.probe(io_map, limit_s is not None, limit_s)
    return sound, " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("place", [TCP, RTU, RTU_OVER_TCP])
@virtual_time
async def test_it_shows_each_tag_and_the_watchdog_and_follows_changes(tmp_path, capsys, place):
    rows = ROWS | {LAMP: "io ir:0 threshold=100 scale=0.5"}
    async with rack_of(tmp_path, f"{place}, profile: wago_750", rows) as rack:
        asyncio.get_running_loop().call_later(1, rack.devices["io"].terminals.show, CLEAR, False)
        asyncio.get_running_loop().call_later(2, rack.inject, "io", "cut")
        asyncio.get_running_loop().call_later(3, rack.repair, "io")
        sound, text = await printed(capsys, rack.io_map, limit_s=6)
    first, _, then = text.partition("Following")
    assert sound and "a poll takes" in first and "slowest reply" in first
    assert "the watchdog is off and is set to 0 ms (acei run sets 400)" in first
    assert f"in {CLEAR} true di:1" in first and f"{LAMP} true ir:0 level 110" in first
    assert f"out {PROCEED} false coil:0" in first
    assert then.index(f"{CLEAR} false") < then.index("FAILS") < then.index("answers")


def refuses(when, code):
    def prepare(device):
        handle = device.handle
        device.handle = lambda pdu, send: (
            (code and send(bytes([pdu[0] | 0x80, code]))) if when(pdu) else handle(pdu, send)
        )

    return prepare


def last_address(pdu):
    return int.from_bytes(pdu[1:3]) + int.from_bytes(pdu[3:5]) - 1


def needs_a_pause(device):
    times_s = [0]

    def too_soon(_):
        times_s.append(asyncio.get_running_loop().time())
        return times_s[-1] - times_s[-2] < 0.03

    refuses(too_soon, None)(device)


def late(device):
    device.late_s = 0.7
    device.set_fault("late")


@pytest.mark.parametrize(
    ("place", "changes", "prepare", "cause"),
    [
        (TCP, {"port": ""}, None, "address: the host is there"),
        (TCP, {"unit": 7}, None, "unit: there is no answer from unit 7, but from 1"),
        (RTU, {"unit": 2}, None, "unit: there is no answer from unit 2, but from 1"),
        (RTU, {"port": "/nowhere/tty"}, None, "serial port: there is none"),
        (RTU_OVER_TCP, {"protocol": "modbus_tcp"}, None, "answers as modbus_rtu_over_tcp"),
        (TCP, {}, refuses(lambda pdu: pdu[0] == 2, 1), "may need coil:"),
        (RTU, {}, refuses(lambda pdu: pdu[0] == 2, None), "may need coil:"),
        (TCP, {}, refuses(lambda pdu: last_address(pdu) > 1, 2), "off by one: di:0 and"),
        (TCP, {}, refuses(lambda pdu: pdu[0] == 2 and pdu[2] < 2, 2), "off by one: di:2 and"),
        (TCP, {}, refuses(lambda pdu: pdu[4] > 1, 3), "lower max_bits"),
        (
            TCP,
            {},
            refuses(lambda pdu: True, 2),
            "addresses: the device lacks some of those in di:1-2",
        ),
        (f"{TCP}, profile: wago_750", {}, refuses(lambda pdu: pdu[0] == 3, 2), "profile:"),
        (RTU, {}, needs_a_pause, "set pause_ms"),
        (TCP, {}, late, "raise timeout_ms"),
        (RTU, {}, lambda device: device.set_fault("dead"), "serial settings or wiring"),
    ],
)
@virtual_time
async def test_it_names_the_likely_cause(tmp_path, capsys, place, changes, prepare, cause):
    if changes.get("port") == "":
        changes = {"port": str(free_port())}
    async with rack_of(tmp_path, place) as rack:
        if prepare:
            prepare(rack.devices["io"])
        sound, text = await printed(capsys, with_settings(rack.io_map, **changes))
    assert not sound and cause in text.partition("likely cause: ")[2], text


@virtual_time
async def test_it_finds_the_baud_rate(tmp_path, capsys):
    def at_another_speed(_):
        with open(rack.io_map.devices["io"].settings.port, "rb", buffering=0) as port:
            return termios.tcgetattr(port)[4] != termios.B9600

    async with rack_of(tmp_path, RTU) as rack:
        refuses(at_another_speed, None)(rack.devices["io"])
        _, text = await printed(capsys, rack.io_map)
    assert "serial settings: it answers at baud 9600 with parity none" in text


async def test_an_opcua_node_that_is_not_there_is_named(tmp_path, capsys):
    device = "protocol: opcua, url: 'opc.tcp://plc:4840', timeout_ms: 5000"
    async with rack_of(tmp_path, device, {CLEAR: "io ns=1;s=I", LAMP: "io ns=1;s=L"}) as rack:
        path = rack.write_io_map(tmp_path)
        wiring = rack.io_map.wiring_list
        wiring.write_text(wiring.read_text().replace("s=L", "s=Misspelt"))
        sound, text = await printed(capsys, load_io_map(path, halt()))
    assert not sound and f"{CLEAR} true" in text
    assert f"{LAMP} bad ns=1;s=Misspelt the server has no such node" in text


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ([], 2, "names no io_map"),
        (["--io-map", "map.yaml", "--device", "oi"], 2, "there is no device 'oi'"),
        (["--io-map", "map.yaml", "--device", "IO"], 1, "0 of 1 devices answer"),
    ],
)
def test_the_command_line(tmp_path, capsys, monkeypatch, words, status, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "halt.yaml").write_text(STATION)
    load_map(tmp_path, {"io": TCP.replace("1502", str(free_port()))}, ROWS)
    parser = argparse.ArgumentParser()
    probe.add_arguments(parser)
    assert probe.run(parser.parse_args(["halt.yaml", *words])) == status
    assert message in "".join(capsys.readouterr())
