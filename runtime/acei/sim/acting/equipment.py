"""Actions on the lineside equipment: faults, glitches, breakers, lines and local working."""

from typing import cast

from acei.sim.acting.grammar import choice, find, misuse, target, whole_number
from acei.sim.equipment.detection import AxleCounter, Glitch, TrackCircuit
from acei.sim.equipment.faults import FAULT_KINDS
from acei.sim.equipment.lineside import LINE_SETTINGS, Block, PowerSupply
from acei.sim.equipment.local_device import MOVES, LocalDevice
from acei.sim.equipment.machines import HAND_MOVES, Derailer, Machine
from acei.sim.instructor import ActionError
from acei.sim.plant import Plant

# The longest of each that the logic is built to survive, and what each does.
_GLITCHES = {
    "shunt-loss": (1950, "loses shunt under a vehicle"),
    "slow-pickup": (2000, "picks up late behind the next vehicle"),
    "missed": (9950, "misses the next vehicle"),  # and the time to run the section
    "dip": (950, "shows occupied for a moment"),
    "off": (0, "has no glitch"),
}
_MISSED_AT_KMH = 15
_LONGEST_GLITCH_MS = 86_400_000


def change_fault(plant: Plant, verb: str, words: list[str]) -> str:
    if verb == "repair" and [word.lower() for word in words] == ["all"]:
        with plant.handling(*plant.equipment):
            for equipment in plant.equipment:
                equipment.faults &= {"disturbed"}
                if isinstance(equipment, TrackCircuit):
                    equipment.give_glitch(None)
        return "all is repaired; a disturbed evaluator still needs its reset"
    if not words:
        raise misuse(verb)
    word = find("kind of fault", {name: name for name in FAULT_KINDS}, words[0])
    kind = FAULT_KINDS[word]
    everywhere = kind.equipment is PowerSupply
    if len(words) != (1 if everywhere else 2):
        raise ActionError(f"use: {verb} {word}" + ("" if everywhere else f" <{kind.noun}>"))
    fitted = {equipment.name: equipment for equipment in plant.equipment if kind.fits(equipment)}
    equipment = find(kind.noun, fitted, "".join(words[1:]))
    with plant.handling(*(plant.equipment if everywhere else [equipment])):
        (equipment.faults.add if verb == "fault" else equipment.faults.discard)(word)
    done = kind.text_en if verb == "fault" else f"{kind.text_en}: repaired"
    return f"{equipment.element.replace('.', ' ')}: {done[0].lower()}{done[1:]}"


def work_breaker(plant: Plant, verb: str, words: list[str]) -> str:
    machine, word = target(verb, "point or derailer", plant.fitted(Machine), words)
    closed = choice(verb, word, ("open", "close")) == "close"
    with plant.handling(machine):
        machine.breaker_closed = closed
    return f"the breaker of {machine.name} is {'closed' if closed else 'open'}"


def set_line(plant: Plant, verb: str, words: list[str]) -> str:
    blocks = {n: block for n, block in plant.fitted(Block).items() if block.has("in_service")}
    block, word = target(verb, "reversible line", blocks, words)
    setting = choice(verb, word, LINE_SETTINGS)
    if plant.motion == "harsh" and block.occupied and setting in ("left", "right"):
        raise ActionError(f"line {block.name} cannot be turned with a train on it")
    with plant.handling(block):
        block.set(setting)
    return f"line {block.name} is set {setting}"


def work_device(plant: Plant, verb: str, words: list[str]) -> str:
    device, word = target(verb, "SO5 point", plant.fitted(LocalDevice), words)
    move = choice(verb, word, MOVES)
    with plant.handling(device):
        device.work(move)
    return f"point {device.name}: {move}"


def work_hand_lever(plant: Plant, verb: str, words: list[str]) -> str:
    derailer, word = target(verb, "derailer", plant.fitted(Derailer), words)
    move = choice(verb, word, HAND_MOVES)
    with plant.handling(derailer):
        derailer.work_by_hand(move)
    return f"the hand lever of derailer {derailer.name}: {move}"


def give_glitch(plant: Plant, verb: str, words: list[str]) -> str:
    if len(words) not in (2, 3):
        raise misuse(verb)
    word = choice(verb, words[0], _GLITCHES)
    fitted = plant.fitted(TrackCircuit)
    circuits = {name: c for name, c in fitted.items() if not isinstance(c, AxleCounter)}
    everywhere = words[1].lower() == "all" and "all" not in map(str.lower, circuits)
    chosen = list(circuits.values()) if everywhere else [find("track circuit", circuits, words[1])]
    given_ms = [whole_number("time in ms", number, 1, _LONGEST_GLITCH_MS) for number in words[2:]]
    with plant.handling(*chosen):
        for circuit in chosen:
            lasting_ms = given_ms[0] if given_ms else _longest_ms(plant, word, circuit.name)
            circuit.give_glitch(None if word == "off" else cast(Glitch, word), lasting_ms)
    subject = "every track circuit" if everywhere else f"section {chosen[0].name}"
    return f"{subject} {_GLITCHES[word][1]}"


def _longest_ms(plant: Plant, word: str, section: str) -> int:
    running_ms = 3600 * plant.geometry.section_m(section) / _MISSED_AT_KMH
    return _GLITCHES[word][0] + int(running_ms) * (word == "missed")
