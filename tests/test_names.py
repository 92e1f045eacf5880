"""What users call things is used everywhere, and stays text."""

import asyncio
import html
import json
from pathlib import Path
import random
import re

from homeassistant.data_entry_flow import FlowHandler
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from homeassistant.setup import async_setup_component
from markdown_it import MarkdownIt
import pytest

from custom_components import pool_modbus
from custom_components.pool_modbus.config_flow import PoolModbusConfigFlow
from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.flows.texts import TextFlow
from custom_components.pool_modbus.issues import async_keep_issues_named
from custom_components.pool_modbus.markup import PLAIN, as_text

from .flows.dialog import Dialog
from .pool.site import SHORT, Site
from .rig import until

SOURCE = Path(pool_modbus.__file__).parent
ENGLISH = json.loads((SOURCE / "translations/en.json").read_text(encoding="utf-8"))
MARKED_UP = "1. **A** <img src=x> [b](c) `d` _e_ {name} {{ 1 }} &lt; \\"
MARKDOWN = MarkdownIt("commonmark").enable(["strikethrough", "table"])
# The parts of a flow's or an issue's texts that the frontend renders as Markdown.
RENDERED = {"description", "data_description", "abort", "progress", "create_entry"}


def rendered(markdown):
    """Return what a reader sees, of a text whose only markup is paragraphs."""
    inner = re.sub("</?p>", "", MARKDOWN.render(markdown))
    assert "<" not in inner
    return html.unescape(inner).strip()


def placeholders_in(tree, path=()):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from placeholders_in(value, (*path, key))
        else:
            yield from (((*path, key), name) for name in re.findall(r"{(\w+)}", value))


def rename(member, name):
    dr.async_get(member.hass).async_update_device(member.device_id, name_by_user=name)


def issue_of(hass, key):
    issues = ir.async_get(hass).issues.values()
    return next(each for each in issues if each.translation_key == key)


def test_any_text_is_rendered_as_typed():
    draw = random.Random(1)
    parts = [*"\\`*_[]()<>&~|@#!-+=.:{}1a \n", "img ", "amp;", "---", "**", "    "]
    for _ in range(1000):
        typed = "".join(draw.choices(parts, k=draw.randint(1, 8)))
        assert rendered(as_text(typed)) == " ".join(typed.split())


def test_ordinary_names_need_no_escape():
    for name in ("pH-minus (2.5 l)", "sensor.my_price", "/dev/ttyUSB0", "gateway:502"):
        assert as_text(name) == name


def test_each_text_takes_the_placeholders_that_suit_it():
    for section in ("config", "options", "issues"):
        for path, name in placeholders_in(ENGLISH[section]):
            if section == "issues" and RENDERED.isdisjoint(path):
                assert name in (f"{PLAIN}name", f"{PLAIN}member"), path
            elif path[0] != "error":
                assert not RENDERED.isdisjoint(path), path
                assert not name.startswith(PLAIN), path
    # A timed run's flow escapes nothing.
    assert list(placeholders_in(ENGLISH["config_subentries"])) == []


def test_nothing_goes_round_the_escaping():
    def flows(kind):
        for each in kind.__subclasses__():
            yield from (each, *flows(each))

    ours = {
        f for f in flows(FlowHandler) if f.__module__.startswith(pool_modbus.__name__)
    }
    assert PoolModbusConfigFlow in ours
    unescaped = {each.__name__ for each in ours if not issubclass(each, TextFlow)}
    # A fix flow shows its issue's placeholders.
    fixes = {each.__name__ for each in ours if hasattr(each, "entry_key")}
    assert unescaped - fixes == {"TimedRunFlow"}
    for path in SOURCE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert "persistent_notification" not in text or "as_text(" in text, path
        assert "create_issue" not in text or path.name == "issues.py", path
        assert "description_placeholders" not in text or "flow" in str(
            path.relative_to(SOURCE)
        ), path


async def test_forms_show_a_name_as_typed(hass, rig):
    site = await Site(rig).build(members=["doser"])
    rename(site.doser, MARKED_UP)
    options = hass.config_entries.options
    form = await options.async_init(site.pool.entry.entry_id)
    form = await options.async_configure(form["flow_id"], {})
    assert rendered(form["description_placeholders"]["name"]) == MARKED_UP

    dialog = Dialog(rig)
    await dialog.reconfigure(site.doser)
    assert rendered(dialog.placeholders["name"]) == MARKED_UP
    await dialog.reconfigure(site.pump, "move")
    await dialog.submit(address=str(site.doser.slave.address))
    assert rendered(dialog.placeholders["others"]) == MARKED_UP
    # An error is plain text.
    assert f"already added as {MARKED_UP}." in dialog.text


@pytest.mark.parametrize("where", ["device", "entry"])
async def test_a_rename_is_followed_during_a_wash(hass, rig, plant, where):
    plant.valve.transit_time = 2.5
    site = await Site(rig).build(members=["valve", "doser", "chlorinator"], **SHORT)
    wash = site.start("rinse", duration=14)
    await site.pumping_at("rinse")
    if where == "device":
        rename(site.doser, "Acid")
    else:
        hass.config_entries.async_update_entry(site.doser.entry, title="Acid")
    er.async_get(hass).async_update_entity(site.chlorinator.entity_id, name="Salt")
    await asyncio.sleep(2)

    doser, switch = site.doser.device_id, site.chlorinator.registry_entry.id
    assert [
        site.pool.attributes(name)["friendly_name"]
        for name in (
            f"switch.dosing_{doser}",
            f"sensor.dosing_state_{doser}",
            f"sensor.dosed_today_{doser}",
            f"switch.dosing_{switch}",
        )
    ] == ["Pool Acid", "Pool Acid state", "Pool Acid dose today", "Pool Salt"]
    assert site.doser.attributes("switch.dosing")["friendly_name"] == "Acid Dosing"
    with pytest.raises(HomeAssistantError, match=r"^Acid "):
        await site.doser.set("switch.dosing", True)
    assert await wash is None
    await site.restored()
    assert site.reported == ["started", "ended"]


async def test_an_open_issue_follows_renames(hass, rig, plant, caplog):
    site = await Site(rig).build(members=())
    rename(site.pump, "Big pump")
    plant.pump.online = False
    await until(lambda: "pool_member_silent" in rig.issues, 400)
    assert "Big pump is unavailable" in caplog.text
    issue_id = issue_of(hass, "pool_member_silent").issue_id
    ir.async_ignore_issue(hass, DOMAIN, issue_id, True)

    rename(site.pump, MARKED_UP)
    hass.config_entries.async_update_entry(site.pool.entry, title="*Spa*")
    await asyncio.sleep(2)
    issue = issue_of(hass, "pool_member_silent")
    texts, named = (
        ENGLISH["issues"]["pool_member_silent"],
        issue.translation_placeholders,
    )
    assert texts["title"].format(**named) == f"{MARKED_UP} does not answer"
    assert rendered(texts["description"].format(**named)).startswith(
        f"*Spa* should run {MARKED_UP}, and"
    )
    assert issue.dismissed_version


async def test_a_cascades_units_follow_their_drive(hass, rig, plant):
    plant.drive.set_cascade(3)
    drive = await rig.add("hydrovar", settle=5)
    rename(drive, "Booster")
    await asyncio.sleep(0)
    devices = dr.async_entries_for_config_entry(
        dr.async_get(hass), drive.entry.entry_id
    )
    assert "Booster unit 2" in {device.name for device in devices}


async def test_an_issue_of_an_earlier_release_is_escaped_once(hass, rig):
    ir.async_create_issue(
        hass,
        DOMAIN,
        "pool_left_off_gone",
        is_fixable=True,
        is_persistent=True,
        severity=ir.IssueSeverity.WARNING,
        translation_key="pool_left_off",
        translation_placeholders={"name": "Pool", "member": MARKED_UP},
    )
    assert await async_setup_component(hass, DOMAIN, {})
    async_keep_issues_named(hass)
    named = issue_of(hass, "pool_left_off").translation_placeholders
    assert rendered(named["member"]) == named["plain_member"] == MARKED_UP
