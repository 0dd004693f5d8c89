"""Scenario files as users write them, through `acei test`."""

import random

import pytest

from acei.cli.main import main
from acei.files.problems import InputError
from acei.files.shipped import examples
from acei.principles.assembly import load_interlocking
from acei.sim.bench import Bench
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_step
from acei.sim.scenario.session import Session
from acei.station.table_csv import write_table
from tests.support.environment import ROOT
from tests.support.manual import code_blocks

HEAD = "format 1\nstation borgo\nscenario Mine\n"


@pytest.fixture
def acei_test(tmp_path, capsys):
    def run(text, *options, encoding="utf-8"):
        path = tmp_path / "my.scenario"
        path.write_bytes(text.encode(encoding))
        status = main(["test", str(path), *options])
        return status, "".join(capsys.readouterr())

    return run


def test_a_failure_shows_the_line_what_was_expected_and_why(acei_test):
    status, output = acei_test(
        HEAD + "fault occupied I\nroute S1-S3\nexpect signal.S1.proceed is true within 15 s\n"
    )
    assert status == 1
    assert "my.scenario:6: expect signal.S1.proceed is true within 15 s" in output
    assert "expected: signal.S1.proceed is true within 15 s" in output
    assert "section I is occupied" in output
    assert output.endswith("0 passed, 1 failed\n")


def test_the_motion_is_for_the_scenarios_below_or_for_the_one_whose_title_it_follows(tmp_path):
    path = tmp_path / "my.scenario"
    path.write_text(
        HEAD + "scan\nscenario B\nMotion: HARSH\nscan\nscenario C\nscan\n"
        "motion harsh\nscenario D\nscan\nstation bivio\nscenario E\nscan\n"
    )
    motions = [scenario.motion for scenario in read_scenarios(path)]
    assert motions == ["steady", "harsh", "steady", "harsh", "harsh"]


@pytest.mark.parametrize(
    ("steps", "words"),
    [("motion wild\nscan", "is not a motion"), ("scan\nmotion harsh\nscan", "in no scenario")],
)
def test_a_misplaced_or_unknown_motion_is_a_mistake(acei_test, steps, words):
    status, output = acei_test(HEAD + steps)
    assert status == 1 and words in output


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ("route S1-S3\nroute S2-S4", "it was refused"),
        ("route S1-S3 => refused", "it was accepted"),
        ("route S1-S3\nroute S2-S4 => refused: oil", "refused, but with"),
        ("route S1-S33 => refused", "the routes from S1 are S1-S3, S1-S5"),
        ("expect signal.S1.procede is false", "did you mean signal.S1.proceed"),
        ("expect signal.S1.aspect is not purple", "is never 'purple'"),
        ("route S1-S5\nexpect signal.S1.proceed is false for 1 min", "after 4."),
        ("expect no alarm signal.S1.drak", "did you mean"),
        ("expect T9 is gone", "no vehicle 'T9'"),
        ("train T1 at S1\nexpect T1 is gone within 1 min", "T1 is standing in a1, facing S1"),
        ("force signal.S1.proceed true", "not a field input"),
        ("fault oil 01", "no SO5 point"),
        ("check nowhere.yaml => refused", "cannot read"),
        ("expect accident collision", "there has been no collision"),
        ("expect route S1-S3 has sections I", "its sections are: c11, I"),
        ("expect duty TCL-7", "none"),
        ("wagon W on yard\nrunaway W right\nwait 2 min\nscan", "my.scenario:6: wait 2 min"),
    ],
)
def test_a_step_that_does_not_hold_fails(acei_test, steps, words):
    status, output = acei_test(HEAD + steps)
    assert status == 1
    assert words in output


def test_a_wrong_table_gives_the_accident_that_is_expected(acei_test, tmp_path):
    borgo = load_interlocking(examples()["borgo"])
    table = write_table(borgo.station, borgo.routes)
    wrong = table.replace("c11 I,", "c11,").replace("c11, I", "c11")
    assert wrong != table
    (tmp_path / "wrong.csv").write_text(wrong)
    steps = "train at S3\ntrain at S1\nroute S1-S3\nexpect accident collision within 1 min"
    assert acei_test(HEAD.replace("borgo", "borgo\ntable wrong.csv") + steps)[0] == 0
    assert acei_test(HEAD + steps)[0] == 1


def test_all_mistakes_are_reported_with_their_lines_before_anything_runs(acei_test):
    status, output = acei_test(
        HEAD + "rout S1-S3\nwait 5\nexpect it\nscan 0\nrule RT-1\nscan => any"
    )
    assert status == 1
    assert all(f"my.scenario:{line}: error" in output for line in range(4, 10))
    assert "did you mean route" in output and "passed" not in output


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no scenario"),
        ("station borgo", "starts with `format 1`"),
        ("format 2\nanything new", "needs a newer acei"),
        ("format 1\nscenario A\nscan", "no station is named"),
        ("format 1\nstation nowhere.yaml", "no station file"),
        ("format 1\nstation borgo\nscan", "in no scenario"),
        (HEAD, "has no steps"),
        (HEAD + "scan\nrule RT-1 allowed", "no step follows"),
        (HEAD + "wait 9999 min", "at most"),
        (HEAD + "repeat 9: repeat 9: scan", "use: repeat"),
        ("format 1\nstation borgo\nscenario \x1b[2J\nscan", "control character"),
        (HEAD + "scan " * 300, "over the limit"),
    ],
)
def test_a_wrong_file_says_why(acei_test, text, words):
    status, output = acei_test(text)
    assert status == 1
    assert words in output


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_like_a_clean_one(acei_test, encoding):
    text = HEAD + "\tROUTE  s1-s3  # perch\xe9 no\nWait 2S \nExpect Signal.s1.Proceed is TRUE\n"
    assert acei_test(text.replace("\n", "\r\n"), encoding=encoding)[0] == 0


def test_usage(capsys, tmp_path):
    assert main(["test"]) == main(["test", str(tmp_path)]) == main(["test", "nothing"]) == 2
    assert main(["test", "--examples", "--only", "no such title"]) == 2
    capsys.readouterr()
    assert main(["test", "--examples", "--only", "tcl-7", "-v"]) == 0
    output = capsys.readouterr().out
    assert "route S3-costa" in output and output.endswith("1 passed, 0 failed\n")


def test_mangled_files_give_a_result_or_a_clear_error(tmp_path):
    chance = random.Random(0)
    session = Session(Bench("campo"), tmp_path)
    files = sorted((ROOT / "plc_configs" / "scenarios").glob("*.scenario"))
    lines = [line for file in files for line in file.read_text().splitlines() if line]
    words = [word for line in lines for word in line.split()]
    noise = [
        "=>",
        ":",
        "#",
        "\x00",
        "\u0130",
        "\u0663",
        "9" * 5000,
        "-1",
        "1e9",
        ".",
        "..",
        "/",
        '"',
    ]
    outcomes = set()
    for _ in range(2000):
        parts = chance.choice(lines).split()
        for _ in range(chance.randint(0, 2)):
            start = chance.randint(0, len(parts))
            extra = chance.choices(chance.choice([words, noise]), k=chance.randint(0, 2))
            parts[start : start + chance.randint(0, 1)] = extra
        path = tmp_path / "fuzz.scenario"
        path.write_text(f"format 1\nstation campo\nscenario A\n{' '.join(parts)}")
        try:
            steps = read_scenarios(path)[0].steps
        except InputError as error:
            assert "fuzz.scenario" in str(error)
            outcomes.add("error")
        else:
            outcomes.add("failed" if run_step(session, path, steps[0]) else "passed")
    assert outcomes == {"error", "failed", "passed"}


def test_the_example_in_the_manual_passes(acei_test):
    assert acei_test(code_blocks("scenarios.md", "text")[0])[0] == 0
