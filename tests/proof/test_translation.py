"""The compiled scan, the circuit and the solver's clauses agree step by step."""

import random

import pytest

from acei.files.shipped import examples
from acei.interlocking.definition import STATE_LOST, STATE_SECURED
from acei.logic.machine import Machine
from acei.principles.assembly import load_interlocking
from acei.principles.takeover import TAKING_OVER
from acei.proof.solver import CircuitSolver
from acei.proof.translation import FORGET, RESTART, translate
from acei.proof.unrolling import Unrolling
from acei.sim.plant import Plant
from tests.proof.programs import random_program


def scans(program, chance, count, resting):
    """Runs the compiled program, with restarts. Yields its inputs and all its values."""
    machine, now_ms = Machine(program), 0
    field = dict(resting)
    routes = [key for key in program.keys if key.startswith("route ")]
    for _ in range(count):
        restart = chance.random() < 0.02
        forget = restart and chance.random() < 0.3
        if restart:
            machine = Machine(program, () if forget else machine.retained())
        flipped = chance.choice(list(field))
        field[flipped] ^= chance.random() < 0.5
        field |= {name: resting[name] for name in field if chance.random() < 0.15}
        for name, value in field.items():
            machine.set(name, value)
        if STATE_LOST in program.slots:
            machine.set(STATE_LOST, forget)
        now_ms += chance.choice([50, 50, 3000, 200_000])
        resume = ["resume"] * ("resume" in program.keys)
        machine.scan(now_ms, chance.choice(chance.choice([program.keys, routes, resume]) or [None]))
        inputs = {
            name: machine[name] for name in program.inputs if name not in (STATE_LOST, TAKING_OVER)
        }
        yield inputs | {RESTART: restart, FORGET: forget}, list(machine.values)


def compare(program, chance, count, resting):
    """The clauses must allow the machine's values, and no others. Returns those ever true."""
    logic = translate(program, STATE_LOST)
    circuit, wires = logic.circuit, list(logic.wires.values())
    unrolling, state = Unrolling(circuit, [*wires, *circuit.inputs.values()]), {}
    given, expected, seen = [], [], set()
    for step, (inputs, values) in enumerate(scans(program, chance, count, resting)):
        evaluated = circuit.evaluate(state | {circuit.inputs[n]: up for n, up in inputs.items()})
        state = circuit.state_after(evaluated)
        assert [bool(evaluated[wire]) for wire in wires] == values, step
        seen |= {name for name, up in zip(logic.wires, values, strict=True) if up}
        if step < 20:
            scan = unrolling.extend({})
            given += [
                scan[circuit.inputs[n] if up else -circuit.inputs[n]] for n, up in inputs.items()
            ]
            expected += [scan[w if up else -w] for w, up in zip(wires, values, strict=True)]
    with CircuitSolver(unrolling.flat) as solver:
        agreement = unrolling.flat.all_of(expected)
        assert solver.solve([*given, agreement]) is True
        assert solver.solve([*given, -agreement]) is False
    return seen


def test_random_programs():
    for seed in range(60):
        chance = random.Random(seed)
        program = random_program(chance, inputs=3, relays=10, timers=(0, 2, 120), keys=3)
        compare(program, chance, 20, dict.fromkeys(("in0", "in1", "in2"), False))


@pytest.mark.parametrize("name", ["campo", "piana"])
def test_stations(name):
    interlocking = load_interlocking(examples()[name])
    resting = Plant(interlocking).inputs | {STATE_SECURED: True}
    resting |= {tag: True for tag in resting if tag.endswith((".magnet_locked", ".closed"))}
    seen = compare(interlocking.program, random.Random(1), 250, resting)
    assert any(relay.endswith(".proceed") for relay in seen)
    assert STATE_LOST in seen
