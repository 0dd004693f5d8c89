"""Three network namespaces: the PC, a switch and the field, with a cable from each end.

The process must have a user namespace of its own, so nothing here touches the machine's network.
"""

import ctypes
import os
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support.environment import program

PC_ADDRESS, FIELD_ADDRESS = "192.0.2.1", "192.0.2.10"
_CLONE_NEWNET = 0x4000_0000
_OWN_NAMESPACE = "/proc/thread-self/ns/net"
_LIBC = ctypes.CDLL(None, use_errno=True)

# Where each kind of cut drops packets. A sender's kernel learns of a drop at its own port, and
# waits to send again. Of a drop in the switch it learns nothing, and retransmits.
CUTS = {
    "requests lost in the switch": [("switch", "to_field")],
    "replies lost in the switch": [("switch", "to_pc")],
    "both lost in the switch": [("switch", "to_field"), ("switch", "to_pc")],
    "requests lost at the PC": [("pc", "eth0")],
    "both lost at the ends": [("pc", "eth0"), ("field", "eth0")],
    "PC unplugged": [],
}


def _checked(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Network:
    """The calling thread ends up in the field's namespace."""

    def __init__(self, *, stock_kernel=False):
        self._namespaces = {}
        for name in ("pc", "switch", "field"):
            _checked(_LIBC.unshare(_CLONE_NEWNET))
            self._namespaces[name] = os.open(_OWN_NAMESPACE, os.O_RDONLY)
        self._run("switch", "ip", "link add name switch up type bridge")
        for end, address in (("pc", PC_ADDRESS), ("field", FIELD_ADDRESS)):
            there = f"/proc/{os.getpid()}/fd/{self._namespaces[end]}"
            self._run("switch", "ip", f"link add to_{end} type veth peer name eth0 netns {there}")
            self._run("switch", "ip", f"link set to_{end} master switch up")
            self._run(end, "ip", f"address add {address}/24 dev eth0")
            self._run(end, "ip", "link set eth0 up")
        if not stock_kernel:  # as docs/devices.md says to; a kernel before 5.16 lacks the setting
            with self.at("pc"), suppress(FileNotFoundError):
                Path("/proc/sys/net/ipv4/conf/all/arp_evict_nocarrier").write_text("0")

    @contextmanager
    def at(self, name):
        """Sockets and processes that are made meanwhile belong to that namespace."""
        _checked(_LIBC.setns(self._namespaces[name], _CLONE_NEWNET))
        try:
            yield
        finally:
            _checked(_LIBC.setns(self._namespaces["field"], _CLONE_NEWNET))

    def cut(self, kind):
        for name, port in CUTS[kind]:
            self._run(name, "tc", f"qdisc add dev {port} root pfifo limit 0")
        if not CUTS[kind]:
            self._run("switch", "ip", "link set to_pc down")

    def mend(self, kind):
        for name, port in CUTS[kind]:
            self._run(name, "tc", f"qdisc del dev {port} root")
        if not CUTS[kind]:
            self._run("switch", "ip", "link set to_pc up")

    def _run(self, name, tool, words):
        with self.at(name):
            subprocess.run([program(tool), *words.split()], check=True)
