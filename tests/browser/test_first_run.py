"""From an empty Home Assistant to a pool that runs itself, by what the pages say."""

from datetime import UTC, datetime
import re

from dashboard import (
    add_dashboard,
    choose_mode,
    first_screen_has,
    open_dashboard,
    reads,
    sees_a_planned_day,
    wish,
)
from editor import notify_me_when_a_wash_fails
from playwright.async_api import expect
import pytest
from setting_up import set_up_plant, set_up_pump
from visitor import PATIENCE

from devtools.harness import Link, wait_for
from pool_simulator import Plant

SPEED = 55


@pytest.fixture
async def plant(request):
    async with Plant(**getattr(request, "param", {})) as plant:
        yield plant
    assert (plant.breaches, plant.harm) == ([], [])


@pytest.fixture
async def link(plant):
    return Link.network((await plant.serve_tcp("modbus_tcp")).port)


async def plant_shows(condition, what):
    async def probe():
        return condition()

    await wait_for(probe, what, 3 * PATIENCE / 1000)


async def decline(visitor, control, question):
    await visitor.press(control)
    await expect(visitor.page.get_by_text(question)).to_be_visible()
    await visitor.look(f"confirm-{control.split()[0].lower()}")
    await visitor.press("Cancel")


async def keep_a_paused_heater_off(visitor, plant):
    await visitor.press("Backwash")
    await visitor.press("OK")
    await reads(visitor, "Washing.*Backwashing · until.*Paused for the valve")
    drain = "Water flows from the pool to the drain"
    await expect(visitor.page.get_by_role("img", name=drain)).to_be_visible()
    await expect(wish(visitor, "Heating")).to_be_checked()
    await visitor.look_at_dashboard("washing")
    assert not plant.heat_pump.on
    await wish(visitor, "Heating").click()
    await expect(wish(visitor, "Heating")).not_to_be_checked()
    await visitor.press("Return to filtration")
    await visitor.press("OK")
    # The heater would have been resumed before the dosing.
    await plant_shows(lambda: plant.dosing_pump.on, "the dosing to resume")
    await reads(visitor, "^Filtering")
    await visitor.page.get_by_role("button", name="Heat pump, Off").wait_for()
    assert not plant.heat_pump.on


async def unplug_the_heat_pump(visitor, plant):
    alarms = visitor.page.get_by_role("heading", name="Alarms")
    await expect(alarms).to_be_hidden()
    plant.heat_pump.online = False
    await reads(visitor, "Heat pump – Can't be reached")
    await expect(alarms).to_be_visible()
    await visitor.look_at_dashboard("unplugged")
    plant.heat_pump.online = True
    await expect(alarms).to_be_hidden()


@pytest.mark.timeout(900)
async def test_a_full_plant(plant, link, hass, visitor):
    plant.valve.transit_time = 2
    await set_up_plant(visitor, link)
    await notify_me_when_a_wash_fails(visitor, "Pool")
    await add_dashboard(visitor)
    await reads(visitor, "^Heating.*Filtration is switched on")
    await first_screen_has(
        visitor, "Mode", "Filtration", "Heating", "Dosing pump", "Temperature", "Boost"
    )
    await decline(visitor, "Backwash", "Start a backwash?")
    await decline(visitor, "Rinse", "Start a rinse?")
    await decline(visitor, "Drain 5 minutes", "Drain the pool for 5 minutes?")
    await reads(visitor, "^Heating")
    assert plant.writes(plant.valve) == []

    await keep_a_paused_heater_off(visitor, plant)
    await unplug_the_heat_pump(visitor, plant)
    await choose_mode(visitor, "Automatic")
    await reads(
        visitor, "The plan rests the pump|This takes the least energy|Catching up"
    )
    await sees_a_planned_day(visitor)
    await visitor.look_at_dashboard("planned")
    (unplugged,) = hass.our_problems()
    assert "Heat pump is unavailable" in unplugged.text


async def add_run(visitor, start, end):
    page = visitor.page
    await page.goto("/config/integrations/integration/pool_modbus")
    await visitor.press("Add timed run")
    for name, hour in (("Start", start), ("End", end)):
        field = page.get_by_role("group", name=name)
        await field.get_by_role("spinbutton", name="hh").fill(str(hour))
    await page.get_by_role("spinbutton", name="Speed").fill(str(SPEED))
    await visitor.look("schedule-form")
    await visitor.press("Submit")
    await visitor.press("Finish")
    await visitor.sees(f"{start:02}:00–{end:02}:00, {SPEED} %")


@pytest.mark.timeout(900)
@pytest.mark.parametrize("plant", [{"slaves": ["inverter_pump"]}], indirect=True)
async def test_a_pump_alone(plant, link, hass, visitor):
    page = visitor.page
    assert plant.pump.press_panel(0)
    await set_up_pump(visitor, link)
    await notify_me_when_a_wash_fails(visitor, "Pool")
    await add_dashboard(visitor)
    await reads(visitor, "^Resting.*Filtration is switched off")
    await first_screen_has(visitor, "Mode", "Filtration", "Boost")
    await expect(page.get_by_text("Unknown").filter(visible=True)).to_have_count(0)

    # A fresh Home Assistant keeps UTC.
    hour = datetime.now(UTC).hour
    await add_run(visitor, hour, (hour + 2) % 24)
    await open_dashboard(visitor)
    assert plant.pump.speed == 0
    await choose_mode(visitor, "Schedule")
    await reads(
        visitor, f"^Filtering.*A timed run is on · until .*{(hour + 2) % 24}:00"
    )
    await plant_shows(lambda: plant.pump.speed == SPEED, "the run's speed")

    await visitor.press("Boost 1 hour")
    await reads(visitor, "Started on request · until")
    await plant_shows(lambda: plant.pump.speed == 100, "full speed")
    await visitor.press("Resume Back to the mode")
    await plant_shows(lambda: plant.pump.speed == SPEED, "the run's speed again")

    # What is left of today's run, and the part of tomorrow's that the chart reaches.
    only = rf"Pump: [\d:]+–0?{(hour + 2) % 24}:00(, 0?{hour}:00–[\d:]+)?$"
    timed = page.get_by_role("button", name=re.compile(only))
    await expect(timed).to_be_visible()
    await choose_mode(visitor, "Automatic")
    # Two hours don't filter the day's water.
    await expect(timed).to_be_hidden()
    await sees_a_planned_day(visitor)
    await visitor.look_at_dashboard("pump-alone")
    await wish(visitor, "Panel access").click()
    await reads(visitor, "Left to its panel")
    await expect(page.get_by_role("heading", name="Alarms")).to_be_hidden()
    await visitor.look("pump-alone-panel")
    assert hass.our_problems() == []
