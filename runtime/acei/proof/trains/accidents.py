"""The four accidents, claimed never to happen at each place where they could."""

from collections import defaultdict

from acei.proof.circuit import FALSE
from acei.proof.ground import Ground, Leg, Track
from acei.proof.observer import Observer
from acei.proof.trains.equipment import Equipment
from acei.proof.trains.movement import Movement
from acei.proof.trains.timetable import Timetable
from acei.proof.trains.vehicles import Vehicles


class Accidents:
    def __init__(
        self,
        see: Observer,
        ground: Ground,
        timetable: Timetable,
        equipment: Equipment,
        vehicles: Vehicles,
    ) -> None:
        self._see, self._equipment, self._vehicles = see, equipment, vehicles
        self._ground, self._timetable = ground, timetable

    def claim_all(self) -> None:
        for section in self._see.station.sections:
            self._claim_collisions(section)
            self._claim_foul_joints(section)
            self._claim_blades(section)
            self._claim_crossings(section)
        for movement in self._timetable.signalled:
            self._claim_one_at_a_time(movement)

    def _entering(self, section: str) -> dict[Leg, list[tuple[Movement, int]]]:
        by_leg = defaultdict(list)
        for movement, number in self._timetable.through[section]:
            by_leg[movement.legs[number]].append((movement, number))
        return by_leg

    def _claim_collisions(self, section: str) -> None:
        see, vehicles, element = self._see, self._vehicles, f"section.{section}"
        by_leg = self._entering(section)
        enters = {leg: see.any_of(m.enters[n] for m, n in heads) for leg, heads in by_leg.items()}
        running = {
            leg: see.any_of(see.both(m.was_fast, m.was_at[n]) for m, n in heads)
            for leg, heads in by_leg.items()
        }

        def never(wrong: str, *together: int) -> None:
            see.claim("no-collision", together, FALSE, wrong, element)

        for leg, heads in by_leg.items():
            at_speed = see.any_of(see.both(m.enters[n], m.fast) for m, n in heads)
            never(
                f"a train runs into a vehicle in section {section}",
                at_speed,
                vehicles.was_on[leg.track],
            )
            beside = see.any_of(
                vehicles.was_on[t] for t in vehicles.tracks[section] if t != leg.track
            )
            never(
                f"a movement runs into the side of a vehicle in section {section}",
                enters[leg],
                beside,
            )
            opposing = see.any_of(wire for other, wire in running.items() if other != leg)
            never(f"a movement meets a running train in section {section}", enters[leg], opposing)
        never(f"two movements meet in section {section}", see.circuit.several(enters.values()))

    def _claim_foul_joints(self, section: str) -> None:
        for movement, number in self._timetable.through[section]:
            for foul in self._timetable.foul_of(movement, section):
                together = movement.enters[number], self._vehicles.was_occupied[foul]
                failure = f"a movement in section {section} hits a vehicle that is foul in {foul}"
                elements = f"section.{section}", f"section.{foul}"
                self._see.claim("no-collision", together, FALSE, failure, *elements)

    def _claim_one_at_a_time(self, movement: Movement) -> None:
        """The model keeps one head for each way, so a second must never set out."""
        see, section = self._see, movement.legs[0].section
        under_way = see.any_of(movement.was_at)
        failure = f"a second movement passes signal {movement.origin} under the route of the first"
        elements = f"section.{section}", f"signal.{movement.origin}"
        see.claim("no-collision", (movement.starts, under_way), FALSE, failure, *elements)

    def _claim_blades(self, section: str) -> None:
        see, lies = self._see, self._equipment.lies
        for leg, heads in self._entering(section).items():
            enters = see.any_of(movement.enters[number] for movement, number in heads)
            for device in leg.devices:
                element, what = see.device(device.name), f"{device.kind} {device.name}"
                name, failure = "no-derailment", f"a movement is derailed at {what}"
                if device.kind == "point" and not device.facing:
                    name, failure = "no-run-through", f"a movement runs through {what}"
                right = lies[device.name, device.position]
                see.claim(name, (enters,), right, failure, f"section.{section}", element)
        for track in self._vehicles.tracks[section]:
            self._claim_at_rest(track)

    def _claim_at_rest(self, track: Track) -> None:
        see, vehicles = self._see, self._vehicles
        for name, position in track.lies:
            element = see.device(name)
            stands = vehicles.on[track], vehicles.was_on[track], self._equipment.lay[name, position]
            failure = f"{element.replace('.', ' ')} moves under a vehicle"
            right = self._equipment.lies[name, position]
            see.claim("no-derailment", stands, right, failure, f"section.{track.section}", element)

    def _claim_crossings(self, section: str) -> None:
        see, vehicles, equipment = self._see, self._vehicles, self._equipment
        # Whether one closes in time for a train from a line is a matter of time alone.
        let_on = see.any_of(
            m.enters[n] for m, n in self._timetable.through[section] if m.kind != "arrival"
        )
        for name in self._ground.crossings.get(section, ()):
            elements = f"section.{section}", f"crossing.{name}"
            failure = f"a movement runs on to level crossing {name} while it is open"
            see.claim("no-open-crossing", (let_on,), equipment.closed[name], failure, *elements)
            under = vehicles.was_occupied[section], vehicles.occupied[section]
            failure = f"level crossing {name} opens under a vehicle"
            given = (*under, equipment.was_closed[name])
            see.claim("no-open-crossing", given, equipment.closed[name], failure, *elements)
