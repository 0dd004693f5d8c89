"""What the agent has seen on the spot. It holds until it is old, or the spot has changed."""

from collections.abc import Iterator

from acei.exercise.scene import Scene, said
from acei.sim.equipment.machines import Machine
from acei.station.model import Lever

HOLDS_S = 600

_Spot = str | Lever  # a section's name, or a lever


class Inspections:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._machines = scene.plant.fitted(Machine)
        self._seen: dict[_Spot, tuple[float, object]] = {}

    def has_seen(self, spot: _Spot) -> bool:
        return spot in self._seen

    def inspect(self, spot: _Spot) -> str:
        """The agent's report. Whoever looks at a point sees its section too."""
        sections = (spot,) if isinstance(spot, str) else spot.sections
        for seen in (spot, *sections):
            self._seen[seen] = (self._scene.now_s, self._picture(seen))
        on_points = () if isinstance(spot, str) else self._on_points(spot)
        return "; ".join([*on_points, *map(self._on_section, dict.fromkeys(sections))])

    def step(self) -> None:
        self._seen = {
            spot: (time_s, picture)
            for spot, (time_s, picture) in self._seen.items()
            if self._scene.now_s - time_s <= HOLDS_S and picture == self._picture(spot)
        }

    def is_obstructed(self, lever: Lever) -> bool:
        return any(self._machines[name].faults & {"obstruction", "frog"} for name in lever.members)

    def lies(self, point: str) -> str | None:
        return self._machines[point].lies

    def _picture(self, spot: _Spot) -> object:
        if isinstance(spot, str):
            return {vehicle.name for vehicle in self._scene.vehicles_on(spot)}
        return [*map(self.lies, spot.members), *map(self._picture, spot.sections)]

    def _on_section(self, section: str) -> str:
        if names := ", ".join(vehicle.name for vehicle in self._scene.vehicles_on(section)):
            return said("section {name} has {names} on it", name=section, names=names)
        return said("section {name} is empty", name=section)

    def _on_points(self, lever: Lever) -> Iterator[str]:
        for name in lever.members:
            what, position = f"{lever.kind} {name}", self.lies(name)
            if position:
                yield said("{what} lies {position}", what=what, position=position)
            else:
                yield said("{what} lies neither way", what=what)
            if indicator := self._scene.tags.get(f"point.{name}.indicator"):
                yield said("its indicator shows: {value}", value=indicator)
        if self.is_obstructed(lever):
            yield said("something obstructs the throw")
