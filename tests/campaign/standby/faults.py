"""What befalls the pair. Each fault begins with the test signal clear, and `repair` undoes all."""

import asyncio
import resource
import signal
from contextlib import suppress
from functools import partial

import psutil

from acei.interlocking.commands import Request
from acei.scan.control import ask_pair
from tests.support.etcd import MACHINES
from tests.support.waiting import until

ROLES = ("active", "standby", "witness")
_LONGEST_CLAIM_S = 10


class Faults:
    def __init__(self, pair, network, staff, chance):
        self._pair, self._network, self._staff, self._chance = pair, network, staff, chance
        self._members, self._nodes = pair.cluster.members, {n.name: n for n in pair.nodes}
        self._names = {}  # of the machine in each role
        self._frozen, self._full = [], []

    @property
    def single(self):
        """One part fails, and a signal should stay clear."""
        kinds = {
            "SIGKILL of the active node": partial(self.kill, "active"),
            "SIGKILL of the standby": partial(self.kill, "standby"),
            "SIGKILL as a command is confirmed": self.kill_as_confirmed,
            "SIGSTOP of the active node": partial(self.freeze, "active"),
            "SIGSTOP of the standby": partial(self.freeze, "standby"),
            "SIGTERM": self.terminate,
            "switchover": self.switch_over,
            "leader killed": self.kill_leader,
            "leader frozen": self.freeze_leader,
            "active machine frozen": self.freeze_machine,
            "active cut off from etcd": partial(self.part, "active", "standby", "witness"),
            "active unplugged": partial(self.part, "active", "standby", "witness", "field"),
            "standby cut off from etcd": partial(self.part, "standby", "active", "witness"),
            "the nodes parted from each other": partial(self.part, "active", "standby"),
        }
        kinds |= {f"{role} machine lost": partial(self.lose_machine, role) for role in ROLES}
        return kinds | {f"full disk on {role}": partial(self.fill_disk, role) for role in ROLES}

    @property
    def severe(self):
        """Signals may go to danger."""
        return {
            "active cut off from the field": partial(self.part, "active", "field"),
            "active hears no other member": self.deafen_active,
            "all three parted": self.part_all,
            "packets dropped between the members": partial(self.drop_packets, ()),
            "packets dropped everywhere": partial(self.drop_packets, ("field",)),
            "takeover, and the successor is killed": partial(self.in_takeover, self.kill),
            "takeover, and the successor freezes": partial(self.in_takeover, self.freeze),
            "takeover, and the successor is parted": partial(self.in_takeover, self.isolate),
            "takeover, and the leader is killed": partial(self.in_takeover, self.kill_leader),
            "takeover, and the old node thaws": partial(self.in_takeover, self.thaw),
        }

    async def suffer(self, kind, active, standby):
        self._names = {"active": active.name, "standby": standby.name}
        await (self.single | self.severe)[kind]()

    async def repair(self):
        """Returns whether the network was at fault."""
        await self.thaw()
        for process in self._full:
            with suppress(ProcessLookupError):
                _limit_files(process, resource.RLIM_INFINITY)
        self._full = []
        for member in self._members.values():
            if not member.running:
                member.start()
        return await self._network.mend()

    async def kill(self, role):
        await self._node(role).end(signal.SIGKILL)

    async def terminate(self):
        assert await self._node("active").end() == 0

    async def switch_over(self):
        await ask_pair(
            self._node("active").state_dir, "switchover", Request("switchover", user="staff")
        )

    async def kill_as_confirmed(self):
        async def confirmed():
            return (await self._staff.give("tb 03")).accepted

        await until(confirmed, "a command to be confirmed")
        await self.kill("active")

    async def freeze(self, role):
        self._freeze(self._node(role).process)

    async def thaw(self, _=""):
        for process in self._frozen:
            with suppress(ProcessLookupError):
                process.send_signal(signal.SIGCONT)
        self._frozen = []

    async def kill_leader(self, _=""):
        """It is not waited for, which would hold up the devices in this process."""
        self._members[await self._pair.cluster.leader()].process.kill()

    async def freeze_leader(self):
        self._freeze(self._members[await self._pair.cluster.leader()].process)

    async def freeze_machine(self):
        for process in self._processes("active"):
            self._freeze(process)

    async def lose_machine(self, role):
        """As in a power cut, no connection is closed."""
        processes = self._processes(role)
        if role != "witness":
            processes += psutil.Process(self._node(role).process.pid).children()
        for process in processes:
            process.send_signal(signal.SIGSTOP)
        await self.isolate(role, "field")
        for process in processes:
            process.kill()

    async def fill_disk(self, role):
        self._full = self._processes(role)
        for process in self._full:
            _limit_files(process, 0)

    async def part(self, role, *others):
        await self._network.part(self._name(role), [self._name(other) for other in others])

    async def isolate(self, role, *more):
        await self.part(role, *(other for other in ROLES if other != role), *more)

    async def deafen_active(self):
        await self._network.deafen(self._name("active"), [self._name("standby"), "witness"])

    async def part_all(self):
        await asyncio.gather(self.isolate("active"), self.part("standby", "witness"))

    async def drop_packets(self, more):
        percent = self._chance.randrange(2, 40)
        for name in (*MACHINES, *more):
            others = [other for other in (*MACHINES, *more) if other != name]
            await self._network.deafen(name, others, percent)

    async def in_takeover(self, second_fault):
        """The second comes within a few milliseconds of the standby's claim."""
        log, delay_s = self._node("standby").log, self._chance.uniform(0, 0.03)
        before = len(log)
        await self.freeze("active")
        await until(
            lambda: any("has claimed the term" in line for line in log[before:]),
            "the standby to claim",
            timeout_s=_LONGEST_CLAIM_S,
            every_s=0.002,
        )
        await asyncio.sleep(delay_s)
        await second_fault("standby")

    def _name(self, role):
        return self._names.get(role, role)

    def _node(self, role):
        return self._nodes[self._name(role)]

    def _processes(self, role):
        member = self._members[self._name(role)]
        return [*([] if role == "witness" else [self._node(role).process]), member.process]

    def _freeze(self, process):
        process.send_signal(signal.SIGSTOP)
        self._frozen.append(process)


def _limit_files(process, size):
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
