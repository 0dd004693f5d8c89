"""`acei status`: a running station at a glance, or the values of its tags."""

import argparse
import asyncio
import json
import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path

from pydantic_core import to_jsonable_python

from acei.cli.language_argument import add_language, in_the_readers_language
from acei.cli.state_arguments import add_state
from acei.files.problems import did_you_mean, quote
from acei.interlocking.definition import UnknownTagError
from acei.journal.presentation import printable, stamp
from acei.journal.records import Alarm
from acei.language.italian_shell import Labels
from acei.language.translation import Language, translate, value_in
from acei.scan.control import ask_snapshot
from acei.scan.messages import PairStatus, Sample, ScanStatus, Snapshot

JSON_FORMAT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tags", nargs="*", metavar="TAG", help="print these tags instead; * stands for any text"
    )
    add_state(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_language(parser.add_argument)


@in_the_readers_language
def run(arguments: argparse.Namespace, language: Language) -> int:
    snapshot = asyncio.run(ask_snapshot(arguments.state))
    every = {**snapshot.everything.tags, **snapshot.everything.analogues}
    chosen: dict[str, Sample] = {}
    for pattern in arguments.tags:
        chosen |= _find(pattern, every)
    label = Labels(language)
    if arguments.json:
        print(json.dumps(_as_json(snapshot, chosen or every)))
    elif chosen:
        print("\n".join(map(printable, _tag_lines(chosen, label))))
    else:
        width = 9 if language == "en" else 12
        for heading, text in _summary(snapshot, arguments.state, label):
            print(printable(f"{label(heading):<{width}} {text}"))
    return 0


def _find(pattern: str, every: Mapping[str, Sample]) -> dict[str, Sample]:
    """A pattern may be a tag's beginning, and may leave out the kind, as `S1` does."""
    for glob in (pattern.lower(), f"*.{pattern.lower()}"):
        if found := {tag: s for tag, s in every.items() if _matches(tag.lower(), glob)}:
            return found
    # Another signal's route is never what was meant.
    origin = re.match(r"(?:route\.)?((?:m-)?\w+-)", pattern.lower())
    own = f"route.{origin[1]}" if origin else None
    known = [t for t in every if (t.lower().startswith(own) if own else not t.startswith("route."))]
    hint = did_you_mean(pattern, known)
    raise UnknownTagError(f"no tag matches {quote(pattern)}" + (hint and f"; {hint}"))


def _matches(tag: str, pattern: str) -> bool:
    return fnmatchcase(tag, pattern) or fnmatchcase(tag, f"{pattern}.*")


def _as_json(snapshot: Snapshot, tags: Mapping[str, Sample]) -> object:
    status = asdict(snapshot.everything.status)
    if not status["pair"]:
        del status["pair"]
    return to_jsonable_python(
        {
            "format": JSON_FORMAT,
            "station": snapshot.station,
            "logic": snapshot.logic,
            "proved": snapshot.proved,
            "notices": snapshot.notices,
            **status,
            "alarms": _open_alarms(snapshot),
            "tags": tags,
        }
    )


def _tag_lines(tags: Mapping[str, Sample], label: Labels) -> Iterator[str]:
    width = max(map(len, tags))
    for tag, sample in sorted(tags.items()):
        value = value_in(sample.value, label.language)
        value += "" if sample.good else f" {label('(bad quality)')}"
        yield f"{tag:<{width}}  {value:<20} {label('since')} {stamp(sample.time)}"


def _summary(snapshot: Snapshot, state_dir: Path, label: Labels) -> Iterator[tuple[str, str]]:
    """Each line's heading, in English, and its text."""
    tags, status, language = snapshot.everything.tags, snapshot.everything.status, label.language
    logic = f"{snapshot.logic[:12]}, {label('proved' if snapshot.proved else 'NOT PROVED')}"
    if status.pair and not status.alive:
        why = translate(status.pair.refusal or "this node is taking over", language)
        yield from (("station", f"{snapshot.station}: {why}"), ("logic", logic))
        yield from (*_pair(status.pair, label), *_gateways(status, label))
        return
    if tags["station.in_service"].value:
        service = label("in service")
    else:
        asking = f"acei why station.in_service --state {shlex.quote(str(state_dir))}"
        service = label("not in service (see: {})", asking)
    yield "station", f"{snapshot.station}, regime {tags['station.regime'].value}, {service}"
    yield "logic", logic
    yield from _pair(status.pair, label) if status.pair else ()
    yield from (("at start", translate(notice, language)) for notice in snapshot.notices)
    yield from (*_health(status, label), *_gateways(status, label))
    for tag, sample in tags.items():
        kind, *name, signal = tag.split(".")
        if kind == "route" and signal == "state" and sample.value != "idle":
            yield "route", label("{} is {}", name[0], value_in(sample.value, language))
    occupied = [
        tag.split(".")[1]
        for tag, sample in tags.items()
        if fnmatchcase(tag, "section.*.clear") and sample.good and not sample.value
    ]
    yield "occupied", " ".join(occupied) or label("none")
    if bad := sum(not sample.good for sample in tags.values()):
        yield "inputs", label("{} with bad quality", bad)
    alarms = _open_alarms(snapshot)
    yield from (("alarm", _alarm_text(alarm, label)) for alarm in alarms)
    if not alarms:
        yield "alarms", label("none")


def _alarm_text(alarm: Alarm, label: Labels) -> str:
    spec = alarm.spec
    state = "chattering" if alarm.chattering else "active" if alarm.active else "cleared"
    seen = label("acknowledged by {}", alarm.acknowledged_by)
    seen = seen if alarm.acknowledged else label("unacknowledged")
    text = spec.text_it if label.language == "it" else spec.text_en
    return f"{spec.id} ({label(spec.severity)}, {label(state)}, {seen}): {text}"


def _pair(pair: PairStatus, label: Labels) -> Iterator[tuple[str, str]]:
    yield "node", f"{pair.node}, {label(pair.role)}"
    names = (name or label("NONE") for name in (pair.active, pair.standby))
    restarts = "" if pair.same_logic else label("; their logic differs, so a takeover is a restart")
    yield "pair", label("active: {}, standby: {}", *names) + restarts
    if pair.problem:
        yield "problem", translate(pair.problem, label.language)
    for url, trouble in pair.members.items():
        missing = label("{} MISSING: {}", url, translate(trouble, label.language))
        yield "etcd", missing if trouble else label("{} answers", url)


def _health(status: ScanStatus, label: Labels) -> Iterator[tuple[str, str]]:
    language = label.language
    counts = status.number, status.period_ms, status.overruns
    yield "scan", label("{}, every {} ms, {} overruns", *counts)
    for heading, *times_ms in (
        ("duration", status.scan_p50_ms, status.scan_p99_ms, status.scan_max_ms),
        ("lateness", status.lateness_p50_ms, status.lateness_p99_ms, status.lateness_max_ms),
    ):
        yield heading, label("median {:.2f} ms, p99 {:.2f} ms, most {:.2f} ms", *times_ms)
    for device in status.devices:
        state = label("online" if device.online else "OFFLINE")
        if device.errors:
            last = translate(device.last_error, language)
            state += label(", {} errors (last: {})", device.errors, last)
        yield "device", f"{device.name} ({device.protocol} {device.address}) {state}"


def _gateways(status: ScanStatus, label: Labels) -> Iterator[tuple[str, str]]:
    language = label.language
    for name, url in status.gateways.items():
        yield "gateway", f"{name} {url}"
    for name, cause in status.failed_gateways.items():
        yield "gateway", label("{} FAILED: {}", name, translate(cause, language))
    if fault := status.alarm_path_fault:
        yield "gateway", label("mqtt ALARM PATH BROKEN: {}", translate(fault, language))


def _open_alarms(snapshot: Snapshot) -> list[Alarm]:
    return [alarm for alarm in snapshot.alarms.values() if alarm.active or not alarm.acknowledged]
