"""The wires are the logic's, in the same scan, however slow the disk is."""

import asyncio
import random
import threading
import time

import pytest

from acei.interlocking.commands import Request
from acei.interlocking.definition import STATE_SECURED
from acei.journal.reader import read_journal
from acei.journal.replay import replay
from acei.scan import retained
from acei.scan.output_gate import OutputGate

DRIVE, SIGNAL = "point.02.drive_reverse", "signal.S1.proceed"


@pytest.fixture
def disk(monkeypatch):
    """Retained state is saved only while this is set."""
    answers, save = threading.Event(), retained.save_retained
    answers.set()
    monkeypatch.setattr(retained, "save_retained", lambda *what: answers.wait(30) and save(*what))
    yield answers
    answers.set()


async def press(rig, text):
    """Give a command, and run its scan, without waiting for the answer."""
    answer = asyncio.create_task(rig.core.desk.give(Request(text, reason="x"), time.monotonic()))
    while not (rig.core.desk.waiting or answer.done()):  # noqa: ASYNC110
        await asyncio.sleep(0.001)
    rig.scan()
    return answer


def test_nothing_passes_a_shut_gate(loop):
    wires = {}
    gate = OutputGate(loop, wires.update)
    gate.follow({DRIVE: True, "point.02.locked": True})
    assert wires == {DRIVE: True}
    gate.shut()
    gate.follow({SIGNAL: True})
    assert not any(wires.values()) and len(wires) == len(loop.tags_with("output"))
    gate.open({DRIVE: False, SIGNAL: True})
    assert [tag for tag, on in wires.items() if on] == [SIGNAL]


@pytest.mark.parametrize("vehicle", [False, True])
async def test_a_throw_waits_for_the_disk_and_needs_its_track_clear_then(
    rig, loop, tmp_path, disk, vehicle
):
    async with rig.running(loop, tmp_path):
        await rig.run(1)
        disk.clear()
        answer = await press(rig, "lever 02 reverse")
        rig.force("section.c02.clear", not vehicle)
        for _ in range(20):
            rig.scan()
        assert not rig.wires[DRIVE]
        disk.set()
        assert (await answer).accepted
        await rig.run(0.5)
        assert rig.wires[DRIVE] != vehicle


async def test_behind_a_fitful_disk_the_wires_are_the_logics_and_replay_matches(
    rig, loop, tmp_path, disk
):
    chance, answers, seen_on = random.Random(4), [], set()
    commands = [text for text in loop.commands if text.startswith(("route", "cancel", "lever"))]
    async with rig.running(loop, tmp_path) as core:
        await rig.run(1)
        for _ in range(60):
            disk.clear()
            answers.append(await press(rig, chance.choice(commands)))
            for number in range(60):
                if number == 10:
                    disk.set()
                if number >= 10:
                    await core.retained.on_disk(core.retained.ticket, 30)
                rig.scan()
                assert rig.wires == {tag: core.engine.values[tag] for tag in rig.wires}
                seen_on |= {tag.rpartition(".")[2] for tag, on in rig.wires.items() if on}
        await asyncio.gather(*answers)
    assert {"proceed", "drive_reverse"} <= seen_on
    with read_journal(tmp_path) as journal:
        assert len(list(journal.events(subject=STATE_SECURED))) > 10
        assert replay(journal).difference is None
