"""In real Chromium, a command that the network holds back is not carried out later."""

import asyncio

import pytest

from acei.gateways.panel import stamps
from tests.gateways.panel.signaller import at_panel

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_a_held_command_is_refused_and_the_next_is_accepted(browser, tmp_path, monkeypatch):
    async def hold(route):
        await asyncio.sleep(0.3)
        await route.continue_()

    async with at_panel(browser, tmp_path, "borgo") as me:
        with monkeypatch.context() as patch:
            patch.setattr(stamps, "STAMP_LIFE_S", 0.2)
            await me.page.route("**/api/command", hold)
            await me.type("route S1-S3")
            await me.answered("route S1-S3", "refused")
        await me.page.unroute("**/api/command")
        await me.type("route S1-S3")
        await me.answered("route S1-S3")
