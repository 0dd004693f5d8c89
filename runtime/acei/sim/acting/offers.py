"""The actions that an instructor's view offers on each element, in both languages."""

from collections.abc import Iterator

from acei.sim.acting.vehicles import NEW_VEHICLES
from acei.sim.equipment.detection import TrackCircuit
from acei.sim.equipment.faults import FAULT_KINDS
from acei.sim.equipment.lineside import LINE_SETTINGS
from acei.sim.equipment.local_device import MOVES, LocalDevice
from acei.sim.equipment.machines import Derailer, Machine
from acei.sim.instructor import Offer
from acei.sim.plant import Plant
from acei.station.track import End

_LINE_TEXTS = {
    "left": ("Set for left-hand running", "Orientare per la marcia a sinistra"),
    "right": ("Set for right-hand running", "Orientare per la marcia a destra"),
    "in-service": ("Return the track to service", "Rimettere in servizio il binario"),
    "out-of-service": ("Take the track out of service", "Mettere fuori servizio il binario"),
}
_HAND_TEXTS = {
    "insert": ("Insert the hand lever", "Inserire la leva a cric"),
    "open": ("Open by hand", "Aprire a mano"),
    "close": ("Close by hand", "Chiudere a mano"),
    "remove": ("Remove the hand lever", "Togliere la leva a cric"),
}
_GLITCH_TEXTS = {
    "shunt-loss": ("Lose shunt for a moment", "Perdita momentanea dello shunt"),
    "slow-pickup": ("Pick up late once", "Liberazione ritardata"),
    "missed": ("Miss the next vehicle", "Mancata occupazione"),
    "dip": ("Show occupied for a moment", "Occupazione momentanea"),
}


def offers(plant: Plant) -> Iterator[Offer]:
    station = plant.station
    for line in station.lines:
        if plant.geometry.entry(End("line", line)):
            yield Offer(f"train from {line}", f"line.{line}", "Send a train", "Inviare un treno")
        for setting in LINE_SETTINGS if station.lines[line].reversible else ():
            yield Offer(f"line {line} {setting}", f"line.{line}", *_LINE_TEXTS[setting])
    for name, signal in station.signals.items():
        element = f"signal.{name}"
        if signal.main:
            action = f"train at {name}{_length_to_fit(plant, 'train', name)}"
            yield Offer(action, element, "Stand a train here", "Mettere qui un treno")
        if signal.shunt:
            action = f"shunt at {name}{_length_to_fit(plant, 'shunt', name)}"
            yield Offer(action, element, "Stand a shunter here", "Mettere qui una manovra")
    for name, section in station.sections.items():
        if section.stabling:
            yield Offer(
                f"wagon on {name}", f"section.{name}", "Stable a wagon", "Sosta di un carro"
            )
    for equipment in plant.equipment:
        name, element = equipment.name, equipment.element
        for word, kind in FAULT_KINDS.items():
            if kind.fits(equipment):
                fault = f"{word} {name}".strip()
                yield Offer(
                    f"fault {fault}", element, kind.text_en, kind.text_it, f"repair {fault}"
                )
        if isinstance(equipment, Machine):
            yield Offer(f"breaker {name} open", element, "Open the breaker", "Aprire l'IST")
            yield Offer(f"breaker {name} close", element, "Close the breaker", "Chiudere l'IST")
        if isinstance(equipment, LocalDevice):
            for move, texts in MOVES.items():
                yield Offer(f"device {name} {move}", element, *texts)
        if isinstance(equipment, Derailer):
            for move, (text_en, text_it) in _HAND_TEXTS.items():
                yield Offer(f"hand-lever {name} {move}", element, text_en, text_it)
        if type(equipment) is TrackCircuit:
            for glitch, (text_en, text_it) in _GLITCH_TEXTS.items():
                yield Offer(f"glitch {glitch} {name}", element, text_en, text_it)


def _length_to_fit(plant: Plant, verb: str, signal: str) -> str:
    ways = plant.geometry.boundary(plant.geometry.in_rear_of(signal)).ways
    fits = not ways or ways[0].piece.length_m >= NEW_VEHICLES[verb][2]["length"]
    return "" if fits else f" length {int(ways[0].piece.length_m)}"
