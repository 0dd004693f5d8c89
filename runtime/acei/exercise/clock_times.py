"""Times of day as people write them, kept as seconds since midnight."""

import re

DAY_S = 86_400
_TIME = re.compile(
    r"(?:ore )?([0-9]{1,2}) ?[:.,h] ?([0-9]{2})(?:[:.]([0-9]{2}))? ?(?:([ap])\.?m\.?)?", re.ASCII
)


def seconds_of(text: str) -> int:
    """As in `08:05`, `8.05`, `8h05`, `08:05:30` or `8:05 pm`. Raises ValueError."""
    if match := _TIME.fullmatch(text.strip().lower()):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        half = match[4]
        if minutes < 60 and seconds < 60 and (1 <= hours <= 12 if half else hours < 24):
            hours = hours % 12 + 12 * (half == "p") if half else hours
            return hours * 3600 + minutes * 60 + seconds
    raise ValueError("it must be a time of day, such as 08:05 or 08:05:30")


def time_text(seconds: float, *, exact: bool = False) -> str:
    """Whole minutes are written without their seconds, unless `exact`."""
    minutes, rest = divmod(int(seconds) % DAY_S, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest or exact else "")


def length_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))
