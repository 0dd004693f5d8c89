"""A simulated site with two nodes and three members of etcd, whose machines can lose power."""

import asyncio
import os
import signal
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, suppress
from dataclasses import dataclass

from acei.demo.assembly import (
    USUAL_PORTS,
    DemoError,
    SimulatedSite,
    Startup,
    Surroundings,
    join,
    surroundings,
)
from acei.demo.etcd_member import EtcdMember, etcd_members
from acei.demo.ports import claimed_port
from acei.demo.runtime_process import runtime_process
from acei.demo.wiring import io_map_for_a_pair
from acei.gateways.hub import Hub
from acei.scan.supervisor import FIRST_REPORT_S
from acei.station.model import Station

NODES = ("a", "b")
_POLL_S = 0.02


class Machine:
    """One of the two PCs: a node, and a member of etcd."""

    def __init__(
        self, name: str, arguments: list[str], member: EtcdMember, on_trouble: Callable[[str], None]
    ) -> None:
        self.name, self.member = name, member
        self.hub: Hub
        self.runtime: asyncio.subprocess.Process
        self.is_on = False
        self._arguments, self._on_trouble = arguments, on_trouble
        self._running = AsyncExitStack()

    async def switch_on(self) -> None:
        await self.member.start()
        process = runtime_process(self._arguments, self._on_trouble)
        self.runtime, self.is_on = await self._running.enter_async_context(process), True

    async def cut_power(self) -> None:
        self.is_on = False
        with suppress(ProcessLookupError):
            os.killpg(self.runtime.pid, signal.SIGKILL)
        await self.member.kill()
        await self.stop()

    async def stop(self) -> None:
        await self._running.aclose()


@dataclass
class SimulatedPair(SimulatedSite):
    """Its `hub` and `runtime` are those of the node that was last seen to be active."""

    machines: Sequence[Machine]
    witness: EtcdMember

    @property
    def active(self) -> Machine | None:
        return next((m for m in self.machines if m.is_on and m.hub.status.alive), None)

    @property
    def is_ready(self) -> bool:
        """Whether it would outlive the loss of any one machine."""
        pair = self.active and self.active.hub.status.pair
        all_on = all(machine.is_on for machine in self.machines)
        return bool(all_on and pair and pair.standby and not any(pair.members.values()))

    @property
    def is_serving(self) -> bool:
        statuses = [machine.hub.status for machine in self.machines]
        for name, cause in (item for status in statuses for item in status.failed_gateways.items()):
            raise DemoError(f"the gateway {name} did not start: {cause}")
        all_up = all(status.gateways.keys() == USUAL_PORTS.keys() for status in statuses)
        return all_up and self.is_ready and self.value("station.in_service") is True

    def follow_active(self) -> None:
        if active := self.active:
            self.hub, self.runtime = active.hub, active.runtime

    def check_running(self) -> None:
        for machine in self.machines:
            if machine.is_on and (status := machine.runtime.returncode) is not None:
                raise DemoError(f"node {machine.name} has stopped, with status {status}")
        for member in (self.witness, *(machine.member for machine in self.machines)):
            if member.status is not None:
                raise DemoError(f"a member of etcd has stopped, with status {member.status}")

    async def until(self, condition: Callable[[], object], what: str) -> None:
        deadline_s = time.monotonic() + FIRST_REPORT_S
        while not condition():
            self.check_running()
            if time.monotonic() > deadline_s:
                raise DemoError(f"{what} within {FIRST_REPORT_S} s")
            await asyncio.sleep(_POLL_S)


@asynccontextmanager
async def simulated_pair(
    station: Station, on_trouble: Callable[[str], None], run_options: Sequence[str] = ()
) -> AsyncIterator[SimulatedPair]:
    """Yields once one node is in service and the other is ready, or raises DemoError."""
    async with AsyncExitStack() as stack:
        around = await surroundings(stack, station, on_trouble, io_map_for_a_pair)
        members = etcd_members(around.folder, stack.enter_context(ExitStack()))
        for member in members.values():
            stack.push_async_callback(member.kill)
        await members["witness"].start()
        started_s, machines = time.monotonic(), []
        for name in NODES:
            arguments = [*_arguments(stack, around, name, members), *run_options]
            machines.append(Machine(name, arguments, members[name], on_trouble))
        stack.push_async_callback(_stop, machines)
        for machine in machines:
            await machine.switch_on()
        for machine in machines:
            state_dir = around.folder / machine.name / "state"
            machine.hub = await join(stack, machine.runtime, state_dir, around.interlocking)
        scanning_s, first = time.monotonic() - started_s, machines[0]
        parts = first.hub, around.rack, around.instructor, first.runtime, around.ports
        pair = SimulatedPair(*parts, Startup(scanning_s, 0), machines, members["witness"])
        for machine in machines:
            machine.hub.subscribe(lambda _: pair.follow_active())
        await pair.until(lambda: pair.is_serving, "the pair did not start")
        pair.startup = Startup(scanning_s, time.monotonic() - started_s)
        yield pair


def _arguments(
    stack: AsyncExitStack, around: Surroundings, name: str, members: dict[str, EtcdMember]
) -> list[str]:
    """The second node has ports of its own, but for the broker's."""
    ports = dict(around.ports)
    for gateway in () if name == NODES[0] else USUAL_PORTS.keys() - {"mqtt"}:
        ports[gateway] = stack.enter_context(claimed_port(USUAL_PORTS[gateway]))
    standby = {"node": name, "etcd": [member.url for member in members.values()]}
    return around.run_arguments(around.folder / name, ports, standby=standby)


async def _stop(machines: Sequence[Machine]) -> None:
    await asyncio.gather(*(machine.stop() for machine in machines))
