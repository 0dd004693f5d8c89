"""What a row of the control table needs of each lever, and for how long."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, NamedTuple

from acei.station.flanks import FlankSearch
from acei.station.model import Station
from acei.station.plain_track import survey
from acei.station.routes import Route, Setting, Zone
from acei.station.walks import approach_section, section_of, walk


class Need(NamedTuple):
    """A lever's position, or a signal at `danger`, needed by some of a route's sections."""

    name: str
    position: str
    role: Literal["path", "flank"]
    sections: tuple[int, ...]  # by index in the path; it is held until all of them are free


def path_needs(station: Station, route: Route, search: FlankSearch | None = None) -> list[Need]:
    """What the graph does not tie to one of the row's sections is held to the end."""
    end = max(len(route.path.sections) - 1, 0)
    index = {section: number for number, section in enumerate(route.path.sections)}
    own = {s: index.get(section_of(station, s.name), end) for s in route.path.settings}
    needed_by = {setting: {number} for setting, number in own.items()}
    for exposure in (search or FlankSearch.of_row(station, route)).exposures[0]:
        for flank in exposure.protections:
            needed_by.setdefault(flank, set()).add(index.get(exposure.section, end))

    listed = {*route.path.settings, *route.path.flanks}

    def sections(setting: Setting) -> tuple[int, ...]:
        """A point of a crossover also stands for its partner, where the row leaves that out."""
        numbers = set(needed_by.get(setting, [end]))
        if setting.position != "danger":
            for name in station.levers[setting.name].members:
                if (partner := Setting(name, setting.position)) not in listed:
                    numbers.update(needed_by.get(partner, ()))
        return tuple(sorted(numbers))

    return [
        *(Need(*setting, "path", sections(setting)) for setting in own),
        *(Need(*flank, "flank", sections(flank)) for flank in route.path.flanks),
    ]


def with_partners(station: Station, signal: str, zone: Zone) -> Zone:
    """The zone beyond a signal, with every point of its listed crossovers that it runs over."""
    if signal not in station.signals:
        return zone
    positions = {station.levers[name].name: position for name, position in zone.settings}

    def lie(name: str) -> str:
        return positions.get(station.levers[name].name, "")

    settings = dict.fromkeys(zone.settings)
    for step in walk(station, station.track.past("signal", signal), lambda p: lie(p) or "normal"):
        if step.kind == "section" and step.name not in zone.sections:
            break
        if step.kind == "point" and step.position == lie(step.name):
            settings[Setting(step.name, step.position)] = None
    return replace(zone, settings=tuple(settings))


def lever_positions(station: Station, zone: Zone) -> set[tuple[str, str]]:
    """The levers that a zone holds. A derailer of regime J is not held as a flank (SCA-4)."""
    held = (f for f in zone.flanks if f.position != "danger" and f.name not in station.j_derailers)
    return {(station.levers[name].name, position) for name, position in (*zone.settings, *held)}


def foul_sections(station: Station, zone: Zone, own: Iterable[str]) -> list[str]:
    """RT-3: the sections from which a vehicle may foul a zone, but for the movement's own."""
    fouling = (name for section in zone.sections for name in survey(station).fouled_by[section])
    left_out = {*zone.sections, *own}
    return [name for name in dict.fromkeys(fouling) if name not in left_out]


def own_sections(station: Station, route: Route) -> tuple[str, ...]:
    """Where a route's own train stands or runs."""
    rear = approach_section(station, route.origin)
    return (*filter(None, [rear]), *route.path.sections, *route.exit.sections)


def signals_at_danger(zone: Zone) -> list[str]:
    return [flank.name for flank in zone.flanks if flank.position == "danger"]


def signals_within(station: Station, destination: str, zone: Zone) -> dict[str, int]:
    """The signals whose routes take an exit zone over, with the count of its sections before."""
    if destination not in station.signals:
        return {}
    signals = {destination: 0}
    positions = dict(zone.settings)
    passed = 0
    start = station.track.past("signal", destination)
    for step in walk(station, start, lambda point: positions.get(point, "normal")):
        if step.kind == "section":
            if step.name not in zone.sections:
                break
            passed = zone.sections.index(step.name) + 1
        elif step.kind == "signal" and passed < len(zone.sections):
            signals.setdefault(step.name, passed)
    return signals
