"""What an action's target means, and what the editor offers for a target."""

from unittest.mock import patch

from homeassistant.components.websocket_api import automation as editor
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er, label_registry as lr
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.pool_modbus.const import DOMAIN
from pool_simulator import DosingPump, Hydrovar, Valve
from tests.pool.site import add_relay
from tests.rig import Member

from .conftest import ALARM, WASH, area_with, device

MOVES = {"backwash", "rinse", "waste", "return_to_filtration"}
EVERYWHERE = {*ALARM, "attention_needed"}


@pytest.fixture
def call(hass):
    async def call(action, target, **data):
        return await hass.services.async_call(
            DOMAIN,
            action,
            data,
            blocking=True,
            target=target,
            return_response=action.startswith(("get_", "set_group")),
        )

    return call


async def offered(hass, member):
    found = set()
    for lookup in (
        editor.async_get_services_for_target,
        editor.async_get_triggers_for_target,
        editor.async_get_conditions_for_target,
    ):
        found |= await lookup(hass, device(member), True)
    return {each.partition(".")[2] for each in found if each.startswith(DOMAIN)}


async def disable(member):
    await member.hass.config_entries.async_set_disabled_by(
        member.entry.entry_id, ConfigEntryDisabler.USER
    )


async def add_pool(hass, title, **data):
    entry = MockConfigEntry(domain=DOMAIN, title=title, data={"type": "pool"} | data)
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    return Member(hass, entry)


# Core would import its voice assistant to read other integrations' filters.
@patch("homeassistant.helpers.service._validate_option_or_feature", lambda *_: 0)
async def test_each_device_offers_its_own(rig, hass):
    devices = await rig.add_all()
    valve, heater = devices["vrac_valve"], devices["heat_ii"]
    pool = await add_pool(
        hass,
        "Pool",
        valve=valve.device_id,
        pump=devices["hydrovar"].device_id,
        heat_pump=heater.device_id,
    )
    spa = await add_pool(hass, "Spa", pump=devices["inverter_pump"].device_id)
    of_pools = {"boost", "pause", "resume", "get_plan", "is_flowing", *WASH}
    of_pools.add("frost_started")
    expected = {
        valve: {*MOVES, *WASH, "is_washing", "change_connection"},
        heater: {"get_alarm_history", "is_flowing", "change_connection"},
        devices["hydrovar"]: {"set_group_running", "is_flowing", "change_connection"},
        devices["nexstep"]: {
            "set_dosing_mode",
            "set_dosing_program",
            "get_dosing_programs",
        },
        devices["inverter_pump"]: {"is_flowing"},
        pool: {*of_pools, *MOVES, "is_washing"},
        spa: of_pools,
    }
    for member, own in expected.items():
        assert await offered(hass, member) == own | EVERYWHERE, member.entry.title


async def test_a_pool_and_its_own_device_are_one(site, hass, rig, plant, call):
    await site.build("switch", ["valve", "heater"])
    label = lr.async_get(hass).async_create("Warm").label_id
    climate = site.heater.entity_id("climate.heat_pump")
    er.async_get(hass).async_update_entity(climate, labels={label})
    area = area_with(hass, site.pool, site.valve, site.heater)
    both = {"device_id": [site.pool.device_id, site.heater.device_id]}
    for target in (area, both, {"entity_id": climate}, {"label_id": label}):
        assert await call("get_alarm_history", target) == {"entries": []}
    assert (await call("get_plan", area)).keys() == {"slots", "days"}
    await call("waste", area, duration=20)
    await site.pumping_at("waste")


async def test_two_valves_return_together_but_never_drain(rig, hass, plant, call):
    slaves = (plant.valve, plant.add(Valve(12)))
    valves = [await rig.add("vrac_valve", slave) for slave in slaves]
    area = area_with(hass, *valves)
    for target in (area, {"device_id": [valve.device_id for valve in valves]}):
        with rig.raises("several_targets", ServiceValidationError):
            await call("waste", target, duration=60)
    assert plant.writes() == []
    for slave in slaves:
        slave.place("closed")
    await call("return_to_filtration", area)
    assert [slave.target for slave in slaves] == ["filtration"] * 2
    # One that is not loaded still leaves the target in doubt.
    await hass.config_entries.async_unload(valves[0].entry.entry_id)
    with rig.raises("several_targets"):
        await call("backwash", area)


async def test_two_pools_pause_together_but_have_no_one_plan(rig, hass, call):
    pumps = [await add_relay(hass, name) for name in ("one", "two")]
    pools = [await add_pool(hass, p.name, pump_switch=p.entity_id) for p in pumps]
    area = area_with(hass, *pools)
    await call("pause", area, duration=60)
    assert [pump.is_on for pump in pumps] == [False, False]
    with rig.raises("several_targets"):
        await call("get_plan", area)


async def test_a_pool_stands_for_no_one_of_two_dosing_pumps(rig, hass, plant, call):
    slaves = (plant.dosing_pump, plant.add(DosingPump(4)))
    acid, chlorine = [await rig.add("nexstep", slave) for slave in slaves]
    pool = await add_pool(
        hass, "Pool", dosing_pumps=[acid.device_id, chlorine.device_id]
    )
    with rig.raises("several_targets"):
        await call("set_dosing_mode", device(pool), mode="ppm")
    await call("set_dosing_mode", area_with(hass, pool, acid), mode="ppm")
    await acid.shows("select.dosing_mode", "ppm")
    assert chlorine["select.dosing_mode"] != "ppm"
    # What was meant for one that is disabled must not go to the other.
    await disable(chlorine)
    for target in (device(pool), {"device_id": [acid.device_id, chlorine.device_id]}):
        with rig.raises("several_targets"):
            await call("set_dosing_mode", target, mode="constant")
    area = area_with(hass, acid, chlorine, name="Shed")
    await call("set_dosing_mode", area, mode="constant")
    assert acid.slave.mode == "constant"


async def test_a_disabled_pool_stands_for_nothing(site, hass, rig, plant, call):
    await site.build("switch", ["valve"])
    await disable(site.pool)
    for target in (device(site.pool), area_with(hass, site.pool)):
        with rig.raises("service_config_entry_not_loaded", ServiceValidationError):
            await call("waste", target, duration=60)
    assert plant.writes() == []


async def test_the_drives_of_a_line_are_one_target(rig, hass, plant, call):
    slaves = (plant.drive, plant.add(Hydrovar(3)))
    drives = [await rig.add("hydrovar", slave, settle=1) for slave in slaves]
    response = await call("set_group_running", area_with(hass, *drives), running=False)
    assert response == {"broadcast": False, "drives": ["HYDROVAR"] * 2}


async def test_a_target_with_nothing_to_act_on(rig, hass, plant, call):
    valve, drive = await rig.add("vrac_valve"), await rig.add("hydrovar")
    refusals = {
        "no_target": ({}, {"entity_id": "all"}, {"area_id": "nowhere"}),
        "wrong_device": (
            {"entity_id": drive.entity_id("switch.run")},
            {"device_id": [valve.device_id, drive.device_id]},
        ),
        "service_device_not_found": ({"device_id": "gone"},),
    }
    for key, targets in refusals.items():
        for target in targets:
            with rig.raises(key, ServiceValidationError):
                await call("waste", target, duration=60)
    assert plant.writes() == []
