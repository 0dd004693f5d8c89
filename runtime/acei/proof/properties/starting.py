"""FS-2, RT-7, RT-8: nothing acts after a start, and no signal clears by itself."""

from collections import defaultdict

from acei.proof.circuit import TRUE
from acei.proof.movements import Movements
from acei.proof.observer import Observer


class Starting:
    def __init__(self, see: Observer, movements: Movements) -> None:
        self._see = see
        self.lost = see.stick(see.logic.forgotten, see.accepted("resume"))
        tp = see.in_regime("tp")
        self.tp_stored = see.stick(see.both(tp, see.was(tp), see.secured), -tp)
        commands: dict[str, list[int]] = defaultdict(list)
        for route in see.interlocking.routes.values():
            commands[route.origin].append(see.accepted(f"route {route.id}"))
        for track in see.station.main_tracks:  # TP-5
            for name in (track.arrival, track.departure):
                automatic = see.both(see.in_regime("tp"), -see.tag("station.inhibit"))
                commands[see.interlocking.routes[name].origin].append(automatic)
                lifts = (f"lift {see.interlocking.routes[name].origin}", "lift all")
                commands[see.interlocking.routes[name].origin] += map(see.accepted, lifts)
        for name, signal in see.station.signals.items():
            if signal.automatic:  # LN-4
                commands[name].append(TRUE)
        self.called = {
            name: see.stick(
                see.accepted(f"call_on {name}"), see.either(see.logic.restart, self._stopped(name))
            )
            for name in see.station.signals
        }
        self.commanded = {
            signal: see.stick(see.any_of(given), self._spent(signal, movements))
            for signal, given in commands.items()
        }

    def _stopped(self, signal: str) -> int:
        return self._see.either(
            self._see.accepted(f"stop {signal}"), self._see.accepted("stop all")
        )

    def _spent(self, signal: str, movements: Movements) -> int:
        """RT-7. A command outlives the moving of its exit zone's points (RT-2)."""
        see, causes = self._see, []
        for way in movements.starting_at[signal]:
            may_swing = any(zone.devices for zone in movements.exit_zones[way])
            certain = -see.all_of(map(see.clear, way.path.sections)) if may_swing else TRUE
            causes.append(see.both(see.was(movements.cleared(way)), certain))
        replaced = see.both(-see.tag(f"signal.{signal}.proceed"), see.any_of(causes))
        return see.either(see.logic.restart, self._stopped(signal), replaced)

    def claim_all(self) -> None:
        see, station = self._see, self._see.station
        hold_over = see.lasted(TRUE, station.timers.startup_hold_s, "station.hold_over")
        in_service = see.both(hold_over, -self.lost)
        when = "in the start-up hold, or before `resume` after retained state was lost"
        for name in station.signals:
            signal = f"signal.{name}"
            off = see.any_of(
                see.tag(f"{signal}.{light}") for light in ("proceed", "call_on", "p_lit")
            )
            see.claim("start", (off,), in_service, f"signal {name} is off danger {when}", signal)
            failure = f"signal {name} is clear with no command since a start, a `stop` or danger"
            proceed = see.tag(f"{signal}.proceed")
            see.claim("command", (proceed,), self.commanded.get(name, -TRUE), failure, signal)
            failure = f"signal {name} goes on calling on after `stop`"
            calls_on = see.tag(f"{signal}.call_on")
            see.claim("command", (calls_on,), -self._stopped(name), failure, signal)
            failure = f"signal {name} calls on without its key"
            see.claim("call-on", (calls_on,), self.called[name], failure, signal)
            failure = f"signal {name} comes off danger before its state is stored"
            see.claim("secured", (see.tag(f"{signal}.p_lit"),), self.tp_stored, failure, signal)
            for light in ("proceed", "call_on"):
                see.claim(
                    "secured",
                    (see.rises(see.tag(f"{signal}.{light}")),),
                    see.secured,
                    failure,
                    signal,
                )
        for name in station.lines:
            element, failure = (
                f"line.{name}",
                f"line {name} can be reversed with retained state lost",
            )
            free = see.tag(f"{element}.direction_free")
            see.claim("start", (free,), -self.lost, failure, "station", element)
        for name, crossing in station.crossings.items():
            element = f"crossing.{name}"
            free = see.all_of([-self.lost, *map(see.long_clear, crossing.sections)])
            failure = f"level crossing {name} is open under a train, or with retained state lost"
            see.claim("crossing", (see.tag(f"{element}.keep_open"),), free, failure, element)
        for name, lever in station.levers.items():
            failure = f"{lever.kind} {name} moves {when}"
            see.claim(
                "start", (see.rises(see.driven(name)),), in_service, failure, see.device(name)
            )
