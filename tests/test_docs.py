"""Hold the docs' entity ids, actions, examples, labels and links to the code.

Bold text in the docs is a label that the UI shows, and nothing else.
"""

from functools import cache
import json
from pathlib import Path
import re

import hass_frontend
from homeassistant.components.automation.config import async_validate_config_item
from homeassistant.const import Platform
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv, entity_registry as er
from homeassistant.util.yaml import parse_yaml
import probatio
import pytest

from custom_components.pool_modbus.const import DOMAIN

from .pool.site import Site
from .test_catalog import ENGLISH, ROOT, SOURCE, flatten

# What the examples take from a reader's own home.
FOREIGN = {
    "notify.my_phone",
    "notify.send_message",
    "notify.mobile_app_my_phone",
}
# Home Assistant's own labels.
CORE_LABELS = {
    "Add action",
    "Add card",
    "Add condition",
    "Add dashboard",
    "Add event",
    "Add integration",
    "Add trigger",
    "Automations & scenes",
    "Blueprints",
    "By card",
    "By target",
    "Calendar",
    "Configure",
    "Daily",
    "Dashboards",
    "Description",
    "Devices & services",
    "Download diagnostics",
    "Enable debug logging",
    "Helpers",
    "Import blueprint",
    "Integration",
    "Only this event",
    "Reconfigure",
    "Repairs",
    "Repeat",
    "Settings",
    "Summary",
    "System",
    "Take control",
    "This and all future events",
    "Weekly",
}
# Of the Marketplace and HACS, which the tested release lacks. As in 2026.12.2.
STORE_LABELS = {"Add from link", "Custom repositories", "Install", "Marketplace"}

README = ROOT / "README.md"
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
}
BLUEPRINTS = {
    path: parse_yaml(path.read_text(encoding="utf-8"))["blueprint"]
    for path in ROOT.glob("blueprints/**/*.yaml")
}
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
DOMAINS = "|".join([*Platform, r"input_\w+", DOMAIN])
# Not a part of a path or of the simulator's plant, and no file's name.
DOTTED = re.compile(
    rf"(?<![\w/])(?<!plant\.)(?:{DOMAINS})\.(?!(?:py|js|md|yaml|zip)\b)[a-z0-9_]+"
)
STEP_LISTS = {"trigger": "triggers", "condition": "conditions", "action": "actions"}


def prose(text):
    return re.sub(r"`[^`]*`", "``", FENCE.sub("", text))


def mappings(node):
    """Yield every mapping in a tree."""
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    if isinstance(node, list):
        for each in node:
            yield from mappings(each)


def blueprint_texts(blueprint, *keys):
    return [
        each[key]
        for each in mappings(blueprint)
        for key in keys
        if isinstance(each.get(key), str)
    ]


@cache
def labels():
    texts = {text for _, text in flatten(ENGLISH)}
    names = ["Pool", *(each["name"] for each in ENGLISH["device"].values())]
    texts |= {re.sub(r"{(name|member)}", name, t) for name in names for t in texts}
    # A menu's entry may end in a remark.
    texts |= {re.sub(r" \(.*\)$", "", text) for text in texts}
    words = (SOURCE / "frontend/words.js").read_text(encoding="utf-8")
    english = re.search(r"^  en: {$(.*?)^  },", words, re.DOTALL | re.MULTILINE)[1]
    texts.update(re.findall(r'"(.*?)"', english))
    for blueprint in BLUEPRINTS.values():
        texts.update(blueprint_texts(blueprint, "name", "label"))
    texts.add(json.loads((SOURCE / "manifest.json").read_bytes())["name"])
    return texts | CORE_LABELS | STORE_LABELS


def wrong_labels(text):
    for bold in re.findall(r"\*\*(.+?)\*\*", prose(text), re.DOTALL):
        for label in " ".join(bold.split()).split(" > "):
            if label not in labels():
                yield f"no label {label}"


def anchors(path):
    text = FENCE.sub("", path.read_text(encoding="utf-8"))
    return {
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.+)", text, re.MULTILINE)
    }


def wrong_links(text, page):
    for target in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(text)):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        if not path.exists():
            yield f"no file {name}"
        elif anchor and anchor not in anchors(path):
            yield f"no heading {target}"


def wrong_names(text, hass):
    known = FOREIGN.union(er.async_get(hass).entities)
    for section in ("triggers", "conditions"):
        known.update(f"{DOMAIN}.{key}" for key in ENGLISH.get(section, ()))
    for name in DOTTED.findall(text):
        if name not in known and not hass.services.has_service(*name.split(".")):
            yield f"nothing is named {name}"


def as_automation(example):
    """Complete an example of an automation's parts; None for any other YAML."""
    automation = {"triggers": [], "actions": []}
    if isinstance(example, dict) and example.keys() & STEP_LISTS.values():
        return automation | example
    for step in cv.ensure_list(example):
        key = next((STEP_LISTS[key] for key in STEP_LISTS if key in step), None)
        if key is None and isinstance(example, dict):
            return None
        automation.setdefault(key or "actions", []).append(step)
    return automation


def check_step(step, hass):
    """Check what Home Assistant leaves until an automation runs."""
    data = step.get("data", {}) | step.get("target", {})
    domain, _, name = step.get("action", "").partition(".")
    service = hass.services.async_services_for_domain(domain).get(name)
    if service and service.schema and "{{" not in str(data):
        service.schema(data)
    if domain == DOMAIN and not service:
        raise probatio.Invalid(f"no action {name}")
    fields = step | data
    for entity_id in cv.ensure_list(fields.get("entity_id")):
        state = hass.states.get(entity_id)
        if state and "options" in state.attributes and "attribute" not in step:
            states = [*state.attributes["options"], "unknown", "unavailable"]
            for key in fields.keys() & {"from", "to", "state", "option"}:
                for value in cv.ensure_list(fields[key]):
                    if value not in states:
                        raise probatio.Invalid(f"{entity_id} is never {value}")


async def wrong_examples(text, hass):
    wrong = []
    for language, source in FENCE.findall(text):
        try:
            if language == "yaml" and (automation := as_automation(parse_yaml(source))):
                for step in mappings(automation):
                    check_step(step, hass)
                await async_validate_config_item(hass, "example", automation)
        except (probatio.Invalid, HomeAssistantError) as err:
            wrong.append(f"bad example: {err}")
    return wrong


async def mistakes(text, page, hass):
    return [
        *wrong_labels(text),
        *wrong_links(text, page),
        *wrong_names(text, hass),
        *await wrong_examples(text, hass),
    ]


@pytest.fixture
async def home(rig):
    """A pool of four devices, and the fifth beside it, under their default names."""
    drive = rig.plant.drive
    await Site(rig).build()
    rig.plant.add(drive)
    await rig.add("hydrovar", drive)
    return rig.hass


async def test_the_docs_agree_with_the_code(home):
    texts = PAGES | {
        path: "\n\n".join(blueprint_texts(blueprint, "description"))
        for path, blueprint in BLUEPRINTS.items()
    }
    found = [
        f"{page.relative_to(ROOT)}: {mistake}"
        for page, text in texts.items()
        for mistake in await mistakes(text, page, home)
    ]
    assert not found, "\n".join(found)


def example(source):
    return f"```yaml\n{source}\n```"


BOOST = "{action: pool_modbus.boost, data: {device_id: x, duration: 60}}"
POSITION = "{trigger: state, entity_id: sensor.multiport_valve_position, to: rinse}"
FAILED = "{trigger: pool_modbus.wash_failed, target: {device_id: x}}"
FLOWING = "{condition: pool_modbus.is_flowing, target: {device_id: x}}"
# A text that is right, a slip in it, and what is then found.
SLIPS = [
    ("**Reset latched\nalarms**", ("latched\n", ""), "no label Reset alarms"),
    ("**Settings > Dashboards**", ("boards", "board"), "no label Dashboard"),
    ("**Dosing pump dose today**", ("Dosing pump", "Any"), "no label Any"),
    ("[a](docs/pool.md)", ("pool", "pond"), "no file"),
    ('<img src="devtools/icon.svg">', ("svg", "gif"), "no file"),
    ("[a](docs/pool.md#the-rules)", ("the-", ""), "no heading"),
    ("[a](#install)", ("install", "installing"), "no heading"),
    ("`sensor.pool_status`", ("pool_", ""), "nothing is named sensor.status"),
    ("`switch.hydrovar_run`", ("switch", "button"), "nothing is named"),
    ("{{ states.sensor.pool_status }}", ("status", "state"), "nothing is named"),
    ("`pool_modbus.backwash`", ("backwash", "wash"), "nothing is named"),
    (example(BOOST), ("boost", "burst"), "no action burst"),
    (example(BOOST), ("duration", "minutes"), "bad example"),
    (example(BOOST), ("data", "date"), "bad example"),
    (example(BOOST), ("}}", "}"), "bad example"),
    (example(f"[{{delay: 1}}, {BOOST}]"), ("60", "soon"), "bad example"),
    (example(FAILED), ("wash_failed", "is_washing"), "bad example"),
    (example(FAILED), ("target", "data"), "bad example"),
    (example(FLOWING), ("is_flowing", "boost"), "bad example"),
    (example(FLOWING), ("device_id", "device"), "bad example"),
    (example(POSITION), ("rinse", "rinsing"), "is never rinsing"),
    (example(f"triggers: [{POSITION}]"), ("to:", "into:"), "bad example"),
]


async def test_each_kind_of_mistake_is_found(home, logged_errors):
    for right, slip, expected in SLIPS:
        assert await mistakes(right, README, home) == []
        found = await mistakes(right.replace(*slip), README, home)
        assert any(expected in each for each in found), (right, slip, found)
    # Of the YAML that can't be parsed.
    logged_errors.pop()


def test_core_has_the_labels_that_are_listed_as_its_own():
    folder = Path(hass_frontend.where()) / "static/translations"
    shown = {
        text
        for path in folder.rglob("en-*.json")
        if not path.name.startswith("en-GB")
        for text in json.loads(path.read_bytes()).values()
    }
    assert CORE_LABELS - shown == set()


def test_the_lists_hold_only_what_the_docs_use():
    text = " ".join(" ".join(PAGES.values()).split())
    assert {n for n in FOREIGN | CORE_LABELS | STORE_LABELS if n not in text} == set()
