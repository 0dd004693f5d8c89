"""Seeded random stations with every kind of track that the logic has to cope with."""

import yaml

from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from tests.support.layouts import Generator

FEATURES = frozenset(
    {
        "crossover",
        "scissors",
        "siding",  # behind a derailer
        "neck",  # behind a shunt signal alone, with track between that and the point
        "diamond",
        "slip",
        "three-way",
        "loop",
        "level-crossing",
        "foul-joint",
        "shunt-signal",
        "one-section-route",
        "single-line",
        "split-platform",
        "no-length",
        "reversible-line",
    }
)
MORE_FEATURES = frozenset({"distant", "block-signal", "unmanned", "long-single-line"})
_CONNECTIONS = ("crossover", "scissors", "siding", "neck", "diamond", "slip", "three-way")


class _Varied(Generator):
    def __init__(self, seed, tracks, features):
        self.features = features
        super().__init__(seed, tracks, equipment=True)
        self.file["name"] = f"varied{seed}"
        self.file["speed_kmh"] = self.random.choice([60, 100, 140, 160])
        self.file["level_crossings"] = {}

    def has(self, feature, probability):
        return feature in self.features and self.random.random() < probability

    def end(self, line):
        name = super().end(line)
        if line and self.has("reversible-line", 0.3):
            way = self.random.choice(["in", "out"])
            self.file["lines"][name] = {"reversible": True, "left_running": way}
        return name

    def section(self, length_m):
        name = super().section(length_m)
        if self.has("no-length", 0.08):
            del self.file["sections"][name]["length_m"]
        elif length_m >= 300 and self.random.random() < 0.15:
            self.file["sections"][name]["speed_kmh"] = self.random.choice([30, 60])
        return name

    def dead_end(self, leg, *, trapped=False):
        """A track that lies to the right of its point."""
        words = [leg]
        if trapped:
            words.append(self.name("sc"))
            self.file["derailers"][words[-1]] = {"section": self.section(20)}
        elif self.random.random() < 0.5:
            words.append(self.section(60))
        kind = "shunt" if trapped or self.random.random() < 0.6 else "main"
        self.lay(*words, self.signal("<", kind), self.section(200), self.end(line=False))

    def connect(self):
        upper = self.random.randrange(max(1, len(self.open) - 1))
        outer = self.random.choice([0, len(self.open) - 1])
        kinds = [kind for kind in _CONNECTIONS if kind in self.features]
        if len(self.open) == 1:
            kinds = [kind for kind in kinds if kind in ("siding", "neck", "three-way")]
        kind = self.random.choice(kinds) if kinds else None
        if kind in ("crossover", "scissors"):
            getattr(self, kind)(upper, upper + 1)
        elif kind in ("siding", "neck"):
            self.dead_end(self.point(outer, True), trapped=kind == "siding")
        elif kind == "diamond":
            self.diamond(upper, upper + 1)
        elif kind == "slip":
            self.slip(upper, upper + 1)
        elif kind == "three-way":
            self.three_way(outer)

    def diamond(self, upper, lower):
        """A branch leaves one track and crosses the other on the flat."""
        crossing = self.section(30)
        self.open[lower].append(crossing)
        leg = f"{self.point(upper, True)} {crossing}"
        self.dead_end(leg, trapped=self.random.random() < 0.5)

    def slip(self, upper, lower):
        name, kind = self.name("p"), self.random.choice(["single_slip", "double_slip"])
        self.file["points"][name] = {"kind": kind, "section": self.section(60)}
        self.lay(self.point(upper, True), f"{name}.a2")
        self.lay(*self.open[lower], f"{name}.a1")
        self.open[lower] = [f"{name}.b1"]
        self.dead_end(f"{name}.b2")

    def three_way(self, track):
        name = self.name("p")
        self.file["points"][name] = {"kind": "three_way", "section": self.section(60)}
        self.lay(*self.open[track], f"{name}.toe")
        self.open[track] = [f"{name}.straight"]
        self.dead_end(f"{name}.left")
        self.dead_end(f"{name}.right", trapped=True)

    def level_crossing(self):
        sections = [self.section(30) for _ in self.open]
        for track, section in zip(self.open, sections, strict=True):
            track.append(section)
        self.file["level_crossings"][self.name("PL")] = {"sections": sections}

    def platform(self):
        lengths_m = [self.random.choice([120, 300, 450, 750])]
        if self.has("split-platform", 0.3):
            lengths_m.append(self.random.choice([40, 300]))
        return [self.section(length_m) for length_m in lengths_m]

    def loop(self, track):
        """A second platform track beside that one, with starting signals at both ends of each."""
        tracks = [[self.signal("<"), *self.platform(), self.signal(">")] for _ in range(2)]
        start = self.point(track, True)
        if self.has("foul-joint", 0.4):
            tracks[1].insert(0, foul := self.section(40))
            self.file["sections"][foul]["fouls"] = [self._section_of(start)]
        self.open[track] += tracks[0]
        self.lay(start, *tracks[1], self.point(track, False))

    def _section_of(self, leg):
        return self.file["points"][leg.split(".")[0]]["section"]

    def station(self, connections):
        for track in self.open:
            track.append(self.signal(">"))
            if self.has("shunt-signal", 0.4):
                track += [self.section(self.random.choice([60, 150])), self.signal(">", "shunt")]
        if self.has("level-crossing", 0.3):
            self.level_crossing()
        for _ in range(self.random.randint(connections // 2, connections)):
            self.connect()
        for number, track in enumerate(self.open):
            if self.has("loop", 0.9 if len(self.open) == 1 else 0.25):
                self.loop(number)
                continue
            if track[-1].endswith(">"):
                track.append(self.section(80))
            track += [self.signal("<"), *self.platform(), self.signal(">")]
        if self.has("level-crossing", 0.4):
            self.level_crossing()
        for _ in range(self.random.randint(0, connections // 2)):
            self.connect()
        for track in self.open:
            if track[-1].endswith(">") or self.random.random() < 0.3:
                track.append(self.section(self.random.choice([25, 80])))
            if self.has("shunt-signal", 0.5):
                track += [self.signal("<", "shunt"), self.section(150)]
            track += [self.signal("<"), self.section(self.random.choice([150, 500, 1200]))]

    def plain_line(self):
        """Between two stations, or beyond the last: signals with nothing but track between."""
        for track in self.open:
            if self.has("one-section-route", 0.4):
                track += [self.signal(">"), self.section(self.random.choice([100, 600]))]
            if self.has("single-line", 0.7 if len(self.open) == 1 else 0.15):
                track += [self.signal(">"), self.section(700), self.signal("<"), self.section(400)]
            if self.has("long-single-line", 0.6 if len(self.open) == 1 else 0.1):
                track += [self.signal(">"), self.section(300), self.signal("<"), self.section(300)]
                track += [self.signal(">"), self.section(300), self.section(300), self.signal("<")]
                track.append(self.section(300))
            if self.has("distant", 0.3):
                track += [self.signal(">", "distant"), self.section(900), self.section(100)]
                track += [self.signal(">"), self.section(400)]
        if self.has("block-signal", 0.3):
            for _ in range(2):
                self.open[0] += [self.signal(">", "block"), self.section(800)]


def _main_tracks(path):
    """For TP: a straight arrival and departure on the first track, if it has just those two."""
    routes = derive_routes(load_station(path)).values()
    straight = {
        route.origin: route
        for route in routes
        if route.kind == "train" and all(s.position != "reverse" for s in route.path.settings)
    }
    arrival = straight.get("S1")
    departure = arrival and straight.get(arrival.destination)
    if not departure or not departure.destination.startswith("line"):
        return None
    return {"main": {"arrival": arrival.id, "departure": departure.id}}


def varied_station(seed, folder, *, tracks=None, stations=None, connections=2, features=FEATURES):
    """Write a station file. Each seed takes some of the `features`; narrow them to get one."""
    tracks = tracks or 1 + seed % 3
    generator = _Varied(seed, tracks, frozenset(features))
    for _ in range(stations or (2 if tracks == 1 else 1)):
        generator.station(connections)
        generator.plain_line()
    path = folder / f"varied{seed}.yaml"
    file = generator.finish()
    path.write_text(yaml.safe_dump(file, sort_keys=False, width=1000))
    if generator.has("unmanned", 0.8) and (main_tracks := _main_tracks(path)):
        file["regimes"] = {"tp": {"tracks": main_tracks}}
        file["lines"] = {name: {} for name in file["lines"]}
        path.write_text(yaml.safe_dump(file, sort_keys=False, width=1000))
    return path
