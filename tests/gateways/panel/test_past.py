"""What the gateway tells of circuits and of the past."""

import random
import sqlite3
from contextlib import closing
from types import SimpleNamespace

from acei.gateways.panel.past import Past, Question
from acei.interlocking.commands import Request
from acei.journal.database import JOURNAL_FILE, microseconds
from acei.journal.records import utc_now
from acei.sim.plant import Plant
from tests.gateways.panel.rig import interlocking, served
from tests.gateways.panel.test_server import client
from tests.support.bench_hub import Rig


async def ask(http, path, **query):
    response = await http.get(f"api/{path}", params=query)
    assert response.status == 200, await response.text()
    return await response.json()


def contacts_in(part):
    if "parts" not in part:
        return [part]
    return [contact for inner in part["parts"] for contact in contacts_in(inner)]


async def test_every_tag_opens_as_a_circuit_and_every_contact_leads_on(tmp_path, monkeypatch):
    monkeypatch.setattr("acei.gateways.panel.api._QUERY_BURST", 10_000)
    async with served(tmp_path) as (hub, url), client(url) as http:
        await hub.command(Request("route S1-S3"))
        await hub.run(20)
        found = {}
        for tag, sample in hub.tags.items():
            circuit = await ask(http, "circuit", circuit=tag)
            if circuit["kind"] != "counter":
                assert circuit.get("up", circuit.get("value")) == sample.value, tag
            found |= {c["name"]: c for r in circuit["rungs"] for c in contacts_in(r["network"])}
        kinds = set()
        for name, contact in found.items():
            own = await ask(http, "circuit", circuit=name, relay="true")
            assert own["up"] == (contact["closed"] != contact["back"]), name
            kinds.add(own["kind"])
        assert kinds >= {"relay", "retained", "field"}
        wrong = await http.get("api/circuit", params={"circuit": "signal.S1.proced"})
        assert wrong.status == 404 and "signal.S1.proceed" in await wrong.text()


async def test_the_past_is_what_the_station_showed_in_whatever_order_it_is_asked_for(tmp_path):
    async with served(tmp_path) as (hub, url), client(url) as http:
        await hub.command(Request("route S1-S3"))
        line, shown = next(iter(hub.interlocking.station.lines)), []
        for action in (f"train from {line}", None, None, "fault lamp S2", None, "repair all", None):
            assert not action or (await hub.instructor.perform(action)).done
            await hub.run(15)
            alarms = {name for name, alarm in hub.alarms.items() if alarm.active}
            shown.append((utc_now(), {tag: s.value for tag, s in hub.tags.items()}, alarms))
        assert any(alarms for *_, alarms in shown) and shown[0][1] != shown[-1][1]
        for time, tags, alarms in shown + random.Random(1).choices(shown, k=12):
            then = await ask(http, "past", at=microseconds(time))
            assert (then["gap"], then["tags"], set(then["alarms"])) == ("", tags, alarms)
        assert (await ask(http, "past"))["after"] is None
        early = await ask(http, "past", at=then["first"] - 1)
        assert (early["gap"], early["tags"]) == ("unrecorded", {})
        assert (await http.post("api/past", json={})).status == 405


async def test_a_stop_other_logic_and_records_that_do_not_replay_are_each_told(tmp_path):
    borgo = interlocking("borgo")
    rig = Rig(Plant(borgo))
    async with rig.running(borgo, tmp_path):
        await rig.run(borgo.station.timers.startup_hold_s + 3)
        await rig.command(Request("route S1-S3"))
        await rig.run(20)
        clear = utc_now()
    stopped = utc_now()
    async with rig.running(borgo, tmp_path):
        await rig.run(1)
        again = utc_now()

    def past(logic=borgo):
        return Past(
            SimpleNamespace(state_dir=tmp_path, journal_id="", interlocking=logic, alarms={})
        )

    player = past()
    times = (clear, stopped, again)
    before, during, after = [await player.answer(Question(t, "en", why="S1")) for t in times]
    assert before["why"]["result"]["text"] == "signal.S1.proceed is true"
    assert (during["gap"], during["tags"]) == ("stopped", {})
    assert (after["gap"], after["tags"]["signal.S1.proceed"]) == ("", False)
    assert not before["other_logic"]
    assert (await past(interlocking("piana")).answer(Question(clear, "en")))["other_logic"]

    with closing(sqlite3.connect(tmp_path / JOURNAL_FILE)) as journal, journal:
        journal.execute("UPDATE events SET value = 'refused' WHERE kind = 'command'")
    from_records = await past().answer(Question(clear, "en", why="S1"))
    assert from_records["tags"] == before["tags"] and "why" not in from_records
