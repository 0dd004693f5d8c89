"""Runs a scenario on a fresh Bench."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from acei.built.loading import open_layout, open_station
from acei.files.problems import InputError
from acei.interlocking.definition import Interlocking, UnknownTagError
from acei.principles.assembly import build_interlocking
from acei.sim.bench import Bench
from acei.sim.scenario.reader import Scenario, Step
from acei.sim.scenario.session import Session, StepError
from acei.station.table_csv import read_table


@dataclass(frozen=True, slots=True)
class Failure:
    path: Path
    line: int
    step: str
    expected: str
    why: tuple[str, ...]

    def __str__(self) -> str:
        first, *rest = self.why or ("",)
        lines = [f"{self.path}:{self.line}: {self.step}", f"  expected: {self.expected}"]
        return "\n".join([*lines, f"  but:      {first}", *(f"            {r}" for r in rest)])


def interlocking_for(scenario: Scenario) -> Interlocking:
    """Raises InputError for a mistake in the station or the table."""
    if scenario.table is None:
        return open_station(scenario.station)
    station = open_layout(scenario.station)
    return build_interlocking(station, read_table(station, scenario.table))


def run_scenario(
    scenario: Scenario,
    interlocking: Interlocking | None = None,
    trace: Callable[[float, Step], None] | None = None,
) -> Failure | None:
    """The first step that fails. `trace` is given each step, and the seconds before it."""
    bench = Bench(interlocking or interlocking_for(scenario), motion=scenario.motion)
    session = Session(bench, scenario.path.parent)
    started_ms = session.bench.now_ms
    steps_at: list[tuple[int, Step]] = []
    for step in scenario.steps:
        if trace:
            trace((session.bench.now_ms - started_ms) / 1000, step)
        if failure := run_step(session, scenario.path, step):
            return failure
        steps_at.append((len(session.bench.accidents), step))
    if unexpected := session.unexpected_accidents:
        number = session.bench.accidents.index(unexpected[0])
        step = next(step for count, step in steps_at if count > number)
        return Failure(scenario.path, step.line, step.text, "no accident", _accidents(session))
    return None


def run_step(session: Session, path: Path, step: Step) -> Failure | None:
    try:
        step.act(session)
    except StepError as error:
        why = (*_accidents(session), *error.why)
        return Failure(path, step.line, step.text, error.expected, why)
    except (ValueError, UnknownTagError, InputError) as error:
        return Failure(path, step.line, step.text, "a step that suits this station", (str(error),))
    return None


def _accidents(session: Session) -> tuple[str, ...]:
    return tuple(f"{accident.kind}: {accident.text}" for accident in session.unexpected_accidents)
