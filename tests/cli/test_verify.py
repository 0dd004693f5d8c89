import json
import signal
import subprocess
import time
from dataclasses import replace

import pytest

from acei.cli import progress, verify
from acei.cli.main import main
from acei.files.shipped import examples
from acei.principles.assembly import load_interlocking
from acei.proof.circuit import TRUE
from acei.proof.export import certificate
from acei.proof.obligations import obligations
from acei.proof.verification import verify as verify_all
from tests.support.environment import ROOT, program


@pytest.fixture
def table(tmp_path, monkeypatch, capsys):
    """ponte's table, with a section out of one route and a signal added to another."""
    monkeypatch.chdir(tmp_path)
    assert main(["routes", "ponte", "--csv"]) == 0
    text = capsys.readouterr().out.replace("c01 m1 c03 b1", "c01 c03 b1")
    (tmp_path / "table.csv").write_text(text.replace("02N 04N,01N 03N", "02N 04N,01N 03N S1"))
    return "table.csv"


def abc(script):
    command = [program("berkeley-abc"), "-c", script]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=True).stdout


def test_a_safe_station_with_progress(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress, "_EVERY_S", 0)
    assert main(["verify", "ponte"]) == 0
    output = capsys.readouterr()
    assert load_interlocking(examples()["ponte"]).program.digest in output.out
    for words in ("proved    so5-throw", "Assumed:", "10 of 10 routes are shown to", "PROVED"):
        assert words in output.out
    assert "proving the trains: 1 of" in output.err
    assert list(tmp_path.iterdir()) == []


def test_an_unsafe_table_is_reported_and_its_scenario_reproduces_it(table, tmp_path, capsys):
    assert main(["verify", "ponte", "--table", table, "--json"]) == 1
    report = json.loads(capsys.readouterr().out)
    assert report["status"] == "violated"
    assert [(d["text"], d["finding"]) for d in report["differences"]] == [
        ("route S1-nord_1 lacks path section m1", "unsafe"),
        ("route S3-nord_2 adds flank signal S1", "harmless"),
    ]
    run = report["counterexamples"][report["differences"][0]["counterexample"]]
    assert "section.m1" in run["elements"]
    assert run["story"][-1] == "Accident: a train runs into a vehicle in section m1."
    assert run["steps"][-1] == "expect accident collision"
    assert main(["test", report["scenario"]]) == 0
    scenario = tmp_path / report["scenario"]
    scenario.write_text(scenario.read_text().replace(f"table {table}", ""))
    assert main(["test", report["scenario"]]) == 1


def test_abc_proves_a_safe_station(tmp_path):
    (tmp_path / "halt.yaml").write_text(
        "format: 1\nname: halt\nlines: {west: {}, east: {}}\nbuffers: [stop]\n"
        "layout: [west a S1> b S3> 01.toe, 01.normal c east, 01.reverse <S2 d stop]\n"
        "points: {01: {section: c01}}\n"
    )
    assert main(["verify", str(tmp_path / "halt.yaml"), "--aiger", str(tmp_path / "a.aig")]) == 0
    assert "Property proved" in abc(f"read {tmp_path}/a.aig; pdr")


def test_abc_refutes_an_unsafe_station(table):
    assert main(["verify", "ponte", "--table", table, "--aiger", "unsafe.aig"]) == 1
    assert "was asserted in frame" in abc("read unsafe.aig; bmc3 -F 10")


def confirmed(path):
    """By the command in the manual."""
    command = "orpos; bmc3 -F 2; ind -F 2"
    assert f'; {command}"' in (ROOT / "docs" / "proof.md").read_text()
    said = abc(f"read {path}; {command}")
    return "No output asserted in 2 frames" in said and "Networks are equivalent" in said


def test_abc_confirms_a_certificate(tmp_path):
    assert main(["verify", "ponte", "--certificate", str(tmp_path / "c.aig")]) == 0
    assert confirmed(tmp_path / "c.aig")


def test_abc_rejects_a_spoilt_certificate(tmp_path):
    task = obligations(load_interlocking(examples()["ponte"]))
    verdict, see = verify_all(task), task.rules.observer
    trains, rules = verdict.invariants
    spoilt = {
        "too weak for the trains": (trains - task.trains.guesses, rules),
        "too weak for the rules": (trains, rules - task.rules.guesses),
        "untrue later": (trains, rules | {(-see.tag("signal.S1.proceed"),)}),
        "untrue at first": (trains, rules | {(see.was(TRUE),)}),
    }
    for how, invariants in spoilt.items():
        (tmp_path / "c.aig").write_bytes(certificate(task, replace(verdict, invariants=invariants)))
        assert not confirmed(tmp_path / "c.aig"), how


def test_what_is_not_proved_gets_no_certificate(table, tmp_path, capsys):
    assert main(["verify", "ponte", "--table", table, "--certificate", "c.aig"]) == 1
    assert "no certificate is written" in capsys.readouterr().err
    assert not (tmp_path / "c.aig").exists()


def run_out_of_time(*_):
    signal.setitimer(signal.ITIMER_REAL, 0.001)
    time.sleep(60)


def test_a_timeout_reports_what_is_known(table, monkeypatch, capsys):
    def when_searching(_, what, done, total):
        if what == "searching":
            run_out_of_time()

    monkeypatch.setattr(progress.ProgressLines, "__call__", when_searching)
    assert main(["verify", "ponte", "--table", table, "--json", "--timeout", "200"]) == 1
    report = json.loads(capsys.readouterr().out)
    statuses = {result["id"]: result["status"] for result in report["properties"]}
    assert (report["status"], report["timed_out"]) == ("unknown", True)
    assert (statuses["path"], statuses["throw"]) == ("unknown", "proved")


def test_a_timeout_before_the_proof_begins(monkeypatch, capsys):
    monkeypatch.setattr(verify, "obligations", run_out_of_time)
    assert main(["verify", "ponte", "--timeout", "200"]) == 1
    assert capsys.readouterr().out.startswith("UNKNOWN: the time ran out")


def test_an_input_is_never_overwritten(table, tmp_path):
    before = (tmp_path / table).read_text()
    assert main(["verify", "ponte", "--table", table, "--scenario", table]) == 2
    assert (tmp_path / table).read_text() == before


def test_a_table_that_is_missing(capsys):
    assert main(["verify", "ponte", "--table", "nowhere.csv"]) == 2
    assert "nowhere.csv: error: cannot read the file" in capsys.readouterr().err
