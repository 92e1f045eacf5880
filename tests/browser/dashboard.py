"""What an owner does on the dashboard, by what it says."""

import re

from playwright.async_api import expect
from visitor import PHONE


async def add_dashboard(visitor):
    page = visitor.page
    # A page load, as the docs ask: only that brings our scripts.
    await page.goto("/config/lovelace/dashboards")
    await visitor.press("Add dashboard")
    choice = page.get_by_role("button", name="Pool Modbus")
    await choice.scroll_into_view_if_needed()
    await visitor.look("dashboard-1-add")
    await choice.click()
    await expect(page.get_by_role("textbox", name="Title")).to_have_value("Pool")
    await visitor.press("Create")
    await open_dashboard(visitor)


async def open_dashboard(visitor):
    await visitor.page.get_by_role("link", name="Pool", exact=True).first.click()
    await visitor.sees("Next 24 h")


def control(visitor, label):
    return visitor.page.get_by_role("group", name=label, exact=True).first


def wish(visitor, label):
    return control(visitor, label).get_by_role("switch")


async def choose_mode(visitor, mode):
    name = re.compile("^Option")
    await control(visitor, "Mode").get_by_role("button", name=name).click()
    await visitor.choose(mode)
    await expect(control(visitor, "Mode")).to_contain_text(mode)


async def reads(visitor, pattern, **waiting):
    """Wait until the card's words match."""
    words = visitor.page.get_by_role("status").filter(has_text=re.compile(pattern))
    await expect(words).to_be_visible(**waiting)


async def sees_a_planned_day(visitor):
    """The chart names the hours of the pump, or the whole day."""
    name = re.compile(r"^Next 24 h\. Pump: (\d+:\d\d–\d+:\d\d|all day)")
    await expect(visitor.page.get_by_role("button", name=name)).to_be_visible()


async def first_screen_has(visitor, *texts):
    """On a phone, without scrolling."""
    page, size = visitor.page, visitor.page.viewport_size
    await page.set_viewport_size(PHONE)
    await page.reload()
    await visitor.sees("Next 24 h")
    for text in texts:
        found = page.get_by_text(text, exact=True).filter(visible=True)
        # The card names some of them too, so the one in a control counts.
        if await control(visitor, text).count():
            found = control(visitor, text)
        await expect(found.first).to_be_in_viewport(ratio=1)
    await page.set_viewport_size(size)
