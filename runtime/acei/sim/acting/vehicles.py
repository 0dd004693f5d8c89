"""Actions that bring vehicles, give their drivers orders, and split and couple them."""

import re
from collections.abc import Callable
from itertools import count
from typing import cast

from acei.files.problems import quote
from acei.sim import coupling, placing
from acei.sim.acting.grammar import USAGE, choice, find, misuse, whole_number
from acei.sim.instructor import ActionError, VehicleKind
from acei.sim.plant import Plant
from acei.sim.vehicles import Vehicle

MOST_VEHICLES = 200

NEW_VEHICLES: dict[str, tuple[VehicleKind, tuple[str, ...], dict[str, float]]] = {
    "train": ("train", ("from", "at"), {"length": 150, "speed": 80}),
    "shunt": ("shunt", ("at",), {"length": 40, "speed": 25}),
    "wagon": ("wagon", ("on",), {"length": 15, "speed": 15}),
}
_RANGES = {"length": (5, 3000), "speed": (1, 300)}
_FOR_EVERY_KIND = ("halt", "push", "split", "become")
_DISTANCES_M = (1, 30_000)


def add_vehicle(plant: Plant, verb: str, words: list[str]) -> str:
    kind, prepositions, defaults = NEW_VEHICLES[verb]
    if len(words) % 2:
        name, *words = words
    else:
        taken = _names_taken(plant)
        name = next(f"{verb[0].upper()}{n}" for n in count(1) if f"{verb[0]}{n}" not in taken)
    if not words or words[0].lower() not in prepositions:
        raise misuse(verb)
    _check_new_name(plant, name)
    measures = defaults | _measures(verb, words[2:])
    vehicle = Vehicle(name, kind, measures["length"], measures["speed"])
    station, preposition = plant.station, words[0].lower()
    with plant.handling():
        if preposition == "from":
            place = find("line", station.lines, words[1]).name
            placing.send_from(plant, vehicle, place)
        elif preposition == "at":
            place = find("signal", station.signals, words[1]).name
            if kind == "train" and not station.signals[place].main:
                raise ActionError(f"{place} is a shunt signal, which does not hold a train")
            placing.stand_at(plant, vehicle, place)
        else:
            place = find("section", station.sections, words[1]).name
            placing.stand_on(plant, vehicle, place)
    return f"{kind} {name} {'comes' if preposition == 'from' else 'stands'} {preposition} {place}"


def _measures(verb: str, words: list[str]) -> dict[str, float]:
    measures: dict[str, float] = {}
    for word, number in zip(map(str.lower, words[::2]), words[1::2], strict=True):
        if word not in _RANGES or word in measures:
            raise misuse(verb)
        measures[word] = whole_number(word, number, *_RANGES[word])
    return measures


def _names_taken(plant: Plant) -> set[str]:
    return {vehicle.name.lower() for vehicle in (*plant.traffic.vehicles, *plant.waiting)}


def _check_new_name(plant: Plant, name: str) -> None:
    taken = _names_taken(plant)
    if len(taken) >= MOST_VEHICLES:
        raise ActionError(f"the plant holds at most {MOST_VEHICLES} vehicles")
    if not re.fullmatch(r"\w{1,20}", name, re.ASCII):
        raise ActionError(f"{quote(name)} is not a name: use up to 20 letters, digits and _")
    if name.lower() in taken:
        raise ActionError(f"there is already a vehicle {name}")


def order_vehicle(plant: Plant, verb: str, words: list[str]) -> str:
    if len(words) != USAGE[verb].count(" "):
        raise misuse(verb)
    vehicles = {vehicle.name: vehicle for vehicle in (*plant.traffic.vehicles, *plant.waiting)}
    vehicle = find("vehicle", vehicles, words[0])
    with plant.handling():
        if verb == "remove":
            (plant.traffic.vehicles if vehicle.body else plant.waiting).remove(vehicle)
            return f"{vehicle.name} is taken away"
        if vehicle.wrecked or not vehicle.body:
            state = "is wrecked" if vehicle.wrecked else "has not come yet"
            raise ActionError(f"{vehicle.name} {state}, and can only be removed")
        for_its_kind = (verb == "runaway") == (vehicle.kind == "wagon")
        if not for_its_kind and verb not in _FOR_EVERY_KIND:
            raise ActionError(f"{verb} is not for {vehicle.name}, which is a {vehicle.kind}")
        return f"{vehicle.name} {_ORDERS[verb](plant, vehicle, *words[1:])}"


def _halt(plant: Plant, vehicle: Vehicle) -> str:
    vehicle.halted = vehicle.hindered = True
    vehicle.may_pass = False
    return "halts"


def _go(plant: Plant, vehicle: Vehicle) -> str:
    vehicle.halted, vehicle.rests_until_ms = False, 0
    return "may go"


def _pass(plant: Plant, vehicle: Vehicle) -> str:
    vehicle.ordered_on, vehicle.routeless = True, False
    return "is ordered past its next signal, on sight"


def _overrun(plant: Plant, vehicle: Vehicle, metres: str) -> str:
    vehicle.overrun_m = whole_number("distance", metres, *_DISTANCES_M)
    return f"will overrun its next signal by {vehicle.overrun_m} m, if that is at danger"


def _push(plant: Plant, vehicle: Vehicle, metres: str) -> str:
    plant.traffic.push(vehicle, whole_number("distance", metres, *_DISTANCES_M))
    return f"is pushed {int(metres)} m on"


def _reverse(plant: Plant, vehicle: Vehicle) -> str:
    _must_stand(vehicle, "change ends")
    vehicle.change_ends()
    vehicle.stopped_ms = plant.now_ms
    return "changes ends"


def _set_back(plant: Plant, vehicle: Vehicle, metres: str) -> str:
    distance_m = whole_number("distance", metres, *_DISTANCES_M)
    _reverse(plant, vehicle)
    vehicle.halted, vehicle.run_left_m = False, distance_m
    return f"changes ends, and sets back {distance_m} m"


def _split(plant: Plant, vehicle: Vehicle, metres: str, name: str) -> str:
    _must_stand(vehicle, "be split")
    _check_new_name(plant, name)
    coupling.split(plant.traffic, vehicle, whole_number("length", metres, *_RANGES["length"]), name)
    return f"keeps its first {int(metres)} m, and leaves the rest as {name}"


def _couple(plant: Plant, vehicle: Vehicle) -> str:
    _must_stand(vehicle, "couple")
    return f"is coupled to {coupling.couple(plant.traffic, vehicle).name}"


def _become(plant: Plant, vehicle: Vehicle, word: str) -> str:
    kind = cast(VehicleKind, choice("become", word, NEW_VEHICLES))
    _must_stand(vehicle, f"become a {kind}")
    vehicle.kind, vehicle.halted = kind, kind == "wagon"
    vehicle.top_speed_kmh = NEW_VEHICLES[kind][2]["speed"]
    vehicle.give_up_route()
    vehicle.stopped_ms = plant.now_ms
    return f"is now a {kind}"


def _run_away(plant: Plant, wagon: Vehicle, word: str) -> str:
    side, place = choice("runaway", word, ("left", "right")), wagon.head.ahead
    if place is None:
        raise ActionError(f"{wagon.name} has left the station")
    if (place.direction > 0) != (side == "right"):
        wagon.change_ends()
        wagon.speed_ms = 0.0
    wagon.halted = False
    return f"runs away to the {side}"


def _must_stand(vehicle: Vehicle, purpose: str) -> None:
    if vehicle.moving or vehicle.line_on:
        raise ActionError(f"{vehicle.name} must stand within the station to {purpose}")


_ORDERS: dict[str, Callable[..., str]] = {
    "halt": _halt,
    "go": _go,
    "pass": _pass,
    "overrun": _overrun,
    "push": _push,
    "reverse": _reverse,
    "set-back": _set_back,
    "split": _split,
    "couple": _couple,
    "become": _become,
    "runaway": _run_away,
}
