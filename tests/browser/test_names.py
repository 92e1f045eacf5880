"""Names with markup are shown as typed, where Markdown is rendered and where not."""

from playwright.async_api import expect
import pytest

from devtools.harness import (
    OPTIONS_FLOWS,
    Link,
    add_device,
    find_device,
    run_flow,
    run_simulator,
)

MARKUP = "**b** <img src=x> [l](http://a.bc) www.a.bc a@b.cd `c` {name} {{ 1 }} &lt; \\"
DOSER, VALVE, POOL = f"# Acid {MARKUP}", f"1. Valve {MARKUP}", f"> Spa {MARKUP}"
INTEGRATION = "/config/integrations/integration/pool_modbus"


@pytest.fixture
async def port(tmp_path):
    async with run_simulator(tmp_path, link="serial") as simulator:
        port = tmp_path / "*tty* <img src=x> [l](m)"
        port.symlink_to(simulator.link.fields["device"])
        yield str(port)


@pytest.fixture
async def valve(hass, port):
    """A valve, beside a pool of one dosing pump. All three have been renamed."""
    client, link = hass.client, Link.serial(port)
    doser = await add_device(client, link, "nexstep")
    members = {"dosing_pumps": [doser.device_id]}
    pool = await run_flow(client, ["pool"], {"pool": members})
    pool = await find_device(client, pool["result"]["entry_id"])
    valve = await add_device(client, link, "vrac_valve")
    limit = {"init": {"waste_limit": 10}}
    await run_flow(client, forms=limit, handler=valve.entry_id, path=OPTIONS_FLOWS)
    valve = await find_device(client, valve.entry_id)
    await client.command(
        "config/device_registry/update", device_id=doser.device_id, name_by_user=DOSER
    )
    for device, title in ((valve, VALVE), (pool, POOL)):
        await client.command(
            "config_entries/update", entry_id=device.entry_id, title=title
        )
    return valve


async def reads(visitor, text, picture):
    """Any markup that was rendered, and any backslash too many, changes the text."""
    found = visitor.page.get_by_text(text).filter(visible=True)
    await expect(found.first).to_be_visible()
    await visitor.screenshot(f"names-{picture}")


def row(visitor, title):
    return visitor.page.locator("ha-config-entry-row", has_text=title)


async def forms(visitor, port):
    page = visitor.page
    await page.goto(INTEGRATION)
    await visitor.press("Configure", row(visitor, POOL))
    await visitor.sees("Pool options")
    await visitor.screenshot("names-options")
    await visitor.press("Submit")
    await reads(visitor, f"Dosing by {DOSER} is paused", "limit")

    await page.goto(INTEGRATION)
    await row(visitor, VALVE).get_by_role("button", name="Menu").first.click()
    await visitor.choose("Reconfigure")
    await reads(visitor, f"looks for {VALVE} at address 11 on {port},", "menu")
    await visitor.choose("Another address on the same bus")
    await page.get_by_role("textbox", name="Address").fill("1")
    await visitor.press("Submit")
    await reads(visitor, f"is already added as {DOSER}. Enter", "error")

    await page.goto(INTEGRATION)
    await visitor.press("Add device")
    await visitor.choose("A bus that is already set up")
    await visitor.sees("Choose a bus")
    await visitor.press("Submit")
    await visitor.choose("Scan the bus for devices")
    await reads(visitor, f"Looking for devices on {port}, by reading", "progress")


async def open_issue(visitor, name, title):
    await reads(visitor, f"{name} {title}", "repairs")
    await visitor.page.get_by_role("button", name=title).click()


async def repairs(visitor, valve):
    page = visitor.page
    await page.goto("/config/repairs")
    await valve.reading("sensor.position")
    await visitor.sees("Repairs")
    await page.locator("home-assistant").evaluate(
        "(root, data) => root.hass.callService('pool_modbus', 'waste', data).catch(() => {})",
        {"device_id": valve.device_id, "duration": 60},
    )
    await expect(page.locator("ha-toast")).to_contain_text(VALVE)
    await open_issue(visitor, VALVE, "has reached its limit of draining")
    await reads(visitor, f"{VALVE} has spent, or was asked", "fix-flow")

    await page.goto("/config/repairs")
    await open_issue(visitor, POOL, "can't tell whether water flows")
    await reads(visitor, "The pool has no pump, valve", "issue")


async def test_names_stay_text(port, valve, visitor):
    await forms(visitor, port)
    await repairs(visitor, valve)
