"""History gives what a client would have seen at the time, across outages too."""

import os
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from acei.gateways.opcua.conditions import FIELDS
from acei.interlocking.commands import Request
from acei.journal import recorder
from acei.scan.last_seen import RUNNING_FILE
from tests.gateways.opcua.test_history import NEVER, pages
from tests.support.opcua import node, served
from tests.support.waiting import until

TAG = "section.yard.clear"
OUT = "BadOutOfService"


def now():
    return datetime.now(UTC)


async def history(client, start, end, most=0, bounds=False):
    found = await pages(client, TAG, ua.ReadRawModifiedDetails(False, start, end, most, bounds))
    return [
        value.Value.Value if value.StatusCode.is_good() else value.StatusCode.name
        for page in found
        for value in page
    ]


async def held_at(client, time):
    return (await history(client, time, time + timedelta(microseconds=1), bounds=True))[0]


def as_if_killed(state_dir, last_seen):
    with closing(sqlite3.connect(state_dir / "journal.sqlite")) as journal, journal:
        journal.execute("DELETE FROM events WHERE value = 'stopped'")
    if last_seen:
        (state_dir / RUNNING_FILE).touch()
        os.utime(state_dir / RUNNING_FILE, (last_seen.timestamp(),) * 2)


@pytest.mark.parametrize("ending", ["stopped", "killed", "killed under the first release"])
async def test_values_are_bad_while_the_runtime_did_not_run(tmp_path, ending):
    began = now()
    async with served(tmp_path) as server:
        quiet = now()
        await server.hub.run(0.1)
        last_seen = now()
    if ending != "stopped":
        as_if_killed(tmp_path / "state", last_seen if ending == "killed" else None)
    down = now()
    async with served(tmp_path) as server, server.client() as client:
        assert await held_at(client, quiet) == (OUT if "release" in ending else True)
        assert await held_at(client, down) == OUT
        assert await held_at(client, now()) is True
        for most in (0, 1, 2):
            assert await history(client, began, NEVER, most) == [True, OUT, True]
            assert await history(client, now(), began, most) == [True, OUT, True]
            assert await history(client, down, NEVER, most, bounds=True) == [OUT, True]


async def test_values_are_bad_while_the_scan_was_stalled(server, reader):
    await server.hub.run(0.1)
    stalled = now()
    server.hub.rig.scan(stalled=True)
    await server.hub.run(0.1)
    assert await history(reader, stalled, NEVER, 1, True) == [OUT, "BadNoCommunication", True]
    regime = await reader.get_node(node("station.regime")).read_raw_history(stalled, now())
    assert [value.StatusCode.name for value in regime[:2]] == [OUT, "Good"]
    assert regime[1].Value.Value == server.hub.tags["station.regime"].value


async def test_values_whose_changes_were_dropped_are_bad(server, reader, monkeypatch):
    server.hub.force(TAG, False)
    server.hub.rig.scan()
    with monkeypatch.context() as patch:
        patch.setattr(recorder, "MOST_WAITING_RECORDS", 0)
        server.hub.core.journal.flush()
    await server.hub.run(0.1)
    assert await held_at(reader, now()) == "BadDataLost"


class Recording:
    def __init__(self):
        self.events = []

    def event_notification(self, event):
        self.events.append(event.event_fields)


async def test_an_event_from_history_is_in_every_field_as_it_was_live(tmp_path):
    select = [
        ua.SimpleAttributeOperand(ua.NodeId(2041), list(map(ua.QualifiedName, path.split("/"))), 13)
        for path in FIELDS
    ]
    wanted, live = ua.EventFilter(select), Recording()
    async with served(tmp_path) as server, server.client() as client:
        began, hub = now(), server.hub
        subscription = await client.create_subscription(20, live)
        await subscription.subscribe_events(node("station"), evfilter=wanted, queuesize=100)
        for number in range(6):  # until it chatters
            hub.force("signal.S2.lamp_ok", False)
            await hub.run(3)
            if number % 2:
                await hub.command(Request("ack signal.S2.dark", user="anna", reason="on my way"))
            hub.force("signal.S2.lamp_ok", True)
            await hub.run(1)
        await hub.run(40)
        await until(lambda: len(live.events) == hub.last_alarm_event)
    async with served(tmp_path) as server, server.client() as client:
        found = await pages(client, "station", ua.ReadEventDetails(4, began, now(), wanted))
    assert [event.EventFields for page in found for event in page] == live.events
    fields = [dict(zip(FIELDS, event, strict=True)) for event in live.events]
    assert len({each["EventId"].Value for each in fields}) == len(fields) > 10
    assert any(each["Chattering"].Value for each in fields)
    assert any(each["Comment"].Value.Text == "on my way" for each in fields)
