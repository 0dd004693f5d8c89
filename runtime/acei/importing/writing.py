"""Writes the station file, with each note as a comment above the track that it is about."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from acei.importing.measures import length_m, speeds_kmh, whole_kmh
from acei.importing.network import Element, Junction, Mark, Network, Terminal
from acei.importing.notes import Note, Topic, printable, sentences
from acei.importing.picture import Picture
from acei.importing.runs import Port, Run
from acei.importing.sections import Division, Section, Segment

WIDTH = 100
_REMARKS_AT = 44
_LONGEST_CREDIT = 1000


def comments(notes: Iterable[Note], indent: str = "") -> Iterator[str]:
    for topic, sentence in sentences(notes):
        yield from wrapped(f"{topic.value}: {sentence}", f"{indent}# ", f"{indent}#   ")


def wrapped(text: str, first: str, rest: str) -> list[str]:
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


class Writer:
    """`lines` is the file from `description` on, and `notes` are those that it has as comments."""

    def __init__(
        self, network: Network, roads: list[list[Run]], division: Division, picture: Picture
    ) -> None:
        self._network, self._roads, self._division = network, roads, division
        self._picture = picture
        self._segments = [s for road in roads for run in road for s in division.segments[run]]
        self._junctions = {point: s.section for s in self._segments for point in s.junctions}
        self._told: set[Element] = set()
        self.notes: list[Note] = []

    def lines(self) -> Iterator[str]:
        network = self._network
        speeds = speeds_kmh(self._division.segments)
        line_speed = max(speeds.values(), default=None)
        yield f"description: {_text(f'Imported from {network.format}')}"
        yield f"credit: {_text(network.credit[:_LONGEST_CREDIT])}"
        if line_speed:
            yield f"speed_kmh: {line_speed}"
        yield ""
        yield "layout:"
        for road in self._roads:
            for run in road:
                yield from self._entry(run)
            yield ""
        ends = [p.owner for s in self._segments for p in s.ports if isinstance(p.owner, Terminal)]
        yield from _table("lines", {end.name: {} for end in ends if end.kind == "line"})
        yield from _list("buffers", [end.name for end in ends if end.kind == "buffer"])
        yield from _table("points", {p.name: _point(p, s) for p, s in self._junctions.items()})
        yield from self._marks()
        sections = dict.fromkeys(s.section for s in self._segments if s.section.name)
        limits = {section: kmh for section, kmh in speeds.items() if kmh != line_speed}
        yield from _table("sections", {s.name: _section(s, limits.get(s)) for s in sections})
        yield from self._diagram()

    def _entry(self, run: Run) -> Iterator[str]:
        segments = self._division.segments[run]
        notes = list(_invented_joints(segments))
        for thing in (run.left.owner, *run.marks, *(s.section for s in segments), run.right.owner):
            if thing not in self._told:
                self._told.add(thing)
                notes += [
                    note._replace(subject=note.subject or thing.called) for note in thing.notes
                ]
        self.notes += notes
        words = [word for segment in segments for word in _words(segment)]
        entry = " ".join((_end(run.left), *words, _end(run.right)))
        remarks = list(comments(notes))
        if len(remarks) == 1 and len(row := f"  - {entry:<{_REMARKS_AT}}  {remarks[0]}") <= WIDTH:
            yield row
        else:
            yield from comments(notes, "  ")
            yield from wrapped(entry, "  - ", "    ")

    def _marks(self) -> Iterator[str]:
        placed: dict[str, list[tuple[Mark, str]]] = defaultdict(list)
        for segment in self._segments:
            for mark in segment.marks:
                placed[mark.kind].append((mark, segment.section.name))
        yield from _table("derailers", {m.name: {"section": s} for m, s in placed["derailer"]})
        kinds = {m.name: {"kind": m.role} for m, _ in placed["signal"] if m.role != "main"}
        yield from _table("signals", kinds)
        crossed: dict[str, dict[str, None]] = defaultdict(dict)
        for mark, section in placed["level_crossing"]:
            crossed[mark.name][section] = None
        roads = {name: {"sections": f"[{', '.join(found)}]"} for name, found in crossed.items()}
        yield from _table("level_crossings", roads)

    def _diagram(self) -> Iterator[str]:
        order = self._picture.order(self._division)
        sides = [self._picture.branches(junction) for junction in self._junctions]
        branches = [f"{point}:\0{side}" for found in sides for point, side in found.items()]
        lines = (end for end in self._network.terminals if end.kind == "line" and end.labels)
        captions = {
            end.name: _text(end.labels[0][:40]) for end in lines if end.labels[0] != end.name
        }
        captions = {name: caption for name, caption in captions.items() if caption != '""'}
        if order or branches or captions:
            yield "diagram:"
            yield from ["  captions:"] * bool(captions)
            yield from (f"    {name}: {caption}" for name, caption in captions.items())
            yield from _list("order", order, "  ")
        if branches:  # the stand-in for a space keeps each pair on one line
            rows = wrapped(f"branches: {{{', '.join(branches)}}}", "  ", "    ")
            yield from (row.replace("\0", " ") for row in rows)


def _words(segment: Segment) -> Iterator[str]:
    """The section of a point or derailer is named only where it holds a diamond."""
    before, after = segment.in_order()
    kinds = {mark.kind for mark in segment.marks}
    yield from map(_word, before)
    if "diamond" in kinds or not (segment.junctions or "derailer" in kinds or segment.is_void):
        yield segment.section.name
    yield from map(_word, after)


def _invented_joints(segments: list[Segment]) -> Iterator[Note]:
    for left, right in pairwise(segments):
        joint, names = right.joints[0], (left.section.name, right.section.name)
        if joint and not joint.detectors and not joint.signals and all(names):
            yield Note(Topic.INVENTED, "joint between", "|".join(names))
    for segment in segments[:1] + segments[1:][-1:]:
        if segment.section.name and not segment.junctions and segment.end - segment.start < 0.5:
            yield Note(
                Topic.INVENTED, "section where the source has no track", segment.section.name
            )


def _word(mark: Mark) -> str:
    return {1: "{}>", -1: "<{}", 0: "{}"}[mark.direction].format(mark.name)


def _end(port: Port) -> str:
    return f"{port.owner.name}.{port.leg}" if port.leg else port.owner.name


def _point(point: Junction, section: Section) -> dict[str, object]:
    return {
        "kind": point.kind if point.kind != "plain" else None,
        "section": section.name,
        "speed_kmh": whole_kmh(point.speed_kmh) if point.speed_kmh else None,
        "crossover": point.partner.name if point.partner else None,
    }


def _section(section: Section, speed_kmh: int | None) -> dict[str, object]:
    joints = [joint for segment in section.segments for joint in segment.joints if joint]
    counted = joints and all(any(d.counts_axles for d in joint.detectors) for joint in joints)
    return {
        "length_m": length_m(section),
        "speed_kmh": speed_kmh,
        "detection": "axle_counter" if counted else None,
    }


def _table(key: str, entries: Mapping[str, Mapping[str, object]]) -> Iterator[str]:
    if entries:
        yield f"{key}:"
    for name, entry in entries.items():
        given = (f"{field}: {value}" for field, value in entry.items() if value is not None)
        yield f"  {name}: {{{', '.join(given)}}}"


def _list(key: str, names: list[str], indent: str = "") -> list[str]:
    return wrapped(f"{key}: [{', '.join(names)}]", indent, indent + "  ") if names else []


def _text(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)
