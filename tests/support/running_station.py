"""`acei run` as a real process, with its field on real Modbus sockets."""

import asyncio
import csv
import os
import resource
import signal
import sys
from contextlib import asynccontextmanager, suppress

import psutil

from acei.field.automatic import direction
from acei.field.io_map import load_io_map
from acei.field.wiring import field_tags
from acei.interlocking.commands import Request
from acei.journal.reader import read_journal
from acei.principles.assembly import load_interlocking
from acei.scan.control import ask_snapshot, send_command
from acei.sim.devices.rack import Rack
from acei.sim.plant import Plant
from tests.support.environment import ACEI, ROOT
from tests.support.waiting import until

# A passing loop, and apart from it a test track whose signal no train ever passes.
LOOP = """\
format: 1
name: loop
io_map: loop.io.yaml
layout:
  - west a1 S1> 01.toe
  - 01.normal <S4 I S3> 02.normal
  - 01.reverse <S6 II S5> 03.normal
  - 03.toe 02.reverse
  - 03.reverse siding siding_end
  - 02.toe <S2 a2 east
  - north t1 T1> t2 south
lines: {west: {}, east: {}, north: {}, south: {}}
buffers: [siding_end]
points:
  01: {section: c01, speed_kmh: 60}
  02: {section: c02, speed_kmh: 60}
  03: {section: c03, speed_kmh: 60}
sections:
  a1: {length_m: 450}
  a2: {length_m: 450}
  I: {length_m: 400}
  II: {length_m: 400}
timers: {startup_hold_s: 0.5, section_clear_s: 0.4, approach_release_s: 8, standing_release_s: 12}
"""
TEST_ROUTE, TEST_SIGNAL = "T1-south", "signal.T1.proceed"
DEVICES = {"signals": "wago_750", "track": "beckhoff_bk9000"}


def write_loop(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "loop.yaml").write_text(LOOP)
    return folder / "loop.yaml"


def wire(interlocking, stale_ms):
    """Signals on one device and the rest on another, each with a hardware watchdog."""
    path = interlocking.station.io_map
    with path.with_suffix(".csv").open("w") as file:
        rows = csv.writer(file)
        rows.writerow(("tag", "direction", "device", "address"))
        for number, tag in enumerate(field_tags(interlocking)):
            address = f"{'coil' if tag.role == 'output' else 'di'}:{number}"
            device = "signals" if tag.kind == "signal" else "track"
            rows.writerow((tag.name, direction(tag), device, address))
    times = f", stale_ms: {stale_ms}, timeout_ms: {stale_ms // 3}" if stale_ms else ""
    devices = "".join(
        f"  {name}: {{protocol: modbus_tcp, host: 127.0.0.1, port: {1502 + number},"
        f" profile: {profile}{times}}}\n"
        for number, (name, profile) in enumerate(DEVICES.items())
    )
    path.write_text(f"format: 1\ndevices:\n{devices}channels: {path.with_suffix('.csv').name}\n")
    return load_io_map(path, interlocking)


class RunningStation:
    launcher = ()  # the words before the program, such as those that enter a namespace

    def __init__(self, interlocking, rack, folder):
        self.interlocking, self.rack, self.folder = interlocking, rack, folder
        self.state_dir = folder / "state"
        self.process = None
        self.log = []
        self._io_map = rack.write_io_map(folder)
        self._children = []
        self._readers = []

    @property
    def run_arguments(self):
        station = self.interlocking.station.path
        return ["run", station, "--state", self.state_dir, "--io-map", self._io_map]

    async def start(self, *options, environment=None, disk_full=False):
        """Start the runtime, and return once it answers."""
        self.process = await asyncio.create_subprocess_exec(
            *(*self.launcher, sys.executable, "-m", "tests.support.rigged_run"),
            *map(str, (*self.run_arguments, *options)),
            stderr=asyncio.subprocess.PIPE,
            cwd=ROOT,
            env=os.environ | (environment or {}),
        )
        self.fill_disk(disk_full)
        self._readers.append(asyncio.create_task(self._read_log(self.process.stderr)))

        async def answers():
            assert self.process.returncode is None, "".join(self.log)
            return await self.snapshot()

        await until(answers, "the runtime to answer")

    async def end(self, number=signal.SIGTERM):
        """Send the scan process a signal, and return its exit status."""
        self._children += psutil.Process(self.process.pid).children()
        self.process.send_signal(number)
        # `wait` would also wait for the gateway process, which shares the log's pipe.
        await until(lambda: self.process.returncode is not None, "the runtime to end")
        return self.process.returncode

    async def close(self):
        if self.process and self.process.returncode is None:
            await self.end(signal.SIGKILL)
        for child in self._children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        await asyncio.gather(*self._readers)

    def gateway_process(self):
        return next(iter(psutil.Process(self.process.pid).children()), None)

    def fill_disk(self, full=True):
        """As on a full disk, the scan process can write no byte to any file."""
        limit = 0 if full else resource.RLIM_INFINITY
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))

    async def snapshot(self):
        return await ask_snapshot(self.state_dir)

    async def value(self, tag):
        return (await self.snapshot()).everything.tags[tag].value

    async def has(self, tag, value):
        return await self.value(tag) == value

    async def alarm(self, alarm_id):
        return (await self.snapshot()).alarms[alarm_id].active

    async def command(self, text, **details):
        return await send_command(self.state_dir, Request(text, **details))

    async def clear_test_signal(self):
        async def cleared():
            if await self.value(f"route.{TEST_ROUTE}.state") != "clear":
                await self.command(f"route {TEST_ROUTE}")
            return self.rack.output(TEST_SIGNAL)

        await until(cleared, "the test signal to clear")

    def events(self, **filters):
        with read_journal(self.state_dir) as journal:
            return list(journal.events(**filters))

    async def acei(self, *words):
        """Run a command on the state folder. Returns its status and all that it printed."""
        process = await asyncio.create_subprocess_exec(
            *(*ACEI, *map(str, words), "--state", self.state_dir),
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        output, _ = await process.communicate()
        return process.returncode, output.decode()

    async def _read_log(self, stream):
        async for line in stream:
            self.log.append(line.decode())


@asynccontextmanager
async def loop_station(folder, *, plant=Plant, stale_ms=6000):
    """The passing loop with its devices up and its runtime not yet started.

    Unless `stale_ms` is None, for the product's default, it tolerates a busy machine.
    """
    interlocking = load_interlocking(write_loop(folder))
    async with Rack(wire(interlocking, stale_ms), plant(interlocking), free_ports=True) as rack:
        station = RunningStation(interlocking, rack, folder)
        try:
            yield station
        finally:
            await station.close()
