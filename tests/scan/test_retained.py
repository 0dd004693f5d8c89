"""FS-2: what one run leaves for the next, and what a start makes of it."""

import random
import shutil
from dataclasses import replace

import pytest

from acei.files.problems import UnreadableError
from acei.interlocking.commands import Request
from acei.journal.database import JOURNAL_FILE
from acei.journal.reader import read_journal
from acei.scan import retained
from acei.scan.retained import (
    RETAINED_FILE,
    RetainedState,
    StateLostError,
    load_retained,
    save_retained,
)

STATE = RetainedState("loop", "abc", ["route.S1-S3.locked"], {"point.01.tb_count": 3})
LOST = "station.state_lost"


async def first_run(rig, loop, folder):
    async with rig.running(loop, folder) as core:
        await rig.run(1)
        assert not core.alarms.alarms[LOST].active
        for text in ("route S1-S3", "lever 03 normal", "te 03 on"):
            assert (await rig.command(Request(text, reason="a test"))).accepted
        await rig.run(1)
        assert rig.wires["signal.S1.proceed"]
    assert not any(rig.wires.values())


def test_any_damage_to_the_file_is_noticed(tmp_path):
    path, chance = tmp_path / RETAINED_FILE, random.Random(1)
    save_retained(path, STATE)
    assert load_retained(path) == STATE
    whole = path.read_bytes()
    for index in range(len(whole) - 1):
        flipped = bytes([whole[index] ^ 1 << chance.randrange(8)])
        for damaged in (whole[:index], whole[:index] + flipped + whole[index + 1 :]):
            path.write_bytes(damaged)
            with pytest.raises(StateLostError):
                load_retained(path)


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(retained, "FORMAT", 3)
        save_retained(tmp_path / RETAINED_FILE, STATE)
    with pytest.raises(UnreadableError, match="format 3"):
        load_retained(tmp_path / RETAINED_FILE)


async def test_locking_levers_keys_and_counters_survive_and_no_signal_clears(rig, loop, tmp_path):
    await first_run(rig, loop, tmp_path)
    async with rig.running(loop, tmp_path) as core:
        await rig.run(5)
        values = core.engine.values
        assert values["station.in_service"] and not core.alarms.alarms[LOST].active
        assert values["point.01.locked"] and values["point.03.te"]
        assert (values["point.03.lever"], values["point.03.te_count"]) == ("normal", 1)
        assert not rig.wires["signal.S1.proceed"]


def other_station(path):
    save_retained(path, replace(STATE, station="campo", relays=[], counters={}))


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda path: path.unlink(), "missing"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"03", b"02")), "checksum"),
        (other_station, "another station, campo"),
    ],
)
async def test_lost_state_blocks_the_station_until_resume(rig, loop, tmp_path, harm, cause):
    await first_run(rig, loop, tmp_path)
    harm(tmp_path / RETAINED_FILE)
    for _ in range(2):  # a second restart is no way round it
        async with rig.running(loop, tmp_path) as core:
            await rig.run(5)
            assert core.alarms.alarms[LOST].active
            assert not (await rig.command(Request("route S2-S4"))).accepted
            assert not (await rig.command(Request("lever 01 reverse"))).accepted
            assert core.engine.values["point.03.te_count"] == 1
    async with rig.running(loop, tmp_path) as core:
        await rig.run(5)
        assert (await rig.command(Request("resume", reason="every train is at rest"))).accepted
        await rig.run(1)
        assert (await rig.command(Request("route S2-S4"))).accepted
    with read_journal(tmp_path) as journal:
        (event,) = journal.events(subject="retained state")
    assert cause in event.detail


async def test_a_damaged_journal_is_set_aside_and_the_locking_is_kept(rig, loop, tmp_path):
    await first_run(rig, loop, tmp_path)
    with read_journal(tmp_path) as journal:
        old_id = journal.position().journal_id
    (tmp_path / JOURNAL_FILE).write_bytes(b"not a database" * 100)
    async with rig.running(loop, tmp_path) as core:
        await rig.run(1)
        assert core.engine.values["point.01.locked"] and core.journal.journal_id != old_id
    (kept,) = tmp_path.glob("damaged-*.sqlite")
    with read_journal(tmp_path) as journal:
        assert kept.name in next(journal.events(subject="journal")).detail


async def test_two_runtimes_cannot_share_a_folder(rig, loop, tmp_path):
    async with rig.running(loop, tmp_path):
        with pytest.raises(UnreadableError, match="another runtime"):
            async with rig.running(loop, tmp_path):
                pass


async def test_a_crash_at_any_scan_forgets_no_locking_behind_a_clear_signal(rig, loop, tmp_path):
    """The disk is slow here: it gets no turn at all until the test gives it one."""
    async with rig.running(loop, tmp_path / "live") as core:
        await rig.run(1)
        assert (await rig.command(Request("route S1-S5"))).accepted
        await rig.run(0.1)
        for _ in range(400):
            rig.scan()
        assert not rig.wires["signal.S1.proceed"]
        while not rig.wires["signal.S1.proceed"]:
            assert rig.now_ms < 60_000
            await core.retained.on_disk(core.retained.ticket, 30)
            rig.scan()
        shutil.copy(tmp_path / "live" / RETAINED_FILE, tmp_path)
    async with rig.running(loop, tmp_path) as core:
        await rig.run(1)
        assert core.engine.values["point.01.locked"] and core.engine.values["section.II.locked"]
