"""How records are written for people, and how people write times."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from acei.files.problems import quote
from acei.journal.records import Event, utc_now

CSV_HEADER = (
    *("time", "scan", "kind", "subject", "value", "quality"),
    *("source", "user", "reason", "detail"),
)
_AGO = re.compile(r"(\d{1,6}(?:\.\d{1,6})?) ?(s|m|min|h|d)(?: ago)?", re.ASCII)
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def printable(text: str) -> str:
    """The text with whatever could steer a terminal spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def spell(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def stamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def event_line(event: Event, label: Callable[[str], str] = str) -> str:
    """`label` puts the line's own words into another language."""
    kind = label(event.kind).ljust(len(label("indication")))
    parts = [f"{stamp(event.time)} {event.scan:>8} {kind} {event.subject}:"]
    parts.append(spell(event.value) + ("" if event.good else f" {label('(bad quality)')}"))
    if who := " ".join(filter(None, (label(event.source), event.user))):
        parts.append(f"[{who}]")
    if event.reason:
        parts.append(f'{label("because")} "{event.reason}"')
    if event.detail:
        parts.append(f"- {event.detail}")
    return printable(" ".join(parts))


def event_cells(event: Event) -> tuple[object, ...]:
    texts = map(printable, (event.source, event.user, event.reason, event.detail))
    quality = "good" if event.good else "bad"
    subject, value = printable(event.subject), spell(event.value)
    return (stamp(event.time), event.scan, event.kind, subject, value, quality, *texts)


def parse_time(text: str) -> datetime:
    """An ISO 8601 time (UTC unless it says otherwise), a time of today, or an age as `15m`."""
    text, now = text.strip(), utc_now()
    try:
        if ago := _AGO.fullmatch(text.lower()):
            return now - timedelta(seconds=float(ago[1]) * _UNITS_S[ago[2]])
        if re.match(r"\d\d?:", text):
            text = f"{now.date()}T{'0' * (text[1] == ':')}{text}"
        time = datetime.fromisoformat(text.upper())
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{quote(text)} is not a time; write 2027-03-01T14:30, 14:30:05 (UTC) or 15m (ago)"
        ) from None
