"""Glitches that must not be shown, and display units that a user has chosen."""

import asyncio

from homeassistant.helpers import entity_registry as er

from tests.dosing_pump.helpers import wire


def numbers(states):
    return [float(s.state) for s in states if s.state not in ("unknown", "unavailable")]


def display_in(member, unit, *names):
    for name in names:
        er.async_get(member.hass).async_update_entity_options(
            member.entity_id(name), name.split(".")[0], {"unit_of_measurement": unit}
        )


def units(member, *names):
    return {member.attributes(name)["unit_of_measurement"] for name in names}


async def test_zeros_in_the_total_and_its_unit(rig, plant):
    sim = plant.dosing_pump
    sim.set_unit(gallons=True)
    pump = await rig.add("nexstep", settle=15)
    totals = pump.record("sensor.total_dosed")
    for number in (40121, *range(40410, 40414)):
        sim.holding.pin(wire(number), 0)
    await asyncio.sleep(20)
    sim.holding.pinned.clear()
    await asyncio.sleep(30)
    assert min(numbers(totals)) > 0


async def test_zero_before_and_after_an_outage(rig, plant):
    sim = plant.heat_pump
    sim.input[4] = 500
    pump = await rig.add("heat_ii")
    hours = pump.record("sensor.hours_with_power")
    sim.input.pin(4, 0)
    for online, seconds in ((True, 6), (False, 150), (True, 40)):
        sim.online = online
        await asyncio.sleep(seconds)
    sim.input.release(4)
    await asyncio.sleep(10)
    assert set(numbers(hours)) == {500}


async def test_a_failed_reset_excuses_no_glitch(all_entities, rig, plant):
    plant.heat_pump.holding[0x31] = 500
    pump = await rig.add("heat_ii", scan_interval=60)
    counts = pump.record("sensor.defrost_count")
    plant.faults.once("write_ignored")
    with rig.raises("not_confirmed"):
        await pump.press("button.reset_counters")
    glitch = plant.faults.once("counter_zero", address=0x30)
    await asyncio.sleep(400)
    assert glitch.hits
    assert counts == []


async def test_a_display_unit_outlasts_a_silent_start(rig, plant):
    names = ("number.constant_rate", "sensor.dosing_rate")
    pump = await rig.add("nexstep", settle=15)
    display_in(pump, "L/min", *names)
    plant.dosing_pump.online = False
    await pump.reload()
    plant.dosing_pump.online = True
    await asyncio.sleep(60)
    assert units(pump, *names) == {"L/min"}


async def test_a_display_unit_yields_to_another_quantity(rig, plant):
    names = ("number.required_value_1", "sensor.actual_value")
    drive = await rig.add("hydrovar")
    display_in(drive, "kPa", *names)
    await asyncio.sleep(1)
    plant.drive.set(180, 2)
    await asyncio.sleep(30)
    assert units(drive, *names) == {"m³/h"}


async def test_all_ones_shows_no_bit_and_is_not_written_back(all_entities, rig, plant):
    plant.heat_pump.input.pin(0x02, 0xFFFF)
    plant.heat_pump.holding.pin(0x11, 0xFFFF)
    pump = await rig.add("heat_ii")
    assert pump["binary_sensor.water_flow"] == "unknown"
    with rig.raises("value_unknown"):
        await pump.set("select.watchdog_action", "stop")
    assert plant.writes() == []
