"""Readings, alarms, units and variants."""

import asyncio
from itertools import pairwise

from homeassistant.helpers import entity_registry as er
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.pool_modbus.devices.dosing_pump import DosingPump
from tests.rig import SLAVES, TRANSPORTS

from .helpers import store, wire, written

GALLON = 3.785411784


@pytest.mark.parametrize("transport", TRANSPORTS)
async def test_everyday_use(pump, plant, sim):
    assert pump["switch.dosing"] == "on"
    assert pump["select.dosing_mode"] == "constant"
    assert pump["number.constant_rate"] == pump["sensor.dosing_rate"] == "1.2"
    assert pump.attributes("number.constant_rate")["max"] == 80
    assert pump.attributes("sensor.dosing_rate")["unit_of_measurement"] == "L/h"
    assert float(pump["sensor.total_dosed"]) == pytest.approx(412.5, abs=0.01)
    assert pump["sensor.motor_speed"] == "1.5"
    await pump.reload()
    await asyncio.sleep(10)
    assert plant.writes() == []

    await pump.set("number.constant_rate", 2.5)
    await pump.set("number.constant_rate", 2.5)
    await pump.shows("sensor.dosing_rate", "2.5", within=7)
    for on in (False, False, True, True):
        await pump.set("switch.dosing", on)
        assert (sim.on, pump["switch.dosing"]) == (on, "on" if on else "off")
    assert written(plant) == [(40140, 2500), (40136, 0), (40136, 1)]


async def test_the_device_page_is_calm_and_cheap(pump, plant, hass):
    entities = er.async_entries_for_config_entry(
        er.async_get(hass), pump.entry.entry_id
    )
    assert sum(not entity.disabled for entity in entities) <= 20
    await asyncio.sleep(310)
    read = {exchange.address + 40001 for exchange in plant.log}
    assert read == {40001, 40100, 40121, 40136, 40138, 40140, 40388, 40410}


async def test_all_entities_leave_live_values_fresh(full, plant):
    began = len(plant.log)
    await asyncio.sleep(330)
    times = [each.time for each in list(plant.log)[began:] if each.address == 0]
    assert max(later - earlier for earlier, later in pairwise(times)) < 5.7


async def test_each_alarm_has_its_name(full, sim):
    for name in DosingPump.ALARM_NAMES:
        sim.raise_alarm(name)
        await full.shows(f"binary_sensor.alarm_{name}", "on", within=7)
        assert full.attributes("binary_sensor.problem")["alarms"] == [name]
        sim.clear_alarm(name)
    sim.raise_alarm("standby")
    await full.shows("binary_sensor.standby", "on", within=7)
    assert full["binary_sensor.problem"] == "off"


async def test_statistics_and_sentinels(all_entities, rig, sim):
    sim.on = False
    totals = {
        40388: ("dosed_since_reset", 999_999_999_999, 999_999_999.999),
        40392: ("metered_since_reset", 5_000_000_000, 5_000_000_000),
        40410: ("total_dosed", 2**32 + 1, 4_294_967.297),
        40414: ("total_metered", 7, 7),
    }
    for number, (_, raw, _) in totals.items():
        for word in range(4):
            sim.holding.pin(wire(number) + word, raw >> 16 * (3 - word))
    sim.holding.pin(wire(40006), 124)
    pump = await rig.add("nexstep", settle=120)
    for key, _, value in totals.values():
        assert float(pump[f"sensor.{key}"]) == pytest.approx(value, abs=1e-4)
    assert float(pump["sensor.dosed_last_24_hours"]) == pytest.approx(2.4, abs=0.01)
    assert float(pump["sensor.metered_last_24_hours"]) == pytest.approx(36000, rel=0.05)
    assert pump["sensor.ma_output"] == "12.4"
    assert pump["sensor.slow_mode"] == "100"
    # The test's Home Assistant is on Pacific time.
    assert pump["sensor.statistics_reset"] == "2026-05-01T16:30:00+00:00"

    sim.set(40409, 1970)
    await pump.shows("sensor.statistics_reset", "unknown", within=400)
    store(sim, 40407, 0, 0, 0)
    sim.set(40421, 2)
    sim.set(40138, 13)
    sim.holding.pin(wire(40006), 0xFFFF)
    for name in (
        "select.dosing_mode",
        "sensor.ma_output",
        "sensor.statistics_reset",
        "select.motor_fault",
    ):
        await pump.shows(name, "unknown", within=400)
    assert pump["switch.dosing"] == "off"


async def test_a_total_that_reads_zero_for_a_moment_is_not_shown(pump, plant):
    totals = pump.record("sensor.total_dosed")
    rule = plant.faults.once("counter_zero", address=wire(40410))
    await asyncio.sleep(30)
    assert rule.hits == 1
    assert min(float(state.state) for state in totals) >= 412.5


@pytest.mark.parametrize("us_home", [False, True])
@pytest.mark.parametrize("gallons", [False, True])
async def test_volumes_are_converted_once(rig, hass, sim, gallons, us_home):
    if us_home:
        hass.config.units = US_CUSTOMARY_SYSTEM
    sim.set_unit(gallons=gallons)
    pump = await rig.add("nexstep", settle=10)
    assert pump.attributes("sensor.total_dosed")["unit_of_measurement"] == (
        "gal" if us_home else "L"
    )
    total = float(pump["sensor.total_dosed"]) * (GALLON if us_home else 1)
    assert total == pytest.approx(412.5, abs=0.02)
    assert pump.device.litres_dosed == pytest.approx(412.5, abs=0.02)
    assert pump.device.litres_per_hour == pytest.approx(1.2, abs=0.002)
    assert pump.attributes("number.constant_rate")["unit_of_measurement"] == (
        "gal/h" if gallons else "L/h"
    )
    await pump.set("number.constant_rate", 2)
    assert sim.get(40140) == 2000


async def test_a_unit_changed_at_the_panel(pump, rig, plant, sim):
    rates = pump.record("number.constant_rate")
    sim.set_unit(gallons=True)
    with rig.raises("unit_changed"):
        await pump.set("number.constant_rate", 2)
    assert plant.writes() == []
    await pump.shows("number.constant_rate", "0.317", within=15)
    assert {
        (state.state, state.attributes["unit_of_measurement"])
        for state in rates
        if state.state != "unavailable"
    } == {("0.317", "gal/h")}


async def test_an_unknown_unit_shows_and_writes_no_volume(pump, rig, plant, sim):
    sim.holding.pin(wire(40121), 2)
    await asyncio.sleep(20)
    assert pump["sensor.dosing_rate"] == pump["number.constant_rate"] == "unknown"
    assert pump.device.litres_dosed is None
    with rig.raises("value_unknown"):
        await pump.set("number.constant_rate", 2)
    await pump.set("switch.dosing", False)
    assert written(plant) == [(40136, 0)]


async def test_a_model_without_the_current_output(all_entities, rig, plant, sim):
    sim.missing = {wire(number) for number in (40006, 40127, *range(40129, 40135))}
    pump = await rig.add("nexstep", settle=120)
    assert pump["sensor.ma_output"] == pump["select.ma_output_mode"] == "unavailable"
    assert pump["sensor.dosing_rate"] == "1.2"
    plant.refusals.clear()


@pytest.mark.parametrize("plant_options", [{}])
async def test_only_a_dosing_pump_is_identified(rig, plant, sim):
    members = await rig.add_all()
    for kind in SLAVES:
        found = await DosingPump(members[kind].device.unit).identify()
        assert found == (kind == "nexstep")
    store(sim, 40117, 0)
    assert await DosingPump(members["nexstep"].device.unit).identify()
    store(sim, 40102, 0)
    assert not await DosingPump(members["nexstep"].device.unit).identify()
    # Asking the others for registers that they lack is the point.
    plant.refusals.clear()


@pytest.mark.parametrize(("most", "step"), [(80_000, 0.1), (2_000, 0.01)])
async def test_a_rate_has_a_usable_step_and_takes_finer_values(rig, sim, most, step):
    sim.set(40100, most)
    pump = await rig.add("nexstep", settle=10)
    assert pump.attributes("number.constant_rate")["step"] == step
    # The second is what the page's "+" makes of 1.1.
    for asked, shown in ((1.234, "1.234"), (12 * 0.1, "1.2")):
        await pump.set("number.constant_rate", asked)
        assert pump["number.constant_rate"] == shown
