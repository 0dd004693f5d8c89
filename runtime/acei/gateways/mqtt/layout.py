"""The console's screen as lines of text. No state is told by colour alone."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from acei.gateways.mqtt.entries import Language, alarm_text, word
from acei.gateways.mqtt.own_alarms import OWN_ALARMS
from acei.gateways.neighbour import Lamp, View, urgency
from acei.journal.presentation import printable
from acei.journal.records import Alarm

Tone = Literal["plain", "heading", "alarm", "new_alarm", "unknown"]


class Row(NamedTuple):
    """A line, and what the keys act on while it is selected."""

    text: str
    tone: Tone = "plain"
    station: str = ""
    alarm: str = ""


def station_rows(views: Mapping[str, View], language: Language) -> list[Row]:
    """A heading, then a row for each station."""
    headings = ("station", "link", "power", "tracks", "inhibit", "regime")
    table = [[word(heading, language).upper() for heading in headings]]
    table += [_station_cells(view, language) for view in views.values()]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    heading, *lines = (printable("  ".join(map(str.ljust, cells, widths))) for cells in table)
    return [Row(heading, "heading")] + [
        Row(line, _station_tone(view), view.station)
        for line, view in zip(lines, views.values(), strict=True)
    ]


def alarm_rows(views: Mapping[str, View], own: Sequence[Alarm], language: Language) -> list[Row]:
    """A heading, then the alarms of the whole line: the current ones first, by urgency."""
    alarms = [("", alarm, True) for alarm in own] + [
        (view.station, alarm, view.live or alarm.spec.id in OWN_ALARMS)
        for view in views.values()
        for alarm in view.alarms
    ]
    alarms.sort(key=lambda each: (not each[2], urgency(each[1])))
    heading = Row(f"{word('alarms', language).upper()} ({len(alarms)})", "heading")
    return [heading] + [_alarm_row(*each, language) for each in alarms]


def _station_cells(view: View, language: Language) -> list[str]:
    link = word(view.link.replace("_", " "), language)
    lever = {True: "ON", False: "off", None: "-" if view.live else "?"}[view.inhibit]
    captions = view.captions.get(language, {})
    tracks = (
        f"{captions.get(track, track)}: {_lamp(lamp, language)}"
        for track, lamp in view.tracks.items()
    )
    return [
        view.station,
        link if view.live else link.upper(),
        _lamp(view.power, language),
        "  ".join(tracks) or "-",
        lever,
        (view.regime or "?").upper(),
    ]


def _lamp(lamp: Lamp, language: Language) -> str:
    states = {"normal": "ok", "alarm": word("alarm", language).upper(), "unknown": "?"}
    return states[lamp.state] + ("!" if lamp.flashing else "")


def _station_tone(view: View) -> Tone:
    if view.bell:
        return "new_alarm"
    if not view.live:
        return "unknown"
    return "alarm" if any(alarm.active for alarm in view.alarms) else "plain"


def _alarm_row(station: str, alarm: Alarm, current: bool, language: Language) -> Row:
    state = word("raised" if alarm.active else "cleared", language).upper()
    tone: Tone = "alarm" if alarm.acknowledged else "new_alarm"
    mark = " " if alarm.acknowledged else "!"
    if not current:
        state, tone, mark = word("last heard", language), "unknown", "?"
    raised = f"{alarm.raised_at.astimezone():%d/%m %H:%M:%S}" if alarm.raised_at else "-"
    severity = word(alarm.spec.severity, language)
    text = f"{mark} {state:11} {severity:8} {raised} {station or 'console'}: "
    return Row(printable(text + alarm_text(alarm, language)), tone, station, alarm.spec.id)
