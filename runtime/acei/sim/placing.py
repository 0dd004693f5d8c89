"""Puts new vehicles on the lines and on the track."""

from acei.sim.geometry import Passage
from acei.sim.instructor import ActionError
from acei.sim.plant import Plant
from acei.sim.vehicles import Vehicle
from acei.station.track import End


def send_from(plant: Plant, train: Vehicle, line: str) -> None:
    if plant.geometry.entry(End("line", line)) is None:
        raise ActionError(f"no main signal protects the station from line {line}")
    train.driving, train.line = "block", line
    plant.waiting.append(train)


def stand_at(plant: Plant, vehicle: Vehicle, signal: str) -> None:
    """Facing the signal, with its body back along the points as they lie."""
    left_m = vehicle.length_m
    for passage in plant.geometry.walk(plant.geometry.in_rear_of(signal), plant.traffic.lie):
        if passage.position and not plant.traffic.is_set(passage):
            raise ActionError(f"{passage.piece.kind} {passage.piece.name} is not set for it")
        vehicle.body.appendleft(passage.reversed())
        left_m -= passage.piece.length_m
        if left_m <= 0 or passage.ahead is None:
            vehicle.head_m, vehicle.tail_m = vehicle.head.piece.length_m, -left_m
            _put_down(plant, vehicle)
            return
    room_m = vehicle.length_m - left_m
    raise ActionError(f"there is room for {room_m:g} m behind {signal}; give a shorter length")


def stand_on(plant: Plant, wagon: Vehicle, section: str) -> None:
    """In the middle of the section, with its brakes on."""
    passage = plant.geometry.rightwards_over(section)
    if passage is None or passage.piece.length_m < wagon.length_m:
        raise ActionError(f"section {section} has no plain track to hold {wagon.name}")
    wagon.body.append(passage)
    wagon.tail_m = (passage.piece.length_m - wagon.length_m) / 2
    wagon.head_m, wagon.halted = wagon.tail_m + wagon.length_m, True
    _put_down(plant, wagon)


def _put_down(plant: Plant, vehicle: Vehicle) -> None:
    for passage in vehicle.body:
        if not _is_free(plant, vehicle, passage):
            raise ActionError(f"another vehicle stands on {passage.piece.name}")
    vehicle.head_entered_ms = vehicle.stopped_ms = plant.now_ms
    plant.traffic.vehicles.append(vehicle)


def _is_free(plant: Plant, vehicle: Vehicle, passage: Passage) -> bool:
    spans = vehicle.spans(passage.piece, passage.direction)
    return all(plant.traffic.gap_m(vehicle, passage, start) > end - start for start, end in spans)
