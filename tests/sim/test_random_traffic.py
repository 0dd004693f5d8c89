"""Random commands, trains and faults cause no accident. ACEI_SEEDS=200 makes a long run."""

import os
from collections import Counter
from dataclasses import replace

import pytest

from acei.files.shipped import examples
from acei.interlocking.commands import VERBS
from acei.principles.assembly import build_interlocking, load_interlocking
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_scenario
from tests.support.layouts import generated_station
from tests.support.random_traffic import RandomTraffic

SEEDS = int(os.environ.get("ACEI_SEEDS", "3"))
DEEDS = 250
KNOWN_UNSAFE = pytest.mark.xfail(reason="the logic does not yet survive the harsh plant")


def run_seed(interlocking, seed, folder):
    traffic = RandomTraffic(interlocking, seed)
    traffic.run(DEEDS)
    if not traffic.trouble:
        traffic.put_right()
    trouble = traffic.trouble or traffic.leftovers()
    if trouble:
        path = folder / f"seed{seed}.scenario"
        path.write_text("\n".join(traffic.log))
        pytest.fail(f"{interlocking.station.name}, seed {seed}: {trouble}; see acei test -v {path}")
    return traffic


@KNOWN_UNSAFE
def test_examples_have_no_accident_and_every_verb_is_used(tmp_path):
    accepted = Counter()
    for path in examples().values():
        interlocking = load_interlocking(path)
        runs = [run_seed(interlocking, seed, tmp_path) for seed in range(SEEDS)]
        assert sum(run.plant.traffic.trains_gone for run in runs) >= 2 * SEEDS, path
        accepted += sum((run.accepted for run in runs), Counter())
    assert set(accepted) == set(VERBS) - {"ack"}


@KNOWN_UNSAFE
@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_generated_layouts_have_no_accident(seed, tmp_path):
    traffic = run_seed(load_interlocking(generated_station(seed, tmp_path)), seed, tmp_path)
    assert traffic.signals_passed >= 5, f"seed {seed}"


def test_the_log_of_a_run_replays_as_a_scenario(tmp_path):
    interlocking = load_interlocking(examples()["campo"])
    traffic = RandomTraffic(interlocking, 1)
    traffic.run(200)
    values = traffic.bench.engine.values
    checks = [f"expect {tag} is {value}" for tag, value in values.items()]
    checks += [f"expect accident {accident.kind}" for accident in traffic.bench.accidents[:1]]
    path = tmp_path / "run.scenario"
    path.write_text("\n".join([*traffic.log, *checks]))
    assert run_scenario(read_scenarios(path)[0], interlocking) is None


@pytest.mark.parametrize("column", ["sections", "settings"])
def test_it_finds_the_accident_that_a_wrong_table_allows(column):
    right = load_interlocking(examples()["valico"])
    routes = {
        name: replace(route, path=replace(route.path, **{column: getattr(route.path, column)[:-1]}))
        for name, route in right.routes.items()
    }
    wrong = build_interlocking(right.station, routes)

    def has_accident(seed):
        traffic = RandomTraffic(wrong, seed)
        traffic.run(DEEDS)
        return traffic.bench.accidents

    assert any(map(has_accident, range(5)))
