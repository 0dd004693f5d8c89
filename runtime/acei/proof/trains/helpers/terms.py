"""The words in which guesses are written."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Literal

from acei.proof.circuit import FALSE, TRUE, Clause
from acei.proof.ground import Leg
from acei.proof.trains.world import World
from acei.station.exit_zones import ExitZone, ExitZones
from acei.station.routes import Route

Relays = Callable[[str], int]  # by name
Audience = Literal["all", "own", "rivals"]  # `rivals` are the places that see several routes
_ByPlace = dict[tuple[str, Audience], list[Clause]]


class Rank(IntEnum):
    """A guess may rest on those of a lower rank in the same step, and on any in the step before."""

    RELAYS = 0
    STEPS = 1
    SECTIONS = 2
    APPROACHES = 3
    MOVEMENTS = 4
    EXIT_ZONES = 5
    LAST = 6


class Terms:
    def __init__(self, world: World) -> None:
        self.world, self.stage, self.see = world, world.stage, world.see
        self.guesses: dict[Rank, _ByPlace] = {rank: defaultdict(list) for rank in Rank}
        self._into: list[Clause] = []
        routes = world.stage.interlocking.routes.values()
        self.exit_zones = ExitZones(self.stage.station, routes)
        self.routes_in: dict[str, list[Route]] = defaultdict(list)
        self.zones_in: dict[str, list[ExitZone]] = defaultdict(list)
        self.routes_from: dict[str, list[Route]] = defaultdict(list)
        self.routes_to: dict[str, list[Route]] = defaultdict(list)
        for route in routes:
            self.routes_from[route.origin].append(route)
            self.routes_to[route.destination].append(route)
            for section in dict.fromkeys(route.path.sections):
                self.routes_in[section].append(route)
        for zone in self.exit_zones.all:
            for section in zone.zone.sections:
                self.zones_in[section].append(zone)
        # A vehicle has really been there since the section was last free.
        self.trodden = {
            name: self.see.stick(occupied, -self.relay(f"section.{name}.busy"))
            for name, occupied in world.vehicles.occupied.items()
        }
        # The live relays, and the retained ones as a restart would find them.
        self.copies: tuple[Relays, Relays] = self.relay, self.stored

    def about(self, place: str, rank: Rank, audience: Audience = "all") -> None:
        """Where the guesses that follow are to be proved, and which places need them."""
        self._into = self.guesses[rank][place, audience]

    def guess(self, given: Iterable[int], *then: int) -> None:
        """Where all that is `given` holds, so does each of `then`.

        It is used wherever the first wire matters.
        """
        premise = tuple(-wire for wire in given if wire != TRUE)
        if TRUE not in premise:
            self._into += [(*premise, wire) for wire in then if wire != TRUE]

    def relay(self, name: str) -> int:
        return self.see.logic.wires.get(name, FALSE)

    def stored(self, name: str) -> int:
        return self.stage.stored.get(name, FALSE)

    def recalled(self, name: str) -> int:
        """As this scan remembers it from the one before."""
        return self.stage.recalled.get(name, FALSE)

    def was_ready(self, leg: Leg) -> list[int]:
        """In the previous step its points were at rest for it, and its barriers closed."""
        devices = (w for d in leg.devices for w in self.at_rest(d.name, d.position))
        return [self.was(wire) for wire in (*devices, *self.closed(leg.section))]

    def was(self, wire: int) -> int:
        """In the previous step. It tells nothing of the time before the first."""
        circuit = self.stage.circuit
        return -circuit.was(-wire) if circuit.is_delayed(-wire) else circuit.was(wire)

    def timing(self, what: object, given: Iterable[int] = ()) -> None:
        """Each timer that is a clock for this starts only while it holds."""
        for watch in self.stage.watches.get(what, ()):
            self.guess((self.relay(f"{watch.timer}.running"), *given), watch.timing)

    def at_rest(self, device: str, position: str) -> tuple[int, ...]:
        """It really lies so, and is not being driven."""
        return self.world.equipment.lies[device, position], -self.see.driven(device)

    def arrivals_due(self, section: str) -> list[int]:
        """For each line, that a train from it is there or has yet to get there."""
        heads = self.world.timetable.through[section]
        return [movement.due[number] for movement, number in heads if movement.kind == "arrival"]

    def closed(self, section: str) -> list[int]:
        """Its level crossings are, and are not being opened."""
        return [
            wire
            for name in self.stage.ground.crossings.get(section, ())
            for wire in (
                self.world.equipment.closed[name],
                -self.see.tag(f"crossing.{name}.keep_open"),
            )
        ]


def hold(route: Route, section: str) -> str:
    """The relay by which a route holds a section. If it holds none, a name that no relay has."""
    sections = route.path.sections
    return f"route.{route.id}.holds{sections.index(section) if section in sections else ''}"


def zone_relay(zone: ExitZone, name: str) -> str:
    return f"exit.{zone.destination}.{zone.number}.{name}"


def in_line(one: ExitZone, other: ExitZone) -> bool:
    """One train could run through both, so they may share track."""
    return one.destination in other.signals or other.destination in one.signals
