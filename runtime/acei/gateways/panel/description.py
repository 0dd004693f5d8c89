"""What the page needs to know of a station, and that never changes while it runs."""

from collections import defaultdict
from dataclasses import asdict
from typing import Any

from acei.gateways.access import RIGHTS
from acei.gateways.hub import Hub
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import TAG_KINDS
from acei.language.italian_words import VALUES
from acei.language.translation import command_in, translate
from acei.station.routes import Route


def describe(hub: Hub) -> dict[str, Any]:
    interlocking = hub.interlocking
    station = interlocking.station
    return {
        "name": station.name,
        "description": station.description,
        "proved": interlocking.proved,
        "logic": interlocking.program.digest,
        "captions": {f"track.{track.name}": track.caption for track in station.main_tracks},
        "captions_it": {f"track.{t.name}": t.caption_in("it") for t in station.main_tracks},
        "routes": [
            {
                "id": route.id,
                "kind": route.kind,
                "origin": f"signal.{route.origin}",
                "destination": _end_element(hub, route.destination),
                "automatic": station.signals[route.origin].automatic,
                "settings": route.path.settings,
                "roads": _roads(hub.interlocking, route),
            }
            for route in interlocking.routes.values()
        ],
        "levers": {f"{lever.kind}.{name}": lever.name for name, lever in station.levers.items()},
        "commands": [
            asdict(command) | {"text_it": command_in(text, "it")}
            for text, command in interlocking.commands.items()
        ],
        "alarms": {name: asdict(alarm.spec) for name, alarm in hub.alarms.items()},
        "rights": {role: sorted(rights.verbs) for role, rights in RIGHTS.items()},
        "tag_kinds": {
            f"{kind}.{signal}": {
                "role": spec.role,
                "description": spec.description,
                "description_it": translate(spec.description, "it"),
            }
            for kind, signals in TAG_KINDS.items()
            for signal, spec in signals.items()
        },
        "values_it": VALUES,
        "simulated": hub.instructor is not None,
    }


def _roads(interlocking: Interlocking, route: Route) -> dict[str, list[str]]:
    """The points that a route or its exit zone runs over, in each section that has several.

    Two roads through one section can lie right at once, as in a single slip.
    """
    beyond = f"exit.{route.destination}."
    swung = (zone for name, zone in interlocking.exit_zones.items() if name.startswith(beyond))
    zones = [route.path, route.exit, *swung]
    used = {setting.name for zone in zones for setting in zone.settings}
    sections = {section for zone in zones for section in zone.sections}
    points = defaultdict(list)
    for name, point in interlocking.station.points.items():
        if point.section in sections:
            points[point.section].append(name)
    return {
        section: [name for name in names if name in used]
        for section, names in points.items()
        if len(names) > 1
    }


def _end_element(hub: Hub, name: str) -> str:
    station = hub.interlocking.station
    kind = "signal" if name in station.signals else "line" if name in station.lines else "buffer"
    return f"{kind}.{name}"
