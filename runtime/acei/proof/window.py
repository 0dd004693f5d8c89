"""Two scans in a row as clauses, of which only what is near the claims in hand is written out.

Whatever is left out is free to take any value. That only adds behaviour, so what holds in a
window holds in the circuit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from acei.proof.circuit import TRUE, Circuit, Clause
from acei.proof.solver import Solver

EVERYTHING = -1
# Each claim takes a few conflicts, so simplifying between them costs ten times what it saves.
_FOR_MANY_EASY_QUESTIONS = dict.fromkeys(("inprocessing", "stabilize", "chrono", "rephase"), 0)

Helpers = Mapping[int, Sequence[Clause]]  # by the node of their first wire


@dataclass(frozen=True)
class Parts:
    """Divides a circuit, so that a window can leave most of it out. Each part is a bit."""

    of_node: Sequence[int]  # a node is written where one of its parts is in focus
    # Gates whose causes are left out: in the earlier scan, and unless this part is in focus.
    opaque: Mapping[int, int]
    # Gates whose causes are left out in both scans, unless one of these parts is in focus.
    shut: Mapping[int, int] = field(default_factory=dict)


class Window(Solver):
    def __init__(self, circuit: Circuit, helpers: Helpers, parts: Parts | None, focus: int) -> None:
        """`helpers` are for the earlier scan. With no `parts`, or all in focus, all is written."""
        super().__init__(_FOR_MANY_EASY_QUESTIONS)
        self._circuit, self._helpers = circuit, ([helpers], list[Helpers]())
        self._focus = focus if parts else EVERYTHING
        if parts is None or focus == EVERYTHING:
            parts = Parts([EVERYTHING] * len(circuit), {})
        self._parts = parts
        self.assumed: set[Clause] = set()
        # A place is twice a node, plus one in the later scan.
        self._variables = {2 * TRUE: TRUE, 2 * TRUE + 1: TRUE}
        self._unwritten: list[int] = []

    def assume_later(self, helpers: Helpers) -> None:
        """From now on these hold in the later scan."""
        self._helpers[1].append(helpers)
        unwritten = set(self._unwritten)
        for place in [p for p in self._variables if p & 1 and p not in unwritten]:
            self._assume(helpers.get(place >> 1, ()), 1)

    def failures(self, clauses: Sequence[Clause]) -> list[Clause]:
        """Those that can be false in the later scan, or that take too much effort to decide."""
        literals = {clause: [self._literal(wire, 1) for wire in clause] for clause in clauses}
        while self._unwritten:
            self._write(self._unwritten.pop())
        failed: dict[Clause, None] = {}
        for clause, own in literals.items():
            answer = None if clause in failed else self.solve([-literal for literal in own])
            if answer is False:
                self.add(own)
            elif answer:
                failed |= {c: None for c in literals if not any(map(self.value, literals[c]))}
            else:
                failed[clause] = None
        return list(failed)

    def _literal(self, wire: int, later: int) -> int:
        node = abs(wire)
        if later and node in self._circuit.latches:
            literal = self._literal(self._circuit.latches[node], 0)
        elif not (literal := self._variables.get(2 * node + later, 0)):
            literal = self._variables[2 * node + later] = len(self._variables)
            self._unwritten.append(2 * node + later)
        return literal if wire > 0 else -literal

    def _write(self, place: int) -> None:
        node, later = divmod(place, 2)
        parts, focus = self._parts.of_node, self._focus
        operands = self._circuit.operands[node]
        opener = self._parts.opaque.get(node)
        is_open = opener is None or (later and opener & focus)
        if operands and is_open and self._parts.shut.get(node, EVERYTHING) & focus:
            gate = self._variables[place]
            seen = [self._literal(wire, later) for wire in operands if parts[abs(wire)] & focus]
            if len(seen) == len(operands):
                self.add_gate(gate, seen)
            else:
                for literal in seen:
                    self.add((-gate, literal))
        for helpers in self._helpers[later]:
            if node in helpers:
                self._assume(helpers[node], later)

    def _assume(self, clauses: Sequence[Clause], later: int) -> None:
        parts, focus = self._parts.of_node, self._focus
        for clause in clauses:
            if all(parts[abs(wire)] & focus for wire in clause):
                self.assumed.add(clause)
                self.add([self._literal(wire, later) for wire in clause])
