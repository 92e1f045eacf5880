"""Adding, reconfiguring and tuning a pool."""

import asyncio

from homeassistant.data_entry_flow import InvalidData
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.pool_modbus.const import DOMAIN
from pool_simulator import DosingPump, Valve
from tests.rig import Member, until

from .site import add_relay


async def submit(hass, user_input):
    flow = hass.config_entries.flow
    result = await flow.async_init(DOMAIN, context={"source": "user"})
    result = await flow.async_configure(result["flow_id"], {"next_step_id": "pool"})
    assert result["step_id"] == "pool"
    result = await flow.async_configure(result["flow_id"], user_input)
    await hass.async_block_till_done()
    return result


async def test_what_can_not_be_a_pool(hass, rig, plant):
    valve, pump = await rig.add("vrac_valve"), await rig.add("inverter_pump")
    other = await rig.add("vrac_valve", plant.add(Valve(12)))
    switch = (await add_relay(hass, "relay")).entity_id
    for user_input, errors in (
        ({}, {"base": "pool_empty"}),
        ({"valve": pump.device_id}, {"valve": "pool_wrong_kind"}),
        ({"dosing_pumps": ["gone"]}, {"dosing_pumps": "pool_wrong_kind"}),
        ({"switches": ["switch.typo"]}, {"switches": "pool_unknown_entity"}),
        (
            {"pump_switch": pump.entity_id("switch.run")},
            {"pump_switch": "pool_own_switch"},
        ),
        (
            {"pump": pump.device_id, "pump_switch": switch},
            {"pump_switch": "pool_two_pumps"},
        ),
        (
            {"valve": valve.device_id, "pump": other.device_id},
            {"pump": "pool_other_valve"},
        ),
        (
            {"pump_switch": switch, "switches": [switch]},
            {"switches": "pool_pump_paused"},
        ),
    ):
        assert (await submit(hass, user_input))["errors"] == errors

    first = await submit(hass, {"pump": valve.device_id})
    assert (first["title"], first["data"]["valve"]) == ("Pool", valve.device_id)
    result = await submit(hass, {"valve": valve.device_id})
    assert result["errors"] == {"valve": "pool_member_taken"}
    result = await submit(hass, {"heat_pump": Member(hass, first["result"]).device_id})
    assert result["errors"] == {"heat_pump": "pool_wrong_kind"}
    assert (await submit(hass, {"valve": other.device_id}))["title"] == "Pool 2"


async def test_a_pool_from_the_flow_washes(hass, rig, plant):
    members = await rig.add_all()
    ids = {kind: member.device_id for kind, member in members.items()}
    result = await submit(
        hass,
        {
            "valve": ids["vrac_valve"],
            "pump": ids["inverter_pump"],
            "heat_pump": ids["heat_ii"],
            "dosing_pumps": [ids["nexstep"]],
        },
    )
    pool = Member(hass, result["result"])
    await members["vrac_valve"].action("rinse", duration=20)
    await pool.shows("sensor.activity", "idle")
    assert pool.attributes("event.wash")["event_type"] == "ended"
    assert plant.harm == []


async def test_reconfigure(hass, rig, plant):
    doser = await rig.add("nexstep")
    relay = await add_relay(hass, "pump")
    hass.states.async_set("binary_sensor.flow", "on")
    members = {"pump_switch": relay.entity_id, "flow_sensor": "binary_sensor.flow"}
    with_doser = members | {"dosing_pumps": [doser.device_id]}
    entry = (await submit(hass, with_doser))["result"]
    assert entry.data["pump_switch"] == er.async_get(hass).async_get(relay.entity_id).id
    relay.flip(False)
    await until(lambda: not plant.dosing_pump.on, 5)

    result = await hass.config_entries.flow.async_init(
        DOMAIN, context={"source": "reconfigure", "entry_id": entry.entry_id}
    )
    assert with_doser == {
        str(key): key.description["suggested_value"]
        for key in result["data_schema"].schema
        if key.description
    }
    result = await hass.config_entries.flow.async_configure(result["flow_id"], members)
    assert result["reason"] == "reconfigure_successful"
    await hass.async_block_till_done()
    relay.flip(True)
    await asyncio.sleep(30)
    assert not plant.dosing_pump.on
    assert rig.issues == {"pool_left_off"}


async def test_options(hass, rig, plant):
    dosers = [
        (await rig.add("nexstep", slave)).device_id
        for slave in (plant.dosing_pump, plant.add(DosingPump(3)))
    ]
    entry = (await submit(hass, {"dosing_pumps": dosers}))["result"]
    options = hass.config_entries.options
    result = await options.async_init(entry.entry_id)
    for user_input in ({"dosing_interlock": False}, {}, {"daily_limit": 1.5}):
        result = await options.async_configure(result["flow_id"], user_input)
    await hass.async_block_till_done()
    settings = entry.runtime_data.diagnostics()["settings"]
    assert settings["daily_limits"] == {dosers[1]: 1.5}
    assert (settings["dosing_interlock"], settings["wash_speed"]) == (False, 100)
    assert rig.issues == set()


async def test_options_show_what_applies_and_take_the_rest(hass, rig):
    pump = await rig.add("inverter_pump", settle=0)
    entry = (await submit(hass, {"pump": pump.device_id}))["result"]
    options = hass.config_entries.options
    for user_input in ({"run_on": 7}, {"min_flow": 2}):
        form = await options.async_init(entry.entry_id)
        assert list(form["data_schema"].schema) == ["min_flow"]
        with pytest.raises(InvalidData):
            await options.async_configure(form["flow_id"], {"run_on": -1})
        await options.async_configure(form["flow_id"], user_input)
        await hass.async_block_till_done()
    assert (entry.options["run_on"], entry.options["min_flow"]) == (7, 2)


async def test_a_full_pool_shows_every_option(hass, site):
    hass.states.async_set("binary_sensor.flow", "on")
    await site.build(
        members=("valve", "heater", "doser", "chlorinator"),
        data={"flow_sensor": "binary_sensor.flow"},
    )
    form = await hass.config_entries.options.async_init(site.pool.entry.entry_id)
    assert form["data_schema"]({}).keys() == set(map(str, form["data_schema"].schema))
