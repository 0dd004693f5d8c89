"""Three machines and the field, each a network namespace with a cable to one switch.

The process must have a user namespace of its own, so nothing here touches the machine's network.
"""

import asyncio
import ctypes
import os

from tests.support.environment import program

HOSTS = {"a": "192.0.2.1", "b": "192.0.2.2", "witness": "192.0.2.3", "field": "192.0.2.10"}
_CLONE_NEWNET = 0x4000_0000
_LIBC = ctypes.CDLL(None, use_errno=True)
_FILTER = "add table ip faults; add chain ip faults in { type filter hook input priority 0; }"


class Network:
    """The calling thread ends up in the field's namespace. Make it before any other thread."""

    hosts = HOSTS

    def __init__(self):
        self._paths, self._filtering = {}, set()
        for name in ("switch", *HOSTS):
            if _LIBC.unshare(_CLONE_NEWNET):
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
            namespace = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
            self._paths[name] = f"/proc/{os.getpid()}/fd/{namespace}"

    def launcher(self, name):
        return program("nsenter"), f"--net={self._paths[name]}"

    async def lay_cables(self):
        await self._run("switch", "ip", "link add name switch up type bridge")
        for name, address in HOSTS.items():
            cable = f"to_{name} type veth peer name eth0 netns {self._paths[name]}"
            await self._run("switch", "ip", f"link add {cable}")
            await self._run("switch", "ip", f"link set to_{name} master switch up")
            await self._run(name, "ip", f"address add {address}/24 dev eth0")
            await self._run(name, "ip", "link set eth0 up")
            await self._run(name, "ip", "link set lo up")
            await self._run(name, "nft", _FILTER)

    async def deafen(self, name, senders, percent=100):
        """It drops what they send it, and they learn nothing of that."""
        self._filtering.add(name)
        source = ",".join(HOSTS[sender] for sender in senders)
        share = f"numgen random mod 100 lt {percent}" if percent < 100 else ""
        await self._run(name, "nft", f"add rule ip faults in ip saddr {{{source}}} {share} drop")

    async def part(self, name, others, percent=100):
        cuts = [self.deafen(other, [name], percent) for other in others]
        await asyncio.gather(self.deafen(name, others, percent), *cuts)

    async def mend(self):
        """Returns whether anything was being dropped."""
        names, self._filtering = self._filtering, set()
        await asyncio.gather(
            *(self._run(name, "nft", "flush chain ip faults in") for name in names)
        )
        return bool(names)

    async def _run(self, name, tool, words):
        command = *self.launcher(name), program(tool), *words.split()
        assert await (await asyncio.create_subprocess_exec(*command)).wait() == 0, command
