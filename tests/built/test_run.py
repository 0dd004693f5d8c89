"""`acei run` on built and unbuilt stations, as a real process."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import pytest

from acei.built.loading import open_station
from acei.cli.main import main
from acei.interlocking.stored import pack
from tests.built.test_build import unsafe_loop
from tests.support.environment import ACEI


@pytest.fixture
def folder(proved, tmp_path):
    """As the installer lays it out, before the station is built."""
    shutil.copytree(proved.parent, tmp_path / "etc")
    (tmp_path / "etc/loop.yaml").rename(tmp_path / "etc/station.yaml")
    return tmp_path / "etc"


@contextmanager
def running(station, state, last_words="is scanning"):
    """Yields the log up to those words."""
    command = [*ACEI, "run", station, "--state", state]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            log = ""
            while last_words not in log:
                line = process.stderr.readline()
                assert line, log
                log += line
            yield log
        finally:
            process.terminate()
            process.communicate()


def status(state, capsys):
    assert main(["status", "--state", str(state)]) == 0
    text = capsys.readouterr().out
    assert main(["status", "--state", str(state), "--json"]) == 0
    return text, json.loads(capsys.readouterr().out)["proved"]


def test_a_folder_runs_its_yaml_with_a_warning_until_it_is_built(folder, tmp_path, capsys):
    state = tmp_path / "state"
    unsafe_loop(folder).rename(folder / "station.yaml")
    subprocess.run([*ACEI, "io", "station.yaml", "--auto", "io"], cwd=folder, check=True)
    shutil.move(folder / "io/loop.io.csv", folder / "short.csv")
    whole = (folder / "loop.io.csv").read_bytes()
    shutil.copy(folder / "short.csv", folder / "loop.io.csv")
    with running(folder, state) as log:
        assert "NOT PROVED" in log and "route S1-S3 lacks path section I" in log
        text, proved = status(state, capsys)
        assert "NOT PROVED" in text and not proved
    (folder / "loop.io.csv").write_bytes(whole)
    (folder / "loop.acei").rename(folder / "station.acei")
    with running(folder, state) as log:
        assert "was proved when acei" in log and "is carried over" in log
        assert "station.yaml: warning: this is newer than station.acei" in log
        text, proved = status(state, capsys)
        assert ", proved" in text and proved
    assert main(["replay", "--state", str(state)]) == 0


def test_require_proof_refuses_anything_else(folder, tmp_path, capsys):
    state, source, built = tmp_path / "state", folder / "station.yaml", folder / "station.acei"
    assert main(["build", str(source), "-o", str(built), "--no-proof"]) == 0
    for words in ([source, "--require-proof"], [built, "--require-proof"], [folder]):
        assert main(["run", *map(str, words), "--state", str(state)]) == 1
        assert "--require-proof refuses" in capsys.readouterr().err
    built.write_bytes(built.read_bytes()[:-1])
    assert main(["run", str(folder), "--state", str(state)]) == 2
    assert "checksum" in capsys.readouterr().err and not state.exists()


def test_a_run_says_when_this_release_would_build_other_logic(folder, tmp_path, capsys):
    built = open_station(folder / "loop.acei")
    earlier = replace(
        built,
        program=replace(built.program, timers=built.program.timers[::-1]),
        provenance=replace(built.provenance, release="0.0.1", principles="others"),
    )
    (folder / "earlier.acei").write_bytes(pack(earlier))
    with running(folder / "earlier.acei", tmp_path / "state", "would build other logic"):
        assert "than acei 0.0.1 put in" in status(tmp_path / "state", capsys)[0]
