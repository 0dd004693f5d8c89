import asyncio
import random

import pytest

from acei.field.addresses import Address
from acei.field.modbus.requests import changes, merge, values
from tests.support.field import (
    CLEAR,
    GREEN,
    LAMP,
    OTHER_CLEAR,
    PROCEED,
    RTU,
    TCP,
    YELLOW,
    halt,
    load_map,
    scanning,
)
from tests.support.virtual_loop import virtual_time
from tests.support.waiting import until


def refusing(refuses, code):
    def prepare(rack):
        answer = rack.devices["io"].answer
        rack.devices["io"].answer = lambda p: (
            bytes([p[0] | 0x80, code]) if refuses(p) else answer(p)
        )

    return prepare


async def one_cycle(scan):
    await asyncio.sleep(0.148)
    scan.requests["io"].clear()
    await asyncio.sleep(0.05)
    return [request.hex() for request in scan.requests["io"]]


@virtual_time
async def test_the_bytes_of_one_cycle(tmp_path):
    """pymodbus-dev/pymodbus#2779: the addresses on the wire are those of the list, from 0."""
    rows = {CLEAR: "io di:0", OTHER_CLEAR: "io 10010", LAMP: "io 30004 threshold=1"}
    rows |= {PROCEED: "io coil:16", YELLOW: "io 00018", GREEN: "io hr:3.5"}
    async with scanning(load_map(tmp_path, {"io": TCP}, rows)) as scan:
        scan.outputs = {YELLOW: True, GREEN: True}
        assert await one_cycle(scan) == [
            "0f001000020102",
            "160003ffdf0020",
            "020000000a",
            "0400030001",
            "0100100002",
            "0300030001",
        ]


@pytest.mark.parametrize("has_mask_write", [True, False])
@virtual_time
async def test_unmapped_outputs_are_left_alone(tmp_path, has_mask_write):
    """thiagoralves/OpenPLC_v3#270."""
    rows = {PROCEED: "io coil:1", YELLOW: "io coil:3", GREEN: "io hr:0.4"}
    others = {Address("coil", n): 1 for n in (0, 2, 4)} | {Address("hr", 0): 0xA5A5}
    prepare = refusing(lambda pdu: pdu[0] == 22 and not has_mask_write, 1)
    async with scanning(load_map(tmp_path, {"io": TCP}, rows), prepare) as scan:
        terminals = scan.rack.devices["io"].terminals
        for cell, value in others.items():
            terminals.write(cell, value)
        scan.outputs = dict.fromkeys(rows, True)
        await asyncio.sleep(0.2)
        assert terminals.written[Address("hr", 0)] == 0xA5B5
        await scan.field.stop()
        assert {cell: value for cell, value in terminals.written.items() if value} == others


@virtual_time
async def test_a_device_with_nothing_between_its_addresses_is_read_exactly(tmp_path):
    io_map = load_map(tmp_path, {"io": TCP}, {CLEAR: "io di:0", OTHER_CLEAR: "io di:8"})
    async with scanning(io_map, refusing(lambda pdu: pdu[4] > 1, 2)) as scan:
        assert await one_cycle(scan) == ["0200000001", "0200080001"]
        assert scan.inputs[CLEAR] == (True, True) and scan.status("io").errors == 0


@virtual_time
async def test_a_device_whose_outputs_belong_to_another_master_is_out_of_service(tmp_path):
    io_map = load_map(tmp_path, {"io": TCP}, {CLEAR: "io di:0", PROCEED: "io coil:0"})
    async with scanning(io_map, refusing(lambda pdu: pdu[0] == 5, 6)) as scan:
        assert scan.inputs[CLEAR] == (False, False)
        assert "writing coil:0: exception 6 (busy, or another" in scan.status("io").last_error


@pytest.mark.parametrize("place", [TCP, RTU], ids=["tcp", "rtu"])
@pytest.mark.parametrize("code", [1, 11, None], ids=["refused", "behind a gateway", "ignored"])
@pytest.mark.parametrize("lacking", [(22,), (22, 6), (5, 16), (15,)], ids=str)
@virtual_time
async def test_another_function_stands_in_for_a_missing_one(tmp_path, place, code, lacking):
    def prepare(rack):
        handle = rack.devices["io"].handle
        rack.devices["io"].handle = lambda pdu, send: (
            (code and send(bytes([pdu[0] | 0x80, code])))
            if pdu[0] in lacking
            else handle(pdu, send)
        )

    addresses = ("coil:0", "coil:1", "coil:9", "hr:0.4", "hr:5", "hr:6")
    tags = [tag.name for tag in halt().tags_with("output")]
    rows = {tag: f"io {address}" for tag, address in zip(tags, addresses, strict=False)}
    async with scanning(load_map(tmp_path, {"io": place}, rows), prepare) as scan:
        scan.outputs = dict.fromkeys(rows, True)
        await until(lambda: all(map(scan.rack.output, rows)), timeout_s=3)
        errors = scan.status("io").errors
        await asyncio.sleep(0.5)
        assert scan.status("io").errors == errors <= 2 * len(lacking)


@virtual_time
async def test_a_device_that_was_only_away_keeps_the_usual_function(tmp_path):
    io_map = load_map(tmp_path, {"io": TCP}, {GREEN: "io hr:0.4"})
    async with scanning(io_map, lambda rack: rack.inject("io", "cut")) as scan:
        await asyncio.sleep(5)
        scan.rack.repair("io")
        await until(lambda: scan.status("io").online)
        assert {request[:2] for request in await one_cycle(scan)} == {"16", "03"}


@virtual_time
async def test_a_device_that_ignores_a_read_across_a_gap_is_read_exactly(tmp_path):
    def prepare(rack):
        handle = rack.devices["io"].handle
        rack.devices["io"].handle = lambda pdu, send: pdu[4] > 1 or handle(pdu, send)

    io_map = load_map(tmp_path, {"io": TCP}, {CLEAR: "io di:0", OTHER_CLEAR: "io di:8"})
    async with scanning(io_map, prepare) as scan:
        await until(lambda: scan.inputs[CLEAR] == (True, True), timeout_s=1)


def test_merged_runs_cover_every_group_whole_within_the_limits():
    rng = random.Random(3)
    for _ in range(200):
        firsts = rng.sample(range(400), rng.randint(1, 120))
        groups = [[Address("hr", n + w) for w in range(rng.randint(1, 2))] for n in firsts]
        most, gap = rng.choice([2, 9, 125]), rng.choice([0, 16])
        runs = merge(groups, most, gap)
        assert all(len(run) <= most for run in runs)
        assert all(any(run[0] <= g[0] and g[-1] <= run[-1] for run in runs) for g in groups)
        assert gap or {cell for run in runs for cell in run} == {c for g in groups for c in g}
    assert [len(run) for run in merge([[Address("di", n)] for n in range(4500)], 2000, 0)] == [
        2000,
        2000,
        500,
    ]


@pytest.mark.parametrize(("function", "count"), [(2, 77), (4, 5)])
def test_following_the_changes_gives_the_same_as_decoding_each_reply(function, count):
    rng, data, before, known = random.Random(9), bytearray(10), None, {}
    for _ in range(200):
        data[rng.randrange(10)] = rng.randrange(256)
        reply = bytes([function, 10, *data])
        known.update(changes(reply, before, count))
        assert list(known.values()) == list(values(reply)[:count])
        before = reply
