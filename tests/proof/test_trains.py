"""The model with trains: that it finds accidents, allows what the plant does, and names hazards."""

import pytest

from acei.principles.assembly import load_interlocking
from acei.proof.obligations import obligations
from acei.proof.refutation import Refutation
from acei.proof.report import Report
from acei.proof.trains.counterexamples.finding import find_accident
from acei.proof.trains.problem import train_problem
from acei.proof.verification import Verdict, verify
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_scenario
from tests.proof.mistakes import MISTAKES, faulty, made, station_file
from tests.proof.replay import AssumedTraffic, first_refused
from tests.support.varied_layouts import varied_station

ACCIDENTS = {
    "a throw under a train": "derailment",
    "a crossing opens on entry": "open-crossing",
    "a time release of 2 s": "derailment run-through",  # as the blades are moving, or over
    "a train is invited against a departure": "collision",
    "a zone swings in front of a train": "derailment",
}


@pytest.mark.parametrize("name", ACCIDENTS)
def test_a_mistake_ends_in_an_accident_that_the_plant_reproduces(name, tmp_path):
    logic, found = faulty(MISTAKES[name], tmp_path), Refutation()
    problem = train_problem(logic)
    find_accident(problem.world, problem.claims, [], lambda *_: None, found)
    (run,) = found.counterexamples
    assert run.story[-1] == f"Accident: {run.claim.failure}."
    kind = run.claim.property.removeprefix("no-")
    assert kind in ACCIDENTS[name].split()
    assert f"expect accident {kind}" in run.steps
    path = tmp_path / "found.scenario"
    path.write_text(Report(logic, Verdict([], [run], [], 0, 0), [], path).scenario_file())
    (scenario,) = read_scenarios(path)
    assert run_scenario(scenario, logic) is None
    assert run_scenario(scenario) is not None


@pytest.mark.parametrize(
    "name",
    [
        "a dip counts as a passage",
        "a failure frees a route of one section",
        "an overrun does not hold its zone",
    ],
)
def test_the_trains_catch_what_no_rule_does(name, tmp_path):
    verdict = verify(obligations(faulty(MISTAKES[name], tmp_path)))
    assert [r.name for r in verdict.results if r.status == "violated"] == ["no-derailment"]


def test_every_mistake_can_still_be_made(tmp_path):
    for name, mistake in MISTAKES.items():
        sound = load_interlocking(station_file(mistake.station, tmp_path))
        with made(mistake):
            spoilt = load_interlocking(sound.station.path)
        assert (spoilt.program.digest, spoilt.readings) != (sound.program.digest, sound.readings), (
            name
        )


@pytest.mark.parametrize(("station", "seed"), [("blocco", 2), ("scalo", 1), ("semplice", 1)])
def test_the_model_allows_harsh_random_traffic(station, seed, tmp_path):
    interlocking = load_interlocking(station_file(station, tmp_path))
    shift = AssumedTraffic(interlocking, seed)
    shift.run(100)
    assert shift.signals_passed >= 3
    assert first_refused(interlocking, shift.steps) is None


def test_the_model_refuses_a_train_that_passes_a_signal_which_never_cleared(tmp_path):
    interlocking = load_interlocking(station_file("scalo", tmp_path))
    shift = AssumedTraffic(interlocking, seed=1)
    shift.bench.perform("train T1 at S1 length 20")
    shift.wait(5)
    assert first_refused(interlocking, shift.steps) is None
    shift.bench.perform("push T1 5")
    shift.wait(1)
    assert "c01" in first_refused(interlocking, shift.steps)[-1].occupied


@pytest.mark.parametrize("seed", [1, 2, 10, 90])
def test_a_varied_layout_is_proved(seed, tmp_path):
    path = varied_station(seed, tmp_path, connections=1)
    assert verify(obligations(load_interlocking(path))).status == "proved"


def test_a_block_route_that_is_withdrawn_by_itself_is_proved(tmp_path):
    path = tmp_path / "single.yaml"
    path.write_text(
        "format: 1\nname: single\nlines: {west: {}, east: {}}\n"
        "layout: [west a B1> b S1> c <S2 d east]\nsignals: {B1: {kind: block}}\n"
    )
    interlocking = load_interlocking(path)
    assert "route.B1-S1.withdrawn.due" in interlocking.program.inputs
    assert verify(obligations(interlocking)).status == "proved"


def test_a_hazard_is_named_by_its_place_and_does_not_fail_the_proof(tmp_path):
    path = tmp_path / "halt.yaml"
    path.write_text(
        "format: 1\nname: halt\nlines: {west: {}, east: {}}\nbuffers: [stop]\n"
        "layout: [west road a S1> 01.toe, 01.normal c east, 01.reverse d stop]\n"
        "points: {01: {section: c01}}\nlevel_crossings: {PL1: {section: road}}\n"
    )
    verdict = verify(obligations(load_interlocking(path)))
    assert verdict.status == "proved"
    assert [hazard.split(" before")[0].split(", so")[0] for hazard in verdict.hazards] == [
        "A train from line east would reach point 01",
        "A vehicle from buffer stop reaches point 01",
        "No signal stands between line west and level crossing PL1",
    ]
