"""Arms, feeds and recovers a device's hardware watchdog, as its profile says."""

from collections.abc import Awaitable, Callable
from time import monotonic

from acei.field.addresses import Address
from acei.field.modbus.caller import Caller
from acei.field.profiles import Step, Steps, Watchdog
from acei.field.status import DeviceError


class WatchdogError(DeviceError):
    """The device answers, but its watchdog is not running as it should."""


class WatchdogKeeper:
    def __init__(self, watchdog: Watchdog, time_ms: int, caller: Caller) -> None:
        self._watchdog = watchdog
        self._time_ms = time_ms
        self._caller = caller
        self._count = 0
        self._prepared_s = 0.0
        self._fed_s: float | None = None  # at the earliest; None until this run has fed it

    async def prepare(self, suspect: bool, before_stop: Callable[[], Awaitable[None]]) -> bool:
        """Make sure that it is running. Returns whether it tripped or lost power since last fed."""
        fed_s, self._prepared_s = self._fed_s, monotonic()
        starved = fed_s is not None and self._prepared_s - fed_s > self._time_ms / 1000
        if fed_s is not None and not suspect and not starved:
            return False
        watchdog = self._watchdog
        state = await self._state()
        forgotten = not await self._is_set()
        if forgotten:
            if state != "off":
                await before_stop()
                await self._write(watchdog.stop)
            await self._write(watchdog.settings)
            if not await self._is_set():
                raise WatchdogError("the watchdog does not take its settings; check the profile")
        await self._write(watchdog.recover)
        await self.check()
        stopped = starved if state == "unknown" else state != "running"
        return fed_s is not None and (forgotten or stopped)

    async def feed(self) -> None:
        """Call it only once the outputs are written, so that it hides no dead write path."""
        await self._write(self._watchdog.feed)
        self._fed_s = self._prepared_s

    async def check(self) -> None:
        state = await self._state()
        if state not in ("running", "unknown"):
            raise WatchdogError(f"the watchdog is {state}")

    async def describe(self) -> str:
        """Its state in words, found by reading only."""
        state = await self._state()
        words = [] if state == "unknown" else [f"is {state}"]
        for step in self._watchdog.settings:
            if step.value == "time":
                time_ms = await self._read(step.address) * self._watchdog.unit_ms
                wanted = "" if time_ms == self._time_ms else f" (acei run sets {self._time_ms})"
                words.append(f"is set to {time_ms} ms{wanted}")
        if state == "unknown":
            words.append("does not tell whether it is running")
        return " and ".join(words)

    async def _state(self) -> str:
        state = self._watchdog.state
        if state is None:
            return "unknown"
        value = await self._read(state.address)
        return {state.running: "running", state.tripped: "tripped"}.get(value, "off")

    async def _is_set(self) -> bool:
        settings = self._watchdog.settings
        return all([await self._read(step.address) == self._value(step) for step in settings])

    async def _read(self, address: Address) -> int:
        value = await self._caller.read(address.cell)
        return value if address.bit is None else value >> address.bit & 1

    async def _write(self, steps: Steps) -> None:
        for step in steps:
            await self._caller.write(step.address, [self._value(step)])

    def _value(self, step: Step) -> int:
        if step.value == "time":
            return self._time_ms // self._watchdog.unit_ms
        if step.value == "count":
            self._count = self._count % 0xFFFE + 1  # never 0, and odd and even in turn
            return self._count % 2 if step.address.table == "coil" else self._count
        return step.value
