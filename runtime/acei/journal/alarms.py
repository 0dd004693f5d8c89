"""The one alarm model: what is raised, who acknowledged it, and what is merely chattering."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from acei.files.problems import did_you_mean, quote
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.commands import CommandError
from acei.journal.records import Alarm, AlarmChange, AlarmEvent

# An alarm raised this often within the window stays raised until its cause has been quiet.
CHATTER_RAISINGS = 5
CHATTER_WINDOW_MS = 60_000
CHATTER_QUIET_MS = 30_000


class AlarmModel:
    """Turns conditions into numbered alarm events. A raising is never delayed, only a clearing.

    `now_ms` is the scan's clock, which decides; `time` is the wall clock, which only stamps.
    """

    def __init__(
        self,
        specs: Iterable[AlarmSpec],
        earlier: Mapping[str, Alarm],
        last_number: int,
        emit: Callable[[AlarmEvent], None],
    ) -> None:
        self.alarms = {
            spec.id: replace(earlier.get(spec.id, Alarm(spec)), spec=spec) for spec in specs
        }
        self._retired = [a for id_, a in earlier.items() if a.active and id_ not in self.alarms]
        self._last_number = last_number
        self._emit = emit
        self._raisings_ms: dict[str, deque[int]] = defaultdict(
            lambda: deque(maxlen=CHATTER_RAISINGS)
        )
        self._clear_at_ms: dict[str, int] = {}

    def start(self, active: Iterable[str], now_ms: int, time: datetime) -> None:
        """Bring the last run's alarms into line with the conditions of the first scan."""
        for alarm in self._retired:
            self._clear(alarm, time)
        active = set(active)
        for alarm_id in self.alarms:
            self.set(alarm_id, alarm_id in active, now_ms, time)

    def set(self, alarm_id: str, condition: bool, now_ms: int, time: datetime) -> None:
        alarm = self.alarms[alarm_id]
        if condition and alarm.active:
            self._clear_at_ms.pop(alarm_id, None)
        elif condition:
            raisings_ms = self._raisings_ms[alarm_id]
            raisings_ms.append(now_ms)
            chattering = (
                len(raisings_ms) == CHATTER_RAISINGS and now_ms - raisings_ms[0] < CHATTER_WINDOW_MS
            )
            raised = Alarm(alarm.spec, True, False, raised_at=time, chattering=chattering)
            self._change("raised", raised, time)
        elif alarm.chattering:
            self._clear_at_ms.setdefault(alarm_id, now_ms + CHATTER_QUIET_MS)
        elif alarm.active:
            self._clear(alarm, time)

    def clear_quiet(self, now_ms: int, time: datetime) -> None:
        """Clear the chattering alarms whose cause has stayed away."""
        for alarm_id in [id_ for id_, due_ms in self._clear_at_ms.items() if due_ms <= now_ms]:
            del self._clear_at_ms[alarm_id]
            self._clear(self.alarms[alarm_id], time)

    def find(self, name: str) -> str:
        """The id of the alarm of that name, in any letter case, or a CommandError."""
        alarm_id = next((id_ for id_ in self.alarms if id_.lower() == name.lower()), None)
        if alarm_id is None:
            hint = did_you_mean(name, self.alarms)
            raise CommandError(f"there is no alarm {quote(name)}" + (f"; {hint}" if hint else ""))
        return alarm_id

    def acknowledge(self, alarm_id: str, user: str, time: datetime, comment: str = "") -> None:
        """Raises CommandError if there is nothing to acknowledge."""
        alarm = self.alarms[alarm_id]
        if alarm.raised_at is None:
            raise CommandError(f"{alarm_id} has not been raised")
        if alarm.acknowledged:
            raise CommandError(f"{alarm_id} was already acknowledged by {alarm.acknowledged_by}")
        seen = replace(alarm, acknowledged=True, acknowledged_at=time, acknowledged_by=user)
        self._change("acknowledged", replace(seen, comment=comment), time)

    def _clear(self, alarm: Alarm, time: datetime) -> None:
        cleared = replace(alarm, active=False, cleared_at=time, chattering=False)
        self._change("cleared", cleared, time)

    def _change(self, change: AlarmChange, alarm: Alarm, time: datetime) -> None:
        if alarm.spec.id in self.alarms:
            self.alarms[alarm.spec.id] = alarm
        self._last_number += 1
        self._emit(AlarmEvent(self._last_number, time, change, alarm))
