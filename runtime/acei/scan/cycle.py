"""The scan process: the cycle on real time, between the field and the control socket."""

import asyncio
import logging
import signal
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from acei.field.client import Field
from acei.field.io_map import IoMap
from acei.field.status import Latched
from acei.interlocking.definition import Interlocking
from acei.journal.runtime_alarms import ALARM_PATH_BROKEN, GATEWAY_FAILED
from acei.scan import realtime
from acei.scan.command_desk import DISK_WAIT_S
from acei.scan.control_server import serve_control
from acei.scan.core import DEFAULT_JOURNAL_MB, Core, open_core
from acei.scan.feed import HEARTBEAT_S
from acei.scan.messages import GatewayReport
from acei.scan.supervisor import Supervisor, output_of
from acei.scan.systemd import Notifier
from acei.scan.timing import sleep_until

_SMALLEST_CLOCK_STEP_S = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class RunOptions:
    state_dir: Path
    journal_mb: float = DEFAULT_JOURNAL_MB
    priority: int | None = None
    cpu: int | None = None
    gateway_command: Sequence[str] = ()  # none without a site
    gateway_brief: bytes = b""
    advice_command: Sequence[str] = ()  # run once after the start; what it prints is a warning


class Cycle:
    def __init__(self, core: Core, field: Field, notifier: Notifier) -> None:
        self.stop_cause = ""
        self._core = core
        self._field = field
        self._notifier = notifier
        self._origin_s = time.monotonic()
        self._wall_offset_s = time.time() - self._origin_s
        self._scanned = asyncio.Event()

    @property
    def _deadline_s(self) -> float:
        return self._origin_s + self._core.schedule.deadline_ms / 1000

    def scan(self) -> None:
        core, began_s = self._core, time.monotonic()
        now_ms = (began_s - self._origin_s) * 1000
        stalled = core.schedule.begin(now_ms)
        core.scan(int(now_ms), self._latch(), stalled=stalled)
        self._field.write({})  # only a completed scan refreshes the outputs
        core.schedule.scan_ms.add((time.monotonic() - began_s) * 1000)
        if not stalled:
            self._notifier.scan_completed()
        self._note_clock_step()
        self._scanned.set()

    def first_scan(self) -> None:
        realtime.keeping_what_it_makes(self.scan)
        self._core.schedule.pass_over((time.monotonic() - self._origin_s) * 1000)

    async def run(self) -> None:
        while not self.stop_cause:
            if self._deadline_s - time.monotonic() > HEARTBEAT_S / 2:
                await asyncio.sleep(HEARTBEAT_S / 5)
                self._core.publish()
            else:
                await sleep_until(self._deadline_s)
                self.scan()

    async def slack(self) -> None:
        """Wait until at least half a period is in hand, or a scan has just ended."""
        if self._deadline_s - time.monotonic() < self._core.schedule.period_ms / 2000:
            self._scanned.clear()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._scanned.wait(), 1)

    def _latch(self) -> Latched:
        return self._field.latch(self._deadline_s)

    def _note_clock_step(self) -> None:
        """No timer follows the wall clock, but whoever reads the journal must know of a step."""
        before_s, wall_s, after_s = time.monotonic(), time.time(), time.monotonic()
        step_s = wall_s - after_s - self._wall_offset_s
        if after_s - before_s < _SMALLEST_CLOCK_STEP_S / 10:
            self._wall_offset_s += step_s
            if abs(step_s) >= _SMALLEST_CLOCK_STEP_S:
                self._core.journal.record_system("clock", "stepped", f"by {step_s:+.1f} s")


def on_stop_signals(stop: Callable[[str], None]) -> None:
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    for number in (signal.SIGTERM, signal.SIGINT, *([] if under_nohup else [signal.SIGHUP])):
        asyncio.get_running_loop().add_signal_handler(number, stop, f"received {number.name}")


async def run_station(interlocking: Interlocking, io_map: IoMap, options: RunOptions) -> bool:
    """Run until a stop signal, and return True, or until a fault, and return False."""
    field, notifier = Field(io_map), Notifier()
    async with open_core(
        interlocking,
        options.state_dir,
        field.write,
        field_alarms=io_map.alarms.values(),
        journal_mb=options.journal_mb,
    ) as core:
        core.devices = field.devices
        realtime.quieten_interpreter()
        cause, serving = "the start was interrupted", None
        try:
            await field.start()
            cycle = Cycle(core, field, notifier)
            on_stop_signals(partial(setattr, cycle, "stop_cause"))
            cycle.first_scan()
            station = interlocking.station
            doing = f"{station.name} is scanning every {station.scan_ms} ms"
            serving = asyncio.create_task(serve(core, cycle.slack, options, notifier, doing))
            core.helpers.append(serving)
            await cycle.run()
            cause = cycle.stop_cause
            return True
        except Exception as error:
            log.critical("the scan failed", exc_info=True)
            cause = f"the scan failed: {error!r}"
            return False
        finally:
            core.stop(cause)
            notifier.send("STOPPING=1")
            await stop_field(core, field)
            if serving:
                serving.cancel()
                await asyncio.wait([serving])
            log.info("stopped: %s", cause)


async def serve(
    core: Core,
    slack: Callable[[], Awaitable[None]],
    options: RunOptions,
    notifier: Notifier,
    doing: str,
) -> None:
    """Clients come once the first scan is recorded, so that none sees the last run's alarms."""
    await core.journal.on_disk(core.journal.write_soon(), DISK_WAIT_S)
    other_cpus = None if options.cpu is None else realtime.pin_to(options.cpu)
    if options.priority:
        realtime.take_priority(options.priority)
    async with serve_control(core, options.state_dir, slack):
        notifier.send("READY=1", f"STATUS={doing}")
        log.info("%s, with its state in %s", doing, options.state_dir)
        log.info("the start-up hold lasts %g s", core.interlocking.station.timers.startup_hold_s)
        async with asyncio.TaskGroup() as tasks:
            if options.advice_command:
                tasks.create_task(_take_advice(core, options.advice_command, other_cpus))
            if options.gateway_command:
                command, brief = options.gateway_command, options.gateway_brief
                await Supervisor(command, brief, other_cpus, partial(_note_gateways, core)).run()
            await asyncio.Event().wait()


async def _take_advice(core: Core, command: Sequence[str], cpus: set[int] | None) -> None:
    try:
        advice = await output_of(command, cpus)
    except OSError as error:
        advice = f"it is not known whether this version would build the same logic: {error}"
    if advice:
        log.warning("%s", advice)
        core.journal.record_system("logic", "outdated", advice)
        core.feed.notices.append(advice)


def _note_gateways(core: Core, report: GatewayReport) -> None:
    for name, cause in report.failures.items() - core.gateways.failures.items():
        core.journal.record_system(f"gateway {name}", "failed", cause)
    if report.failures or report.complete:
        core.set_alarm(GATEWAY_FAILED, bool(report.failures))
    fault, known = report.alarm_path_fault, core.gateways.alarm_path_fault
    if fault and fault != known:
        core.journal.record_system("alarm path", "broken", fault)
    if fault is not None:
        core.set_alarm(ALARM_PATH_BROKEN, bool(fault))
    core.gateways = replace(report, alarm_path_fault=known if fault is None else fault)


async def stop_field(core: Core, field: Field) -> None:
    for device in await field.stop():
        log.error("device %s did not confirm its safe outputs; its watchdog must act", device)
        core.journal.record_system(f"device {device}", "unconfirmed", "safe outputs at the stop")
    core.journal.write_soon()
