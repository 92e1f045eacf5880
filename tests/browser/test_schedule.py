"""An owner who has only the pump gets a schedule, by what the pages say alone."""

from datetime import UTC, datetime

import pytest

from devtools.harness import wait_for
from pool_simulator import Plant

SPEED = 55


@pytest.fixture
async def plant():
    async with Plant(slaves=["inverter_pump"]) as plant:
        yield plant


async def add_pump(visitor, port):
    page = visitor.page
    await visitor.press("Add integration")
    await page.get_by_placeholder("Search all brands").last.fill("Pool Modbus")
    await visitor.choose("Pool Modbus")
    await visitor.choose("Network gateway")
    await page.get_by_role("textbox", name="Host").fill("127.0.0.1")
    await page.get_by_role("spinbutton", name="Port").fill(str(port))
    await visitor.press("Submit")
    await visitor.choose("Enter a device's type and address")
    await visitor.choose("Inverter pool pump (Aquagem type)")
    await visitor.press("Submit")
    await visitor.press("Skip and finish")


async def add_pool(visitor):
    page = visitor.page
    await page.get_by_role("link", name="Pool Modbus").first.click()
    await visitor.press("Add device")
    await visitor.choose("Join devices into a pool")
    await visitor.press("Filtration pump Select a device")
    await page.get_by_role("option", name="Filtration pump").click()
    await visitor.press("Submit")
    await visitor.press("Skip and finish")


async def add_run(visitor, start, end):
    page = visitor.page
    await page.get_by_role("link", name="Pool Modbus").first.click()
    await visitor.press("Add timed run")
    for name, hour in (("Start", start), ("End", end)):
        field = page.get_by_role("group", name=name)
        await field.get_by_role("spinbutton", name="hh").fill(str(hour))
    await page.get_by_role("spinbutton", name="Speed").fill(str(SPEED))
    await visitor.look("schedule-1-form")
    await visitor.press("Submit")
    await visitor.press("Finish")
    await visitor.sees(f"{start:02}:00–{end:02}:00, {SPEED} %")
    await visitor.look("schedule-2-list")


@pytest.mark.timeout(600)
async def test_from_a_fresh_install_to_a_schedule(plant, hass, visitor):
    assert plant.pump.press_panel(0)
    await add_pump(visitor, (await plant.serve_tcp("modbus_tcp")).port)
    await add_pool(visitor)
    # A fresh Home Assistant keeps UTC.
    hour = datetime.now(UTC).hour
    await add_run(visitor, hour, (hour + 2) % 24)
    assert plant.pump.speed == 0

    await visitor.page.get_by_role("link", name="1 service").click()
    await visitor.press("Mode Manual")
    await visitor.choose("Schedule")

    async def runs():
        return plant.pump.speed == SPEED

    await wait_for(runs, "the pump to take the run's speed")
    await visitor.sees("Filtering")
    await visitor.look("schedule-3-running")
    assert plant.breaches == []
    assert hass.our_problems() == []
