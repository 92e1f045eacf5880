"""The rules between settings, and settings that might select a mode."""

from homeassistant.exceptions import ServiceValidationError
import pytest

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
