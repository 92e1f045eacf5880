"""Heat pumps that read the manual in other ways."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.pool_modbus.devices.valve import Valve
from pool_simulator import HeatPump

from . import CELSIUS, CLIMATE, written

AIR, WATER = "sensor.air_temperature", "sensor.water_temperature"
LAGGING = ["request_word_lags", "acts_on_change"]


def found(pump):
    return pump.device.findings.report()["variants"]


@pytest.mark.parametrize("variant", HeatPump.variants)
async def test_everyday(rig, plant, slave, variant):
    slave.vary(variant).record_alarm(0x8)
    await asyncio.sleep(slave.busy_time)
    pump = await rig.add("heat_ii", settle=1)
    assert float(pump[WATER]) == pytest.approx(plant.water.temperature, abs=0.1)
    if variant != "air_in_whole_degrees":
        assert float(pump[AIR]) == pytest.approx(plant.water.air_temperature, abs=0.1)
    await pump.call(CLIMATE, "turn_off")
    assert (pump[CLIMATE], slave.on) == ("off", False)
    await pump.call(CLIMATE, "set_temperature", temperature=30, hvac_mode="heat")
    await pump.set("switch.energy_saving", True)
    assert (pump[CLIMATE], pump.attributes(CLIMATE)["temperature"]) == ("heat", 30)
    assert slave.input[0] == 0x1A | (0 if slave.fahrenheit else CELSIUS)
    entries = (await pump.action("get_alarm_history"))["entries"]
    assert [entry["alarms"] for entry in entries] == [["fan"]]
    assert slave.holding[0x40] == 1


@pytest.mark.parametrize("variant", LAGGING)
@pytest.mark.parametrize("seen", [True, False])
async def test_a_command_undoes_the_keypad(rig, slave, variant, seen):
    slave.vary(variant)
    pump = await rig.add("heat_ii")
    for on in (True, False):
        slave.on = not on
        await asyncio.sleep(8 if seen else 2.1)
        await pump.call(CLIMATE, "turn_on" if on else "turn_off")
        assert (slave.on, pump.device.switched_on) == (on, on)
        await pump.call(CLIMATE, "turn_off")


@pytest.mark.parametrize("variant", LAGGING)
async def test_a_stale_request_word_is_neither_shown_nor_obeyed(rig, slave, variant):
    slave.vary(variant)
    pump = await rig.add("heat_ii")
    before = float(pump[WATER])
    states = pump.record(WATER)
    slave.set_unit(fahrenheit=True)
    slave.on = False
    await asyncio.sleep(65)
    assert found(pump) == ["request_word_lags"]
    shown = [s.state for s in states if s.state not in ("unknown", "unavailable")]
    for state in (*shown, pump[WATER]):
        assert float(state) == pytest.approx(before, abs=0.2)

    await pump.set("number.pool_setpoint", 30)
    await pump.set("switch.energy_saving", True)
    assert (slave.holding[0x24], slave.on, slave.fahrenheit) == (86, False, True)
    await asyncio.sleep(6)
    assert (pump["switch.energy_saving"], found(pump)) == ("on", ["request_word_lags"])


async def test_only_the_keypad_confirms_that_the_request_word_follows(pump, slave):
    await pump.call(CLIMATE, "turn_off")
    assert pump.device.findings.get("request_word_lags") is None
    slave.on = True
    await asyncio.sleep(11)
    assert pump.device.findings.get("request_word_lags") is False


@pytest.mark.parametrize("mode", [2, 3])
async def test_another_mode_is_on_and_is_resumed_as_it_was(rig, slave, mode):
    slave.vary("more_modes").set_mode(mode)
    pump = await rig.add("heat_ii", settle=6)
    assert (pump.device.switched_on, pump[CLIMATE]) == (True, "unknown")
    assert found(pump) == ["more_modes"]
    await pump.device.set_running(False)
    assert not slave.on
    await pump.reload()
    await pump.device.set_running(True)
    assert slave.input[0] >> 1 & 3 == mode
    await pump.call(CLIMATE, "set_hvac_mode", hvac_mode="heat")
    assert (slave.input[0] >> 1 & 3, pump[CLIMATE]) == (1, "heat")


async def test_air_in_whole_degrees_is_unknown_and_says_why(rig, plant, slave):
    slave.vary("air_in_whole_degrees")
    pump = await rig.add("heat_ii")
    assert (pump[AIR], rig.issues) == ("unknown", {"heat_pump_air_unclear"})
    plant.water.air_temperature = -26
    await pump.shows("sensor.status", "air_too_cold")
    assert pump[AIR] == "unknown"
    slave.set_unit(fahrenheit=False)
    await pump.shows(AIR, "-26.0", within=12)
    assert rig.issues == set()


async def test_a_narrower_range_is_named(rig, hass, slave):
    hass.config.units = US_CUSTOMARY_SYSTEM
    slave.vary("narrow_fahrenheit_range")
    pump = await rig.add("heat_ii")
    with rig.raises("heat_pump_setpoint_refused", ServiceValidationError):
        await pump.set("number.spa_setpoint", 100)
    assert (slave.holding[0x25], found(pump)) == (95, ["narrow_fahrenheit_range"])


async def test_set_points_that_are_not_converted_are_unknown_until_set(pump, slave):
    slave.vary("keeps_setpoint_words").set_unit(fahrenheit=True)
    await asyncio.sleep(11)
    assert pump["number.pool_setpoint"] == "unknown"
    await pump.set("number.pool_setpoint", 30)
    assert (slave.holding[0x24], pump["number.pool_setpoint"]) == (86, "30.0")


async def test_the_spa_is_not_heated_unless_allowed(pump, rig, plant, slave):
    slave.vary("spa_always_allowed")
    with rig.raises("heat_pump_needs_spa"):
        await pump.set("select.heated_water", "spa")
    assert plant.writes() == []


async def test_counters_are_zeroed_one_by_one_or_not_at_all(full, rig, plant, slave):
    slave.vary("zeroes_one_counter").holding[0x35] = 2
    await full.press("button.reset_counters")
    assert written(plant)[-2:] == [(0x31, 0), (0x35, 0)]
    assert (full["sensor.defrost_count"], found(full)) == ("0", ["zeroes_one_counter"])
    assert float(full["sensor.hours_since_defrost"]) == 24

    slave.vary("counters_read_only").holding[0x35] = 2
    with rig.raises("heat_pump_counters_read_only"):
        await full.press("button.reset_counters")
    assert full["sensor.fan_errors"] == "2"


async def test_one_that_reads_0_for_what_it_lacks_is_no_valve(pump, slave):
    slave.vary("missing_zero")
    assert not await Valve(pump.device.unit).identify()
    assert await pump.device.identify()
