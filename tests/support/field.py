"""A small station, I/O maps for it, and a scan that drives the field against simulated devices."""

import asyncio
import csv
import functools
import tempfile
from contextlib import asynccontextmanager
from pathlib import Path

from acei.field.automatic import direction
from acei.field.client import Field
from acei.field.io_map import load_io_map
from acei.field.wiring import COLUMNS, field_tags
from acei.principles.assembly import load_interlocking
from acei.sim.devices.rack import Rack
from acei.sim.plant import Plant
from tests.support.virtual_loop import VirtualLoop

STATION = """\
format: 1
name: halt
layout:
  - west a S1> 01.toe
  - 01.normal I S3> b east
  - 01.reverse II stop
lines: {west: {}, east: {}}
buffers: [stop]
points:
  01: {section: c1}
timers: {startup_hold_s: 0}
"""
TCP = "protocol: modbus_tcp, host: 127.0.0.1, port: 1502"
RTU = "protocol: modbus_rtu, port: line"
RTU_OVER_TCP = "protocol: modbus_rtu_over_tcp, host: 127.0.0.1, port: 4001"
CLEAR, OTHER_CLEAR, LAMP = "section.I.clear", "section.II.clear", "signal.S1.lamp_ok"
PROCEED, YELLOW, GREEN = (f"signal.S1.{s}" for s in ("proceed", "light_yellow", "light_green"))
PERIOD_S = 0.05


@functools.cache
def halt():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "halt.yaml"
        path.write_text(STATION)
        return load_interlocking(path)


def write_map(folder, devices, rows, extra=""):
    """`rows` gives each wired tag `device address column=value ...`; the rest are unused."""
    with (folder / "wiring.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(COLUMNS))
        writer.writeheader()
        unused = [tag.name for tag in field_tags(halt()) if tag.name not in rows]
        for name, text in (rows | dict.fromkeys(unused, "- unused")).items():
            device, address, *options = text.split()
            row = {"tag": name, "direction": direction(halt().tags[name])}
            row |= {"device": device.strip("-"), "address": address}
            writer.writerow(row | dict(option.split("=", 1) for option in options))
    lines = "".join(f"  {name}: {{{settings}}}\n" for name, settings in devices.items())
    path = folder / "map.yaml"
    path.write_text(f"format: 1\ndevices:\n{lines}channels: wiring.csv\n{extra}")
    return path


def load_map(folder, devices, rows, extra=""):
    return load_io_map(write_map(folder, devices, rows, extra), halt())


class Scan:
    """Latches and writes every period. `logic` gives each scan's outputs from what was latched."""

    def __init__(self, io_map, rack=None):
        self.rack = rack
        self.field = Field(io_map)
        self.inputs, self.analogues, self.alarms, self.outputs = {}, {}, {}, {}
        self.history = []  # every change of an input or an alarm
        self.logic = lambda latched: self.outputs
        self.running = True
        self.requests = record_requests(rack) if rack else {}

    async def run(self):
        while True:
            if self.running:
                latched = self.field.latch()
                self.inputs |= latched.inputs
                self.analogues |= latched.analogues
                self.alarms |= latched.alarms
                self.history += [*latched.inputs.items(), *latched.alarms.items()]
                self.field.write(self.logic(latched))
            await asyncio.sleep(PERIOD_S)

    def show(self, device, tag, value):
        self.rack.devices[device].terminals.show(tag, value)

    def status(self, device):
        return next(status for status in self.field.devices() if status.name == device)

    @property
    def raised(self):
        return {alarm for alarm, active in self.alarms.items() if active}


def record_requests(rack):
    """Lists that fill with what each Modbus device is asked."""
    requests = {name: [] for name in rack.devices}
    for name, device in rack.devices.items():
        if hasattr(device, "handle"):
            device.handle = _recording(device.handle, requests[name])
    return requests


def _recording(handle, requests):
    def record(request, send):
        requests.append(request)
        handle(request, send)

    return record


def no_threads_on_virtual_time():
    """That clock would run on while a thread opens a serial port."""

    async def at_once(job):
        return job()

    loop = asyncio.get_running_loop()
    if isinstance(loop, VirtualLoop):
        loop.run_in_executor = lambda _, job: loop.create_task(at_once(job))


@asynccontextmanager
async def scanning(io_map, prepare=None):
    """`prepare(rack)` may alter the devices before the field first sees them."""
    no_threads_on_virtual_time()
    async with Rack(io_map, Plant(halt()), free_ports=True) as rack:
        if prepare:
            prepare(rack)
        async with scanning_peers(rack.io_map, rack) as scan:
            yield scan


@asynccontextmanager
async def scanning_peers(io_map, rack=None):
    """For devices that are already there."""
    scan = Scan(io_map, rack)
    await scan.field.start()
    task = asyncio.create_task(scan.run())
    await asyncio.sleep(0)
    try:
        yield scan
    finally:
        if task.done():
            task.result()
        task.cancel()
        await scan.field.stop()
