"""Carries retained state over to other logic: a new release, or an edited station.

Each relay goes to whatever now has its owner's meaning, under any name. Where that would free
something that was locked, the whole station is held as after a loss of state (FS-2): every point
is locked and no signal clears until `resume`. All else is carried over even then.

A relay that the old logic lacked starts down. `first_release` raises those for which that would
be less safe, and a test makes the choice explicit for every new one.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from acei.interlocking.definition import Interlocking
from acei.scan.carried_conflicts import Conflict, conflicts
from acei.scan.meanings import TP, Meaning, Meanings, owner_of
from acei.scan.retained import RetainedState
from acei.station.routes import Setting

HELD = "station.state_lost"

# Evidence that the logic gathers again from the field.
_GATHERED_AGAIN = ("aimed", "crossed", "incomplete", "key_granted", "on_p", "treadle_passed")
# What an operator set, and which locks nothing. It goes with the equipment that it was for.
_SETTINGS = {
    "lever_set": "its lever",
    "te": "Te",
    "tcl": "Tcl",
    "md": "MD",
    "hand": "hand operation",
    "barred": "its bar on automatic routes",
    "selected": "its selection",
    "automatic": "its automatic command",
    "extinguish": "its extinguishing",
}
# What holds for a whole crossover if it held for one of its points.
_RESTRICTIVE = (".lever_set", ".incomplete", ".hand")


@dataclass(frozen=True, slots=True)
class Notice:
    """What the operator is told about one element."""

    element: str  # as "route S1-S3"
    text: str
    holds_station: bool = False

    def __str__(self) -> str:
        return f"{self.element}: {self.text}"


@dataclass(frozen=True, slots=True)
class Migration:
    state: RetainedState
    notices: list[Notice] = field(default_factory=list)

    @property
    def holds_station(self) -> bool:
        return any(notice.holds_station for notice in self.notices)

    @property
    def summary(self) -> str:
        if not self.holds_station:
            return "the retained state of the earlier logic is carried over"
        return (
            "the retained state of the earlier logic cannot all be carried over, so every point"
            " is locked and no signal clears; check what follows on the ground, then give `resume`"
        )


def migrate(old: RetainedState, interlocking: Interlocking) -> Migration:
    carrier = _Carrier(old, interlocking)
    carrier.carry_all()
    notices = list(dict.fromkeys(carrier.notices))
    if any(notice.holds_station for notice in notices):
        carrier.relays.add(HELD)
    relays = [name for name in interlocking.program.retained.values() if name in carrier.relays]
    name, digest = interlocking.station.name, interlocking.program.digest
    state = RetainedState(name, digest, relays, old.counters, carrier.now.behind(relays))
    return Migration(state, notices)


class _Carrier:
    def __init__(self, old: RetainedState, interlocking: Interlocking) -> None:
        self.relays: set[str] = set()
        self.notices: list[Notice] = []
        self.now = Meanings(interlocking.station, interlocking.routes, interlocking.exit_zones)
        self._interlocking = interlocking
        self._retained = set(interlocking.program.retained.values())
        self._then = old.meanings
        self._up: dict[str, set[str]] = defaultdict(set)  # by owner, the rest of each name
        for relay in old.relays:
            owner = owner_of(relay)
            self._up[owner].add(relay.removeprefix(owner))
        self._grown: dict[str, list[str]] = {}  # the sections that exit zones have gained
        self._relaid: list[tuple[str, Meaning, set[str]]] = []

    def carry_all(self) -> None:
        by_kind = {"route": self._route, "exit": self._exit_zone, "lever": self._lever}
        for owner, up in self._up.items():
            kind = owner.partition(".")[0]
            if then := self._then.get(owner):
                by_kind.get(kind, self._regime)(owner, then, up)
                continue
            self._keep(owner, up)
            if kind == "regime" or owner == TP or (kind == "route" and ".locked" in up):
                self._hold(owner, "nothing records what it locked, so it is kept by name alone")
        for owner, route, thing in self._conflicts():
            self._hold(owner, f"it now conflicts with route {route} over {thing}; free one of them")
        for owner, then, up in self._relaid:
            self._lock_again(owner, then, up)
        self._part_opposed_levers()

    def _route(self, owner: str, then: Meaning, up: set[str]) -> None:
        if ".locked" not in up:  # a restart forgets a route that was only registered
            up = {rest for rest in up if not rest.startswith((".holds", ".automatic"))}
        in_tp = (".selected" in up and TP in self._up) or ".on_p" in up
        binding = ".locked" in up or in_tp
        for heir, now in self._routes_between(owner, then):
            if (now.sections, now.ground) != (then.sections, then.ground):
                continue
            self._keep(heir, up)
            if binding:
                if heir != owner:
                    self._tell(owner, f"it is now named {_plain(heir)}, and stays locked")
                before, after = then.needs + then.beyond * in_tp, now.needs + now.beyond * in_tp
                self._compare_needs(owner, before, after)
            if ".locked" in up and ".holds0" not in up and self._parted(then.needs):
                self._hold(owner, "a train is part-way, and a crossover that it holds is split")
            if ".shown" in up and ".entered" not in up and now.approach != then.approach:
                self._hold(owner, "its approach section has changed, and a train may be coming")
            return
        if ".locked" in up:
            self._relaid.append((owner, then, up))
        if in_tp:
            self._hold(owner, "regime TP had it selected, and its track has changed or is gone")
        if ".selected" in up:
            self._tell(owner, "its track has changed or is gone, so it is no longer selected")

    def _parted(self, needs: Iterable[Setting]) -> bool:
        """Each point of a crossover stays locked for as long as the other is needed."""
        levers, names = self._interlocking.station.levers, {need.name for need in needs}
        crossovers = (m.names for owner, m in self._then.items() if owner.startswith("lever."))
        return any(
            len({levers[name].name for name in members if name in levers}) > 1
            for members in crossovers
            if names.intersection(members)
        )

    def _routes_between(self, owner: str, then: Meaning) -> Iterator[tuple[str, Meaning]]:
        """The routes with the same ends, the one of the same name first."""
        rows = self._interlocking.routes.values()
        heirs = [f"route.{r.id}" for r in rows if (r.kind, r.origin, r.destination) == then.names]
        for heir in sorted(heirs, key=lambda heir: heir != owner):
            if now := self.now[heir]:
                yield heir, now

    def _lock_again(self, owner: str, then: Meaning, up: set[str]) -> None:
        """A locked route whose track has changed is locked over the new track, and cancelled."""
        held = [s for number, s in enumerate(then.sections) if f".holds{number}" in up]
        was = "it was locked" + (f" over {', '.join(held)}" if held else "")
        heirs = sorted(
            self._routes_between(owner, then),
            key=lambda heir: len({*heir[1].ground} ^ {*then.ground}),
        )
        if not heirs:
            self._hold(owner, f"{was}, and the station no longer has it")
            return
        heir, now = heirs[0]
        passed = {*then.sections} - {*held}
        first = max((n + 1 for n, s in enumerate(now.sections[:-1]) if s in passed), default=0)
        kept = {f".holds{number}" for number in range(first, max(len(now.sections), 1))}
        kept |= {".locked", ".shown", ".entered" if ".entered" in up else ".cancelled"}
        kept |= up & {".came"}
        before, known = set(self.relays), set(self._conflicts())
        self._keep(heir, kept)
        if f"{heir}.locked" in before or set(self._conflicts()) != known:
            self.relays = before
            self._hold(owner, f"{was}, and its new track is in the way of another route")
        else:
            track = ", ".join(now.sections[first:])
            self._hold(owner, f"{was}, and its track has changed; it is now locked over {track}")

    def _exit_zone(self, owner: str, then: Meaning, up: set[str]) -> None:
        prefix = owner.rpartition(".")[0] + "."
        zones = [
            (heir, now)
            for heir in self._interlocking.exit_zones
            if heir.startswith(prefix) and (now := self.now[heir])
        ]

        def distance(zone: tuple[str, Meaning]) -> tuple[int, int, bool]:
            before, after = _parts(then), _parts(zone[1])
            return len(before - after), len(after - before), zone[0] != owner

        heir, now = min(zones, key=distance, default=("", Meaning()))
        if heir:
            self._keep(heir, up)
            self._grown[heir] = [name for name in now.sections if name not in then.sections]
        if ".locked" in up:
            if freed := [section for section in then.sections if section not in now.sections]:
                self._hold(owner, f"it no longer locks section {', '.join(freed)}")
            self._compare_needs(owner, then.needs, now.needs)

    def _lever(self, owner: str, then: Meaning, up: set[str]) -> None:
        levers = self._interlocking.station.levers
        heirs = {levers[name].name: levers[name] for name in then.names if name in levers}
        for heir in heirs.values():
            # A key that was given for one point must not pass to another that has joined it.
            joined = not set(heir.members) <= set(then.names)
            kept = {rest for rest in up if not joined or rest.endswith(_RESTRICTIVE)}
            self._keep(f"lever.{heir.name}", kept)
            self._drop(owner, up - kept, f"it now moves with {', '.join(heir.members)}")
        if not heirs:
            self._drop(owner, up, "the station no longer has it")

    def _part_opposed_levers(self) -> None:
        for lever in self._interlocking.station.distinct_levers:
            both = {f"lever.{lever.name}.{position}.lever_set" for position in lever.positions}
            if both <= self.relays:
                self.relays -= both
                self._hold(f"lever.{lever.name}", "its points had their levers set opposite ways")

    def _regime(self, owner: str, then: Meaning, up: set[str]) -> None:
        self._keep(owner, up)
        if self.now[owner] not in (then, None):
            self._hold(owner, "it is in force, and what it locks or commands has changed")

    def _conflicts(self) -> list[Conflict]:
        return list(conflicts(self._interlocking, self.relays, self._grown))

    def _compare_needs(
        self, owner: str, then: tuple[Setting, ...], now: tuple[Setting, ...]
    ) -> None:
        if freed := [need for need in then if need not in now]:
            self._hold(owner, f"it no longer holds {_listed(freed)}")
        if added := [need for need in now if need not in then]:
            self._tell(owner, f"it stays locked, and now also needs {_listed(added)}")

    def _keep(self, owner: str, up: set[str]) -> None:
        gone = {rest for rest in up if owner + rest not in self._retained}
        self.relays |= {owner + rest for rest in up - gone}
        self._drop(owner, gone, "the station no longer has that")

    def _drop(self, owner: str, up: set[str], why: str) -> None:
        for rest in sorted(up):
            last = (owner + rest).rpartition(".")[2]
            if last in _SETTINGS:
                self._tell(owner, f"{_SETTINGS[last]} is taken off, since {why}")
            elif last not in _GATHERED_AGAIN:
                self._hold(owner, f"its state '{last}' cannot be kept, since {why}")

    def _tell(self, owner: str, text: str) -> None:
        self.notices.append(Notice(_plain(owner), text))

    def _hold(self, owner: str, text: str) -> None:
        self.notices.append(Notice(_plain(owner), text, holds_station=True))


def _parts(zone: Meaning) -> set[object]:
    return {*zone.sections, *zone.needs}


def _listed(needs: Iterable[Setting]) -> str:
    return ", ".join(f"{name} {'at danger' if how == 'danger' else how}" for name, how in needs)


def _plain(owner: str) -> str:
    kind, name, *_ = owner.split(".")
    if kind == "regime" or owner in (TP, "station.dis"):
        return f"regime {name.upper()}"
    return f"the exit zone beyond {name}" if kind == "exit" else f"{kind} {name}"
