"""Tells a trace in railway words, and writes it as the steps of a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from acei.interlocking.commands import Source
from acei.interlocking.definition import FROM_DCO, FROM_NEIGHBOUR, STATE_SECURED, bad_quality
from acei.interlocking.tags import Tag, Value
from acei.proof.observer import Claim, Observer
from acei.proof.search import Trace
from acei.proof.translation import FORGET, RESTART
from acei.proof.wording import happening, spelt
from acei.sim.bench import Bench

REASON = "it is part of the counterexample"
# Expected at the end even if they have not changed, since that may be the very fault.
_TELLING = ("proceed", "p_lit", "clear", "locked", "position", "closed", "keep_open", "regime")


@dataclass(frozen=True)
class Counterexample:
    claim: Claim
    routes: tuple[str, ...]  # those that were set on the way, the latest last
    story: tuple[str, ...]
    steps: tuple[str, ...]  # empty where the station's real timers do not allow the run


class _Scan(NamedTuple):
    idle_before: int  # scans since the one before it, in which nothing happens
    inputs: dict[str, str]  # every field input: true, false or bad
    command: str
    source: Source
    accepted: bool
    restart: str  # the scenario's step, where this is the first scan after one
    expired: list[str]
    shown: dict[str, Value]  # the outputs and indications that the story follows


def run(see: Observer, trace: Trace) -> Iterator[list[int]]:
    """The circuit's values in each scan."""
    circuit = see.circuit
    state = dict.fromkeys(trace.start.latches, 1)
    for inputs in trace.scans:
        values = circuit.evaluate(state | {circuit.inputs[name]: 1 for name in inputs})
        state = circuit.state_after(values)
        yield values


def counterexample(see: Observer, claim: Claim, trace: Trace) -> Counterexample:
    tags = see.interlocking.tags.values()
    concerned = [tag for tag in tags if _element(tag) in claim.elements and tag.role != "counter"]
    states = [tag for tag in tags if (tag.kind, tag.signal) == ("route", "state")]
    rest, *scans = _scans(see, trace, [tag for tag in concerned + states if tag.role != "input"])
    routes = [t.element for scan in scans for t in states if scan.shown[t.name] != "idle"]
    touched = {
        tag for scan in scans for tag, value in scan.shown.items() if value != rest.shown[tag]
    }
    expected = [tag for tag in concerned + states if tag.name in touched or _says_most(tag)]
    steps = _steps(see, rest, scans, expected) if trace.periods else ()
    story = tuple(_story(see, rest, scans, timed=bool(trace.periods)))
    return Counterexample(claim, tuple(dict.fromkeys(routes[::-1]))[::-1], story, steps)


def _element(tag: Tag) -> str:
    return f"{tag.kind}.{tag.element}".rstrip(".")


def _says_most(tag: Tag) -> bool:
    return tag.signal in _TELLING


def _scans(see: Observer, trace: Trace, followed: list[Tag]) -> Iterator[_Scan]:
    """A scan at rest, and then the trace's own."""
    program, wires = see.logic.program, see.logic.wires
    field = see.interlocking.tags_with("input")
    inputs = (trace.start.inputs, *trace.scans)
    periods = (-1, *(trace.periods or range(len(trace.scans))))
    for n, values in enumerate(run(see, Trace(trace.start, inputs, None))):
        up, before = inputs[n], inputs[max(n - 1, 0)]
        number = sum(1 << bit for bit, name in enumerate(program.key_bits) if name in up)
        command = program.keys[number - 1] if number else ""
        shown: dict[str, Value] = {}
        for tag in followed:
            reading = see.interlocking.readings[tag.name]
            cases = (value for relay, value in reading.cases if values[wires[relay]])
            shown[tag.name] = next(cases, reading.default)
        yield _Scan(
            periods[n] - periods[n - 1] - 1 if n else 0,
            {t.name: "bad" if bad_quality(t.name) in up else spelt(t.name in up) for t in field}
            | {STATE_SECURED: spelt(STATE_SECURED in up)},
            command,
            "dco" if FROM_DCO in up else "neighbour" if FROM_NEIGHBOUR in up else "local",
            bool(values[see.accepted(command)]),
            ("restart without state" if FORGET in up else "restart") if RESTART in up else "",
            [t.due for t in program.timers if t.due in up - before and values[wires[t.running]]],
            shown,
        )


def _story(see: Observer, rest: _Scan, scans: list[_Scan], *, timed: bool) -> Iterator[str]:
    tags = see.interlocking.tags
    for before, scan in zip([rest, *scans], scans, strict=False):
        causes = []
        if scan.idle_before:
            causes.append(f"{(scan.idle_before + 1) * see.station.scan_ms / 1000:g} s pass")
        if not timed:
            causes += (f"the timer {due.removesuffix('.due')} expires" for due in scan.expired)
        if scan.restart:
            lost = ", with its retained state lost" if "without" in scan.restart else ""
            causes.append(f"the interlocking restarts{lost}")
        changes = {tag: value for tag, value in scan.inputs.items() if value != before.inputs[tag]}
        if secured := changes.pop(STATE_SECURED, None):
            causes.append("the disk catches up" if secured == "true" else "the disk falls behind")
        causes += (happening(tags[tag], value) for tag, value in changes.items())
        if scan.command:
            who = {"local": "the station", "dco": "the DCO", "neighbour": "the neighbour"}
            answer = "" if scan.accepted else ", which is refused"
            causes.append(f"{who[scan.source]} gives `{scan.command}`{answer}")
        effects = [
            happening(tags[tag], spelt(value))
            for tag, value in scan.shown.items()
            if value != before.shown[tag]
        ]
        parts = filter(None, (", ".join(causes), ", ".join(filter(None, effects))))
        if sentence := ": ".join(parts):
            yield f"{sentence[0].upper()}{sentence[1:]}."


def _steps(see: Observer, rest: _Scan, scans: list[_Scan], expected: list[Tag]) -> tuple[str, ...]:
    """Runs the scans on a Bench, to check them and to see where the plant must be overruled."""
    bench, scan_ms = Bench(see.interlocking), see.station.scan_ms
    steps: list[str] = []
    forced: dict[str, str] = {}

    def hold(inputs: dict[str, str], advance: float | _Scan) -> None:
        for tag, value in inputs.items():
            bench.force(tag, value == "true", good=value != "bad")
        astray = {STATE_SECURED}  # or the Bench would run several scans as one
        bench.listeners[:] = [
            lambda _: astray.update(
                t for t, v in bench.plant.inputs.items() if spelt(v) != inputs[t]
            )
        ]
        step = _advance(bench, advance)
        for tag, value in inputs.items():
            if forced.get(tag, None if tag in astray else value) != value:
                forced[tag] = value
                steps.append(f"force {tag} {value}")
        steps.append(step)

    for before, scan in zip([rest, *scans], scans, strict=False):
        if scan.idle_before:
            hold(before.inputs, scan.idle_before * scan_ms / 1000)
        hold(scan.inputs, scan)
        if any(bench[tag] != value for tag, value in scan.shown.items()):
            return ()
        for tag in expected:
            if scan is scans[-1] or scan.shown.get(tag.name) != before.shown.get(tag.name):
                steps.append(f"expect {tag.name} is {spelt(bench[tag.name])}")
    return tuple(steps)


def _advance(bench: Bench, scan: float | _Scan) -> str:
    """Wait that many seconds, or run one scan. Returns the step that does the same."""
    if not isinstance(scan, _Scan):
        bench.run(scan)
        return f"wait {scan:.3f}".rstrip("0").rstrip(".") + " s"
    if scan.restart:
        bench.restart(state_lost="without" in scan.restart)
        return scan.restart
    if not scan.command:
        bench.scan()
        return "scan"
    bench.command(scan.command, scan.source, REASON)
    source = "" if scan.source == "local" else f"{scan.source}: "
    reason = f" because {REASON}" if bench.interlocking.commands[scan.command].sealed else ""
    return f"{source}{scan.command}{reason}{'' if scan.accepted else ' => refused'}"
