"""The one grammar of plant actions, for scenarios, the instructor's view and the dispatcher."""

from collections.abc import Callable

from acei.files.problems import did_you_mean, quote
from acei.sim.acting import equipment, vehicles
from acei.sim.acting.grammar import USAGE
from acei.sim.acting.offers import offers
from acei.sim.instructor import ActionError, Offer, Outcome, PlantView
from acei.sim.plant import Plant

__all__ = ["USAGE", "PlantInstructor", "offers", "perform"]

_PERFORMERS: dict[str, Callable[[Plant, str, list[str]], str]] = {
    **dict.fromkeys(vehicles.NEW_VEHICLES, vehicles.add_vehicle),
    "fault": equipment.change_fault,
    "repair": equipment.change_fault,
    "glitch": equipment.give_glitch,
    "breaker": equipment.work_breaker,
    "hand-lever": equipment.work_hand_lever,
    "line": equipment.set_line,
    "device": equipment.work_device,
}


def perform(plant: Plant, action: str) -> str:
    """Do one action at the plant's present time, and say what was done."""
    verb, *words = action.split() or [""]
    verb = verb.lower()
    if verb not in USAGE:
        hint = did_you_mean(verb, USAGE) or f"actions are {', '.join(USAGE)}"
        raise ActionError(f"{quote(action.strip())} is not an action; {hint}")
    return _PERFORMERS.get(verb, vehicles.order_vehicle)(plant, verb, words)


class PlantInstructor:
    """The Instructor of a plant in this process."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    async def perform(self, action: str) -> Outcome:
        try:
            return Outcome(True, perform(self._plant, action))
        except ActionError as error:
            return Outcome(False, str(error))

    async def offers(self) -> tuple[Offer, ...]:
        return tuple(offers(self._plant))

    async def view(self) -> PlantView:
        return self._plant.view()
