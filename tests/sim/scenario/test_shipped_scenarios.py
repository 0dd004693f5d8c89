"""The shipped scenarios pass, and between them show every documented rule both ways."""

import re
from functools import cache

import pytest

from acei.principles.assembly import load_interlocking
from acei.sim.scenario.reader import read_scenarios
from acei.sim.scenario.runner import run_scenario
from tests.support.environment import ROOT

SCENARIOS = [
    scenario
    for path in sorted((ROOT / "plc_configs" / "scenarios").glob("*.scenario"))
    for scenario in read_scenarios(path)
]
interlocking_at = cache(load_interlocking)


def name_of(scenario):
    rules = dict.fromkeys(claim.rule for claim in scenario.claims)
    return f"{' '.join(rules)}: {scenario.title}"


@pytest.mark.parametrize("scenario", SCENARIOS, ids=name_of)
def test_scenario(scenario):
    interlocking = None if scenario.table else interlocking_at(scenario.station.resolve())
    failure = run_scenario(scenario, interlocking)
    assert failure is None, str(failure)


def test_every_documented_rule_is_shown_allowed_and_refused():
    manual = (ROOT / "docs" / "rules.md").read_text()
    documented = set(re.findall(r"\b(?:RT|LN|PT|SG|FS|TCL|TP|SO5|AXC|SCA)-\d+\b", manual))
    shown = {(claim.rule, claim.case) for scenario in SCENARIOS for claim in scenario.claims}
    assert len(documented) >= 77
    assert shown == {(rule, case) for rule in documented for case in ("allowed", "refused")}
