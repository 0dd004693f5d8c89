"""Blades and barriers. They move only when told to, and never report a false state."""

from acei.proof.circuit import FALSE
from acei.proof.trains.stage import Stage
from acei.station.model import OPPOSITE

Lie = tuple[str, str]  # a point or derailer, and a position

_AT_FIRST = ("normal", "open")


class Equipment:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.lies: dict[Lie, int] = {}  # on its way over, a point lies neither way
        self.lay: dict[Lie, int] = {}  # in the previous step
        self.closed: dict[str, int] = {}
        self.was_closed: dict[str, int] = {}
        for name in stage.station.levers:
            self._add_blades(name)
        for name in stage.station.crossings:
            self._add_barriers(name)

    def _add_blades(self, name: str) -> None:
        stage, lever = self._stage, self._stage.station.levers[name]
        element = f"{lever.kind}.{name}"
        moves = stage.choice(f"{element}.moves")
        for position in lever.positions:
            self.lay[name, position] = stage.circuit.free() * (-1 if position in _AT_FIRST else 1)
        for position in lever.positions:
            lay, other = self.lay[name, position], OPPOSITE[position]
            to, away = (stage.output(f"{element}.drive_{way}") for way in (position, other))
            lies = self.lies[name, position] = stage.either(
                stage.both(lay, -stage.both(away, moves)),
                stage.both(to, -away, moves, -self.lay[name, other]),
            )
            stage.circuit.feed(abs(lay), lies if lay > 0 else -lies)
            self._report(f"{element}.locked_{position}", lies)
            # The blades of an SO5 point may be over while its frog is not.
            frog = f"{element}.frog_{position}"
            self._report(frog, lies)
            early = stage.choice(f"{frog}.lags") if frog in stage.interlocking.tags else FALSE
            self._report(f"{element}.detected_{position}", stage.either(lies, early))

    def _add_barriers(self, name: str) -> None:
        stage, element = self._stage, f"crossing.{name}"
        was_closed = self.was_closed[name] = stage.circuit.free()
        told_to_open = stage.output(f"{element}.keep_open")
        # They may close untold, as they do while the logic is down.
        closed = self.closed[name] = stage.either(
            stage.choice(f"{element}.is_down"), stage.both(was_closed, -told_to_open)
        )
        stage.circuit.feed(was_closed, closed)
        self._report(f"{element}.closed", closed)

    def _report(self, tag: str, true: int) -> None:
        if tag in self._stage.interlocking.tags:
            self._stage.reports[tag] = self._stage.both(true, self._stage.choice(tag))
