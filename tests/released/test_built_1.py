"""A built station of format 1, its journal, and retained state of format 2. Never regenerate them.

Their logic is that of other principles than today's.
"""

import shutil
from pathlib import Path

import pytest

from acei import Bench
from acei.built.loading import open_station
from acei.cli.main import main
from acei.interlocking.commands import Request
from acei.principles.assembly import load_interlocking
from acei.sim.plant import Plant
from tests.support.bench_hub import Rig

REFUSAL = "point 02 is locked normal by route S1-S3, for its exit zone"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("built_1"), tmp_path / "stored")


def test_it_runs_its_own_logic_in_its_own_words(stored):
    bench = Bench(stored / "borgo.acei")
    assert bench.interlocking.proved and bench.interlocking.program.digest.startswith(
        "2e581cc4effe"
    )
    assert bench.command("route S1-S3").accepted
    bench.run(5)
    assert bench["signal.S1.proceed"] and REFUSAL in bench.command("route S2-S6").reasons


@pytest.mark.parametrize("words", ["routes", "draw", "io", "io --scada", "io --nodeset"])
def test_the_commands_take_it(stored, words, capsys):
    assert main([*words.split(), str(stored / "borgo.acei")]) == 0
    assert "S1" in capsys.readouterr().out


def test_this_release_says_that_it_would_build_it_differently(stored, capsys):
    assert main(["check", str(stored / "borgo.acei")]) == 0
    assert "would build other logic" in capsys.readouterr().err
    assert main(["diff", str(stored / "borgo.acei")]) == 0
    assert "Conditions:" in capsys.readouterr().out


@pytest.mark.parametrize("rebuilt", [False, True])
async def test_the_state_is_taken_up_and_the_journal_replays(stored, rebuilt, capsys):
    source = Path(__file__).with_name("format_1") / "borgo.yaml"
    borgo = load_interlocking(source) if rebuilt else open_station(stored / "borgo.acei")
    rig = Rig(Plant(borgo))
    async with rig.running(borgo, stored / "state") as core:
        await rig.run(125)
        values = core.engine.values
        assert values["station.in_service"] and values["route.S1-S3.state"] == "locked"
        assert (values["point.03.lever"], values["point.03.te_count"]) == ("normal", 1)
        assert not (await rig.command(Request("route S2-S6"))).accepted
    assert main(["replay", "--state", str(stored / "state")]) == 0
    assert "replay matches in all" in capsys.readouterr().out
