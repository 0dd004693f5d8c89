"""Compares the routes that a source lists with those that acei derives."""

from collections import defaultdict
from collections.abc import Iterator

from acei.importing.network import Element, Junction, ListedRoute, Mark, Terminal
from acei.importing.notes import Note, Topic
from acei.importing.sections import Division
from acei.station.model import Station
from acei.station.routes import Route, Setting


def compare(
    listed: list[ListedRoute], station: Station, derived: dict[str, Route], division: Division
) -> tuple[int, list[Note]]:
    """How many of the listed routes are derived, and the differences."""
    judge = _Judge(station, derived, division)
    notes: list[Note] = []
    used: set[str] = set()
    matched = 0
    for route in listed:
        chain = judge.chain(route)
        if isinstance(chain, str):
            notes.append(Note(Topic.ROUTES, f"not derived, since {chain}", route.name))
            continue
        matched += 1
        used.update(part.id for part in chain)
        notes += judge.differences(route, chain)
    for name in derived:
        if name not in used:
            notes.append(Note(Topic.ROUTES, "derived, but not listed in the source", name))
    return matched, notes


class _Judge:
    def __init__(self, station: Station, derived: dict[str, Route], division: Division) -> None:
        self._station = station
        self._starting: dict[tuple[str, str], list[Route]] = defaultdict(list)
        for route in derived.values():
            self._starting[route.origin, route.kind].append(route)
        self._signals_at: dict[Element, list[str]] = {
            detector: [signal.name for signal in joint.signals.values()]
            for joints in division.joints.values()
            for joint in joints
            for detector in joint.detectors
        }

    def chain(self, route: ListedRoute) -> list[Route] | str:
        """The derived routes that make it up, end to end; or why there are none."""
        origins, destinations = self._names(route.origin), self._names(route.destination)
        if isinstance(route.origin, Terminal):
            return f"it starts at a {route.origin.kind}, and acei's routes start at signals"
        if isinstance(origins, str):
            return f"it starts at {origins}"
        if isinstance(destinations, str):
            return f"it ends at {destinations}"
        needs = dict(self._settings(route))
        for kind in ("train", "shunt"):
            if chain := self._search(origins, destinations, kind, needs):
                return chain
        for kind in ("train", "shunt"):
            if chain := self._search(origins, destinations, kind, {}):
                wrong = (s for part in chain for s in part.path.settings)
                told = [
                    f"{p} {position}" for p, position in wrong if needs.get(p, position) != position
                ]
                return f"the way between its ends needs {' and '.join(told)}, and it says otherwise"
        return "no track leads from its start to its end without reversing"

    def differences(self, route: ListedRoute, chain: list[Route]) -> Iterator[Note]:
        if len(chain) > 1:
            ends = "-".join((chain[0].origin, *(part.destination for part in chain)))
            text = "derived in parts, since a route ends at every signal"
            yield Note(Topic.ROUTES, text, f"{route.name} ({ends})")
        passed = {name for part in chain for name, _ in part.path.settings}
        for point, _ in route.points:
            if isinstance(point, str):
                text = "derived, but names a point that is not in the file"
                yield Note(Topic.ROUTES, text, f"{route.name} ({point})")
            elif not passed & {point.name, f"{point.name}a", f"{point.name}b"}:
                text = "derived, but names a point that it does not run over"
                yield Note(Topic.ROUTES, text, f"{route.name} ({point.name})")

    def _names(self, end: Element | str) -> list[str] | str:
        """The signals, line or buffer that a route's end can mean; or what is there instead."""
        if isinstance(end, str):
            return f"{end!r}, which is not in the file" if end else "nothing that it names"
        if isinstance(end, Mark) and end.kind == "detector":
            return self._signals_at[end] or "a detector with no signal"
        if isinstance(end, Terminal) or (
            isinstance(end, Mark) and end.kind == "signal" and end.role != "distant"
        ):
            return [end.name]
        return "a board, a distant or something else that bounds no route"

    def _settings(self, route: ListedRoute) -> Iterator[Setting]:
        for point, legs in route.points:
            if not isinstance(point, Junction):
                continue
            for leg in sorted(legs):
                compound = self._station.compounds.get(point.name)
                name, position = compound.legs[leg][1:] if compound else (point.name, leg)
                if position and position != "toe":
                    yield Setting(name, position)

    def _search(
        self, origins: list[str], destinations: list[str], kind: str, needs: dict[str, str]
    ) -> list[Route]:
        """Breadth first, so the chain has the fewest parts."""
        arrived_by: dict[str, Route | None] = dict.fromkeys(origins)
        signals = list(origins)
        for signal in signals:
            options = self._starting[signal, kind]
            # Of two ways to one signal, the source means the one over the points that it names.
            for part in sorted(options, key=lambda r: -sum(n in needs for n, _ in r.path.settings)):
                if any(needs.get(name, lie) != lie for name, lie in part.path.settings):
                    continue
                if part.destination in destinations:
                    chain = [part]
                    while before := arrived_by[chain[-1].origin]:
                        chain.append(before)
                    return chain[::-1]
                if part.destination not in arrived_by:
                    arrived_by[part.destination] = part
                    signals.append(part.destination)
        return []
