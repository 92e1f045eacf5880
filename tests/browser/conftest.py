"""A real Home Assistant, and a user with headless Chromium. Run scripts/test-browser."""

import os
import shutil

from playwright.async_api import async_playwright, expect
import pytest
from visitor import PATIENCE, Visitor

from devtools import DOMAIN
from devtools.harness import HISTORY_YAML, run_home_assistant

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # No name resolves, so neither the browser nor a page can leave the machine.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Home Assistant would fetch other brands' icons from the internet for the page.
OWN_ICON_ONLY = [
    {"urlPattern": f"*://*:*/api/brands/*/{DOMAIN}/*", "block": False},
    {"urlPattern": "*://*:*/api/brands/*", "block": True},
]


@pytest.fixture
async def hass(tmp_path):
    async with run_home_assistant(tmp_path / "config", yaml=HISTORY_YAML) as hass:
        yield hass


@pytest.fixture
async def visitor(hass, request):
    """A user who has logged in, and must meet no error of ours."""
    expect.set_options(timeout=PATIENCE)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"),
            args=FLAGS,
        )
        page = await browser.new_page(
            base_url=hass.url,
            locale="en-GB",
            timezone_id="UTC",
            reduced_motion="reduce",
            service_workers="block",
        )
        tools = await page.context.new_cdp_session(page)
        await tools.send("Network.enable")
        await tools.send("Network.setBlockedURLs", {"urlPatterns": OWN_ICON_ONLY})
        visitor = Visitor(page)
        await visitor.log_in(hass)
        yield visitor
        await visitor.screenshot(f"end-of-{request.node.name}")
        await browser.close()
    assert visitor.errors == []
