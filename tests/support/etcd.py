"""Three members of Debian's etcd, with the shipped settings, to be killed and frozen at will."""

import asyncio
import os
import subprocess
from contextlib import asynccontextmanager, suppress

import aiohttp

from tests.support.environment import ROOT, free_port, program
from tests.support.waiting import until

SHIPPED = ROOT / "deploy" / "etcd"
MACHINES = ("a", "b", "witness")


def read_settings(path):
    lines = path.read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))


class Member:
    """`launcher` is the words before the program, such as those that enter a namespace."""

    def __init__(self, settings, log, launcher=()):
        self.settings, self.log, self._launcher = settings, log, launcher
        self.name, self.url = settings["ETCD_NAME"], settings["ETCD_ADVERTISE_CLIENT_URLS"]
        self.process = None

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def start(self):
        with self.log.open("a") as log:
            words, environment = [*self._launcher, program("etcd")], os.environ | self.settings
            self.process = subprocess.Popen(words, env=environment, stderr=log)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Cluster:
    def __init__(self, members, session):
        self.members = {member.name: member for member in members}
        self.urls = [member.url for member in members]
        self._session = session

    async def ask(self, name, method, body=None):
        """The member's answer through its JSON gateway, or nothing."""
        with suppress(aiohttp.ClientError, TimeoutError):
            url = f"{self.members[name].url}/v3/{method}"
            async with asyncio.timeout(2), self._session.post(url, json=body or {}) as response:
                return await response.json(content_type=None)
        return {}

    async def is_whole(self):
        """Whether each member serves a read that needs the quorum."""
        answers = [self.ask(name, "kv/range", {"key": "AA=="}) for name in self.members]
        return all("header" in answer for answer in await asyncio.gather(*answers))

    async def leader(self):
        async def named():
            for name in self.members:
                status = await self.ask(name, "maintenance/status")
                if "leader" in status and status["leader"] == status["header"]["member_id"]:
                    return name
            return None

        return await until(named, "etcd to have a leader", every_s=0.05)


def plain_members(folder, hosts=None, launcher=lambda _: ()):
    """Without `hosts`, all are on loopback."""
    folder.mkdir(parents=True, exist_ok=True)
    ports = set()
    while len(ports) < 2 * len(MACHINES):
        ports.add(free_port())
    hosts = hosts or dict.fromkeys(MACHINES, "127.0.0.1")
    clients, peers = ({n: f"http://{hosts[n]}:{ports.pop()}" for n in MACHINES} for _ in range(2))
    common = read_settings(SHIPPED / "common.env")
    common["ETCD_INITIAL_CLUSTER"] = ",".join(f"{name}={url}" for name, url in peers.items())

    def member(name):
        own = {
            "ETCD_NAME": name,
            "ETCD_DATA_DIR": str(folder / name),
            "ETCD_LISTEN_CLIENT_URLS": clients[name],
            "ETCD_ADVERTISE_CLIENT_URLS": clients[name],
            "ETCD_LISTEN_PEER_URLS": peers[name],
            "ETCD_INITIAL_ADVERTISE_PEER_URLS": peers[name],
        }
        return Member(common | own, folder / f"{name}.log", launcher(name))

    return [member(name) for name in MACHINES]


@asynccontextmanager
async def running_cluster(members, tls=True):
    connector = aiohttp.TCPConnector(ssl=tls, force_close=True)
    async with aiohttp.ClientSession(connector=connector) as session:
        try:
            for member in members:
                member.start()
            cluster = Cluster(members, session)
            await cluster.leader()
            yield cluster
        finally:
            for member in members:
                member.kill()
