import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from acei.cli.main import main
from acei.files.problems import UnreadableError
from acei.files.shipped import examples
from acei.interlocking.commands import SOURCES, Request
from acei.interlocking.stored import pack
from acei.journal.database import JOURNAL_FILE
from acei.journal.reader import read_journal
from acei.journal.recipe import with_startup_hold
from acei.journal.replay import replay
from acei.principles import assembly
from acei.principles.assembly import interlocking_of, load_interlocking
from acei.sim.actions import perform
from acei.sim.plant import Plant
from acei.station.table_csv import write_table
from tests.support.bench_hub import Rig
from tests.support.running_station import write_loop


async def random_run(rig, interlocking, folder, chance, steps, **options):
    """Returns each tag's value after some of the scans."""
    inputs = [tag.name for tag in interlocking.tags_with("input")]
    seen = {}
    async with rig.running(interlocking, folder, **options) as core:
        await rig.run(interlocking.station.timers.startup_hold_s + 1)
        for _ in range(steps):
            text = chance.choice(list(interlocking.commands))
            await rig.command(Request(text, chance.choice(("local", *SOURCES)), "anna", "a test"))
            tag = chance.choice(inputs)
            rig.force(tag, chance.random() < 0.5, good=chance.random() < 0.7)
            rig.scan(stalled=chance.random() < 0.05)
            seen[core.journal.scan] = dict(core.engine.values)
            rig.release(tag)
            await rig.run(chance.choice((0.05, 1, 12)))
    return seen


@pytest.fixture
async def recorded(tmp_path):
    """A train through the loop. The station file is gone by the time of the replay."""
    loop = load_interlocking(write_loop(tmp_path / "files"))
    rig = Rig(Plant(loop))
    async with rig.running(loop, tmp_path):
        await rig.run(1)
        for text in ("route S1-S3", "route S2-S4", "route S3-east"):
            await rig.command(Request(text))
        perform(rig.plant, "train from west")
        await rig.run(200)
    shutil.rmtree(tmp_path / "files")
    return tmp_path


def edit(folder, statement):
    with closing(sqlite3.connect(folder / JOURNAL_FILE)) as connection, connection:
        assert connection.execute(statement).rowcount


async def test_replay_matches_across_restarts_and_gives_the_state_at_any_scan(tmp_path):
    campo, chance = load_interlocking(examples()["campo"]), random.Random(1)
    rig, seen = Rig(Plant(campo)), {}
    for _ in range(3):
        seen |= await random_run(rig, campo, tmp_path, chance, 15)
    with read_journal(tmp_path) as journal:
        result = replay(journal)
        assert (result.difference, result.stretches, result.commands) == (None, 3, 45)
        assert result.first.number == 1 and result.last.number >= max(seen)
        for scan in chance.sample(sorted(seen), 3):
            assert replay(journal, scan).engine.values == seen[scan]


async def test_the_journal_stays_in_its_size_keeps_commands_longest_and_replays(tmp_path):
    loop = load_interlocking(write_loop(tmp_path))
    rig, earlier = Rig(Plant(loop)), interlocking_of(with_startup_hold(loop.station, 0))
    async with rig.running(earlier, tmp_path):
        await rig.run(1)
    async with rig.running(loop, tmp_path, journal_mb=0.3):
        await rig.run(1)
        await rig.command(Request("te 03 on", reason="long ago"))
        assert (await rig.command(Request("route S1-S5"))).accepted
        for number in range(5000):  # timers run across the checkpoints
            rig.force("section.siding.clear", number % 2 == 0)
            rig.force("section.c02.clear", number % 7 != 0)
            await rig.run(0.05) if number % 100 == 0 else rig.scan()
    assert (tmp_path / JOURNAL_FILE).stat().st_size < 400_000 + len(pack(loop))
    with read_journal(tmp_path) as journal:
        result = replay(journal)
        assert result.difference is None and result.first.number > 3000 and result.scans > 300
        assert next(journal.events(kinds=["command"])).reason == "long ago"
        with pytest.raises(sqlite3.DatabaseError):
            journal.interlocking(earlier.program.digest)


async def test_replay_uses_the_control_table_that_ran(tmp_path):
    path = write_loop(tmp_path / "files")
    derived = load_interlocking(path)
    table = write_table(derived.station, {"S1-S3": derived.routes["S1-S3"]})
    (path.parent / "table.csv").write_text(table)
    path.write_text(path.read_text() + "control_table: table.csv\n")
    own = load_interlocking(path)
    await random_run(Rig(Plant(own)), own, tmp_path, random.Random(2), 3)
    shutil.rmtree(path.parent)
    with read_journal(tmp_path) as journal:
        result = replay(journal)
    assert result.difference is None and list(result.engine.interlocking.routes) == ["S1-S3"]


@pytest.mark.parametrize(
    ("statement", "report"),
    [
        (
            "UPDATE events SET value = 0 WHERE subject = 'signal.S1.proceed'",
            "signal.S1.proceed became false in the journal, and became true in replay",
        ),
        (
            "UPDATE events SET value = 1 WHERE subject = 'section.c01.clear'",
            "in the journal, and did not change in replay",
        ),
        (
            "UPDATE events SET value = 'accepted' WHERE subject = 'route S2-S4'",
            "route S2-S4 was accepted, and is refused in replay",
        ),
        ("DELETE FROM events WHERE subject = 'route S2-S4'", "1 of the scan's events are missing"),
        ("DELETE FROM scans WHERE event_count = 0", "first difference in scan"),
    ],
)
def test_the_first_difference_is_reported(recorded, capsys, statement, report):
    assert main(["replay", "--state", str(recorded)]) == 0
    assert "replay matches in all" in capsys.readouterr().out
    edit(recorded, statement)
    assert main(["replay", "--state", str(recorded)]) == 1
    assert report in capsys.readouterr().out


def test_the_state_at_a_time_and_why(recorded, capsys):
    with read_journal(recorded) as journal:
        dropped = list(journal.events(subject="signal.S1.proceed"))[-1]
    state = ["replay", "--state", str(recorded)]
    assert main([*state, "--at", dropped.time.isoformat()]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"route.S1-S3.state occupied", "section.c01.clear false"} <= set(lines)
    assert main([*state, "--scan", str(dropped.scan - 1), "--why", "signal.S1"]) == 0
    assert "signal.S1.proceed is true" in capsys.readouterr().out
    assert main([*state, "--at", "9000-01-01"]) == 0
    assert "then the runtime stopped" in capsys.readouterr().out
    assert main([*state, "--at", "2001-01-01"]) == 2
    assert "no scan that early" in capsys.readouterr().err


def test_replay_needs_no_principle(recorded, monkeypatch, capsys):
    """As under a later release, whose principles make other logic of every station."""
    monkeypatch.setattr(assembly, "PRINCIPLES", ())
    assert main(["replay", "--state", str(recorded)]) == 0
    assert "replay matches in all" in capsys.readouterr().out
    imported = "import sys, acei.journal.replay; print('acei.principles' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", imported], text=True) == "False\n"


def test_a_newer_journal_is_refused(recorded):
    edit(recorded, "PRAGMA user_version = 2")
    with pytest.raises(UnreadableError, match="format 2"), read_journal(recorded):
        pass


def test_a_damaged_journal_gives_a_result_or_a_clear_error(recorded, capsys):
    path, chance = recorded / JOURNAL_FILE, random.Random(3)
    whole, statuses = path.read_bytes(), set()
    used = [index for index, byte in enumerate(whole) if byte]
    for _ in range(20):
        damaged = bytearray(whole)
        for index in chance.sample(used, 3):
            damaged[index] = chance.randrange(256)
        path.write_bytes(damaged)
        statuses |= {main([command, "--state", str(recorded)]) for command in ("replay", "log")}
    assert statuses & {1, 2}
