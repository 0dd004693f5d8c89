"""Two scans in a row as clauses, of which only what is near the claims in hand is written out.

A gate is written only in the sense in which it is used: what follows if it is true, or if it is
false. Whatever is left out is free to take any value. That only adds behaviour, so what holds in a
window holds in the circuit.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count

from acei.proof.circuit import TRUE
from acei.proof.packing import Packed
from acei.proof.parts import ALWAYS, Parts
from acei.proof.solver import MiniSat

EARLIER, LATER = 0, 1


class Window(MiniSat):
    """Every guess that has not `failed` holds in the earlier scan."""

    def __init__(self, problem: Packed, parts: Parts, focus: int, failed: Collection[int]) -> None:
        super().__init__()
        self._problem, self._parts, self._failed = problem, parts, failed
        self._focus = focus | ALWAYS
        self.assumed: set[int] = set()
        self._variables = count(TRUE + 1)
        # Each of these is for the earlier and the later scan.
        self._literals = {TRUE: TRUE, -TRUE: -TRUE}, {TRUE: TRUE, -TRUE: -TRUE}  # by wire
        self._unwritten = [TRUE, -TRUE], [TRUE, -TRUE]
        self._trusted = [problem.guesses, 0]  # the guesses below this number
        self._not_yet_trusted: list[int] = []

    def trust_later(self, below: int) -> None:
        """From now on the guesses below this number hold in the later scan too."""
        self._trusted[LATER] = below
        waiting, self._not_yet_trusted = self._not_yet_trusted, []
        for guess in waiting:
            self._assume(guess, LATER)

    def failures(self, numbers: Sequence[int]) -> list[int]:
        """Those that can be false in the later scan, or that take too much effort to decide."""
        clauses, literal = self._problem.clauses, self._literal
        breaks = {n: [literal(-wire, LATER) for wire in clauses[n]] for n in numbers}
        self._write(LATER)
        self._write(EARLIER)
        by_premise = defaultdict(list)
        for number, broken in breaks.items():
            by_premise[tuple(broken[:-1])].append(number)
        failed: dict[int, None] = {}
        for premise, alike in by_premise.items():
            # One question for all of them saves working out the premise again and again.
            while alike := [number for number in alike if number not in failed]:
                answer = self._solve_any(premise, [breaks[number][-1] for number in alike])
                if answer is False:
                    for number in alike:
                        self.add([-literal for literal in breaks[number]])
                    break
                broken_ones = (n for n in breaks if all(map(self.value, breaks[n])))
                failed |= dict.fromkeys(broken_ones if answer else alike)
        return list(failed)

    def _solve_any(self, premise: Sequence[int], literals: list[int]) -> bool | None:
        if len(literals) == 1:
            return self.solve([*premise, *literals])
        asked = next(self._variables)
        self.add([-asked, *literals])
        answer = self.solve([*premise, asked])
        self.add([-asked])
        return answer

    def _literal(self, wire: int, scan: int) -> int:
        """What follows if it is true will be written."""
        literals = self._literals[scan]
        if wire in literals:
            return literals[wire]
        if scan == LATER and (fed := self._problem.feeds[wire]):
            literal = self._literal(fed, EARLIER)
        else:
            literal = -literals[-wire] if -wire in literals else next(self._variables)
        literals[wire] = literal
        self._unwritten[scan].append(wire)
        return literal

    def _write(self, scan: int) -> None:
        """Half of a proof's time is spent here, so all that it needs is local."""
        unwritten, literals, literal = self._unwritten[scan], self._literals[scan], self._literal
        cells, starts = self._problem.operands.cells, self._problem.operands.starts
        of_wire, of_causes = self._parts.of_wire, self._parts.of_causes[scan]
        has_helpers, focus, add = self._problem.has_helpers, self._focus, self.add
        while unwritten:
            wire = unwritten.pop()
            if has_helpers[wire]:
                self._assume_helpers(wire, scan)
            node = abs(wire)
            start, end = starts[node], starts[node + 1]
            if start == end or not of_causes[node] & focus:
                continue
            operands, unless = cells[start:end], -literals[wire]
            if wire > 0:
                for operand in operands:
                    if of_wire[operand] & focus:
                        add((unless, literal(operand, scan)))
                continue
            for operand in operands:
                if not of_wire[-operand] & focus:
                    break
            else:
                add([unless, *[literal(-operand, scan) for operand in operands]])

    def _assume_helpers(self, premise: int, scan: int) -> None:
        """Those of which all is in view."""
        cells, starts = self._problem.clauses.cells, self._problem.clauses.starts
        audiences, of_wire, focus = self._problem.audiences, self._parts.of_wire, self._focus
        for guess in self._problem.helpers_of(premise):
            if audiences[guess] & focus:
                for wire in cells[starts[guess] + 1 : starts[guess + 1]]:
                    if not of_wire[wire] & focus:
                        break
                else:
                    self._assume(guess, scan)

    def _assume(self, guess: int, scan: int) -> None:
        if guess >= self._trusted[scan]:
            self._not_yet_trusted.append(guess)
        elif guess not in self._failed:
            first, *others = self._problem.clauses[guess]
            self.assumed.add(guess)
            unless = -self._literals[scan][-first]
            self.add([unless, *[self._literal(wire, scan) for wire in others]])
