"""Members of etcd on loopback, set as `deploy/etcd` sets them for their timing."""

import asyncio
import os
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

from acei.demo.ports import LOOPBACK, claimed_port
from acei.demo.runtime_process import stop_with_parent

MACHINES = ("a", "b", "witness")
_FIRST_PORT = 22379  # clear of an etcd that the machine may run already
_TIMING = ("--heartbeat-interval=20", "--election-timeout=100", "--pre-vote")


class EtcdMember:
    def __init__(self, name: str, folder: Path, url: str, peers: dict[str, str]) -> None:
        self.url = url
        self._process: asyncio.subprocess.Process | None = None
        self._options = (
            *(f"--name={name}", f"--data-dir={folder / f'etcd-{name}'}"),
            *(f"--listen-client-urls={url}", f"--advertise-client-urls={url}"),
            *(f"--listen-peer-urls={peers[name]}", f"--initial-advertise-peer-urls={peers[name]}"),
            f"--initial-cluster={','.join(f'{each}={peer}' for each, peer in peers.items())}",
            *(*_TIMING, "--initial-election-tick-advance=false"),
        )

    async def start(self) -> None:
        self._process = await asyncio.create_subprocess_exec(
            *("etcd", *self._options),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            # It would take any of its own settings from the environment.
            env={key: value for key, value in os.environ.items() if not key.startswith("ETCD_")},
            start_new_session=True,
            preexec_fn=stop_with_parent(),
        )

    @property
    def status(self) -> int | None:
        """That with which it has ended."""
        return self._process.returncode if self._process else None

    async def kill(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()


def etcd_members(folder: Path, claims: ExitStack) -> dict[str, EtcdMember]:
    def url() -> str:
        return f"http://{LOOPBACK}:{claims.enter_context(claimed_port(_FIRST_PORT))}"

    peers = {name: url() for name in MACHINES}
    return {name: EtcdMember(name, folder, url(), peers) for name in MACHINES}
