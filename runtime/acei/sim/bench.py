"""A station with its simulated plant, on a virtual clock."""

import math
import os
from collections.abc import Callable

from acei.built.loading import open_station
from acei.files.problems import did_you_mean, quote
from acei.interlocking.commands import SOURCES, Answer, Request, Source, acknowledged_alarm
from acei.interlocking.definition import STATE_SECURED, Interlocking
from acei.interlocking.engine import Engine, ScanResult
from acei.interlocking.tags import Value
from acei.logic.explanation import Cause
from acei.principles.takeover import TAKING_OVER, on_wire
from acei.sim.actions import perform
from acei.sim.disk import Disk
from acei.sim.equipment.wiring import earliest
from acei.sim.instructor import Accident, Motion
from acei.sim.plant import Plant

# After the start-up hold, the scans in which the outputs take up their state at rest.
_SETTLING_S = 1
_MOST_SCANS_AT_ONCE = 8


class Bench:
    """It starts past its start-up hold: regime `sp`, track clear, points normal, derailers open.

    `station` is the path of a station file or a built one, an example's name, or an Interlocking.
    `motion` is `steady` or `harsh`.
    """

    def __init__(
        self, station: str | os.PathLike[str] | Interlocking, *, motion: Motion = "steady"
    ) -> None:
        if not isinstance(station, Interlocking):
            station = open_station(station)
        self.interlocking = station
        self.plant = Plant(station, motion)
        self.now_ms = 0
        self.disk = Disk()
        self.unacknowledged: set[str] = set()
        self.listeners: list[Callable[[ScanResult], None]] = []
        self._period_ms = station.station.scan_ms
        self._forced: dict[str, tuple[bool, bool]] = {}
        self._start(Engine(station))
        timers = station.station.timers
        self.run(seconds=max(timers.startup_hold_s, timers.section_clear_s) + _SETTLING_S)

    def __getitem__(self, tag: str) -> Value:
        """A tag's value in the last scan."""
        return self.engine.values[self.interlocking.tag(tag).name]

    @property
    def alarms(self) -> list[str]:
        """The ids of the alarms that are raised."""
        return self.engine.active_alarms()

    @property
    def accidents(self) -> list[Accident]:
        return list(self.plant.accidents)

    def command(self, text: str, source: Source = "local", reason: str | None = None) -> Answer:
        """Give a command, and run the scan that answers it."""
        alarm = acknowledged_alarm(text)
        if alarm is not None and source in SOURCES:
            self.scan()
            return self._acknowledge(alarm)
        answer = self._scan(Request(text, source, reason=reason)).answer
        assert answer is not None
        return answer

    def perform(self, action: str) -> str:
        """Act on the plant, as in `train from west` or `fault oil 02`. Raises ActionError."""
        return perform(self.plant, action)

    def scan(self) -> None:
        self._scan(None)

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Scan for that long, or until a condition on tags or the plant is met. True if it was."""
        end_ms = self.now_ms + _milliseconds(seconds)
        while not (until and until()):
            if self.now_ms >= end_ms:
                return False
            self._skip_idle_scans(end_ms)
            self._scan(None)
        return True

    def force(self, tag: str, value: bool, good: bool = True) -> None:
        """Hold a field input from the next scan on, whatever the plant does, until `release`."""
        if value not in (True, False):
            raise ValueError(f"a field input is forced to True or False, not to {quote(value)}")
        if tag.strip().lower() == STATE_SECURED:
            self.disk.hold(self.engine, value and good)
            return
        name = self._field_input(tag)
        self._forced[name] = (value, good)
        self.engine.set_input(name, value, good)

    def release(self, tag: str | None = None) -> None:
        """Give a forced input, or all of them, back to the plant."""
        if tag is None or tag.strip().lower() == STATE_SECURED:
            self.disk.hold(self.engine, None)
            if tag:
                return
        for name in list(self._forced) if tag is None else [self._field_input(tag)]:
            self._forced.pop(name, None)
            self.engine.set_input(name, self.plant.inputs[name])

    def why(self, tag: str) -> Cause:
        """What gives a tag its value, or holds an element such as `signal.S1` restrictive."""
        return self.engine.why(tag)

    def restart(self, *, state_lost: bool = False, seconds: float = 0) -> None:
        """Stop the logic for that long, then run its first scan (FS-2). Trains go on meanwhile."""
        down_ms = _milliseconds(seconds)
        for tag in self.plant.outputs:
            self.plant.set_output(tag, False)
        self._leave_unwatched(down_ms)
        self._start(Engine(self.interlocking, state_lost=True) if state_lost else self._successor())

    def take_over(self, after_s: float = 0.5) -> None:
        """Stop the logic with its outputs left on, and run a standby's first scan (FS-5)."""
        self._leave_unwatched(_milliseconds(after_s))
        engine = self._successor()
        wires = {on_wire(tag): value for tag, value in self.plant.outputs.items()}
        for name, value in (wires | {TAKING_OVER: True}).items():
            if name in self.interlocking.program.slots:
                engine.machine.set(name, value)
        self._start(engine)

    def _leave_unwatched(self, for_ms: int) -> None:
        self.now_ms += for_ms
        self.plant.step(self.now_ms)

    def _successor(self) -> Engine:
        retained = self.disk.stored(self.engine)
        return Engine(self.interlocking, retained=retained, counters=self.engine.counters)

    def _start(self, engine: Engine) -> None:
        self.engine = engine
        self.disk.start(engine)
        for tag, value in self.plant.inputs.items():
            engine.set_input(tag, *self._forced.get(tag, (value, True)))
        self._scan(None)

    def _scan(self, request: Request | None) -> ScanResult:
        self.now_ms += self._period_ms
        for tag, value in self.plant.step(self.now_ms).items():
            if tag not in self._forced:
                self.engine.set_input(tag, value)
        if not self.disk.instant:
            self.disk.before_scan(self.engine)
            result = self._evaluate(request)
            self.disk.after_scan(self.engine, self.now_ms, changed=result.retained_changed)
            return result
        result = last = self._evaluate(request)
        # The store answers at once, so what waits for it follows in the same instant.
        for _ in range(_MOST_SCANS_AT_ONCE):
            if not last.retained_changed:
                break
            last = self._evaluate(None)
        return result

    def _evaluate(self, request: Request | None) -> ScanResult:
        result = self.engine.scan(self.now_ms, request)
        for tag in result.changes:
            if tag in self.plant.outputs:
                self.plant.set_output(tag, bool(result.changes[tag]))
        self.unacknowledged.update(alarm for alarm, raised in result.alarms.items() if raised)
        for listener in self.listeners:
            listener(result)
        return result

    def _skip_idle_scans(self, end_ms: int) -> None:
        """Move the clock to just before the first scan that can change anything."""
        machine = self.engine.machine
        if machine.settled and self.plant.quiet:
            events_ms = (machine.next_deadline_ms, self.plant.next_event_ms, self.disk.due_ms)
            wake_ms = earliest(end_ms, *events_ms) or 0
            self.now_ms += max(0, wake_ms - self.now_ms - 1) // self._period_ms * self._period_ms

    def _acknowledge(self, name: str) -> Answer:
        alarms = self.interlocking.alarms
        alarm = next((known for known in alarms if known.lower() == name.lower()), None)
        if alarm is None:
            hint = did_you_mean(name, alarms)
            reason = f"there is no alarm {quote(name)}" + (f"; {hint}" if hint else "")
            return Answer(False, f"ack {name}", (reason,))
        if alarm not in self.unacknowledged:
            return Answer(False, f"ack {alarm}", (f"{alarm} is not waiting to be acknowledged",))
        self.unacknowledged.remove(alarm)
        return Answer(True, f"ack {alarm}")

    def _field_input(self, name: str) -> str:
        tag = self.interlocking.tag(name)
        if tag.role != "input":
            raise ValueError(f"{tag.name} is not a field input, so it cannot be forced")
        return tag.name


def _milliseconds(seconds: float) -> int:
    if not 0 <= seconds < math.inf:
        raise ValueError(f"cannot run for {seconds} seconds")
    return round(seconds * 1000)
