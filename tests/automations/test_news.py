"""The triggers of alarms, repair issues and frost, and the condition of flow."""

import asyncio
from dataclasses import replace

from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    floor_registry as fr,
    issue_registry as ir,
    label_registry as lr,
)
import probatio
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.const import DOMAIN
from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from tests.pool.test_frost import air, protected
from tests.rig import Member, until

from .conftest import ALARM, area_with, device


def test_alarms_are_read_whichever_entities_are_enabled():
    for kind in DEVICE_TYPES.values():
        assert kind.device.ALARMS in kind.device.ESSENTIAL, kind.key


async def test_each_alarm_fires_once_for_the_device_and_its_pool(site, hass, listen):
    await site.build("switch", ["valve", "heater"])
    valve, floor = site.valve, fr.async_get(hass).async_create("Cellar").floor_id
    label = lr.async_get(hass).async_create("Watched").label_id
    targets = (device(site.pool), {"floor_id": floor}, {"label_id": label})
    everyone = [await listen(target, *ALARM) for target in targets]
    bystander = await listen(device(site.heater), *ALARM)
    # A target follows the registries.
    area_with(hass, site.pool, valve, floor_id=floor)
    dr.async_get(hass).async_update_device(
        valve.device_id, labels={label}, name_by_user="Six-way"
    )
    valve.slave.raise_alarm("maintenance")
    valve.slave.raise_alarm("too_many_backwashes")
    await asyncio.sleep(6)
    valve.slave.clear_alarm("maintenance")
    await asyncio.sleep(6)
    for heard in everyone:
        assert heard.of("id", "alarm") == [
            ("alarm_raised", "maintenance"),
            ("alarm_raised", "too_many_backwashes"),
            ("alarm_cleared", "maintenance"),
        ]
        assert set(heard.of("device_id", "device_name")) == {
            (valve.device_id, "Six-way")
        }
        assert heard[1]["alarm_name"] == "Too many backwashes in a day"
    assert bystander == []


async def test_an_old_alarm_is_no_news_and_no_entity_is_needed(rig, hass, listen):
    valve, registry = await rig.add("vrac_valve"), er.async_get(hass)
    valve.slave.raise_alarm("maintenance")
    await valve.shows("binary_sensor.problem", "on")
    for each in er.async_entries_for_config_entry(registry, valve.entry.entry_id):
        registry.async_update_entity(
            each.entity_id, disabled_by=er.RegistryEntryDisabler.USER
        )
    registry.async_update_entity(
        valve.entity_id("event.alarm"), new_entity_id="event.renamed"
    )
    by_device = await listen(device(valve), *ALARM)
    by_entity = await listen({"entity_id": "event.renamed"}, *ALARM)
    await valve.reload()
    valve.slave.online = False
    await until(lambda: not valve.device.reachable)
    valve.slave.online = True
    await until(lambda: valve.device.position)
    assert by_device == []
    valve.slave.clear_alarm("maintenance")
    await until(lambda: by_device)
    assert by_device.topics == by_entity.topics == ["alarm_cleared"]


async def test_each_new_issue_needs_attention_once(site, rig, plant, listen):
    await site.build("switch", ["valve"])
    heard = await listen(device(site.pool), "attention_needed")
    plant.valve.jam()
    await site.valve.action("backwash")
    await site.restored()
    assert sorted(heard.of("reason", "message")) == [
        ("pool_sequence_failed", "Pool: a valve sequence did not finish"),
        ("valve_needs_power_cycle", "Multiport valve needs a power cycle"),
    ]
    heard.clear()
    for member in (site.valve, site.pool):
        await member.reload()
        await asyncio.sleep(10)
    assert (heard, len(rig.issues)) == ([], 2)


@pytest.mark.parametrize("was_open", [True, False])
async def test_an_issue_from_before_a_restart_is_no_news(
    rig, hass, plant, listen, was_open
):
    data = rig.bus_data | {"device_type": "vrac_valve", "address": plant.valve.address}
    entry = MockConfigEntry(domain=DOMAIN, data=data)
    entry.add_to_hass(hass)
    if was_open:
        key = (DOMAIN, f"valve_needs_power_cycle_{entry.entry_id}")
        ir.async_create_issue(
            hass, *key, is_fixable=False, severity="error", translation_key="any"
        )
        issues = ir.async_get(hass).issues
        issues[key] = replace(issues[key], active=False)
    assert await hass.config_entries.async_setup(entry.entry_id)
    valve = Member(hass, entry)
    heard = await listen(device(valve), "attention_needed")
    plant.valve.jam()
    plant.valve.press_backwash_button()
    await until(lambda: "valve_needs_power_cycle" in rig.issues)
    await asyncio.sleep(1)
    assert len(heard) == (not was_open)


async def test_a_second_notice_while_attention_is_needed(site, hass, listen):
    await site.build("switch", ["heater", "chlorinator"])
    heard = await listen(device(site.pool), "attention_needed")
    of_heater = await listen(device(site.heater), "attention_needed")
    site.chlorinator.online = False
    await site.pool.shows("sensor.status", "needs_attention", 400)
    await site.pool.reload()
    site.heater.slave.online = False
    await until(lambda: ("pool_heater_silent",) in of_heater.of("reason"), 400)
    notices = [each for each in heard if each["device_name"] == "Pool"]
    assert [each["reason"] for each in notices] == [
        "pool_dosing_unseen",
        "pool_member_silent",
        "pool_heater_silent",
    ]


async def test_frost_starts_once(site, hass, listen):
    await protected(site)
    heard = await listen(device(site.pool), "frost_started")
    for reading in ("-2", "unavailable", "-3"):
        air(hass, reading)
        await asyncio.sleep(3)
    await site.pool.reload()
    await asyncio.sleep(3)
    assert heard.of("device_name", "protected") == [("Pool", True)]


async def test_the_first_reading_starts_no_frost(site, hass, listen):
    air(hass, "unavailable")
    await site.build("switch", [], {"air_temperature": "sensor.air"})
    heard = await listen(device(site.pool), "frost_started")
    air(hass, "-2")
    await site.pool.shows("binary_sensor.frost", "on")
    assert heard == []


async def test_water_flows_only_when_that_is_known(site, rig, hass, plant, passes):
    await site.build("inverter", [])
    lone = await rig.add("vrac_valve", settle=0)
    area = area_with(hass, site.pool, lone)
    assert await passes("is_flowing", device(site.pump))
    assert await passes("is_flowing", area, behavior="all")
    assert not await passes("is_flowing", device(lone), behavior="all")
    plant.pump.online = False
    await site.pump.shows("switch.run", "unavailable")
    assert not await passes("is_flowing", area)
    plant.pump.online = True
    await site.pump.shows("switch.run", "on")
    await site.switch_pump(False)
    assert not await passes("is_flowing", area)


async def test_a_pool_that_cannot_see_flow_knows_of_none(site, passes):
    await site.build(None, ["chlorinator"])
    assert not await passes("is_flowing", device(site.pool))


@pytest.mark.parametrize("kind", ["inverter_pump", "hydrovar", "heat_ii"])
async def test_a_lone_device_tells_the_flow(rig, plant, passes, kind):
    plant.water.pump = "drive" if kind == "hydrovar" else "inverter"
    lone, valve = await rig.add(kind, settle=6), await rig.add("vrac_valve", settle=1)
    both = {"device_id": [lone.device_id, valve.device_id]}
    assert await passes("is_flowing", device(lone))
    assert await passes("is_flowing", both, behavior="all")
    plant.valve.place("waste")
    await until(lambda: valve.device.position == "waste")
    assert not await passes("is_flowing", both)
    plant.valve.place("filtration")
    lone.slave.online = False
    await until(lambda: not lone.device.reachable)
    assert not await passes("is_flowing", device(lone))


async def test_another_pump_in_the_area_is_not_the_pools(
    site, rig, hass, plant, passes
):
    drive = plant.drive
    await site.build("inverter", [])
    fountain = await rig.add("hydrovar", plant.add(drive))
    await site.switch_pump(False)
    assert await passes("is_flowing", device(fountain))
    assert not await passes("is_flowing", area_with(hass, site.pool, fountain))
    both = {"device_id": [site.pool.device_id, fountain.device_id]}
    assert await passes("is_flowing", both)


@pytest.mark.parametrize("pooled", [True, False])
async def test_flow_for_a_while(site, rig, passes, pooled):
    if pooled:
        pump = (await site.build("inverter", [])).pump
    else:
        pump = await rig.add("inverter_pump")
    for _ in range(2):
        assert not await passes("is_flowing", device(pump), **{"for": "00:00:20"})
        await asyncio.sleep(25)
        assert await passes("is_flowing", device(pump), **{"for": {"seconds": 20}})
        await pump.set("switch.run", False)
        assert not await passes("is_flowing", device(pump))
        await pump.set("switch.run", True)


async def test_a_trigger_takes_only_the_options_that_change_nothing(rig, listen):
    valve = await rig.add("vrac_valve", settle=1)
    usual = {"behavior": "each", "for": "00:00:00"}
    heard = await listen(device(valve), "alarm_raised", options=usual)
    valve.slave.raise_alarm("maintenance")
    await until(lambda: heard)
    for options, why in (({"for": 5}, "does not last"), ({"behavior": "all"}, "each")):
        with pytest.raises(probatio.Invalid, match=why):
            await listen(device(valve), "alarm_raised", options=options)


async def test_any_or_all_of_several_valves(rig, hass, plant, passes):
    other = plant.add(type(plant.valve)(12))
    valves = [await rig.add("vrac_valve", each) for each in (plant.valve, other)]
    area = area_with(hass, *valves)
    await valves[0].action("rinse", duration=30)
    assert await passes("is_washing", area)
    assert not await passes("is_washing", area, behavior="all")


async def test_a_target_is_required(listen, passes):
    with pytest.raises(probatio.Invalid, match="choose a pool"):
        await listen({}, "wash_failed")
    with pytest.raises(probatio.Invalid, match="choose a pool"):
        await passes("is_flowing", {"device_id": []})
