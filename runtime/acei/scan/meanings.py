"""What each retained relay stood for on the ground, so that other logic can take it over.

A relay's name begins with its owner, as in `route.S1-S3.holds2` or `lever.01.te`. The retained
state holds a Meaning for each owner that has a relay up.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from acei.station.model import Station
from acei.station.routes import Route, Setting, Zone
from acei.station.walks import approach_section, walk

TP = "station.tp"


@dataclass(frozen=True, slots=True)
class Meaning:
    # A route's kind, origin and destination; a lever's members; the routes of regime TP.
    names: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()
    needs: tuple[Setting, ...] = ()  # each point, derailer and signal that it holds, and how
    beyond: tuple[Setting, ...] = ()  # the same, for a route's own exit zone
    ground: tuple[str, ...] = ()  # what a train meets along a route, by the layout
    approach: str = ""  # the section in rear of a route's signal


def owner_of(relay: str) -> str:
    """`exit.S3.0`, `route.S1-S3`, `lever.01`; a relay of the station is its own owner."""
    words = relay.split(".")
    return ".".join(words[: 3 if words[0] in ("exit", "passage") else 2])


class Meanings:
    """Those of one station and control table, worked out as they are asked for."""

    def __init__(
        self, station: Station, routes: dict[str, Route], exit_zones: dict[str, Zone]
    ) -> None:
        self._station = station
        self._routes = routes
        self._exit_zones = exit_zones
        self._known: dict[str, Meaning | None] = {}

    def __getitem__(self, owner: str) -> Meaning | None:
        """None for what the station lacks, and for what its name alone identifies."""
        if owner not in self._known:
            self._known[owner] = self._work_out(owner)
        return self._known[owner]

    def behind(self, relays: Iterable[str]) -> dict[str, Meaning]:
        owners = dict.fromkeys(map(owner_of, relays))
        return {owner: meaning for owner in owners if (meaning := self[owner])}

    def _work_out(self, owner: str) -> Meaning | None:
        station, routes = self._station, self._routes
        kind, _, name = owner.partition(".")
        if kind == "route" and name in routes:
            row = routes[name]
            return Meaning(
                (row.kind, row.origin, row.destination),
                row.path.sections,
                _needs(station, row.path),
                _needs(station, row.exit),
                _ground(station, row),
                approach_section(station, row.origin) or "",
            )
        if zone := self._exit_zones.get(owner):
            return Meaning(sections=zone.sections, needs=_needs(station, zone))
        if kind == "lever" and name in station.levers:
            return Meaning(station.levers[name].members)
        if kind == "regime" and (regime := station.remote_regimes.get(name)):
            boundary = [*regime.boundary.items(), *((d, "closed") for d in regime.derailers)]
            needs = _needs(station, Zone(settings=tuple(Setting(*each) for each in boundary)))
            return Meaning(sections=tuple(sorted(regime.zone)), needs=needs)
        if owner == TP and station.main_tracks:
            main_line = (name for t in station.main_tracks for name in (t.arrival, t.departure))
            return Meaning(tuple(sorted(main_line)))
        return None


def _needs(station: Station, zone: Zone) -> tuple[Setting, ...]:
    """Either point of a crossover holds both."""
    needs = {
        Setting(member, position)
        for name, position in (*zone.settings, *zone.flanks)
        for member in ((name,) if position == "danger" else station.levers[name].members)
    }
    return tuple(sorted(needs))


def _ground(station: Station, row: Route) -> tuple[str, ...]:
    """An engineer's row can stay the same while the layout changes beneath it."""
    positions = dict(_needs(station, Zone(settings=row.path.settings)))
    start, met = station.track.past("signal", row.origin), []
    for step in walk(station, start, lambda point: positions.get(point, "normal")):
        if step.kind in ("signal", "line", "buffer"):
            if step.name == row.destination:
                break
        elif step.kind == "section" and step.name not in row.path.sections:
            break
        else:
            met.append(" ".join(step).strip())
    return tuple(met)
