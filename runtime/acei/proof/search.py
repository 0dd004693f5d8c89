"""Bounded search for the shortest run that makes a wire true."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from acei.proof.circuit import FALSE, TRUE
from acei.proof.clock import Clock, RealTimer
from acei.proof.solver import CircuitSolver
from acei.proof.translation import FORGET, RESTART, Translation
from acei.proof.unrolling import Unrolling

_MOST_CONFLICTS = 30_000
MOST_EFFORT = 150_000_000  # propagations: about a minute
_MOST_SCHEDULES = 500


@dataclass(frozen=True)
class Start:
    """A settled state: the inputs and latches that are true in it."""

    inputs: frozenset[str] = frozenset()
    latches: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Trace:
    start: Start
    scans: tuple[frozenset[str], ...]  # the inputs that are true in each
    # When each scan is run, in scan periods. None where timers expire at any moment.
    periods: tuple[int, ...] | None


class Search:
    def __init__(
        self,
        logic: Translation,
        goals: Collection[int],
        start: Start,
        *,
        allowed: int = TRUE,
        scan_ms: int | None = None,
        fixed: Mapping[int, int] | None = None,
    ) -> None:
        """`allowed` must hold in every scan. With `scan_ms`, timers take their real time.

        `fixed` gives nodes a constant. An input keeps that of `start`, and a gate must have it.
        """
        self._fixed = fixed = fixed or {}
        self._logic, self._start, self._allowed = logic, start, allowed
        circuit, wires = logic.circuit, logic.wires
        bearing = set(circuit.cone([*goals, allowed], fixed))
        timers = [t for t in logic.program.timers if scan_ms and wires[t.due] in bearing]
        watched = [*goals, allowed, *(wires[timer.running] for timer in timers)]
        self._unrolling = Unrolling(circuit, watched, start.latches, fixed)
        self._flat = self._unrolling.flat
        self._solver = CircuitSolver(self._flat)
        self._dues = [timer.due for timer in timers]
        self._clock = None
        if scan_ms:
            real = [
                RealTimer(
                    wires[t.running], max(1, -(-t.delay_ms // scan_ms)), t.due in start.inputs
                )
                for t in timers
            ]
            self._clock = Clock(self._solver, real)
        self._names = [
            name for name, node in circuit.inputs.items() if node in bearing and node not in fixed
        ]
        self._inputs: list[dict[str, int]] = []
        self._settled = FALSE
        self._periods: list[int] | None = None
        # What a tidy trace does not do, by how much it would distract.
        self._no_restarts: list[int] = []
        self._no_changes: list[int] = []
        self._no_keys: list[int] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._solver.__exit__(*error)

    @property
    def effort(self) -> int:
        return self._solver.effort

    @property
    def tired(self) -> bool:
        """It has had all the effort that one search is worth."""
        return self._solver.effort > MOST_EFFORT

    def deepen(self) -> None:
        flat, circuit = self._flat, self._logic.circuit
        inputs = {name: flat.free() for name in self._names}
        restart = inputs.get(RESTART, FALSE)
        if self._clock:
            inputs |= zip(self._dues, self._clock.tick(restart, self._settled), strict=True)
        before = self._unrolling.state
        scan = self._unrolling.extend(
            {**self._fixed, **{circuit.inputs[n]: wire for n, wire in inputs.items()}}
        )
        self._solver.require(scan[self._allowed])
        key_bits = self._logic.program.key_bits
        no_key = flat.all_of(-inputs.get(bit, FALSE) for bit in key_bits)
        if self._clock:
            self._clock.follow(scan)
            kept = (flat.same(before[latch], now) for latch, now in self._unrolling.state.items())
            self._settled = flat.all_of([no_key, -restart, *kept])
        self._no_restarts += [-restart, -inputs.get(FORGET, FALSE)]
        self._no_keys.append(no_key)
        for name in sorted(inputs.keys() - {RESTART, FORGET, *key_bits, *self._dues}):
            at_start = TRUE if name in self._start.inputs else FALSE
            earlier = self._inputs[-1][name] if self._inputs else at_start
            self._no_changes.append(flat.same(earlier, inputs[name]))
        self._inputs.append(inputs)

    def reach(self, goals: Sequence[int]) -> int | None:
        """One of the goals that can be true in the last scan, the earliest where several are."""
        last = self._unrolling.scans[-1]
        if not self._solve([self._flat.any_of(last[goal] for goal in goals)]):
            return None
        certain = [goal for goal in goals if last[goal] == TRUE]
        return next(iter(certain or (goal for goal in goals if self._solver.value(last[goal]))))

    def trace(self, goal: int) -> Trace:
        """A run to the goal that `reach` has just given, with as little in it as it needs."""
        found = self._read()
        kept = [self._unrolling.scans[-1][goal]]
        wishes = [*self._no_restarts, *self._no_keys, *self._no_changes]
        self._solver.load(wishes)
        if not self._solve(kept):
            return found
        for group in (self._no_restarts, self._no_changes, self._no_keys):
            kept += self._grant(kept, group)
        return self._read() if self._solve(kept) else found

    def _grant(self, kept: list[int], wishes: list[int]) -> list[int]:
        """A set of the wishes that can be met, and to which none can be added."""
        granted, refused = list(dict.fromkeys(wishes)), []
        while granted and not (answer := self._solve(kept + granted)):
            core = self._solver.core() if answer is False else set()
            in_the_way = [wish for wish in granted if wish in core]
            if not in_the_way:
                return []
            granted.remove(in_the_way[-1])
            refused.append(in_the_way[-1])
        for wish in refused:
            if self._solve([*kept, *granted, wish]):
                granted.append(wish)
        return granted

    def _solve(self, assumed: list[int]) -> bool | None:
        for _ in range(_MOST_SCHEDULES):
            answer = self._solver.solve(assumed, _MOST_CONFLICTS)
            if not answer or self._clock is None:
                return answer
            self._periods = self._clock.schedule()
            if self._periods:
                return True
        return None

    def _read(self) -> Trace:
        untouched = self._start.inputs.difference(self._names)
        scans = tuple(
            untouched | {name for name, wire in inputs.items() if self._solver.value(wire)}
            for inputs in self._inputs
        )
        return Trace(self._start, scans, tuple(self._periods) if self._periods else None)
