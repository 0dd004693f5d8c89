"""The demo as a visitor sees it: where to connect, what is happening, and how it ended."""

import asyncio
import json
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass

from acei.demo.assembly import DemoError, SimulatedSite, simulated_site
from acei.demo.output import line_printer
from acei.demo.staff import Staff
from acei.station.model import Station

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@dataclass(frozen=True, slots=True)
class ShowOptions:
    seconds: float | None
    json: bool
    browser: bool
    trains: bool
    faults: bool
    seed: int


class Show:
    def __init__(self, station: Station, options: ShowOptions) -> None:
        self._station = station
        self._options = options
        self._stopping = False
        self._accidents = 0

    async def run(self) -> bool:
        """Until the time is up or a signal comes. False after an accident or a failure."""
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task

        def stop() -> None:
            # A second Ctrl-C must not cut the clearing up short.
            if not self._stopping:
                self._stopping = True
                task.cancel()

        for number in _STOP_SIGNALS:
            if signal.getsignal(number) is not signal.SIG_IGN or number != signal.SIGHUP:  # nohup
                loop.add_signal_handler(number, stop)
        with line_printer(lambda: loop.call_soon_threadsafe(stop)) as say:
            try:
                async with self._site() as site:
                    await self._present(site, say)
            except asyncio.CancelledError:
                pass
            except DemoError as error:
                warn(f"acei demo: {error}")
                return False
        return not self._accidents

    def _site(self) -> AbstractAsyncContextManager[SimulatedSite]:
        return simulated_site(self._station, warn)

    def _more_lines(self, site: SimulatedSite) -> list[str]:
        return []

    async def _work(
        self, site: SimulatedSite, staff: Staff, tell: Callable[[str, str], None]
    ) -> None:
        await staff.work()

    async def _present(self, site: SimulatedSite, say: Callable[[str], None]) -> None:
        options = self._options

        def tell(who: str, text: str) -> None:
            say(f"{time.strftime('%H:%M:%S')}  {who:<10}  {text}")

        if options.json:
            say(json.dumps(site.urls | {"state": str(site.hub.state_dir)}))
        for line in (*_welcome(site), *self._more_lines(site), "Ctrl-C stops it."):
            say(line)
        if options.browser:
            threading.Thread(target=webbrowser.open, args=[site.urls["panel"]], daemon=True).start()
        staff = Staff(site, tell, trains=options.trains, faults=options.faults, seed=options.seed)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(options.seconds):
                    await self._work(site, staff, tell)
        finally:
            self._stopping = True
            self._accidents = len(site.rack.plant.accidents)
            status = site.hub.status
            say(
                f"Stopping. Journeys completed: {staff.dispatcher.journeys_done};"
                f" accidents: {self._accidents}; scans: {status.number}; missed: {status.overruns}."
            )


def _welcome(site: SimulatedSite) -> list[str]:
    interlocking, urls = site.hub.interlocking, site.urls
    station, devices = interlocking.station, ", ".join(site.rack.devices)
    return [
        f"{station.name} is in service, in simulation: {len(station.points)} points,"
        f" {len(station.signals)} signals, {len(interlocking.routes)} routes,"
        f" a scan every {station.scan_ms} ms.",
        "",
        f"  Panel    {urls['panel']:<32}no login; open it in a browser",
        f"  OPC UA   {urls['opcua']:<32}anonymous, read-only; namespace urn:acei:{station.name}",
        f"  Modbus   {urls['modbus']:<32}read-only; `acei io --scada` lists the addresses",
        f"  MQTT     {urls['mqtt']:<32}topics acei/{station.name}/#",
        f"  Metrics  {urls['metrics']:<32}and /healthz",
        f"  Field    simulated I/O devices: {devices}",
        f"  Shell    acei status --state {site.hub.state_dir}  (also send, why, log)",
        "",
    ]


def warn(line: str) -> None:
    with suppress(OSError):
        print(line, file=sys.stderr)
