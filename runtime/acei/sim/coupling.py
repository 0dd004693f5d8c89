"""Splits a vehicle in two, and couples two into one. The parts are new to the detectors."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from acei.sim.geometry import Passage
from acei.sim.instructor import ActionError
from acei.sim.motion.traffic import Traffic
from acei.sim.vehicles import Vehicle

SHORTEST_M = 5
COUPLING_M = 15.0


def split(traffic: Traffic, vehicle: Vehicle, front_m: float, rear_name: str) -> None:
    """The front part keeps the name and the driver. The rest is left as a wagon."""
    rear_m = vehicle.length_m - front_m
    if rear_m < SHORTEST_M:
        raise ActionError(f"{vehicle.name} is {vehicle.length_m:g} m long: too little is left")
    body = list(vehicle.body)
    index, cut_m = _place_along(body, vehicle.tail_m + rear_m)
    if not body[index].piece.plain:
        raise ActionError(
            f"{vehicle.name} would be split in {body[index].piece.section}, on points"
        )
    front = replace(vehicle, length_m=front_m, body=deque(body[index:]), tail_m=cut_m)
    rear = Vehicle(rear_name, "wagon", rear_m, vehicle.top_speed_kmh, deque(body[: index + 1]))
    rear.head_m, rear.tail_m, rear.halted = cut_m, vehicle.tail_m, True
    traffic.vehicles.remove(vehicle)
    traffic.vehicles += [front, rear]


def couple(traffic: Traffic, vehicle: Vehicle) -> Vehicle:
    """Close up to the vehicle that stands just ahead, and become one with it. Returns that one."""
    way, other, gap_m = _next_vehicle(traffic, vehicle)
    if other.moving or other.wrecked or other.line_on:
        raise ActionError(f"{other.name} does not stand ready to be coupled")
    if way[-1] not in other.body:
        other.change_ends()
    body = [*vehicle.body, *way[1:], *list(other.body)[1:]]
    index, tail_m = _place_along(body, vehicle.tail_m + gap_m)
    joined = replace(
        vehicle,
        length_m=vehicle.length_m + other.length_m,
        body=deque(body[index:]),
        head_m=other.head_m,
        tail_m=tail_m,
    )
    joined.give_up_route()
    traffic.vehicles[:] = [*(v for v in traffic.vehicles if v not in (vehicle, other)), joined]
    return other


def _next_vehicle(traffic: Traffic, vehicle: Vehicle) -> tuple[list[Passage], Vehicle, float]:
    """The pieces from the head to the next vehicle, that vehicle, and the gap."""
    way: list[Passage] = []
    start_m = -vehicle.head_m
    for passage in (vehicle.head, *traffic.up_to_signal(vehicle, vehicle.head.ahead)):
        if start_m > COUPLING_M or (passage.position and not traffic.is_set(passage)):
            break
        way.append(passage)
        gaps = {
            other: start_m + near_m
            for other in traffic.vehicles
            for near_m, far_m in other.spans(passage.piece, passage.direction)
            if other is not vehicle and start_m + far_m > 0 and start_m + near_m <= COUPLING_M
        }
        if gaps:
            other = min(gaps, key=gaps.__getitem__)
            return way, other, max(0.0, gaps[other])
        start_m += passage.piece.length_m
    raise ActionError(f"no vehicle stands within {COUPLING_M:g} m ahead of {vehicle.name}")


def _place_along(body: Sequence[Passage], distance_m: float) -> tuple[int, float]:
    """Which piece is that far from the start of the first, and how far along it."""
    for index, passage in enumerate(body[:-1]):
        if distance_m < passage.piece.length_m:
            return index, distance_m
        distance_m -= passage.piece.length_m
    return len(body) - 1, distance_m
