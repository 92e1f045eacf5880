"""Serving the strategy, and holding it to the entities. tests/browser runs it."""

import json
from pathlib import Path
import re

from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.setup import async_setup_component

from custom_components.pool_modbus import dashboard

INTEGRATION = Path(dashboard.__file__).parent
FRONTEND = INTEGRATION / "frontend"


async def test_every_page_loads_the_strategy(rig, hass, hass_client_no_auth):
    assert await async_setup_component(hass, "http", {})
    # The frontend's own files are large, and not part of the test environment.
    hass.config.components.add("frontend")
    urls = hass.data[DATA_EXTRA_MODULE_URL] = set()
    await rig.add("vrac_valve")
    version = json.loads((INTEGRATION / "manifest.json").read_text())["version"]
    assert urls == {f"/pool_modbus/{version}/strategy.js"}
    client = await hass_client_no_auth()
    for script in FRONTEND.iterdir():
        response = await client.get(f"/pool_modbus/{version}/{script.name}")
        assert response.content_type == "text/javascript"
        assert await response.text() == script.read_text()


async def test_a_home_without_a_frontend(rig, hass):
    valve = await rig.add("vrac_valve")
    assert valve["sensor.position"] == "filtration"
    assert DATA_EXTRA_MODULE_URL not in hass.data


def test_the_layouts_name_entities_that_exist():
    strings = json.loads((INTEGRATION / "translations/en.json").read_text())
    known = {
        f"{platform}.{key}"
        for platform, keys in strings["entity"].items()
        for key in keys
    }
    named = set(re.findall(r'"(\w+\.\w+)"', (FRONTEND / "layouts.js").read_text()))
    # A thermostat goes by its device's name, so it has no translation.
    assert named - known <= {"climate.heat_pump"} < named


def test_every_language_has_every_word():
    text = (FRONTEND / "words.js").read_text()
    words = {
        language: re.findall(r"^    (\w+):", body, re.MULTILINE)
        for language, body in re.findall(r"\n  (\w\w): \{(.*?)\n  \}", text, re.DOTALL)
    }
    assert words["en"]
    assert words == dict.fromkeys(("en", "es", "fr", "de", "it"), words["en"])
