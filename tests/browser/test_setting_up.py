"""The offer of a pool, taken and declined."""

import re

from playwright.async_api import expect
import pytest
import setting_up
from visitor import DESKTOP, PHONE

from devtools.harness import require_clean_run, run_simulator

INTEGRATION = "/config/integrations/integration/pool_modbus"
LABELS = (
    "Valve",
    "Filtration pump",
    "Heat pump",
    "Dosing pumps",
    "Volume",
    "Pump switch",
    "Other switches to pause",
    "Flow sensor",
    "Electricity price",
    "Grid power",
    "Battery power",
    "Heat pump power",
    "Air temperature",
    "Water temperature",
)


@pytest.fixture
async def simulator(tmp_path):
    async with run_simulator(tmp_path) as simulator:
        yield simulator


async def volume(hass):
    state = await hass.client.rest("GET", "/api/states/number.pool_volume")
    return float(state["state"])


async def labelled(visitor, picture, first, *others):
    """A form shows these labels, though their fields may be empty."""
    await visitor.sees(re.compile(f"^{first}"))
    await visitor.look(picture)
    shown = {each["text"].rstrip(" *") for each in await visitor.texts()}
    assert {first, *others} <= shown


async def test_a_scan_ends_in_a_pool(hass, simulator, visitor):
    await setting_up.scan_plant(visitor, simulator.link)
    await visitor.page.set_viewport_size(PHONE | {"height": 2200})
    await labelled(visitor, "offer-phone", *LABELS)
    await visitor.page.set_viewport_size(DESKTOP)
    await setting_up.accept_pool(visitor, 55)
    assert await volume(hass) == 55

    await visitor.page.goto(INTEGRATION)
    await visitor.press("Add timed run")
    await labelled(visitor, "timed-run", "Start", "End", "Days", "Speed", "Heat")
    await visitor.page.goto(INTEGRATION)
    await visitor.press("Add device")
    await visitor.choose("Serial port or USB adapter")
    await labelled(visitor, "serial", "Baud rate", "Line format", "Serial port")
    await require_clean_run(hass, simulator)


async def test_a_declined_pool_can_be_had_later(hass, simulator, visitor):
    page = visitor.page
    await page.set_viewport_size(PHONE)
    await setting_up.add_pump(visitor, simulator.link)
    await visitor.look("offer-pump-phone")
    await visitor.press("Close")
    await page.goto("/config/integrations/dashboard")
    await visitor.sees("Pool Modbus")
    await expect(page.get_by_text("Discovered")).to_have_count(0)

    await page.goto(INTEGRATION)
    await visitor.press("Add device")
    await visitor.choose("Join devices into a pool")
    await setting_up.accept_pool(visitor, 30)
    assert await volume(hass) == 30
    await require_clean_run(hass, simulator)
