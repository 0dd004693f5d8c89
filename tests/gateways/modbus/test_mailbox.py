"""The mailbox gives no late command, and says "accepted" only of one that it gave."""

import asyncio
import struct

import pytest

from acei.gateways.modbus.server import serve
from acei.gateways.modbus.tickets import LAST_TICKET, Tickets
from acei.gateways.site import load_site
from tests.gateways.modbus.test_server import (
    ACCEPTED,
    MAILBOX,
    REFUSED,
    commands_in_journal,
    connected,
    serving,
)
from tests.support.bench_hub import bench_hub
from tests.support.opcua import example
from tests.support.relay import port_of, relay_to
from tests.support.waiting import until


@pytest.fixture
async def hub(tmp_path):
    async with bench_hub(example("piana"), tmp_path / "state") as hub:
        yield hub


def words(text):
    return struct.unpack(">8H", text.encode().ljust(16, b"\0"))


async def write_text(master, text):
    await master.ask(struct.pack(">BHHB8H", 16, 60000, 8, 16, *words(text)))


async def write_ticket(master, ticket):
    return await master.ask(struct.pack(">BHH", 6, 60050, ticket))


async def given(hub):
    return [(text, outcome) for text, outcome, *_ in await commands_in_journal(hub)]


@pytest.mark.parametrize("second_text", ["stop S1", "route S1-S3"])
@pytest.mark.parametrize("in_one_write", [True, False])
async def test_of_two_programs_with_one_ticket_each_reads_its_own_result(
    hub, second_text, in_one_write
):
    async with serving(hub, mailbox=MAILBOX) as first, connected(first.port) as second:
        (ticket,), (same,) = await first.registers(60100), await second.registers(60100)
        await write_text(first, "route S1-S3")
        if not in_one_write:
            await write_text(second, second_text)
        await write_ticket(first, ticket)
        reply = await (
            second.write(second_text, same) if in_one_write else write_ticket(second, same)
        )
        assert reply[0] & 0x80
        assert await second.registers(60101, 2) == [ticket, REFUSED]
        assert await first.registers(60101, 2) == [ticket, ACCEPTED]
        assert await second.command("stop S1") == (ACCEPTED, "")
    assert await given(hub) == [("route S1-S3", "accepted"), ("stop S1", "accepted")]


async def test_mbpoll_which_connects_for_each_request_is_never_told_of_anothers_success(hub):
    async with serving(hub, mailbox=MAILBOX) as master:

        async def result_of_writing(ticket):
            await master.mbpoll(4, 60050, ticket)
            return (await master.polled(4, 60102))[0]

        (ticket,) = await master.registers(60100)
        await master.mbpoll(4, 60000, *words("stop S1"))
        await master.write("route S1-S3", ticket)
        assert await result_of_writing(ticket) == REFUSED

        (ticket,) = await master.registers(60100)
        await master.mbpoll(4, 60000, *words("stop S1"))
        await master.mbpoll(4, 60000, *words("stop S2"))
        assert await result_of_writing(ticket) == REFUSED

        (ticket,) = await master.registers(60100)
        await master.mbpoll(4, 60000, *words("stop S3"))
        assert await result_of_writing(ticket) == ACCEPTED
        await master.mbpoll(4, 60000, *words("stop S4"))
        assert await result_of_writing(ticket) == REFUSED
    assert await given(hub) == [("route S1-S3", "accepted"), ("stop S3", "accepted")]


async def test_a_master_that_reconnects_and_repeats_its_write_reads_the_first_result(hub):
    async with serving(hub, mailbox=MAILBOX) as master:
        await master.command("route S1-S3")
        (ticket,) = await master.registers(60101)
        async with connected(master.port) as again:
            assert (await again.write("route S1-S3", ticket))[0] == 16
            assert await again.registers(60101, 2) == [ticket, ACCEPTED]
            await again.write("stop S1", (ticket + 99) % LAST_TICKET + 1)
            assert await again.registers(60102) == [REFUSED]
    assert await given(hub) == [("route S1-S3", "accepted")]


async def test_a_write_that_outlives_its_ticket_is_refused_however_often_tickets_are_polled(hub):
    async with serving(hub, mailbox=MAILBOX | {"command_expiry_s": 0.3}) as master:
        (ticket,) = await master.registers(60100)
        for _ in range(4):
            await asyncio.sleep(0.1)
            await master.registers(60100)
        await master.write("route S1-S3", ticket)
        assert await master.registers(60101, 2) == [ticket, REFUSED]
    assert await given(hub) == [("route S1-S3", "refused")]


async def test_a_write_that_mbpoll_has_given_up_on_is_refused(hub):
    async with serving(hub, mailbox=MAILBOX | {"command_expiry_s": 300}) as master:
        (ticket,) = await master.registers(60100)
        async with relay_to(master.port) as relay, connected(relay.port) as far:
            relay.cut()
            text = (*words("route S1-S3"), *[0] * 42)
            assert "timed out" in await far.mbpoll(4, 60000, "-o", 0.1, *text, ticket)
            relay.mend()
            assert await until(lambda: given(hub)) == [("route S1-S3", "refused")]


def test_a_ticket_that_a_master_goes_on_writing_is_never_offered_again():
    now = [0]
    tickets = Tickets(10, lambda: now[0])
    stale = (tickets.offer("poller") + 100) % LAST_TICKET + 1
    for _ in range(LAST_TICKET + 200):
        assert tickets.find(stale) is None
        now[0] += 6
        assert tickets.offer("poller") != stale


async def test_a_master_that_leaves_the_site_file_is_refused_on_its_open_connection(hub, tmp_path):
    def allow(masters):
        path.write_text(f"format: 1\nmodbus: {{port: 0, mailbox: {{masters: {masters}}}}}\n")

    path = tmp_path / "site.yaml"
    allow("[127.0.0.1]")
    async with serve(hub, load_site(path)) as url, connected(port_of(url)) as master:
        assert (await master.command("stop all"))[0] == ACCEPTED
        for masters, reason in (("[127.0.0.20]", "no longer has"), ("[]", "cannot be read")):
            allow(masters)
            result, reasons = await master.command("stop all")
            assert result == REFUSED and reason in reasons
        allow("[127.0.0.20, 127.0.0.1]")
        assert (await master.command("stop all"))[0] == ACCEPTED
    assert len(await given(hub)) == 2
