"""What changes from one station to another, in sentences, under a heading for each subject."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

from acei.built.condition_changes import condition_changes
from acei.interlocking.definition import Interlocking
from acei.station.model import Station
from acei.station.routes import Route, Zone
from acei.station.track import End, Item, Stretch

_ELEMENTS = {
    "sections": "section",
    "points": "point",
    "derailers": "derailer",
    "levers": "the lever of",
    "signals": "signal",
    "lines": "line",
    "crossings": "level crossing",
    "remote_regimes": "regime",
}
# Told under other headings, or no part of the railway.
_APART = (
    "track",
    "timers",
    "scan_ms",
    "path",
    "io_map",
    "control_table",
    "layout_lines",
    "warnings",
)


def changes(old: Interlocking, new: Interlocking) -> dict[str, list[str]]:
    """Only the headings that have something under them."""
    subjects = {
        "Layout": _layout(old.station, new.station),
        "Routes": _routes(old, new),
        "Conditions": condition_changes(old.program, new.program),
        "Timers": _timers(old.station, new.station),
        "Tags": _come_and_gone(old.tags, new.tags, ""),
        "Commands": _come_and_gone(old.commands, new.commands, ""),
        "Alarms": _come_and_gone(old.alarms, new.alarms, ""),
    }
    return {heading: found for heading, lines in subjects.items() if (found := list(lines))}


def _come_and_gone(old: Iterable[str], new: Iterable[str], noun: str) -> Iterator[str]:
    before, after = dict.fromkeys(old), dict.fromkeys(new)
    yield from (f"new: {noun}{name}" for name in after if name not in before)
    yield from (f"removed: {noun}{name}" for name in before if name not in after)


def _layout(old: Station, new: Station) -> Iterator[str]:
    stretches = ([_stretch(each) for each in s.track.stretches] for s in (old, new))
    yield from _come_and_gone(next(stretches), next(stretches), "track ")
    for key in (field.name for field in fields(Station) if field.name not in _APART):
        before, after = getattr(old, key), getattr(new, key)
        if key not in _ELEMENTS:
            if before != after:
                yield _became("the station", key, before, after)
            continue
        if key != "levers":
            yield from _come_and_gone(before, after, f"{_ELEMENTS[key]} ")
        for name in (name for name in after if name in before):
            for part in (field.name for field in fields(after[name]) if field.name != "name"):
                then, now = getattr(before[name], part), getattr(after[name], part)
                if then != now:
                    yield _became(f"{_ELEMENTS[key]} {name}", part, then, now)


def _stretch(stretch: Stretch) -> str:
    def end(end: End) -> str:
        return f"{end.name}.{end.leg}" if end.leg else end.name

    def item(item: Item) -> str:
        return "<" * (item.direction < 0) + item.name + ">" * (item.direction > 0)

    return " ".join((end(stretch.left), *map(item, stretch.items), end(stretch.right)))


def _became(owner: str, key: str, before: object, after: object) -> str:
    if key in ("diagram", "main_tracks"):
        return f"{owner}: its {key.replace('_', ' ')} changed"
    return f"{owner}: {key} was {_spelt(before)}, and is now {_spelt(after)}"


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{name} {each}" for name, each in value.items()]
    if isinstance(value, tuple | list | frozenset):
        listed = sorted(value) if isinstance(value, frozenset) else value
        return ", ".join(map(str, listed)) or "none"
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "not given" if value in (None, "") else str(value)


def _routes(old: Interlocking, new: Interlocking) -> Iterator[str]:
    own = [bool(each.station.control_table) for each in (old, new)]
    if own[0] != own[1]:
        table = "an engineer's own" if own[1] else "derived from the layout"
        yield f"the control table is now {table}"
    yield from _come_and_gone(old.routes, new.routes, "route ")
    for name, row in new.routes.items():
        if name in old.routes and old.routes[name] != row:
            yield from (f"route {name} {text}" for text in _row(old.routes[name], row))


def _row(old: Route, new: Route) -> Iterator[str]:
    if (old.kind, old.origin, old.destination) != (new.kind, new.origin, new.destination):
        yield f"is now a {new.kind} route from {new.origin} to {new.destination}"
    for place, before, after in (("path", old.path, new.path), ("exit zone", old.exit, new.exit)):
        then, now = _needs(before), _needs(after)
        if added := [need for need in now if need not in then]:
            yield f"now also needs, for its {place}: {', '.join(added)}"
        if dropped := [need for need in then if need not in now]:
            yield f"no longer needs, for its {place}: {', '.join(dropped)}"
        if before.sections != after.sections and {*before.sections} == {*after.sections}:
            yield f"has the sections of its {place} in another order: {', '.join(after.sections)}"


def _needs(zone: Zone) -> list[str]:
    return [
        *(f"section {name}" for name in zone.sections),
        *(f"{name} {position}" for name, position in zone.settings),
        *(f"flank {name} {position}" for name, position in zone.flanks),
    ]


def _timers(old: Station, new: Station) -> Iterator[str]:
    before, after = ({"scan_ms": s.scan_ms, **s.timers.model_dump()} for s in (old, new))
    for name, length in after.items():
        if before[name] != length:
            yield f"{name} was {_spelt(before[name])}, and is now {_spelt(length)}"
