"""A new user's first ten minutes, by mouse and keyboard alone."""

import re

from playwright.async_api import expect
import pytest
from visitor import PATIENCE

from devtools.harness import require_clean_run, run_simulator, wait_for

RINSE_DURATION = "number.multiport_valve_rinse_duration"
POOL = {
    "Valve": "Multiport valve",
    "Filtration pump": "Filtration pump",
    "Heat pump": "Heat pump",
    "Dosing pumps": "Dosing pump",
}


@pytest.fixture
async def simulator(tmp_path):
    async with run_simulator(tmp_path, "--transit-time", "2") as simulator:
        yield simulator


async def scan(visitor, link):
    page = visitor.page
    dialog = page.locator("dialog-data-entry-flow")
    await visitor.press("Add integration")
    await page.locator("dialog-add-integration input").fill("Pool Modbus")
    await page.locator("dialog-add-integration").get_by_text("Pool Modbus").click()
    await visitor.sees("Network gateway", dialog)
    await visitor.look("01-connection")
    await dialog.get_by_text("Network gateway").click()
    await dialog.locator("input[name=host]").fill(link.fields["host"])
    await dialog.locator("input[type=number]").fill(str(link.fields["port"]))
    await visitor.look("02-network")
    await visitor.press("Submit", dialog)
    await visitor.sees("Scan the bus for devices", dialog)
    await visitor.look("03-method")
    await dialog.get_by_text("Scan the bus for devices").click()
    await expect(dialog.get_by_text("Looking for devices")).to_be_visible()
    await visitor.look("04-scanning")
    await visitor.sees("Devices found", dialog)
    await visitor.look("05-found")
    await visitor.press("Submit", dialog)
    await visitor.sees("Confirm the model", dialog)
    await visitor.look("06-model")
    await visitor.press("Submit", dialog)
    await visitor.sees("About the model", dialog)
    await visitor.look("07-ports")
    await visitor.press("Submit", dialog)
    await finish(visitor, "08-added")


async def finish(visitor, name):
    step = visitor.page.locator("step-flow-create-entry")
    await expect(step).to_be_visible()
    await visitor.look(name)
    await visitor.page.get_by_role(
        "button", name=re.compile("finish", re.IGNORECASE)
    ).click()
    await expect(step).to_have_count(0)


async def add_pool(visitor):
    page = visitor.page
    dialog = page.locator("dialog-data-entry-flow")
    await page.goto("/config/integrations/integration/pool_modbus")
    for title in (*POOL.values(), "HYDROVAR"):
        await visitor.sees(title)
    await visitor.look("09-integration")
    await visitor.press("Add device")
    await dialog.get_by_text("Join devices into a pool").click()
    await visitor.sees("Dosing pumps", dialog)
    for field, device in POOL.items():
        selector = dialog.locator("ha-selector-device", has_text=field).first
        await selector.locator("ha-picker-field").click()
        await selector.locator("ha-picker-combo-box").get_by_text(device).first.click()
        await expect(selector.locator("ha-picker-combo-box")).to_have_count(0)
    await visitor.look("10-pool")
    await visitor.press("Submit", dialog)
    await finish(visitor, "11-pool-added")


async def add_dashboard(visitor):
    page = visitor.page
    # A page load, as the docs ask: only that brings the strategy's script.
    await page.goto("/config/lovelace/dashboards")
    await visitor.press("Add dashboard")
    choice = page.get_by_role("button", name="Pool Modbus")
    await choice.scroll_into_view_if_needed()
    await visitor.look("12-add-dashboard")
    await choice.click()
    await expect(page.locator("input[name=title]")).to_have_value("Pool")
    await visitor.look("13-name-dashboard")
    await visitor.press("Create")
    await page.locator("ha-sidebar").get_by_role("link", name="Pool").click()
    await visitor.sees("No alarms")


async def open_device(visitor, title):
    await visitor.page.get_by_role("heading", name=title, exact=True).click()
    await visitor.sees(re.compile("(Device|Service) info"))


async def shorten_the_wash(visitor, hass):
    await open_device(visitor, "Multiport valve")
    for name, seconds in (("Backwash duration", "20"), ("Rinse duration", "15")):
        field = visitor.page.locator("hui-number-entity-row", has_text=name)
        await field.locator("input").fill(seconds)
        await field.locator("input").press("Tab")

    async def taken():
        state = await hass.client.rest("GET", f"/api/states/{RINSE_DURATION}")
        return float(state["state"]) == 15

    await wait_for(taken, "the valve to show its new times")
    await visitor.page.go_back()


async def backwash(visitor):
    position, activity = visitor.card("Position"), visitor.card("Activity")
    count = visitor.card("Backwashes").locator("state-display")
    washes = int(await count.inner_text())
    await visitor.card("Backwash").click()
    await expect(visitor.page.get_by_text("Start a backwash?")).to_be_visible()
    await visitor.look("14-confirm")
    await expect(activity).to_contain_text("Idle")
    await visitor.press("OK")
    await expect(position).to_contain_text("Backwash")
    await expect(activity).to_contain_text("Backwashing")
    await expect(visitor.card("Status").first).to_contain_text("Washing")
    await expect(visitor.card("Heating state")).to_contain_text("Paused for the valve")
    await visitor.look("15-backwashing")
    await expect(activity).to_contain_text("Idle", timeout=3 * PATIENCE)
    await expect(position).to_contain_text("Filtration")
    await expect(count).to_have_text(str(washes + 1))
    await expect(visitor.card("Dosing")).to_contain_text("On")
    await expect(visitor.card("Dosing rate")).to_contain_text("1.2")


@pytest.mark.timeout(900)
async def test_from_scan_to_backwash(hass, simulator, visitor):
    await scan(visitor, simulator.link)
    await add_pool(visitor)
    await add_dashboard(visitor)
    for title in (*POOL.values(), "HYDROVAR", "Pool"):
        await open_device(visitor, title)
        await visitor.look(f"device-{title.lower().replace(' ', '-')}")
        await visitor.page.go_back()
    await shorten_the_wash(visitor, hass)
    await backwash(visitor)
    await visitor.look_at_dashboard("dashboard")
    await require_clean_run(hass, simulator)
