"""`acei demo --standby`: the demo on a pair, whose active PC loses power now and then."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from typing import NoReturn

from acei.demo.assembly import SimulatedSite
from acei.demo.pair import Machine, SimulatedPair, simulated_pair
from acei.demo.show import Show, warn
from acei.demo.staff import Staff
from acei.gateways.mqtt.connection import run_together

_FIRST_CUT_S, _CUT_EVERY_S, _OFF_FOR_S = 3, 60, 8
_WAIT_FOR_A_SIGNAL_S = 30
_WATCHDOGS_S = 2  # by when a signal would have dropped
_POLL_S = 0.1


class PairShow(Show):
    def _site(self) -> AbstractAsyncContextManager[SimulatedSite]:
        return simulated_pair(self._station, warn)

    def _more_lines(self, site: SimulatedSite) -> list[str]:
        assert isinstance(site, SimulatedPair)
        lines = ["Those are of the node that is active now. The pair's two are:"]
        for machine in site.machines:
            urls = machine.hub.status.gateways
            lines.append(f"  Node {machine.name}   {urls['panel']:<32}{urls['opcua']}")
            lines.append(f"           acei switchover --state {machine.hub.state_dir}")
        return [*lines, ""]

    async def _work(
        self, site: SimulatedSite, staff: Staff, tell: Callable[[str, str], None]
    ) -> None:
        assert isinstance(site, SimulatedPair)
        cuts = _PowerCuts(site, lambda text: tell("pair", text))
        await run_together(staff.work(), *([cuts.stage()] if self._options.faults else []))


class _PowerCuts:
    def __init__(self, pair: SimulatedPair, tell: Callable[[str], None]) -> None:
        self._pair, self._tell = pair, tell

    async def stage(self) -> NoReturn:
        pair, wait_s = self._pair, _FIRST_CUT_S
        while True:
            await asyncio.sleep(wait_s)
            latest_s = time.monotonic() + _WAIT_FOR_A_SIGNAL_S
            while not (pair.is_ready and (self._clear_signals() or time.monotonic() > latest_s)):  # noqa: ASYNC110
                await asyncio.sleep(_POLL_S)
            assert pair.active
            await self._lose(pair.active)
            wait_s = _CUT_EVERY_S

    async def _lose(self, machine: Machine) -> None:
        pair, tell = self._pair, self._tell
        clear, began_s = self._clear_signals(), time.monotonic()
        tell(f"the PC of node {machine.name} loses power; clear: {', '.join(clear) or 'no signal'}")
        await machine.cut_power()
        await pair.until(lambda: pair.active, "the standby did not take over")
        assert pair.active
        tell(f"node {pair.active.name} has taken over, {time.monotonic() - began_s:.1f} s later")
        await asyncio.sleep(_WATCHDOGS_S)
        if kept := [name for name in self._clear_signals() if name in clear]:
            tell(f"still clear: {', '.join(kept)}")
        await asyncio.sleep(_OFF_FOR_S - _WATCHDOGS_S)
        await machine.switch_on()
        await pair.until(lambda: pair.is_ready, f"node {machine.name} did not come back")
        tell(f"node {machine.name} is back, as the standby")

    def _clear_signals(self) -> list[str]:
        """As the devices show them."""
        tags = self._pair.hub.interlocking.tags_with("output")
        lamps = (tag for tag in tags if tag.kind == "signal" and tag.name.endswith(".proceed"))
        return [tag.element for tag in lamps if self._pair.rack.output(tag.name)]
