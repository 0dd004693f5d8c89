"""What an instructor can do to a simulated plant, and see of it, wherever the plant runs."""

from dataclasses import dataclass
from typing import Literal, Protocol

Motion = Literal["steady", "harsh"]
VehicleKind = Literal["train", "shunt", "wagon"]
VehicleState = Literal["waiting", "running", "standing", "halted", "wrecked"]
AccidentKind = Literal["collision", "derailment", "run-through", "open-crossing"]
KeyPlace = Literal["tch", "hand", "turned", "waiting"]
Handle = Literal["released", "straight", "diverging"]


class ActionError(ValueError):
    """The plant cannot do this. The message says why."""


@dataclass(frozen=True, slots=True)
class Outcome:
    done: bool
    message: str


@dataclass(frozen=True, slots=True)
class Offer:
    """An action that this plant has. Whether it can be done now shows on performing it."""

    action: str  # the text to perform
    element: str  # "point.01", "line.west" or "station"
    text_en: str
    text_it: str
    undo: str = ""  # the action that repairs a fault


@dataclass(frozen=True, slots=True)
class VehicleView:
    name: str
    kind: VehicleKind
    state: VehicleState  # `waiting` is for its turn on the line, outside the plant
    length_m: float
    speed_kmh: float
    sections: tuple[str, ...]  # tail first
    line: str  # the line that it is on or waits for, or ""
    facing: str  # the next signal that it obeys, or else the buffer or line ahead


@dataclass(frozen=True, slots=True)
class DeviceView:
    """The local device of an SO5 point, as the agent on the ground sees it."""

    point: str
    key: KeyPlace
    handle: Handle
    tch_lamp: bool
    tchmm_lamp: bool
    enable_lamp: Literal["off", "green", "green_flashing"]
    complete_lamp: bool
    tch_sealed: bool
    tchmm_sealed: bool


@dataclass(frozen=True, slots=True)
class Accident:
    time_ms: int
    kind: AccidentKind
    vehicle: str
    text: str


@dataclass(frozen=True, slots=True)
class PlantView:
    time_ms: int
    vehicles: tuple[VehicleView, ...]
    faults: tuple[str, ...]  # each as the action that made it: "fault oil 02"
    devices: tuple[DeviceView, ...]
    accidents: tuple[Accident, ...]
    trains_gone: int  # how many have left by a line


class Instructor(Protocol):
    async def perform(self, action: str) -> Outcome:
        """Do one action of `acei.sim.actions.USAGE`. Bad text is an outcome, never an error."""

    async def offers(self) -> tuple[Offer, ...]:
        """The actions on this plant's lines, signals and equipment. They never change."""

    async def view(self) -> PlantView: ...
