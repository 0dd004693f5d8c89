"""The name of a station that a command is about to write."""

import argparse
import re
import unicodedata

from acei.station.names import STATION_NAME


def station_name_argument(text: str) -> str:
    if not STATION_NAME.fullmatch(text):
        rule = "a name is up to 64 letters, digits, _ and -"
        raise argparse.ArgumentTypeError(f"{rule}; try {station_name_like(text)}")
    return text


def station_name_like(text: str) -> str:
    """The nearest legal name to that of a file or folder."""
    if STATION_NAME.fullmatch(text):
        return text
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_-]+", "_", plain).strip("_-")[:64] or "station"
