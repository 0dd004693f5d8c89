"""Reads a run of the model as events, and gives its vehicles names."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from acei.interlocking.definition import STATE_SECURED, bad_quality
from acei.principles.takeover import TAKING_OVER
from acei.proof.search import Start
from acei.proof.trains.movement import Movement
from acei.proof.trains.world import World

Kind = Literal[
    "stands",  # a train or shunt move is put down at the signal `what`
    "stabled",  # a wagon is put down in the section `what`
    "arrives",  # from the line `what`
    "reads",  # its driver takes the aspect of the signal `what`
    "passes",  # the signal `what`, which is off
    "runs past",  # the signal `what`, which has gone back to danger
    "overruns",  # the signal `what`, at the end of its route
    "enters",  # the section `what`
    "clears",  # its tail leaves the section `what`
    "goes",  # it is taken off the section `what`
    "settles",  # the field input `what` comes on, in the ordinary way
    "misreads",  # the field input `what` is held at the value `who`
    "reads truly",  # the field input `what`, again
    "expires",  # the timer `what`
    "restart",  # or takeover, as `what` says
    "command",
    "shows",  # the output `what` takes the value `who`
]

_FOLLOWED = ("proceed", "keep_open", "drive_normal", "drive_reverse", "drive_open", "drive_closed")


class Event(NamedTuple):
    kind: Kind
    what: str
    who: str = ""  # a vehicle, or a value
    movement: str = ""  # "train" or "shunt", where a vehicle is put down or sets out


def script(world: World, steps: Sequence[list[int]], rest: Start) -> list[list[Event]]:
    """The events of each step, in the order in which they happen."""
    circuit = world.stage.circuit
    resting = (*rest.latches, *(circuit.inputs[name] for name in rest.inputs))
    reader = _Reader(world, [circuit.evaluate(dict.fromkeys(resting, 1)), *steps])
    return [reader.events(number) for number in range(1, len(steps) + 1)]


class _Reader:
    def __init__(self, world: World, steps: Sequence[list[int]]) -> None:
        self._world, self._steps = world, steps
        self._in: dict[str, str] = {}  # the vehicle that last came into each section
        self._count = 0
        self._held: dict[str, str] = {}

    def events(self, number: int) -> list[Event]:
        self._number, self._before, self._now = number, *self._steps[number - 1 : number + 1]
        order = self._equipment, self._timers, self._vehicles, self._faults, self._logic
        return [event for events in order for event in events()]

    def _rises(self, wire: int) -> bool:
        return bool(self._now[wire] and not self._before[wire])

    def _equipment(self) -> Iterator[Event]:
        stage = self._world.stage
        for tag in stage.interlocking.tags_with("input"):
            moves = tag.kind in ("point", "derailer", "crossing") and tag.name in stage.reports
            if moves and self._rises(stage.reports[tag.name]):
                yield Event("settles", tag.name)

    def _timers(self) -> Iterator[Event]:
        for timer in self._world.see.logic.program.timers:
            name = timer.running.removesuffix(".running")
            if self._rises(self._world.see.logic.wires[name]):
                yield Event("expires", name)

    def _vehicles(self) -> Iterator[Event]:
        vehicles, was_in = self._world.vehicles, self._in.copy()
        for movement in self._world.timetable.movements:
            yield from self._moves(movement, was_in)
        for section, comes in vehicles.turns_up.items():
            if self._now[comes]:
                yield self._put_down(section)
        for section, occupied in vehicles.occupied.items():
            if self._rises(-occupied):
                name = self._in.pop(section)
                yield Event("clears" if name in self._in.values() else "goes", section, name)

    def _moves(self, movement: Movement, was_in: dict[str, str]) -> Iterator[Event]:
        rear = movement.legs[0].behind
        if self._rises(movement.waiting):
            yield Event("reads", movement.origin, was_in.get(rear, ""))
        for number, leg in enumerate(movement.legs):
            if self._now[movement.enters[number]]:
                earlier = self._in if movement.kind == "overrun" else was_in
                name = earlier.get(leg.behind) or self._new_name("T")
                if not number:
                    yield from self._sets_out(movement, name)
                self._in[leg.section] = name
                yield Event("enters", leg.section, name)

    def _sets_out(self, movement: Movement, name: str) -> Iterator[Event]:
        if movement.kind == "arrival":
            yield Event("arrives", movement.origin, name)
            return
        if not movement.legs[0].behind:
            yield Event("stands", movement.origin, name, movement.kind)
        off = self._before[self._world.see.tag(f"signal.{movement.origin}.proceed")]
        kind: Kind = "overruns" if movement.kind == "overrun" else "passes" if off else "runs past"
        yield Event(kind, movement.origin, name, movement.kind)

    def _put_down(self, section: str) -> Event:
        """At the signal that it is to pass, if it is to pass one."""
        occupied = self._world.vehicles.occupied[section]
        leaving = [m for m in self._world.timetable.signalled if m.legs[0].behind == section]
        for values in self._steps[self._number + 1 :]:
            for movement in leaving:
                if values[movement.starts]:
                    self._in[section] = self._new_name("T")
                    return Event("stands", movement.origin, self._in[section], movement.kind)
            if not values[occupied]:
                break
        self._in[section] = self._new_name("W")
        return Event("stabled", section, self._in[section])

    def _new_name(self, letter: str) -> str:
        self._count += 1
        return f"{letter}{self._count}"

    def _faults(self) -> Iterator[Event]:
        for tag, value in self._misread().items():
            if value and self._held.get(tag) != value:
                yield Event("misreads", tag, value)
                self._held[tag] = value
            elif not value and self._held.pop(tag, ""):
                yield Event("reads truly", tag)

    def _misread(self) -> dict[str, str]:
        """What each input is held at, or nothing where it follows the plant."""
        world, now, first = self._world, self._now, self._steps[0]
        wires, stage = world.see.logic.wires, world.stage
        misread = {}
        for tag in (STATE_SECURED, *(tag.name for tag in stage.interlocking.tags_with("input"))):
            choice = stage.circuit.inputs.get(tag)
            astray = choice is not None and now[choice] != first[choice]
            if tag.startswith("section."):
                astray = now[wires[tag]] == now[world.vehicles.occupied[tag.split(".")[1]]]
            value = "true" if now[wires[tag]] else "false"
            silent = tag.startswith("section.") and now[wires[bad_quality(tag)]]
            misread[tag] = "bad" if silent else value if astray else ""
        if any(not values[stage.stores] for values in self._steps[self._number :][:2]):
            misread[STATE_SECURED] = "false"
        return misread

    def _logic(self) -> Iterator[Event]:
        see, stage, now = self._world.see, self._world.stage, self._now
        if now[stage.restart]:
            yield Event("restart", "takeover" if now[see.logic.wires[TAKING_OVER]] else "restart")
        for command in stage.key_numbers:
            if now[see.accepted(command)]:
                yield Event("command", command)
        for tag in stage.interlocking.tags_with("output"):
            wire = see.tag(tag.name) if tag.signal in _FOLLOWED else 0
            if wire and now[wire] != self._before[wire]:
                yield Event("shows", tag.name, "true" if now[wire] else "false")
