"""From an empty Home Assistant to a pool, by what a user sees.

`scan_plant` and `add_pump` end on the offered pool's form. `accept_pool` goes on
from there, and ends with the dialog closed.
"""

import re

from playwright.async_api import expect


async def fill(visitor, label, value):
    name = re.compile(rf"^{label}\b")
    field = visitor.page.get_by_role("textbox", name=name).or_(
        visitor.page.get_by_role("spinbutton", name=name)
    )
    await field.last.fill(str(value))


async def answer(visitor, title, option, picture):
    """Choose in a question that must have nothing preselected."""
    await visitor.sees(title)
    await expect(visitor.page.get_by_role("radio", name=option)).to_be_visible()
    await expect(visitor.page.get_by_role("radio", checked=True)).to_have_count(0)
    await visitor.look(picture)
    await visitor.choose(option)
    await visitor.press("Submit")


async def open_bus(visitor, link):
    """Start on the page of integrations, and end at the choice to scan or to name."""
    page = visitor.page
    await visitor.press("Add integration")
    await page.get_by_placeholder("Search all brands").fill("Pool Modbus")
    await visitor.choose("Pool Modbus")
    await visitor.sees("Network gateway")
    await visitor.look("setup-1-connection")
    await visitor.choose("Network gateway")
    await fill(visitor, "Host", link.fields["host"])
    await fill(visitor, "Port", link.fields["port"])
    await visitor.look("setup-2-network")
    await visitor.press("Submit")
    await visitor.sees("Find the device")


async def sees_offer(visitor):
    await expect(
        visitor.page.get_by_text("To leave the pool for later")
    ).to_be_visible()


async def scan_plant(visitor, link):
    """Add all five devices of the simulator by a scan."""
    await open_bus(visitor, link)
    await visitor.choose("Scan the bus for devices")
    await visitor.sees("Devices found")
    await visitor.look("setup-3-found")
    await visitor.press("Submit")
    await answer(visitor, "Confirm the model", "This model", "setup-4-model")
    six = "Six ports: with circulation and closed"
    await answer(visitor, "About the model", six, "setup-5-ports")
    await sees_offer(visitor)


async def add_pump(visitor, link):
    """Add the inverter pump alone, at its factory address."""
    await open_bus(visitor, link)
    await visitor.choose("Enter a device's type and address")
    await visitor.choose("Inverter pool pump (Aquagem type)")
    await visitor.look("setup-3-device")
    await visitor.press("Submit")
    await sees_offer(visitor)


async def accept_pool(visitor, volume):
    """Take the offer as it is filled in."""
    page = visitor.page
    await fill(visitor, "Volume", volume)
    await visitor.look("setup-6-pool")
    await visitor.press("Submit")
    finish = page.get_by_role("button", name=re.compile("finish", re.IGNORECASE))
    await expect(finish).to_be_visible()
    await visitor.look("setup-7-done")
    await finish.click()
    await expect(finish).to_have_count(0)


async def set_up_plant(visitor, link, volume=50):
    """A pool of the valve, the inverter pump, the heat pump and the dosing pump."""
    await scan_plant(visitor, link)
    await accept_pool(visitor, volume)


async def set_up_pump(visitor, link, volume=50):
    """A pool of the inverter pump alone."""
    await add_pump(visitor, link)
    await accept_pool(visitor, volume)
