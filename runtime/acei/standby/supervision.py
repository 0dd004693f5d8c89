"""What a node tells others about the pair, and the two orders that change its role."""

import asyncio
import logging
import math
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from acei.interlocking.commands import Answer, Request
from acei.journal.records import storable, utc_now
from acei.journal.runtime_alarms import MEMBER_MISSING, STANDBY_MISSING, WORKING_ALONE
from acei.journal.runtime_duties import ALONE_DUTIES
from acei.scan.command_desk import DISK_WAIT_S, LONGEST_REASON
from acei.scan.messages import PairStatus, Role
from acei.scan.systemd import Notifier
from acei.standby.company import ANNOUNCE_EVERY_S
from acei.standby.core import PairCore
from acei.standby.etcd import EtcdError
from acei.standby.ledger import Ledger
from acei.standby.mirror import UNKNOWN
from acei.standby.node import Node
from acei.standby.records import Presence
from acei.standby.term import now_s

# An active node that reaches no device for this long hands over, in case the other does.
BLIND_S = 2
_BLIND_MEMORY_S = 60  # so a field that is dead for both is not passed to and fro any faster
_TICK_S = 0.05
_CHANGE_WAIT_S = 10

log = logging.getLogger(__name__)


class Supervision:
    def __init__(self, node: Node, core: PairCore, ledger: Ledger, notifier: Notifier) -> None:
        self._node, self._core, self._ledger, self._notifier = node, core, ledger, notifier
        self._saw_field_s = now_s()
        self._blind_until_s = -math.inf
        self._role: Role = "waiting"

    def status(self) -> PairStatus:
        node, logic = self._node, self._core.interlocking.program.digest
        other, active = node.company.ready, node.vigil.active_node(now_s())
        if node.tenure:
            role: Role = "alone" if node.alone else "active"
            active, standby = node.name, other.node if other and not node.alone else ""
        else:
            role, standby = ("standby", node.name) if active else ("waiting", "")
        servers = [each.opcua_server for each in node.company.known if each.node != node.name]
        return PairStatus(
            node.name,
            role,
            active,
            standby,
            other is None or other.logic == logic,
            dict(node.company.members),
            self._problem(role, active, standby),
            dict(filter(None, servers)),
        )

    async def keep_watch(self) -> NoReturn:
        """Does for a node that does not scan what each scan does for one that does."""
        core = self._core
        while True:
            core.check_helpers()
            status = self.status()
            core.pair_alarms = {
                STANDBY_MISSING: self._node.alone or not self._node.company.ready,
                MEMBER_MISSING: any(status.members.values()),
                WORKING_ALONE: status.role == "alone",
            }
            if status.role == "standby" and self._role != "standby":
                log.info("%s", status.refusal)
                self._notifier.send(f"STATUS={status.refusal}")
            self._role = status.role
            if not core.scanning:
                core.publish()
                self._notifier.scan_completed()
            self._watch_field()
            await asyncio.sleep(_TICK_S)

    async def keep_announcing(self) -> NoReturn:
        while True:
            await self.announce()
            await asyncio.sleep(ANNOUNCE_EVERY_S)

    async def announce(self) -> None:
        node, core = self._node, self._core
        presence = Presence(
            node=node.name,
            run=node.run,
            logic=core.interlocking.program.digest,
            ready=not (node.stop_cause or node.alone) and core.mirror.revision != UNKNOWN,
            blind=now_s() < self._blind_until_s,
            opcua_server=core.gateways.opcua_server,
        )
        with suppress(EtcdError):
            await self._ledger.announce(presence)

    async def change_role(self, method: str, given: Request) -> Answer:
        reason = storable((given.reason or "").strip(), LONGEST_REASON) or None
        request = replace(given, text=method, user=storable(given.user, 100), reason=reason)
        answer = await (self._work_alone(request) if method == "alone" else self._switch(request))
        journal = self._core.journal
        journal.record_command(request, answer, utc_now())
        await journal.on_disk(journal.write_soon(), DISK_WAIT_S)
        return answer

    async def _switch(self, request: Request) -> Answer:
        node, before = self._node, self.status()
        if before.role != "active" or not before.standby:
            return Answer(False, request.text, (before.refusal or "no standby is ready",))
        leaving = node.tenure
        node.hand_over(f"{request.user} asked for a switchover")
        with suppress(TimeoutError):
            async with asyncio.timeout(_CHANGE_WAIT_S):
                while node.tenure is leaving or self.status().role == "waiting":  # noqa: ASYNC110
                    await asyncio.sleep(_TICK_S)
        if self.status().role != "standby":
            return Answer(False, request.text, (f"node {before.standby} did not take over",))
        how = "" if before.same_logic else ", as after a restart, since it has other logic"
        return Answer(True, request.text, (f"node {self.status().active} is active{how}",))

    async def _work_alone(self, request: Request) -> Answer:
        node, journal = self._node, self._core.journal
        refused = Answer(False, request.text, sealed=True)
        if refusal := self._why_not_alone():
            return replace(refused, reasons=(refusal,))
        if not request.reason:
            cause = "alone is a sealed key and needs a written reason"
            return replace(refused, reasons=(cause,), duties=ALONE_DUTIES)
        if not await journal.on_disk(journal.record_sealed_request("alone", request), DISK_WAIT_S):
            cause = f"the disk cannot be written ({journal.trouble or 'it is too slow'})"
            return replace(refused, reasons=(f"a sealed key must be recorded first, and {cause}",))
        if refusal := self._why_not_alone():
            return replace(refused, reasons=(refusal,))
        node.alone = True
        with suppress(TimeoutError):
            async with asyncio.timeout(2 * _CHANGE_WAIT_S):
                while node.alone and not self._core.scanning:  # noqa: ASYNC110
                    await asyncio.sleep(_TICK_S)
        return Answer(True, request.text, sealed=True, duties=ALONE_DUTIES)

    def _why_not_alone(self) -> str:
        node = self._node
        if node.alone:
            return "this node works alone already"
        return "" if node.etcd_trouble and not node.tenure else "etcd has its quorum"

    def _problem(self, role: Role, active: str, standby: str) -> str:
        node = self._node
        if node.etcd_trouble and role != "active":
            return node.etcd_trouble
        if active and active == standby:
            return f"both nodes are named {node.name}"
        return self._core.mirror.doubt if role in ("standby", "waiting") else ""

    def _watch_field(self) -> None:
        devices, other = self._core.devices(), self._node.company.ready
        if not devices or any(device.online for device in devices):
            self._saw_field_s = now_s()
        elif now_s() - self._saw_field_s > BLIND_S and other and not other.blind:
            self._blind_until_s = now_s() + _BLIND_MEMORY_S
            self._node.hand_over("it reaches no device")
