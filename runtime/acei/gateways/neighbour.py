"""What the manned neighbour sees of a station (TP-8, TP-9), whatever carries it there.

A station gives a `Report`. With the state of the link that brought it, that makes a `View`.
A view that is not live has unknown lamps and no lever, so old data cannot pass for current.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import Any, Literal

from acei.gateways.hub import Hub
from acei.journal.records import Alarm
from acei.language.translation import LANGUAGES

POWER_ALARM = "station.power_lost"
_SEVERITIES = ("critical", "major", "minor")

Captions = Mapping[str, Mapping[str, str]]  # by language, and then by track
Link = Literal["live", "waiting", "silent", "offline", "scan_stopped", "no_broker"]


@dataclass(frozen=True, slots=True)
class Report:
    station: str
    scan_alive: bool = False
    regime: str = ""
    inhibit: bool | None = None  # None where the station has no such lever
    tracks: tuple[str, ...] = ()
    alarms: tuple[Alarm, ...] = ()  # the open ones
    lamps_left_out: bool = False  # so a lamp whose alarm is not listed is unknown
    captions: Captions = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Lamp:
    """One alarm on the neighbour's desk. It flashes until it is acknowledged."""

    alarm: str
    state: Literal["normal", "alarm", "unknown"]
    flashing: bool = False


@dataclass(frozen=True, slots=True)
class View:
    station: str
    link: Link
    power: Lamp
    tracks: dict[str, Lamp]
    regime: str | None  # None unless live
    inhibit: bool | None  # None unless live, and where there is no lever
    alarms: tuple[Alarm, ...]  # most urgent first; unless live, only as last heard
    bell: bool
    captions: Captions = field(default_factory=dict)

    @property
    def live(self) -> bool:
        return self.link == "live"


def is_open(alarm: Alarm) -> bool:
    """An alarm stays on the list until it has both cleared and been acknowledged."""
    return alarm.active or not alarm.acknowledged


def track_alarm(track: str) -> str:
    return f"track.{track}.fault"


def has_lamp(alarm: Alarm) -> bool:
    return alarm.spec.id == POWER_ALARM or alarm.spec.id.startswith("track.")


def urgency(alarm: Alarm) -> tuple[int, bool, float, str]:
    """A sort key: by severity, then those not yet acknowledged, then the newest."""
    raised = alarm.raised_at.timestamp() if alarm.raised_at else 0
    return _SEVERITIES.index(alarm.spec.severity), alarm.acknowledged, -raised, alarm.spec.id


def by_urgency(alarms: Iterable[Alarm]) -> tuple[Alarm, ...]:
    return tuple(sorted(alarms, key=urgency))


def report_of(hub: Hub) -> Report:
    station = hub.interlocking.station
    inhibit = hub.tags.get("station.inhibit")
    return Report(
        station.name,
        hub.status.alive,
        str(hub.tags["station.regime"].value),
        None if inhibit is None else bool(inhibit.value),
        tuple(track.name for track in station.main_tracks),
        by_urgency(filter(is_open, hub.alarms.values())),
        captions={
            language: {track.name: track.caption_in(language) for track in station.main_tracks}
            for language in LANGUAGES
        },
    )


def view_of(report: Report, link: Link = "live") -> View:
    """`view_of(report_of(hub))` is the view from inside the station's own gateway."""
    if link == "live" and not report.scan_alive:
        link = "scan_stopped"
    live = link == "live"
    alarms = {alarm.spec.id: alarm for alarm in report.alarms}

    def lamp(alarm_id: str) -> Lamp:
        if not live:
            return Lamp(alarm_id, "unknown")
        if alarm := alarms.get(alarm_id):
            return Lamp(alarm_id, "alarm" if alarm.active else "normal", not alarm.acknowledged)
        return Lamp(alarm_id, "unknown" if report.lamps_left_out else "normal")

    return View(
        report.station,
        link,
        lamp(POWER_ALARM),
        {track: lamp(track_alarm(track)) for track in report.tracks},
        report.regime if live else None,
        report.inhibit if live else None,
        by_urgency(report.alarms),
        # Only a live station can be acknowledged; a lost link rings an alarm of its own.
        bell=live and any(not alarm.acknowledged for alarm in report.alarms),
        captions=report.captions,
    )


def view_as_json(view: View) -> dict[str, Any]:
    return {
        "station": view.station,
        "link": view.link,
        "power": asdict(view.power),
        "tracks": {track: asdict(lamp) for track, lamp in view.tracks.items()},
        "regime": view.regime,
        "inhibit": view.inhibit,
        "alarms": [alarm_as_json(alarm) for alarm in view.alarms],
        "bell": view.bell,
    }


def alarm_as_json(alarm: Alarm) -> dict[str, Any]:
    """The alarm and its spec as one flat object, with ISO 8601 times."""
    # Not asdict, whose deep copies would be most of the cost of a heartbeat.
    values = {f.name: getattr(part, f.name) for part in (alarm.spec, alarm) for f in fields(part)}
    return {
        name: value.isoformat(timespec="milliseconds") if isinstance(value, datetime) else value
        for name, value in values.items()
        if name != "spec"
    }
