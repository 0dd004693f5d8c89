from dataclasses import replace
from functools import cache

import pytest

from acei.files.shipped import examples
from acei.principles.assembly import build_interlocking, load_interlocking
from acei.proof import refutation
from acei.proof.obligations import obligations, rule_problem
from acei.proof.properties.catalogue import ACCIDENTS, ASSUMPTIONS, PROPERTIES
from acei.proof.refutation import refute
from acei.proof.report import Report
from acei.proof.resting import at_rest
from acei.proof.trains.counterexamples import finding
from acei.proof.verification import Verdict, verify
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_scenario
from tests.support.environment import ROOT, real_layout
from tests.support.layouts import generated_station
from tests.support.mutants import mutants


@cache
def example(name):
    return load_interlocking(examples()[name])


def without(station, relay, contact):
    interlocking = example(station)
    found = (m for m in mutants(interlocking) if (m.relay, m.contact) == (relay, contact))
    return next(found).applied_to(interlocking)


def assert_proved(interlocking):
    verdict = verify(obligations(interlocking))
    assert [claim.failure for r in verdict.results for claim in r.violated + r.unknown] == []
    assert verdict.never_clear == []
    assert verdict.status == "proved"


@pytest.mark.parametrize("name", examples())
def test_every_example_is_proved(name):
    assert_proved(example(name))


def test_a_real_layout_is_proved():
    assert_proved(load_interlocking(real_layout("drain.yaml")))


@pytest.mark.parametrize("seed", [0, 2])
def test_a_generated_layout_is_proved(seed, tmp_path):
    assert_proved(load_interlocking(generated_station(seed, tmp_path, connections=2)))


# For each property, a contact that it cannot do without.
FAULTS = {
    "path": ("ponte", "route.S1-nord_1.proved", "route.S1-nord_1.path_clear"),
    "exit-zone": ("borgo", "exit.S3.proved", "exit.S3.0.clear"),
    "flank": ("ponte", "lever.01.normal.detected", "point.02.lies_normal"),
    "call-on": ("ponte", "route.S1-nord_1.locked", "route.S1-nord_1.call_on_given"),
    "line": ("piana", "route.S3-est_1.proved", "line.est_1.in_service"),
    "aspect": ("borgo", "signal.S1.announces_30", "route.S1-S5.clear"),
    "command": ("ponte", "signal.S1.stopped", "accepted.stop all"),
    "release": ("ponte", "route.S1-nord_1.freed", "accepted.cancel S1-nord_1"),
    "crossing": ("piana", "crossing.PL1.may_open", "~station.state_lost"),
    "authority": ("ponte", "accepted.tb 01", "authority.local"),
    "throw": ("ponte", "lever.01.powered", "point.01.ist_closed"),
    "keys": ("ponte", "lever.01.tb", "~lever.01.thrown_by_lever'"),
    "start": ("ponte", "station.in_service", "~station.state_lost"),
    "secured": ("ponte", "route.S1-nord_1.clear", "station.state_secured"),
    "hand-working": ("borgo", "lever.sc1.local", "lever.sc1.hand"),
    "tcl-no-route": ("campo", "accepted.route S1-S7", "~lever.01.tcl'"),
    "tp-entry": ("piana", "accepted.regime tp", "station.dis'"),
    "tp-lit-p": ("piana", "signal.S1.p_lit", "station.tp_stored"),
    "tp-no-call-on": ("piana", "route.S1-S3.called_on", "~station.tp"),
    "tp-extinguished": ("piana", "signal.S1.extinguish", "signal.S1.extinguish'"),
    "selection": ("ponte", "station.selection_spent", "station.tabulating"),
    "so5-throw": ("ponte", "lever.01.powered", "point.02.oil_ok"),
    "so5-local": ("ponte", "point.01.enable_steady", "point.01.key_turned"),
    "so5-indicator": ("ponte", "point.01.lies_normal", "point.01.frog_normal"),
    "axc-reset": ("valico", "section.I.resetting", "section.I.selected'"),
    "j-boundary": ("borgo", "lever.sc1.locked", "regime.j.established"),
    "j-derailer": ("borgo", "lever.sc1.open.may_follow", "lever.sc1.open.called"),
}


def run_against(faulty, name, tmp_path):
    """A counterexample to the property, and the scenario that is written for it."""
    task = rule_problem(faulty)
    claims = [claim for claim in task.claims if claim.property == name]
    found = refute(task.observer, claims, at_rest(task.observer), lambda *_: None)
    assert found.counterexamples
    path = tmp_path / "found.scenario"
    path.write_text(
        Report(faulty, Verdict([], found.counterexamples, [], 0, 0), [], path).scenario_file()
    )
    return found.counterexamples[0], read_scenarios(path)[0]


@pytest.mark.parametrize("name", FAULTS)
def test_each_property_can_fail_in_a_way_that_a_scenario_reproduces(name, tmp_path, monkeypatch):
    monkeypatch.setattr(refutation, "_MOST_COUNTEREXAMPLES", 1)
    monkeypatch.setattr(refutation, "MOST_SCANS", 12)
    faulty = without(*FAULTS[name])
    _, scenario = run_against(faulty, name, tmp_path)
    assert run_scenario(scenario, faulty) is None
    assert run_scenario(scenario, example(FAULTS[name][0])) is not None


def test_a_signal_that_clears_again_by_itself_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(refutation, "_MOST_COUNTEREXAMPLES", 1)
    faulty = without("ponte", "route.S1-nord_1.command_used", "route.S1-nord_1.clear")
    _, scenario = run_against(faulty, "command", tmp_path)
    assert run_scenario(scenario, faulty) is None


def test_a_point_that_is_driven_both_ways_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(refutation, "_MOST_COUNTEREXAMPLES", 1)
    ponte = example("ponte")
    readings = ponte.readings | {"point.02.drive_normal": ponte.readings["point.02.drive_reverse"]}
    faulty = replace(ponte, readings=readings)
    _, scenario = run_against(faulty, "one-way", tmp_path)
    assert run_scenario(scenario, faulty) is None


@pytest.mark.parametrize("name", ["one-signal", "one-movement"])
def test_two_signals_over_one_section_are_caught(name, tmp_path, monkeypatch):
    """It takes more than one contact, since opposing routes share several sections."""
    monkeypatch.setattr(refutation, "_MOST_COUNTEREXAMPLES", 1)
    station, routes = example("ponte").station, example("ponte").routes
    row = routes["S4-sud_1"]
    table = routes | {row.id: replace(row, path=replace(row.path, sections=("a1",)))}
    run, scenario = run_against(build_interlocking(station, table), name, tmp_path)
    assert set(run.routes) == {"S1-nord_1", "S4-sud_1"}
    assert run_scenario(scenario, build_interlocking(station, table)) is None
    assert PROPERTIES.keys() == {*ACCIDENTS, *FAULTS, "one-way", "one-signal", "one-movement"}


def test_a_timer_that_is_too_short_is_caught():
    station = example("ponte").station
    hasty = replace(station, timers=station.timers.model_copy(update={"startup_hold_s": 119}))
    faulty = replace(build_interlocking(hasty, example("ponte").routes), station=station)
    failing = {r.name for r in verify(obligations(faulty)).results if r.status != "proved"}
    assert failing == {"start"}


def test_a_route_that_can_never_clear_fails_the_proof():
    verdict = verify(obligations(without("ponte", "signal.S1.proceed", "route.S1-nord_1.clear")))
    assert verdict.never_clear == ["S1-nord_1"]
    assert verdict.status != "proved"


def test_what_is_neither_proved_nor_refuted_is_unknown(monkeypatch):
    monkeypatch.setattr(refutation, "MOST_SCANS", 2)
    monkeypatch.setattr(finding, "MOST_STEPS", 2)
    verdict = verify(
        obligations(without("ponte", "route.S1-nord_1.holds1", "route.S1-nord_1.holds0"))
    )
    assert (verdict.status, verdict.safe, verdict.counterexamples) == ("unknown", False, [])


def test_the_manual_states_every_property_and_assumption():
    manual = " ".join((ROOT / "docs" / "proof.md").read_text().split())
    for name, (rules, statement) in PROPERTIES.items():
        assert f"| `{name}` | {rules} | {statement} |" in manual
    assert [text for text in ASSUMPTIONS if text not in manual] == []
