"""Writes a circuit as AIGER, for a model checker that shares no code with this prover."""

from collections.abc import Mapping

from acei.proof.circuit import FALSE, TRUE, Circuit


def aiger(circuit: Circuit, outputs: Mapping[str, int], comment: str, *, binary: bool) -> bytes:
    """The circuit with the named outputs. Checkers take an output that can be true as a failure."""
    cone = circuit.cone(outputs.values())
    latches = [node for node in cone if node in circuit.latches]
    literals = {TRUE: 1, FALSE: 0}
    for number, node in enumerate((*circuit.inputs.values(), *latches), 1):
        literals[node], literals[-node] = 2 * number, 2 * number + 1
    sources = len(circuit.inputs) + len(latches)
    gates: list[tuple[int, int, int]] = []
    for node in cone:
        if circuit.operands[node]:
            result, *others = (literals[wire] for wire in circuit.operands[node])
            for other in others:
                gate = 2 * (sources + len(gates) + 1)
                gates.append((gate, max(result, other), min(result, other)))
                result = gate
            literals[node], literals[-node] = result, result ^ 1

    sizes = (sources + len(gates), len(circuit.inputs), len(latches), len(outputs), len(gates))
    lines = [f"{'aig' if binary else 'aag'} {' '.join(map(str, sizes))}"]
    if not binary:
        lines += [str(literals[node]) for node in circuit.inputs.values()]
    for latch in latches:
        following = literals[circuit.latches[latch]]
        lines.append(str(following) if binary else f"{literals[latch]} {following}")
    lines += [str(literals[wire]) for wire in outputs.values()]
    content = bytearray(_text(lines))
    for gate, high, low in gates:
        if binary:
            content += _seven_bit(gate - high) + _seven_bit(high - low)
        else:
            content += _text([f"{gate} {high} {low}"])
    symbols = [f"i{number} {name}" for number, name in enumerate(circuit.inputs)]
    symbols += [f"o{number} {name}" for number, name in enumerate(outputs)]
    return bytes(content + _text([*symbols, "c", comment]))


def _text(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _seven_bit(number: int) -> bytearray:
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return encoded
