"""The card on a dashboard of the owner's own, and the dashboard of a lone heat pump."""

import re

from dashboard import reads
from playwright.async_api import expect
import pytest

from devtools.harness import DASHBOARD, Link, add_dashboard, add_device, run_flow
from pool_simulator import Plant

NAME = '<img src="/x.png"> **a** {{ 1 }}'
ANIMATIONS = "(card) => card.shadowRoot.getAnimations().length"


@pytest.fixture
async def plant():
    async with Plant() as plant:
        yield plant


async def pick_the_card(visitor, hass):
    page = visitor.page
    view = {"type": "sections", "sections": [{"type": "grid", "cards": []}]}
    await hass.client.command(
        "lovelace/config/save", url_path=DASHBOARD, config={"views": [view]}
    )
    await page.goto(f"/{DASHBOARD}?edit=1")
    await visitor.press("Add card")
    await visitor.choose("By card")
    await page.get_by_placeholder("Search cards").last.fill("pool")
    choice = page.get_by_text("Pool Modbus", exact=True).filter(visible=True)
    await reads(visitor, "^Heating")
    await visitor.look("card-1-picker")
    # The preview lies under the button that picks it.
    await choice.click(force=True)
    await visitor.sees("The pool or device to draw. Left empty, your first pool.")
    await visitor.look("card-2-editor")
    await visitor.press("Save")
    await visitor.press("Done")


@pytest.mark.timeout(600)
async def test_the_card(plant, hass, visitor):
    page, client = visitor.page, hass.client
    link = Link.network((await plant.serve_tcp("modbus_tcp")).port)
    heater = await add_device(client, link, "heat_ii")
    await add_dashboard(client)
    await page.goto(f"/{DASHBOARD}")
    await reads(visitor, "^Heating")
    await visitor.sees("Set up the pool")
    await visitor.look_at_dashboard("heat-pump-alone")

    doser = await add_device(client, link, "nexstep")
    members = {"heat_pump": heater.device_id, "dosing_pumps": [doser.device_id]}
    await run_flow(client, ["pool"], {"pool": members})
    await reads(visitor, "^Heating.*Heating is switched on")
    await visitor.look_at_dashboard("no-pump", ["light"])
    await pick_the_card(visitor, hass)

    # Not before: the picker's previews of other cards ask for pictures from outside.
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    await page.goto(f"/{DASHBOARD}")
    await reads(visitor, "^Heating")

    # By keyboard, whose focus outlasts a new reading.
    card = page.locator("pool-modbus-card")
    water = card.get_by_role("button", name=re.compile("^Water"))
    await card.get_by_role("button", name="Heating Pool").focus()
    await page.keyboard.press("Tab")
    plant.water.temperature = 19
    await expect(water).to_contain_text("19")
    await expect(water).to_be_focused()
    await page.keyboard.press("Enter")
    await visitor.sees("Water temperature", page.locator("ha-more-info-dialog"))
    await page.keyboard.press("Escape")

    assert await card.evaluate(ANIMATIONS) == 0
    await page.emulate_media(reduced_motion="no-preference")
    assert await card.evaluate(ANIMATIONS) > 0
    await page.emulate_media(reduced_motion="reduce", color_scheme="dark")
    await expect(water).to_have_css("color", "rgb(225, 225, 225)")

    for device in await client.command("config/device_registry/list"):
        await client.command(
            "config/device_registry/update", device_id=device["id"], name_by_user=NAME
        )
    plant.dosing_pump.online = False
    await visitor.sees(f"{NAME} – Can't be reached", card)
    await expect(card.get_by_text(NAME, exact=True)).to_have_count(2)
    await expect(card.locator("img")).to_have_count(0)
    await visitor.look("card-3-names")
    assert [
        url for url in asked if not url.startswith(hass.url) or "x.png" in url
    ] == []

    # It shows nothing old, and comes back by itself.
    await hass.stop()
    await reads(visitor, "No pool to show")
    await hass.start()
    await reads(visitor, "^Heating")
