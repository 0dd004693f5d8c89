"""A single line with any number of passing loops, in each format that acei imports.

A loop is the piece `in`, up to a facing point, and then `main` and `side` to a trailing one.
"""

import json
from collections.abc import Callable, Iterator
from string import ascii_lowercase

from tests.importing import sources

_LENGTH_M = 400
_SIGNALS = (("up", 350), ("down", 50))  # on every piece, facing the junction at each end


def _pieces(loops: int) -> Iterator[str]:
    for n in range(loops):
        yield from (f"in{n}", f"main{n}", f"side{n}")
    yield f"in{loops}"


def _junctions(loops: int) -> Iterator[tuple[str, str, int, int]]:
    """Its name, the piece at its toe, which end of that piece, and its loop."""
    for n in range(loops):
        yield f"F{n}", f"in{n}", 1, n
        yield f"T{n}", f"in{n + 1}", 0, n


def railml2(loops: int) -> str:
    def signals(piece: str, from_m: int = 0) -> str:
        return "".join(sources.signal(f"{piece}{way}", from_m + at, way) for way, at in _SIGNALS)

    def switch(name: str, pos: int, orientation: str) -> str:
        connection = f'<connection id="{name}a" ref="{name}b" orientation="{orientation}"/>'
        return f'<switch id="{name}" pos="{pos}">{connection}</switch>'

    tracks, switches, things = [], [], [signals(f"in{loops}", 2 * loops * _LENGTH_M)]
    for n in range(loops):
        facing_m = (2 * n + 1) * _LENGTH_M
        switches += switch(f"F{n}", facing_m, "outgoing")
        switches += switch(f"T{n}", facing_m + _LENGTH_M, "incoming")
        things += signals(f"in{n}", facing_m - _LENGTH_M), signals(f"main{n}", facing_m)
        ends = f"F{n}b>F{n}a", f"T{n}b>T{n}a"
        tracks.append(sources.track(f"side{n}", *ends, things=signals(f"side{n}")))
    length_m = (2 * loops + 1) * _LENGTH_M
    line = sources.track("line", "west", "east", "".join(switches), "".join(things), length_m)
    return sources.railml2(line, *tracks)


def railml3(loops: int) -> str:
    topology = [f'<netElement id="{piece}" length="{_LENGTH_M}"/>' for piece in _pieces(loops)]
    topology += [
        f'<netRelation id="{name}{leg}" positionOnA="{end}" positionOnB="{1 - end}" '
        f'navigability="Both"><elementA ref="{toe}"/><elementB ref="{leg}{n}"/></netRelation>'
        for name, toe, end, n in _junctions(loops)
        for leg in ("main", "side")
    ]
    signals = [
        f'<signalIS id="{piece}{way}"><spotLocation netElementRef="{piece}" pos="{at}" '
        f'applicationDirection="{"normal" if way == "up" else "reverse"}"/></signalIS>'
        for piece in _pieces(loops)
        for way, at in _SIGNALS
    ]
    rows = ['<railML version="3.1"><infrastructure><topology>', *topology, "</topology>"]
    rows += ["<functionalInfrastructure><signalsIS>", *signals, "</signalsIS>"]
    return "\n".join([*rows, "</functionalInfrastructure></infrastructure></railML>"])


def railjson(loops: int) -> str:
    sides = ("BEGIN", "END")
    switches = [
        {
            "id": name,
            "switch_type": "point_switch",
            "ports": {
                "A": {"track": toe, "endpoint": sides[end]},
                "B1": {"track": f"main{n}", "endpoint": sides[1 - end]},
                "B2": {"track": f"side{n}", "endpoint": sides[1 - end]},
            },
        }
        for name, toe, end, n in _junctions(loops)
    ]
    signals = [
        {
            "id": piece + way,
            "track": piece,
            "position": at,
            "direction": "START_TO_STOP" if way == "up" else "STOP_TO_START",
        }
        for piece in _pieces(loops)
        for way, at in _SIGNALS
    ]
    tracks = [{"id": piece, "length": _LENGTH_M} for piece in _pieces(loops)]
    return json.dumps({"track_sections": tracks, "switches": switches, "signals": signals})


def osm(loops: int) -> str:
    nodes: dict[int, tuple[object, ...]] = {n + 1: (n * _LENGTH_M, 0) for n in range(2 * loops + 2)}
    ways = []
    for piece in _pieces(loops):
        first = 2 * int(piece.lstrip(ascii_lowercase)) + (1 if piece.startswith("in") else 2)
        north_m = 10 if piece.startswith("side") else 0
        for way, at in reversed(_SIGNALS):
            tags = sources.osm_signal(piece + way, "forward" if way == "up" else "backward")
            nodes[len(nodes) + 1] = ((first - 1) * _LENGTH_M + at, north_m, tags)
        ways.append((first, len(nodes) - 1, len(nodes), first + 1))
    return sources.osm(nodes, *ways)


FORMATS: dict[str, Callable[[int], str]] = {
    "railML 2": railml2,
    "railML 3": railml3,
    "RailJSON": railjson,
    "OpenStreetMap": osm,
}
