"""A route stays locked, and its track empty, ahead of the movement that has been given it."""

from itertools import pairwise

from acei.principles.takeover import on_wire
from acei.proof.circuit import FALSE, TRUE
from acei.proof.trains.helpers.terms import Rank, Relays, Terms, hold
from acei.proof.trains.movement import Movement
from acei.station.routes import Route


def guess_all(terms: Terms) -> None:
    for movement in terms.world.timetable.signalled:
        if route := terms.stage.witnesses.rows.get(movement):
            _Guesses(terms, movement, route).guess_all()
        else:
            terms.about(f"signal.{movement.origin}", Rank.RELAYS)
            wires = [movement.given, movement.waiting, movement.still_fast, movement.brings]
            wires += (movement.missed, *movement.enters, *movement.at, *movement.due)
            terms.guess((), *(-wire for wire in wires))


def _crossed(behind: str, ahead: str) -> str:
    return f"passage.{behind}.{ahead}.crossed"


class _Guesses:
    def __init__(self, terms: Terms, movement: Movement, route: Route) -> None:
        self._terms, self._movement, self._route = terms, movement, route
        self._guess, self._see, self._ground = terms.guess, terms.see, terms.stage.ground
        self._sections, self._train = movement.sections, movement.kind == "train"
        self._clear, self._missed = self._own("clear"), movement.missed
        self._calm = terms.stage.now(terms.world.detection.was_calm[movement])
        self._rear = self._ground.rear[movement.origin]
        whole = movement.whole
        # RT-11: vehicles may stand at the end of a shunt route.
        in_line = not self._train and self._ground.is_plain(whole[-1])
        self._way_in = self._ground.way_in(whole)
        self._empty = self._way_in if in_line else whole
        self._passages = list(pairwise(whole))
        if self._train and len(whole) == 1:  # only the section beyond can confirm its train
            zones = terms.world.timetable.exit_zones[movement]
            self._passages = [(whole[0], zone.sections[0]) for zone in zones[:1]]

    def guess_all(self) -> None:
        place = f"route.{self._route.id}"
        self._terms.about(f"signal.{self._movement.origin}", Rank.RELAYS)
        self._aspect()
        self._terms.about(place, Rank.STEPS)
        self._steps()
        self._terms.about(place, Rank.APPROACHES)
        self._onward_signal()
        self._terms.about(place, Rank.MOVEMENTS)
        self._track()
        for copy in self._terms.copies:
            self._locking(copy)
        self._clocks()
        self._terms.about(place, Rank.MOVEMENTS, "own")
        self._order()
        self._entry()
        self._calm_and_missed()
        if self._train and len(self._sections) == 1:  # that rests on its exit zone
            self._terms.about(place, Rank.LAST, "own")
        for copy in self._terms.copies:
            self._no_passage_ahead(copy)
        self._guess([self._movement.waiting], -self._own("train_in"))

    def _aspect(self) -> None:
        """What the signal showed was this route's doing."""
        terms, was_clear = self._terms, self._see.was(self._clear)
        self._guess([self._movement.taken], was_clear)
        kept = terms.relay(on_wire(f"signal.{self._movement.origin}.proceed"))
        holds = terms.recalled(hold(self._route, self._sections[0]))
        self._guess([kept, holds], was_clear)
        terms.about(f"signal.{self._movement.origin}", Rank.LAST)
        proceed = self._see.tag(f"signal.{self._movement.origin}.proceed")
        self._guess([proceed, terms.relay(hold(self._route, self._sections[0]))], self._clear)

    def _steps(self) -> None:
        """What held when it moved on, which is all that a section needs to know of it."""
        terms, movement, see = self._terms, self._movement, self._see
        vehicles = terms.world.vehicles
        was_occupied = vehicles.was_occupied
        for number, leg in enumerate(movement.legs):
            enters, at = movement.enters[number], movement.at[number]
            self._guess([at], movement.due[number])
            held = see.was(terms.relay(hold(self._route, leg.section)))
            self._guess([enters], held, was_occupied.get(leg.behind, TRUE), *terms.was_ready(leg))
            for here in (enters, at):
                self._guess([here], see.was(self._own("shown")))
            self._guess([at], held, see.either(enters, vehicles.was_on[leg.track]))
            self._guess([at, self._missed], terms.world.detection.present("missed", leg.section))
            if leg.section in self._empty:
                self._guess([enters], -was_occupied[leg.section])
        self._guess([movement.starts], -see.any_of(movement.was_at))

    def _onward_signal(self) -> None:
        """RT-10: the signal at its end knows that it is coming."""
        terms, movement = self._terms, self._movement
        if self._train and movement.end:
            watching = -terms.relay("station.warming"), -terms.stage.restart
            self._guess(
                [movement.brings, *watching], terms.relay(f"signal.{movement.end}.approached")
            )

    def _own(self, name: str, copy: Relays | None = None) -> int:
        return (copy or self._terms.relay)(f"route.{self._route.id}.{name}")

    def _signal(self, name: str) -> int:
        return self._terms.relay(f"signal.{self._movement.origin}.{name}")

    def _section(self, section: str, name: str) -> int:
        return self._terms.relay(f"section.{section}.{name}")

    def _order(self) -> None:
        movement = self._movement
        for ahead, due in zip(movement.ahead, movement.due, strict=True):
            self._guess([ahead], due)
        self._guess([movement.waiting], *(-at for at in movement.at))
        self._guess([self._clear], *(-at for at in movement.at[1:]))
        self._guess([self._clear, movement.at[0]], self._missed)

    def _track(self) -> None:
        terms, movement = self._terms, self._movement
        for leg, ahead, due in zip(movement.legs, movement.ahead, movement.due, strict=True):
            self._guess([due, -ahead], terms.world.vehicles.on[leg.track])
            for premise in (self._clear, due):
                self._guess([premise], *terms.closed(leg.section))
                for device in leg.devices:
                    self._guess([premise], *terms.at_rest(device.name, device.position))
            if leg.section in self._empty:
                self._guess([ahead], -terms.trodden[leg.section])
                self._guess([self._clear, -movement.at[0]], -terms.trodden[leg.section])
                self._guess([self._clear], -self._section(leg.section, "busy"))

    def _locking(self, copy: Relays) -> None:
        movement = self._movement
        holds = [copy(hold(self._route, section)) for section in self._sections]
        for due, held in zip(movement.due, holds, strict=True):
            self._guess([due], held)
        self._guess([movement.due[-1]], self._own("shown", copy))
        self._guess([self._clear], holds[0], self._own("shown", copy))
        for name in ("entered", "reached", "divided"):
            self._guess([self._clear], -self._own(name, copy))
        told = self._see.accepted(f"cancel {self._route.id}")
        just_told = told if copy == self._terms.relay and not self._train else FALSE
        self._guess([movement.due[-1], self._own("divided", copy)], just_told)

    def _no_passage_ahead(self, copy: Relays) -> None:
        """One section's fault may look like a train, but not like one that passes into the next."""
        movement, ahead = self._movement, self._movement.ahead
        dip = self._terms.world.detection.kind["dip"]
        for number, (behind, following) in enumerate(self._passages[: len(self._empty)]):
            passage = f"passage.{behind}.{following}"
            self._guess([self._clear], -copy(f"{passage}.crossed"))
            self._guess([ahead[number]], -copy(f"{passage}.crossed"))
            if copy == self._terms.relay:
                self._guess([self._own("may_clear")], -copy(f"{passage}.crossed"))
                begun = copy(f"{passage}.begun")
                busy = (self._section(section, "busy") for section in (behind, following))
                self._guess([begun], *busy)
                self._guess([ahead[number], begun], dip, -self._terms.trodden[following])
        reached = self._own("reached", copy)
        if self._train and len(movement.legs) > 1:
            self._guess([ahead[-2]], -reached)
        if not self._train and len(self._way_in) > 1:
            self._guess([ahead[len(self._way_in) - 2], reached], -self._own("onto_vehicles", copy))

    def _entry(self) -> None:
        """The route knows, or suspects, that the movement is in it."""
        movement, see, own = self._movement, self._see, self._own
        unseen = see.both(self._missed, movement.at[0])
        inside = [movement.due[-1], -movement.waiting, -unseen]
        known = see.either(own("entered"), own("came"), own("unwatched"))
        self._guess(inside, known, own("disturbed"))
        short = max(self._ground.plain_from(movement.whole), 1)
        if short < len(movement.legs):
            lingering = self._terms.relay(f"route.{self._route.id}.lingers.running")
            self._guess([movement.ahead[short]], -lingering, -own("divided"))
            for leg in movement.legs[short:]:
                for signal in self._ground.signals_at[leg.section, leg.behind]:
                    if leg.section != movement.whole[-1]:
                        routes = self._terms.routes_from[signal]
                        stored = (self._terms.stored(hold(r, leg.behind)) for r in routes)
                        self._guess([movement.due[-1]], -see.any_of(stored))
        if self._train:
            self._guess([movement.due[-1]], -own("lingers"))
            self._guess([movement.waiting], movement.still_fast)
            self._guess([movement.still_fast, -movement.waiting, -unseen], own("running"))
            self._guess([movement.still_fast], -self._section(self._sections[-1], "train_stopped"))

    def _calm_and_missed(self) -> None:
        """With no fault so far, the relays have followed the movement exactly."""
        movement, calm, missed, own = self._movement, self._calm, self._missed, self._own
        first, at, either = self._sections[0], movement.at[0], self._see.either
        for number, section in enumerate(self._empty[: len(movement.legs)]):
            into = self._passages[number - 1 : number] if number else []
            unmarked = [
                -self._section(section, "busy"),
                *(-self._terms.relay(_crossed(*passage)) for passage in into),
            ]
            if section == self._empty[-1] and self._train:
                unmarked.append(-own("reached"))
            elif section in self._way_in[-1:] and not self._train:
                unmarked.append(-self._see.both(own("reached"), own("onto_vehicles")))
            self._guess([calm, movement.ahead[number]], *unmarked)
            self._guess([missed, movement.due[number]], *unmarked)
            if section != first:
                for premise in (calm, missed):
                    self._guess([premise, movement.at[number]], own("entered"), own("came"))
            if number < len(self._passages):
                crossed = self._terms.relay(_crossed(*self._passages[number]))
                self._guess([missed, movement.at[number]], -crossed)
        for premise in (calm, missed):
            self._guess([premise], -own("unwatched"))
        self._guess([calm, movement.waiting], -own("entered"), -own("came"), -own("quitted"))
        self._guess([calm, movement.waiting], -self._signal("vanished"))
        rear_busy = self._section(self._rear, "busy") if self._rear else TRUE
        self._guess([calm, at], own("entered"), either(own("came"), rear_busy))
        self._guess([calm, at, self._section(first, "firm")], own("came"))
        self._guess([missed, at], -own("entered"))
        gone = self._see.both(own("came"), self._signal("vanished"))
        self._guess([missed, at], either(self._section(self._rear, "firm"), gone))

    def _clocks(self) -> None:
        terms, movement = self._terms, self._movement
        at_danger = -self._see.tag(f"signal.{movement.origin}.proceed")
        terms.timing(("danger", movement.origin), [at_danger])
        holds = terms.relay(hold(self._route, self._sections[0]))
        terms.timing(("danger", movement), [at_danger, holds])
        terms.timing(("missed", movement, 1), [self._missed, movement.at[0]])
        terms.timing(("missed", movement, len(movement.legs) + 1), [self._missed])
        for start in range(len(movement.legs)):
            for watch in terms.stage.watches.get(("stopping", movement, start), ()):
                given = [movement.still_fast, terms.relay(f"{watch.timer}.running")]
                if watch.timer.endswith("deserted"):
                    given += -movement.waiting, -self._missed
                self._guess(given, watch.timing)
