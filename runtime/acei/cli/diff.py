"""`acei diff`: what changes from one station to another, and what a restart would keep."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

from acei.built.changes import changes
from acei.built.loading import is_built, open_station
from acei.built.provenance import rebuilt
from acei.field.channels import Channel
from acei.field.io_map import IoMap, load_io_map
from acei.field.settings import Device
from acei.field.wiring import field_tags
from acei.files.problems import InputError, Problem, UnreadableError
from acei.interlocking.definition import Interlocking
from acei.interlocking.engine import Engine
from acei.journal.database import JOURNAL_FILE
from acei.journal.presentation import printable, spell
from acei.scan.migration import migrate
from acei.scan.retained import RETAINED_FILE, StateLostError
from acei.scan.state_folder import last_state

_MOST_LINES = 40
_AT_REST = (False, 0, "idle", "auto", "white", "unknown")
# The tags that show retained state, by their last word.
_KEPT = ("state", "lever", "te", "md", "tcl_lamp", "selected", "inhibit", "regime", "extinguish")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD", help="a built station, a station file, or an example's name")
    add("new", metavar="NEW", nargs="?", help="the same (default: OLD as this version builds it)")
    add("--state", type=Path, metavar="DIR", help="also say what a restart on NEW would keep")
    add("--all", action="store_true", help=f"print more than {_MOST_LINES} lines under a heading")


def run(arguments: argparse.Namespace) -> int:
    old = open_station(arguments.old)
    if arguments.new is None and not (is_built(old.station.path) or arguments.state):
        print("acei diff: give NEW too, unless OLD is a built station", file=sys.stderr)
        return 2
    new = rebuilt(old) if arguments.new is None else open_station(arguments.new)
    report = changes(old, new)
    if wiring := list(_wiring(old, new)):
        report["Wiring"] = wiring
    restart = list(_restart(arguments.state, new)) if arguments.state else []
    for label, each in (("Old", old), ("New", new)):
        proved = "proved" if each.proved else "not proved"
        print(f"{label}: {each.station.name}, logic {each.program.digest[:12]}, {proved}")
    if old.program.digest == new.program.digest:
        print("The logic is the same." if report else "Nothing changes.")
    for heading, lines in report.items():
        shown = lines if arguments.all else lines[:_MOST_LINES]
        more = [f"and {len(lines) - len(shown)} more; --all prints them"] * (shown != lines)
        _print_block(heading, shown + more)
    if restart:
        _print_block(f"A restart on {arguments.state}", restart)
    return 0


def _print_block(heading: str, lines: list[str]) -> None:
    print(f"\n{heading}:", *(f"  {printable(line)}" for line in lines), sep="\n")


def _wiring(old: Interlocking, new: Interlocking) -> Iterator[str]:
    before, after = ({tag.name: tag for tag in field_tags(each)} for each in (old, new))
    for name, tag in after.items():
        if name not in before:
            yield f"new {tag.role}: {name} ({tag.description})"
    yield from (f"no longer used: {name}" for name in before if name not in after)
    try:
        now = _io_map(new)
    except InputError as error:
        yield "the new station does not start with its I/O map as it is:"
        yield from (f"  {problem.message}" for problem in error.problems if not problem.warning)
        return
    try:
        then = _io_map(old)
    except InputError:
        return  # it has already been changed to suit the new station
    if then and now:
        yield from _rewiring(then, now)


def _io_map(interlocking: Interlocking) -> IoMap | None:
    path = interlocking.station.io_map
    return load_io_map(path, interlocking) if path and path.exists() else None


def _rewiring(old: IoMap, new: IoMap) -> Iterator[str]:
    for name, device in new.devices.items():
        if (earlier := old.devices.get(name)) is None:
            yield f"new device: {name}, at {device.endpoint}"
        elif settings := _differing(earlier, device, "channels"):
            yield f"device {name} has other settings: {settings}"
    yield from (f"removed device: {name}" for name in old.devices if name not in new.devices)
    before, after = _places(old), _places(new)
    for tag in (tag for tag in after if tag in before and before[tag] != after[tag]):
        (then, old_channel), (now, new_channel) = before[tag], after[tag]
        if then != now:
            yield f"{tag} was {then}, and is now {now}"
        elif old_channel and new_channel:
            yield f"{tag} has other settings: {_differing(old_channel, new_channel, 'address')}"


def _places(io_map: IoMap) -> dict[str, tuple[str, Channel | None]]:
    places: dict[str, tuple[str, Channel | None]] = {
        tag: (f"fixed {spell(value)}", None) for tag, value in io_map.fixed_inputs.items()
    }
    for name, device in io_map.devices.items():
        places |= {c.tag: (f"at {name} {c.address}", c) for c in device.channels}
    return places


def _differing(old: Device | Channel, new: Device | Channel, but: str) -> str:
    names = (field.name for field in fields(new) if field.name != but)
    return ", ".join(name for name in names if getattr(old, name) != getattr(new, name))


def _restart(state_dir: Path, new: Interlocking) -> Iterator[str]:
    """It only reads, so the station may be running. What is locked may then change at once."""
    if not any((state_dir / name).exists() for name in (RETAINED_FILE, JOURNAL_FILE)):
        hint = "give the --state of `acei run`"
        raise UnreadableError([Problem(state_dir, None, "no station has run here", hint)])
    try:
        state = last_state(state_dir, new)
    except StateLostError as error:
        yield f"the retained state would be lost, and the station held until `resume`: {error}"
        return
    if state.logic != new.program.digest:
        migration = migrate(state, new)
        state = migration.state
        yield migration.summary
        yield from (("holds the station: " * n.holds_station + str(n)) for n in migration.notices)
    engine = Engine(new, retained=state.relays, counters=state.counters)
    for tag in new.tags.values():
        value = engine.values[tag.name]
        if (tag.signal in _KEPT or tag.role == "counter") and value not in _AT_REST:
            yield f"kept: {tag.name} is {spell(value)}"
    yield "every signal goes to danger, and a route that is only registered is forgotten"
