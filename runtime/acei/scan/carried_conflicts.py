"""Lockings that were compatible under the old table, and are not under a stricter one.

Two that need a point in opposite ways are left alone, since only one of them can clear.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from acei.interlocking.definition import Interlocking
from acei.station.needs import path_needs, signals_at_danger, signals_within


class Conflict(NamedTuple):
    owner: str  # a route or an exit zone, as `exit.S3.0`
    route: str  # the one that is in its way
    thing: str  # as "section I" or "signal S1"


def conflicts(
    interlocking: Interlocking, relays: Collection[str], grown: Mapping[str, Collection[str]]
) -> Iterator[Conflict]:
    """`grown` gives the sections that each exit zone has gained."""
    station, routes = interlocking.station, interlocking.routes
    users: dict[str, str] = {}
    claims: list[tuple[str, str]] = []
    for name, row in routes.items():
        owner = f"route.{name}"
        if f"{owner}.locked" not in relays:
            continue
        count = max(len(row.path.sections), 1)
        held = {number for number in range(count) if f"{owner}.holds{number}" in relays}
        used = [f"section {s}" for number, s in enumerate(row.path.sections) if number in held]
        used += [f"signal {row.origin}"] if 0 in held else []
        for thing in used:
            users.setdefault(thing, name)
        needs = (need for need in path_needs(station, row) if held.intersection(need.sections))
        stopped = [f"signal {need.name}" for need in needs if need.position == "danger"]
        claims += ((owner, thing) for thing in (*used, *stopped))
    for owner, zone in interlocking.exit_zones.items():
        if f"{owner}.locked" not in relays:
            continue
        claims += ((owner, f"signal {signal}") for signal in signals_at_danger(zone))
        onward = signals_within(station, owner.split(".")[1], zone)
        for thing in (f"section {section}" for section in grown.get(owner, ())):
            if thing in users and routes[users[thing]].origin not in onward:
                claims.append((owner, thing))
    for owner, thing in claims:
        if thing in users and f"route.{users[thing]}" != owner:
            yield Conflict(owner, users[thing], thing)
