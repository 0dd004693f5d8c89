"""Layouts that are hard to draw. Ends named L.. are lines and B.. buffers.

The first letter of a point's or signal's name may give its kind.
"""

import itertools
import random
import re

import yaml

LAYOUTS = {
    "plain_line": ["L1 a S1> b <S2 c L2"],
    "scissors": [
        "L1 a1 S1> 1.toe",
        "1.normal 2.normal",
        "2.toe <S2 b1 L2",
        "L3 a2 S3> 3.toe",
        "3.normal 4.normal",
        "4.toe <S4 b2 L4",
        "1.reverse 4.reverse",
        "3.reverse 2.reverse",
    ],
    "wide_scissors": [
        "L1 a1 S1> 1.toe",
        "1.normal <S5 m1 S7> 2.normal",
        "2.toe <S2 b1 L2",
        "L3 a2 S3> 3.toe",
        "3.normal m2 4.normal",
        "4.toe <S4 b2 L4",
        "1.reverse x 4.reverse",
        "3.reverse x 2.reverse",
    ],
    "diamond": ["L1 a1 S1> x <S2 b1 L2", "L3 a2 S3> x <S4 b2 L4"],
    "double_junction": [
        "L1 a1 S1> 1.toe",
        "1.normal b1 L2",
        "L3 a2 2.toe",
        "2.normal x <S2 b2 L4",
        "1.reverse x b3 L5",
        "2.reverse <S4 b4 L6",
    ],
    "double_slip": [
        "L1 a1 S1> 1.normal",
        "L2 a2 S3> 1.reverse",
        "1.toe 2.toe",
        "2.normal <S2 b1 L3",
        "2.reverse <S4 b2 L4",
    ],
    "single_slip": [
        "L1 a1 S1> 1.toe",
        "1.normal x <S2 b1 L2",
        "L3 a2 S3> x 2.normal",
        "1.reverse 2.reverse",
        "2.toe <S4 b2 L4",
    ],
    "oval": [
        "1.normal <S2 I S1> 2.normal",
        "1.reverse <S4 II S3> 2.reverse",
        "2.toe <S6 a S5> b <S8 c S7> 1.toe",
    ],
    "double_oval": [
        "1.normal 3.normal",
        "3.toe <S2 I S1> a S5> b S9> 1.toe",
        "2.toe 4.toe",
        "4.normal <S4 II S3> c S7> d S11> 2.normal",
        "1.reverse 2.reverse",
        "4.reverse 3.reverse",
    ],
    "reversing_loop": ["L1 a S1> 1.toe", "1.normal <S2 b S3> c S5> 1.reverse"],
    "dog_bone": [
        "2.normal <S6 d S7> 2.reverse",
        "2.toe <S4 a S1> 1.toe",
        "1.normal <S2 b S3> 1.reverse",
    ],
    "triangle": [
        "L1 a S1> 1.toe",
        "1.normal b 2.normal",
        "2.toe <S2 c L2",
        "1.reverse d 3.normal",
        "2.reverse e 3.reverse",
        "3.toe <S4 f L3",
    ],
    "figure_of_eight": [
        "1.normal x a S1> b x c S3> 1.toe",
        "1.reverse <S2 d B1",
    ],
    "written_backwards": [
        "L1 a S1> 1.toe",
        "2.normal <S3 I S4> 1.normal",
        "1.reverse <S6 II S5> 2.reverse",
        "L2 b S2> 2.toe",
    ],
    "disconnected": [
        "L1 a1 S1> I S3> b1 L2",
        "L3 a2 <S4 II <S2 1.toe",
        "1.normal b2 L4",
        "1.reverse <S6 c B1",
        "B2 z S9> y B3",
    ],
    "ladder": [
        "L1 a S1> 1.toe",
        *(f"{n}.normal {n + 1}.toe" for n in range(1, 6)),
        *(f"{n}.reverse <S{2 * n} t{n} B{n}" for n in range(1, 7)),
        "6.normal <S14 t7 B7",
    ],
    "flyover": [
        "L1 a1 S1> 1.toe",
        "1.normal 4.normal",
        "4.toe b1 L2",
        "L3 a2 S3> 2.toe",
        "2.normal m2 5.toe",
        "5.normal b2 L4",
        "L5 a3 S5> 3.normal",
        "3.toe m3 6.normal",
        "6.toe 7.normal",
        "7.toe b3 L6",
        "2.reverse 4.reverse",
        "5.reverse 7.reverse",
        "1.reverse f 6.reverse",
        "B1 y 3.reverse",
    ],
}
LAYOUTS |= {
    "slips": [
        "L1 a1 S1> 1.toe",
        "1.normal b1 L2",
        "L3 a2 S3> d1.a1",
        "d1.b1 <S4 b2 L4",
        "L5 a3 S5> s1.a1",
        "s1.b1 <S6 b3 L6",
        "L7 a4 S7> d2.a2",
        "d2.b2 <S8 b4 L8",
        "1.reverse d1.a2",
        "d1.b2 s1.a2",
        "s1.b2 d2.a1",
        "d2.b1 <S10 b5 B1",
    ],
    "three_way": [
        "L1 a D1> b A1> c S1> w1.toe",
        "w1.left <S2 I S3> w2.right",
        "w1.straight <S4 II S5> w2.straight",
        "w1.right <S6 III S7> w2.left",
        "w2.toe <S8 d <A2 e <D2 e L2",
    ],
    "staircase": [
        "L1 a S1> 1.toe",
        *(f"{n}.reverse {n + 1}.toe" for n in range(1, 5)),
        *(f"{n}.normal <S{2 * n} t{n} B{n}" for n in range(1, 6)),
        "5.reverse <S12 t6 B6",
    ],
}
POINT_KINDS = {"d": "double_slip", "s": "single_slip", "w": "three_way"}
SIGNAL_KINDS = {"A": "block", "D": "distant"}
ONE_SECTION = ("scissors", "double_slip")


def write_station(folder, name, layout=None, **keys):
    layout = layout or LAYOUTS[name]
    words = " ".join(layout).split()
    points = [word.removesuffix(".toe") for word in words if word.endswith(".toe")]
    points += [word.removesuffix(".a1") for word in words if word.endswith(".a1")]
    signals = [word.strip("<>") for word in words if re.fullmatch(r"<?[AD]\d+>?", word)]
    content = {
        "format": 1,
        "name": name,
        "layout": layout,
        "lines": {word: {} for word in words if re.fullmatch(r"L\d+", word)},
        "buffers": [word for word in words if re.fullmatch(r"B\d+", word)],
        "points": {p: {"section": "cp" if name in ONE_SECTION else f"c{p}"} for p in points},
        "signals": {signal: {"kind": SIGNAL_KINDS[signal[0]]} for signal in signals},
    }
    for point in points:
        if point[0] in POINT_KINDS:
            content["points"][point]["kind"] = POINT_KINDS[point[0]]
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(content | keys, sort_keys=False))
    return path


def tangle(seed, points):
    """Legs joined at random: full of reversing loops, ovals and tracks that must cross."""
    chance = random.Random(seed)
    ends = [f"{n}.{leg}" for n in range(1, points + 1) for leg in ("toe", "normal", "reverse")]
    ends += [f"{chance.choice('LB')}{n}" for n in range(points % 2 + 2 * chance.randrange(1, 4))]
    chance.shuffle(ends)
    layout = []
    for n, (left, right) in enumerate(zip(ends[::2], ends[1::2], strict=True)):
        items = [f"t{n}", f"<S{n} t{n} Z{n}>", f"t{n} S{n}> <Z{n} long_name_{n}", ""]
        both_are_legs = "." in left and "." in right and left.split(".")[0] != right.split(".")[0]
        layout.append(f"{left} {chance.choice(items if both_are_legs else items[::2])} {right}")
    return layout


def terminus(platforms):
    """Two running lines and a scissors crossover, then a ladder of platforms on either side."""
    layout = [
        "L1 a1 S1> 1.toe",
        "L2 a2 <S2 3.toe",
        "1.normal 2.normal",
        "3.normal 4.normal",
        "1.reverse x 4.reverse",
        "3.reverse x 2.reverse",
    ]
    half = platforms // 2
    for leg, numbers in (("2.toe", range(1, half + 1)), ("4.toe", range(half + 1, platforms + 1))):
        for n in numbers[:-1]:
            layout += [f"{leg} 1{n:02}.toe", f"1{n:02}.reverse <P{n} t{n} B{n}"]
            leg = f"1{n:02}.normal"
        layout.append(f"{leg} <P{numbers[-1]} t{numbers[-1]} B{numbers[-1]}")
    return layout


LAYOUTS["terminus"] = terminus(18)


def throat(seed, tracks, connections):
    """Parallel tracks, crossed at random by ladders of slips and by scissors crossovers."""
    chance = random.Random(seed)
    numbers = itertools.count(1)
    unfinished = [f"L{track} a{track} S{track}>" for track in range(tracks)]
    layout = []

    def insert(track, before, after):
        layout.append(f"{unfinished[track]} {before}")
        unfinished[track] = after

    def point(track, is_facing):
        name = next(numbers)
        insert(track, *(f"{name}.toe", f"{name}.normal")[:: 1 if is_facing else -1])
        return f"{name}.reverse"

    for _ in range(connections):
        first, last = chance.sample(range(tracks), 2)
        step = 1 if last > first else -1
        leg = point(first, True)
        if chance.random() < 0.3:
            other, diamond = point(first + step, True), f"x{next(numbers)}"
            unfinished[first] += chance.choice(["", f" m{diamond}", f" <Z{diamond} m{diamond}"])
            layout.append(f"{leg} {diamond} {point(first + step, False)}")
            layout.append(f"{other} {diamond} {point(first, False)}")
            continue
        for track in range(first + step, last, step):
            slip = f"{chance.choice('dds')}{next(numbers)}"
            insert(track, f"{slip}.a1", f"{slip}.b1")
            layout.append(f"{leg} {slip}.a2")
            leg = f"{slip}.b2"
        layout.append(f"{leg} {point(last, False)}")
    return layout + [f"{start} <P{n} t{n} B{n}" for n, start in enumerate(unfinished)]


def tree(leg, numbers):
    """Platforms reached by points that each halve what is left."""
    if len(numbers) == 1:
        return [f"{leg} <P{numbers[0]} t{numbers[0]} B{numbers[0]}"]
    point, half = f"{numbers[0]}_{numbers[-1]}", len(numbers) // 2
    onward = tree(f"{point}.normal", numbers[:half]) + tree(f"{point}.reverse", numbers[half:])
    return [f"{leg} m{point} {point}.toe", *onward]


LAYOUTS["tree"] = tree("L1 a S1>", range(1, 19))
LAYOUTS["long_ladder"] = [
    "L1 a S1> 1.toe",
    *(f"{n}.normal j{n} k{n} <Z{n} l{n} m{n} n{n} o{n} {n + 1}.toe" for n in range(1, 17)),
    *(f"{n}.reverse <P{n} t{n} B{n}" for n in range(1, 18)),
    "17.normal <P18 t18 B18",
]
