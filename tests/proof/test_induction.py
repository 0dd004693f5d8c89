import itertools
import random

import pytest

from acei.proof.circuit import Circuit
from acei.proof.induction import prove
from acei.proof.packing import Group
from acei.proof.parts import Parts
from acei.proof.translation import translate
from tests.proof.programs import every_scan, random_program


def test_nothing_false_is_proved_whatever_is_guessed():
    proved = 0
    for seed in range(40):
        logic = translate(random_program(random.Random(seed)))
        relays = [logic.wires[relay.name] for relay in logic.program.relays]
        wires = relays + [-wire for wire in relays]
        clauses = list(itertools.combinations(wires, 2))
        scans = list(every_scan(logic.circuit))
        true = {c for c in clauses if all(values[c[0]] or values[c[1]] for values in scans)}
        groups = [clauses[start::3] for start in range(3)]
        chance = random.Random(seed)
        nodes = range(len(logic.circuit))
        parts = Parts(
            [chance.choice([2, 4, 6]) for _ in (*nodes, *nodes)],
            tuple([chance.choice([0, 1, 1, 1, 2, 8]) for _ in nodes] for _ in range(2)),
            second_look=8,
        )
        ranks = [
            [Group(group, chance.choice([2, 4]), audience=chance.choice([1, 2, 8]))]
            for group in groups
        ]
        for division in (parts, None):
            held = set(clauses) - set(prove(logic.circuit, ranks, division))
            assert held <= true, seed
            proved += len(held)
    assert proved > 1000


@pytest.fixture
def delay_line():
    """A stick relay that nothing picks, and two scans' delay behind it."""
    circuit = Circuit()
    before = circuit.free()
    first = circuit.both(before, circuit.input("hold"))
    circuit.feed(before, first)
    second = circuit.both(circuit.was(first), circuit.input("pass"))
    return circuit, first, second, circuit.was(second)


def test_a_goal_that_is_not_inductive_needs_its_helpers(delay_line):
    circuit, first, second, third = delay_line
    goal = (-third,)
    assert prove(circuit, [[Group([goal])]]) == {goal}
    assert not prove(circuit, [[Group([(-first,)]), Group([(-second,)])], [Group([goal])]])


def test_what_rested_on_a_false_helper_falls_with_it():
    circuit = Circuit()
    chain = [circuit.input("in")]
    for _ in range(4):
        chain.append(circuit.was(chain[-1]))
    *guesses, goal = [Group([(-wire,)]) for wire in chain]
    assert prove(circuit, [guesses[::-1], [goal]]) == {(-wire,) for wire in chain}


def test_two_guesses_cannot_prove_each_other_within_a_scan():
    circuit = Circuit()
    one = circuit.was(circuit.input("in"))
    same = circuit.both(one, circuit.either(one, circuit.input("other")))
    guesses = [Group([(-one,)]), Group([(-same,)])]
    assert prove(circuit, [guesses, []]) == {(-one,), (-same,)}


def test_a_clause_that_is_kept_but_false_at_first_is_not_proved():
    circuit = Circuit()
    stuck = circuit.stick(circuit.input("pick"), -1)
    assert prove(circuit, [[Group([(stuck,)])], []]) == {(stuck,)}
