"""Tries an exercise's actions and commands on a Bench, so that a mistake shows before a lesson."""

from acei.exercise.model import SETUP_STEP_S, STAGE_HAND, Step, Train
from acei.files.document import Document, Location
from acei.files.problems import quote
from acei.interlocking.commands import CommandError, Request, Source
from acei.interlocking.definition import Interlocking
from acei.sim.acting.vehicles import NEW_VEHICLES
from acei.sim.actions import USAGE, perform
from acei.sim.bench import Bench
from acei.sim.instructor import ActionError
from acei.sim.plant import Plant

# Whether these can be done depends on what the trainee has done before.
_ORDERS = tuple(verb for verb, usage in USAGE.items() if usage.startswith(f"{verb} NAME"))
_STEPS_OF_A_PROCEDURE = ("device", "hand-lever")
_SEE_ACTIONS = "see the plant actions in docs/simulation.md"


class Rehearsal:
    """It reports into the document, and returns each step as it will be run."""

    def __init__(self, document: Document, interlocking: Interlocking) -> None:
        self._report, self._interlocking = document.report, interlocking
        self._bench = Bench(interlocking, motion="harsh")
        self._vehicles: set[str] = set()
        self._ordered: list[tuple[Location, str]] = []

    def set_up(self, at: Location, text: str) -> Step:
        step: Step = " ".join(text.split())
        if _verb(text) in USAGE:
            self._try(at, self._bench.plant, text)
        else:
            step = self.command(at, text, "local")
            answer = self._bench.command(step.text, reason=step.reason)
            if not answer.accepted and step.text in self._interlocking.commands:
                self._report(at, f"{quote(text)} is refused: {'; '.join(answer.reasons)}")
        self._bench.run(SETUP_STEP_S)
        return step

    def bring(self, at: Location, train: Train) -> None:
        """Call it after the setup, and before any event."""
        if train.number.lower() in self._vehicles:
            self._report(at, f"there is already a vehicle {train.number}", "give it another number")
        else:
            self._try(at, self._bench.plant, train.placing)

    def action(self, at: Location, text: str) -> str:
        verb, words = _verb(text), text.split()
        if verb in _ORDERS and len(words) != len(USAGE[verb].split()):
            self._report(at, f"{quote(text)} is not complete or correct", f"use: {USAGE[verb]}")
        elif verb in _ORDERS:
            self._ordered.append((at, words[1]))
            if verb == "split":
                self._vehicles.add(words[-1].lower())
        else:
            self._try(at, Plant(self._interlocking, "harsh"), text, now=False)
        return " ".join(words)

    def command(self, at: Location, text: str, source: Source) -> Request:
        try:
            command = self._interlocking.command(text)
        except CommandError as error:
            self._report(at, str(error))
            return Request(text, source)
        return Request(command.text, source, STAGE_HAND, STAGE_HAND if command.sealed else None)

    def check_vehicle_names(self) -> None:
        for at, name in self._ordered:
            if name.lower() not in self._vehicles:
                hint = "bring it in the timetable, the setup or an event"
                self._report(at, f"this exercise has no vehicle {quote(name)}", hint)

    def _try(self, at: Location, plant: Plant, text: str, *, now: bool = True) -> None:
        try:
            perform(plant, text)
        except ActionError as error:
            too_early = not now and _verb(text) in _STEPS_OF_A_PROCEDURE
            if not too_early or str(error).startswith(("use: ", "there is no ")):
                self._report(at, str(error), _SEE_ACTIONS)
        if _verb(text) in NEW_VEHICLES:
            self._vehicles |= {v.name.lower() for v in (*plant.traffic.vehicles, *plant.waiting)}


def _verb(text: str) -> str:
    return "".join(text.lower().split()[:1])
