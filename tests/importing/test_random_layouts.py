"""Any sound topology must become a valid station, however closely things stand."""

import random

import pytest

from acei.station.derivation import derive_routes
from tests.importing.sources import imported, railml2, signal, track

POSITIONS = (0, 0, 0.2, 10, 25, 100, 100, 101, 300, 499.8, 500)
CROSSINGS = ("simpleCrossing", "simpleSwitchCrossing", "doubleSwitchCrossing")


def random_source(generator):
    """The railML, and the points and main signals in it."""
    tracks = range(generator.randint(1, 5))
    ports = [f"{end}{n}" for n in tracks for end in "be" if generator.random() < 0.7]
    junctions = []
    for n in range(generator.randint(0, 5)):
        kind = generator.choice(("plain", "plain", "three_way", *CROSSINGS))
        ways = [generator.choice(("incoming", "outgoing"))] * (1 + (kind == "three_way"))
        ways = ["incoming", "outgoing"] if kind in CROSSINGS else ways
        junctions.append((f"p{n}", kind, ways, generator.choice(tracks)))
        ports += [f"p{n}_{k}" for k in range(len(ways))]
    ports += ["spare"] * (len(ports) % 2)
    generator.shuffle(ports)
    refs = dict(zip(ports[::2], ports[1::2], strict=True))
    refs |= {other: port for port, other in refs.items()}

    def end(port):
        return f"{port}>{refs[port]}" if port in refs else port

    parts, mains = [track("spur", end("spare"), "far")], 0
    for n in tracks:
        switches = things = ""
        for name, kind, ways, _ in (junction for junction in junctions if junction[3] == n):
            tag = "crossing" if kind in CROSSINGS else "switch"
            switches += f'<{tag} id="{name}" type="{kind}" pos="{generator.choice(POSITIONS)}">'
            for k, way in enumerate(ways):
                port = f"{name}_{k}"
                switches += f'<connection id="{port}" ref="{refs[port]}" orientation="{way}"/>'
            switches += f"</{tag}>"
        for _ in range(generator.randint(0, 6)):
            kind, pos = (
                generator.choice(("main", "shunting", "distant")),
                generator.choice(POSITIONS),
            )
            more = generator.choice(("", 'function="blocking"'))
            things += signal("s", pos, generator.choice(("up", "down")), kind, more)
            mains += kind == "main"
        for _ in range(generator.randint(0, 8)):
            tag = generator.choice(("trainDetector",) * 4 + ("derailer", "levelCrossing"))
            things += f'<{tag} id="x" pos="{generator.choice(POSITIONS)}"/>'
        parts.append(track(f"t{n}", end(f"b{n}"), end(f"e{n}"), switches, things, 500))
    source = railml2(*parts)
    if generator.random() < 0.5:
        source = source.replace("openEnd", "bufferStop")
    points = sum({"plain": 1, "simpleCrossing": 0}.get(kind, 2) for _, kind, *_ in junctions)
    return source, points, mains


@pytest.mark.parametrize("first_seed", [0, 100])
def test_no_point_or_main_signal_is_lost(tmp_path, first_seed):
    for seed in range(first_seed, first_seed + 100):
        print("seed", seed)
        source, points, mains = random_source(random.Random(seed))
        station = imported(tmp_path, source).station
        assert len(station.points) == points
        assert sum(signal.main for signal in station.signals.values()) == mains
        derive_routes(station)
