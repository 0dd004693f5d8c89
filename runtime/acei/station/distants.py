"""Finds the main signal that each distant signal repeats."""

from acei.files.document import Document
from acei.station.model import Distant, Station
from acei.station.track import Place
from acei.station.walks import walk


def read_distants(
    document: Document, places: dict[str, Place], station: Station
) -> dict[str, Distant]:
    distants = {}
    for name, place in places.items():
        location = ("layout", place.stretch)
        signal, facing = _main_ahead(station, place)
        if facing:
            message = f"point {facing[0]} faces between distant signal {name} and its main signal"
            document.report(location, message, "a distant repeats one signal; move it past there")
        elif signal is None:
            message = f"no main signal lies ahead of distant signal {name}"
            document.report(location, message, "check the way that its arrow points")
        else:
            distants[name] = Distant(name, place, signal)
    return distants


def _main_ahead(station: Station, place: Place) -> tuple[str | None, list[str]]:
    """The next main signal, and the facing points on the way to it."""
    facing: list[str] = []

    def choose(point: str) -> str:
        facing.append(point)
        return "normal"

    signals = (step.name for step in walk(station, place, choose) if step.kind == "signal")
    return next((name for name in signals if station.signals[name].main), None), facing
