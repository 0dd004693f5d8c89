"""`acei sim`: the simulated plant as the devices of the station's I/O map."""

import argparse
import asyncio
import contextlib
import shlex
import signal
import tempfile
from pathlib import Path

from acei.built.loading import open_station
from acei.cli.seconds_argument import seconds
from acei.field.automatic import write_automatic_map
from acei.field.io_map import IoMap, load_io_map
from acei.interlocking.definition import Interlocking
from acei.sim.devices.console import Console
from acei.sim.devices.rack import Rack
from acei.sim.plant import Plant
from acei.sim.remote import serve_instructor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a built station, a station file, or an example's name"
    )
    parser.add_argument("--io-map", metavar="FILE", type=Path, help="instead of the station's own")
    parser.add_argument("--host", help="listen on this address instead of loopback")
    parser.add_argument("--free-ports", action="store_true", help="instead of the map's ports")
    parser.add_argument(
        "--instructor",
        metavar="SOCKET",
        type=Path,
        help="let `acei run --instructor SOCKET` work the plant from its panel",
    )
    parser.add_argument("--seconds", metavar="N", type=seconds, help="stop after this long")


def run(arguments: argparse.Namespace) -> int:
    interlocking = open_station(arguments.station)
    with tempfile.TemporaryDirectory(prefix="acei-sim-") as temporary:
        folder = Path(temporary)
        path = arguments.io_map or interlocking.station.io_map
        io_map = load_io_map(path or write_automatic_map(interlocking, folder), interlocking)
        asyncio.run(_simulate(interlocking, io_map, folder, arguments))
    return 0


async def _simulate(
    interlocking: Interlocking, io_map: IoMap, folder: Path, arguments: argparse.Namespace
) -> None:
    rack = Rack(io_map, Plant(interlocking), host=arguments.host, free_ports=arguments.free_ports)
    console = Console(rack, _tell)
    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, console.finished.set)
    async with rack, contextlib.AsyncExitStack() as stack:
        command = ["acei", "run", arguments.station]
        if rack.io_map != io_map:
            command += ["--io-map", str(rack.write_io_map(folder))]
        elif io_map.path != interlocking.station.io_map:
            command += ["--io-map", str(io_map.path)]
        if arguments.instructor:
            serving = serve_instructor(console.instructor, arguments.instructor)
            await stack.enter_async_context(serving)
            command += ["--instructor", str(arguments.instructor)]
        for name, device in rack.io_map.devices.items():
            counts = f"{len(device.inputs)} inputs, {len(device.outputs)} outputs"
            _tell(f"{name}: {device.settings.protocol} {device.place}, {counts}")
        _tell(f"Run the interlocking with: {shlex.join(command)}")
        _tell("Type an action, or help. Ctrl-C stops the plant.")
        if arguments.seconds:
            loop.call_later(arguments.seconds, console.finished.set)
        await console.run()


def _tell(text: str) -> None:
    # The plant goes on when whoever was reading has gone.
    with contextlib.suppress(BrokenPipeError):
        print(text, flush=True)
