"""A station's elements with their contacts, and which routes use each. It holds no logic."""

from collections import defaultdict
from collections.abc import Iterable

from acei.principles.contacts.levers import LeverContacts, MachineContacts, PositionContacts
from acei.principles.contacts.routes import ExitContacts, ExitZoneContacts, RouteContacts
from acei.principles.contacts.sections import PassageContacts, SectionContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.contacts.station import (
    CrossingContacts,
    LineContacts,
    RemoteContacts,
    StationContacts,
    TrackContacts,
)
from acei.station.conflicts import Conflicts
from acei.station.exit_zones import ExitZones
from acei.station.flanks import Beside, FlankSearch, strictest
from acei.station.lines import opposed_signals
from acei.station.model import Station
from acei.station.needs import Need, foul_sections, own_sections, path_needs, signals_at_danger
from acei.station.plain_track import approach_track, berth_start, section_beyond, starting_track
from acei.station.routes import Route, Setting, Zone
from acei.station.running_times import unseen_s


class Plan:
    def __init__(self, station: Station, routes: dict[str, Route]) -> None:
        self.model = station
        self.timers = station.timers
        self.station = StationContacts(station)
        self.regimes = {name: RemoteContacts(name, r) for name, r in station.remote_regimes.items()}
        self.tracks = [TrackContacts(track) for track in station.main_tracks]
        self.lines = {name: LineContacts(station, name) for name in station.lines}
        self.crossings = {
            name: CrossingContacts(name, crossing.sections)
            for name, crossing in station.crossings.items()
        }
        self.sections = {name: SectionContacts(station, name) for name in station.sections}
        self.levers = {
            lever.name: LeverContacts(station, lever) for lever in station.distinct_levers
        }
        self.machines: dict[str, MachineContacts] = {
            machine.name: machine for lever in self.levers.values() for machine in lever.machines
        }
        main_line = {name for t in station.main_tracks for name in (t.arrival, t.departure)}
        searches = {name: FlankSearch.of_row(station, route) for name, route in routes.items()}
        self.routes = {
            name: RouteContacts(
                station, route, path_needs(station, route, searches[name]), name in main_line
            )
            for name, route in routes.items()
        }
        origins = {routes[name].origin for name in main_line}
        self.signals = {
            name: SignalContacts(signal, name in origins, _unseen_beyond_s(station, name))
            for name, signal in station.signals.items()
        }
        self.approach_tracks = {
            signal: self.named(approach_track(station, name))
            for name, signal in self.signals.items()
        }
        self.starting_tracks = {
            signal: self.named(starting_track(station, name))
            for name, signal in self.signals.items()
        }
        self.on_demand = _contested_block_routes(station, routes)
        self.opposed = opposed_signals(station, routes.values())
        self.entered_from = {name: line for line in self.lines.values() for name in line.entry}
        self.passages: dict[tuple[str, str], PassageContacts] = {}

        self.starting_at: dict[str, list[RouteContacts]] = defaultdict(list)
        self.ending_at: dict[str, list[RouteContacts]] = defaultdict(list)
        self.leaving: dict[SectionContacts | None, list[RouteContacts]] = defaultdict(list)
        self.routes_in: dict[str, list[tuple[RouteContacts, int]]] = defaultdict(list)
        self.routes_needing: dict[PositionContacts, list[tuple[RouteContacts, Need]]]
        self.routes_needing = defaultdict(list)
        self.routes_stopping: dict[str, list[tuple[RouteContacts, Need]]] = defaultdict(list)
        for route in self.routes.values():
            self._index_route(route)

        self._exit_zones = ExitZones(station, routes.values())
        self.exit_zones = {layout: ExitZoneContacts(layout) for layout in self._exit_zones.all}
        self.exits = {signal: ExitContacts(signal) for signal in self._exit_zones.beyond}
        self.zones_in: dict[str, list[ExitZoneContacts]] = defaultdict(list)
        self.zones_needing: dict[PositionContacts, list[ExitZoneContacts]] = defaultdict(list)
        self.zones_stopping: dict[str, list[ExitZoneContacts]] = defaultdict(list)
        self.zones_taken_from: dict[str, list[ExitZoneContacts]] = defaultdict(list)
        for zone in self.exit_zones.values():
            self._index_exit_zone(zone)
        self.exit_choices = {
            route: [self.exit_zones[layout] for layout in self._exit_zones.choices(route.row)]
            for route in self.routes.values()
        }
        for route, choices in self.exit_choices.items():
            if choices:
                self.exits[route.row.destination].routes.append(route)

        # RT-3: the sections that are proved clear beside a path or a zone, and those foul of it.
        self.beside: dict[RouteContacts | ExitZoneContacts, dict[SectionContacts, Beside]] = {}
        self.foul_of: dict[RouteContacts | ExitZoneContacts, list[SectionContacts]] = {}
        self._index_flank_track(searches)

        self.boundaries = {
            remote: self.positions(
                [
                    *(Setting(*entry) for entry in remote.regime.boundary.items()),
                    *(Setting(name, "closed") for name in remote.regime.derailers),
                ]
            )
            for remote in self.regimes.values()
        }
        self.selections = {
            route: [
                *self.positions(route.row.path.settings + route.row.exit.settings),
                *self.held_flanks(route.row.path.flanks + route.row.exit.flanks),
            ]
            for route in self.routes.values()
            if route.main_line
        }

    def position(self, setting: Setting | Need | tuple[str, str]) -> PositionContacts:
        return self.levers[self.model.levers[setting[0]].name].positions[setting[1]]

    def positions(self, settings: Iterable[Setting]) -> list[PositionContacts]:
        """Each lever once, and no signals."""
        found = (self.position(setting) for setting in settings if setting.position != "danger")
        return list(dict.fromkeys(found))

    def held_flanks(self, flanks: Iterable[Setting]) -> list[PositionContacts]:
        """SCA-4: routes neither call nor lock a derailer of regime J as a flank."""
        return [position for position in self.positions(flanks) if not position.lever.of_regime_j]

    def path(self, route: RouteContacts) -> list[SectionContacts]:
        return self.named(route.row.path.sections)

    def parts(self, route: RouteContacts) -> tuple[list[SectionContacts], list[SectionContacts]]:
        """The way in, and the *end*, where vehicles may be standing already (RT-11).

        The end is the berth, but for a first section, which must show the movement enter.
        """
        sections = self.path(route)
        start = max(berth_start(self.model, route.row), 1) if len(sections) > 1 else 0
        return sections[:start], sections[start:]

    def named(self, sections: Iterable[str]) -> list[SectionContacts]:
        return [self.sections[name] for name in sections]

    def origin(self, route: RouteContacts) -> SignalContacts:
        return self.signals[route.row.origin]

    def crossings_in(self, sections: Iterable[SectionContacts]) -> list[CrossingContacts]:
        names = {section.name for section in sections}
        return [c for c in self.crossings.values() if not names.isdisjoint(c.sections)]

    def exit_of(self, route: RouteContacts) -> ExitContacts | None:
        return self.exits[route.row.destination] if self.exit_choices[route] else None

    def approach(self, route: RouteContacts) -> SectionContacts | None:
        """The section in rear of the route's signal."""
        return next(iter(self.approach_tracks[self.origin(route)]), None)

    def beyond(self, signal: str) -> SectionContacts | None:
        return self.sections.get(section_beyond(self.model, signal) or "")

    def passage(self, behind: SectionContacts, ahead: SectionContacts) -> PassageContacts:
        key = behind.name, ahead.name
        if key not in self.passages:
            self.passages[key] = PassageContacts(behind, ahead)
        return self.passages[key]

    def _index_route(self, route: RouteContacts) -> None:
        self.starting_at[route.row.origin].append(route)
        self.leaving[self.approach(route)].append(route)
        self.ending_at[route.row.destination].append(route)
        for number, section in enumerate(route.row.path.sections):
            self.routes_in[section].append((route, number))
        for need in route.needs:
            if need.position == "danger":
                self.routes_stopping[need.name].append((route, need))
            elif need.role == "path" or need.name not in self.model.j_derailers:
                self.routes_needing[self.position(need)].append((route, need))

    def _index_exit_zone(self, zone: ExitZoneContacts) -> None:
        self.exits[zone.layout.destination].zones.append(zone)
        for section in zone.zone.sections:
            self.zones_in[section].append(zone)
        for lever_position in sorted(zone.layout.levers):
            self.zones_needing[self.position(lever_position)].append(zone)
        for signal in signals_at_danger(zone.zone):
            self.zones_stopping[signal].append(zone)
        for signal in zone.layout.signals:
            self.zones_taken_from[signal].append(zone)

    def _index_flank_track(self, searches: dict[str, FlankSearch]) -> None:
        between = {zone: dict(zone.layout.beside) for zone in self.exit_zones.values()}
        for name, route in self.routes.items():
            own = own_sections(self.model, route.row)
            self._keep_clear(route, route.row.path, searches[name].between(0), own)
            if choices := self.exit_choices[route]:
                between[choices[0]] = strictest(between[choices[0]], searches[name].between(1))
        for zone, sections in between.items():
            routes = self.exits[zone.layout.destination].routes
            own = tuple(name for route in routes for name in own_sections(self.model, route.row))
            self._keep_clear(zone, zone.zone, sections, own)

    def _keep_clear(
        self,
        user: RouteContacts | ExitZoneContacts,
        zone: Zone,
        between: dict[str, Beside],
        own: tuple[str, ...],
    ) -> None:
        foul = foul_sections(self.model, zone, own)
        self.foul_of[user] = self.named(foul)
        beside = between | dict.fromkeys(foul, Beside())
        self.beside[user] = {self.sections[s]: how for s, how in beside.items() if s not in own}


def _contested_block_routes(station: Station, routes: dict[str, Route]) -> set[str]:
    block_routes = [r.id for r in routes.values() if station.signals[r.origin].automatic]
    conflicts = Conflicts(station, routes if block_routes else {})
    return {name for name in block_routes if conflicts.of(name)}


def _unseen_beyond_s(station: Station, signal: str) -> float:
    section = section_beyond(station, signal)
    return unseen_s(station, section) if section else 0
