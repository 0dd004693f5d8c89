"""The sections beside a route that it proves clear, for people who read its row."""

from acei.station.flanks import FlankSearch, strictest
from acei.station.model import Station
from acei.station.needs import foul_sections, own_sections
from acei.station.routes import Route


def side_sections(station: Station, route: Route) -> list[str]:
    """Those between the route and its flank protection, and those that are foul of it."""
    search, own = FlankSearch.of_row(station, route), own_sections(station, route)
    between = strictest(search.between(0), search.between(1))
    beside = [section for section, how in between.items() if not how.berth_of]
    beside += (s for zone in (route.path, route.exit) for s in foul_sections(station, zone, own))
    return [section for section in dict.fromkeys(beside) if section not in own]
