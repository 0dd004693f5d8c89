"""Puts a simulated site together: plant, field devices, broker, runtime and gateways.

The runtime is the one that a real station runs, in its own two processes. All the rest lives in
the caller's event loop, and meets the runtime only on sockets.
"""

import asyncio
import gc
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from acei.built.loading import is_built, read_built
from acei.built.simulation import with_other_hold
from acei.demo.broker import serve_broker
from acei.demo.ports import claimed_port
from acei.demo.runtime_process import runtime_process
from acei.demo.wiring import simulated_io_map
from acei.field.io_map import IoMap
from acei.gateways.hub import Hub
from acei.gateways.live_hub import connect
from acei.gateways.mqtt.console import DEFAULT_NAME
from acei.interlocking.commands import Answer, Request
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Value
from acei.journal.recipe import with_startup_hold
from acei.principles.assembly import interlocking_of
from acei.scan.supervisor import FIRST_REPORT_S
from acei.sim.devices.instructor import RackInstructor
from acei.sim.devices.rack import Rack
from acei.sim.instructor import Instructor
from acei.sim.plant import Plant
from acei.sim.remote import serve_instructor
from acei.station.model import Station

USUAL_PORTS = {"opcua": 4840, "modbus": 5020, "mqtt": 1883, "panel": 8080, "metrics": 9464}
# The plant starts empty, so no train can be running towards a signal that it saw clear.
STARTUP_HOLD_S = 1
_POLL_S = 0.1
_INSTRUCTOR_SOCKET = "instructor.sock"
_LONGEST_TEMPORARY_PATH = 60  # the instructor's socket is below it, and has about 100 bytes


class DemoError(Exception):
    """A part of the site did not start, or has stopped."""


class Startup(NamedTuple):
    """How long the runtime took from its start."""

    scanning_s: float
    serving_s: float  # on every gateway


@dataclass
class SimulatedSite:
    """It is also the dispatcher's desk."""

    hub: Hub
    rack: Rack
    instructor: Instructor
    runtime: asyncio.subprocess.Process
    ports: dict[str, int]
    startup: Startup

    @property
    def urls(self) -> dict[str, str]:
        running = self.hub.status.gateways
        return {name: running[name] for name in USUAL_PORTS if name in running}

    def value(self, tag: str) -> Value:
        value = self.hub.tags[tag].value
        assert not isinstance(value, float)
        return value

    async def command(self, request: Request) -> Answer:
        return await self.hub.command(request)

    def check_running(self) -> None:
        _check_running(self.runtime)


@dataclass(frozen=True)
class Surroundings:
    """All of a site but its runtime."""

    interlocking: Interlocking
    folder: Path
    rack: Rack
    instructor: Instructor
    ports: dict[str, int]

    def run_arguments(self, folder: Path, ports: dict[str, int], **more_site: object) -> list[str]:
        """For a runtime whose own files go in that folder."""
        options = {
            "--state": folder / "state",
            "--io-map": self.rack.write_io_map(folder),
            "--site": _write_site(folder, ports, more_site),
            "--instructor": self.folder / _INSTRUCTOR_SOCKET,
            "--startup-hold": STARTUP_HOLD_S,
        }
        arguments = [f"{option}={value}" for option, value in options.items()]
        return [*arguments, str(self.interlocking.station.path.absolute())]


async def surroundings(
    stack: AsyncExitStack,
    station: Station,
    on_trouble: Callable[[str], None],
    choose_io_map: Callable[[Interlocking, Path, Callable[[str], None]], IoMap] = simulated_io_map,
) -> Surroundings:
    if is_built(station.path):
        interlocking = with_other_hold(read_built(station.path), STARTUP_HOLD_S)
    else:
        interlocking = interlocking_of(with_startup_hold(station, STARTUP_HOLD_S))
    folder = Path(stack.enter_context(_temporary_folder()))
    ports = {name: stack.enter_context(claimed_port(n)) for name, n in USUAL_PORTS.items()}
    io_map = choose_io_map(interlocking, folder, on_trouble)
    plant = Plant(interlocking, "harsh")
    rack = await stack.enter_async_context(Rack(io_map, plant, free_ports=True))
    # The collector would hold the devices up each time that it walked through the logic.
    gc.freeze()
    stack.callback(gc.unfreeze)
    instructor = RackInstructor(rack)
    await stack.enter_async_context(serve_instructor(instructor, folder / _INSTRUCTOR_SOCKET))
    await stack.enter_async_context(serve_broker(ports["mqtt"]))
    return Surroundings(interlocking, folder, rack, instructor, ports)


@asynccontextmanager
async def simulated_site(
    station: Station, on_trouble: Callable[[str], None], run_options: Sequence[str] = ()
) -> AsyncIterator[SimulatedSite]:
    """Yields once the station is in service and every gateway is up, or raises DemoError."""
    async with AsyncExitStack() as stack:
        around = await surroundings(stack, station, on_trouble)
        arguments = [*around.run_arguments(around.folder, around.ports), *run_options]
        started_s = time.monotonic()
        runtime = await stack.enter_async_context(runtime_process(arguments, on_trouble))
        try:
            async with asyncio.timeout(FIRST_REPORT_S):
                hub = await join(stack, runtime, around.folder / "state", around.interlocking)
                scanning_s = time.monotonic() - started_s
                await _until_serving(runtime, hub)
        except TimeoutError:
            raise DemoError(f"the station did not start within {FIRST_REPORT_S} s") from None
        startup = Startup(scanning_s, time.monotonic() - started_s)
        yield SimulatedSite(hub, around.rack, around.instructor, runtime, around.ports, startup)


def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    parent = tempfile.gettempdir()
    fits = len(parent.encode()) <= _LONGEST_TEMPORARY_PATH
    return tempfile.TemporaryDirectory(prefix="acei-demo-", dir=parent if fits else "/tmp")


def _write_site(folder: Path, ports: dict[str, int], more: dict[str, object]) -> Path:
    site: dict[str, Any] = {"format": 1} | {name: {"port": port} for name, port in ports.items()}
    site["panel"]["login"] = False
    site["mqtt"]["neighbours"] = [DEFAULT_NAME]
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(site | more, sort_keys=False), encoding="utf-8")
    return path


async def join(
    stack: AsyncExitStack,
    runtime: asyncio.subprocess.Process,
    state_dir: Path,
    interlocking: Interlocking,
) -> Hub:
    while True:
        _check_running(runtime)
        try:
            return await stack.enter_async_context(connect(state_dir, interlocking))
        except ConnectionError:
            await asyncio.sleep(_POLL_S)


async def _until_serving(runtime: asyncio.subprocess.Process, hub: Hub) -> None:
    while not (
        hub.status.gateways.keys() == USUAL_PORTS.keys() and hub.tags["station.in_service"].value
    ):
        _check_running(runtime)
        for name, cause in hub.status.failed_gateways.items():
            raise DemoError(f"the gateway {name} did not start: {cause}")
        await asyncio.sleep(_POLL_S)


def _check_running(runtime: asyncio.subprocess.Process) -> None:
    if runtime.returncode is not None:
        raise DemoError(f"the runtime has stopped, with status {runtime.returncode}")
