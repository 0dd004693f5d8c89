"""Two `acei run` processes as a pair, on real etcd and one field that notes who writes to it."""

import asyncio
import time
from contextlib import AsyncExitStack, asynccontextmanager
from contextvars import ContextVar
from itertools import groupby, pairwise
from typing import NamedTuple

import yaml

from acei.field.io_map import load_io_map
from acei.principles.assembly import load_interlocking
from acei.sim.devices.rack import Rack
from acei.sim.plant import Plant
from tests.support.etcd import plain_members, running_cluster
from tests.support.running_station import TEST_SIGNAL, RunningStation, wire, write_loop
from tests.support.waiting import until

NODES = ("a", "b")
# For tests, which must pass on a busy machine. Without it, the product's defaults hold.
PATIENT = {"term_ms": 600, "device": {"stale_ms": 3000, "timeout_ms": 1000, "watchdog_ms": 3000}}
_WRITING_FUNCTIONS = (5, 6, 15, 16, 22)
_CONNECTION = ContextVar("connection")


class Write(NamedTuple):
    at_s: float
    node: str
    device: str
    connected_s: float


class Witness:
    """Gives each node a port of its own on every device, so each write is known by its node."""

    def __init__(self, rack):
        self.writes = []
        self.drops = []  # when the test signal's wire fell
        self._rack = rack
        rack.listeners.append(self._note_wire)
        for name, device in rack.devices.items():
            device.answer = self._noting(name, device.answer)

    async def open_ports(self, node, stack):
        ports = {}
        for name, endpoint in self._rack.tcp_endpoints.items():

            async def serve(reader, writer, endpoint=endpoint):
                _CONNECTION.set((node, time.monotonic()))
                await endpoint._serve(reader, writer)

            host = self._rack.io_map.devices[name].settings.host
            server = await asyncio.start_server(serve, host, 0)
            stack.callback(server.close)
            ports[name] = server.sockets[0].getsockname()[1]
        return ports

    def spells(self, since_s=0):
        """The writes, in runs by one node."""
        writes = (write for write in self.writes if write.at_s >= since_s)
        return [list(spell) for _, spell in groupby(writes, lambda write: write.node)]

    def longest_gap_s(self, since_s):
        """For which any one device has gone unwritten, up to now."""
        longest_s, writes = 0, [w for w in self.writes if w.at_s > since_s - 1]
        for device in self._rack.devices:
            times_s = [write.at_s for write in writes if write.device == device]
            for before_s, after_s in pairwise([*(times_s or [since_s - 1]), time.monotonic()]):
                longest_s = max(longest_s, (after_s - before_s) * (after_s > since_s))
        return longest_s

    def late_writes(self, since_s=0):
        """A node that takes over connects anew, so none may use a link from an earlier turn."""
        return [
            write
            for before, after in pairwise(self.spells(since_s))
            for write in after
            if write.connected_s < before[0].at_s
        ]

    def _noting(self, device, answer):
        def noting(request):
            if request[0] in _WRITING_FUNCTIONS:
                node, connected_s = _CONNECTION.get()
                self.writes.append(Write(time.monotonic(), node, device, connected_s))
            return answer(request)

        return noting

    def _note_wire(self, tag, value):
        if tag == TEST_SIGNAL and not value:
            self.drops.append(time.monotonic())


class Node(RunningStation):
    def __init__(self, name, interlocking, rack, folder, launcher):
        super().__init__(interlocking, rack, folder)
        self.name, self.site, self.launcher = name, folder / "site.yaml", launcher
        self.station = interlocking.station.path

    @property
    def run_arguments(self):
        return ["run", self.station, *super().run_arguments[2:], "--site", self.site]

    @property
    def running(self):
        return self.process is not None and self.process.returncode is None

    def use_ports(self, ports):
        io_map = yaml.safe_load(self._io_map.read_text())
        for device, port in ports.items():
            io_map["devices"][device]["port"] = port
        self._io_map.write_text(yaml.safe_dump(io_map))

    async def pair(self):
        return (await self.snapshot()).everything.status.pair

    async def is_(self, role):
        status = (await self.snapshot()).everything.status
        return status.pair.role == role and status.alive == (role in ("active", "alone"))

    async def becomes(self, role):
        await until(lambda: self.is_(role), f"node {self.name} to be {role}", every_s=0.05)


class Pair:
    def __init__(self, rack, witness, cluster, nodes):
        self.rack, self.witness, self.cluster, self.nodes = rack, witness, cluster, nodes

    async def start(self):
        await asyncio.gather(*(node.start() for node in self.nodes if not node.running))
        return await self.settled()

    async def settled(self):
        """The active node and the standby, once each knows of the other and all is in service."""

        async def found():
            for active, standby in (self.nodes, self.nodes[::-1]):
                if not (await active.is_("active") and await standby.is_("standby")):
                    continue
                now = (await active.snapshot()).everything
                if now.status.pair.standby and now.tags["station.in_service"].value:
                    return active, standby
            return None

        return await until(found, "an active node and a standby", every_s=0.05)


def loop_for_a_pair(folder, device_settings):
    interlocking = load_interlocking(write_loop(folder))
    path = wire(interlocking, None).path
    io_map = yaml.safe_load(path.read_text())
    for device in io_map["devices"].values():
        device |= {"watchdog_ms": 1000} | device_settings
    path.write_text(yaml.safe_dump(io_map))
    return interlocking, load_io_map(path, interlocking)


@asynccontextmanager
async def loop_pair(folder, *, timing=PATIENT, plant=Plant, site=None, cluster=None, network=None):
    """The passing loop with its devices and etcd up, and its nodes not yet started."""
    interlocking, io_map = loop_for_a_pair(folder, timing.get("device", {}))
    hosts, launcher = (network.hosts, network.launcher) if network else (None, lambda _: ())
    async with AsyncExitStack() as stack:
        enter, nodes = stack.enter_async_context, []
        host = hosts and hosts["field"]
        rack = await enter(Rack(io_map, plant(interlocking), host=host, free_ports=True))
        witness = Witness(rack)
        cluster = cluster or await enter(
            running_cluster(plain_members(folder / "etcd", hosts, launcher))
        )
        for name in NODES:
            node = Node(name, interlocking, rack, folder / name, launcher(name))
            node.use_ports(await witness.open_ports(name, stack))
            standby = {"node": name, "etcd": cluster.urls}
            standby |= {key: timing[key] for key in timing.keys() & {"term_ms"}}
            node.site.write_text(yaml.safe_dump({"format": 1, "standby": standby} | (site or {})))
            stack.push_async_callback(node.close)
            nodes.append(node)
        try:
            yield Pair(rack, witness, cluster, nodes)
        except Exception as error:
            for node in nodes:
                error.add_note(f"Node {node.name}'s log ends:\n" + "".join(node.log[-25:]))
            raise
        for node in nodes:
            assert "Traceback" not in "".join(node.log), "".join(node.log)
        assert not witness.late_writes()
