"""What choosing a route lights on the diagram."""

from acei.station.model import Station
from acei.station.routes import Route, Zone
from acei.station.side_sections import side_sections


def lighting(station: Station, route: Route) -> dict[str, object]:
    end = route.destination
    kind = "signal" if end in station.signals else "line" if end in station.lines else "buffer"
    return {
        "ends": [f"signal.{route.origin}", f"{kind}.{end}"],
        "path": _zone(station, route.origin, route.path),
        "exit": _zone(station, route.destination, route.exit),
        "beside": side_sections(station, route),
    }


def _zone(station: Station, signal: str, zone: Zone) -> dict[str, object]:
    """A section may cover several tracks, so the stretches say which of them are run over."""
    track = station.track
    stretches = {track.past("signal", signal).stretch} if signal in station.signals else set()
    for name, position in zone.settings:
        if name in station.points:
            stretches.add(track.leaving_leg(name, "toe").stretch)
            stretches.add(
                track.leaving_leg(name, "normal" if position == "normal" else "reverse").stretch
            )
    return {
        "sections": zone.sections,
        "stretches": sorted(stretches),
        "settings": {_element(station, *setting): setting.position for setting in zone.settings},
        "flanks": {_element(station, *setting): setting.position for setting in zone.flanks},
    }


def _element(station: Station, name: str, position: str) -> str:
    return f"{'signal' if position == 'danger' else station.levers[name].kind}.{name}"
