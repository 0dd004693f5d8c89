"""The server on the wire, against mbpoll and against frames written out byte by byte."""

import asyncio
import csv
import io
import random
import re
import struct
import sys
from contextlib import asynccontextmanager

import pytest

from acei.files.shipped import find_station
from acei.gateways.modbus import server as server_module
from acei.gateways.modbus.scada_list import write_scada_list
from acei.gateways.modbus.server import serve
from acei.gateways.modbus.settings import ModbusSettings
from acei.gateways.site import Site, load_site
from acei.interlocking.commands import Request
from acei.journal.recipe import with_startup_hold
from acei.principles.assembly import interlocking_of
from acei.station.loader import load_station
from tests.support.bench_hub import bench_hub
from tests.support.environment import program
from tests.support.manual import code_blocks

VOLTS = "station.power_ok_value"
MAILBOX = {"masters": ["127.0.0.1"], "source": "local"}
ACCEPTED, REFUSED = 2, 3


@pytest.fixture(scope="module")
def piana():
    return interlocking_of(with_startup_hold(load_station(find_station("piana")), 1))


@pytest.fixture
async def hub(piana, tmp_path):
    async with bench_hub(piana, tmp_path / "state", analogues={VOLTS: 143.5}) as hub:
        yield hub


def scada_list(hub, pins=None):
    text, alarms = io.StringIO(), [alarm.spec for alarm in hub.alarms.values()]
    write_scada_list(text, hub.interlocking, hub.analogues, alarms, pins)
    return text.getvalue()


def scada_rows(hub):
    return {row["tag"]: row for row in csv.DictReader(io.StringIO(scada_list(hub)))}


def number(address):
    return int(address[3:])


async def output_of(*command):
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(*map(str, command), stdout=pipe, stderr=pipe)
    return b"".join(await child.communicate()).decode()


class Master:
    def __init__(self, port, reader, writer):
        self.port, self.reader, self.writer = port, reader, writer

    async def ask(self, request, unit=1):
        self.writer.write(struct.pack(">HHHB", 0x1234, 0, len(request) + 1, unit) + request)
        header = struct.unpack(">HHHB", await self.reader.readexactly(7))
        assert (header[0], header[1], header[3]) == (0x1234, 0, unit)
        return await self.reader.readexactly(header[2] - 1)

    async def registers(self, address, count=1):
        reply = await self.ask(struct.pack(">BHH", 3, address, count))
        return list(struct.unpack(f">{count}H", reply[2:]))

    async def bit(self, address):
        return (await self.ask(struct.pack(">BHH", 2, number(address), 1)))[2]

    async def write(self, text, ticket):
        header = struct.pack(">BHHB", 16, 60000, 51, 102)
        return await self.ask(header + struct.pack(">100sH", text.encode(), ticket))

    async def command(self, text):
        (ticket,) = await self.registers(60100)
        await self.write(text, ticket)
        answered, result, *reasons = await self.registers(60101, 119)
        assert answered == ticket
        return result, struct.pack(">117H", *reasons).rstrip(b"\0").decode()

    async def mbpoll(self, kind, address, *rest):
        common = ("-1", "-0", "-B", "-o", 10, "-p", self.port, "-t", kind, "-r", address)
        return await output_of(program("mbpoll"), *common, "127.0.0.1", *rest)

    async def polled(self, kind, address, count=1):
        values = []
        for first in range(address, address + count, 125):
            text = await self.mbpoll(kind, first, "-c", min(125, address + count - first))
            values += re.findall(r"^\[\d+\]:\s+(\S+)", text, re.MULTILINE)
        return [float(value) for value in values]


@asynccontextmanager
async def connected(port, local="127.0.0.1"):
    reader, writer = await asyncio.open_connection("127.0.0.1", port, local_addr=(local, 0))
    try:
        yield Master(port, reader, writer)
    finally:
        writer.close()


@asynccontextmanager
async def serving(hub, **settings):
    async with serve(hub, Site(format=1, modbus=ModbusSettings(port=0, **settings))) as url:
        assert url.startswith("modbus://127.0.0.1:")
        async with connected(int(url.rpartition(":")[2])) as master:
            yield master


async def commands_in_journal(hub):
    await hub.run(0.1)
    return [(e.subject, e.value, e.source, e.user) for e in await hub.events(kinds=["command"])]


async def test_mbpoll_finds_every_tag_where_the_list_says(hub):
    rows = scada_rows(hub)
    async with serving(hub) as master:
        assert (await hub.command(Request("tb 05", reason="a test"))).accepted
        assert (await hub.command(Request("route S1-S3"))).accepted
        hub.force("section.siding.clear", False, good=False)
        hub.force("signal.S2.lamp_ok", False)
        await hub.run(30)
        bit_count = sum(row["type"] == "bool" for row in rows.values())
        register_count = number(rows[VOLTS]["address"]) + 2
        wire = {}
        for table, kind, first, count in (
            ("di", 1, 0, bit_count),
            ("di", 1, 25000, bit_count),
            ("di", 1, 50000, register_count),
            ("ir", 3, 0, register_count),
        ):
            values = await master.polled(kind, first, count)
            wire |= {f"{table}:{at}": value for at, value in enumerate(values, first)}
        assert await master.polled("3:float", number(rows[VOLTS]["address"])) == [143.5]
        assert await master.polled("4:int", number(rows["point.05.tb_count"]["address"])) == [1]
        assert await master.polled(0, 0, 100) == [wire[f"di:{at}"] for at in range(100)]
    assert hub.tags["signal.S1.proceed"].value and not hub.tags["section.siding.clear"].good
    for name, sample in hub.tags.items():
        row = rows[name]
        assert wire[row["quality"]] == sample.good, name
        if row["values"]:
            assert f"{wire[row['address']]:.0f}={sample.value}" in row["values"].split(), name
        elif row["type"] == "bool":
            assert wire[row["address"]] == sample.value, name
    assert hub.alarms["signal.S2.dark"].active
    for name, alarm in hub.alarms.items():
        assert wire[rows[f"alarm.{name}.active"]["address"]] == alarm.active
        assert wire[rows[f"alarm.{name}.unacknowledged"]["address"]] != alarm.acknowledged
    assert wire["ir:4"] == sum(alarm.active for alarm in hub.alarms.values())


async def test_a_stopped_scan_stops_the_heartbeat_and_spoils_every_quality(hub):
    qualities = [row["quality"] for row in scada_rows(hub).values() if row["quality"]]
    async with serving(hub) as master:
        heartbeat, alive = await master.registers(0, 2)
        await hub.command(Request("route S1-S3"))
        await hub.run(1)
        assert alive == 1 and (await master.registers(0))[0] > heartbeat
        hub.stall()
        heartbeat, alive = await master.registers(0, 2)
        assert alive == 0 and not any([await master.bit(address) for address in qualities])
        hub.lose_scan()
        assert await master.registers(0) == [heartbeat]
        hub.resume()
        assert all([await master.bit(address) for address in qualities])


async def test_pinned_addresses_are_served_and_a_retired_one_is_bad(hub, tmp_path):
    pins = tmp_path / "pins.csv"
    pins.write_text("tag,address\nsection.I.clear,di:1000\nsection.gone.clear,di:1001\n")
    async with serving(hub, addresses=pins) as master:
        assert await master.polled(1, 999, 3) == await master.polled(1, 25999, 3) == [0, 1, 0]


WRITES = {
    "coil": "05 0000 ff00",
    "coils": "0f 0000 0001 01 01",
    "register": "06 0064 0001",
    "registers": "10 0064 0001 02 0001",
    "ticket": "06 ea92 0001",
    "mask": "16 ea60 0000 ffff",
    "read and write": "17 0000 0001 ea60 0001 02 0001",
    "listen only": "08 0004 0000",
    "file record": "15 09 06 0001 0000 0001 0001",
}


async def test_no_function_writes_to_a_read_only_server(hub):
    async with serving(hub) as master:
        before = await master.registers(100, 50), await master.bit("di:0")
        for request in map(bytes.fromhex, WRITES.values()):
            assert await master.ask(request) == bytes([request[0] | 0x80, 1])
        assert "Illegal function" in await master.mbpoll(0, 0, 1)
        assert await master.ask(bytes.fromhex("03 eac4 0001")) == b"\x83\x02"
        assert (await master.registers(100, 50), await master.bit("di:0")) == before


async def test_an_open_mailbox_opens_nothing_else_and_to_nobody_else(hub):
    async with serving(hub, mailbox=MAILBOX) as master:
        for name in WRITES.keys() - {"ticket"}:
            request = bytes.fromhex(WRITES[name])
            code = 2 if name.startswith("register") else 1
            assert await master.ask(request) == bytes([request[0] | 0x80, code])
        assert await master.ask(bytes.fromhex("06 eac4 0001")) == b"\x86\x02"
        (ticket,) = await master.registers(60100)
        async with connected(master.port, local="127.0.0.2") as other:
            assert await other.write("stop all", ticket) == b"\x90\x01"
    assert await commands_in_journal(hub) == []


async def test_the_tables_end_at_the_last_tag_with_no_padding(hub):
    count = sum(row["type"] == "bool" for row in scada_rows(hub).values())
    async with serving(hub) as master:
        for request, reply in (
            ((2, count - 1, 1), b"\x02\x01"),
            ((2, count - 1, 2), b"\x82\x02"),
            ((1, 25000 + count, 1), b"\x81\x02"),
            ((2, 65535, 2), b"\x82\x02"),
            ((4, 14999, 1), b"\x84\x02"),
            ((4, 0, 126), b"\x84\x03"),
            ((2, 0, 0), b"\x82\x03"),
        ):
            assert (await master.ask(struct.pack(">BHH", *request), unit=255))[:2] == reply


async def test_mbpoll_gives_a_command_once_however_often_it_writes(hub):
    async with serving(hub, mailbox=MAILBOX) as master:
        ticket = int((await master.polled(4, 60100))[0])
        await master.mbpoll(4, 60000, *struct.unpack(">6H", b"route S1-S3\0"))
        for _ in range(2):
            assert "Written 1 references" in await master.mbpoll(4, 60050, ticket)
        await master.write("route S1-S3", ticket)
        assert await master.polled(4, 60100, 3) == [ticket % 32767 + 1, ticket, ACCEPTED]
        assert await master.registers(60000, 50) == [0] * 50
        assert await master.write("cancel S1-S3", (ticket + 5) % 32767 + 1) == b"\x90\x03"
    assert await commands_in_journal(hub) == [
        ("route S1-S3", "accepted", "local", "modbus@127.0.0.1")
    ]


async def test_the_mailbox_takes_no_sealed_key(hub):
    sealed = {c.text.split()[0]: c.text for c in hub.interlocking.commands.values() if c.sealed}
    async with serving(hub, mailbox=MAILBOX) as master:
        for text in sealed.values():
            refusal = (REFUSED, "the Modbus mailbox never takes a sealed key")
            assert await master.command(text.upper()) == refusal
        assert (await master.command("tb 05 because I say so"))[0] == REFUSED
    assert {value for _, value, *_ in await commands_in_journal(hub)} == {"refused"}
    assert not any(sample.value for tag, sample in hub.tags.items() if tag.endswith("_count"))


async def test_a_refusal_brings_its_reasons(hub):
    async with serving(hub, mailbox={"masters": ["127.0.0.1"]}) as master:
        result, reasons = await master.command("route S1-S33")
        assert result == REFUSED and "the routes from S1 are S1-S3, " in reasons
        assert (await master.command("é" * 50))[0] == REFUSED
        hub.stall()
        assert await master.command("stop all") == (REFUSED, "the scan is not running")
        hub.resume()
    assert (await commands_in_journal(hub))[0][2] == "dco"


async def test_any_request_gets_a_reply_and_what_is_not_modbus_is_dropped(hub, caplog):
    seeded = random.Random(5)
    async with serving(hub, mailbox=MAILBOX) as master:
        for _ in range(1500):
            function = seeded.choice([1, 2, 3, 4, 6, 16, seeded.randrange(256)])
            address = seeded.choice([b"", b"\x00", b"\xea"])
            request = bytes([function]) + address + seeded.randbytes(seeded.randrange(9))
            assert (await master.ask(request))[0] in (function, function | 0x80)
        master.writer.write(b"GET / HTTP/1.1\r\n\r\n")
        assert await master.reader.read() == b""
    assert "not Modbus TCP" in caplog.text


async def test_connections_are_limited_and_an_idle_one_gives_way(hub, caplog, monkeypatch):
    async with serving(hub, max_connections=1) as master:
        await master.registers(0)
        async with connected(master.port) as extra:
            assert await extra.reader.read() == b""
        assert "max_connections is 1" in caplog.text
        monkeypatch.setattr(server_module, "IDLE_TIMEOUT_S", 0.05)
        await master.registers(0)
        assert await master.reader.read() == b""
        monkeypatch.undo()
        async with connected(master.port) as later:
            assert await later.registers(2) == [1]


async def test_the_manuals_clients(hub, tmp_path):
    (site,), (shell,), (python,) = (code_blocks("modbus.md", k) for k in ("yaml", "sh", "python"))
    (tmp_path / "site.yaml").write_text(site.replace("5020", "0"))
    (tmp_path / "piana-scada.csv").write_text(scada_list(hub))
    async with serve(hub, load_site(tmp_path / "site.yaml")) as url:
        port = url.rpartition(":")[2]
        name, *arguments = shell.replace("5020", port).split()
        assert re.search(r"\[1\]:\s+1\n\[2\]:\s+1\n", await output_of(program(name), *arguments))
        text = await output_of(sys.executable, "-c", python, tmp_path / "piana-scada.csv", port)
    assert re.fullmatch(r"address \d+ True\nquality \d+ True\naccepted\n\n", text)
