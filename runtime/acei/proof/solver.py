"""The SAT solvers, and a circuit's gates as clauses."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Self

from pysat.solvers import Cadical195, Minisat22, pysolvers

from acei.proof.circuit import TRUE, Circuit

# Effort is counted in conflicts, not seconds, so that a verdict does not depend on the machine.
MOST_CONFLICTS = 200_000
# A time limit can end the run only between two calls of the solver.
_CONFLICTS_AT_A_GO = 2_000


class _Solver:
    """Variable 1 is true."""

    def __init__(self, solver: Any, add: Callable[[Sequence[int]], object]) -> None:
        """The binding's own method for `add` would double the cost of the commonest call."""
        self._solver, self.add = solver, add
        self._model: list[int] = []
        add((TRUE,))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def solve(self, assumed: Sequence[int], conflicts: int = MOST_CONFLICTS) -> bool | None:
        """Whether the clauses can be met, or None if that takes too much effort."""
        answer: bool | None = None
        while answer is None and conflicts > 0:
            self._solver.conf_budget(min(conflicts, _CONFLICTS_AT_A_GO))
            conflicts -= _CONFLICTS_AT_A_GO
            try:
                answer = self._solver.solve_limited(assumed)
            except pysolvers.error:
                # The binding catches Ctrl-C, and raises its only error in its place.
                raise KeyboardInterrupt from None
        if answer:
            self._model = self._solver.get_model() or []
        return answer

    def value(self, literal: int) -> bool:
        """In the last solution. A variable that no clause mentions is false."""
        index = abs(literal) - 1
        return (index < len(self._model) and self._model[index] > 0) == (literal > 0)


class MiniSat(_Solver):
    """It is the quicker for many questions that take a few conflicts each."""

    def __init__(self) -> None:
        solver = Minisat22()
        super().__init__(solver, partial(pysolvers.minisat22_add_cl, solver.minisat))


class CircuitSolver(_Solver):
    """CaDiCaL. Its variables are the nodes of a circuit, whose gates are loaded as needed."""

    def __init__(self, circuit: Circuit) -> None:
        solver = Cadical195()
        super().__init__(solver, partial(pysolvers.cadical195_add_cl, solver.cadical))
        self.circuit = circuit
        self._loaded: set[int] = set()

    @property
    def effort(self) -> int:
        """A measure of the work done so far, which is the same on every machine."""
        return int(self._solver.accum_stats()["propagations"])

    def core(self) -> set[int]:
        """The assumptions that the last refusal rests on."""
        return set(self._solver.get_core() or ())

    def add_gate(self, gate: int, operands: Sequence[int]) -> None:
        add = self.add
        for operand in operands:
            add((-gate, operand))
        add([gate, *[-operand for operand in operands]])

    def load(self, wires: Iterable[int]) -> None:
        pending = list(wires)
        while pending:
            node = abs(pending.pop())
            if node not in self._loaded:
                self._loaded.add(node)
                if operands := self.circuit.operands[node]:
                    self.add_gate(node, operands)
                    pending.extend(operands)

    def require(self, *clause: int) -> None:
        self.load(clause)
        self.add(clause)

    def solve(self, assumed: Sequence[int], conflicts: int = MOST_CONFLICTS) -> bool | None:
        self.load(assumed)
        return super().solve(assumed, conflicts)
