"""The gateway process: runs each gateway of the site on one Hub, and outlives any of them."""

import asyncio
import gc
import logging
import os
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

from acei.files.problems import InputError
from acei.gateways.brief import Brief
from acei.gateways.hub import Hub
from acei.gateways.live_hub import connect
from acei.gateways.site import Site, load_site
from acei.interlocking.definition import Interlocking
from acei.interlocking.stored import unpack
from acei.language.choice import note_site_language
from acei.scan.logs import logging_to_stderr
from acei.scan.messages import GatewayReport
from acei.scan.supervisor import REPORT
from acei.sim.remote import RemoteInstructor

# After the scan process has gone, clients see bad quality for this long, and then no server.
LINGER_S = 5
_FAREWELL_S = 0.3
_CLOSE_WAIT_S = 3
_REPORT_EVERY_S = 1
_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 30
_LONGEST_CAUSE = 500

log = logging.getLogger("acei.gateways.host")


class Gateways:
    """Each is started on its own, and tried again for as long as it fails."""

    def __init__(self, hub: Hub, site: Site, reports: BinaryIO) -> None:
        self._hub = hub
        self._site = site
        self._reports = reports
        self._importing = asyncio.Lock()
        self._urls: dict[str, str] = {}
        self._failures: dict[str, str] = {}

    async def keep_running(self, name: str) -> None:
        pause_s = _FIRST_PAUSE_S
        while True:
            try:
                # Importing can take seconds, in which the other gateways must go on.
                async with self._importing:
                    module = await asyncio.to_thread(import_module, f"acei.gateways.{name}.server")
                async with module.serve(self._hub, self._site) as url:
                    log.info("%s is at %s", name, url)
                    self._urls[name] = url
                    self._failures.pop(name, None)
                    self.report()
                    gc.collect()
                    gc.freeze()  # or each full collection would walk its address space
                    await asyncio.Event().wait()
            except Exception as error:
                if (task := asyncio.current_task()) and task.cancelling():
                    log.warning("%s did not close cleanly: %r", name, error)
                    return
                self._note_failure(name, error)
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def report(self) -> None:
        complete = {*self._urls, *self._failures} == set(self._site.gateways)
        with suppress(OSError):
            hub = self._hub
            report = GatewayReport(
                self._urls, self._failures, complete, hub.alarm_path_fault, hub.opcua_server
            )
            self._reports.write(REPORT.dump_json(report) + b"\n")

    def _note_failure(self, name: str, error: Exception) -> None:
        expected = isinstance(error, InputError | OSError)
        cause = " ".join((str(error) if expected else repr(error)).split())[:_LONGEST_CAUSE]
        if self._failures.get(name) != cause:
            log.error("%s failed: %s", name, cause, exc_info=None if expected else error)
        self._urls.pop(name, None)
        self._failures[name] = cause
        self.report()


async def _host(brief: Brief, interlocking: Interlocking, site: Site, reports: BinaryIO) -> None:
    stop = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
    language = site.panel.language if site.panel else None
    await asyncio.to_thread(note_site_language, brief.state_dir, language)
    instructor = RemoteInstructor(brief.instructor) if brief.instructor else None
    async with connect(brief.state_dir, interlocking, instructor) as hub:
        gateways = Gateways(hub, site, reports)
        tasks = [asyncio.create_task(gateways.keep_running(name)) for name in site.gateways]
        reported_s = 0.0
        while not stop.is_set() and os.getppid() == brief.scan_pid:
            if time.monotonic() - reported_s >= _REPORT_EVERY_S:
                reported_s = time.monotonic()
                gateways.report()
            await asyncio.sleep(0.1)
        hub.lose_scan()
        await asyncio.sleep(_FAREWELL_S)
        # A new runtime in the folder brings the hub back to life, and needs these ports.
        hub.subscribe(lambda _: stop.set() if hub.status.alive or hub.status.stands_by else None)
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), LINGER_S)
        for task in tasks:
            task.cancel()
        if tasks:
            await asyncio.wait(tasks, timeout=_CLOSE_WAIT_S)


def main() -> int:
    # Ctrl-C reaches the whole process group, and it is for the scan process to stop this one.
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    with os.fdopen(os.dup(1), "wb", buffering=0) as reports, logging_to_stderr():
        os.dup2(2, 1)
        try:
            if not (line := sys.stdin.buffer.readline()).endswith(b"\n"):
                raise ConnectionError("the scan process has gone")
            brief = Brief.model_validate_json(line)
            site, interlocking = load_site(brief.site), unpack(brief.built, brief.station_path)
            for warning in site.warnings:
                log.warning("%s", warning)
            asyncio.run(_host(brief, interlocking, site, reports))
        except (InputError, ConnectionError) as error:
            log.error("the gateways cannot start: %s", " ".join(str(error).split()))
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
