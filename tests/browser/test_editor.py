"""The automation editor, on the newest Home Assistant."""

from editor import MESSAGE, new_automation, notify_me_when_a_wash_fails
from playwright.async_api import expect
import pytest

from devtools.harness import (
    ApiError,
    Link,
    add_device,
    add_devices,
    add_pool,
    find_device,
    run_flow,
    wait_for,
)
from pool_simulator import Plant

AUTOMATIONS = "/api/config/automation/config"


@pytest.fixture
async def plant():
    plant = Plant()
    plant.valve.transit_time = 2
    yield plant
    await plant.close()


@pytest.fixture
async def link(plant):
    return Link.network((await plant.serve_tcp("modbus_tcp")).port)


async def offers_by_target(visitor, group, name, offered, not_offered):
    await new_automation(visitor)
    await visitor.press("Add action")
    for item in (group, name):
        await visitor.page.get_by_role("treeitem", name=item, exact=True).click()
    await expect(visitor.page.get_by_role("button", name=offered)).to_be_visible()
    await visitor.look(f"editor-by-target-{group.lower()}")
    await expect(visitor.page.get_by_text(not_offered)).to_have_count(0)


async def edits_an_action_with_a_device_id(visitor, client, device_id):
    data = {"device_id": device_id, "mode": "constant", "rate": 1.5}
    action = {"action": "pool_modbus.set_dosing_mode", "data": data}
    await client.rest(
        "POST", f"{AUTOMATIONS}/old", {"triggers": [], "actions": [action]}
    )
    await visitor.page.goto("/config/automation/edit/old")
    await visitor.page.get_by_text("Set dosing mode").first.click()
    await visitor.sees("Dosing pump")
    await visitor.choose("Constant, or pause and work")
    await visitor.page.get_by_role("spinbutton").first.fill("2")
    await visitor.look("editor-dosing-mode")
    await visitor.press("Save")

    async def saved():
        (stored,) = (await client.rest("GET", f"{AUTOMATIONS}/old"))["actions"]
        return stored if stored != action else None

    assert await wait_for(saved, "the automation to be saved") == action | {
        "target": {"device_id": device_id},
        "data": {"mode": "constant", "rate": 2},
    }


@pytest.mark.timeout(900)
async def test_a_full_plant(plant, link, hass, visitor):
    client = hass.client
    devices = await add_devices(client, link)
    valve = devices["vrac_valve"]
    await offers_by_target(visitor, "Devices", valve.title, "Drain to waste", "Boost")
    await edits_an_action_with_a_device_id(
        visitor, client, devices["nexstep"].device_id
    )
    pool = await add_pool(client, devices)
    await notify_me_when_a_wash_fails(visitor, pool.title)
    await visitor.look("editor-saved")

    async def passes(name, target):
        condition = {"condition": f"pool_modbus.{name}", "target": target}
        return (await client.command("test_condition", condition=condition))["result"]

    # Only the newer of the supported releases can exclude from a target.
    both = {"device_id": [pool.device_id, valve.device_id]}
    assert await passes("is_flowing", both)
    assert not await passes("is_flowing", both | {"exclude": both})
    assert not await passes("is_washing", both)
    without_valve = both | {"exclude": {"device_id": valve.device_id}}
    with pytest.raises(ApiError, match="holds no device"):
        await client.call("pool_modbus.waste", duration=60, **without_valve)

    plant.valve.jam()
    await client.call("pool_modbus.backwash", device_id=pool.device_id)
    await visitor.page.get_by_role("listitem").filter(has_text="Notifications").click()
    await visitor.sees(MESSAGE)
    await visitor.screenshot("editor-notified")


@pytest.mark.timeout(900)
async def test_a_pump_alone(link, hass, visitor):
    pump = await add_device(hass.client, link, "inverter_pump")
    end = await run_flow(hass.client, ["pool"], {"pool": {"pump": pump.device_id}})
    pool = await find_device(hass.client, end["result"]["entry_id"])
    await offers_by_target(visitor, "Services", pool.title, "Boost filtration", "Drain")
    await notify_me_when_a_wash_fails(visitor, pool.title)
    automation = visitor.page.url.rpartition("/")[2]
    (trigger,) = (await hass.client.rest("GET", f"{AUTOMATIONS}/{automation}"))[
        "triggers"
    ]
    assert trigger["trigger"] == "pool_modbus.wash_failed"
    assert trigger["target"] == {"device_id": pool.device_id}
