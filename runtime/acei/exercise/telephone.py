"""The calls that the trainee can make: to the agent on the ground, the maintainer and drivers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from acei.exercise.clock_times import time_text
from acei.exercise.inspections import Inspections
from acei.exercise.scene import CALL, Scene, said
from acei.files.problems import quote
from acei.sim.actions import offers, perform
from acei.sim.instructor import ActionError
from acei.station.model import Lever

WRITTEN_ORDER = "ordered"  # the journal's word for a call that lets a driver pass a signal
_ON_THE_SPOT = ("breaker", "hand-lever", "line")  # plant actions that the trainee may ask for
_OUTLASTS_A_REPAIR = {"disturbed"}


@dataclass(frozen=True, slots=True)
class Call:
    text: str  # as in `inspect section.II`, `breaker sc1 open` or `halt 2041`
    element: str  # or a vehicle, as `vehicle.2041`
    label: str
    make: Callable[[], str]
    label_it: str = ""  # where the plant has its own


class Telephone:
    def __init__(self, scene: Scene, inspections: Inspections) -> None:
        self._scene, self._inspections = scene, inspections
        self._errands: dict[str, tuple[float, Callable[[], str]]] = {}
        self._fixed = list(self._calls_about_elements())

    def calls(self) -> list[Call]:
        return [*self._calls_to_drivers(), *self._fixed]

    def call(self, text: str) -> str:
        """The reply. Raises ActionError."""
        call = next((call for call in self.calls() if call.text == text), None)
        if call is None:
            raise ActionError(said("{quoted} is not a call that can be made", quoted=quote(text)))
        reply = call.make()
        self._scene.record(CALL, WRITTEN_ORDER if text.startswith("pass ") else "made", reply)
        self._scene.tell(reply)
        return reply

    def step(self) -> None:
        for name, (due_s, finish) in list(self._errands.items()):
            if self._scene.now_s >= due_s:
                del self._errands[name]
                report = finish()
                self._scene.record(CALL, "answered", report)
                self._scene.tell(report)

    def _calls_about_elements(self) -> Iterator[Call]:
        station, plant = self._scene.station, self._scene.plant
        spots: dict[str, str | Lever] = {f"section.{name}": name for name in station.sections}
        spots |= {f"{lever.kind}.{name}": lever for name, lever in station.levers.items()}
        for element, spot in spots.items():
            text, look = f"inspect {element}", partial(self._inspect, spot)
            yield Call(text, element, said("Go and look"), partial(self._walk, text, look))
        for name in station.sections:
            text, secure = f"secure section.{name}", partial(self._secure, name)
            label = said("Secure the wagons")
            yield Call(text, f"section.{name}", label, partial(self._walk, text, secure))
        offered = list(offers(plant))
        for element in dict.fromkeys(offer.element for offer in offered if offer.undo):
            call_out = partial(self._call_maintainer, element)
            yield Call(f"repair {element}", element, said("Call the maintainer"), call_out)
        for offer in offered:
            if offer.action.split()[0] in _ON_THE_SPOT:
                act = partial(perform, plant, offer.action)
                yield Call(offer.action, offer.element, offer.text_en, act, offer.text_it)

    def _calls_to_drivers(self) -> Iterator[Call]:
        for vehicle in self._scene.vehicles:
            if vehicle.kind == "wagon" or vehicle.wrecked:
                continue
            name, element = vehicle.name, f"vehicle.{vehicle.name}"
            if name in self._scene.told_to_halt:
                yield Call(f"go {name}", element, said("Go on"), partial(self._go, name))
            else:
                yield Call(f"halt {name}", element, said("Halt"), partial(self._halt, name))
            for verb, label in (("reverse", said("Change ends")), ("pass", said("Written order"))):
                text = f"{verb} {name}"
                yield Call(text, element, label, partial(perform, self._scene.plant, text))

    def _halt(self, name: str) -> str:
        self._scene.hold(name, self._scene.told_to_halt)
        return said("{name} halts", name=name)

    def _go(self, name: str) -> str:
        self._scene.let_go(name, self._scene.told_to_halt)
        return said("{name} may go", name=name)

    def _start(self, errand: str, takes_s: float, finish: Callable[[], str]) -> str:
        """When it will be done. Asking again does not make it later."""
        due_s, _ = self._errands.setdefault(errand, (self._scene.now_s + takes_s, finish))
        return time_text(due_s, exact=True)

    def _walk(self, errand: str, finish: Callable[[], str]) -> str:
        time = self._start(errand, self._scene.exercise.walk_s, finish)
        name = errand.partition(".")[2]
        return said("the agent will be at {name} by {time}", name=name, time=time)

    def _inspect(self, spot: str | Lever) -> str:
        return f"{said('the agent reports')}: {self._inspections.inspect(spot)}"

    def _secure(self, section: str) -> str:
        on_it = self._scene.vehicles_on(section)
        names = [
            vehicle.name for vehicle in on_it if vehicle.kind == "wagon" and not vehicle.moving
        ]
        self._scene.secured.update(names)
        if not names:
            return said("the agent finds no wagon standing on {name}", name=section)
        return said("the agent has secured {names} on {name}", names=", ".join(names), name=section)

    def _call_maintainer(self, element: str) -> str:
        name = element.partition(".")[2] or self._scene.station.name
        mend = partial(self._mend, element, name)
        time = self._start(f"repair {element}", self._scene.exercise.repair_s, mend)
        return said("the maintainer will have seen to {name} by {time}", name=name, time=time)

    def _mend(self, element: str, name: str) -> str:
        """Both points of a crossover are seen to together."""
        lever = self._scene.station.levers.get(name) if element.startswith("point.") else None
        elements = [f"point.{member}" for member in lever.members] if lever else [element]
        faults = [
            f"repair {fault} {equipment.name}"
            for equipment in self._scene.plant.equipment
            if equipment.element in elements
            for fault in equipment.faults - _OUTLASTS_A_REPAIR
        ]
        for action in faults:
            perform(self._scene.plant, action)
        if not faults:
            return said("the maintainer finds nothing to mend at {name}", name=name)
        return said("the maintainer has mended {name}", name=name)
