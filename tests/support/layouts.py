"""Seeded random stations: parallel tracks with crossovers, loops, sidings and flat crossings."""

import random

import yaml


class Generator:
    """Lays the tracks from left to right; `open` holds each one's unfinished layout entry."""

    def __init__(self, seed, tracks, equipment):
        self.random = random.Random(seed)
        self.equipment = equipment
        self.counts = {}
        self.file = {"format": 1, "name": f"generated{seed}", "layout": [], "buffers": []}
        self.file |= {key: {} for key in ("lines", "points", "derailers", "signals", "sections")}
        self.open = [[self.end(track < 2), self.section(400)] for track in range(tracks)]

    def name(self, prefix):
        self.counts[prefix] = self.counts.get(prefix, 0) + 1
        return f"{prefix}{self.counts[prefix]}"

    def chance(self, probability):
        return self.equipment and self.random.random() < probability

    def end(self, line):
        name = self.name("line" if line else "stop")
        if line:
            self.file["lines"][name] = {}
        else:
            self.file["buffers"].append(name)
        return name

    def section(self, length_m):
        name = self.name("c")
        self.file["sections"][name] = {"length_m": length_m}
        if self.chance(0.2):
            self.file["sections"][name]["detection"] = "axle_counter"
        return name

    def signal(self, arrow, kind="main"):
        name = self.name("M" if kind == "shunt" else "S")
        kind = "both" if kind == "main" and self.chance(0.15) else kind
        self.file["signals"][name] = {"kind": kind}
        return f"{name}>" if arrow == ">" else f"<{name}"

    def point(self, track, facing, **keys):
        """Put a point in a track, and return its free reverse leg."""
        name = self.name("p")
        speed_kmh = self.random.choice([30, 60, 100])
        section = self.section(self.random.choice([30, 40, 60]))
        self.file["points"][name] = {"section": section, "speed_kmh": speed_kmh, **keys}
        if "machine" not in keys and self.chance(0.15):
            self.file["points"][name]["magnet"] = True
        before, after = ("toe", "normal") if facing else ("normal", "toe")
        self.lay(*self.open[track], f"{name}.{before}")
        self.open[track] = [f"{name}.{after}"]
        return f"{name}.reverse"

    def lay(self, *words):
        self.file["layout"].append(" ".join(words))

    def crossover(self, upper, lower):
        if self.random.random() < 0.5:
            upper, lower = lower, upper
        keys = {"machine": "so5"} if self.chance(0.2) else {}
        first = self.point(upper, True, **keys)
        if keys or self.random.random() < 0.6:
            keys["crossover"] = first.split(".")[0]
        self.lay(first, self.point(lower, False, **keys))

    def scissors(self, upper, lower):
        diamond = self.section(30)
        down, up = self.point(upper, True), self.point(lower, True)
        for track in (upper, lower):
            self.open[track].append(self.section(30))
        self.lay(down, diamond, self.point(lower, False))
        self.lay(up, diamond, self.point(upper, False))

    def siding(self, track):
        derailer = self.name("sc")
        self.file["derailers"][derailer] = {"section": self.section(20)}
        words = [self.point(track, True), derailer, self.signal("<", "shunt"), self.section(200)]
        self.lay(*words, self.end(line=False))

    def throat(self, connections):
        for track in self.open:
            track.append(self.signal(">"))
        for _ in range(connections):
            upper = self.random.randrange(len(self.open) - 1)
            if self.chance(0.15):
                self.siding(self.random.choice([0, len(self.open) - 1]))
            elif self.random.random() < 0.15:
                self.scissors(upper, upper + 1)
            else:
                self.crossover(upper, upper + 1)
        for track in self.open:
            if len(track) > 1 or self.random.random() < 0.3:
                track.append(self.section(self.random.choice([25, 80])))
            track += [self.signal("<"), self.section(self.random.choice([300, 450, 650]))]

    def finish(self):
        for number, track in enumerate(self.open):
            self.lay(*track, self.end(number < 2))
        return self.file


def generated_station(seed, folder, *, tracks=None, throats=2, connections=3, equipment=True):
    """Write a station file. `equipment` adds sidings, shunting, SO5, magnets and axle counters."""
    generator = Generator(seed, tracks or 2 + seed % 2, equipment)
    for _ in range(throats):
        generator.throat(connections)
    path = folder / f"generated{seed}.yaml"
    path.write_text(yaml.safe_dump(generator.finish(), sort_keys=False, width=1000))
    return path
