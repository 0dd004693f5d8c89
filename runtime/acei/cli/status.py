"""`acei status`: a running station at a glance, or the values of its tags."""

import argparse
import asyncio
import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from fnmatch import fnmatchcase

from pydantic_core import to_jsonable_python

from acei.cli.state_arguments import add_state
from acei.files.problems import did_you_mean, quote
from acei.journal.presentation import printable, spell, stamp
from acei.journal.records import Alarm
from acei.scan.control import ask_snapshot
from acei.scan.messages import Sample, ScanStatus, Snapshot

JSON_FORMAT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "tags", nargs="*", metavar="TAG", help="print these tags instead; * stands for any text"
    )
    add_state(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    snapshot = asyncio.run(ask_snapshot(arguments.state))
    every = {**snapshot.everything.tags, **snapshot.everything.analogues}
    chosen: dict[str, Sample] = {}
    for pattern in arguments.tags:
        found = {tag: s for tag, s in every.items() if _matches(tag.lower(), pattern.lower())}
        if not found:
            hint = did_you_mean(pattern, every)
            print(
                f"acei: no tag matches {quote(pattern)}" + (hint and f"; {hint}"), file=sys.stderr
            )
            return 2
        chosen |= found
    if arguments.json:
        print(json.dumps(_as_json(snapshot, chosen or every)))
    else:
        for line in _tag_lines(chosen) if chosen else _summary(snapshot):
            print(printable(line))
    return 0


def _matches(tag: str, pattern: str) -> bool:
    return fnmatchcase(tag, pattern) or tag.startswith(f"{pattern}.")


def _as_json(snapshot: Snapshot, tags: Mapping[str, Sample]) -> object:
    return to_jsonable_python(
        {
            "format": JSON_FORMAT,
            "station": snapshot.station,
            "logic": snapshot.logic,
            "proved": snapshot.proved,
            "notices": snapshot.notices,
            **asdict(snapshot.everything.status),
            "alarms": _open_alarms(snapshot),
            "tags": tags,
        }
    )


def _tag_lines(tags: Mapping[str, Sample]) -> Iterator[str]:
    width = max(map(len, tags))
    for tag, sample in sorted(tags.items()):
        quality = "" if sample.good else " (bad quality)"
        yield f"{tag:<{width}}  {spell(sample.value) + quality:<20} since {stamp(sample.time)}"


def _summary(snapshot: Snapshot) -> Iterator[str]:
    tags, status = snapshot.everything.tags, snapshot.everything.status
    if tags["station.in_service"].value:
        service = "in service"
    else:
        service = "not in service (see: acei why station.in_service)"
    yield f"station   {snapshot.station}, regime {tags['station.regime'].value}, {service}"
    yield f"logic     {snapshot.logic[:12]}, {'proved' if snapshot.proved else 'NOT PROVED'}"
    yield from (f"at start  {notice}" for notice in snapshot.notices)
    yield from _health(status)
    for tag, sample in tags.items():
        kind, *name, signal = tag.split(".")
        if kind == "route" and signal == "state" and sample.value != "idle":
            yield f"route     {name[0]} is {sample.value}"
    occupied = [
        tag.split(".")[1]
        for tag, sample in tags.items()
        if fnmatchcase(tag, "section.*.clear") and sample.good and not sample.value
    ]
    yield f"occupied  {' '.join(occupied) or 'none'}"
    if bad := sum(not sample.good for sample in tags.values()):
        yield f"inputs    {bad} with bad quality"
    alarms = _open_alarms(snapshot)
    for alarm in alarms:
        state = "chattering" if alarm.chattering else "active" if alarm.active else "cleared"
        seen = (
            f"acknowledged by {alarm.acknowledged_by}" if alarm.acknowledged else "unacknowledged"
        )
        spec = alarm.spec
        yield f"alarm     {spec.id} ({spec.severity}, {state}, {seen}): {spec.text_en}"
    if not alarms:
        yield "alarms    none"


def _health(status: ScanStatus) -> Iterator[str]:
    yield f"scan      {status.number}, every {status.period_ms} ms, {status.overruns} overruns"
    for label, median, p99, most in (
        ("duration", status.scan_p50_ms, status.scan_p99_ms, status.scan_max_ms),
        ("lateness", status.lateness_p50_ms, status.lateness_p99_ms, status.lateness_max_ms),
    ):
        yield f"{label}  median {median:.2f} ms, p99 {p99:.2f} ms, most {most:.2f} ms"
    for device in status.devices:
        state = "online" if device.online else "OFFLINE"
        errors = f", {device.errors} errors (last: {device.last_error})" if device.errors else ""
        yield f"device    {device.name} ({device.protocol} {device.address}) {state}{errors}"
    for name, url in status.gateways.items():
        yield f"gateway   {name} {url}"
    for name, cause in status.failed_gateways.items():
        yield f"gateway   {name} FAILED: {cause}"
    if status.alarm_path_fault:
        yield f"gateway   mqtt ALARM PATH BROKEN: {status.alarm_path_fault}"


def _open_alarms(snapshot: Snapshot) -> list[Alarm]:
    return [alarm for alarm in snapshot.alarms.values() if alarm.active or not alarm.acknowledged]
