"""What a signal off danger stands for: its path, exit zone and flanks (RT-2 to RT-7, SG-3)."""

from collections.abc import Iterator

from acei.proof.circuit import FALSE, TRUE
from acei.proof.flanks import Flank
from acei.proof.movements import Movements, Mover
from acei.proof.observer import Observer
from acei.proof.ways import Passage, Run, Way
from acei.station.model import OPPOSITE

# What must be true, what is wrong if it is not, and the element that this is about.
Requirement = tuple[int, str, str]


def claim_all(see: Observer, movements: Movements) -> None:
    for section, signals in movements.leading.items():
        failure = f"two clear signals lead over section {section}"
        alone = -see.circuit.several(signals.values())
        see.claim("one-signal", (), alone, failure, f"section.{section}")
    for way in movements.all_ways:
        _Signalled(see, movements, way, calling_on=False).claim()
        if way.kind == "train":
            _Signalled(see, movements, way, calling_on=True).claim()


class _Signalled:
    """A signal that is clear, or calls on, with the points leading along one way."""

    def __init__(self, see: Observer, movements: Movements, way: Way, *, calling_on: bool) -> None:
        self._see, self._movements, self._way = see, movements, way
        self._calling_on = calling_on
        self._mover: Mover = "called" if calling_on else way.kind
        if calling_on:
            self._shown, self._verb = see.tag(f"signal.{way.origin}.call_on"), "calls on"
        else:
            self._shown, self._verb = see.shows(way.origin, way.kind), "is clear"

    def claim(self) -> None:
        see, way = self._see, self._way
        laid = self._along("path", TRUE, way.path, "on its path")
        if way.end is None:
            self._require("path", laid, (FALSE, "the points lay no route", f"signal.{way.origin}"))
            return
        if way not in self._movements.rows:
            wrong = f"the points lead to {way.end.name} by a way that is no route"
            self._require("path", laid, (FALSE, wrong, f"signal.{way.origin}"))
            return
        if way.end.kind == "line" and not self._calling_on:
            line, wrong = f"line.{way.end.name}", f"the block to {way.end.name} is not clear"
            self._require("path", laid, (see.tag(f"{line}.block_clear"), wrong, line))
        for flank in self._movements.path_flanks(way):
            self._require("flank", laid, *self._flank(flank, "flank"))
        if self._calling_on:
            self._claim_put_out(laid)
        else:
            self._claim_flank_track(laid)
        # SG-3 asks for the route's own points: the calling-on light is for faults beyond them.
        for zone in () if self._calling_on else self._movements.exit_zones[way]:
            in_force = self._along("exit-zone", laid, zone, "in its exit zone")
            for flank in self._movements.exit_flanks(way, zone):
                self._require("flank", in_force, *self._flank(flank, "exit flank"))
            for section in zone.sections:
                rivals = self._movements.leads_over(section, but=zone.signals)
                wrong = f"another signal leads over section {section} in its exit zone"
                self._require("one-signal", in_force, (-rivals, wrong, f"section.{section}"))

    def _claim_put_out(self, laid: int) -> None:
        """SG-3: the light goes out behind its one train."""
        see = self._see
        for name in self._way.path.sections:
            taken = see.both(see.was(see.clear(name)), -see.clear(name))
            self._require("call-on", laid, (-taken, f"a train enters {name}", f"section.{name}"))

    def _claim_flank_track(self, laid: int) -> None:
        see, way, movements = self._see, self._way, self._movements
        flanks = (f for f in movements.path_flanks(way) if not f.nearer and not f.contested)
        beside = [name for flank in flanks for name in flank.between]
        beside += (name for section in way.path.sections for name in movements.ground.foul[section])
        own = {movements.ground.rear[way.origin], *way.path.sections}
        own.update(name for zone in movements.exit_zones[way][:1] for name in zone.sections)
        for name in dict.fromkeys(name for name in beside if name not in own):
            wrong = f"section {name} on its flank is occupied"
            # On a flat crossing, a train that is on a route of its own does not count.
            crossing = len(movements.ground.named[name]) > 1
            routed = see.was(see.tag(f"section.{name}.locked")) if crossing else FALSE
            empty = see.either(see.long_clear(name), routed)
            self._require("flank", laid, (empty, wrong, f"section.{name}"))

    def _along(self, name: str, laid: int, run: Run, place: str) -> int:
        """Claim each thing as far as the points before it lead to it. Returns all their lies."""
        sections = set()
        for passage in run.passages:
            if passage.section not in sections:
                sections.add(passage.section)
                self._require(name, laid, *self._section(passage.section, place))
            if passage.position:
                self._require(name, laid, *self._device(passage, place))
            if passage.facing:
                lies = self._movements.lies(passage.name, passage.position, self._mover)
                laid = self._see.both(laid, lies)
            if passage.position and name == "path":
                self._require_of_path(laid, passage)
        return laid

    def _section(self, name: str, place: str) -> Iterator[Requirement]:
        see, way, element = self._see, self._way, f"section.{name}"
        yield see.tag(f"{element}.locked"), f"section {name} {place} is not locked", element
        on_path = name in way.path.sections
        if not self._calling_on and (not on_path or name in self._movements.proved_clear(way)):
            yield see.long_clear(name), f"section {name} {place} is occupied", element
        for crossing in self._movements.ground.crossings.get(name, ()):
            element = f"crossing.{crossing}"
            closed = see.both(see.tag(f"{element}.closed"), -see.tag(f"{element}.keep_open"))
            yield closed, f"level crossing {crossing} is not closed", element

    def _device(self, device: Passage, place: str) -> Iterator[Requirement]:
        see, kind, element = self._see, self._mover, self._see.device(device.name)
        what = f"{device.kind} {device.name} {place}"
        positions = [device.position, *([OPPOSITE[device.position]] * device.facing)]
        lying = see.any_of(self._movements.lies(device.name, lie, kind) for lie in positions)
        how = "" if device.facing else f" {device.position}"
        yield lying, f"{what} is not detected{how}", element
        yield self._held(device.name), f"{what} is not locked at rest", element
        if device.name in see.station.j_derailers:  # SCA-6
            yield see.tag(f"{element}.lever", "open"), f"{what} is not held by its lever", element

    def _require_of_path(self, laid: int, device: Passage) -> None:
        see, element = self._see, self._see.device(device.name)
        what = f"{device.kind} {device.name} on its path"
        self._require(
            "tcl-no-route", laid, (-see.tcl(device.name), f"{what} is under Tcl", element)
        )
        point = see.station.points.get(device.name)
        if point and point.magnet and self._way.kind == "train" and not self._calling_on:
            wrong = f"the magnet of {what} is not locked"
            self._require("path", laid, (see.tag(f"{element}.magnet_locked"), wrong, element))
        if device.kind == "derailer":  # SCA-10
            by_hand = see.either(see.tag(f"{element}.hand"), see.tag(f"{element}.hand_lever_in"))
            self._require("hand-working", laid, (-by_hand, f"{what} is worked by hand", element))
        if point and point.so5:
            members = see.station.levers[point.name].members
            keys = (see.tag(f"point.{member}.key_in_tch") for member in members)
            central = see.all_of([*keys, -see.tag(f"{element}.md")])
            self._require("so5-local", laid, (central, f"{what} is worked locally", element))

    def _flank(self, flank: Flank, role: str) -> Iterator[Requirement]:
        see, element = self._see, f"{flank.kind}.{flank.name}"
        if flank.contested:
            return
        if flank.kind == "signal":
            protects = -see.either(see.tag(f"{element}.proceed"), see.tag(f"{element}.call_on"))
            wrong = f"{role} signal {flank.name} is off danger"
        else:
            protects = self._protects(flank.name, flank.position, role)
            wrong = f"{role} {flank.kind} {flank.name} is not detected and locked {flank.position}"
        if flank.kind == "derailer" and flank.name in see.station.j_derailers:  # SCA-3
            protects = see.either(protects, -see.in_regime("j"))
        instead = (self._protects(name, position, role) for name, position in flank.nearer)
        yield see.any_of([protects, *instead]), wrong, element

    def _protects(self, name: str, position: str, role: str) -> int:
        held = self._see.both(self._movements.lies(name, position, self._mover), self._held(name))
        return self._see.either(held, self._see.tcl(name) if role == "flank" else FALSE)  # TCL-5

    def _held(self, name: str) -> int:
        return self._see.both(self._see.locked(name), -self._see.driven(name))

    def _require(self, name: str, laid: int, *requirements: Requirement) -> None:
        origin = self._way.origin
        for holds, wrong, element in requirements:
            self._see.claim(
                "call-on" if self._calling_on else name,
                (self._shown, laid),
                holds,
                f"signal {origin} {self._verb} while {wrong}",
                f"signal.{origin}",
                element,
            )
