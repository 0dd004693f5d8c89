"""One station on one protocol, with trains running, through one cut after another."""

import asyncio
import csv
import random
import signal
import time
from collections import Counter
from contextlib import suppress

from acei.field.automatic import direction
from acei.field.io_map import load_io_map
from acei.field.wiring import field_tags
from acei.gateways.live_hub import connect
from acei.principles.assembly import load_interlocking
from acei.sim.devices.rack import Rack
from tests.campaign.cable.network import CUTS, FIELD_ADDRESS
from tests.campaign.cable.witness import Witness
from tests.campaign.campaign import check_journal
from tests.campaign.faults import Faults
from tests.campaign.staff import FastPlant, Staff
from tests.support.running_station import TEST_ROUTE, RunningStation, write_loop
from tests.support.waiting import until

# Slow enough for many stations on two CPUs. The timeouts outlast the kernel's first resending.
SCAN_MS = 100
TIMEOUTS_MS = {"modbus_tcp": 250, "modbus_rtu_over_tcp": 250, "opcua": 500}
SHORTEST_CUT_S = 0.1
_MODBUS = f"host: {FIELD_ADDRESS}, port: 1502, profile: preset_watchdog"
PROTOCOLS = {
    "modbus_tcp": _MODBUS,
    "modbus_rtu_over_tcp": f"{_MODBUS}, baud: 115200",
    "opcua": f"url: 'opc.tcp://{FIELD_ADDRESS}:4840', heartbeat: 'ns=1;s=Alive'",
}
# What else happens as the cable is cut.
TWISTS = ("nothing", "route cancelled", "route cancelled", "SIGSTOP", "SIGKILL")


def _wire(interlocking, protocol):
    """The watchdog takes any write after a trip, so a stale one would really clear the signal."""
    path = interlocking.station.io_map
    with path.with_suffix(".csv").open("w") as file:
        rows, numbers = csv.writer(file), Counter()
        rows.writerow(("tag", "direction", "device", "address"))
        for tag in field_tags(interlocking):
            table = "coil" if tag.role == "output" else "di"
            address = f"ns=1;s={tag.name}" if protocol == "opcua" else f"{table}:{numbers[table]}"
            rows.writerow((tag.name, direction(tag), "io", address))
            numbers[table] += 1
    device = f"protocol: {protocol}, {PROTOCOLS[protocol]}"
    device += f", timeout_ms: {TIMEOUTS_MS[protocol]}"
    channels = path.with_suffix(".csv").name
    path.write_text(f"format: 1\ndevices:\n  io: {{{device}}}\nchannels: {channels}\n")
    return load_io_map(path, interlocking)


class _Station(RunningStation):
    network = None

    async def start(self, *options, **more):
        with self.network.at("pc"):
            await super().start(*options, **more)


class _Cuts:
    def __init__(self, station, hub, staff, chance):
        self._station, self._hub, self._staff, self._chance = station, hub, staff, chance
        self._device = station.rack.devices["io"]
        self.witness = Witness(self._device.terminals)

    async def suffer(self, kind, twist, seconds):
        station = self._station
        await self._cut(kind)
        if twist.startswith("SIG"):
            await asyncio.sleep(self._chance.uniform(0, 0.06))  # for the next write to be sent
            station.process.send_signal(signal.Signals[twist])
        began_s = time.time()
        # The staff must not hold up the repair.
        order = self._staff.give(f"cancel {TEST_ROUTE}") if twist == "route cancelled" else None
        giving = asyncio.create_task(order or asyncio.sleep(0))
        await asyncio.sleep(seconds)
        station.network.mend(kind)
        if twist.startswith("SIG"):
            await asyncio.sleep(min(seconds, 2))  # for whatever the kernel still means to send
            self.witness.note_outage(began_s, time.time(), killed=twist == "SIGKILL")
        if twist == "SIGSTOP":
            station.process.send_signal(signal.SIGCONT)
        elif twist == "SIGKILL":
            await until(lambda: station.process.returncode is not None)
        await giving
        # Only a courtesy to the CPUs: the staff's own wait asks for a snapshot every 10 ms.
        with suppress(AssertionError):
            if twist != "SIGKILL":
                await until(lambda: self._hub.status.devices[0].online, timeout_s=4, every_s=0.1)

    async def _cut(self, kind):
        """Mostly at the worst moment, when the next request is the write of the outputs."""
        network, device, done = self._station.network, self._device, []
        if self._chance.random() < 0.25:
            await asyncio.sleep(self._chance.uniform(0, 0.05))
            network.cut(kind)
            return

        def cut_once():
            if not done:
                done.append(network.cut(kind))

        def after_reply(method, is_last_read):
            def watching(*arguments):
                if is_last_read(*arguments):
                    asyncio.get_running_loop().call_soon(cut_once)
                return method(*arguments)

            return watching

        name = "answer" if hasattr(device, "answer") else "read_cell"
        last = [cell for channel in device.device.channels for cell in channel.cells][-1]
        is_last = (lambda pdu: pdu[0] == 1) if name == "answer" else (lambda cell: cell == last)
        setattr(device, name, after_reply(getattr(device, name), is_last))
        await until(lambda: done, "a poll", every_s=0.002)
        delattr(device, name)


async def run_cuts(folder, network, protocol, seed, count, longest_s, minutes, tell):
    """Raises AssertionError if anything is wrong, and otherwise returns what happened."""
    chance = random.Random(seed)
    path = write_loop(folder)
    path.write_text(f"{path.read_text()}scan_ms: {SCAN_MS}\n")
    interlocking, done, end_s = load_interlocking(path), 0, time.monotonic() + 60 * minutes
    kinds, twists = _in_turn(chance, list(CUTS)), _in_turn(chance, TWISTS)
    async with Rack(
        _wire(interlocking, protocol), FastPlant(interlocking), host=FIELD_ADDRESS
    ) as rack:
        station = _Station(interlocking, rack, folder)
        station.network = network
        try:
            await station.start()
            async with connect(station.state_dir, interlocking) as hub:
                staff = Staff(station, hub, seed)
                cuts, faults = (
                    _Cuts(station, hub, staff, chance),
                    Faults(station, hub, staff, chance),
                )
                async with staff.at_work():
                    while done < count and time.monotonic() < end_s:
                        kind, twist, done = next(kinds), next(twists), done + 1
                        seconds = SHORTEST_CUT_S * (longest_s / SHORTEST_CUT_S) ** chance.random()
                        await faults.clear_test_signal()
                        tell(f"seed {seed}, fault {done}: {kind}, {twist}, {seconds:.1f} s")
                        await cuts.suffer(kind, twist, seconds)
                        await staff.return_to_service()
                        assert not rack.plant.accidents, rack.plant.accidents
            assert await station.end() == 0
        except Exception as error:
            error.add_note("The runtime's log ends:\n" + "".join(station.log[-10:]))
            raise
        finally:
            await station.close()
    assert "Traceback" not in "".join(station.log), "".join(station.log)
    check_journal(station, staff)
    late_s, tag, at_s = max(cuts.witness.lateness_s(station.events(kinds=["output"])))
    when = time.strftime("%T", time.localtime(at_s))
    device = rack.io_map.devices["io"]
    bound_s = (device.stale_ms + device.settings.timeout_ms) / 1000  # as docs/devices.md gives it
    assert late_s <= bound_s, f"{tag} was written {late_s:.3f} s after it was given up, at {when}"
    return {
        "faults": done,
        "bound_s": bound_s,
        "writes": len(cuts.witness.writes),
        "latest_s": late_s,
        "confirmed": len(staff.confirmed),
        "journeys": staff.dispatcher.journeys_done,
    }


def _in_turn(chance, items):
    """For ever, and each once before any comes again."""
    while True:
        yield from chance.sample(items, len(items))
