"""Mistakes that someone could make in the principles. `verify` must find each of them violated.

`python -m tests.proof.mistakes` tries them all. Each is an edit to the text of one module.
"""

import importlib
import inspect
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from acei.principles.assembly import load_interlocking
from acei.proof.obligations import obligations
from acei.proof.verification import verify
from tests.support.environment import ROOT


class Mistake(NamedTuple):
    station: str
    module: str
    right: str
    wrong: str


MISTAKES = {
    "no approach locking": Mistake(
        "semplice", "principles.cancelling", " & ~approached & ~_in_doubt", " & ~_in_doubt"
    ),
    "no check of opposing routes": Mistake(
        "ponte",
        "principles.route_setting",
        "~was(section.routed) & free_of_exit_zones(plan, section, taken_over)\n        yield ~",
        "free_of_exit_zones(plan, section, taken_over)\n        yield ~",
    ),
    "a flank is freed on entry": Mistake(
        "semplice",
        "principles.locking",
        "route.locking(need), route.waiting",
        'route.locking(need) & (~route.entered if need.role == "flank" else TRUE), route.waiting',
    ),
    "points are free after a partial release": Mistake(
        "scalo",
        "principles.locking",
        "route.locking(need), route.waiting",
        "route.locking(need) & route.holds[0], route.waiting",
    ),
    "a crossing opens on entry": Mistake(
        "scalo",
        "principles.level_crossings",
        "route.holds[number] & route.locked",
        "route.holds[number] & route.locked & ~route.entered",
    ),
    "a throw under a train": Mistake(
        "semplice", "principles.points", "        track_clear(plan, lever) | tb,\n", ""
    ),
    "approach locking is lost in a restart": Mistake(
        "semplice",
        "principles.cancelling",
        "route.may_call, drop=~route.locked, retained=True",
        "route.may_call, drop=~route.locked",
    ),
    "a time release of 2 s": Mistake(
        "semplice", "principles.cancelling", "timers.approach_release_s", "timers.section_clear_s"
    ),
    "bad quality counts as a train": Mistake(
        "semplice",
        "principles.sections",
        "room.reported_false(section.clear))",
        "room.reported_false(section.clear) | ~section.clear)",
    ),
    "calling on without the key": Mistake(
        "semplice",
        "principles.calling_on",
        "given(command) & candidates[route])",
        "(given(command) | was(route.command & ~route.locked) & ~plan.path(route)[-1].clear"
        " & plan.station.in_service & conditions[route]) & candidates[route])",
    ),
    "the calling-on light stays lit behind the train": Mistake(
        "semplice", "principles.calling_on", "        train_moves,\n", ""
    ),
    "a flicker frees a route of one section": Mistake(
        "short",
        "principles.route_release",
        "dwelt(room, plan, sections[0]) | _went_beyond(room, plan, route)",
        "sections[0].occupied",
    ),
    "a failure frees a route of one section": Mistake(
        "short", "principles.route_release", "TRUE if earlier else was(route.train_in)", "TRUE"
    ),
    "TlD frees the exit zone of a clear signal": Mistake(
        "semplice",
        "principles.axle_counters",
        "for zone in plan.zones_in[section.name]",
        "for zone in plan.zones_in[section.name][:0]",
    ),
    "a throw is abandoned when its section is occupied": Mistake(
        "semplice",
        "principles.points",
        "position.detected | lever.timed_out",
        "position.detected | lever.timed_out | ~track_clear(plan, lever) & was(position.throwing)",
    ),
    "a crossover ignores its second section": Mistake(
        "ponte",
        "station.levers",
        "section for member in members",
        "section for member in members[:1]",
    ),
    "TlD on an approach-locked route": Mistake(
        "semplice",
        "principles.axle_counters",
        '        route.says("approach_locked_until", doubtful, seconds=seconds),\n',
        "",
    ),
    "the magnet is off under the train": Mistake(
        "piana",
        "principles.points",
        "needed.append(route.locking(need))",
        "needed.append(route.locking(need) & ~route.entered)",
    ),
    "an exit flank is freed on entry": Mistake(
        "forbice",
        "principles.locking",
        "(_locked_by_zone(plan, position, zone) for zone in zones)",
        "(_locked_by_zone(plan, position, zone)"
        " & (TRUE if position in plan.positions(zone.zone.settings)"
        " else ~any_of(r.entered for r in plan.exits[zone.layout.destination].routes))"
        " for zone in zones)",
    ),
    "the aspect shows V for G": Mistake(
        "semplice", "principles.aspects", '(clear, "G")', '(clear, "V")'
    ),
    "Tb never lapses": Mistake("semplice", "principles.points", " & ~lapsed & ", " & "),
    "no approach locking through the route in rear": Mistake(
        "linea", "principles.approach_locking", ", _from_the_rear(plan, signal))", ")"
    ),
    "a dip counts as a passage": Mistake(
        "semplice", "principles.sections", "passage.begun & in_time", "passage.begun"
    ),
    "a zone swings in front of a train": Mistake(
        "swing",
        "principles.exit_zones",
        "running, coming, was(beyond.overrun)",
        "was(beyond.overrun)",
    ),
    "a train is invited against a departure": Mistake(
        "scalo", "principles.lines", "all_of(empty, ~claimed, ", "all_of(empty, "
    ),
    "a signal clears before its state is stored": Mistake(
        "semplice", "principles.failing_safe", " & plan.station.state_secured", ""
    ),
    "a takeover trusts the stored state over the wire": Mistake(
        "semplice",
        "principles.takeover",
        "plan.station.takes_over & wire",
        "plan.station.takes_over",
    ),
    "a train is unguarded in the scan in which it vanishes": Mistake(
        "swing", "principles.exit_zones", "plan.origin(r).vanished)", "FALSE)"
    ),
    "an overrun does not hold its zone": Mistake(
        "overrun", "principles.exit_zones", "pick=running & was(beyond.occupied)", "pick=FALSE"
    ),
    "an overrun holds its zone only if the train was seen to arrive": Mistake(
        "overrun",
        "principles.exit_zones",
        "pick=running & ",
        "pick=any_of(was(r.running & r.reached) for r in beyond.routes) & ",
    ),
    "the train in front is taken for the one that overran": Mistake(
        "overrun", "principles.exit_zones", "was(r.entered & r.holds[0])", "was(r.entered)"
    ),
    "a line's direction is not checked": Mistake(
        "piana", "principles.lines", ' & line.says("set_outwards", outwards, TRUE)', ""
    ),
    "the P ignores its line": Mistake(
        "piana", "principles.unmanned", "lines.direction_set(room, plan, route)", "~FALSE"
    ),
    "the P does not wait for the barriers": Mistake(
        "piana", "principles.unmanned", "level_crossings.closed_for(plan, route))", "~FALSE)"
    ),
    "a train is invited against one at the P": Mistake(
        "piana", "principles.lines", "if route.main_line),  # TP-3", "if False),"
    ),
}

_LAYOUTS = {
    "overrun": "layout: [west a S1> b c S3> g 01.toe, 01.normal e east, 01.reverse <S2 d stop]\n"
    "sections: {g: {length_m: 25}}",
    "short": "layout: [west a S1> 01.toe, 01.normal S3> b east, 01.reverse <S2 d stop]",
    "swing": "layout: [west a S1> b c S3> 01.toe, 01.normal e east, 01.reverse <S2 d stop]",
}
_REST = "lines: {west: {}, east: {}}\nbuffers: [stop]\npoints: {01: {section: c01}}\n"


@contextmanager
def made(mistake):
    """The module's functions have the mistake, for whoever has imported them."""
    module = importlib.import_module(f"acei.{mistake.module}")
    source = inspect.getsource(module)
    assert mistake.right in source, f"{mistake.module} has changed: say the mistake anew"
    edited = {"__name__": module.__name__}
    exec(source.replace(mistake.right, mistake.wrong), edited)
    own = (
        f for f in vars(module).values() if inspect.isfunction(f) and f.__globals__ is vars(module)
    )
    codes = {function: function.__code__ for function in own}
    try:
        for function in codes:
            function.__code__ = edited[function.__name__].__code__
        yield
    finally:
        for function, code in codes.items():
            function.__code__ = code


def station_file(name, folder):
    if name in _LAYOUTS:
        path = folder / f"{name}.yaml"
        path.write_text(f"format: 1\nname: {name}\n{_LAYOUTS[name]}\n{_REST}")
        return path
    return next((ROOT / "plc_configs").rglob(f"{name}.yaml"))


def faulty(mistake, folder):
    with made(mistake):
        return load_interlocking(station_file(mistake.station, folder))


def main(wanted):
    statuses = set()
    with tempfile.TemporaryDirectory() as folder:
        for name in (name for name in MISTAKES if not wanted or any(w in name for w in wanted)):
            verdict = verify(obligations(faulty(MISTAKES[name], Path(folder))))
            statuses.add(verdict.status)
            runs = verdict.counterexamples
            found = dict.fromkeys(
                r.claim.property + ("" if r.steps else " (no scenario)") for r in runs
            )
            print(f"{verdict.status:<10}{name}: {', '.join(found)}", flush=True)
    return 0 if statuses == {"violated"} else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
