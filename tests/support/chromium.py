"""Headless Chromium, shared by the tests of one file."""

import pytest_asyncio
from playwright.async_api import async_playwright

from scripts.screenshot import CHROMIUM_FLAGS
from tests.support.environment import program


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    path = program("chromium")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield browser
        await browser.close()
