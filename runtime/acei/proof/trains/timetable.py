"""Every movement that the track allows, whether or not the control table has a route for it."""

from collections import defaultdict
from collections.abc import Iterator

from acei.proof.ground import Ground
from acei.proof.trains.movement import Movement
from acei.proof.ways import Kind, Run, exit_zones, ways_from


class Timetable:
    def __init__(self, ground: Ground) -> None:
        self._ground, self._station = ground, ground.station
        self.signalled = list(self._signalled())
        self.arrivals = list(self._arrivals())
        self.overruns = self._overruns()  # each with the trains that may make it
        self.movements = [*self.signalled, *self.arrivals, *self.overruns]
        self.starting_at: dict[str, list[Movement]] = defaultdict(list)
        self.trains_to: dict[str, list[Movement]] = defaultdict(list)
        # The movements through each section, with the number of the leg.
        self.through: dict[str, list[tuple[Movement, int]]] = defaultdict(list)
        self.exit_zones: dict[Movement, list[Movement]] = defaultdict(list)  # of each train
        for overrun, trains in self.overruns.items():
            for train in trains:
                self.exit_zones[train].append(overrun)
        for movement in self.movements:
            if movement.under_route:
                self.starting_at[movement.origin].append(movement)
            if movement.end and movement.kind != "shunt":
                self.trains_to[movement.end].append(movement)
            for number, leg in enumerate(movement.legs):
                self.through[leg.section].append((movement, number))

    def foul_of(self, movement: Movement, section: str) -> list[str]:
        """The sections from which a vehicle fouls it there, but for those of its own train."""
        if not self._ground.foul.get(section) or movement.kind == "arrival":
            return []
        trains = [movement] if movement.under_route else self.trains_to[movement.origin]
        own = {*movement.whole}
        for train in trains:
            own.update(train.whole, [train.legs[0].behind])
            own.update(name for zone in self.exit_zones[train] for name in zone.sections)
        return [name for name in self._ground.foul[section] if name not in own]

    def straight_out_to(self, line: str) -> list[Movement]:
        """The trains whose whole route to that line is one section."""
        trains = (m for m in self.signalled if m.kind == "train" and len(m.legs) == 1)
        return [m for m in trains if m.way and m.way.end and m.way.end[:2] == ("line", line)]

    def _signalled(self) -> Iterator[Movement]:
        for name, signal in self._station.signals.items():
            kinds: dict[Kind, bool] = {"train": signal.main, "shunt": signal.shunt}
            for kind in filter(kinds.get, kinds):
                for number, way in enumerate(ways_from(self._station, name, kind)):
                    end = way.end.name if way.end and way.end.kind == "signal" else ""
                    if legs := self._ground.legs(way.path, self._ground.rear[name]):
                        berth = self._ground.berth_from([leg.section for leg in legs])
                        # From its berth on, a shunt move is like any vehicle that moves on sight.
                        legs = legs[: berth + 1] if kind == "shunt" else legs
                        yield Movement(f"{kind}.{name}.{number}", kind, name, legs, end, way, berth)

    def _arrivals(self) -> Iterator[Movement]:
        for line in self._station.lines:
            run, end = self._ground.arrival(line)
            if end and end.kind == "signal" and run.passages:
                legs = self._ground.legs(run, "")
                yield Movement(f"arrival.{line}", "arrival", line, legs, end.name)

    def _overruns(self) -> dict[Movement, list[Movement]]:
        zones: dict[tuple[str, Run], list[Movement]] = defaultdict(list)
        for train in self.signalled:
            for zone in exit_zones(self._station, train.way) if train.way else ():
                if zone.passages:
                    zones[train.end, zone].append(train)
        overruns = {}
        for number, ((signal, zone), trains) in enumerate(zones.items()):
            legs = self._ground.legs(zone, self._ground.rear[signal])
            overruns[Movement(f"overrun.{signal}.{number}", "overrun", signal, legs)] = trains
        return overruns
