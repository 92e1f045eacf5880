"""Configuration, the watchdog, counters and latched alarms."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
import pytest

from . import CLIMATE, written

WATCHDOG = "number.watchdog_time"
ISSUE = "heat_pump_watchdog_too_short"


async def test_refusals_name_the_missing_setting(full, rig, slave):
    async def refused(name, value, missing):
        before = full[name]
        with rig.raises(f"heat_pump_needs_{missing}", ServiceValidationError):
            await full.set(name, value)
        assert full[name] == before

    await refused("select.heated_water", "spa", "spa")
    await refused("select.heated_water", "both", "spa")
    await refused("switch.console", False, "watchdog")
    slave.has_four_way_valve = False
    await refused("switch.reverse_defrost", True, "four_way_valve")
    await full.set("select.pump_control_mode", "filtration")
    for name in ("allow_comfort", "allow_spa_comfort", "filtration_pump_control"):
        await full.set(f"switch.{name}", False)
    await refused("select.pump_control_mode", "comfort", "comfort")
    await refused("switch.allow_comfort", True, "pump_control")
    await refused("switch.allow_spa_comfort", True, "pump_control")
    await full.set(WATCHDOG, 60)
    await full.set("switch.console", False)
    await refused(WATCHDOG, 0, "console")


async def test_our_polling_never_trips_the_watchdog(full, rig, plant, slave):
    with rig.raises("watchdog_too_short", ServiceValidationError):
        await full.set(WATCHDOG, 14)
    with pytest.raises(ServiceValidationError):
        await full.set(WATCHDOG, 256)
    assert plant.writes() == []
    await full.set(WATCHDOG, 15)
    await asyncio.sleep(60)
    assert (slave.watchdog_trips, rig.issues) == (0, set())
    await rig.kill()
    await asyncio.sleep(20)
    assert (slave.watchdog_trips, slave.on) == (1, False)


async def test_a_longer_scan_interval_raises_an_issue(pump, rig, hass, slave):
    slave.holding[0x10] = 30
    for interval, issues in ((60, {ISSUE}), (10, set())):
        options = {"scan_interval": interval}
        hass.config_entries.async_update_entry(pump.entry, options=options)
        await pump.reload()
        await asyncio.sleep(3)
        assert rig.issues == issues


async def test_a_watchdog_needs_polling(full, rig, hass, slave):
    await full.set(WATCHDOG, 200)
    hass.config_entries.async_update_entry(full.entry, pref_disable_polling=True)
    await full.reload()
    await asyncio.sleep(3)
    assert rig.issues == {ISSUE}
    with rig.raises("heat_pump_watchdog_needs_polling"):
        await full.set(WATCHDOG, 255)
    await full.set(WATCHDOG, 0)
    assert rig.issues == set()


async def test_watchdog_action_keeps_the_high_byte(all_entities, rig, slave):
    slave.holding[0x11] = 0x0107
    pump = await rig.add("heat_ii")
    assert pump["select.watchdog_action"] == "continue"
    await pump.set("select.watchdog_action", "stop")
    assert slave.holding[0x11] == 0x0100


async def test_each_alarm_is_named_latched_and_counted(full, slave):
    names = full.device.ALARM_NAMES
    for bit, name in zip((*range(12), 15), names, strict=True):
        slave.input.pin(1, 1 << bit)
        await full.shows(f"binary_sensor.alarm_{name}", "on", within=6)
        assert full.attributes("binary_sensor.problem")["alarms"] == [name]
    slave.input.release(1)
    for bit in range(12):
        slave.holding[0x32 + bit] = 100 + bit
    await full.reload()
    await asyncio.sleep(3)
    counts = [int(full[f"sensor.{name}_errors"]) for name in names[:12]]
    assert counts == list(range(100, 112))


async def test_latched_alarms(pump, slave):
    slave.raise_alarm("fan")
    await pump.shows("binary_sensor.problem", "on")
    assert pump.attributes("event.alarm")["event_type"] == "raised"
    slave.clear_alarm()
    await pump.shows("binary_sensor.problem", "off")
    assert pump.attributes("binary_sensor.latched_alarms")["alarms"] == ["fan"]
    await pump.press("button.reset_alarms")
    assert (pump["binary_sensor.latched_alarms"], slave.holding[0x20]) == ("off", 0)
    assert pump[CLIMATE] == "heat"


async def test_counters_and_their_reset(full, plant, slave):
    assert float(full["sensor.hours_with_power"]) == 4210
    assert float(full["sensor.hours_since_setpoint"]) == 2.25
    assert float(full["sensor.hours_since_defrost"]) == 24
    assert full["sensor.defrost_count"] == "17"
    slave.holding[0x3D] = 4
    plant.faults.once("lost_reply", function=16)
    await full.press("button.reset_counters")
    await full.press("button.reset_counters")
    assert written(plant) == [(0x31, *[0] * 13)]
    assert full["sensor.defrost_count"] == full["sensor.evaporator_probe_errors"] == "0"


async def test_a_model_without_one_counter(all_entities, rig, plant, slave):
    slave.missing.add(0x3D)
    pump = await rig.add("heat_ii")
    assert pump["sensor.evaporator_probe_errors"] == "unavailable"
    assert (pump["sensor.defrost_count"], pump[CLIMATE]) == ("17", "heat")
    await pump.press("button.reset_counters")
    assert (written(plant), pump["sensor.defrost_count"]) == ([(0x31, 0)], "0")
    plant.refusals.clear()


async def test_a_model_without_counters(all_entities, rig, plant, slave):
    slave.missing.update(range(0x30, 0x3E))
    pump = await rig.add("heat_ii")
    assert (pump["sensor.defrost_count"], pump[CLIMATE]) == ("unavailable", "heat")
    with rig.raises("not_supported"):
        await pump.press("button.reset_counters")
    assert plant.writes() == []
    plant.refusals.clear()


async def test_a_counter_glitch_is_not_shown(pump, plant):
    states = pump.record("sensor.hours_with_power")
    glitch = plant.faults.once("counter_zero", function=4)
    await asyncio.sleep(15)
    assert (glitch.hits, states) == (1, [])
