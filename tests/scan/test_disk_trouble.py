"""A disk that fails under the core. test_process.py has the kernel itself refuse the writes."""

import errno

import pytest

from acei.interlocking.commands import Request
from acei.journal import recorder
from acei.journal.reader import read_journal
from acei.journal.replay import replay
from acei.journal.store import JournalStore
from acei.scan import retained
from tests.support.waiting import until


def fail(*_):
    raise OSError(errno.EROFS, "Read-only file system")


async def test_no_signal_clears_while_old_state_can_be_neither_replaced_nor_emptied(
    rig, loop, tmp_path, monkeypatch
):
    async with rig.running(loop, tmp_path) as core:
        await rig.run(1)
        with monkeypatch.context() as patch:
            patch.setattr(retained, "save_retained", fail)
            patch.setattr(retained, "_sync", fail)
            answer = await rig.command(Request("route S1-S3"))
            await rig.run(1)
            assert answer.accepted and "Read-only file system" in answer.reasons[0]
            assert core.alarms.alarms["station.state_not_saved"].active
            assert not rig.wires["signal.S1.proceed"]
        await until(lambda: core.retained.written == core.retained.ticket)
        await rig.run(1)
        assert rig.wires["signal.S1.proceed"]
        assert not core.alarms.alarms["station.state_not_saved"].active


async def test_a_long_outage_drops_tag_changes_but_no_command_and_replay_goes_on(
    rig, loop, tmp_path, monkeypatch
):
    monkeypatch.setattr(recorder, "MOST_WAITING_RECORDS", 200)
    async with rig.running(loop, tmp_path) as core:
        await rig.run(1)
        with monkeypatch.context() as patch:
            patch.setattr(JournalStore, "write", fail)
            await rig.command(Request("route S1-S3"))
            for number in range(300):
                rig.force("section.siding.clear", number % 2 == 0)
                rig.scan()
                core.journal.flush()
            assert core.alarms.alarms["station.journal_failed"].active
        await rig.command(Request("cancel S1-S3"))
        await rig.run(1)
    with read_journal(tmp_path) as journal:
        commands = [event.subject for event in journal.events(kinds=["command"])]
        assert commands == ["route S1-S3", "cancel S1-S3"]
        assert next(journal.events(subject="journal")).value == "gap"
        numbers = [event.number for event in journal.alarm_events(0, 100)]
        assert numbers == list(range(1, len(numbers) + 1)) and numbers
        result = replay(journal)
    assert (result.difference, result.stretches) == (None, 2)


async def test_a_bug_in_a_writer_is_a_fault_of_the_scan(rig, loop, tmp_path, monkeypatch):
    monkeypatch.setattr(JournalStore, "write", lambda *_: 1 / 0)
    async with rig.running(loop, tmp_path) as core:
        await core.journal.on_disk(core.journal.write_soon(), 0.2)
        with pytest.raises(ZeroDivisionError):
            rig.scan()
