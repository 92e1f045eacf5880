"""The dashboard in homes other than the demo's."""

from playwright.async_api import expect
import pytest

from devtools import DOMAIN
from devtools.harness import (
    DASHBOARD,
    Link,
    add_dashboard,
    add_device,
    add_devices,
    add_pool,
    run_flow,
)
from pool_simulator import HeatPump, Plant

NAME = "<b>{{ 1 }}</b>"


@pytest.fixture
async def plant():
    plant = Plant()
    plant.drive.set_cascade(2)
    plant.add(HeatPump(7))
    yield plant
    await plant.close()


@pytest.fixture
async def devices(plant, hass):
    link = Link.network((await plant.serve_tcp("modbus_tcp")).port)
    devices = await add_devices(hass.client, link)
    devices["second_heat_pump"] = await add_device(hass.client, link, "heat_ii", 7)
    devices["pool"] = await add_pool(hass.client, devices)
    spa = {"heat_pump": devices["second_heat_pump"].device_id}
    await run_flow(hass.client, ["pool"], {"pool": spa})
    await add_dashboard(hass.client)
    return devices


@pytest.mark.timeout(900)
async def test_an_unusual_home(plant, devices, hass, visitor):
    page, command = visitor.page, hass.client.command
    valve, pump = devices["vrac_valve"], devices["inverter_pump"]
    await page.goto(f"/{DASHBOARD}")
    # Two pools, two heat pumps and two units of a cascade.
    for name in ("Next 24 h", "Boost", "Heating mode", "Water temperature", "Motor"):
        await expect(visitor.card(name)).to_have_count(2)
    # Each pool's controls stand with its card.
    second = page.locator("hui-section").filter(has=page.locator("pool-modbus-card"))
    await visitor.sees("Mode", second.filter(has_text="Pool 2"))

    # The view follows the registries without a reload.
    entity = "config/entity_registry/update"
    await command(entity, entity_id=pump.entity_id("sensor.power"), hidden_by="user")
    await command(entity, entity_id=pump.entity_id("sensor.flow"), disabled_by="user")
    await command(entity, entity_id=valve.entity_id("button.backwash"), name=NAME)
    await command(
        entity,
        entity_id=valve.entity_id("sensor.position"),
        new_entity_id="sensor.renamed",
        name=NAME,
    )
    await command(
        "config/device_registry/update", device_id=valve.device_id, name_by_user=NAME
    )
    # With these gone, the pool still is no dosing pump.
    for key in ("activity", "activity_ends", "water_filtered_today"):
        entity_id = devices["pool"].entity_id(f"sensor.{key}")
        await command(entity, entity_id=entity_id, hidden_by="user")
    for alarm in ("motor_overload", "maintenance", "too_many_backwashes"):
        plant.valve.raise_alarm(alarm)
    alarms = "Too many backwashes in a day"
    await expect(page.get_by_text(alarms)).to_be_visible()
    # The heading, the alarm, the position, the button and the counters.
    await expect(visitor.card(NAME)).to_have_count(5)
    for gone in ("Power", "Flow", "Water filtered today"):
        await expect(visitor.card(gone)).to_have_count(0)
    for name in ("Alarms", "Constant rate"):
        await expect(visitor.card(name)).to_have_count(1)
    await visitor.look_at_dashboard("unusual")

    for language, heading in (
        ("de", "Alarme"),
        ("es", "Alarmas"),
        ("fr", "Alarmes"),
        ("it", "Allarmi"),
    ):
        await command(
            "frontend/set_user_data", key="language", value={"language": language}
        )
        # Entities take their names from the home's language when they are set up.
        await command("config/core/update", language=language)
        for entry in await command("config_entries/get", domain=DOMAIN):
            await hass.client.call(
                "homeassistant.reload_config_entry", entry_id=entry["entry_id"]
            )
        await page.reload()
        await visitor.sees(heading)
        await visitor.look_at_dashboard(f"language-{language}", ["light"])

    # As a view of another dashboard, for an area that has no device yet.
    await command("frontend/set_user_data", key="language", value={"language": "en"})
    area = (await command("config/area_registry/create", name="Spa"))["area_id"]
    view = {"strategy": {"type": "custom:pool-modbus", "area": area}}
    await command("lovelace/config/save", url_path=DASHBOARD, config={"views": [view]})
    await page.goto(f"/{DASHBOARD}")
    await visitor.sees("No devices yet")
    await visitor.look("empty")
    await visitor.card("Add a device").click()
    await expect(page.get_by_text("set up Pool Modbus")).to_be_visible()
    await page.goto(f"/{DASHBOARD}")
    spa = devices["second_heat_pump"].device_id
    await command("config/device_registry/update", device_id=spa, area_id=area)
    await visitor.sees("Pool 2")
    await expect(page.get_by_text("Set up the pool")).to_have_count(0)
    headings = page.locator("hui-heading-card").filter(visible=True)
    await expect(headings).to_have_text(["Heat pump 2"])
