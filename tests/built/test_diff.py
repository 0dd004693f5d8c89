import shutil

import pytest

from acei.built.loading import open_station
from acei.cli.main import main
from acei.interlocking.commands import Request
from acei.sim.plant import Plant
from tests.support.bench_hub import Rig


@pytest.fixture
def diff(proved, tmp_path, capsys):
    """What `acei diff` prints from the built loop to a copy with an edit in one of its files."""
    folder = shutil.copytree(proved.parent, tmp_path / "new")

    def printed(before, after, *options, file="loop.yaml"):
        text = (folder / file).read_text()
        assert before in text
        (folder / file).write_text(text.replace(before, after))
        assert main(["diff", str(proved), str(folder / "loop.yaml"), *map(str, options)]) == 0
        return capsys.readouterr().out

    return printed


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("name: loop", "name: loop  # a comment", ["Nothing changes."]),
        ("name: loop", "name: loop\ndescription: New", ["The logic is the same.", "is now New"]),
        ("release_s: 8", "release_s: 9", ["approach_release_s was 8, and is now 9"]),
        (
            "<S4 I S3>",
            "<S4 I extra S3>",
            [
                "new: section extra",
                "route S1-S3 now also needs, for its path: section extra",
                "Conditions:\n  the command `cancel S1-S3`",
                "the track that route S1-S3 needs clear: now also depends on section extra settled",
                "new input: section.extra.clear",
                "does not start with its I/O map",
            ],
        ),
        ("T1> t2", "t2", ["removed: route T1-south", "no longer used: signal.T1.proceed"]),
        (
            "{section: c01, ",
            "{magnet: true, section: c01, ",
            ["point 01: magnet was false, and is now true", "new: point.01.magnet_on"],
        ),
    ],
)
def test_an_edit_is_told_in_railway_terms(diff, before, after, expected):
    printed = diff(before, after)
    assert [line for line in expected if line not in printed] == [], printed
    assert ("Routes:" in printed) == any("route" in line for line in expected)


def test_a_moved_wire(diff):
    assert "was at io1 di:0, and is now at io1 di:900" in diff(
        ",di:0,", ",di:900,", file="loop.io.csv"
    )


async def test_what_a_restart_would_keep_and_it_changes_nothing(diff, proved, tmp_path):
    loop, state = open_station(proved), tmp_path / "state"
    rig = Rig(Plant(loop))
    async with rig.running(loop, state):
        await rig.run(1)
        for text in ("route S1-S3", "te 03 on"):
            assert (await rig.command(Request(text, reason="a test"))).accepted
        await rig.run(1)
        stored = (state / "retained.state").read_bytes()
        printed = diff("release_s: 8", "release_s: 9", "--state", state)
        assert "kept: route.S1-S3.state is locked" in printed and "resume" not in printed
        assert "kept: point.03.te_count is 1" in printed
        printed = diff("<S4 I S3>", "<S4 I extra S3>", "--state", state)
        assert "holds the station: route S1-S3" in printed
        assert (state / "retained.state").read_bytes() == stored
    assert main(["diff", str(proved), "--state", str(tmp_path / "nowhere")]) == 2
