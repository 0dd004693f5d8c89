"""Finds a route by its ends, however they are joined. A hint never leaves the route's origin."""

import re
from collections.abc import Mapping, Sequence

from acei.files.problems import quote
from acei.station.model import Station
from acei.station.routes import Route

# No name holds any of these, so each of them can only divide names.
_DIVIDERS = re.compile(r"[\s,/>\-\u2010-\u2015\u2192]+")
_FROM, _TO = ("from", "da"), ("to", "a", "per")
_MOST_LISTED = 8


class RouteNames:
    def __init__(self, station: Station, routes: Mapping[str, Route]) -> None:
        self._routes = {name.lower(): route for name, route in routes.items()}
        self._signals = {name.lower(): signal for name, signal in station.signals.items()}

    def find(self, words: Sequence[str], shunt: bool = False) -> str | None:
        for ends in (_divided(words), _ends(words)):
            name = "-".join(ends).lower()
            route = self._routes.get(name)
            if route and (route.kind == "shunt" or not shunt):
                return route.id
            # A main signal's shunt route is never given for a train route that does not exist.
            route = self._routes.get(f"m-{name}")
            if route and (shunt or self._signals[route.origin.lower()].kind == "shunt"):
                return route.id
        return None

    def why_not(self, words: Sequence[str], shunt: bool = False) -> str:
        noun = "shunt route" if shunt else "route"
        return f"there is no {noun} {quote(' '.join(words))}; {self.hint(words)}"

    def hint(self, words: Sequence[str]) -> str:
        ends = _ends(words)
        if len(ends) > 1 and ends[0].lower() == "m" and "m" not in self._signals:
            ends = ends[1:]
        signal = self._signals.get("".join(ends[:1]).lower())
        if signal is None:
            return self._run_together(ends) or "a route is named by its signal and its destination"
        routes = [route for route in self._routes.values() if route.origin == signal.name]
        if not routes:
            return f"no route starts at signal {signal.name}"
        wanted = "".join(ends[1:2]).lower()
        routes.sort(key=lambda route: route.destination.lower() != wanted)
        names = [route.id for route in routes[:_MOST_LISTED]] + ["..."] * bool(
            routes[_MOST_LISTED:]
        )
        return f"the routes from {signal.name} are {', '.join(names)}"

    def _run_together(self, ends: Sequence[str]) -> str:
        typed = "".join(ends).lower().replace("_", "")
        alike = [r.id for name, r in self._routes.items() if re.sub("[-_]", "", name) == typed]
        return f"did you mean {alike[0]}?" if len(alike) == 1 else ""


def _divided(words: Sequence[str]) -> list[str]:
    return [part for part in _DIVIDERS.split(" ".join(words)) if part]


def _ends(words: Sequence[str]) -> list[str]:
    """The names in `from S1 to S3`."""
    ends = _divided(words)
    if len(ends) > 2 and ends[0].lower() in _FROM:
        del ends[0]
    if len(ends) > 2 and ends[1].lower() in _TO:
        del ends[1]
    return ends
