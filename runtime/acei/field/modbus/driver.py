"""One Modbus device: its channels as merged reads, and as writes that touch nothing else."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from acei.field.addresses import BIT_TABLES, Address
from acei.field.channels import Channel
from acei.field.driver import MakeRoom
from acei.field.fence import WriteFence
from acei.field.inputs import Cells
from acei.field.modbus import requests
from acei.field.modbus.caller import Caller
from acei.field.modbus.link import Link
from acei.field.modbus.markers import Markers
from acei.field.modbus.requests import ILLEGAL_ADDRESS, RefusedError, Request
from acei.field.modbus.rtu import RtuLink
from acei.field.modbus.streams import SerialStream, Stream, TcpStream
from acei.field.modbus.tcp import TcpLink
from acei.field.modbus.watchdog import WatchdogError, WatchdogKeeper
from acei.field.settings import Device
from acei.field.timing import LineTiming

# Reading this much that is not wanted costs less than another request.
BRIDGED_BITS, BRIDGED_REGISTERS = 256, 16
_WHOLE_REGISTER = 0xFFFF


class Read(NamedTuple):
    request: Request
    run: list[Address]


def open_link(devices: Sequence[Device], period_s: float, fence: WriteFence) -> Link:
    """The link for the devices of one endpoint. It connects when it is first used."""
    settings, timing = devices[0].settings, LineTiming(devices, period_s)
    stream: Stream
    if settings.protocol == "modbus_rtu":
        stream = SerialStream(settings, timing.connect_delay_s)
    else:
        port = int(settings.port)
        stream = TcpStream(settings.host, port, timing.connect_delay_s, timing.longest_timeout_s)
    return (TcpLink if settings.protocol == "modbus_tcp" else RtuLink)(stream, timing, fence)


def plan_reads(device: Device, *, bridge_gaps: bool) -> list[Read]:
    settings = device.settings
    tables: dict[str, list[list[Address]]] = defaultdict(list)
    for channel in device.channels:
        for group in [channel.cells] if channel.analogue else [[c] for c in channel.cells]:
            tables[group[0].table].append(group)
    runs = []
    for table, groups in tables.items():
        most = settings.max_bits if table in BIT_TABLES else settings.max_registers
        gap = BRIDGED_BITS if table in BIT_TABLES else BRIDGED_REGISTERS
        runs += requests.merge(groups, most, gap if bridge_gaps else 0)
    return [Read(requests.read(run[0], len(run)), run) for run in runs]


class ModbusDriver:
    def __init__(self, device: Device, link: Link) -> None:
        self._device = device
        self._link = link
        self.bad_statuses: dict[Address, str] = {}  # Modbus has none
        self._bridged_reads = plan_reads(device, bridge_gaps=True)
        self._exact_reads = plan_reads(device, bridge_gaps=False)
        runs = [read.run for read in self._exact_reads] or [[device.channels[0].address.cell]]
        self.caller = Caller(device, link, Markers(runs))
        self._replies: dict[Request, bytes] = {}
        self._encoded: Mapping[str, bool] | None = None
        self._whole_writes: list[tuple[Address, list[int], Request]] = []
        profile = device.profile.watchdog if device.outputs else None
        self.watchdog = profile and WatchdogKeeper(profile, device.watchdog_ms, self.caller)

        self._coils = {c.address: c.tag for c in device.outputs if c.address.table == "coil"}
        self._registers: dict[Address, list[Channel]] = defaultdict(list)
        for channel in device.outputs:
            if channel.address.table == "hr":
                self._registers[channel.address.cell].append(channel)
        masks = {cell: _mask(channels) for cell, channels in self._registers.items()}
        self._shared_registers = {c: mask for c, mask in masks.items() if mask != _WHOLE_REGISTER}
        most_bits = min(device.settings.max_bits, requests.MOST_WRITTEN_BITS)
        self._coil_writes = [
            (run[0], [self._coils[cell] for cell in run])
            for run in requests.merge(([cell] for cell in self._coils), most_bits, gap=0)
        ]
        self._register_writes = requests.merge(
            ([cell] for cell in masks.keys() - self._shared_registers.keys()),
            min(device.settings.max_registers, requests.MOST_WRITTEN_REGISTERS),
            gap=0,
        )

    @property
    def failure_cost_s(self) -> float:
        return self.caller.failure_cost_s

    def share(self, make_room: MakeRoom) -> None:
        self.caller.make_room = make_room

    async def connect(self) -> None:
        await self.caller.open()

    async def prepare(self, suspect: bool) -> bool:
        await self.connect()
        try:
            watchdog = self.watchdog
            return await watchdog.prepare(suspect, self._drop_inherited) if watchdog else False
        except (RefusedError, WatchdogError) as error:
            # The device answers but is unguarded, so it must not be left with an output on.
            if not (isinstance(error, RefusedError) and error.code in requests.NOT_REACHED):
                await self._switch_off()
            raise

    async def _drop_inherited(self) -> None:
        """A term may end while the watchdog is stopped to be set, and nobody would then write."""
        if self._link.shared:
            await self._switch_off()

    async def _switch_off(self) -> None:
        with contextlib.suppress(RefusedError):
            await self.write({c.tag: False for c in self._device.outputs}, math.inf)

    async def write(self, outputs: Mapping[str, bool], expires_s: float) -> None:
        if outputs is not self._encoded:
            self._encoded, self._whole_writes = outputs, self._encode(outputs)
        self.caller.expires_s = expires_s
        try:
            for first, data, request in self._whole_writes:
                await self.caller.write(first, data, request)
            for register, mask in self._shared_registers.items():
                await self._write_bits(register, mask, self._word(register, outputs))
        finally:
            self.caller.expires_s = math.inf

    async def feed(self) -> None:
        if self.watchdog:
            await self.watchdog.feed()

    async def read(self) -> Cells:
        if self.watchdog:
            await self.watchdog.check()
        replies = await self._read_all()
        before, self._replies = self._replies, {read.request: reply for read, reply in replies}
        return {
            run[position]: value
            for (request, run), reply in replies
            if reply != before.get(request)
            for position, value in requests.changes(reply, before.get(request), len(run))
        }

    async def peek(self) -> Cells:
        cells: dict[Address, float | None] = {}
        for read, reply in await self._read_all():
            cells.update(zip(read.run, requests.values(reply), strict=False))
        return cells

    async def close(self) -> None:
        self._link.close()

    async def _read_all(self) -> list[tuple[Read, bytes]]:
        async def ask(reads: list[Read]) -> list[tuple[Read, bytes]]:
            return [(read, await self.caller.ask(read.request)) for read in reads]

        bridged, exact = self._bridged_reads, self._exact_reads
        if not exact:  # nothing to read back, but it must still be seen to answer
            await self.caller.ping()
        if len(bridged) == len(exact):
            return await ask(exact)
        # The device may have nothing at an address between two that are wired.
        return await self.caller.either(
            "read across a gap", lambda: ask(bridged), lambda: ask(exact), ILLEGAL_ADDRESS
        )

    async def _write_bits(self, register: Address, mask: int, value: int) -> None:
        """Write some of a register's bits, and leave the others as they are."""
        caller = self.caller

        async def mask_write() -> None:
            await caller.ask(requests.write_bits(register, mask, value))

        async def read_and_write() -> None:
            present = await caller.read(register.shifted(self._device.profile.read_back_offset))
            await caller.write(register, [present & ~mask | value])

        await caller.either("function 22", mask_write, read_and_write)

    def _encode(self, outputs: Mapping[str, bool]) -> list[tuple[Address, list[int], Request]]:
        runs = [(first, [int(outputs[tag]) for tag in tags]) for first, tags in self._coil_writes]
        runs += [(run[0], [self._word(c, outputs) for c in run]) for run in self._register_writes]
        return [(first, data, requests.write(first, data)) for first, data in runs]

    def _word(self, register: Address, outputs: Mapping[str, bool]) -> int:
        return sum(outputs[c.tag] << (c.address.bit or 0) for c in self._registers[register])


def _mask(channels: Sequence[Channel]) -> int:
    bits = [channel.address.bit for channel in channels]
    return sum(_WHOLE_REGISTER if bit is None else 1 << bit for bit in bits)
