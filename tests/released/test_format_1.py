"""Files as a release stored them. Never regenerate them: a failure here calls for a migration."""

import shutil
from pathlib import Path

import pytest

from acei.cli.main import main
from acei.gateways.site import load_site
from acei.gateways.users import read_users
from acei.journal.reader import read_journal
from acei.principles.assembly import load_interlocking
from acei.sim.plant import Plant
from tests.support.bench_hub import Rig


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "stored")


def test_the_station_its_io_map_and_its_scenario(stored, capsys):
    assert main(["check", str(stored / "borgo.yaml")]) == 0
    assert main(["test", str(stored / "borgo.scenario")]) == 0
    output = capsys.readouterr().out
    assert "14 routes, 0 warnings" in output and "1 passed" in output


def test_the_site_and_its_users(stored):
    site = load_site(stored / "site.yaml")
    assert set(site.gateways) == {"opcua", "modbus", "panel", "metrics", "mqtt"}
    assert [user.role for user in read_users(site.users).values()] == ["operator"]


def test_the_journal_reads_and_gives_the_state_then(stored, capsys):
    with read_journal(stored / "state") as journal:
        commands = [(e.subject, e.user) for e in journal.events(kinds=["command"])]
    assert commands == [(c, "signaller") for c in ("route S1-S3", "lever 03 normal", "te 03 on")]
    assert main(["replay", "--state", str(stored / "state")]) == 0
    said = capsys.readouterr().out
    assert "cannot be run again" in said and "install acei 0.1.0" in said
    assert main(["replay", "--state", str(stored / "state"), "--at", "9000-01-01"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"route.S1-S3.state clear", "point.03.te_count 1"} <= set(lines)


async def test_the_retained_state_is_taken_up(stored):
    borgo = load_interlocking(stored / "borgo.yaml")
    rig = Rig(Plant(borgo))
    async with rig.running(borgo, stored / "state") as core:
        await rig.run(1)
        assert not core.alarms.alarms["station.state_lost"].active
        values = core.engine.values
        assert values["route.S1-S3.state"] == "locked" and values["point.03.lever"] == "normal"
        assert values["point.03.te"] and values["point.03.te_count"] == 1
