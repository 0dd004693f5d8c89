"""Two scans in a row as clauses, of which only what is near the claims in hand is written out.

A gate is written only in the sense in which it is used: what follows if it is true, or if it is
false. Whatever is left out is free to take any value. That only adds behaviour, so what holds in a
window holds in the circuit.
"""

from collections.abc import Mapping, Sequence

from acei.proof.circuit import TRUE, Circuit, Clause
from acei.proof.parts import EVERYTHING, Parts
from acei.proof.solver import Solver

# Each claim takes a few conflicts, so simplifying between them costs ten times what it saves.
_FOR_MANY_EASY_QUESTIONS = dict.fromkeys(("inprocessing", "stabilize", "chrono", "rephase"), 0)

Helpers = Mapping[int, Sequence[Clause]]  # by the node of their first wire


class Window(Solver):
    def __init__(self, circuit: Circuit, helpers: Helpers, parts: Parts | None, focus: int) -> None:
        """`helpers` are for the earlier scan. With no `parts`, or all in focus, all is written."""
        super().__init__(_FOR_MANY_EASY_QUESTIONS)
        self._circuit, self._helpers = circuit, ([helpers], list[Helpers]())
        self._focus = focus if parts else EVERYTHING
        if parts is None or focus == EVERYTHING:
            parts = Parts([EVERYTHING] * (2 * len(circuit)))
        self._parts = parts
        self.assumed: set[Clause] = set()
        # For the earlier and the later scan: the literal of each wire that is in use.
        self._literals = {TRUE: TRUE, -TRUE: -TRUE}, {TRUE: TRUE, -TRUE: -TRUE}
        self._count = 1
        self._unwritten: list[tuple[int, int]] = []
        self._untried: list[tuple[int, int]] = [(TRUE, 0), (TRUE, 1)]  # for their helpers

    def assume_later(self, helpers: Helpers) -> None:
        """From now on these hold in the later scan."""
        self._write_all()
        self._helpers[1].append(helpers)
        for node in helpers.keys() & map(abs, self._literals[1]):
            self._assume(helpers[node], 1)

    def failures(self, clauses: Sequence[Clause]) -> list[Clause]:
        """Those that can be false in the later scan, or that take too much effort to decide."""
        breaks = {clause: [self._literal(-wire, 1) for wire in clause] for clause in clauses}
        self._write_all()
        failed: dict[Clause, None] = {}
        for clause, broken in breaks.items():
            answer = None if clause in failed else self.solve(broken)
            if answer is False:
                self.add([-literal for literal in broken])
            elif answer:
                failed |= {c: None for c in breaks if all(map(self.value, breaks[c]))}
            else:
                failed[clause] = None
        return list(failed)

    def _literal(self, wire: int, later: int) -> int:
        """What follows if it is true will be written."""
        literals = self._literals[later]
        if literal := literals.get(wire):
            return literal
        node = abs(wire)
        if later and node in self._circuit.latches:
            fed = self._circuit.latches[node]
            literal = self._literal(fed if wire > 0 else -fed, 0)
        else:
            if not (literal := -literals.get(-wire, 0)):
                self._count += 1
                literal = self._count if wire > 0 else -self._count
                self._untried.append((node, later))
            if self._circuit.operands[node]:
                self._unwritten.append((wire, later))
        literals[wire] = literal
        return literal

    def _write_all(self) -> None:
        unwritten, untried = self._unwritten, self._untried
        while unwritten or untried:
            while unwritten:
                self._write(*unwritten.pop())
            while untried:
                node, later = untried.pop()
                for helpers in self._helpers[later]:
                    if node in helpers:
                        self._assume(helpers[node], later)

    def _write(self, wire: int, later: int) -> None:
        node, parts, focus = abs(wire), self._parts, self._focus
        opener = parts.opaque.get(node)
        if opener is not None and not (later and opener & focus):
            return
        if not parts.shut.get(node, EVERYTHING) & focus:
            return
        of_wire, operands = parts.of_wire, self._circuit.operands[node]
        unless = -self._literals[later][wire]
        if wire > 0:
            for operand in operands:
                if of_wire[operand] & focus:
                    self.add((unless, self._literal(operand, later)))
            return
        for operand in operands:
            if not of_wire[-operand] & focus:
                return
        self.add([unless, *[self._literal(-operand, later) for operand in operands]])

    def _assume(self, clauses: Sequence[Clause], later: int) -> None:
        of_wire, private, focus = self._parts.of_wire, self._parts.private, self._focus
        for clause in clauses:
            if not private.get(clause, EVERYTHING) & focus:
                continue
            for wire in clause[1:]:  # the first is in use already
                if not of_wire[wire] & focus:
                    break
            else:
                self.assumed.add(clause)
                self.add([self._literal(wire, later) for wire in clause])
