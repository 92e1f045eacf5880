"""Hold translations, icons, services.yaml, the docs and the code to each other."""

import ast
from datetime import timedelta
import json
from pathlib import Path
import re
from string import Formatter

from homeassistant.helpers import config_validation as cv, selector
from homeassistant.setup import async_setup_component
import pytest
import yaml

from custom_components.pool_modbus.bus import OpenFailure
from custom_components.pool_modbus.condition import async_get_conditions
from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from custom_components.pool_modbus.trigger import async_get_triggers
from devtools import reference

from .pool.site import Site

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "custom_components" / DOMAIN
LANGUAGES = ("de", "es", "fr", "it")


def load(name):
    return json.loads((SOURCE / name).read_text(encoding="utf-8"))


ENGLISH = load("translations/en.json")
ICONS = load("icons.json")
DESCRIBED = {
    kind: yaml.safe_load((SOURCE / f"{kind}.yaml").read_text(encoding="utf-8"))
    for kind in ("services", "triggers", "conditions")
}
SERVICES = DESCRIBED["services"]
MODULES = {
    path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py")
}
NODES = [node for module in MODULES.values() for node in ast.walk(module)]
LITERALS = {node.value for node in NODES if isinstance(node, ast.Constant)}


def flatten(tree, path=()):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flatten(value, (*path, key))
        else:
            yield (*path, key), value


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def entities(*more):
    """Yield the platform, translation key and description of every entity."""
    for described in (*(kind.entities for kind in DEVICE_TYPES.values()), *more):
        for each in described:
            yield reference.platform_of(each), each.translation_key or each.key, each


@pytest.fixture
async def pool_entities(rig):
    """The descriptions of a pool that has every kind of member."""
    site = await Site(rig).build(members=("valve", "heater", "doser", "chlorinator"))
    return site.pool.entry.runtime_data.descriptions


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_language_is_complete(language):
    english, other = (
        dict(flatten(ENGLISH)),
        dict(flatten(load(f"translations/{language}.json"))),
    )
    assert other.keys() == english.keys()
    assert [
        k for k in english if placeholders(other[k]) != placeholders(english[k])
    ] == []
    sentences = [key for key, text in english.items() if len(text.split()) > 6]
    assert [key for key in sentences if other[key] == english[key]] == []


@pytest.mark.parametrize("language", ["en", *LANGUAGES])
def test_strings_keep_the_rules_of_hassfest(language):
    for path, text in flatten(load(f"translations/{language}.json")):
        assert text == text.strip() != "", path
        assert not re.search(r"\[%key|https?://|<[a-z/]|'\{\w+\}'", text), path
        if path[0] in ("entity", "selector", "exceptions", "issues", *DESCRIBED):
            assert all(
                re.fullmatch(r"[a-z0-9]([a-z0-9_-]*[a-z0-9])?", key) for key in path
            ), path


@pytest.mark.parametrize("language", ["en", *LANGUAGES])
@pytest.mark.parametrize("kind", DEVICE_TYPES.values(), ids=DEVICE_TYPES)
def test_no_two_entities_of_a_device_share_a_name(language, kind):
    strings = load(f"translations/{language}.json")["entity"]
    names = []
    for each in kind.entities:
        platform = reference.platform_of(each)
        name = (
            strings.get(platform, {})
            .get(each.translation_key or each.key, {})
            .get("name", "")
        )
        names.append(
            (each.part, platform, name.format(**each.translation_placeholders or {}))
        )
    assert sorted({name for name in names if names.count(name) > 1}, key=str) == []


def test_each_entity_has_its_name_its_states_and_an_icon(pool_entities):
    used = set()
    for platform, key, each in entities(pool_entities):
        used.add((platform, key))
        strings = ENGLISH["entity"].get(platform, {}).get(key, {})
        assert "name" in strings or each.name is None, (platform, key)
        assert placeholders(strings.get("name", "")) == set(
            each.translation_placeholders or ()
        )
        options = (
            getattr(each, "all_options", None) or getattr(each, "options", None) or ()
        )
        assert set(options) <= strings.get("state", {}).keys(), (platform, key)
        for event_type in getattr(each, "event_types", None) or ():
            assert event_type in strings["state_attributes"]["event_type"]["state"]
        classed = each.device_class not in (None, "enum")
        assert classed or key in ICONS["entity"][platform], (platform, key)
    for tree in (ENGLISH, ICONS):
        listed = {
            (platform, key) for platform, keys in tree["entity"].items() for key in keys
        }
        assert listed - used == set()


def test_each_alarm_has_its_name_wherever_it_shows():
    strings = ENGLISH["entity"]
    names = {
        alarm: strings["binary_sensor"][f"alarm_{alarm}"]["name"]
        for kind in DEVICE_TYPES.values()
        for alarm in kind.device.ALARM_NAMES
    }
    for key in ("problem", "latched_alarms"):
        assert (
            strings["binary_sensor"][key]["state_attributes"]["alarms"]["state"]
            == names
        )
    assert strings["event"]["alarm"]["state_attributes"]["alarm"]["state"] == names


def test_icons_are_well_formed_and_for_real_states():
    for path, icon in flatten(ICONS):
        assert re.fullmatch(r"mdi:[a-z0-9-]+", icon), path
        if path[0] == "entity" and path[3] == "state":
            states = ENGLISH["entity"][path[1]][path[2]].get("state", ("on", "off"))
            assert path[4] in states, path


def test_each_error_has_a_message_that_it_can_fill():
    messages = ENGLISH["exceptions"]
    raised = [
        node
        for node in NODES
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", None) in ("DeviceError", "RefusedError")
        and isinstance(node.args[0], ast.Constant)
    ]
    assert len(raised) > 50
    for node in raised:
        key, given = node.args[0].value, {keyword.arg for keyword in node.keywords}
        assert None in given or placeholders(messages[key]["message"]) <= given | {
            "name"
        }, key
    assert set(OpenFailure) <= messages.keys()


@pytest.mark.parametrize("section", ["exceptions", "issues"])
def test_no_message_is_left_over(section):
    assert ENGLISH[section].keys() - LITERALS == set()


def fields_of(description):
    """Return a description's fields, those in sections too."""
    fields = {}
    for key, field in description.get("fields", {}).items():
        fields |= field.get("fields", {key: field})
    return fields


@pytest.mark.parametrize("kind", DESCRIBED)
def test_what_the_editor_shows_has_its_texts_and_icons(kind):
    assert DESCRIBED[kind].keys() == ENGLISH[kind].keys() == ICONS[kind].keys()
    for name, description in DESCRIBED[kind].items():
        strings, icons = ENGLISH[kind][name], ICONS[kind][name]
        assert description.keys() <= {"target", "fields"}, name
        assert {"name", "description"} <= strings.keys(), name
        assert kind.removesuffix("s") in icons, name
        # Hassfest allows no device filter, and the editor would ignore one.
        assert selector.TargetSelector(description["target"]).config.keys() == {
            "entity"
        }
        fields = fields_of(description)
        sections = description.get("fields", {}).keys() - fields.keys()
        assert sections == strings.get("sections", {}).keys(), name
        assert sections == icons.get("sections", {}).keys(), name
        assert fields.keys() == strings.get("fields", {}).keys(), name
        for key, field in fields.items():
            assert strings["fields"][key].keys() == {"name", "description"}
            config = selector.selector(field["selector"]).config
            if "translation_key" in config:
                options = ENGLISH["selector"][config["translation_key"]]["options"]
                assert set(config["options"]) <= options.keys()


@pytest.mark.parametrize(
    ("kind", "get"),
    [("triggers", async_get_triggers), ("conditions", async_get_conditions)],
)
async def test_triggers_and_conditions_agree(hass, kind, get):
    classes = await get(hass)
    assert classes.keys() == DESCRIBED[kind].keys()
    page = (ROOT / "docs/automations.md").read_text(encoding="utf-8")
    for name, description in DESCRIBED[kind].items():
        defaults = {
            key: each["default"] for key, each in fields_of(description).items()
        }
        config = {"target": {"area_id": ["garden"]}, "options": defaults}
        parsed = defaults | {key: timedelta() for key in defaults.keys() & {"for"}}
        validated = await classes[name].async_validate_config(hass, config)
        assert validated == config | {"options": parsed}
        assert f"**{ENGLISH[kind][name]['name']}** | `{name}`" in page


async def test_actions_agree(rig):
    assert await async_setup_component(rig.hass, DOMAIN, {})
    registered = rig.hass.services.async_services_for_domain(DOMAIN)
    assert registered.keys() == SERVICES.keys()
    page = (ROOT / "docs/actions.md").read_text(encoding="utf-8")
    for name, service in registered.items():
        fields = fields_of(SERVICES[name])
        schema = {
            str(key): type(key).__name__ == "Required" for key in service.schema.schema
        }
        shown = {key: field.get("required", False) for key, field in fields.items()}
        assert shown.items() <= schema.items()
        target = set(map(str, cv.ENTITY_SERVICE_FIELDS))
        assert target <= schema.keys()
        # A field may also go by the key of the entity that shows it.
        aliases = {key for _, key, _ in entities()}
        assert schema.keys() - shown.keys() - target <= aliases
        assert f"pool_modbus.{name}" in page


@pytest.mark.parametrize("kind", DEVICE_TYPES.values(), ids=DEVICE_TYPES)
def test_a_device_page_is_calm_and_its_table_is_the_codes(kind):
    own = [each for each in kind.entities if each.part is None]
    assert sum(each.entity_registry_enabled_default for each in own) <= 20
    page = reference.page_path(kind).read_text(encoding="utf-8")
    assert page == reference.render(kind), "run scripts/reference"
    step = ENGLISH["options"]["step"]["init"]
    assert (
        set(map(str, kind.options))
        <= step["data"].keys() & step["data_description"].keys()
    )


def test_the_quality_scale_has_a_reason_for_each_exemption():
    rules = yaml.safe_load((SOURCE / "quality_scale.yaml").read_text(encoding="utf-8"))[
        "rules"
    ]
    assert len(rules) == 54
    for rule in rules.values():
        assert rule == "done" or (
            rule["status"] in ("done", "exempt") and rule["comment"]
        )


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        (SOURCE / "bus", ("homeassistant", "devices", "descriptions")),
        (SOURCE / "devices", ("homeassistant", "descriptions", "pymodbus")),
        (SOURCE / "control", ("homeassistant", "pool", "asyncio", "time")),
        (SOURCE / "planning", ("homeassistant", "pool", "asyncio", "time")),
        (ROOT / "pool_simulator", ("custom_components", "homeassistant", "pymodbus")),
    ],
    ids=["bus", "devices", "control", "planning", "simulator"],
)
def test_imports_point_one_way(folder, forbidden):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or node.names[0].name
                assert module.split(".")[0] not in forbidden, path
