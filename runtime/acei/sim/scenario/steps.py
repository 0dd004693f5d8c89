"""The steps of a scenario: how each is written, and what it does to the Bench."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from acei.built.loading import open_station
from acei.files.problems import InputError, UnreadableError, did_you_mean, quote
from acei.interlocking.commands import SOURCES, VERBS, Source, acknowledged_alarm
from acei.sim.actions import USAGE
from acei.sim.instructor import ActionError
from acei.sim.scenario.expectations import EXPECTATIONS, contains
from acei.sim.scenario.session import Session, StepError

LONGEST_WAIT_S = 86_400
MOST_REPEATS = 1000
MOST_SCANS = 100_000

Act = Callable[[Session], object]

_DURATION = r"([0-9]{1,9}(?:\.[0-9]{1,3})?) ?(ms|s|min)"
_UNITS_S = {"ms": 0.001, "s": 1, "min": 60}
_OTHER_WORDS = ("check", "repeat", "scenario", "station", "table", "motion", "rule")
_FORCED = {"true": (True, True), "false": (False, True), "bad": (False, False)}


class StepSyntaxError(ValueError):
    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


@dataclass(frozen=True, slots=True)
class Verdict:
    """What follows `=>`. Without it, a step must be accepted."""

    word: str = "accepted"  # or "refused", or "any"
    text: str = ""

    def judge(self, what: str, accepted: bool, reasons: Sequence[str]) -> None:
        if self.word == "accepted" and not accepted:
            raise StepError(f"{what} is accepted", "it was refused:", *_indented(reasons))
        if self.word == "refused" and accepted:
            raise StepError(f"{what} is refused", "it was accepted")
        if self.word == "refused" and not contains("\n".join(reasons), self.text):
            expected = f"{what} is refused with {quote(self.text)}"
            raise StepError(expected, "it was refused, but with:", *_indented(reasons))


def parse_step(text: str) -> Act:
    """`text` has single spaces. Names are looked up when the step runs, on its station."""
    if text.lower().startswith("repeat"):
        return _repeat(text)
    text, arrow, tail = (part.strip() for part in text.partition("=>"))
    source: Source = "local"
    if given := _match(rf"({'|'.join(SOURCES)}) ?: ?(.*)", text):
        source, text = cast(Source, given[1].lower()), given[2]
    verb = text.partition(" ")[0].lower()
    if verb in VERBS:
        return _command(text, source, _verdict(arrow, tail))
    if given:
        raise StepSyntaxError(f"{quote(verb)} is not a command", did_you_mean(verb, VERBS))
    if verb in USAGE:
        return _action(text, _verdict(arrow, tail))
    if verb == "check":
        return _check(text.partition(" ")[2], _verdict(arrow, tail))
    if verb not in _FORMS:
        hint = did_you_mean(verb, [*_FORMS, *VERBS, *USAGE, *_OTHER_WORDS])
        raise StepSyntaxError(f"{quote(verb)} is not a step, a command or a plant action", hint)
    usage, pattern, build = _FORMS[verb]
    found = _match(pattern, text)
    if arrow or not found:
        raise _incorrect(verb, usage)
    return build(*found.groups())


def file_beside(folder: Path, name: str) -> Path:
    """Files written on Windows name their neighbours with backslashes."""
    return folder / name.strip('"').replace("\\", "/")


def _repeat(text: str) -> Act:
    found = _match(r"repeat ([0-9]{1,9}) ?: ?(?! ?repeat)(.+)", text)
    if not found:
        raise _incorrect("repeat", "repeat COUNT: STEP")
    times, act = _count(found[1], MOST_REPEATS), parse_step(found[2])
    return lambda session: [act(session) for _ in range(times)]


def _incorrect(verb: str, usage: str) -> StepSyntaxError:
    return StepSyntaxError(f"this {verb} step is not complete or correct", f"use: {usage}")


def _verdict(arrow: str, tail: str) -> Verdict:
    if not arrow:
        return Verdict()
    found = _match(r"(accepted|any)|(refused)(?: ?: ?(.+))?", tail)
    if not found:
        raise StepSyntaxError(f"{quote(tail)} cannot follow =>", "use: => refused[: TEXT], => any")
    return Verdict((found[1] or found[2]).lower(), found[3] or "")


def _command(text: str, source: Source, verdict: Verdict) -> Act:
    words, *reason = re.split(r" because\b ?", text, maxsplit=1, flags=re.IGNORECASE)

    def act(session: Session) -> None:
        if not verdict.text and acknowledged_alarm(words) is None:
            session.bench.interlocking.command(words)  # a slip of the pen is not a refusal
        answer = session.last_answer = session.bench.command(words, source, "".join(reason))
        verdict.judge(words, answer.accepted, answer.reasons)

    return act


def _action(text: str, verdict: Verdict) -> Act:
    def act(session: Session) -> None:
        reasons: list[str] = []
        try:
            session.bench.perform(text)
        except ActionError as error:
            reasons.append(str(error))
        session.vehicles_met |= {v.name.lower() for v in session.bench.plant.view().vehicles}
        verdict.judge(text, not reasons, reasons)

    return act


def _check(name: str, verdict: Verdict) -> Act:
    if not name:
        raise _incorrect("check", "check STATION [=> refused: TEXT]")

    def act(session: Session) -> None:
        reasons: list[str] = []
        try:
            open_station(file_beside(session.folder, name))
        except UnreadableError:
            raise
        except InputError as error:
            reasons = [problem.message for problem in error.problems if not problem.warning]
        verdict.judge(f"the station file {name}", not reasons, reasons)

    return act


def _expect(claim: str, mode: str | None, number: str | None, unit: str | None) -> Act:
    seconds = _seconds(number, unit) if number and unit else 0
    for expectation in EXPECTATIONS:
        if found := _match(expectation.pattern, claim):
            break
    else:
        forms = "; ".join(known.usage for known in EXPECTATIONS)
        hint = f"use: {forms}. Any may end with `within 15 s` or `for 15 s`"
        raise StepSyntaxError(f"{quote(claim)} is not something to expect", hint)

    def act(session: Session) -> None:
        bench, started_ms = session.bench, session.bench.now_ms
        probe = expectation.probe(session, *found.groups())
        if (mode or "").lower() == "for":
            held = not bench.run(seconds, until=lambda: not probe.holds())
        else:
            held = bench.run(seconds, until=probe.holds)
        if not held:
            when = [f"after {(bench.now_ms - started_ms) / 1000:g} s:"] if mode else []
            expected = f"{claim} {mode} {number} {unit}" if mode else claim
            raise StepError(expected, *when, *probe.instead())

    return act


def _wait(number: str, unit: str) -> Act:
    seconds = _seconds(number, unit)
    return lambda session: session.bench.run(seconds)


def _scan(number: str | None) -> Act:
    scans = _count(number or "1", MOST_SCANS)

    def act(session: Session) -> None:
        session.bench.run(scans * session.bench.interlocking.station.scan_ms / 1000)

    return act


def _force(tag: str, word: str) -> Act:
    return lambda session: session.bench.force(tag, *_FORCED[word.lower()])


def _release(tag: str) -> Act:
    return lambda session: session.bench.release(None if tag.lower() == "all" else tag)


def _restart(state_lost: str | None, number: str | None, unit: str | None) -> Act:
    seconds = _seconds(number, unit) if number and unit else 0
    return lambda session: session.bench.restart(state_lost=bool(state_lost), seconds=seconds)


def _takeover(number: str | None, unit: str | None) -> Act:
    after_s = [_seconds(number, unit)] if number and unit else []
    return lambda session: session.bench.take_over(*after_s)


def _disk(number: str, unit: str) -> Act:
    disk_ms = round(1000 * _seconds(number, unit))

    def act(session: Session) -> None:
        session.bench.disk.write_ms = disk_ms

    return act


def _seconds(number: str, unit: str) -> float:
    seconds = float(number) * _UNITS_S[unit.lower()]
    if seconds > LONGEST_WAIT_S:
        raise StepSyntaxError(f"a step may last at most {LONGEST_WAIT_S} s")
    return seconds


def _count(number: str, most: int) -> int:
    if not 1 <= int(number) <= most:
        raise StepSyntaxError(f"the count must be from 1 to {most}")
    return int(number)


def _match(pattern: str, text: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII)


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


_FORMS: dict[str, tuple[str, str, Callable[..., Act]]] = {
    "expect": ("expect TAG is VALUE", rf"expect (.+?)(?: (within|for) {_DURATION})?", _expect),
    "wait": ("wait 15 s, wait 500 ms or wait 2 min", rf"wait {_DURATION}", _wait),
    "scan": ("scan [COUNT]", r"scan(?: ([0-9]{1,9}))?", _scan),
    "force": ("force TAG true|false|bad", r"force (\S+) (true|false|bad)", _force),
    "release": ("release TAG|all", r"release (\S+)", _release),
    "restart": (
        "restart [without state] [after 30 s]",
        rf"restart( without state)?(?: after {_DURATION})?",
        _restart,
    ),
    "takeover": ("takeover [after 500 ms]", rf"takeover(?: after {_DURATION})?", _takeover),
    "disk": ("disk 500 ms", rf"disk {_DURATION}", _disk),
}
