"""An owner adds, changes and deletes a dose in the calendar, by what the page says."""

import re

from playwright.async_api import expect
import pytest

from devtools.harness import Link, add_device, wait_for
from pool_simulator import Plant

FLAGS, QUANTITY, CONSTANT_RATE = 40195, 40200, 40140
EVERY_DAY = 0xFF


@pytest.fixture
async def plant():
    async with Plant(slaves=["dosing_pump"]) as plant:
        yield plant


async def press_event_button(visitor, verb):
    # The frontend's British English capitalises some of these.
    await visitor.press(re.compile(f"^{verb} event$", re.IGNORECASE))


async def add_event(visitor, summary):
    await press_event_button(visitor, "Add")
    await visitor.page.get_by_role("textbox", name="Summary").fill(summary)
    await press_event_button(visitor, "Add")
    await expect(
        visitor.page.get_by_text("can't dose on a single date")
    ).to_be_visible()
    await visitor.look("calendar-1-refused")
    await visitor.choose("No repeat")
    await visitor.choose("Daily")
    await press_event_button(visitor, "Add")


async def open_event(visitor, summary):
    await visitor.page.get_by_text(summary, exact=True).first.click()


async def for_the_series(visitor, button):
    await visitor.choose("This and all future events")
    await visitor.press(button)
    await expect(visitor.page.get_by_role("button", name="Delete event")).to_have_count(
        0
    )


@pytest.mark.timeout(600)
async def test_a_dose_is_added_changed_and_deleted(plant, hass, visitor):
    sim, page = plant.dosing_pump, visitor.page
    link = Link.network((await plant.serve_tcp("rtu_over_tcp")).port)
    pump = await add_device(hass.client, link, "nexstep")
    await pump.reading("number.constant_rate")

    async def holds(register, value):
        async def probe():
            return sim.get(register) == value

        await wait_for(probe, f"{value} in {register}")

    await page.goto(f"/config/devices/device/{pump.device_id}")
    rate = page.get_by_role("spinbutton", name="Constant rate")
    await expect(rate).to_have_attribute("step", "0.1")
    await rate.fill("1.234")
    await rate.press("Tab")
    await holds(CONSTANT_RATE, 1234)
    await visitor.look("calendar-0-rate")
    await expect(rate).to_have_value("1.234")

    await page.get_by_role("link", name="Calendar").click()
    await add_event(visitor, "Acid 250 ml")
    await page.get_by_role("listitem").filter(has_text="Notifications").click()
    await expect(page.get_by_text("The program is saved on")).to_be_visible()
    await visitor.look("calendar-2-other-mode")
    assert (sim.mode, sim.get(FLAGS), sim.get(QUANTITY)) == ("constant", EVERY_DAY, 250)
    await visitor.press("Dismiss")
    await page.keyboard.press("Escape")

    await pump.call("select.select_option", "select.dosing_mode", option="weekly")

    async def is_read():
        state = await pump.state("calendar.dosing_programs")
        return state["attributes"].get("message")

    await wait_for(is_read, "the programs to be read", 120)
    await visitor.sees("P1: 0.25 L")
    await visitor.look("calendar-3-added")

    await open_event(visitor, "P1: 0.25 L")
    await press_event_button(visitor, "Edit")
    await page.get_by_role("textbox", name="Summary").fill("P1: 0,2 L")
    await press_event_button(visitor, "Save")
    await for_the_series(visitor, "Update")
    await visitor.sees("P1: 0.2 L")
    assert (sim.get(FLAGS), sim.get(QUANTITY)) == (EVERY_DAY, 200)

    await open_event(visitor, "P1: 0.2 L")
    await visitor.look("calendar-4-changed")
    await press_event_button(visitor, "Delete")
    await for_the_series(visitor, "Delete")
    await expect(page.get_by_text("P1: 0.2 L")).to_have_count(0)
    assert sim.get(FLAGS) == 0
    assert plant.breaches == []
    # This pump takes a program's writing for the choice of its mode, which is undone.
    (warning,) = hass.our_problems()
    assert "it is back in constant mode" in warning.text
