"""What the model reads of the logic, besides its outputs.

Most are timers, which serve as clocks for the bounds of the railway. `Stage.outlasts` checks a
timer's delay and when it started, so a wrong name there can lose a proof but never make one. The
rest is taken on trust: `of_cancelling` and `of_setting` are orders that a driver is told of,
`of_coming` and `of_recovery` say when the next fault may begin, and `of_entering` ends an overrun.
"""

from acei.interlocking.definition import Interlocking, accepted
from acei.proof.movements import rows_of
from acei.proof.trains.movement import Movement
from acei.proof.trains.timetable import Timetable
from acei.station.routes import Route


class Witnesses:
    def __init__(self, interlocking: Interlocking, timetable: Timetable) -> None:
        ways = {
            signal: [m.way for m in movements if m.way]
            for signal, movements in timetable.starting_at.items()
        }
        rows = rows_of(ways, interlocking.routes.values())
        # The row of the control table that is meant for each movement.
        self.rows: dict[Movement, Route] = {
            m: rows[m.way][0] for m in timetable.signalled if m.way in rows
        }

    def of_danger(self, signal: str) -> list[str]:
        return [f"signal.{signal}.time_released", f"signal.{signal}.long_at_danger"]

    def of_stopping(self, train: Movement) -> list[str]:
        return [f"section.{train.sections[-1]}.train_stopped"]

    def of_desertion(self, movement: Movement) -> list[str]:
        return [f"route.{route}.deserted" for route in self._route(movement)]

    def of_lingering(self, movement: Movement) -> list[str]:
        return [f"route.{route}.lingers" for route in self._route(movement)]

    def of_cancelling(self, movement: Movement) -> list[str]:
        return [accepted(f"cancel {route}") for route in self._route(movement)]

    def of_entering(self, movement: Movement) -> list[str]:
        """All are up while its route has a train in its first section."""
        return [
            f"route.{r}.{relay}" for r in self._route(movement) for relay in ("entered", "holds0")
        ]

    def of_setting(self, signal: str) -> str:
        return f"signal.{signal}.routed"

    def of_miss(self, movement: Movement, *, first: bool) -> list[str]:
        if first:
            return [f"signal.{movement.origin}.vanished_long"]
        return self.of_desertion(movement)

    def of_dip(self, section: str) -> list[str]:
        return [self.of_coming(section), *(f"section.{section}.{t}" for t in _LONGER_THAN_A_DIP)]

    def of_coming(self, section: str) -> str:
        return f"section.{section}.firm.delay"

    def of_recovery(self, section: str) -> str:
        return f"section.{section}.settled"

    def _route(self, movement: Movement) -> list[str]:
        return [self.rows[movement].id] if movement in self.rows else []


_LONGER_THAN_A_DIP = ("run_through.delay", "dwelt")
