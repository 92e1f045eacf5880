"""Everyday use: the thermostat, and a device that is busy changing its mode."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er
import pytest

from tests.rig import TRANSPORTS, until

from . import CELSIUS, CLIMATE, written


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_everyday(pump, plant, slave, hass):
    assert pump.entity_id(CLIMATE) == "climate.heat_pump"
    assert pump[CLIMATE] == "heat"
    attributes = pump.attributes(CLIMATE)
    assert attributes["hvac_action"] == pump["sensor.status"] == "heating"
    assert attributes["temperature"] == float(pump["number.pool_setpoint"]) == 28
    assert attributes["current_temperature"] == slave.input[8] / 10
    assert float(pump["sensor.air_temperature"]) == slave.input[7] / 10
    assert pump["binary_sensor.water_flow"] == pump["binary_sensor.compressor"] == "on"
    assert pump["binary_sensor.problem"] == pump["switch.energy_saving"] == "off"
    await pump.reload()
    assert plant.writes() == []
    entries = er.async_entries_for_config_entry(er.async_get(hass), pump.entry.entry_id)
    assert sum(not entry.disabled for entry in entries) <= 20


async def test_off_and_on_are_shown_once_the_device_has_changed(pump, plant, slave):
    states = pump.record(CLIMATE)
    sent = len(plant.log)
    await pump.call(CLIMATE, "turn_off")
    assert plant.log[sent].is_write
    assert (pump[CLIMATE], slave.holding[0x21]) == ("off", CELSIUS | 0x8)
    await until(lambda: pump.attributes(CLIMATE)["hvac_action"] == "off")
    assert pump.device.compressor_running is False
    assert pump.device.water_flow is True
    await pump.call(CLIMATE, "turn_on")
    assert (pump[CLIMATE], slave.holding[0x21]) == ("heat", CELSIUS | 0xA)
    assert {state.state for state in states} == {"off", "heat"}


async def test_busy_keeps_the_mode_and_temperatures_stay_fresh(pump, plant, slave):
    slave.busy_time = 40
    states = pump.record(CLIMATE)
    slave.on = False
    slave.input[8] = 199
    await pump.shows("sensor.water_temperature", "19.9", within=6)
    await asyncio.sleep(25)
    assert {state.state for state in states} == {"heat"}
    await pump.shows(CLIMATE, "off", within=20)


async def test_a_long_change_of_mode_is_waited_for(pump, plant, slave):
    slave.busy_time = 20
    await pump.call(CLIMATE, "set_hvac_mode", hvac_mode="off")
    assert pump[CLIMATE] == "off"
    assert len(plant.writes()) == 1


async def test_a_change_of_mode_that_never_ends_is_an_error(pump, rig, slave):
    slave.busy_time = 300
    with rig.raises("device_busy"):
        await pump.call(CLIMATE, "turn_off")
    await pump.shows(CLIMATE, "unavailable", within=60)
    assert pump["sensor.status"] == "off"


async def test_a_stop_does_not_wait_for_a_slow_start(pump, rig, slave):
    await pump.call(CLIMATE, "turn_off")
    slave.busy_time = 8
    start = asyncio.create_task(pump.call(CLIMATE, "turn_on"))
    await until(lambda: slave.on)
    stop = asyncio.create_task(pump.call(CLIMATE, "turn_off"))
    await until(lambda: not slave.on, within=0.5)
    await stop
    with rig.raises("not_confirmed"):
        await start
    assert pump[CLIMATE] == "off"


async def test_an_ignored_stop_is_an_error(pump, rig, plant):
    plant.faults.once("write_ignored")
    with rig.raises("not_confirmed"):
        await pump.call(CLIMATE, "turn_off")
    assert pump[CLIMATE] == "heat"


@pytest.mark.parametrize("fault", ["lost_reply", "lost_request", "write_late"])
async def test_a_stop_takes_effect_once(pump, plant, slave, fault):
    plant.faults.once(fault, function=15)
    await pump.call(CLIMATE, "turn_off")
    assert (pump[CLIMATE], slave.on) == ("off", False)
    assert sum(write.applied for write in plant.writes()) == 1


async def test_what_the_device_holds_is_not_written(pump, plant):
    await pump.call(CLIMATE, "set_temperature", temperature=28, hvac_mode="heat")
    await pump.set("switch.energy_saving", False)
    await pump.set("select.heated_water", "pool")
    await pump.press("button.reset_alarms")
    assert plant.writes() == []


async def test_a_command_follows_a_key_press_not_yet_seen(pump, slave):
    slave.on = False
    await pump.call(CLIMATE, "turn_on")
    assert slave.on


async def test_a_command_follows_a_key_press_seen_only_live(rig, plant, slave):
    pump = await rig.add("heat_ii", scan_interval=300)
    slave.busy_time = 0
    slave.on = False
    await pump.device.read(*pump.device.ROLE_POINTS)
    await pump.call(CLIMATE, "turn_off")
    assert plant.writes() == []


async def test_temperature_with_mode(pump, rig, plant, slave):
    with rig.raises("invalid_option", ServiceValidationError):
        await pump.call(CLIMATE, "set_temperature", temperature=30, hvac_mode="cool")
    assert plant.writes() == []
    await pump.call(CLIMATE, "set_temperature", temperature=30, hvac_mode="off")
    assert (slave.holding[0x24], slave.on, pump[CLIMATE]) == (300, False, "off")


async def test_target_follows_pool_or_spa(pump, plant, slave):
    slave.coil[0x123] = 1
    await pump.set("select.heated_water", "spa")
    assert pump.attributes(CLIMATE)["temperature"] == 35
    await pump.call(CLIMATE, "set_temperature", temperature=37)
    assert written(plant) == [(0x218, 1, 0), (0x25, 370)]
    await pump.set("select.heated_water", "both")
    await until(lambda: pump.attributes(CLIMATE)["temperature"] == 28, within=6)
    slave.input.pin(3, slave.input[3] | 1 << 13)
    await until(lambda: pump.attributes(CLIMATE)["temperature"] == 37, within=6)


async def test_actions(pump, plant, slave):
    slave.defrosting = True
    await pump.shows("binary_sensor.defrost", "on")
    assert pump.attributes(CLIMATE)["hvac_action"] == "defrosting"
    slave.defrosting = False
    await pump.set("number.pool_setpoint", 12)
    await pump.shows("binary_sensor.compressor", "off")
    assert pump.attributes(CLIMATE)["hvac_action"] == "idle"
    assert pump["sensor.status"] == "temperature_reached"


async def test_undocumented_codes_are_unknown(pump, rig, plant, slave):
    slave.input.pin(0, CELSIUS | 0x4)
    slave.input.pin(2, 0x1)
    slave.input.pin(3, 3 << 1)
    slave.holding.pin(0x21, CELSIUS | 0x304)
    slave.holding.pin(0x25, 77)
    await asyncio.sleep(11)
    for name in (
        CLIMATE,
        "sensor.status",
        "select.heated_water",
        "number.spa_setpoint",
    ):
        assert pump[name] == "unknown"
    assert pump.attributes(CLIMATE)["temperature"] is None
    assert "hvac_action" not in pump.attributes(CLIMATE)
    assert pump["number.pool_setpoint"] == "28.0"
    with rig.raises("value_unknown"):
        await pump.call(CLIMATE, "set_temperature", temperature=30)
    assert plant.writes() == []


async def test_silence(pump, slave):
    slave.online = False
    await pump.shows(CLIMATE, "unavailable")
    assert pump.device.switched_on is None
    slave.online = True
    await pump.shows(CLIMATE, "heat", within=60)
