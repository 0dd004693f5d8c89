"""Translates the Program that runs into a circuit, with restarts as two more inputs."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded
from acei.logic.program import Program
from acei.principles.takeover import TAKING_OVER
from acei.proof.circuit import FALSE, TRUE, Circuit

RESTART = "start.again"
FORGET = "start.forgetting"


@dataclass(frozen=True)
class Translation:
    program: Program
    circuit: Circuit
    wires: dict[str, int]  # every input and relay, as this scan leaves it
    restart: int  # this is the first scan after a restart: only retained relays are remembered
    forgotten: int  # and they are lost as well


def translate(program: Program, told_of_loss: str = "") -> Translation:
    """Every input is free, but for `told_of_loss`, which is up just when retained state is lost."""
    circuit = Circuit()
    restart = circuit.input(RESTART)
    forgotten = circuit.both(restart, circuit.input(FORGET))
    fixed = {told_of_loss: forgotten, TAKING_OVER: FALSE}
    wires = {name: fixed.get(name) or circuit.input(name) for name in program.inputs}
    retained = {relay.name for relay in program.relays if relay.retained}

    def recall(name: str, latch: int) -> int:
        return circuit.both(latch, -(forgotten if name in retained else restart))

    return Translation(
        program, circuit, lay_out(program, circuit, wires, recall), restart, forgotten
    )


def lay_out(
    program: Program,
    circuit: Circuit,
    inputs: Mapping[str, int],
    recall: Callable[[str, int], int],
    *,
    forbidden: Collection[str] = (),
) -> dict[str, int]:
    """Every input and relay as a wire.

    `recall` makes a contact of the previous scan out of the latch that has the relay's last value.
    A `forbidden` relay is never up. No two relays share a gate.
    """
    wires = dict(inputs)
    latches: dict[str, int] = {}
    recalled: dict[str, int] = {}
    recalled_here: list[int] = []

    def wire(condition: Condition) -> int:
        if isinstance(condition, Contact):
            name = condition.name
            if not condition.previous:
                return wires[name]
            if name not in latches:
                latches[name] = circuit.free()
                recalled[name] = recall(name, latches[name])
                recalled_here.append(recalled[name])
            return recalled[name]
        if isinstance(condition, Worded):
            return wire(condition.operand)
        if isinstance(condition, Not):
            return -wire(condition.operand)
        if isinstance(condition, AllOf):
            return circuit.all_of([wire(operand) for operand in condition.operands])
        if isinstance(condition, AnyOf):
            return circuit.any_of([wire(operand) for operand in condition.operands])
        assert isinstance(condition, Constant)
        return TRUE if condition.value else FALSE

    for relay in program.relays:
        since = len(circuit)
        value = FALSE if relay.name in forbidden else wire(relay.condition)
        shared = since if len(circuit) - 1 not in map(abs, recalled_here) else len(circuit)
        wires[relay.name] = circuit.apart(value, shared)
        recalled_here.clear()
    for name, latch in latches.items():
        circuit.feed(latch, wires[name])
    return wires
