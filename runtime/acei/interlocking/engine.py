"""Scans an Interlocking in terms of tags and commands. It decides nothing itself.

The runtime, the Bench and replay all drive this one class, and give it their own clock.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from acei.files.problems import quote
from acei.interlocking.commands import SOURCES, Answer, Command, CommandError, Request
from acei.interlocking.definition import (
    FROM_DCO,
    FROM_NEIGHBOUR,
    STATE_LOST,
    STATE_SECURED,
    Interlocking,
    accepted,
    alarm_relay,
    bad_quality,
)
from acei.interlocking.tags import Value
from acei.logic.conditions import Contact
from acei.logic.explanation import Cause, explain
from acei.logic.machine import Machine


@dataclass(slots=True)
class ScanResult:
    """What one scan changed. The first scan lists every tag."""

    changes: dict[str, Value] = field(default_factory=dict)
    alarms: dict[str, bool] = field(default_factory=dict)  # raised or cleared
    answer: Answer | None = None
    retained_changed: bool = False  # a retained relay or a counter
    # Where refusals are worded later: gives the answer with its reasons, from any thread.
    refusal: Callable[[], Answer] | None = None


class Engine:
    """`values` holds every tag. Inputs read false until they are set."""

    def __init__(
        self,
        interlocking: Interlocking,
        *,
        retained: Iterable[str] = (),
        counters: Mapping[str, int] | None = None,
        state_lost: bool = False,
        words_later: bool = False,
    ) -> None:
        """Finding a refusal's reasons takes longer than a scan, so real time uses `words_later`."""
        self._words_later = words_later
        self.interlocking = interlocking
        self.machine = Machine(interlocking.program, retained)
        self.machine.set(STATE_LOST, state_lost)
        self.set_secured(True)
        slots = interlocking.program.slots
        self._cases = {
            tag: (tuple((slots[name], value) for name, value in reading.cases), reading.default)
            for tag, reading in interlocking.readings.items()
        }
        self._readers: dict[int, list[str]] = defaultdict(list)
        for tag, (cases, _) in self._cases.items():
            for slot, _ in cases:
                self._readers[slot].append(tag)
        self._alarms = {slots[alarm_relay(alarm)]: alarm for alarm in interlocking.alarms}
        self.counters = {
            tag.name: (counters or {}).get(tag.name, 0) for tag in interlocking.tags_with("counter")
        }
        self.values: dict[str, Value] = {tag: self._read(tag) for tag in self._cases}
        self.values |= self.counters
        self._first_scan = True

    def set_input(self, tag: str, value: bool, good: bool = True) -> None:
        """Set a field input for the next scan. With bad quality it reads false (FS-1)."""
        self.machine.set(tag, value and good)
        if bad_quality(tag) in self.machine.program.slots:
            self.machine.set(bad_quality(tag), not good)

    def set_secured(self, secured: bool) -> None:
        """Say whether the retained state is stored. It counts as stored until this is called."""
        if STATE_SECURED in self.machine.program.slots:
            self.machine.set(STATE_SECURED, secured)

    def scan(self, now_ms: int, request: Request | None = None) -> ScanResult:
        """Run one scan, with at most one command. Any request is answered."""
        result = ScanResult()
        command = None
        if request is not None:
            try:
                command = self._understand(request)
            except CommandError as error:
                result.answer = Answer(False, request.text.strip(), (str(error),))
            self.machine.set(FROM_DCO, request.source == "dco")
            self.machine.set(FROM_NEIGHBOUR, request.source == "neighbour")
        self._collect(self.machine.scan(now_ms, command.text if command else None), result)
        if command:
            result.answer = self._answer(command, result)
        if self._first_scan:
            self._first_scan = False
            self.machine.set(STATE_LOST, False)
            result.changes = dict(self.values)
        return result

    def retained(self) -> list[str]:
        """With `counters`, all that the next start needs (FS-2)."""
        return self.machine.retained()

    def snapshot(self) -> dict[str, Any]:
        """The whole state between two scans, in JSON's types, for replay to start from."""
        own = {"counters": dict(self.counters), "first_scan": self._first_scan}
        return self.machine.snapshot() | own

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self.machine.restore(snapshot)
        self.counters, self._first_scan = dict(snapshot["counters"]), snapshot["first_scan"]
        self.values.update({tag: self._read(tag) for tag in self._cases}, **self.counters)

    def active_alarms(self) -> list[str]:
        return [alarm for slot, alarm in self._alarms.items() if self.machine.values[slot]]

    def why(self, name: str) -> Cause:
        """What gives a tag its value, or holds an element such as `signal.S1` restrictive."""
        interlocking = self.interlocking
        tag = interlocking.tag_meant(name)
        element = f"{tag.kind}.{tag.element}".rstrip(".")
        position = f"{element}.position"
        if self.values.get(position) == "unknown" and tag.signal not in name.lower():
            tag = interlocking.tags[position]  # it matters more than whether the point is locked
        condition = interlocking.explanations.get(tag.name)
        if condition is None and tag.role in ("output", "indication"):
            cases = interlocking.readings[tag.name].cases
            up = [relay for relay, _ in cases if self.machine[relay]]
            condition = Contact((up or [cases[0][0]])[0]) if cases else None
        causes = () if condition is None else explain(self.machine, condition)
        value = self.values[tag.name]
        if tag.kind == "route" and value == "idle" and not causes:
            command = f"route {tag.element}"
            remedy = command if command in interlocking.commands else ""
            causes = (Cause("nothing is in its way", element, remedy),)
        text = f"{tag.name} is {str(value).lower() if isinstance(value, bool) else value}"
        return Cause(
            text + (", from the field" if tag.role == "input" else ""), element, "", causes
        )

    def _understand(self, request: Request) -> Command:
        if request.source not in SOURCES:
            raise CommandError(f"{quote(request.source)} is not a source: {', '.join(SOURCES)}")
        command = self.interlocking.command(request.text)
        if command.sealed and not (request.reason or "").strip():
            raise CommandError(f"{command.text} is a sealed key and needs a written reason")
        return command

    def _answer(self, command: Command, result: ScanResult) -> Answer:
        if not self.machine[accepted(command.text)]:
            if not self._words_later:
                return _refusal(self.machine, command)
            still = self.machine.still()
            result.refusal = cache(lambda: _refusal(still(), command))
            return Answer(False, command.text, sealed=command.sealed)
        if command.counter:
            self.counters[command.counter] += 1
            count = self.counters[command.counter]
            self.values[command.counter] = result.changes[command.counter] = count
            result.retained_changed = True
        return Answer(True, command.text, sealed=command.sealed, duties=command.duties)

    def _collect(self, changed: list[int], result: ScanResult) -> None:
        for slot in changed:
            for tag in self._readers.get(slot, ()):
                value = self._read(tag)
                if value != self.values[tag]:
                    self.values[tag] = result.changes[tag] = value
            if slot in self._alarms:
                result.alarms[self._alarms[slot]] = self.machine.values[slot]
            elif slot in self.machine.retained_slots:
                result.retained_changed = True

    def _read(self, tag: str) -> Value:
        cases, default = self._cases[tag]
        for slot, value in cases:
            if self.machine.values[slot]:
                return value
        return default


def _refusal(machine: Machine, command: Command) -> Answer:
    causes = explain(machine, Contact(accepted(command.text)), levels=1)
    reasons = tuple(cause.text for cause in causes) or ("its conditions are not met",)
    elements = tuple(dict.fromkeys(cause.element for cause in causes if cause.element))
    return Answer(False, command.text, reasons, elements, command.sealed)
