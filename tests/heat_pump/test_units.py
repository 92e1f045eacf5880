"""°C and °F devices, in metric and US homes."""

import asyncio

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
import pytest

from custom_components.pool_modbus.devices.heat_pump.temperatures import (
    AirProbe,
    Degrees,
)
from custom_components.pool_modbus.devices.memory import Memory

from . import CELSIUS, CLIMATE

AIR, WATER = "sensor.air_temperature", "sensor.water_temperature"
SETPOINTS = {"number.pool_setpoint": 0x24, "number.spa_setpoint": 0x25}


@pytest.fixture
async def us_home(hass):
    hass.config.units = US_CUSTOMARY_SYSTEM


@pytest.mark.parametrize(
    ("fahrenheit", "home", "water", "asked", "word", "shown"),
    [
        (False, METRIC_SYSTEM, 25.0, 26.7, 265, 26.5),
        (False, US_CUSTOMARY_SYSTEM, 77, 85, 295, 85),
        (True, METRIC_SYSTEM, 25.0, 29, 84, 28.9),
        (True, US_CUSTOMARY_SYSTEM, 77, 85, 85, 85),
    ],
    ids=["C-metric", "C-US", "F-metric", "F-US"],
)
async def test_set_points(
    rig, hass, slave, fahrenheit, home, water, asked, word, shown
):
    hass.config.units = home
    slave.set_unit(fahrenheit=fahrenheit)
    slave.input[8] = 770 if fahrenheit else 250
    pump = await rig.add("heat_ii")
    attributes = pump.attributes(CLIMATE)
    assert attributes["current_temperature"] == float(pump[WATER]) == water
    assert attributes["target_temp_step"] == (0.5 if home is METRIC_SYSTEM else 1)
    await pump.call(CLIMATE, "set_temperature", temperature=asked)
    assert slave.holding[0x24] == word
    assert pump.attributes(CLIMATE)["temperature"] == shown

    ends = (54, 104) if fahrenheit else (120, 400)
    for end, expected in zip(("min", "max"), ends, strict=True):
        await pump.call(
            CLIMATE, "set_temperature", temperature=attributes[f"{end}_temp"]
        )
        assert slave.holding[0x24] == expected
    for name, address in SETPOINTS.items():
        for end, expected in zip(("min", "max"), ends, strict=True):
            await pump.set(name, pump.attributes(name)[end])
            assert slave.holding[address] == expected

    await pump.call(CLIMATE, "turn_off")
    await pump.set("switch.energy_saving", True)
    await pump.set("select.pump_control_mode", "filtration")
    assert slave.holding[0x21] == (0x10 if fahrenheit else CELSIUS | 0x10)


@pytest.mark.parametrize("value", [11.5, 40.5, "nan"])
async def test_out_of_range(pump, plant, value):
    with pytest.raises(ServiceValidationError):
        await pump.call(CLIMATE, "set_temperature", temperature=value)
    with pytest.raises(ServiceValidationError):
        await pump.set("number.spa_setpoint", value)
    assert plant.writes() == []


@pytest.mark.parametrize("at_panel", [True, False])
async def test_no_number_is_shown_under_a_stale_unit(full, plant, slave, at_panel):
    names = (AIR, WATER, *SETPOINTS)
    before = {name: float(full[name]) for name in names}
    states = {name: full.record(name) for name in names}
    climate = full.record(CLIMATE)
    for unit in ("fahrenheit", "celsius"):
        if at_panel:
            slave.set_unit(fahrenheit=unit == "fahrenheit")
            await asyncio.sleep(7)
        else:
            await full.set("select.temperature_unit", unit)
        assert slave.fahrenheit == (unit == "fahrenheit")
        assert full["select.temperature_unit"] == unit
        for name in names:
            assert float(full[name]) == pytest.approx(before[name], abs=0.3)
    for name in names:
        for state in states[name]:
            if state.state != "unavailable":
                assert float(state.state) == pytest.approx(before[name], abs=0.3)
    assert {state.attributes.get("temperature") for state in climate} <= {
        27.8,
        28,
        None,
    }


async def test_nothing_is_written_under_a_stale_unit(pump, rig, plant, slave):
    slave.set_unit(fahrenheit=True)
    with rig.raises("unit_changed"):
        await pump.set("number.pool_setpoint", 30)
    assert plant.writes() == []


async def test_celsius_below_zero_and_failed_probes(pump, slave):
    slave.input[7] = 1042
    await pump.shows(AIR, "-4.2")
    slave.raise_alarm("air_probe")
    await pump.shows(AIR, "unknown")
    assert pump[WATER] != "unknown"
    slave.clear_alarm()
    slave.raise_alarm("water_probe")
    await pump.shows(WATER, "unknown")
    slave.clear_alarm()
    slave.input[7] = slave.input[8] = 0xFFFF
    await asyncio.sleep(6)
    assert pump[AIR] == pump[WATER] == "unknown"


async def test_a_hot_day_in_fahrenheit_across_a_reload(us_home, rig, slave):
    slave.set_unit(fahrenheit=True)
    slave.input[7], slave.input[8] = 1015, 1022
    pump = await rig.add("heat_ii")
    assert (pump[AIR], pump[WATER]) == ("unknown", "102.2")
    for word in (995, 1015):
        slave.input[7] = word
        await pump.shows(AIR, str(word / 10))
    await pump.reload()
    await pump.shows(AIR, "101.5", within=3)


async def test_air_too_cold_means_below_zero(us_home, rig, plant, slave):
    slave.set_unit(fahrenheit=True)
    plant.water.air_temperature = -20
    pump = await rig.add("heat_ii")
    assert (pump["sensor.status"], pump[AIR]) == ("air_too_cold", "-4.0")


@pytest.mark.parametrize(
    ("earlier", "hours", "too_cold", "expected"),
    [
        (980, 0, False, 101.5),
        (20, 0, False, -1.5),
        (20, 0, True, -1.5),
        (980, 0, True, None),
        (500, 0, False, None),
        (500, 0, True, -1.5),
        (980, 4, False, None),
        (980, 4, True, -1.5),
    ],
)
async def test_fahrenheit_air(earlier, hours, too_cold, expected):
    probe = AirProbe(Memory())
    assert probe.interpret(earlier, Degrees.FAHRENHEIT, too_cold=False) == earlier / 10
    await asyncio.sleep(hours * 3600)
    assert probe.interpret(1015, Degrees.FAHRENHEIT, too_cold=too_cold) == expected
