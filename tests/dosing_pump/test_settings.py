"""The rules between settings, and settings that might select a mode."""

from homeassistant.exceptions import ServiceValidationError
import pytest

from custom_components.pool_modbus.devices.errors import DeviceError

from .helpers import store, wire, written


async def test_rules_are_checked_against_what_the_pump_holds_now(full, rig, plant, sim):
    # All changed at the panel since the last poll.
    for number, value in {40104: 0, 40129: 5000, 40134: 100, 40160: 24}.items():
        sim.set(number, value)
    for key, name, value in (
        ("dosing_reserve_needs_level", "level_reserve", 1),
        ("dosing_low_not_under_high", "ma_output_low_rate", 5),
        ("dosing_low_not_under_high", "ma_output_high_current", 10),
        ("dosing_maintenance_too_long", "maintenance_minutes", 1),
    ):
        with rig.raises(key, ServiceValidationError):
            await full.set(f"number.{name}", value)
    assert plant.writes() == []

    sim.set(40125, 0b1_0000_0011)
    await full.set("switch.alarm_output_standby", True)
    assert written(plant) == [(40125, 0b1_0001_0011)]


async def test_limits_and_units_follow_the_pump(full, rig, sim):
    meter = "number.water_meter_constant"

    def shown(name):
        attributes = full.attributes(name)
        return attributes["max"], attributes["unit_of_measurement"]

    assert shown(meter) == (1200, "p/L")
    assert shown("number.cc_per_pulse_quantity")[1] == "mL"
    await full.set("select.volume_unit", "gallons")
    await full.shows(meter, "1.0")
    await full.shows("number.cc_per_pulse_quantity", "0.05")
    assert shown(meter) == (4542, "p/gal")
    assert shown("number.cc_per_pulse_quantity")[1] == "fl. oz."
    assert shown("number.constant_rate") == (21.134, "gal/h")

    await full.set(meter, 4542)
    assert sim.get(40115) == 45420
    with rig.raises("dosing_meter_constant_too_high", ServiceValidationError):
        await full.set("select.water_meter_unit", "volume_per_pulse")
    await full.set(meter, 371)
    await full.set("select.water_meter_unit", "volume_per_pulse")
    await full.shows(meter, "371.0")
    assert shown(meter) == (371, "gal/p")

    store(sim, 40114, 0)
    with rig.raises("unit_changed"):
        await full.set(meter, 2)
    assert sim.get(40115) == 3710


@pytest.mark.parametrize("mode", ["constant", "undefined"])
async def test_a_setting_that_selects_a_mode(full, rig, plant, sim, mode, caplog):
    def select(exchange):
        if exchange.is_write and exchange.address == wire(40111):
            sim.mode = "external"

    sim.mode = mode
    plant.observe(select)
    if mode == "constant":
        await full.set("number.external_dosing_rate", 3)
        assert (sim.mode, sim.on) == ("constant", True)
        assert "in external_input mode" in caplog.text
    else:
        with rig.raises("dosing_mode_changed"):
            await full.set("number.external_dosing_rate", 3)
        assert not sim.on
        # Nor may a pool that had paused it resume it in that mode.
        with pytest.raises(DeviceError, match="dosing_half_changed"):
            await full.device.set_running(True)


async def test_dosing_resumes_only_if_a_new_unit_converts_the_rates(
    full, rig, plant, sim
):
    await full.set("select.volume_unit", "gallons")
    await full.set("select.volume_unit", "gallons")
    assert written(plant) == [(40136, 0), (40121, 1), (40136, 1)]
    await full.set("select.volume_unit", "litres")

    # 1.2 L/h would become 1.2 gal/h.
    for offset, word in enumerate((0, 1200)):
        sim.holding.pin(wire(40140) + offset, word)
    with rig.raises("dosing_unit_left_off"):
        await full.set("select.volume_unit", "gallons")
    assert not sim.on


async def test_a_maximum_of_zero_lifts_no_limit(rig, plant, sim):
    sim.set(40100, 0)
    pump = await rig.add("nexstep", settle=10)
    assert pump["sensor.max_dosing_rate"] == "unknown"
    with rig.raises("value_unknown"):
        await pump.set("number.constant_rate", 81)
    sim.set(40100, 80_000)
    with rig.raises("out_of_range"):
        await pump.set("number.constant_rate", 81)
    assert plant.writes() == []


async def test_steps_count_from_zero_though_zero_is_refused(full, rig):
    assert full.attributes("number.maintenance_rate")["min"] == 0
    with rig.raises("out_of_range"):
        await full.set("number.maintenance_rate", 0)
