"""A short run of random traffic. `make traffic` is the long one."""

import subprocess
from collections import Counter
from dataclasses import replace

import pytest

from acei.built.loading import open_station
from acei.files.shipped import examples
from acei.interlocking.commands import VERBS
from acei.principles.assembly import build_interlocking
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_scenario
from tests.support.environment import ROOT
from tests.support.random_traffic import RandomTraffic
from tests.support.varied_layouts import FEATURES, MORE_FEATURES, varied_station
from tests.traffic.__main__ import work_a_shift
from tests.traffic.shrink import shrunk
from tests.traffic.stations import FIRST_RELEASE_LOGIC, interlockings


def clean_shift(interlocking, seed, folder, *, everyday=False):
    shift, trouble = work_a_shift(interlocking, seed, everyday=everyday)
    if trouble:
        path = folder / f"seed{seed}.scenario"
        path.write_text("\n".join(shift.log))
        pytest.fail(f"{interlocking.station.name}, seed {seed}: {trouble}; see acei test -v {path}")
    return shift


def test_examples_have_no_accident_and_every_verb_is_used(tmp_path):
    stations, accepted, gone = list(map(open_station, examples())), Counter(), Counter()
    for seed in range(12):
        for interlocking in stations:
            shift = clean_shift(interlocking, seed, tmp_path)
            accepted += shift.accepted
            gone[interlocking.station.name] += shift.plant.traffic.trains_gone
        if seed and set(accepted) == set(VERBS) - {"ack"}:
            break
    assert set(accepted) == set(VERBS) - {"ack"}
    assert min(gone.values()) >= 2, gone


@pytest.mark.parametrize("name", examples())
def test_everyday_work_needs_no_sealed_key(name, tmp_path):
    assert clean_shift(open_station(name), 0, tmp_path, everyday=True).accepted["route"] >= 3


@pytest.mark.parametrize("seed", range(6))
def test_generated_layouts_have_no_accident_and_nothing_sticks(seed, tmp_path):
    interlocking = open_station(varied_station(seed, tmp_path, features=FEATURES | MORE_FEATURES))
    assert clean_shift(interlocking, seed, tmp_path).signals_passed >= 5
    clean_shift(interlocking, seed, tmp_path, everyday=True)


def test_the_log_of_a_run_replays_as_a_scenario(tmp_path):
    interlocking = open_station("campo")
    traffic = RandomTraffic(interlocking, 1)
    traffic.run(200)
    checks = [f"expect {tag} is {value}" for tag, value in traffic.bench.engine.values.items()]
    path = tmp_path / "run.scenario"
    path.write_text("\n".join([*traffic.log, *checks]))
    assert run_scenario(read_scenarios(path)[0], interlocking) is None


@pytest.mark.parametrize("column", ["sections", "settings"])
def test_it_finds_the_accident_that_a_wrong_table_allows(column):
    right = open_station("valico")
    routes = {
        name: replace(route, path=replace(route.path, **{column: getattr(route.path, column)[:-1]}))
        for name, route in right.routes.items()
    }
    wrong = build_interlocking(right.station, routes)
    shifts = (work_a_shift(wrong, seed, everyday=False)[0] for seed in range(20))
    assert any(shift.bench.accidents for shift in shifts)


def test_it_finds_a_fault_of_the_first_release_and_cuts_it_down_to_a_few_steps(tmp_path):
    asked = ["git", "cat-file", "-e", FIRST_RELEASE_LOGIC]
    if subprocess.run(asked, cwd=ROOT, capture_output=True, check=False).returncode:
        pytest.skip("this copy has no history")
    (old,) = interlockings([examples()["bivio"]], tmp_path, FIRST_RELEASE_LOGIC)
    shifts = (work_a_shift(old, seed, everyday=False) for seed in range(20))
    shift, trouble = next((s, t) for s, troubles in shifts for t in troubles if "exit zone" in t)
    assert len(shrunk(old, shift.log, trouble, most_replays=40)) < len(shift.log) / 2
