"""Judges the duties behind a key by what was true on the ground, which the apparatus cannot see.

A check is a generator of findings. Where a duty lasts beyond the key's use, it yields None until
it can decide, and is asked again after every scan. It must decide once the scene is `over`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, get_args

from acei.exercise.clock_times import length_text, time_text
from acei.exercise.inspections import Inspections
from acei.exercise.scene import Scene, Verdict, said
from acei.interlocking.commands import Answer
from acei.interlocking.tags import Value
from acei.sim.vehicles import Vehicle
from acei.station.model import Lever
from acei.station.routes import Route
from acei.station.track import End, Leg, Place

TO_OPEN_DERAILERS_S = 300  # after taking SP
_OPEN_AND_DEAD = ["open", "open", False]


class Finding(NamedTuple):
    verdict: Verdict
    text: str
    rule: str = ""  # where it is not the key's first


Check = Iterator[Finding | None]


def check_of(
    scene: Scene, inspections: Inspections, answer: Answer, before: Mapping[str, Value]
) -> Check:
    """`before` has the tags as they stood when the command was given."""
    verb, *words = answer.command.split()
    checks = _Checks(scene, inspections, before)
    by_command: dict[str, Callable[..., Check]] = {
        "tl": checks.tl,
        "tb": checks.tb,
        "tc": checks.tc,
        "te on": checks.te,
        "call_on": checks.call_on,
        "tcl on": checks.tcl_on,
        "tcl off": checks.tcl_off,
        "relight": checks.relight,
        "md on": checks.md,
        "hand on": checks.hand,
        "trcb": checks.trcb,
        "tld": checks.tld,
        "regime sp": checks.taking_sp,
    }
    check = by_command.get(verb) or by_command.get(" ".join([verb, *words[-1:]]))
    if check is None:
        return iter([Finding("unjudged", said("the simulation cannot judge this duty"))])
    return check(*words[:1])


def _judged(kept: object, if_kept: str, if_not: str, rule: str = "") -> Finding:
    return Finding("met", if_kept, rule) if kept else Finding("neglected", if_not, rule)


def _names(vehicles: Iterable[Vehicle]) -> str:
    return ", ".join(vehicle.name for vehicle in vehicles)


class _Checks:
    def __init__(self, scene: Scene, inspections: Inspections, before: Mapping[str, Value]) -> None:
        self._scene, self._inspections, self._before = scene, inspections, before
        self._levers = scene.station.levers
        self._routes = scene.exercise.interlocking.routes.values()

    def tl(self, signal: str) -> Check:
        yield self._none_runs(self._running_towards(signal), signal)

    def tb(self, name: str) -> Check:
        lever = self._levers[name]
        yield self._looked_at(lever, name)
        yield from map(self._empty, dict.fromkeys(lever.sections))
        nearing = [v for v in self._scene.vehicles if v.moving and self._heads_for(v, lever)]
        yield self._none_runs(nearing, name)

    def tc(self, name: str) -> Check:
        yield self._looked_at(self._levers[name], name)
        yield _judged(
            not self._inspections.is_obstructed(self._levers[name]),
            said("{name} was free to move", name=name),
            said("{name} was obstructed", name=name),
        )

    def te(self, name: str) -> Check:
        lever = self._levers[name]
        yield self._looked_at(lever, name)
        yield _judged(
            all(map(self._inspections.lies, lever.members)),
            said("{name} lay fully over", name=name),
            said("{name} did not lie fully over", name=name),
        )

    def call_on(self, signal: str) -> Check:
        # The key locks its route, so that is the one that now holds its signal.
        routes = (r for r in self._routes if r.origin == signal and r.kind == "train")
        route = min(routes, key=lambda route: self._state(route) in ("idle", "occupied"))
        doubtful = [s for s in route.path.sections if not self._before[f"section.{s}.clear"]]
        yield from (self._looked_at(section, section) for section in doubtful)
        in_the_way = _names(self._scene.vehicles_on(*route.path.sections))
        yield _judged(
            not in_the_way,
            said("the path of {route} was empty", route=route.id),
            said("the path of {route} had {names} on it", route=route.id, names=in_the_way),
        )
        points = self._scene.station.points
        undetected = [
            self._levers[name]
            for name, position in route.path.settings
            if name in points and points[name].so5
            if self._before[f"point.{name}.position"] != position
        ]
        for lever in dict.fromkeys(undetected):
            yield self._looked_at(lever, lever.name)._replace(rule="SO5-9")

    def tcl_on(self, name: str) -> Check:
        lever = self._levers[name]
        exposed = self._track_leading_to(lever)
        while self._scene.tags[f"point.{name}.tcl_lamp"] == "red" and not self._scene.over:
            if loose := _names(filter(self._is_loose, self._scene.vehicles_on(*exposed))):
                time = time_text(self._scene.now_s, exact=True)
                text = said("not stopped or secured at {time}: {names}", time=time, names=loose)
                yield Finding("neglected", text)
                return
            yield None
        yield Finding("met", said("shunting was stopped and wagons secured while the key was on"))

    def tcl_off(self, name: str) -> Check:
        members = self._levers[name].members
        relying = [
            route.id
            for route in self._routes
            if self._before[f"route.{route.id}.state"] in ("clear", "occupied", "held")
            and any(
                point in members and self._before[f"point.{point}.position"] != position
                for point, position in route.path.flanks
            )
        ]
        yield _judged(
            not relying,
            said("no movement relied on the key"),
            said("still relying on the key: {names}", names=", ".join(relying)),
        )

    def relight(self, signal: str) -> Check:
        yield _judged(
            f"fault aspect {signal}" not in self._scene.plant.view().faults,
            said("{name} had been mended", name=signal),
            said("{name} had not been mended", name=signal),
        )

    def md(self, name: str) -> Check:
        tags, members = self._scene.tags, self._levers[name].members
        yield _judged(
            all(tags[f"point.{m}.{b}_closed"] for m in members for b in ("ist", "imd")),
            said("the IST and the IMDs were closed"),
            said("an IST or an IMD was open"),
        )
        yield _judged(
            tags[f"point.{name}.lever"] != "auto",
            said("the lever was set before MD was given"),
            said("the lever was not set before MD was given"),
        )
        while tags[f"point.{name}.md"] and not self._scene.over:
            yield None
        yield _judged(
            not tags[f"point.{name}.md"] and all(tags[f"point.{m}.key_in_tch"] for m in members),
            said("the key was back in Tch before MD was removed"),
            said("MD was left on, or removed with the key still out"),
        )
        yield Finding("unjudged", said("form M.125-a is for the trainer to check"))

    def hand(self, name: str) -> Check:
        tags, kept = self._scene.tags, True
        while kept and tags[f"derailer.{name}.hand"] and not self._scene.over:
            inserted = tags[f"derailer.{name}.hand_lever_in"]
            kept = not (inserted and tags[f"derailer.{name}.ist_closed"])
            yield None
        yield _judged(
            kept,
            said("the hand lever was never in with the breaker closed"),
            said("the hand lever was in with the breaker closed"),
        )

    def trcb(self) -> Check:
        section = self._tabulated()
        yield self._looked_at(section, section)
        yield self._empty(section)

    def tld(self) -> Check:
        section = self._tabulated()
        routes = [
            route
            for route in self._routes
            if section in (*route.path.sections, *route.exit.sections)
            and self._before[f"route.{route.id}.state"] != "idle"
        ]
        inside = self._scene.vehicles_on(*(s for route in routes for s in route.path.sections))
        nearing = [v for route in routes for v in self._running_towards(route.origin)]
        yield self._none_runs(dict.fromkeys(v for v in inside + nearing if v.moving), section)
        counted = self._scene.station.sections[section].axle_counter
        if counted and not self._before[f"section.{section}.clear"]:
            text = said("section {name} still showed occupied, which calls for TR-cb", name=section)
            yield Finding("neglected", text)

    def taking_sp(self, _: str) -> Check:
        scene, derailers = self._scene, self._scene.station.j_derailers
        by_s, within = scene.now_s + TO_OPEN_DERAILERS_S, length_text(TO_OPEN_DERAILERS_S)
        while not all(map(self._is_open_and_dead, derailers)):
            if scene.over or scene.now_s > by_s or scene.tags["station.regime"] != "sp":
                break
            yield None
        for name in derailers:
            blanks = {"name": name, "text": within}
            yield _judged(
                self._is_open_and_dead(name),
                said("derailer {name} and its breaker were opened within {text}", **blanks),
                said("derailer {name} and its breaker were not opened within {text}", **blanks),
            )

    def _looked_at(self, spot: str | Lever, name: str) -> Finding:
        return _judged(
            self._inspections.has_seen(spot),
            said("the agent had looked at {name}", name=name),
            said("nobody had looked at {name} as it then was", name=name),
        )

    def _empty(self, section: str) -> Finding:
        names = _names(self._scene.vehicles_on(section))
        return _judged(
            not names,
            said("section {name} was empty", name=section),
            said("section {name} had {names} on it", name=section, names=names),
        )

    def _none_runs(self, vehicles: Iterable[Vehicle], place: str) -> Finding:
        names = _names(vehicles)
        return _judged(
            not names,
            said("nothing was moving towards {name}", name=place),
            said("still moving towards {name}: {names}", name=place, names=names),
        )

    def _running_towards(self, signal: str) -> list[Vehicle]:
        traffic = self._scene.plant.traffic
        return [v for v in traffic.vehicles if v.moving and traffic.facing(v) == signal]

    def _heads_for(self, vehicle: Vehicle, lever: Lever) -> bool:
        traffic, passing = self._scene.plant.traffic, vehicle.may_pass_next_signal
        way = traffic.up_to_signal(vehicle, vehicle.head.ahead, passing=passing)
        return any(passage.piece.section in lever.sections for passage in way)

    def _is_loose(self, vehicle: Vehicle) -> bool:
        if vehicle.kind == "train":
            return False
        held = self._scene.secured if vehicle.kind == "wagon" else self._scene.told_to_halt
        return vehicle.moving or vehicle.name not in held

    def _is_open_and_dead(self, derailer: str) -> bool:
        signals = ("lever", "position", "ist_closed")
        return [self._scene.tags[f"derailer.{derailer}.{s}"] for s in signals] == _OPEN_AND_DEAD

    def _track_leading_to(self, lever: Lever) -> set[str]:
        """The sections from which a vehicle could reach the points, past no closed derailer."""
        plant, track = self._scene.plant, self._scene.station.track
        legs = [End("point", name, leg) for name in lever.members for leg in get_args(Leg)]
        places: list[Place | None] = [track.leaving(leg) for leg in legs]
        sections, visited = set(lever.sections), set[Place]()
        while places:
            if (place := places.pop()) is None or place in visited:
                continue
            visited.add(place)
            for way in plant.geometry.boundary(place).ways:
                if way.piece.kind != "derailer" or plant.traffic.is_set(way):
                    sections.add(way.piece.section)
                    places.append(way.ahead)
        return sections

    def _state(self, route: Route) -> Value:
        return self._scene.tags[f"route.{route.id}.state"]

    def _tabulated(self) -> str:
        return next(
            s for s in self._scene.station.sections if self._before[f"section.{s}.selected"]
        )
