"""The simulated station. It knows the track and its output wires, and nothing of the logic.

It works from event to event, so a step in which nothing happens costs almost nothing.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from acei.interlocking.definition import Interlocking
from acei.sim.equipment.detection import AxleCounter, TrackCircuit, Treadle
from acei.sim.equipment.lineside import Barriers, Block, PowerSupply, SignalHead
from acei.sim.equipment.local_device import LocalDevice
from acei.sim.equipment.machines import POINT_THROW_MS, Derailer, Machine, So5Machine
from acei.sim.equipment.wiring import Equipment, Wires, earliest
from acei.sim.geometry import Geometry
from acei.sim.instructor import Accident, Motion, PlantView, VehicleState, VehicleView
from acei.sim.motion.harsh import HarshTraffic
from acei.sim.motion.steady import SteadyTraffic
from acei.sim.motion.traffic import Traffic
from acei.sim.vehicles import Vehicle
from acei.station.track import End

_Kind = TypeVar("_Kind", bound=Equipment)

MOTIONS: dict[Motion, type[Traffic]] = {"steady": SteadyTraffic, "harsh": HarshTraffic}


class Plant:
    """It starts at time 0 with its track clear, points normal and derailers open."""

    def __init__(self, interlocking: Interlocking, motion: Motion = "steady") -> None:
        if motion not in MOTIONS:
            raise ValueError(f"the motion is {' or '.join(MOTIONS)}, not {motion!r}")
        self.motion = motion
        self.station = station = interlocking.station
        self.geometry = Geometry(station)
        self.now_ms = 0
        self.next_event_ms: int | None = None
        self.waiting: list[Vehicle] = []  # on the lines, in the order sent
        self._wires = Wires(
            (tag.name for tag in interlocking.tags_with("input")),
            (tag.name for tag in interlocking.tags_with("output")),
        )
        self.inputs = self._wires.inputs
        self.outputs = self._wires.outputs
        self.equipment = list(_equip(interlocking, self.geometry, self._wires))
        self._on_wires: dict[str, list[Equipment]] = defaultdict(list)
        for equipment in self.equipment:
            self._on_wires[equipment.element].append(equipment)
        self._due_ms: dict[Equipment, int] = {}
        self._detectors = self.fitted(TrackCircuit)
        self._blocks = self.fitted(Block)
        self._treadles = [
            (treadle, self.geometry.last_passage(interlocking.routes[name]))
            for name, treadle in self.fitted(Treadle).items()
        ]
        self._detected: dict[Vehicle, tuple[str, ...]] = {}
        barriers = self.fitted(Barriers)
        self.traffic = MOTIONS[motion](
            self.geometry,
            {
                machine.element: machine
                for machine in self.equipment
                if isinstance(machine, Machine)
            },
            self.fitted(SignalHead),
            {s: barriers[name] for name, pl in station.crossings.items() for s in pl.sections},
        )
        with self.handling(*self.equipment):
            pass
        self._wires.changes.clear()

    @property
    def accidents(self) -> deque[Accident]:
        return self.traffic.accidents

    @property
    def quiet(self) -> bool:
        """Whether a step before `next_event_ms` has nothing to report."""
        return not self._wires.changes

    def fitted(self, kind: type[_Kind]) -> dict[str, _Kind]:
        return {item.name: item for item in self.equipment if isinstance(item, kind)}

    def set_output(self, tag: str, value: bool) -> None:
        """Drive an output wire from the time of the last step on."""
        if self.outputs[tag] != value:
            self.outputs[tag] = value
            for equipment in self._on_wires[tag.rpartition(".")[0]]:
                self._due_ms[equipment] = self.next_event_ms = self.now_ms

    def step(self, now_ms: int) -> dict[str, bool]:
        """Run up to that time, and return the field inputs that changed since the last step."""
        while self.next_event_ms is not None and self.next_event_ms <= now_ms:
            self.now_ms = self.next_event_ms
            self.traffic.advance(self.now_ms)
            self._react()
        self.now_ms = max(self.now_ms, now_ms)
        changes, self._wires.changes = self._wires.changes, {}
        return changes

    @contextmanager
    def handling(self, *equipment: Equipment) -> Iterator[None]:
        """Inside this block, vehicles and that equipment may be changed from outside."""
        self.traffic.advance(self.now_ms)
        yield
        self.traffic.moved = True
        self.traffic.alert()
        self._due_ms |= dict.fromkeys(equipment, self.now_ms)
        self._react()

    def view(self) -> PlantView:
        return PlantView(
            self.now_ms,
            tuple(map(self._describe, (*self.traffic.vehicles, *self.waiting))),
            tuple(
                f"fault {fault} {equipment.name}".strip()
                for equipment in self.equipment
                for fault in sorted(equipment.faults)
            ),
            tuple(device.view() for device in self.fitted(LocalDevice).values()),
            tuple(self.accidents),
            self.traffic.trains_gone,
        )

    def _react(self) -> None:
        self._update_equipment()
        admission_ms = self._admit_trains()
        gone_before = self.traffic.trains_gone
        drivers_ms = self.traffic.drive()
        moved, self.traffic.moved = self.traffic.moved, False
        if (moved and self._follow_vehicles()) or self.traffic.trains_gone != gone_before:
            # Someone who was waiting for that track has to look again.
            drivers_ms = self.now_ms
        self._update_equipment()
        self.next_event_ms = earliest(drivers_ms, admission_ms, *self._due_ms.values())

    def _update_equipment(self) -> None:
        for equipment in [item for item, due in self._due_ms.items() if due <= self.now_ms]:
            was_clear = isinstance(equipment, SignalHead) and equipment.seen == "main"
            was_closed = isinstance(equipment, Barriers) and equipment.closed
            del self._due_ms[equipment]
            if (due_ms := equipment.update(self.now_ms)) is not None:
                self._due_ms[equipment] = due_ms
            if isinstance(equipment, SignalHead | Machine):
                self.traffic.alert()
            if was_clear and isinstance(equipment, SignalHead) and equipment.seen != "main":
                self.traffic.signal_dropped(equipment)
            if was_closed and isinstance(equipment, Barriers) and not equipment.closed:
                self.traffic.barriers_lifted(equipment)

    def _admit_trains(self) -> int | None:
        """Let the first train of each line in, if it may come. Says when to try again."""
        retry_ms = None
        for train in list({train.line: train for train in reversed(self.waiting)}.values()):
            block = self._blocks[train.line]
            entry = self.geometry.entry(End("line", train.line))
            assert entry is not None
            if self.now_ms < block.next_announcement_ms:
                retry_ms = earliest(retry_ms, block.next_announcement_ms)
            elif block.in_service and self.traffic.admits(train, block, entry[1]):
                self.waiting.remove(train)
                self.traffic.admit(train)
                block.announce(self.now_ms)
                self._due_ms[block] = self.now_ms
        return retry_ms

    def _follow_vehicles(self) -> bool:
        """Tell the detectors where the vehicles are. True if one changed its sections."""
        vehicles = self.traffic.vehicles
        detected = {vehicle: vehicle.sections for vehicle in vehicles}
        moved = detected != self._detected
        for vehicle in detected | self._detected:
            now, before = detected.get(vehicle, ()), self._detected.get(vehicle, ())
            for section in (*before, *now):
                detector = self._detectors[section]
                detector.wheel_on_boundary = section in now and (
                    len(now) > 1 or bool(vehicle.line_on)
                )
                if section not in before:
                    detector.count_in(vehicle.axles)
                elif section not in now:
                    detector.count_out(vehicle.axles)
                else:
                    continue
                self._due_ms[detector] = self.now_ms
        self._detected = detected
        lines = {vehicle.line_on for vehicle in vehicles}
        for block in self._blocks.values():
            if block.occupied != (block.name in lines):
                block.occupied, self._due_ms[block] = not block.occupied, self.now_ms
        for treadle, place in self._treadles:
            if treadle.pressed != any(vehicle.straddles(place) for vehicle in vehicles):
                treadle.pressed, self._due_ms[treadle] = not treadle.pressed, self.now_ms
        return moved

    def _describe(self, vehicle: Vehicle) -> VehicleView:
        state: VehicleState = "running" if vehicle.moving else "standing"
        if vehicle.wrecked or (vehicle.halted and not vehicle.moving):
            state = "wrecked" if vehicle.wrecked else "halted"
        on_track = bool(vehicle.body)
        return VehicleView(
            vehicle.name,
            vehicle.kind,
            state if on_track else "waiting",
            vehicle.length_m,
            round(vehicle.speed_ms * 3.6),
            vehicle.sections,
            vehicle.line_on if on_track else vehicle.line,
            self.traffic.facing(vehicle) if on_track else "",
        )


def _equip(interlocking: Interlocking, geometry: Geometry, wires: Wires) -> Iterator[Equipment]:
    station = interlocking.station
    yield PowerSupply("station", wires)  # first, since the rest read it
    for name, section in station.sections.items():
        yield (AxleCounter if section.axle_counter else TrackCircuit)(f"section.{name}", wires)
    for name, point in station.points.items():
        if point.so5:
            yield So5Machine(f"point.{name}", wires)
            yield LocalDevice(f"point.{name}", wires)
        else:
            yield Machine(f"point.{name}", wires, ("normal", "reverse"), POINT_THROW_MS)
    for name in station.derailers:
        yield Derailer(f"derailer.{name}", wires)
    for name, signal in station.signals.items():
        yield SignalHead(f"signal.{name}", wires, main=signal.main)
    for name in station.distants:
        yield SignalHead(f"signal.{name}", wires, main=False)
    for name in station.crossings:
        yield Barriers(f"crossing.{name}", wires)
    for name in station.lines:
        yield Block(f"line.{name}", wires, outward_when_left=geometry.outward_when_left(name))
    for name in interlocking.routes:
        if f"route.{name}.treadle" in wires.inputs:
            yield Treadle(f"route.{name}", wires)
