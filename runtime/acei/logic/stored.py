"""A Program and its words as plain data, read back only as far as it is needed.

Each line of the parts `conditions/N` is one condition in JSON:

    7                       a contact: twice its slot, plus one for the previous scan
    true, false             a constant
    ["!", a]  ["&", a, b]  ["|", a, b]
    ["w", a, true, false, element, remedy, LINE]    Worded; its detail is that line, or null

The first lines are the relays', in order. A start needs none of them, only the compiled tables.
"""

import json
import sys
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, fields
from operator import lt
from typing import Any, overload

from acei.logic.compiler import UP, Compiled
from acei.logic.conditions import AllOf, AnyOf, Condition, Constant, Contact, Not, Worded
from acei.logic.program import Program, Relay, Timer

# Raise it when the compiled tables change their meaning. Unknown ones are compiled again.
_COMPILER = 2
_WITHOUT_COUNTERS = 1
_LINES_PER_PART = 100  # so that reading one never keeps the interpreter from the scan for long
_TABLES = [table.name for table in fields(Compiled)]

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def store_program(program: Program, explanations: Mapping[str, Condition]) -> dict[str, bytes]:
    """Named parts. `explanations` are further conditions over the same contacts."""
    writer = _Writer(program)
    outline = {
        "digest": program.digest,
        "inputs": program.inputs,
        "relays": [relay.name for relay in program.relays],
        "retained": list(program.retained),
        "timers": list(map(astuple, program.timers)),
        "keys": program.keys,
        "explanations": {name: writer.line_of(why) for name, why in explanations.items()},
        "compiler": _COMPILER,
    }
    parts = {"program.json": _to_json(outline).encode()}
    lines = writer.lines()
    for number, start in enumerate(range(0, len(lines), _LINES_PER_PART)):
        parts[f"conditions/{number}"] = "\n".join(lines[start : start + _LINES_PER_PART]).encode()
    for name in _TABLES:
        parts[f"compiled/{name}"] = _little_endian(getattr(program.compiled, name)).tobytes()
    return parts


def restore_program(part: Callable[[str], bytes]) -> tuple[Program, Mapping[str, Condition]]:
    """Raises ValueError, LookupError or TypeError where the parts are not a Program."""
    outline = json.loads(part("program.json"))
    inputs = tuple(outline["inputs"])
    names = [*inputs, *outline["relays"]]
    retained = {slot: names[slot] for slot in outline["retained"]}
    reader = _Reader(names, part)
    # The words are read later, where a failure could no longer be a refusal.
    reader.line(max([len(outline["relays"]) - 1, *outline["explanations"].values()]))
    program = Program(
        inputs,
        _Relays(reader, len(inputs), retained),
        tuple(Timer(*timer) for timer in outline["timers"]),
        tuple(outline["keys"]),
    )
    # What the Program would otherwise work out by reading every condition.
    known = vars(program)
    known["slots"] = dict(zip(names, range(len(names)), strict=True))
    known["retained"], known["digest"] = retained, outline["digest"]
    if outline["compiler"] in (_COMPILER, _WITHOUT_COUNTERS):
        known["compiled"] = _checked(_tables(part, outline["compiler"], len(inputs)), len(names))
    return program, _Explanations(reader, outline["explanations"])


def _tables(part: Callable[[str], bytes], compiler: int, inputs: int) -> Compiled:
    names = [n for n in _TABLES if compiler == _COMPILER or not n.startswith("counters")]
    compiled = Compiled(*(_little_endian(array("i", part(f"compiled/{n}"))) for n in names))
    if compiler == _WITHOUT_COUNTERS:
        compiled.counters_from.extend([0] * (2 * (inputs + len(compiled.slots)) + 1))
    return compiled


def _little_endian(numbers: "array[int]") -> "array[int]":
    if sys.byteorder == "big":
        numbers = numbers[:]
        numbers.byteswap()
    return numbers


def _checked(compiled: Compiled, named_slots: int) -> Compiled:
    """Every jump goes to an earlier step and no counter is counted, so every scan ends."""
    steps, slots = range(UP + 1, len(compiled.contacts)), len(compiled.counters_from) // 2
    starts = compiled.counters_from
    sound = (
        len(compiled.contacts) == len(compiled.if_up) == len(compiled.if_down)
        and len(compiled.slots) == len(compiled.first_steps)
        and all(map(lt, compiled.if_up[UP + 1 :], steps))
        and all(map(lt, compiled.if_down[UP + 1 :], steps))
        and max(compiled.first_steps, default=0) < steps.stop
        and max(compiled.contacts) < 2 * slots
        and max(compiled.slots, default=0) < slots
        and len(starts) == 2 * slots + 1 >= 2 * named_slots
        and all(
            named_slots <= counter < slots and starts[2 * counter] == starts[2 * counter + 1]
            for counter in set(compiled.counters)
        )
    )
    if not sound:
        raise ValueError("its compiled tables do not fit together")
    return compiled


class _Writer:
    def __init__(self, program: Program) -> None:
        self._slots = program.slots
        self._conditions = [relay.condition for relay in program.relays]
        self._lines: dict[int, int] = {}

    def line_of(self, condition: Condition) -> int:
        """A detail is quoted by many sentences, and is written once."""
        if id(condition) not in self._lines:
            self._lines[id(condition)] = len(self._conditions)
            self._conditions.append(condition)
        return self._lines[id(condition)]

    def lines(self) -> list[str]:
        # The list grows while it is written, as details are met.
        return [_to_json(self._plain(condition)) for condition in self._conditions]

    def _plain(self, condition: Condition) -> Any:
        if isinstance(condition, Contact):
            return 2 * self._slots[condition.name] + condition.previous
        if isinstance(condition, Worded):
            detail = None if condition.detail is None else self.line_of(condition.detail)
            words = (condition.true, condition.false, condition.element, condition.remedy)
            return ["w", self._plain(condition.operand), *words, detail]
        if isinstance(condition, Not):
            return ["!", self._plain(condition.operand)]
        if isinstance(condition, AllOf | AnyOf):
            sign = "&" if isinstance(condition, AllOf) else "|"
            return [sign, *map(self._plain, condition.operands)]
        assert isinstance(condition, Constant)
        return condition.value


class _Reader:
    def __init__(self, names: list[str], part: Callable[[str], bytes]) -> None:
        self.names = names
        self._part = part
        self._parts: dict[int, list[bytes]] = {}
        self._read: dict[int, Condition] = {}
        self._contacts: dict[int, Contact] = {}

    def line(self, number: int) -> Condition:
        if number not in self._read:
            part, place = divmod(number, _LINES_PER_PART)
            if part not in self._parts:
                self._parts[part] = self._part(f"conditions/{part}").split(b"\n")
            self._read[number] = self._condition(json.loads(self._parts[part][place]))
        return self._read[number]

    def _condition(self, plain: Any) -> Condition:
        if isinstance(plain, bool):
            return Constant(plain)
        if isinstance(plain, int):
            if plain not in self._contacts:
                self._contacts[plain] = Contact(self.names[plain // 2], bool(plain % 2))
            return self._contacts[plain]
        if plain[0] == "w":
            _, operand, true, false, element, remedy, line = plain
            detail = None if line is None else self.line(line)
            return Worded(self._condition(operand), true, false, element, remedy, detail)
        if plain[0] == "!":
            return Not(self._condition(plain[1]))
        operands = tuple(map(self._condition, plain[1:]))
        return AllOf(operands) if plain[0] == "&" else AnyOf(operands)


class _Relays(Sequence[Relay]):
    def __init__(self, reader: _Reader, first_slot: int, retained: Iterable[int]) -> None:
        self._reader = reader
        self._slots = range(first_slot, len(reader.names))
        self._retained = frozenset(retained)

    def __len__(self) -> int:
        return len(self._slots)

    @overload
    def __getitem__(self, index: int) -> Relay: ...
    @overload
    def __getitem__(self, index: slice) -> list[Relay]: ...
    def __getitem__(self, index: int | slice) -> Relay | list[Relay]:
        if isinstance(index, slice):
            return list(map(self._relay, self._slots[index]))
        return self._relay(self._slots[index])

    def _relay(self, slot: int) -> Relay:
        condition = self._reader.line(slot - self._slots.start)
        return Relay(self._reader.names[slot], condition, slot in self._retained)


class _Explanations(Mapping[str, Condition]):
    def __init__(self, reader: _Reader, lines: dict[str, int]) -> None:
        self._reader = reader
        self._lines = lines

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __getitem__(self, name: str) -> Condition:
        return self._reader.line(self._lines[name])
