"""What the sections report: the truth, or one of the faults that docs/safety.md says are survived.

The kind of fault and its section are binary numbers, which change only between faults. So there is
one at a time, whatever is chosen. A slow pick-up is a short failure.
"""

from collections.abc import Callable

from acei.interlocking.definition import bad_quality
from acei.proof.circuit import FALSE
from acei.proof.observer import Observer
from acei.proof.trains.movement import Movement
from acei.proof.trains.stage import Later, Stage
from acei.proof.trains.timetable import Timetable
from acei.proof.trains.vehicles import Vehicles

FAULTY = "fault.present"
KINDS = ("failed", "lost", "missed", "dip")

_LOSS_S, _DIP_S, _STARTING_S = 2, 1, 10


class Detection:
    def __init__(self, stage: Stage, timetable: Timetable, vehicles: Vehicles) -> None:
        self._stage, self._timetable, self._vehicles = stage, timetable, vehicles
        sections = stage.station.sections
        self.faults: dict[tuple[str, str], int] = {}  # by kind and section
        self.recovering: dict[str, Later] = {}  # it has not shown the truth for long enough yet
        self.was_calm: dict[Movement, int] = {}
        was_faulty = stage.circuit.free()
        self.may_begin = stage.both(-was_faulty, -stage.any_of(map(self._recovers, sections)))
        self.faulty = stage.both(stage.choice(FAULTY), stage.either(was_faulty, self.may_begin))
        stage.circuit.feed(was_faulty, self.faulty)
        kind, section = self._number("kind", len(KINDS)), self._number("section", len(sections))
        # Of the present fault, or else of the last one.
        self.kind = {name: kind(number) for number, name in enumerate(KINDS)}
        self.chosen = {name: section(number) for number, name in enumerate(sections)}
        for movement in timetable.signalled:
            movement.missed = self._miss(movement)
        for name in sections:
            self._add_section(name)
        for line in stage.station.lines:
            self._add_block(line)
        self.in_view = {
            name: stage.both(occupied, -self.faults["missed", name])
            for name, occupied in vehicles.occupied.items()
        }

    def _recovers(self, section: str) -> int:
        def wrongly_occupied(see: Observer) -> int:
            return see.either(self.faults["failed", section], self.faults["dip", section])

        stage, seconds = self._stage, self._stage.station.timers.section_clear_s
        timer = stage.witnesses.of_recovery(section)
        before, self.recovering[section] = stage.too_soon(wrongly_occupied, seconds, timer)
        return before

    def _number(self, name: str, count: int) -> Callable[[int], int]:
        stage, bits = self._stage, []
        for place in range((count - 1).bit_length()):
            before = stage.circuit.free()
            bits.append(
                stage.circuit.choose(self.may_begin, stage.choice(f"fault.{name}{place}"), before)
            )
            stage.circuit.feed(before, bits[-1])
        return lambda n: stage.all_of(b if n >> i & 1 else -b for i, b in enumerate(bits))

    def present(self, kind: str, section: str) -> int:
        return self._stage.both(self.faulty, self.kind[kind], self.chosen[section])

    def _add_section(self, name: str) -> None:
        stage, tag = self._stage, f"section.{name}.clear"
        occupied = self._vehicles.occupied[name]
        failed, lost, dip = self.present("failed", name), FALSE, FALSE
        if not stage.station.sections[name].axle_counter:
            lost = self._loss_of_shunt(name)
            dipping = stage.both(self.faulty, self.kind["dip"])
            timers = stage.witnesses.of_dip(name)
            too_long = stage.outlasts(("dip", name), lambda _: dipping, _DIP_S, timers)
            dip = stage.both(dipping, stage.choice(f"fault.{name}.dips"), -too_long)
        heads = self._timetable.through[name]
        missed = stage.any_of(stage.both(m.missed, m.at[number]) for m, number in heads)
        stage.circuit.feed(self._vehicles.was_missed[name], missed)
        for kind, fault in zip(KINDS, (failed, lost, missed, dip), strict=True):
            self.faults[kind, name] = fault
        stage.reports[bad_quality(tag)] = stage.both(failed, stage.choice(bad_quality(tag)))
        stage.reports[tag] = stage.both(stage.either(-occupied, lost, missed), -failed, -dip)

    def _add_block(self, line: str) -> None:
        """It shows a train that it has let in, and otherwise reports what it likes.

        But it does not fail with the only section of a route, which looks just like a departure.
        """
        stage, tag, was_clear = self._stage, f"line.{line}.block_clear", self._stage.circuit.free()
        leaving = stage.any_of(m.given for m in self._timetable.straight_out_to(line))
        troubled = stage.either(self.faulty, -self.may_begin)
        kept = stage.both(was_clear, troubled, leaving)
        arrivals = (m for m in self._timetable.arrivals if m.origin == line)
        coming = stage.any_of(stage.both(m.given, -m.starts) for m in arrivals)
        stage.reports[tag] = stage.both(stage.either(stage.choice(tag), kept), -coming)
        stage.circuit.feed(was_clear, stage.reports[tag])

    def _loss_of_shunt(self, section: str) -> int:
        stage, vehicles, was_lost = self._stage, self._vehicles, self._stage.circuit.free()
        seconds = min(_LOSS_S, stage.station.timers.section_clear_s)
        timers = [stage.witnesses.of_recovery(section)]
        too_long = stage.outlasts(("lost", section), lambda _: lost, seconds, timers)
        begins = stage.both(self.may_begin, vehicles.was_occupied[section])
        lasts = self.present("lost", section), vehicles.occupied[section], -too_long
        lost = stage.both(stage.either(begins, was_lost), *lasts)
        stage.circuit.feed(was_lost, lost)
        return lost

    def _miss(self, movement: Movement) -> int:
        """It is so short that it leaves the section as it enters the next."""
        stage, ground, calm = self._stage, self._stage.ground, self._calm(movement)
        rear, places = ground.rear[movement.origin], []
        for number, section in enumerate(movement.sections):
            if stage.station.sections[section].axle_counter:
                continue
            begins = [calm, self.may_begin, movement.enters[number]]
            begins.append(-self._vehicles.was_occupied[section])
            lasts = [self.present("missed", section), movement.at[number], -stage.restart]
            if not number:
                if not rear or not ground.is_plain(rear):
                    continue
                begins.append(-self._just_came(rear))
                lasts += -self._vehicles.drivers.can_stop(movement), -self._too_long(movement, 1)
            goes_on = stage.both(movement.was_missed, movement.was_at[number])
            places.append(stage.both(stage.either(stage.all_of(begins), goes_on), *lasts))
        return stage.both(stage.any_of(places), -self._too_long(movement, len(movement.legs) + 1))

    def _too_long(self, movement: Movement, legs: int) -> int:
        """It has been missed for longer than it can be in any of its first so many legs."""
        stage = self._stage
        seconds = _STARTING_S + max(map(stage.ground.crawling_s, movement.sections[:legs]))
        timers = stage.witnesses.of_miss(movement, first=legs == 1)
        return stage.outlasts(
            ("missed", movement, legs), lambda _: movement.missed, seconds, timers
        )

    def _just_came(self, section: str) -> int:
        """It has shown its vehicle for less than a second."""
        stage = self._stage
        return stage.earlier(stage.pending(stage.witnesses.of_coming(section), _DIP_S))

    def _calm(self, movement: Movement) -> int:
        """It has met no restart and no fault, and has shown for a second beyond its signal.

        A loss of shunt does not count once it is past its first section.
        """
        stage, first = self._stage, movement.sections[0]
        rear = stage.witnesses.of_recovery(stage.ground.rear[movement.origin])
        just_came = stage.pending(stage.witnesses.of_coming(first), _DIP_S)
        had_just_come = self._just_came(first)

        def now(see: Observer) -> int:
            left = see.logic.wires.get(rear, FALSE)
            hasty = see.both(movement.at[0], see.either(just_came(see), had_just_come), left)
            another_left = see.both(movement.waiting, see.rises(left))
            near = [name for name in (movement.legs[0].behind, *movement.whole) if name]
            faults = {kind: see.any_of(self.faults[kind, name] for name in near) for kind in KINDS}
            rear_was_faulty = see.was(see.any_of(self.faults[kind, near[0]] for kind in KINDS))
            fresh = see.both(movement.taken, -rear_was_faulty)
            faults["lost"] = see.both(faults["lost"], see.either(movement.due[0], -was_calm))
            troubles = *faults.values(), stage.restart, hasty, another_left
            return see.both(see.either(fresh, still), -see.any_of(troubles), movement.due[-1])

        was_calm = self.was_calm[movement] = stage.earlier(now)
        leaves_first = movement.enters[1] if movement.enters[1:] else FALSE
        still = stage.both(was_calm, -stage.both(leaves_first, had_just_come))
        return still
