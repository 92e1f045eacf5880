"""Serving the strategy, and holding it to the entities. tests/browser runs it."""

from collections import defaultdict
import json
from pathlib import Path
import re

from homeassistant.components.frontend import DATA_EXTRA_MODULE_URL
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from custom_components.pool_modbus import dashboard

from .pool.site import Site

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


async def test_a_mark_belongs_to_one_kind_of_device(plant, rig, hass):
    drive = plant.drive
    await Site(rig).build()
    plant.add(drive)
    await rig.add("hydrovar")
    owners = defaultdict(set)
    for entity in er.async_get(hass).entities.values():
        owners[f"{entity.domain}.{entity.translation_key}"].add(entity.config_entry_id)
    lists = re.findall(
        r"marks: \[(.*?)\]", (FRONTEND / "layouts.js").read_text(), re.DOTALL
    )
    kinds = [
        set().union(*(owners[mark] for mark in re.findall(r'"(.+?)"', marks)))
        for marks in lists
    ]
    assert [len(entries) for entries in kinds] == [1] * 6
    assert len(set().union(*kinds)) == 6


def test_every_language_has_every_word():
    text = (FRONTEND / "words.js").read_text()
    words = {
        language: re.findall(r"^    (\w+):", body, re.MULTILINE)
        for language, body in re.findall(r"\n  (\w\w): \{(.*?)\n  \}", text, re.DOTALL)
    }
    assert words["en"]
    assert words == dict.fromkeys(("en", "es", "fr", "de", "it"), words["en"])
