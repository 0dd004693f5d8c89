"""Lays a circuit out scan after scan, for the bounded search."""

from collections.abc import Collection, Iterable, Mapping

from acei.proof.circuit import FALSE, TRUE, Circuit


class Unrolling:
    """`scans[n][wire]` is that wire in scan n, as a wire of `flat`, which has no latches."""

    def __init__(
        self,
        circuit: Circuit,
        wires: Iterable[int],
        start: Collection[int] = (),
        cut: Collection[int] = (),
    ) -> None:
        """Only what bears on `wires` is laid out. `start` holds the latches that begin true.

        The gates in `cut` count as inputs.
        """
        self.circuit = circuit
        self.flat = Circuit()
        self.nodes = circuit.cone(wires, cut)
        self._cut = cut
        self.scans: list[list[int]] = []
        self.state = {
            node: TRUE if node in start else FALSE for node in self.nodes if node in circuit.latches
        }

    def extend(self, inputs: Mapping[int, int]) -> list[int]:
        """Add a scan. An input that `inputs` gives no wire of `flat` is free."""
        flat, operands, state = self.flat, self.circuit.operands, self.state
        scan = [0] * (2 * len(self.circuit))
        scan[TRUE], scan[FALSE] = TRUE, FALSE
        for node in self.nodes:
            if operands[node] and node not in self._cut:
                wire = flat.all_of([scan[operand] for operand in operands[node]])
            else:
                wire = state.get(node) or inputs.get(node) or flat.free()
            scan[node], scan[-node] = wire, -wire
        self.state = {latch: scan[self.circuit.latches[latch]] for latch in state}
        self.scans.append(scan)
        return scan
